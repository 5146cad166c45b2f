"""The named units, and the check of a quantity that a user passes in."""

import math
import numbers
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ranvier.dslc.diagnostics import ModelError
from ranvier.runtime.quantities import BASE_SYMBOLS, NO_UNIT, convert, make_unit, quantities
from ranvier.runtime.quantities import quantity as quantity
from ranvier.runtime.quantities import unit as unit

_PREFIXES = {"p": -12, "n": -9, "u": -6, "m": -3, "c": -2, "": 0, "k": 3, "M": 6, "G": 9}


def _family(symbol: str, prefixes: str = "", decade: int = 0, **powers: int) -> list[unit]:
    """The unit with these powers of the base units, then its multiples."""
    dimension = tuple(powers.get(base, 0) for base in BASE_SYMBOLS)
    return [make_unit(dimension, decade + _PREFIXES[p], 1.0, 0.0, ((p + symbol, 1),)) for p in ("", *prefixes)]


nil = NO_UNIT
pico, nano, micro, milli, centi, kilo, mega, giga = (
    make_unit(nil._dimension, decade, 1.0, 0.0, ((f"{10.0**decade:g}", 1),)) for decade in _PREFIXES.values() if decade
)

m, cm, mm, um, nm = _family("m", "cmun", m=1)
m2, cm2, mm2, um2, nm2 = (length**2 for length in (m, cm, mm, um, nm))
m3, um3 = m**3, um**3
L, mL = _family("L", "m", decade=-3, m=3)
litre = L
s, ms, us, ns = _family("s", "mun", s=1)
Hz, kHz = _family("Hz", "k", s=-1)
A, mA, uA, nA, pA = _family("A", "munp", A=1)
V, mV, uV = _family("V", "mu", kg=1, m=2, s=-3, A=-1)
Ohm, kOhm, MOhm, GOhm = _family("Ohm", "kMG", kg=1, m=2, s=-3, A=-2)
S, mS, uS, nS, pS = _family("S", "munp", kg=-1, m=-2, s=3, A=2)
F, mF, uF, nF, pF = _family("F", "munp", kg=-1, m=-2, s=4, A=2)
(C,) = _family("C", s=1, A=1)
(mol,) = _family("mol", mol=1)
M, mM, uM, nM = _family("M", "mun", decade=3, mol=1, m=-3)
(Kelvin,) = _family("K", K=1)
Celsius = make_unit(Kelvin._dimension, 0, 1.0, 273.15, (("°C", 1),))
(rad,) = _family("rad", rad=1)
deg = make_unit(rad._dimension, 0, math.pi / 180, 0.0, (("deg", 1),))

_PYTHON_NAMES = {"°C": "Celsius", "K": "Kelvin"}


def _in_python(units: unit) -> str:
    """What follows a number to give it this unit."""
    return "".join(
        f" {'*' if power > 0 else '/'} U.{_PYTHON_NAMES.get(symbol, symbol)}{f'**{abs(power)}' * (abs(power) > 1)}"
        for symbol, power in units._spelling
    )


def _converted(given: object, target: unit, what: str) -> Any:
    if not isinstance(given, quantity):
        bare = isinstance(given, numbers.Real)
        example = f"{given if bare else 'value'}{_in_python(target) or ' * U.nil'}"
        problem = "needs a unit" if bare else f"must be a quantity, not {type(given).__name__}"
        raise TypeError(f"{what} {problem}: write `{example}`, with `from ranvier import units as U`")
    if given._unit is target:
        return given._value
    if given._unit._dimension != target._dimension:
        wanted, found = (str(each) or "no unit" for each in (target, given._unit))
        raise ModelError(f"{what} must be in {wanted} or a unit convertible to it, but is in {found}")
    return convert(given._value, given._unit, target)


def value_in(given: object, unit: unit, what: str) -> float:
    """The magnitude of the single quantity `given` in `unit`. Errors call it `what`."""
    if type(given) is quantity and given._unit is unit:
        value: float = given._value
    elif type(given) is quantities:
        raise TypeError(f"{what} must be a single quantity, not an array")
    else:
        value = _converted(given, unit, what)
    if math.isnan(value):
        raise ModelError(f"{what} is not a number (NaN)")
    return value


def values_in(given: Any, unit: unit, what: str) -> NDArray[np.float64]:
    """A new array of the magnitudes of `array * unit`, or of a sequence of quantities."""
    if type(given) is not quantities:
        if not np.iterable(given):
            raise TypeError(f"{what} must be a list of quantities or an array times a unit, not {given!r}")
        return np.array([value_in(each, unit, what) for each in given], dtype=np.float64)
    values = np.array(_converted(given, unit, what), dtype=np.float64)
    if np.isnan(values).any():
        raise ModelError(f"{what} holds a value that is not a number (NaN)")
    return values
