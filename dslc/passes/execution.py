"""Run a block on symbols instead of numbers.

That one idea inlines calls, unrolls loops and turns branches into selections: what is left at the end is, for each
variable, an expression in the values that the variables had at the start.
"""

import itertools
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

from ranvier.dslc.diagnostics import ModelError, Span, describe, nearest
from ranvier.dslc.ir import control
from ranvier.dslc.ir.control import LoopParts, Site
from ranvier.dslc.ir.expr import FALSE, ONE, TRUE, ZERO, Expr, Operand, Ref, as_condition, as_number, select, var
from ranvier.dslc.ir.graph import rewrite
from ranvier.dslc.ir.kernel import LIVE
from ranvier.dslc.passes.module import FILE_LEVEL, Module, Variable
from ranvier.dslc.syntax import tree

MAX_OPERATIONS = 400_000
MAX_CALL_DEPTH = 32
MAX_LOOP_ROUNDS = 10_000_000

Handler = Callable[["Execution", Any], Expr | None]
Integrator = Callable[[tree.Derivative, Ref], None]

_STARTS = {"scratch": ZERO, "rate": ZERO, "equation": ZERO, "volume": ONE}


class Conservation(NamedTuple):
    """The states' amounts, each counted so many times, add up to `total`."""

    counts: dict[Ref, float]
    total: Expr
    span: Span


class System(NamedTuple):
    """The block of equations being run. `integrate` is what its solver does at `x' = ...`, if not note the rate.

    `symbols` stand for states within each `~ left = right`, and nowhere else.
    """

    guard: Expr
    stoichiometry: list[dict[Ref, float]]
    conservations: list[Conservation]
    integrate: Integrator | None
    symbols: Mapping[Ref, Expr]


