"""What is known of each number in a model, and the check of a value that is given for it."""

import math
import numbers
import re
from functools import cache
from typing import Any, Literal, NamedTuple

import numpy as np

from ranvier.dslc.diagnostics import ModelError
from ranvier.runtime import units as U

# One number, or one for each control volume. It never changes, so that snapshots can share it.
Value = float | tuple[float, ...]

POSITIVE = math.ulp(0)

_PREFIXES = {"": U.nil, "p": U.pico, "n": U.nano, "u": U.micro, "m": U.milli, "c": U.centi, "k": U.kilo, "M": U.mega}
_PREFIXES |= {"pico": U.pico, "nano": U.nano, "micro": U.micro, "milli": U.milli, "kilo": U.kilo, "meg": U.mega}
_STEMS = {
    "m meter": U.m, "micron": U.um, "s sec second": U.s, "Hz hz": U.Hz, "A amp": U.A, "V volt": U.V, "F farad": U.F,
    "S siemens mho": U.S, "Ohm ohm": U.Ohm, "M molar": U.M, "L liter": U.L, "degC": U.Celsius, "C coulomb": U.C,
}  # fmt: skip
_WORDS = {
    prefix + stem: scale * unit
    for prefix, scale in reversed(_PREFIXES.items())
    for stems, unit in _STEMS.items()
    for stem in stems.split()
}


class Field(NamedTuple):
    """A number of a model. A `parameter` and a `state` can be set; one that is `computed` can only be recorded.

    `default` is NaN where there is none. `min` and `max` are the limits that the mechanism declares, if any.
    """

    kind: Literal["parameter", "state", "computed"]
    unit: str = ""
    default: float = math.nan
    min: float = -math.inf
    max: float = math.inf


@cache
def unit_of(text: str) -> U.unit | None:
    """As in a .mod file, all that follows a slash divides. `ms-1` is per ms."""
    found, sign = U.nil, 1
    for word, power, mark in re.findall(r"([A-Za-z]+)\^?(-?\d+)?|(\d+|[^-*\s])", text):
        if mark == "/":
            sign = -1
        elif word in _WORDS:
            found = found * _WORDS[word] ** (sign * int(power or 1))
        elif mark != "1":
            return None
    return found


def _bare(given: Any, unit: str, what: str) -> Any:
    if not isinstance(given, U.quantity):
        return given
    if (target := unit_of(unit)) is None:
        raise ModelError(f"{what} is in `{unit}`, to which no quantity converts", hint="give a bare number in it")
    return U.value_in(given, target, what) if np.ndim(given.value) == 0 else U.values_in(given, target, what)


def number(given: Any, unit: str, what: str) -> float:
    """A quantity in `unit`, or a bare number, which is taken to be in it."""
    bare = _bare(given[()] if isinstance(given, np.ndarray) and not given.ndim else given, unit, what)
    if not isinstance(bare, numbers.Real):
        raise TypeError(f"{what} takes one number{f' in {unit}' if unit else ''} or a quantity, not {given!r:.60}")
    if not math.isfinite(bare):
        raise ModelError(f"{what} must be finite, and is given {bare}")
    return float(bare)


def is_sequence(given: Any) -> bool:
    return np.iterable(given) and not isinstance(given, str | bytes)


def number_array(given: Any, unit: str, what: str) -> np.ndarray:
    """The same of a list, an array, or an array times a unit."""
    if not is_sequence(given):
        raise TypeError(f"{what} takes a list of numbers or of quantities, not {given!r:.60}")
    bare = _bare(given, unit, what)
    if isinstance(bare, np.ndarray) and bare.ndim == 1 and bare.dtype.kind in "iuf" and np.isfinite(bare).all():
        return bare.astype(float)
    return np.array([number(one, unit, what) for one in bare], float)


def magnitudes(given: Any, unit: str, what: str) -> np.ndarray:
    """The same, but bare numbers can have any shape and need not be finite."""
    if isinstance(given, list | tuple):
        return np.asarray([_bare(one, unit, what) for one in given], float)
    return np.asarray(_bare(given, unit, what), float)


def positive(given: Any, unit: str, what: str) -> float:
    if (value := number(given, unit, what)) <= 0:
        raise ModelError(f"{what} must be positive, and is given {value:g} {unit}".rstrip())
    return value


def checked(given: Any, field: Field, size: int, what: str, strict: bool) -> Value:
    """`size` is how many numbers the name stands for. Limits that are not `strict` are only advice for sliders."""
    value: Value
    if is_sequence(given):
        value = tuple(number_array(given, field.unit, what).tolist())
        if len(value) != size:
            wanted = f"one number or {size}, one for each control volume" if size > 1 else "one number"
            raise ModelError(f"{what} takes {wanted}, not {len(value)}")
        value = value if size > 1 else value[0]
    else:
        value = number(given, field.unit, what)
    for one in (value if isinstance(value, tuple) else (value,)) if strict else ():
        if not field.min <= one <= field.max:
            limits = f"between {field.min:g} and {field.max:g}"
            if field.max == math.inf:
                limits = "positive" if field.min == POSITIVE else f"at least {field.min:g}"
            raise ModelError(f"{what} must be {limits}, and is given {one:g} {field.unit}".rstrip())
    return value
