"""The built-in mathematical functions: one row each, with its value for constants and its derivative."""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from typing import NamedTuple

from ranvier.dslc.ir.expr import ONE, ZERO, Expr, Operand, apply, as_number, lift, node, select

# Beyond this `exprelr` is under 1e-301, and is taken as 0.
LARGEST_EXPRELR_ARGUMENT = 700

_LARGEST_MULTIPLIED_POWER = 8


class Primitive(NamedTuple):
    """`slopes` takes the result and the arguments, and gives the partial derivative for each argument.

    `cost` is roughly the time of one call in vector multiplications.
    """

    arity: int
    fold: Callable[..., float]
    slopes: Callable[..., tuple[Operand, ...]]
    cost: int


def _ieee(name: str, in_numpy: str | None = None) -> Callable[..., float]:
    """`math`'s function, giving infinity or NaN where that raises. NumPy is slow to import, so it is the fallback."""

    def fold(*args: float) -> float:
        try:
            return float(getattr(math, name)(*args))
        except (ValueError, OverflowError):
            import numpy as np

            with np.errstate(all="ignore"):
                return float(getattr(np, in_numpy or name)(*args))

    return fold


def _rounding(whole: Callable[[float], int]) -> Callable[[float], float]:
    return lambda x: math.copysign(whole(x), x) if math.isfinite(x) else x


def _exprelr(x: float) -> float:
    return 1.0 if x == 0 else 0.0 if x > LARGEST_EXPRELR_ARGUMENT else x / math.expm1(x)


def _power_slopes(y: Expr, x: Expr, p: Expr) -> tuple[Expr, Expr]:
    return select(p.equals(0), 0, p * power(x, p - 1)), select(y.equals(0), 0, y * call("log", x))


def _exprelr_slope(y: Expr, x: Expr) -> tuple[Expr]:
    return (select(call("fabs", x) < 1e-3, x / 6 - 0.5, y * (1 - y) / x - y),)


PRIMITIVES: dict[str, Primitive] = {
    "exp": Primitive(1, _ieee("exp"), lambda y, x: (y,), 20),
    "expm1": Primitive(1, _ieee("expm1"), lambda y, x: (y + 1,), 24),
    "exprelr": Primitive(1, _exprelr, _exprelr_slope, 36),
    "log": Primitive(1, _ieee("log"), lambda y, x: (1 / x,), 36),
    "log10": Primitive(1, _ieee("log10"), lambda y, x: (1 / (math.log(10) * x),), 60),
    "pow": Primitive(2, _ieee("pow", "power"), _power_slopes, 110),
    "sqrt": Primitive(1, _ieee("sqrt"), lambda y, x: (0.5 / y,), 14),
    "fabs": Primitive(1, math.fabs, lambda y, x: (select(x < 0, -1, 1),), 1),
    "floor": Primitive(1, _rounding(math.floor), lambda y, x: (0,), 1),
    "ceil": Primitive(1, _rounding(math.ceil), lambda y, x: (0,), 1),
    "trunc": Primitive(1, _rounding(math.trunc), lambda y, x: (0,), 1),
    "fmod": Primitive(2, _ieee("fmod"), lambda y, x, m: (1, -call("trunc", x / m)), 200),
    "sin": Primitive(1, _ieee("sin"), lambda y, x: (call("cos", x),), 45),
    "cos": Primitive(1, _ieee("cos"), lambda y, x: (-call("sin", x),), 45),
    "tan": Primitive(1, _ieee("tan"), lambda y, x: (1 + y * y,), 200),
    "asin": Primitive(1, _ieee("asin", "arcsin"), lambda y, x: (1 / call("sqrt", 1 - x * x),), 200),
    "acos": Primitive(1, _ieee("acos", "arccos"), lambda y, x: (-1 / call("sqrt", 1 - x * x),), 200),
    "atan": Primitive(1, math.atan, lambda y, x: (1 / (1 + x * x),), 200),
    "atan2": Primitive(2, math.atan2, lambda y, a, b: (b / (a * a + b * b), -a / (a * a + b * b)), 200),
    "sinh": Primitive(1, _ieee("sinh"), lambda y, x: (call("cosh", x),), 45),
    "cosh": Primitive(1, _ieee("cosh"), lambda y, x: (call("sinh", x),), 35),
    "tanh": Primitive(1, math.tanh, lambda y, x: (1 - y * y,), 45),
    "erf": Primitive(1, math.erf, lambda y, x: (2 / math.sqrt(math.pi) * call("exp", -x * x),), 200),
    "erfc": Primitive(1, math.erfc, lambda y, x: (-2 / math.sqrt(math.pi) * call("exp", -x * x),), 200),
}


