"""NeuroML's quantities as numbers in one coherent system: ms, µm, nA, mV, mM and K, and so µS, nF and amol."""

import math
import re
from decimal import Decimal
from functools import cache
from typing import NamedTuple

from ranvier.dslc.diagnostics import nearest
from ranvier.runtime.morphology.readers.xml_tree import Element

# The powers of time, length, current, voltage, amount and temperature.
Dimension = tuple[float, ...]

NONE: Dimension = (0, 0, 0, 0, 0, 0)
ZERO_CELSIUS = 273.15

_DECADES_IN_SI_UNIT = (3, 6, 9, 3, 18, 0)
_NAMES = ("ms", "um", "nA", "mV", "amol", "K")
_PREFIXES = {"": 0, "M": 6, "k": 3, "c": -2, "m": -3, "u": -6, "n": -9, "p": -12, "f": -15, "a": -18}
_QUANTITY = re.compile(r"\s*([-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,4})?)\s*(\w*)\s*")
_MULTIPLES = {
    "min": (60.0, "s"), "hour": (3600.0, "s"), "per_min": (1 / 60, "Hz"), "per_hour": (1 / 3600, "Hz"),
    "e": (1.602176634e-19, "C"),
}  # fmt: skip


class _Unit(NamedTuple):
    """`decades` are those of its size in SI units."""

    dimension: Dimension
    decades: int = 0


_UNITS = {
    "s": _Unit((1, 0, 0, 0, 0, 0)), "Hz": _Unit((-1, 0, 0, 0, 0, 0)), "m": _Unit((0, 1, 0, 0, 0, 0)),
    "A": _Unit((0, 0, 1, 0, 0, 0)), "V": _Unit((0, 0, 0, 1, 0, 0)), "mol": _Unit((0, 0, 0, 0, 1, 0)),
    "K": _Unit((0, 0, 0, 0, 0, 1)), "S": _Unit((0, 0, 1, -1, 0, 0)), "ohm": _Unit((0, 0, -1, 1, 0, 0)),
    "F": _Unit((1, 0, 1, -1, 0, 0)), "C": _Unit((1, 0, 1, 0, 0, 0)), "J": _Unit((1, 0, 1, 1, 0, 0)),
    "M": _Unit((0, -3, 0, 0, 1, 0), 3), "litre": _Unit((0, 3, 0, 0, 0, 0), -3),
}  # fmt: skip
_DIMENSIONS = {
    "none": "", "time": "ms", "per_time": "per_ms", "length": "um", "area": "um2", "volume": "um3", "voltage": "mV",
    "per_voltage": "per_mV", "resistance": "Mohm", "conductance": "nS", "conductanceDensity": "mS_per_cm2",
    "capacitance": "pF", "specificCapacitance": "uF_per_cm2", "resistivity": "ohm_cm", "charge": "C",
    "charge_per_mole": "C_per_mol", "current": "nA", "currentDensity": "uA_per_cm2", "concentration": "mM",
    "substance": "mol", "permeability": "cm_per_s", "temperature": "K", "idealGasConstantDims": "J_per_K_per_mol",
    "conductance_per_voltage": "nS_per_mV", "rho_factor": "mol_per_m_per_A_per_s",
}  # fmt: skip


def product(first: Dimension, second: Dimension, power: float = 1) -> Dimension:
    """The dimension of `first * second**power`."""
    return tuple(a + power * b for a, b in zip(first, second, strict=True))


@cache
def _unit(name: str) -> _Unit | None:
    """A name such as `mS_per_cm2`, in which `per` inverts the one factor after it."""
    dimension, decades, sign = NONE, 0, 1
    for word in name.split("_") if name else ():
        if word == "per" and sign > 0:
            sign = -1
            continue
        stem, power = (word[:-1], int(word[-1])) if word.endswith(("2", "3")) else (word, 1)
        prefix = "" if stem in _UNITS else stem[:1]
        if prefix not in _PREFIXES or (unit := _UNITS.get(stem[len(prefix) :])) is None:
            return None
        dimension = product(dimension, unit.dimension, sign * power)
        decades, sign = decades + sign * power * (unit.decades + _PREFIXES[prefix]), 1
    return _Unit(dimension, decades) if sign > 0 else None


def dimension(name: str) -> Dimension:
    unit = _unit(_DIMENSIONS[name])
    assert unit is not None
    return unit.dimension


def declared_dimension(element: Element) -> Dimension:
    name = element.attributes.get("dimension", "none")
    if name not in _DIMENSIONS:
        raise element.error(f"the dimension `{name}` is not supported", nearest(name, _DIMENSIONS))
    return dimension(name)


def in_words(wanted: Dimension) -> str:
    named = next((name for name in _DIMENSIONS if dimension(name) == wanted), None)
    return named or " ".join(f"{name}^{power:g}" for name, power in zip(_NAMES, wanted, strict=True) if power)


def in_coherent_units(number: str, unit_name: str) -> float:
    """Scaled in decimal, so that `0.1 s` is exactly 100 ms."""
    unit = _unit(unit_name)
    assert unit is not None
    decades = unit.decades + sum(power * size for power, size in zip(unit.dimension, _DECADES_IN_SI_UNIT, strict=True))
    return float(Decimal(number).scaleb(int(decades)))


def quantity(element: Element, attribute: str, wanted: Dimension | str) -> float:
    text = element.word(attribute)
    wanted = dimension(wanted) if isinstance(wanted, str) else wanted
    usual = _DIMENSIONS.get(in_words(wanted))
    hint = None if usual is None else f"write it like `{f'1.5 {usual}'.strip()}`"
    if (match := _QUANTITY.fullmatch(text)) is None:
        raise element.error(f"`{attribute}` is `{text[:40]}`, which is not a number with a unit", hint)
    number, written = match.groups()
    factor, name = (1.0, "K") if written == "degC" else _MULTIPLES.get(written, (1.0, written))
    if (unit := _unit(name)) is None:
        raise element.error(f"`{written[:40]}` is not a unit of NeuroML", hint)
    if not written and not float(number):
        return 0.0
    if unit.dimension != wanted:
        found = f"`{text[:40]}` has the dimension {in_words(unit.dimension)}"
        raise element.error(f"`{attribute}` needs the dimension {in_words(wanted)}, but {found}", hint)
    value = in_coherent_units(number, name) * factor + ZERO_CELSIUS * (written == "degC")
    if not math.isfinite(value):
        raise element.error(f"`{attribute}` is too large: `{text[:40]}`")
    return value
