"""What all the cable cells of a simulation have in common."""

import math
import numbers
from typing import Any, NamedTuple

from ranvier.catalogues.builtin import default_catalogue
from ranvier.catalogues.catalogue import catalogue as Catalogue
from ranvier.dslc.diagnostics import ModelError, nearest
from ranvier.runtime import units as U
from ranvier.runtime.cable import properties
from ranvier.runtime.cable.mechanisms import mechanism
from ranvier.runtime.cable.properties import IONIC, PASSIVE, Key, Property
from ranvier.runtime.engine.model import Settings

_CHOICES = {
    "cnexp": ("exact", "pade"),
    "integrator": ("implicit_euler", "crank_nicolson"),
    "reversal_potentials": ("arbor", "neuron", "fixed"),
}


class ion_data(NamedTuple):
    internal_concentration: float | None
    external_concentration: float | None
    reversal_concentration: float | None  # the reversal potential, under Arbor's name
    diffusivity: float | None


class ion_settings(NamedTuple):
    charge: int
    internal_concentration: float | None
    external_concentration: float | None
    reversal_potential: float | None
    diffusivity: float | None
    reversal_potential_method: str


class _Default:
    """A passive property as a bare number in its own unit."""

    def __init__(self, kind: type[Property]) -> None:
        self._kind = kind

    def __get__(self, owner: "cable_global_properties | None", _: type) -> float | None:
        return None if owner is None else owner._value(self._kind, "")

    def __set__(self, owner: "cable_global_properties", value: float | U.quantity) -> None:
        owner._defaults[self._kind, ""] = self._kind(
            value if isinstance(value, U.quantity) else value * self._kind._unit
        )


