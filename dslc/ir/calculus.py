"""Symbolic differentiation, and the linear form of an expression."""

from collections.abc import Sequence
from typing import NamedTuple

from ranvier.dslc.ir.expr import CONDITIONS, ONE, ZERO, Expr, lift, select
from ranvier.dslc.ir.functions import PRIMITIVES, call, total
from ranvier.dslc.ir.graph import dependents, postorder, rewrite

_RELATIVE_NUDGE = 1e-6


def times(a: Expr, b: Expr) -> Expr:
    """A product in which a structural zero wins, even over infinity."""
    return ZERO if a is ZERO or b is ZERO else a * b


def over(a: Expr, b: Expr) -> Expr:
    return ZERO if a is ZERO else a / b


def derivatives(roots: Sequence[Expr], x: Expr) -> list[Expr]:
    """The derivative of each root with respect to the leaf `x`. Through a loop it is a finite difference."""
    varying = dependents(roots, [x])
    slope = {x: ONE}
    for current in postorder(roots, slope):
        if current in varying and not current.open_loops:
            slope[current] = _rule(current, [slope.get(arg, ZERO) for arg in current.args], x)
    return [slope.get(root, ZERO) for root in roots]


def _rule(y: Expr, d: list[Expr], x: Expr) -> Expr:
    match y.op:
        case "add":
            return d[0] + d[1]
        case "sub":
            return d[0] - d[1]
        case "neg":
            return ZERO - d[0]
        case "mul":
            return times(d[0], y.args[1]) + times(y.args[0], d[1])
        case "div":
            return over(d[0] - times(y, d[1]), y.args[1])
        case "select":
            return select(y.args[0], d[1], d[2])
        case "result" if y.args[0].op != "philox":
            nudge = _RELATIVE_NUDGE * (call("fabs", x) + _RELATIVE_NUDGE)
            return (rewrite([y], {x: x + nudge})[0] - y) / nudge
    if y.op in PRIMITIVES:
        partials = PRIMITIVES[y.op].slopes(y, *y.args)
        return total(times(lift(partial), inner) for partial, inner in zip(partials, d, strict=True))
    return ZERO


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
