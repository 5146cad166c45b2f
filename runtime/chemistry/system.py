"""A model's structure as equations over a list of stored numbers. No value of the model enters it.

A pool is stored as its amount times `SCALE`, which is 1 or else makes it a count of molecules.
"""

import copy
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ranvier.dslc.diagnostics import ModelError
from ranvier.dslc.ir.calculus import derivatives, over, times
from ranvier.dslc.ir.expr import ONE, ZERO, Expr, Ref, const, select, var
from ranvier.dslc.ir.functions import call, maximum, total
from ranvier.dslc.ir.graph import rebuild, rewrite, variables
from ranvier.runtime.chemistry import tables
from ranvier.runtime.chemistry.formula import TIME, Formula, expression_of, rate_of, symbol
from ranvier.runtime.chemistry.names import Names
from ranvier.runtime.chemistry.parts import Parameter, Part, Pool, Table
from ranvier.runtime.chemistry.steps import Step, concentration, steps_of

# Settings, which are stored after the model's own numbers.
SCALE, MOLECULES, TOLERANCE = "`scale", "`molecules", "`tolerance"

_LARGEST_FACTORIAL = 170
_SYMBOLIC = ("model", "concentration", "slope", "change", "stored")


class Term(NamedTuple):
    """Each state in `changes`, by position, changes by its coefficient times `rate`."""

    name: str
    rate: Expr
    changes: dict[int, float]


def _stored(name: str) -> Expr:
    return var(Ref("stored", name))


def _expanded(old: Expr, args: list[Expr]) -> Expr:
    """Functions that the back end lacks, and remainders, whose jumps must be seen."""
    if old.op == "fmod":
        return args[0] - args[1] * call("trunc", args[0] / args[1])
    if old.op != "factorial":
        return rebuild(old, args)
    n, product = args[0], ONE
    for k in range(2, _LARGEST_FACTORIAL + 2):
        product *= select(n >= k, k, 1)
    return select((n >= 0) & n.equals(call("floor", n)), product, float("nan"))


class _Resolver:
    """Replaces symbols by their definitions until only stored numbers and the time are left."""

    def __init__(self, define: Callable[[Ref], Expr]) -> None:
        self.define = define
        self.known: dict[Expr, Expr] = {}

    def __call__(self, root: Expr) -> Expr:
        definitions: dict[Expr, Expr] = {}
        pending = [root]
        while pending:
            current = pending[-1]
            if current in self.known:
                pending.pop()
            elif current.op == "var" and current.value.space in _SYMBOLIC:
                if current not in definitions:
                    definitions[current] = self.define(current.value)
                    pending.append(definitions[current])
                elif definitions[current] in self.known:
                    self.known[current] = self.known[definitions[current]]
                else:
                    hint = "give one of the formulas in the circle a value of its own"
                    raise ModelError(f"`{current.value.name}` is defined in terms of itself", hint=hint)
            elif missing := [arg for arg in current.args if arg not in self.known]:
                pending += missing
            else:
                self.known[current] = _expanded(current, [self.known[arg] for arg in current.args])
        return self.known[root]


