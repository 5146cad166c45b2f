"""The unit of an expression, with how sure it is, and the words for two that disagree."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from ranvier.dslc.passes.physical_units import BASE_UNITS, Unit, UnknownUnit, parse_unit

_AVOGADRO = math.log10(6.02214076e23)
_FAMILIAR = ("1", "mV", "ms", "/ms", "mM", "mM/ms", "nA", "uS", "mA/cm2", "S/cm2", "um", "um2", "degC", "mV/ms", "/mV")


class Measure(NamedTuple):
    """A factor that states no unit may have any dimension. A bare number may hide a change of scale as well."""

    unit: Unit = Unit()
    dimension_known: bool = True
    scale_known: bool = True

    def times(self, other: "Measure", exponent: float = 1) -> "Measure":
        try:
            unit = self.unit.times(other.unit, exponent)
        except ArithmeticError:
            return UNKNOWN
        return Measure(unit, self.dimension_known and other.dimension_known, self.scale_known and other.scale_known)


PLAIN = Measure()
UNSTATED = Measure(dimension_known=False)
UNKNOWN = Measure(dimension_known=False, scale_known=False)


def stated(text: str | None, aliases: Mapping[str, str]) -> Measure:
    try:
        return Measure(parse_unit(text, aliases)) if text else UNSTATED
    except (UnknownUnit, ArithmeticError):
        return UNKNOWN


def _words(unit: Unit) -> str:
    for name in _FAMILIAR:
        if (familiar := parse_unit(name, {})).powers == unit.powers:
            scale = f"{unit.size / familiar.size:g}"
            return f"({name})" if scale == "1" else f"({scale} {name})".replace(" 1)", ")")
    powers = [(base, power) for base, power in zip(BASE_UNITS, unit.powers, strict=True) if power]
    above, below = (
        " ".join(f"{base}{abs(power):g}" if abs(power) != 1 else base for base, power in powers if power * sign > 0)
        for sign in (1, -1)
    )
    return f"({unit.size:g} {above}{'/' * bool(below)}{below})"


def disagreement(found: Measure, wanted: Measure) -> tuple[str, float | None] | None:
    """If the two surely differ: words for that, and the factor that would mend it, if one can."""
    factor = None
    if found.unit.powers != wanted.unit.powers:
        if not (found.dimension_known and wanted.dimension_known):
            return None
    else:
        sizes = found.unit.size, wanted.unit.size
        if not (found.scale_known and wanted.scale_known and all(1e-150 < size < 1e150 for size in sizes)):
            return None
        if UNSTATED in (found, wanted):
            return None
        factor = sizes[0] / sizes[1]
        # Files write (coulomb) and (coulomb/mole), or (milli/liter) and (millimole/liter), for the same thing.
        if abs(math.remainder(math.log10(factor), _AVOGADRO)) < 1e-4:
            return None
    return f"{_words(found.unit)} where {_words(wanted.unit)} is needed", factor