class cable_global_properties:
    """The catalogue, the ions, the default properties, and these choices of method:

    cnexp                 "exact", or "pade" for Arbor's gate update and its grid of steps, to reproduce its numbers
    integrator            "implicit_euler", or "crank_nicolson", which is second order
    reversal_potentials   where a concentration is written and the ion has no method: "neuron" recomputes the reversal
                          potential by Nernst's equation, "fixed" leaves it, and "arbor" leaves it with a warning
    rate_tables           False to compute every rate from its formula
    """

    __slots__ = (
        "_defaults",
        "_methods",
        "_valences",
        "catalogue",
        "cnexp",
        "coalesce_synapses",
        "integrator",
        "membrane_voltage_limit",
        "rate_tables",
        "reversal_potentials",
    )

    membrane_potential = _Default(properties.membrane_potential)
    membrane_capacitance = _Default(properties.membrane_capacitance)
    axial_resistivity = _Default(properties.axial_resistivity)
    temperature = _Default(properties.temperature)

    def __init__(self, other: "cable_global_properties | None" = None) -> None:
        self.catalogue: Catalogue = default_catalogue() if other is None else Catalogue(other.catalogue)
        self._defaults: dict[Key, Property] = {} if other is None else dict(other._defaults)
        self._methods: dict[str, mechanism] = {} if other is None else dict(other._methods)
        self._valences: dict[str, int] = {"na": 1, "k": 1, "ca": 2} if other is None else dict(other._valences)
        self.coalesce_synapses: bool = other is None or other.coalesce_synapses
        self.rate_tables: bool = other is None or other.rate_tables
        self.membrane_voltage_limit: float | None = None if other is None else other.membrane_voltage_limit
        self.cnexp: str = "exact" if other is None else other.cnexp
        self.integrator: str = "implicit_euler" if other is None else other.integrator
        self.reversal_potentials: str = "arbor" if other is None else other.reversal_potentials

    def __setattr__(self, name: str, value: Any) -> None:
        if name in _CHOICES and value not in _CHOICES[name]:
            raise ModelError(f"`{name}` cannot be {value!r}", hint=nearest(str(value), _CHOICES[name]))
        if name == "catalogue" and not isinstance(value, Catalogue):
            raise TypeError(f"expected a catalogue, not {type(value).__name__}")
        if name == "membrane_voltage_limit" and value is not None:
            value = U.value_in(
                value * U.mV if isinstance(value, numbers.Real) else value, U.mV, "the limit of the voltage"
            )
        object.__setattr__(self, name, value)

    def _value(self, kind: type[Property], ion: str) -> float | None:
        found = self._defaults.get((kind, ion))
        return None if found is None else found.value

    def set_property(
        self,
        *,
        Vm: U.quantity | None = None,
        cm: U.quantity | None = None,
        rL: U.quantity | None = None,
        tempK: U.quantity | None = None,
    ) -> None:
        self._defaults |= properties.unscaled(properties.passive(Vm, cm, rL, tempK))

    def set_ion(
        self,
        ion: str,
        *,
        valence: int | None = None,
        int_con: U.quantity | None = None,
        ext_con: U.quantity | None = None,
        rev_pot: U.quantity | None = None,
        method: mechanism | str | None = None,
        diff: U.quantity | None = None,
    ) -> None:
        """Set an ion's defaults. A new ion needs its valence."""
        if valence is None and ion not in self._valences:
            raise ModelError(f"the new ion `{ion}` needs a valence", hint=nearest(ion, self._valences))
        if valence is not None and valence != int(valence):
            raise ModelError(f"the valence of `{ion}` must be a whole number, and is given {valence}")
        self._defaults |= properties.unscaled(properties.ionic(ion, int_con, ext_con, rev_pot, diff))
        if valence is not None:
            self._valences[ion] = int(valence)
        if method is not None:
            self._methods[ion] = mechanism(method)

    def unset_ion(self, ion: str) -> None:
        self._valences.pop(ion, None)
        self._methods.pop(ion, None)
        self._defaults = {key: value for key, value in self._defaults.items() if key[1] != ion}

    @property
    def ion_valence(self) -> dict[str, int]:
        return dict(self._valences)

    @property
    def ion_reversal_potential(self) -> dict[str, mechanism]:
        return {ion: mechanism(method) for ion, method in self._methods.items()}

    @property
    def ion_data(self) -> dict[str, ion_data]:
        known = dict.fromkeys(ion for _, ion in self._defaults if ion)
        return {ion: ion_data(*(self._value(kind, ion) for kind in IONIC)) for ion in known}

    @property
    def ions(self) -> dict[str, ion_settings]:
        methods = {ion: method.name for ion, method in self._methods.items()}
        return {
            ion: ion_settings(charge, *(self._value(kind, ion) for kind in IONIC), methods.get(ion, "const"))  # type: ignore[call-arg, arg-type]
            for ion, charge in self._valences.items()
        }

    def check(self) -> None:
        """Raise an error if a default is missing."""
        needed: list[Key] = [(kind, "") for kind in PASSIVE]
        for ion in self._valences:
            needed += [(kind, ion) for kind in IONIC[: 2 if ion in self._methods else 3]]
        if missing := [
            f"{kind.__name__}{f' of `{ion}`' if ion else ''}"
            for kind, ion in needed
            if (kind, ion) not in self._defaults
        ]:
            hint = "start from `neuron_cable_properties()`, or use `set_property`, `set_ion` and `unset_ion`"
            raise ModelError(f"the global properties give no {', '.join(missing)}", hint=hint)

    def _settings(self, seed: int) -> Settings:
        pade = self.cnexp == "pade"
        return Settings(
            dict(self._valences), seed, pade, bool(self.rate_tables), self.integrator, self.membrane_voltage_limit
        )

    def __repr__(self) -> str:
        passive = [repr(one) for (_, ion), one in self._defaults.items() if not ion]
        return f"cable_global_properties({', '.join([*passive, f'ions={list(self._valences)}'])})"


def neuron_cable_properties() -> cable_global_properties:
    """NEURON's defaults."""
    made = cable_global_properties()
    made.set_property(Vm=-65 * U.mV, cm=0.01 * U.F / U.m2, rL=35.4 * U.Ohm * U.cm, tempK=(6.3 + 273.15) * U.Kelvin)
    ions = {"na": (10, 140, 50), "k": (54.4, 2.5, -77), "ca": (5e-5, 2, 12.5 * math.log(2 / 5e-5))}
    for ion, (inside, outside, reversal) in ions.items():
        made.set_ion(ion, int_con=inside * U.mM, ext_con=outside * U.mM, rev_pot=reversal * U.mV, diff=0 * U.m2 / U.s)
    return made