class System:
    """`order` lists the stored numbers: the `states`, then the rest of the `recorded`, and then the constants."""

    def __init__(self, parts: list[Part]) -> None:
        self.names = names = Names(parts)
        self.tables = [part for part in parts if isinstance(part, Table)]
        self.steps = {name: steps_of(part) for name, part in names.processes.items()}
        self.states = list(dict.fromkeys([*filter(names.reacts, names.pools), *names.derivatives]))
        # Copies, for a simulation does not follow changes to its model.
        self.events = [copy.copy(event) for event in names.events.values()]
        self.moved = moved = [target for event in self.events for target, _ in event.assignments]
        self.recorded = list(dict.fromkeys([*self.states, *names.pools, *names.compartments, *names.functions, *moved]))
        self.order = list(dict.fromkeys([*self.recorded, *names.numbers, SCALE, MOLECULES, TOLERANCE]))
        self.position = {name: k for k, name in enumerate(self.order)}
        self.homes = {name: pool.compartment for name, pool in names.pools.items()}
        self.pool_order = {name: k for k, name in enumerate(names.pools)}
        # Where each pool is stored, and where its volume.
        self.pool_places = (
            np.array([[self.position[name] for name in pair] for pair in self.homes.items()], int).reshape(-1, 2).T
        )
        self.resolve, self._at_start = _Resolver(self._define), _Resolver(self._define_at_start)
        self._inflows: dict[str, list[Expr]] = {}
        self.terms = [term._replace(rate=self.resolve(term.rate)) for term in self._symbolic_terms()]
        self.functions = {name: self.resolve(symbol(name) * self._factor(name)) for name in names.functions}
        self.start = {name: self._at_start(_stored(name)) for name in [*self.recorded, *names.initials]}
        # What a stored number is divided by to give the value that formulas see, and its absolute tolerance.
        self.factors = {name: self.resolve(self._factor(name)) for name in [*self.states, *moved]}
        self.tolerances = [self.resolve(_stored(TOLERANCE) * self._size(name)) for name in self.states]
        self.formulas = {
            formula: self.resolve(expression_of(formula)) for event in self.events for formula in event._formulas()
        }
        # The volumes and rate constants that formulas set, whose values can only be checked as they come.
        computed = dict.fromkeys([*names.functions, *names.derivatives, *names.initials, *moved])
        self.unchecked = [name for name in computed if not isinstance(names.numbers[name][0], Pool | Parameter)]

    def slot(self, name: str) -> Expr:
        return var(Ref("value", str(self.position[name])))

    def _size(self, name: str) -> Expr:
        pool = self.names.pools.get(name)
        return ONE if pool is None else symbol(pool.compartment) * _stored(SCALE)

    def _factor(self, name: str) -> Expr:
        pool = self.names.pools.get(name)
        return _stored(SCALE) if pool and pool.as_amount else self._size(name)

    def changes(self, step: Step) -> dict[str, Expr]:
        """What one turn of a step adds to each pool that it changes."""
        found: dict[str, Expr] = {}
        for sign, side in ((-1, step.reactants), (1, step.products)):
            for pool, count in side:
                if self.names.reacts(pool):
                    if pool in self.names.derivatives:
                        message = f"`{pool}` is changed by both `{step.name}` and `{self.names.derivatives[pool].name}`"
                        raise ModelError(message, hint="make the pool buffered, or use a flux in place of the rule")
                    amount = expression_of(count) if isinstance(count, Formula) else const(count)
                    found[pool] = found.get(pool, ZERO) + sign * amount
        return {pool: amount for pool, amount in found.items() if amount.op != "const" or amount.value}

    def _symbolic_terms(self) -> list[Term]:
        terms = []
        for step in (step for steps in self.steps.values() for step in steps):
            rate, changes = step.net * _stored(SCALE), self.changes(step)
            fixed = {self.position[pool]: amount.value for pool, amount in changes.items() if amount.op == "const"}
            terms += [Term(step.name, rate, fixed)] * bool(fixed)
            for pool, amount in changes.items():
                self._inflows.setdefault(pool, []).append(amount * rate)
                if amount.op != "const":
                    terms.append(Term(step.name, amount * rate, {self.position[pool]: 1}))
        for name, rule in self.names.derivatives.items():
            terms.append(Term(rule.name, var(Ref("change", name)), {self.position[name]: 1}))
        return terms

    def _function(self, name: str) -> Expr:
        part = self.names.functions[name]
        return tables.lookup(self.tables.index(part), part) if isinstance(part, Table) else expression_of(part.formula)

    def _define(self, ref: Ref) -> Expr:
        """`change` is the derivative of a stored number, and `slope` that of the value which formulas see."""
        names, name = self.names, ref.name
        pool = names.pools.get(name)
        dilution = ZERO
        if (
            pool
            and not pool.as_amount
            and (pool.compartment in names.functions or pool.compartment in names.derivatives)
        ):
            dilution = symbol(name) * rate_of(pool.compartment) / symbol(pool.compartment)
        match ref.space:
            case "stored":
                return self.slot(name)
            case "concentration":
                return symbol(name) / symbol(pool.compartment) if pool and pool.as_amount else symbol(name)
            case "model" if name in names.processes:
                return self.steps[name][-1].net
            case "model":
                return self._function(name) if name in names.functions else _stored(name) / self._factor(name)
            case "change" if name in names.derivatives:
                return (expression_of(names.derivatives[name].formula) + dilution) * self._factor(name)
            case "change":
                return total(self._inflows.get(name, ()))
        if name in names.functions or name in names.processes:
            return self._total_derivative(self._define(Ref("model", name)), name)
        if name in names.derivatives:
            return expression_of(names.derivatives[name].formula)
        return over(var(Ref("change", name)), self._factor(name)) - dilution

    def _total_derivative(self, formula: Expr, name: str) -> Expr:
        levels = {var(ref): self._define(ref) for ref in variables([formula]) if ref.space == "concentration"}
        formula = rewrite([formula], levels, _expanded)[0]
        slope = ZERO
        for ref in variables([formula]):
            if ref.space == "slope":
                raise ModelError(f"the rate of change of `{name}` would need a second derivative")
            slope += times(derivatives([formula], var(ref))[0], ONE if var(ref) is TIME else rate_of(ref.name))
        return slope

    def _define_at_start(self, ref: Ref) -> Expr:
        """Here a slot holds the number that the model gives, in the measure in which it gives it."""
        names, name = self.names, ref.name
        pool = names.pools.get(name)
        if ref.space == "model" and name in names.initials:
            return expression_of(names.initials[name].formula)
        if name in names.initials or name in names.functions:
            return symbol(name) * self._factor(name) if ref.space == "stored" else self._define(ref)
        if pool and ref.space == "model" and pool.given_as == "concentration" and not pool.as_amount:
            return self.slot(name)
        if pool and ref.space == "stored":
            units = {"concentration": self._size(name), "count": _stored(SCALE) / _stored(MOLECULES)}
            return self.slot(name) * units.get(pool.given_as, _stored(SCALE))
        return self._define(ref)

    @cached_property
    def discrete_steps(self) -> list[Step]:
        """The steps with their rates in events per time, for pools that are stored as counts."""

        def level(pool: str, taken: int) -> Expr:
            if not taken or not self.names.reacts(pool):
                return concentration(pool)
            return maximum(_stored(pool) - taken, 0) / self._size(pool)

        def counted(rate: Expr) -> Expr:
            return self.resolve(times(rate, _stored(SCALE)))

        steps = [step for part in self.names.processes.values() for step in steps_of(part, level, discrete=True)]
        return [step._replace(forward=counted(step.forward), backward=counted(step.backward)) for step in steps]
