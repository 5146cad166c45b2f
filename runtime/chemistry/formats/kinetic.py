"""Read the KINETIC block of a .mod file as a network, by running it on symbols.

The model keeps the file's mM and ms. Its compartment `volume` starts at 1 µm³, and scales any COMPARTMENT.
"""

import math
from collections.abc import Mapping

from ranvier.dslc.diagnostics import ModelError, Source, nearest
from ranvier.dslc.ir.expr import ONE, ZERO, Expr, Ref, as_number, const, select, var
from ranvier.dslc.ir.functions import total
from ranvier.dslc.ir.graph import postorder, rewrite, variables
from ranvier.dslc.ir.kernel import instance
from ranvier.dslc.passes import calls, equations, events, expressions, statements
from ranvier.dslc.passes.execution import Execution, Handler
from ranvier.dslc.passes.module import Module
from ranvier.dslc.passes.resolve import resolve
from ranvier.dslc.passes.solvers.methods import solve
from ranvier.dslc.syntax import tree
from ranvier.dslc.syntax.parser import Includer, parse
from ranvier.runtime.chemistry.formula import TIME, Formula, expression_of, symbol
from ranvier.runtime.chemistry.model import Model
from ranvier.runtime.chemistry.parts import Compartment, Flux, Parameter, Pool, Rule, Units

_UNITS = Units(amount=1e-18, volume=1e-18, time=1e-3)
_SURROUNDINGS = {"v": -65.0, "celsius": 6.3, "cai": 5e-5, "cao": 2.0, "nai": 10.0, "nao": 140.0, "ki": 54.4, "ko": 2.5}
_HANDLERS: dict[type, Handler] = {
    **expressions.HANDLERS,
    **statements.HANDLERS,
    **calls.HANDLERS,
    **equations.HANDLERS,
    **events.HANDLERS,
}


def _name(name: str) -> str:
    return name.replace("[", "_").replace("]", "")


def _iterates(expression: Expr) -> bool:
    return any(current.op in ("loop", "solve") for current in postorder([expression]))


def _chosen(module: Module, block: str | None) -> tree.Routine:
    schemes = {name: routine for name, routine in module.routines.items() if routine.kind == "KINETIC"}
    if not schemes:
        raise ModelError(f"`{module.name}` has no KINETIC block", module.span)
    if block is not None:
        if block not in schemes:
            raise ModelError(f"there is no KINETIC block `{block}`", hint=nearest(block, schemes))
        return schemes[block]
    steps = module.routines.get("BREAKPOINT")
    solved = [node.block for node in (tree.walk(steps) if steps else ()) if isinstance(node, tree.Solve)]
    first = next((schemes[name.name] for name in solved if name.name in schemes), next(iter(schemes.values())))
    for other in (name for name in solved if name.name != first.name):
        hint = f"pass `block={first.name!r}` to take that block alone, with the other states held"
        raise ModelError(f"`{other.name}` is solved too, and is no part of the network", other.span, hint)
    return first