class Execution:
    """The symbolic state of one entry point. `block` is the kind of block being run, such as `BREAKPOINT`."""

    def __init__(self, module: Module, handlers: Mapping[type, Handler], block: str, start: Mapping[Ref, Expr]) -> None:
        self.module, self.handlers, self.block, self.start = module, handlers, block, start
        self.starting = block == "INITIAL"
        self.values: dict[Ref, Expr] = {}
        self.effects: list[Expr] = []
        self.guard = TRUE
        self.scopes: list[dict[str, Variable]] = [{}]
        self.returned = Ref("scratch", "%returned")
        self.system = System(TRUE, [], [], None, {})
        # The variables that now stand for an argument of a connection, with that connection and the position.
        self.arguments: dict[Ref, tuple[Expr, int]] = {}
        self._numbers = itertools.count()
        self._operations = 0
        self._depth = 0
        self._rounds: Ref | None = None

    def __getitem__(self, ref: Ref) -> Expr:
        value = self.values.get(ref)
        return self.at_start(ref) if value is None else value

    def __setitem__(self, ref: Ref, value: Expr) -> None:
        self.values[ref] = value

    def assign(self, ref: Ref, value: Expr) -> None:
        """Set a variable, and any that is another name for the same argument."""
        self[ref] = value
        if ref in self.arguments:
            for same, other in self.aliases(*self.arguments[ref]):
                self[other] = select(same, value, self[other])

    def aliases(self, connection: Expr, position: int) -> list[tuple[Expr, Ref]]:
        """Each variable that may stand for this argument, with the condition under which it does."""
        return [(connection.equals(owner), ref) for ref, (owner, k) in self.arguments.items() if k == position]

    def at_start(self, ref: Ref) -> Expr:
        value = self.start.get(ref, _STARTS.get(ref.space))
        return var(ref) if value is None else value

    def fresh(self, space: str, name: str) -> Ref:
        return Ref(space, f"{name}#{next(self._numbers)}")

    def spend(self, operations: int, span: Span) -> None:
        self._operations += operations
        if self._operations > MAX_OPERATIONS:
            message = (
                f"with its calls inlined and its loops unrolled, this block has over {MAX_OPERATIONS:,} operations"
            )
            raise ModelError(message, span, "use smaller arrays, or fewer nested calls")

    def visit(self, node: tree.Node) -> Expr:
        self.spend(1, node.span)
        result = self.handlers[type(node)](self, node)
        return ZERO if result is None else result

    def number(self, node: tree.Node) -> Expr:
        return as_number(self.visit(node))

    def condition(self, node: tree.Node) -> Expr:
        return as_condition(self.visit(node))

    def lookup(self, name: tree.Name) -> Variable:
        if name.name.startswith(FILE_LEVEL):
            return self.module.variables[name.name.removeprefix(FILE_LEVEL)]
        for scope in (*reversed(self.scopes), self.module.variables):
            if name.name in scope:
                return scope[name.name]
        if name.name in self.module.routines:
            raise ModelError(f"`{name.name}` is a block, not a variable", name.span, f"call it: `{name.name}(...)`")
        hint = nearest(name.name, itertools.chain(self.module.variables, *self.scopes))
        if not hint.startswith("did you"):
            hint = "declare it under PARAMETER, STATE or ASSIGNED, or as a LOCAL"
        raise ModelError(f"`{name.name}` is not declared", name.span, hint)

    def declare(self, name: str, value: Expr | None = None, size: int | None = None) -> Ref:
        """A new variable in the innermost scope."""
        variable = self.scopes[-1][name] = Variable(self.fresh("local", name).name, "local", size=size)
        if value is not None:
            self[variable.refs[0]] = value
        return variable.refs[0]

    @contextmanager
    def scope(self) -> Iterator[None]:
        self.scopes.append({})
        yield
        for variable in self.scopes.pop().values():
            for ref in variable.refs if variable.role == "local" else ():
                self.values.pop(ref, None)

    @contextmanager
    def frame(self, span: Span) -> Iterator[None]:
        """The inside of a call, which sees none of its caller's locals."""
        if self._depth >= MAX_CALL_DEPTH:
            message = f"calls are nested more than {MAX_CALL_DEPTH} deep here"
            raise ModelError(message, span, "write a recursion as a WHILE loop")
        outer = self.scopes, self.returned
        self.scopes, self.returned = [], self.fresh("scratch", "%returned")
        self._depth += 1
        with self.scope():
            yield
        self._depth -= 1
        self.values.pop(self.returned, None)
        self.scopes, self.returned = outer

    def run_block(self, routine: tree.Routine) -> None:
        with self.frame(routine.span):
            self.visit(routine.body)

    @contextmanager
    def trial(self) -> Iterator[None]:
        """Whatever runs inside leaves no trace."""
        values, effects = self.values, self.effects
        self.values, self.effects = dict(values), []
        yield
        self.values, self.effects = values, effects

    def substitute(self, replacements: Mapping[Expr, Expr]) -> None:
        """Put values for symbols, wherever those have got to."""
        new = rewrite([*self.values.values(), *self.effects], replacements)
        self.effects = [found for found in new[len(self.values) :] if found is not FALSE]
        self.values = dict(zip(self.values, new, strict=False))

    def emit(self, site: Site, *operands: Operand, when: Expr = TRUE) -> None:
        if (made := control.effect(site, self.guard & when, *operands)) is not FALSE:
            self.effects.append(made)

    def fault(self, when: Expr, message: str, span: Span, hint: str | None = None) -> None:
        """Stop the simulation if it gets here with the condition true."""
        if (self.guard & when) is not FALSE:
            self.emit(Site("fault", describe("error", message, span, hint)), when=when)

    def outcome(self, condition: Expr, action: Callable[[], object]) -> dict[Ref, Expr]:
        """The values after an action that runs under a condition. The present values stay as they are."""
        values, guard = self.values, self.guard
        self.values, self.guard = dict(values), guard & condition
        action()
        after, self.values, self.guard = self.values, values, guard
        return after

    def choose(self, condition: Expr, chosen: dict[Ref, Expr]) -> None:
        """Take the chosen values where the condition holds."""
        for ref in {**chosen, **self.values}:
            value = chosen.get(ref)
            if value is not self.values.get(ref):
                self[ref] = select(condition, self.at_start(ref) if value is None else value, self[ref])

    def when(self, condition: Expr, action: Callable[[], object]) -> None:
        if condition is TRUE:
            action()
        elif condition is not FALSE:
            self.choose(condition, self.outcome(condition, action))

    def repeat(self, condition: Callable[[], Expr], body: Callable[[], object], span: Span) -> None:
        """A loop whose number of rounds is known only when it runs. Nested loops share one allowance of rounds."""
        outer = self._rounds
        rounds = self._rounds = outer or self.fresh("scratch", "%rounds")

        def counted() -> None:
            body()
            self[rounds] += 1

        def going() -> Expr:
            return condition() & (self[rounds] < MAX_LOOP_ROUNDS)

        self.bounded_repeat(going, counted)
        self._rounds = outer
        if outer is None:
            message = f"this loop, with those inside it, has gone round {MAX_LOOP_ROUNDS:,} times in one step"
            self.fault(self.values.pop(rounds) >= MAX_LOOP_ROUNDS, message, span, "check that its condition can fail")

    def bounded_repeat(self, condition: Callable[[], Expr], body: Callable[[], object], ordered: bool = False) -> None:
        """A loop that is sure to end. The condition may change variables, as C's does, and may be run again.

        An `ordered` one reads what a later effect may overwrite, and so takes its place among the effects.
        """
        going = self.fresh("scratch", "%going")
        self[going] = as_number(self.guard & LIVE & condition())
        changing = [going]
        while True:
            carried = control.carried_values(len(changing))
            with self.trial():
                self.values.update(zip(changing, carried, strict=True))
                inside = as_condition(carried[0])
                outer, self.guard = self.guard, inside
                before = dict(self.values)
                body()
                self[going] = as_number(condition())
                self.guard = outer
                after, effects = self.values, self.effects
            found = [ref for ref, value in after.items() if value is not before.get(ref) and ref not in changing]
            if not found:
                break
            changing += found
        starts, nexts = [self[ref] for ref in changing], [after[ref] for ref in changing]
        whole = control.loop(LoopParts(carried, starts, inside, nexts, control.each_in_turn(effects)))
        self.effects += [whole] if effects or ordered else []
        self.values.update(zip(changing, control.results(whole, len(changing)), strict=True))
        del self.values[going]
