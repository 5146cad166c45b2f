"""Checks of single values. Each gives the value back, or raises an error that says `what` it is."""

import math
from collections.abc import Callable
from numbers import Real
from typing import Any

from ranvier.dslc.diagnostics import ModelError, nearest

Check = Callable[[Any, str], Any]


def number(value: Any, what: str) -> float:
    if type(value) is not float and not isinstance(value, Real):
        raise TypeError(f"{what} must be a plain number, not {type(value).__name__}")
    return float(value)


def finite(value: Any, what: str) -> float:
    if not math.isfinite(number(value, what)):
        raise ModelError(f"{what} must be finite, not {value}")
    return float(value)


def not_negative(value: Any, what: str) -> float:
    if finite(value, what) < 0:
        raise ModelError(f"{what} must not be negative, and is {value:g}")
    return float(value)


def positive(value: Any, what: str) -> float:
    if finite(value, what) <= 0:
        raise ModelError(f"{what} must be positive, not {value:g}")
    return float(value)


def checked_rtol(value: Any) -> float:
    if not 1e-14 <= finite(value, "`rtol`") <= 0.1:
        raise ModelError(f"`rtol` must be between 1e-14 and 0.1, not {value:g}")
    return float(value)


def one_of(*choices: str) -> Check:
    def check(value: Any, what: str) -> str:
        if value not in choices:
            raise ModelError(f"{what} cannot be `{value}`", hint=nearest(str(value), choices))
        return str(value)

    return check
