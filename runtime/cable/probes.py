"""What can be sampled from a cable cell.

Currents are outward, in nA, or in A/m² where they are densities; but a stimulus's is inward.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ranvier.runtime.morphology.expressions import check_locset
from ranvier.runtime.morphology.primitives import cable, location


@dataclass(frozen=True)
class probe:
    """Something that a recipe offers for sampling, under a `tag`."""

    tag: str
    _kind: str
    _arguments: tuple[Any, ...] = field(default=(), compare=False)

    def __repr__(self) -> str:
        return f"<probe {self.tag!r}: {self._kind.replace('_', ' ')}>"


@dataclass(frozen=True)
class cable_probe_point_info:
    """Which synapse a series is from. `multiplicity` counts the synapses that were merged into its instance."""

    target: str
    lid: int
    multiplicity: int
    location: location


def _at(tag: str, kind: str, where: str, *arguments: Any) -> probe:
    check_locset(where)
    return probe(tag, kind, (where, *arguments))


def cable_probe_membrane_voltage(where: str, tag: str) -> probe:
    """In mV, interpolated between control volumes."""
    return _at(tag, "membrane_voltage", where)


def cable_probe_membrane_voltage_cell(tag: str) -> probe:
    return probe(tag, "membrane_voltage_cell")


def cable_probe_axial_current(where: str, tag: str) -> probe:
    """Towards the distal end."""
    return _at(tag, "axial_current", where)


def cable_probe_total_ion_current_density(where: str, tag: str) -> probe:
    """The current of all mechanisms, without the capacitive current and without stimuli."""
    return _at(tag, "total_ion_current_density", where)


def cable_probe_total_ion_current_cell(tag: str) -> probe:
    return probe(tag, "total_ion_current_cell")


def cable_probe_total_current_cell(tag: str) -> probe:
    """The current of all mechanisms and the capacitive current, without stimuli."""
    return probe(tag, "total_current_cell")


def cable_probe_stimulus_current_cell(tag: str) -> probe:
    """What current clamps, voltage clamps and ELECTRODE_CURRENTs inject."""
    return probe(tag, "stimulus_current_cell")


def cable_probe_field_potential(matrix: ArrayLike | Callable[[list[cable]], ArrayLike], tag: str) -> probe:
    """A matrix times the currents of `cable_probe_total_current_cell`, with a row for each electrode.

    In mV if the matrix is in MΩ. It can be given as a function of the list of the cables that those currents cross.
    """
    return probe(tag, "field_potential", (matrix if callable(matrix) else np.array(matrix, float),))


def cable_probe_clamp_current(where: str, tag: str) -> probe:
    """What the voltage clamp at each location injected over the step before the sample."""
    return _at(tag, "clamp_current", where)


def cable_probe_density_state(where: str, mechanism: str, state: str, tag: str) -> probe:
    """A state, a parameter or an assigned variable of a painted mechanism."""
    return _at(tag, "density_state", where, mechanism, state)


def cable_probe_density_state_cell(mechanism: str, state: str, tag: str) -> probe:
    return probe(tag, "density_state_cell", (mechanism, state))


def cable_probe_point_state(target: str, mechanism: str, state: str, tag: str) -> probe:
    """A state, a parameter or an assigned variable of the synapses that have a label."""
    return probe(tag, "point_state", (target, mechanism, state))


def cable_probe_point_state_cell(mechanism: str, state: str, tag: str) -> probe:
    return probe(tag, "point_state_cell", (mechanism, state))


def cable_probe_ion_current_density(where: str, ion: str, tag: str) -> probe:
    return _at(tag, "ion", where, ion, "current")


def cable_probe_ion_current_cell(ion: str, tag: str) -> probe:
    return probe(tag, "ion_cell", (ion, "current"))


def cable_probe_ion_int_concentration(where: str, ion: str, tag: str) -> probe:
    return _at(tag, "ion", where, ion, "internal")


def cable_probe_ion_int_concentration_cell(ion: str, tag: str) -> probe:
    return probe(tag, "ion_cell", (ion, "internal"))


def cable_probe_ion_ext_concentration(where: str, ion: str, tag: str) -> probe:
    return _at(tag, "ion", where, ion, "external")


def cable_probe_ion_ext_concentration_cell(ion: str, tag: str) -> probe:
    return probe(tag, "ion_cell", (ion, "external"))


def cable_probe_ion_diff_concentration(where: str, ion: str, tag: str) -> probe:
    return _at(tag, "ion", where, ion, "diffusive")


def cable_probe_ion_diff_concentration_cell(ion: str, tag: str) -> probe:
    return probe(tag, "ion_cell", (ion, "diffusive"))


def cable_probe_ion_reversal_potential(where: str, ion: str, tag: str) -> probe:
    return _at(tag, "ion", where, ion, "reversal")


def cable_probe_ion_reversal_potential_cell(ion: str, tag: str) -> probe:
    return probe(tag, "ion_cell", (ion, "reversal"))
