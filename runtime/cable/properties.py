"""The passive and ionic properties that a cell takes from its decor, or else from the global properties."""

import math
from collections.abc import Iterator
from typing import ClassVar

from ranvier.dslc.diagnostics import ModelError
from ranvier.runtime import units as U
from ranvier.runtime.cable.mechanisms import mechanism
from ranvier.runtime.morphology.expressions import check_iexpr

Scaled = U.quantity | tuple[U.quantity, str]


class Property:
    """A `value` in its class's unit, to be multiplied by the inhomogeneous expression `scale` if there is one.

    It cannot be changed, for decors and cells share it.
    """

    _unit: ClassVar[U.unit]
    _least: ClassVar[float] = -math.inf
    _ion = ""

    def __init__(self, value: Scaled) -> None:
        given, scale = value if isinstance(value, tuple) else (value, None)
        self._scale: str | None = scale
        self._value = self._checked(U.value_in(given, self._unit, self._words))
        if scale is not None:
            check_iexpr(scale)

    @property
    def value(self) -> float:
        return self._value

    @property
    def scale(self) -> str | None:
        return self._scale

    @property
    def ion(self) -> str:
        return self._ion

    @property
    def _words(self) -> str:
        return f"the {type(self).__name__.replace('_', ' ')}{f' of `{self.ion}`' if self.ion else ''}"

    def _checked(self, value: float) -> float:
        if not (math.isfinite(value) and value >= self._least):
            bound = "" if self._least < 0 else " and not negative" if self._least == 0 else " and positive"
            raise ModelError(f"{self._words} must be finite{bound}, and is given {value:g} {self._unit}")
        return value

    @property
    def _key(self) -> "Key":
        return type(self), self.ion

    def __repr__(self) -> str:
        parts = [*([repr(self.ion)] if self.ion else []), f"{self.value:g} {self._unit}", *filter(None, [self.scale])]
        return f"{type(self).__name__}({', '.join(parts)})"


Key = tuple[type[Property], str]


class membrane_potential(Property):
    """The voltage at the start."""

    _unit = U.mV


class temperature(Property):
    _unit, _least = U.Kelvin, 0.0


class axial_resistivity(Property):
    _unit, _least = U.Ohm * U.cm, math.ulp(0)


class membrane_capacitance(Property):
    _unit, _least = U.F / U.m2, 0.0


class _IonProperty(Property):
    def __init__(self, ion: str, value: Scaled) -> None:
        self._ion = ion
        super().__init__(value)


class int_concentration(_IonProperty):
    _unit, _least = U.mM, 0.0


class ext_concentration(_IonProperty):
    _unit, _least = U.mM, 0.0


class reversal_potential(_IonProperty):
    _unit = U.mV


class ion_diffusivity(_IonProperty):
    _unit, _least = U.m2 / U.s, 0.0


class reversal_potential_method:
    """The mechanism that works out an ion's reversal potential."""

    def __init__(self, ion: str, method: mechanism | str) -> None:
        self.ion, self.method = ion, mechanism(method)

    def __repr__(self) -> str:
        return f"reversal_potential_method({self.ion!r}, {self.method!r})"


PASSIVE = (membrane_potential, membrane_capacitance, axial_resistivity, temperature)
IONIC = (int_concentration, ext_concentration, reversal_potential, ion_diffusivity)


def passive(*given: Scaled | None) -> Iterator[Property]:
    """The properties for the arguments `Vm`, `cm`, `rL` and `tempK`."""
    return (kind(value) for kind, value in zip(PASSIVE, given, strict=True) if value is not None)


def ionic(ion: str, *given: Scaled | None) -> Iterator[Property]:
    """The properties for the arguments `int_con`, `ext_con`, `rev_pot` and `diff`."""
    return (kind(ion, value) for kind, value in zip(IONIC, given, strict=True) if value is not None)


def unscaled(properties: Iterator[Property]) -> dict[Key, Property]:
    found = {one._key: one for one in properties}
    for one in found.values():
        if one.scale is not None:
            raise ModelError(f"{one._words} cannot vary here", hint='paint it: `decor.paint("(all)", ...)`')
    return found
