"""The entries of the page's tree: sliders, and variables that can be plotted."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ranvier.dslc.diagnostics import ModelError, nearest
from ranvier.workbench.session import matcher

# The unit of a slider that multiplies a parameter whose value differs from place to place.
FACTOR = "×"

_USUAL_RANGES = {"mV": (-100.0, 60.0), "degC": (0.0, 40.0), "nA": (-1.0, 1.0)}
_HIGHEST_FROM_ZERO = {"S/cm2": 0.01, "mho/cm2": 0.01, "uS": 0.1, "ms": 100.0, "mM": 1e-3}


class Control(NamedTuple):
    """`low` and `high` bound the slider alone. The number box takes any value that the model does."""

    name: str
    group: str
    label: str
    unit: str
    value: float
    low: float
    high: float
    whole: bool = False


class Variable(NamedTuple):
    name: str
    group: str
    label: str


def variable(name: str, group: str | None = None) -> Variable:
    group = name.rpartition(".")[0] if group is None else group
    return Variable(name, group, name.removeprefix(f"{group}."))


def _round_up(value: float) -> float:
    power = 10.0 ** math.floor(math.log10(value))
    return float(f"{math.ceil(value / power - 1e-9) * power:.1g}")


def _range(value: float, unit: str) -> tuple[float, float]:
    reach = _round_up(min(max(2.5 * abs(value), 1e-300), 1e300))
    if unit == "nA" and value:
        return -reach, reach
    if unit in _USUAL_RANGES:
        low, high = _USUAL_RANGES[unit]
        return (low if value > low else value - 20), (high if value < high else value + 20)
    if value == 0:
        return 0.0, _HIGHEST_FROM_ZERO.get(unit, 1.0)
    return (0.0, reach) if value > 0 else (-reach, 0.0)


def control(
    name: str,
    values: ArrayLike,
    unit: str,
    limits: tuple[float, float] = (-math.inf, math.inf),
    group: str | None = None,
) -> Control:
    """A slider about the present value, within the `limits` that the model declares."""
    array, place = np.asarray(values, float).ravel(), variable(name, group)
    if not np.allclose(array, array[0], rtol=1e-12, atol=0, equal_nan=True):
        return Control(*place, FACTOR, 1.0, 0.0, 3.0)
    value = float(array[0])
    low, high = _range(value if math.isfinite(value) else 0.0, unit)
    if limits[0] <= value <= limits[1]:
        low, high = max(low, min(high / 100, value) if 0 < limits[0] < 1e-300 else limits[0]), min(high, limits[1])
    return Control(*place, unit, value, low, high)


def named(patterns: str | Iterable[str], known: Iterable[str], what: str) -> list[str]:
    """The known names that match, pattern by pattern. A pattern that matches nothing is an error."""
    names, found = list(known), list[str]()
    for pattern in [patterns] if isinstance(patterns, str) else patterns:
        if not (matches := list(filter(matcher(pattern), names))):
            raise ModelError(f"no {what} matches `{pattern}`", hint=nearest(pattern, names))
        found += matches
    return list(dict.fromkeys(found))