def call(name: str, *args: Operand) -> Expr:
    if name == "trunc" and isinstance(whole := args[0], Expr) and whole.op == "trunc":
        return whole
    return apply(name, PRIMITIVES[name].fold, *map(lift, args))


def power(base: Expr, exponent: Operand) -> Expr:
    """`base` to a power, by multiplication where the exponent is a small whole number."""
    exponent = lift(exponent)
    if exponent.op == "const" and base.op != "const":
        if exponent.value == 0.5:
            return call("sqrt", base)
        if exponent.value.is_integer() and abs(exponent.value) <= _LARGEST_MULTIPLIED_POWER:
            product = _whole_power(base, int(abs(exponent.value)))
            return product if exponent.value >= 0 else 1 / product
    return call("pow", base, exponent)


def _whole_power(base: Expr, count: int) -> Expr:
    if count == 0:
        return ONE
    half = _whole_power(base, count // 2)
    return half * half * base if count % 2 else half * half


def is_nan(x: Expr) -> Expr:
    return ~x.equals(x)


def minimum(a: Expr, b: Operand) -> Expr:
    """The lesser of the two, or NaN if either is."""
    return select((a < b) | is_nan(a), a, b)


def maximum(a: Expr, b: Operand) -> Expr:
    return select((a > b) | is_nan(a), a, b)


def total(terms: Iterable[Expr]) -> Expr:
    return reduce(lambda a, b: a + b, terms, ZERO)


def _in_pairs(terms: Sequence[Expr]) -> Expr:
    """A sum whose additions need not wait for each other."""
    half = len(terms) // 2
    return total(terms) if half < 2 else _in_pairs(terms[:half]) + _in_pairs(terms[half:])


def not_finite(*values: Expr) -> Expr:
    """Whether any of the values is NaN or infinite, at the cost of one addition each."""
    whole = _in_pairs(values)
    return is_nan(whole - whole)


def _signum(x: Expr) -> Expr:
    return as_number(x > 0) - as_number(x < 0)


# Functions of the language that are written in terms of others, by name: the number of arguments and the formula.
COMPOSITES: dict[str, tuple[int, Callable[..., Expr]]] = {
    "abs": (1, lambda x: call("fabs", x)),
    "pow": (2, power),
    "min": (2, minimum),
    "max": (2, maximum),
    "fmin": (2, minimum),
    "fmax": (2, maximum),
    "relu": (1, lambda x: maximum(x, 0)),
    "sigmoid": (1, lambda x: 1 / (1 + call("exp", -x))),
    "signum": (1, _signum),
    "step": (1, lambda x: 0.5 * (_signum(x) + 1)),
    "step_left": (1, lambda x: as_number(x > 0)),
    "step_right": (1, lambda x: as_number(x >= 0)),
    "safeinv": (1, lambda x: 1 / select((1 + x).equals(1), 2.0**-52, x)),
}


def uniform_pair(seed: Expr, cell: Expr, instance: Expr, source: Operand, counter: Expr) -> tuple[Expr, Expr]:
    """Two independent numbers, uniform on (0, 1), that are a pure function of the five whole numbers given."""
    block = node("philox", seed, cell, instance, lift(source), counter)
    return node("result", block, value=0), node("result", block, value=1)


def standard_normal(first: Expr, second: Expr, other: bool = False) -> Expr:
    """The Box-Muller transform of two uniform numbers. The `other` one of its pair is independent."""
    return call("sqrt", -2 * node("log_of_fraction", first)) * node("sin_turns" if other else "cos_turns", second)
