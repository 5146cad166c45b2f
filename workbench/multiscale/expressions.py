"""What a user gives for a value: a number, or the text of a formula in place and perhaps in time."""

import math
from numbers import Real
from typing import Any

from ranvier.dslc.diagnostics import ModelError, Source, Span, nearest
from ranvier.dslc.ir.expr import Expr, const
from ranvier.dslc.ir.graph import postorder, rewrite
from ranvier.runtime import units as U
from ranvier.runtime.chemistry.formula import TIME, expression_of, span_of, symbol
from ranvier.runtime.chemistry.parsing import parse_formula
from ranvier.runtime.engine.model import Floats
from ranvier.runtime.space.program import Bound

Given = float | str
Time = float | U.quantity

PLACE = ("p", "g", "L", "len", "dia", "area", "volume", "x", "y", "z", "maxP", "maxG", "maxL")
_TIME_UNITS = {"ms": 1.0, "s": 1000.0}


def parse(given: Any, what: str, timed: bool = False) -> Expr:
    """`what` is the name by which messages call the text."""
    if isinstance(given, Real):
        return const(float(given))
    if not isinstance(given, str):
        raise TypeError(f"`{what}` takes a plain number or the text of a formula, not {type(given).__name__}")
    formula = parse_formula(given, what)
    expression, whole = expression_of(formula), Span(Source(what, given), 0, len(given))
    for name in formula.names:
        if name not in PLACE and not (timed and name in _TIME_UNITS):
            raise ModelError(f"there is no variable `{name}`", span_of(formula, name), nearest(name, PLACE))
    for current in postorder([expression]):
        if current is TIME and not timed:
            raise ModelError("this cannot depend on the time `t`", whole, "`stimulate` makes a field follow the time")
        if current.op == "factorial" or (current.op == "var" and current.value.space == "slope"):
            raise ModelError("`factorial` and `rate_of` can only be used in a chemical model", whole)
    return rewrite([expression], {symbol(name): const(size) for name, size in _TIME_UNITS.items()})[0]


def outside(values: Floats, bound: Bound) -> Any:
    """Which of the values are not within the bound."""
    lowest = {"finite": values > -math.inf, "non-negative": values >= 0, "positive": values > 0}[bound]
    return ~(lowest & (values < math.inf))


def positive(given: Any, what: str, infinite: bool = False) -> float:
    if not isinstance(given, Real):
        raise TypeError(f"`{what}` takes a plain number, not {type(given).__name__}")
    if not float(given) > 0 or (math.isinf(given) and not infinite):
        raise ModelError(f"`{what}` must be positive{'' if infinite else ' and finite'}, and is {given}")
    return float(given)


def milliseconds(given: Time, what: str) -> float:
    return positive(U.value_in(given, U.ms, f"`{what}`") if isinstance(given, U.quantity) else given, what)
