"""Checks of single values. Each gives the value back, or raises an error that says `what` it is."""

import math
import operator
from collections.abc import Callable
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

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


def whole(value: int, what: str, least: int, limit: int) -> int:
    try:
        found = operator.index(value)
    except TypeError:
        raise TypeError(f"{what} must be a whole number, not {value!r}") from None
    if not least <= found <= limit:
        raise ModelError(f"{what} must be between {least} and {limit:,}, not {found:,}")
    return found


def series(value: Any, what: str) -> NDArray[np.float64]:
    """A copy that cannot be written to."""
    try:
        found = np.array(value, dtype=float)
    except (TypeError, ValueError):
        raise TypeError(f"{what} must be a list of plain numbers") from None
    if found.ndim != 1 or not found.size or not np.isfinite(found).all():
        raise ModelError(f"{what} must be a list of finite numbers")
    found.flags.writeable = False
    return found


def flag(value: Any, what: str) -> bool:
    if not isinstance(value, int | np.bool_ | np.integer) or value not in (0, 1):
        raise TypeError(f"{what} must be True or False, not {value!r}")
    return bool(value)


def checked_seed(value: Any) -> int:
    return whole(value, "`seed`", 0, 2**52 - 1)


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
