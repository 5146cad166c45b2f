"""Rewrites that make rate laws quick to evaluate and safe to integrate."""

import math
from collections.abc import Collection, Sequence

from ranvier.dslc.ir.calculus import is_affine
from ranvier.dslc.ir.expr import CONDITIONS, ONE, ZERO, Expr, Ref, as_condition, as_number, select, var
from ranvier.dslc.ir.functions import call
from ranvier.dslc.ir.graph import dependents, frontier, postorder, rebuild, rewrite
from ranvier.runtime.chemistry.formula import TIME

# Assignments that are made together: each expression sees the numbers as they were before any of them.
Stage = dict[Ref, Expr]

_COMPARISONS = ("lt", "le", "eq")
_PERIODIC = ("sin", "cos", "tan")
# The others turn back where an argument changes its sign.
_TURNING = (*_PERIODIC, "mul", "pow", "fabs", "cosh")


def ref(space: str, index: int) -> Ref:
    return Ref(space, str(index))


def at(space: str, index: int) -> Expr:
    return var(ref(space, index))


def stage(space: str, values: Sequence[Expr]) -> Stage:
    return {ref(space, k): value for k, value in enumerate(values)}


def jumps(current: Expr) -> bool:
    """Whether an operation changes in steps while its arguments change smoothly."""
    searches = current.op == "fetch" and current.value != "tables"
    return searches or current.op in (*_COMPARISONS, "floor", "ceil", "trunc")


def _moving(roots: Sequence[Expr], states: Collection[Expr]) -> set[Expr]:
    latched = [found for found in postorder(roots) if found.op == "var" and found.value.space == "latch"]
    return dependents(roots, [*states, TIME, *latched])


def regrouped(roots: Sequence[Expr], states: Collection[Expr]) -> list[Expr]:
    """With the constant factors of each product gathered into one. What feeds a jump keeps its exact rounding."""
    moving = _moving(roots, states)
    split: dict[Expr, tuple[Expr, Expr]] = {}
    for current in postorder(roots):
        if current not in moving:
            split[current] = current, ONE
        elif current.op in ("mul", "div"):
            (a, x), (b, y) = (split[arg] for arg in current.args)
            if current.op == "mul":
                split[current] = a * b, x * y
            elif y is ONE:
                split[current] = a / b, x
            else:
                split[current] = a, x / (b * y)
        elif current.args and not jumps(current) and current.op not in CONDITIONS:
            split[current] = ONE, rebuild(current, [_product(*split[arg]) for arg in current.args])
        else:
            split[current] = ONE, current
    return [_product(*split[root]) for root in roots]


def _product(factor: Expr, rest: Expr) -> Expr:
    return factor if rest is ONE else factor * rest


def with_real_powers(roots: Sequence[Expr], pools: Collection[Expr]) -> list[Expr]:
    """A pool that has run out can be a rounding error below zero. Under a fractional power it counts as zero."""
    if not any(current.op in ("pow", "sqrt") for current in postorder(roots)):
        return list(roots)
    clamped = {pool: select(pool < 0, 0, pool) for pool in pools}

    def rule(old: Expr, args: list[Expr]) -> Expr:
        if old.op not in ("pow", "sqrt"):
            return rebuild(old, args)
        base = rewrite(args[:1], clamped)[0]
        if old.op == "sqrt":
            return call("sqrt", select(args[0] < 0, base, args[0]))
        return call("pow", select((args[0] < 0) & (call("floor", args[1]) < args[1]), base, args[0]), args[1])

    return rewrite(roots, {}, rule)


class Constants:
    """What does not change between events, worked out once."""

    def __init__(self, states: Collection[Expr]) -> None:
        self.states = states
        self.slots: dict[Expr, Expr] = {}

    def hoisted(self, roots: Sequence[Expr]) -> list[Expr]:
        moving = _moving(roots, self.states)
        fixed = {current for current in postorder(roots) if current not in moving and current.op not in CONDITIONS}
        for found in frontier(roots, fixed):
            if found.args:
                self.slots.setdefault(found, at("constant", len(self.slots)))
        return rewrite(roots, self.slots)

    @property
    def stage(self) -> Stage:
        return {slot.value: value for value, slot in self.slots.items()}


class Latches:
    """Jumps, each with the value that it had at the start of the step.

    A `timer` depends on the time alone. Rates read its latch, so that they are smooth within a step, and the step
    ends where it flips. The `watched` are the jumps in events' triggers that depend on a state.
    """

    def __init__(self, states: Collection[Expr]) -> None:
        self.states = states
        self.slots: dict[Expr, Expr] = {}
        self.timers: list[Expr] = []
        self.watched: list[Expr] = []

    def _latch(self, jump: Expr, kind: list[Expr]) -> Expr:
        if jump.op == "eq":  # equality holds for an instant, and is only found by the crossing
            self._latch(jump.args[0] < jump.args[1], kind)
        if jump not in self.slots:
            self.slots[jump] = at("latch", len(self.slots))
            kind.append(jump)
        return as_condition(self.slots[jump]) if jump.op in _COMPARISONS else self.slots[jump]

    def _mark_turns(self, current: Expr, feeds_jump: bool) -> None:
        """Ends steps where a function of the time alone turns back, so that no step passes over a pulse and back.

        Only what feeds a jump is stopped in every period. Elsewhere the error of a step shows an oscillation.
        """
        moving = [arg for arg in current.args if TIME in postorder([arg])]
        if current.op in _PERIODIC:
            for phase in moving * feeds_jump:
                self._latch(call("floor", phase / (math.pi / 2)), self.timers)
        elif current.op != "mul" or len(moving) == 2:
            for arg in moving:
                if (feeds_jump or is_affine([arg], [TIME])) and jumps(sign := arg < 0):
                    self._latch(sign, self.timers)

    def held(self, roots: Sequence[Expr], watch: bool = False) -> list[Expr]:
        timed, stateful = dependents(roots, [TIME]), dependents(roots, self.states)
        feeding = set(postorder([arg for current in timed if jumps(current) for arg in current.args]))

        def rule(old: Expr, args: list[Expr]) -> Expr:
            new = rebuild(old, args)
            if new.op in _TURNING and old in timed and old not in stateful:
                self._mark_turns(new, old in feeding)
            if not jumps(old) or not jumps(new):
                return new
            if old not in stateful:
                return self._latch(new, self.timers) if old in timed and new in dependents([new], [TIME]) else new
            if watch:
                self._latch(new, self.watched)
            return new

        return rewrite(roots, {}, rule)

    @property
    def stages(self) -> list[Stage]:
        return [{slot.value: as_number(jump)} for jump, slot in self.slots.items()]

    def flipped(self, kind: list[Expr]) -> Expr:
        """Positive if any of them differs from its latch."""
        count = ZERO
        for jump in kind:
            now, before = as_number(jump), self.slots[jump]
            count += as_number((now < before) | (now > before))
        return count
