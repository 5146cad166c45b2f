"""A cell from a model file, as the parts of a `cable_cell`."""

import math
from typing import TYPE_CHECKING, Any

from ranvier.catalogues.catalogue import catalogue as Catalogue
from ranvier.catalogues.catalogue import catalogue_of
from ranvier.dslc.diagnostics import ModelError
from ranvier.runtime import units as U
from ranvier.runtime.cable.cell import cable_cell as CableCell
from ranvier.runtime.cable.decor import decor as Decor
from ranvier.runtime.cable.global_properties import cable_global_properties, neuron_cable_properties
from ranvier.runtime.cable.mechanisms import density, scaled_mechanism, synapse
from ranvier.runtime.cable.stimuli import i_clamp, threshold_detector
from ranvier.runtime.morphology.labels import label_dict
from ranvier.runtime.morphology.morphology import morphology as Morphology
from ranvier.runtime.morphology.policies import cv_policy
from ranvier.workbench.formats.gradients import iexpr
from ranvier.workbench.formats.plan import IONS, AnyMechanism, Plan, by_value

if TYPE_CHECKING:
    from ranvier.workbench.cell import Cell
    from ranvier.workbench.model import Model
    from ranvier.workbench.multiscale.neuron import Neuron

_UNITS = {"Vm": U.mV, "cm": U.uF / U.cm2, "rL": U.Ohm * U.cm, "int_con": U.mM, "ext_con": U.mM}
_CENTRE = "soma_centre"

# The share of an asymmetric compartment's axial resistance that stays in its distal half, which cannot have none.
_TRACE = 1e-7


class LoadedCell:
    """What `load_cell` returns. In a decor and a catalogue its mechanisms are called `CELL::MECHANISM`."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._policy = plan.anatomy.policy()

    @property
    def name(self) -> str:
        return self._plan.name

    @property
    def mechanisms(self) -> dict[str, AnyMechanism]:
        """The channels, pools and synapses, by their names in the file."""
        return dict(self._plan.mechanisms)

    @property
    def morphology(self) -> Morphology:
        return self._plan.anatomy.loaded.morphology

    @property
    def labels(self) -> label_dict:
        """A new dictionary of the file's segments and groups, and the locset `soma_centre`."""
        anatomy = self._plan.anatomy
        return label_dict({_CENTRE: anatomy.centres([anatomy.soma]), **anatomy.loaded._labels})

    @property
    def discretization(self) -> cv_policy:
        """The compartments that the file asks for."""
        return self._policy

    def _qualified(self, name: str) -> str:
        return f"{self.name}::{name}"

    def _paint_properties(self, made: Decor) -> None:
        plan, anatomy = self._plan, self._plan.anatomy
        for (keyword, ion), values in plan.properties.items():
            for value, places in by_value(values) if not ion or ion in plan.valences else ():
                quantity = value * _UNITS[keyword]
                if keyword == "rL" and (uneven := places & plan.lopsided):
                    proximal, distal = anatomy.halves(uneven)
                    made.paint(proximal, rL=quantity * (2 - 2 * _TRACE)).paint(distal, rL=quantity * 2 * _TRACE)
                    places -= uneven
                if places:
                    made.paint(anatomy.region(places), None, ion=ion or None, **{keyword: quantity})

    def decor(self) -> Decor:
        """A new decor with all that the file paints and places. A spike threshold is the detector `spike`."""
        plan, anatomy, made = self._plan, self._plan.anatomy, Decor()
        if plan.kelvin is not None:
            made.set_property(tempK=plan.kelvin * U.Kelvin)
        self._paint_properties(made)
        for name, places, values, gradients in plan.uses:
            if getattr(plan.mechanisms[name], "kind", "") == "synapse":
                made.place(anatomy.centres(places), synapse(self._qualified(name), values), name)
                continue
            uniform = density(self._qualified(name), values)
            scales = {key: iexpr(tree) for key, tree in gradients.items()}
            made.paint(anatomy.region(places), scaled_mechanism(uniform, scales) if scales else uniform)
        for current, places in by_value(plan.injected):
            made.place(anatomy.centres(places), i_clamp(current * U.nA))
        if plan.threshold is not None:
            made.place(anatomy.centres([anatomy.soma]), threshold_detector(plan.threshold * U.mV), "spike")
        return made

    def cable_cell(self, decor: Decor | None = None) -> CableCell:
        """With the file's decor, or with one that you have added to."""
        return CableCell(self.morphology, self.decor() if decor is None else decor, self.labels, self._policy)

    def catalogue(self) -> Catalogue:
        return catalogue_of({self._qualified(name): each._entry for name, each in self._plan.mechanisms.items()})

    def properties(self, base: cable_global_properties | None = None) -> cable_global_properties:
        """A copy of `base`, or else NEURON's defaults, with this cell's mechanisms and ions added."""
        made = neuron_cable_properties() if base is None else cable_global_properties(base)
        own = self.catalogue()
        for name in own:
            if name not in made.catalogue:
                made.catalogue.extend(catalogue_of({name: own._entry(name)}))
            elif made.catalogue.source(name) != own.source(name):
                raise ModelError(
                    f"the catalogue has another mechanism called `{name}`", hint="give one cell another id"
                )
        for ion, valence in self._plan.valences.items():
            if ion not in made.ion_valence:
                _, inner, outer = IONS.get(ion, (valence, 1.0, 1.0))
                reversal = 25 / (valence or 1) * math.log(outer / inner) * U.mV
                made.set_ion(ion, valence=valence, int_con=inner * U.mM, ext_con=outer * U.mM, rev_pot=reversal)
        return made

    def add_to(self, model: "Model", name: str | None = None) -> "Cell":
        """Add it to a model of the workbench, whose temperature must be the one that the cell was loaded for."""
        from ranvier.workbench.formats.in_model import add_to

        return add_to(model, name or self.name, self)

    def neuron(self, **options: Any) -> "Neuron":
        """A multiscale neuron, to which spines and chemistry can be added. `options` are those of `Neuron`."""
        from ranvier.workbench.formats.as_neuron import as_neuron

        return as_neuron(self._plan, options)

    def __repr__(self) -> str:
        return f"<LoadedCell {self.name}: {len(self._plan.anatomy.pieces)} segments, {', '.join(self.mechanisms)}>"
