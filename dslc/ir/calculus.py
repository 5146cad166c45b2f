"""Symbolic differentiation, and the linear form of an expression."""

from collections.abc import Container, Mapping, Sequence
from typing import NamedTuple

from ranvier.dslc.ir.control import pivoted_solve, results
from ranvier.dslc.ir.expr import CONDITIONS, FALSE, ONE, ZERO, Expr, lift, select
from ranvier.dslc.ir.functions import PRIMITIVES, call, total
from ranvier.dslc.ir.graph import dependents, postorder, rebuild, rewrite

_RELATIVE_NUDGE = 1e-6
_NEGLIGIBLE = 1e-290
# Functions that overflow at modest arguments.
_EXPLOSIVE = ("exp", "expm1", "sinh", "cosh")
# Functions with an infinite slope at a finite value, where a clamped argument, as in `sqrt(max(x, 0))`, comes to rest.
_VERTICAL = ("sqrt", "pow", "asin", "acos")


def times(a: Expr, b: Expr) -> Expr:
    """A product in which a structural zero wins, even over infinity."""
    return ZERO if a is ZERO or b is ZERO else a * b


def over(a: Expr, b: Expr) -> Expr:
    return ZERO if a is ZERO else a / b


def derivatives(roots: Sequence[Expr], x: Expr) -> list[Expr]:
    """The derivative of each root with respect to the leaf `x`. Through a loop it is a finite difference."""
    varying = dependents(roots, [x])
    around = frozenset[int]().union(*(root.open_loops for root in roots))
    slope = {x: ONE}
    order = [current for current in postorder(roots, slope) if current in varying and current.open_loops <= around]
    explosive: set[Expr] = set()
    for current in order:
        if current.op in _EXPLOSIVE or not explosive.isdisjoint(current.args):
            explosive.add(current)
        if current.op == "result" and current.args[0].op == "solve":
            slope[current] = _through_solve(current.args[0], slope)[current.value]
        elif current.op == "result" and current.args[0].op == "loop":
            slope[current] = _through_loop(current, x)
        else:
            slope[current] = _rule(current, [slope.get(arg, ZERO) for arg in current.args], explosive)
    return [slope.get(root, ZERO) for root in roots]


def _through_solve(whole: Expr, slope: Mapping[Expr, Expr]) -> list[Expr]:
    """Where `A y = b`, `A y' = b' - A' y`."""
    size = whole.value
    rows = [whole.args[k : k + size + 1] for k in range(0, len(whole.args), size + 1)]
    solution = results(whole, size)
    right = [
        slope.get(row[-1], ZERO) - total(times(slope.get(a, ZERO), y) for a, y in zip(row[:-1], solution, strict=True))
        for row in rows
    ]
    return pivoted_solve([row[:-1] for row in rows], right)


def _through_loop(y: Expr, x: Expr) -> Expr:
    """The loop is run a second time, in which it must not print or send anything again."""

    def silenced(old: Expr, args: list[Expr]) -> Expr:
        return FALSE if old.op == "effect" and old.value.kind != "fault" else rebuild(old, args)

    nudge = _RELATIVE_NUDGE * (call("fabs", x) + _RELATIVE_NUDGE)
    return (rewrite([y], {x: x + nudge}, silenced)[0] - y) / nudge


def _rule(y: Expr, d: list[Expr], explosive: Container[Expr]) -> Expr:
    match y.op:
        case "add":
            return d[0] + d[1]
        case "sub":
            return d[0] - d[1]
        case "neg":
            return ZERO - d[0]
        case "mul":
            return times(d[0], y.args[1]) + times(y.args[0], d[1])
        case "div" if y.args[1] in explosive:
            # On the flat tail of a steep sigmoid, `y * d[1]` is zero times infinity.
            return over(d[0] - select(call("fabs", y) < _NEGLIGIBLE, 0, times(y, d[1])), y.args[1])
        case "div":
            return over(d[0] - times(y, d[1]), y.args[1])
        case "select":
            return select(y.args[0], d[1], d[2])
    if y.op not in PRIMITIVES:
        return ZERO
    terms = []
    for partial, inner in zip(PRIMITIVES[y.op].slopes(y, *y.args), d, strict=True):
        term = times(lift(partial), inner)
        terms.append(select(inner.equals(0), 0, term) if y.op in _VERTICAL else term)
    return total(terms)


def is_affine(roots: Sequence[Expr], unknowns: Sequence[Expr]) -> bool:
    """Whether each root is a constant plus a sum of multiples of the unknowns."""
    varying = dependents(roots, unknowns)
    for current in varying.difference(unknowns):
        first, *rest = (arg in varying for arg in current.args)
        match current.op:
            case "add" | "sub" | "neg":
                pass
            case "mul" if not (first and rest[0]):
                pass
            case "div" if not rest[0]:
                pass
            case "select" if not first:
                pass
            case _:
                return False
    return True


def at_zero(roots: Sequence[Expr], unknowns: Sequence[Expr]) -> list[Expr]:
    """The constant terms of roots that are affine in the unknowns."""

    def rule(old: Expr, args: list[Expr]) -> Expr:
        match old.op:
            case "mul":
                return times(*args)
            case "div":
                return over(*args)
            case "neg":
                return ZERO - args[0]
            case "select":
                return select(*args)
        return args[0] + args[1] if old.op == "add" else args[0] - args[1]

    varying = dependents(roots, unknowns)
    fixed = {current: current for current in postorder(roots) if current not in varying or current.op in CONDITIONS}
    return rewrite(roots, fixed | dict.fromkeys(unknowns, ZERO), rule)


class Line(NamedTuple):
    """`scale * (offset + slope * x)`. Keeping the common factor apart lets `offset / slope` do without it."""

    scale: Expr
    offset: Expr
    slope: Expr


def as_line(expression: Expr, x: Expr) -> Line:
    """An expression that is affine in `x`, taken apart."""
    varying = dependents([expression], [x])
    scale = ONE
    while expression in varying and expression.op in ("mul", "div", "neg"):
        if expression.op == "neg":
            scale, expression = -scale, expression.args[0]
            continue
        inner, factor = expression.args if expression.args[0] in varying else reversed(expression.args)
        scale = scale * factor if expression.op == "mul" else scale / factor
        expression = inner
    return Line(scale, at_zero([expression], [x])[0], derivatives([expression], x)[0])