class _Reader:
    def __init__(self, module: Module, block: tree.Routine, given: Mapping[str, float]) -> None:
        self.module, self.block, self.given = module, block, given
        self.model = Model(module.name, _UNITS)
        self.variables = {ref: found for found in module.variables.values() for ref in found.refs}
        self.symbols = {
            ref: symbol(_name(ref.name))
            for ref, found in self.variables.items()
            if found.role in ("state", "assigned", "parameter", "global", "builtin", "pointer")
        } | {Ref("builtin", "t"): TIME}
        self.states = [ref for found in module.having("state") for ref in found.refs]
        self.flows: list[tuple[dict[Ref, float], Expr, Expr]] = []
        self.whole = self.model.add(Compartment(name := self.free("volume"), given.get(name, 1.0))).name
        self.initial = self.run_initial()
        self.run = self.run_scheme()

    def run_initial(self) -> Execution:
        module = self.module
        own = [ref for found in module.having("state", "assigned") if found.ion is None for ref in found.refs]
        start = self.symbols | {ref: ZERO for ref in own if ref in self.states}
        run = Execution(module, _HANDLERS | {tree.Solve: solve}, "INITIAL", start)
        for state in module.having("state"):
            first = module.variables.get(f"{state.name}0")
            if first and state.ion is None and first.size is None and first.role in ("constant", "global", "parameter"):
                value = const(first.field.default) if first.role == "constant" else run[first.refs[0]]
                run.values |= dict.fromkeys(state.refs, value)
        if "INITIAL" in module.routines:
            run.run_block(module.routines["INITIAL"])
        return run

    def run_scheme(self) -> Execution:
        """The rest of BREAKPOINT comes first, as it may set rates."""

        def flow(run: Execution, node: tree.Node) -> None:
            _HANDLERS[type(node)](run, node)
            forward, backward = (select(run.guard, run[Ref("scratch", name)], 0) for name in ("f_flux", "b_flux"))
            self.flows.append((run.system.stoichiometry[-1], forward, backward))

        handlers = _HANDLERS | {tree.Reaction: flow, tree.Flux: flow, tree.Solve: lambda run, node: None}
        run = Execution(self.module, handlers, "BREAKPOINT", self.symbols)
        if "BREAKPOINT" in self.module.routines:
            run.run_block(self.module.routines["BREAKPOINT"])
        equations.run_system(run, self.block)
        for state in self.states:
            if run[state] is not self.symbols[state]:
                raise ModelError(
                    f"the state `{state.name}` is assigned, which a network cannot follow", self.block.span
                )
        return run

    def formula(self, expression: Expr, starting: bool = False) -> Formula:
        """Also adds the parameters that it reads."""
        unset = {var(ref): ZERO for ref in variables([expression]) if ref.space == "local"}
        expression = rewrite([expression], unset | {var(Ref("event", "live")): ONE})[0]
        for current in postorder([expression]):
            foreign = current.op == "var" and current is not TIME and current.value.space != "model"
            if (
                foreign
                or current.op in ("fetch", "philox")
                or current is symbol("dt")
                or (current.op == "loop" and not starting)
            ):
                what = f"`{current.value.name}`" if current.op == "var" else "a loop, a table or a random number"
                raise ModelError(f"the scheme depends on {what}, which a network does not have", self.block.span)
        for ref, leaf in self.symbols.items():
            if leaf is not TIME and ref not in self.states and leaf.value.name in Formula(expression).names:
                self.parameter(ref, starting)
        return Formula(expression)

    def surrounding(self, ref: Ref) -> float:
        found, name = self.variables[ref], _name(ref.name)
        own = found.role in ("parameter", "global") and not found.ion
        value = self.given.get(name, found.field.default if own else _SURROUNDINGS.get(name, math.nan))
        if math.isnan(value) and not own:
            hint = f"give it a value: `values={{{name!r}: ...}}`, or `--set {name}=...` on the command line"
            raise ModelError(f"`{name}` comes from outside the scheme", found.span or self.block.span, hint)
        return 0.0 if math.isnan(value) else value

    def parameter(self, ref: Ref, starting: bool) -> None:
        name, leaf = _name(ref.name), self.symbols[ref]
        if not starting and self.run[ref] is not leaf:
            message = f"`{name}` is read before it is assigned, and so would keep its value from the step before"
            raise ModelError(message, self.variables[ref].span, "assign it first")
        if name in self.model:
            return
        if self.initial[ref] is leaf or name in self.given or name in Formula(self.initial[ref]).names:
            if self.initial[ref] is not leaf and name not in self.given:
                raise ModelError(f"INITIAL sets `{name}` from its own value", self.variables[ref].span)
            self.model.add(Parameter(name, self.surrounding(ref)))
        else:
            self.model.add(Parameter(name, 0.0))
            self.start(name, self.initial[ref])

    def start(self, name: str, value: Expr) -> None:
        if name in self.given:
            self.model.set(name, self.given[name])
        elif value.op == "const":
            _put(self.model[name], value.value)
        else:
            self.model.add(Rule(f"{name}.initial", name, self.formula(value, starting=True), "initial"))

    def pools(self) -> None:
        whole = self.whole
        homes = {ONE: whole}
        for state in self.states:
            size, name = self.run[Ref("volume", state.name)], _name(state.name)
            if size not in homes:
                if any(leaf in postorder([size]) for leaf in (TIME, *map(self.symbols.get, self.states))):
                    raise ModelError(f"the COMPARTMENT of `{state.name}` changes with time", self.block.span)
                home = homes[size] = self.model.add(Compartment(self.free(f"{name}_volume"), 1.0)).name
                self.model.add(Rule(f"{home}.value", home, self.formula(size * symbol(whole))))
            self.model.add(Pool(name, homes[size]))

    def free(self, name: str) -> str:
        return self.free(f"{name}_") if name in self.module.variables else name

    def starting_values(self) -> None:
        """As in NEURON, the last state of a CONSERVE makes up its total; here, the last that was not given."""
        outside = {self.symbols[ref]: ref for ref in self.states}
        values = {}
        for state in self.states:
            read = [var(ref) for ref in variables([self.initial[state]]) if var(ref) in outside]
            values[state] = rewrite(
                [self.initial[state]], {leaf: const(self.surrounding(outside[leaf])) for leaf in read}
            )[0]
        settled = {state for state in self.states if _name(state.name) in self.given}
        values |= {state: const(self.given[_name(state.name)]) for state in settled}
        for law in self.run.system.conservations:
            if any(
                sum(law.counts.get(state, 0) * count for state, count in changes.items())
                for changes, _, _ in self.flows
            ):
                raise ModelError("the reactions do not keep this total, so a network cannot", law.span, "remove it")
            last = next((state for state in reversed(law.counts) if state not in settled), None)
            if last is not None:
                weights = {state: count * self.run[Ref("volume", state.name)] for state, count in law.counts.items()}
                rest = total(weight * values[state] for state, weight in weights.items() if state != last)
                values[last] = found = (law.total - rest) / weights[last]
                if found.op == "const" and found.value < -1e-12 and any(_name(s.name) in self.given for s in weights):
                    raise ModelError(f"to keep this total, `{last.name}` would start at {found.value:g}", law.span)
                settled.add(last)
        for state, value in values.items():
            self.start(_name(state.name), value)

    def reactions(self) -> None:
        for number, (changes, forward, backward) in enumerate(self.flows, 1):
            left, right = (
                tuple((_name(ref.name), sign * n) for ref, n in changes.items() if sign * n > 0) for sign in (-1, 1)
            )
            for suffix, sides, rate in (("", (left, right), forward), ("_back", (right, left), backward)):
                if rate is not ZERO and (left or right):
                    self.model.add(Flux(self.free(f"reaction{number}{suffix}"), *sides, self.whole, self.formula(rate)))

    def work_out(self) -> None:
        """What INITIAL finds by iteration becomes a number, as does the constant of a LONGITUDINAL_DIFFUSION."""
        rules = [part for part in self.model if isinstance(part, Rule) and _iterates(expression_of(part.formula))]
        faults = [effect for effect in self.initial.effects if effect.op == "effect" and effect.value.kind == "fault"]
        spreads = {
            _name(state.name): 1e-9 * self.run[ref] / self.run[Ref("volume", state.name)]
            for state in self.states
            if (ref := instance(f"%diffusion.{state.name}")) in self.run.values
        }
        wanted = [
            self.formula(as_number(value), starting=True)
            for value in (*(fault.args[0] for fault in faults), *spreads.values())
        ]
        if not rules and not wanted:
            return
        trial = self.model.copy()
        for k, formula in enumerate(wanted):
            trial.add(Rule(f"{k}.initial", trial.add(Parameter(str(k), 0.0)).name, formula, "initial"))
        found = trial.run(times=[0])
        for k, fault in enumerate(faults):
            if found[str(k)][0]:
                raise ModelError(fault.value.text)
        for k, name in enumerate(spreads, len(faults)):
            self.model[name].diffusion = found[str(k)][0]
        for rule in rules:
            self.model.remove(rule.name)
            _put(self.model[rule.target], found[rule.target][0])

    def read(self) -> Model:
        self.pools()
        self.reactions()
        self.starting_values()
        self.work_out()
        return self.model


def _put(part: Pool | Parameter, value: float) -> None:
    """A .mod file may start a state below zero, if only by rounding."""
    if isinstance(part, Pool):
        vars(part)["_signed"] = value < 0
    setattr(part, part._numbers[""], value)


def read_kinetic(source: Source, include: Includer | None, block: str | None, given: Mapping[str, float]) -> Model:
    try:
        module = resolve(source, parse(source, include))
        return _Reader(module, _chosen(module, block), given).read()
    except RecursionError:
        raise ModelError(f"{source.name} nests its calls and blocks too deeply", hint="flatten some of them") from None
