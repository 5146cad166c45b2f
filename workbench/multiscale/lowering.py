"""From a description to the engine's cell."""

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np

from ranvier.catalogues import builtin
from ranvier.dslc.diagnostics import ModelError
from ranvier.dslc.ir.expr import const
from ranvier.dslc.ir.mechanism import CONCENTRATIONS
from ranvier.runtime.cable import ions
from ranvier.runtime.cable.checks import Checker
from ranvier.runtime.cable.lowered import Lowered, Series
from ranvier.runtime.cable.placed import DETECTOR
from ranvier.runtime.cable.probes import probe
from ranvier.runtime.engine.model import IDEAL_CLAMP, Cell, Floats, Instances, Places, Variable
from ranvier.runtime.engine.signals import Reading, Term
from ranvier.runtime.space.extension import Space
from ranvier.runtime.space.program import OWNER, Assignment, Mixing, Program
from ranvier.workbench.multiscale import resizing
from ranvier.workbench.multiscale.cable import TO_NANOFARADS, Cable, cable_of
from ranvier.workbench.multiscale.couplings import SUMMED, viewed
from ranvier.workbench.multiscale.fields import Field
from ranvier.workbench.multiscale.mechanisms import Inserted
from ranvier.workbench.multiscale.parts import Parts
from ranvier.workbench.multiscale.recording import places_of
from ranvier.workbench.multiscale.spines import Dimensions

_ION_ARRAYS = ("internal", "external", "reversal")


def field_probe(field: str, tag: str, region: str = "*", where: str | None = None) -> probe:
    """For a recipe: a field of a multiscale neuron. It has one series, with a column for each of its `Locations`."""
    return probe(tag, "multiscale_field", (field, region, where))


@dataclass(kw_only=True)
class LoweredSpace(Lowered):
    parts: Parts
    program: Program

    def sampled(self, field: Field) -> Places:
        """Where the engine has a field's values. This must be asked before the cell's group is made."""
        places = self.program.translate(viewed(field, self.program))
        if places.variable.owner != OWNER:
            self.cell.observed.add(places.variable)
        return places

    def reading(self, field: Field) -> Reading:
        count = len(field.sites.hosts)
        return Reading(count, [Term(self.sampled(field), np.ones(count), np.arange(count))])

    def series(self, asked: Any) -> list[Series]:
        if not isinstance(asked, probe) or asked._kind != "multiscale_field":
            raise ModelError(f"{asked!r} cannot be put on a multiscale neuron", hint="use `multiscale.field_probe`")
        field = self.parts.field(*asked._arguments)
        return [Series(self.reading(field), places_of(self.parts.anatomy, field.sites))]


def _ion_arrays(parts: Parts, mechanisms: list[Inserted], checker: Checker) -> dict[str, Floats]:
    """By compartment."""
    defaults, arrays = checker.properties.ions, dict[str, Floats]()
    for one in mechanisms:
        for ion, use in one.entry.description.ions.items():
            checker.ion(ion, f"`{one.name}`")
            for wanted in {use.valence, parts.valences.get(ion)} - {None, defaults[ion].charge}:
                raise ModelError(
                    f"`{one.name}` needs `{ion}` to have valence {wanted}, and it has {defaults[ion].charge}"
                )
            for name, value in zip(_ION_ARRAYS, defaults[ion][1:4], strict=True):
                arrays[f"{ion}.{name}"] = np.full(len(parts.anatomy.mesh), np.nan if value is None else value)
    for name, compartments, values in parts.ions:
        if name in arrays:
            arrays[name][compartments] = values
    for one in mechanisms:
        for ion, use in one.entry.description.ions.items():
            for name in set(use.reads).intersection(_ION_ARRAYS):
                computed = name == "reversal" and ion in checker.properties._methods
                if np.isnan(arrays[f"{ion}.{name}"][one.compartments]).any() and not computed:
                    raise ModelError(
                        f"`{one.name}` reads a value that `{ion}` lacks",
                        hint=f'give it with `ion("{ion}", {name}=...)`',
                    )
    for first, second in itertools.combinations(mechanisms, 2):
        for ion in first.entry.description.ions.keys() & second.entry.description.ions.keys():
            both = set(CONCENTRATIONS).intersection(
                *(one.entry.description.ions[ion].writes for one in (first, second))
            )
            for k in np.intersect1d(first.compartments, second.compartments)[: len(both)]:
                where = parts.anatomy.names[k]
                raise ModelError(
                    f"`{first.name}` and `{second.name}` both write a concentration of `{ion}` in `{where}`"
                )
    return {name: np.nan_to_num(values) for name, values in arrays.items()}


def _cell(parts: Parts, cable: Cable, mechanisms: list[Inserted], checker: Checker) -> Cell:
    mesh, passive, order = parts.anatomy.mesh, parts.anatomy.passive, np.argsort(cable.volumes)
    extensive = {"area": mesh.area, "length": mesh.length, "diam": mesh.diameter, "volume": mesh.volume}
    extensive |= {"capacitance": TO_NANOFARADS * passive["cm"] * mesh.area, "face": cable.faces}
    intensive = {"v": passive["v"], **_ion_arrays(parts, mechanisms, checker)}
    membrane: dict[str, Floats | float] = {name: cable.by_volume(values) for name, values in extensive.items()}
    membrane |= {name: values[cable.owners[order]] for name, values in intensive.items()}
    usual = (checker.properties.temperature or 0.0) - 273.15
    membrane["celsius"] = usual if parts.celsius is None else parts.celsius
    names = [f"`{parts.anatomy.names[owner]}`" for owner in cable.owners[order].tolist()]
    return Cell(
        np.where(cable.parents < 0, -1, cable.volumes[cable.parents])[order], membrane, locate=names.__getitem__
    )


def _add_mechanisms(lowered: LoweredSpace, cable: Cable, mechanisms: list[Inserted]) -> None:
    """To a network, a target or a source is at (its compartment, 0.5)."""
    parts, cell = lowered.parts, lowered.cell
    for one in mechanisms:
        made, described = (
            Instances(one.owner, one.entry, cable.volumes[one.compartments], one.values()),
            one.entry.description,
        )
        if described.kind == "point":
            made.values["%weight"] = resizing.TO_DENSITY / parts.anatomy.mesh.area[one.compartments]
            locations = [(k, 0.5) for k in one.compartments.tolist()]
            lowered.targets.add(one.name, locations)
            lowered.receivers += [(one.owner, k) for k in range(len(locations))]
            if described.emits_spikes:
                made.sources = np.array(lowered.sources.add(one.name, locations))
        cell.mechanisms.append(made)
    if parts.detectors:
        numbers = [
            lowered.sources.add(one.name, [(k, 0.5) for k in one.compartments.tolist()]) for one in parts.detectors
        ]
        volumes = cable.volumes[np.concatenate([one.compartments for one in parts.detectors])]
        values: dict[str, Floats | float] = {"threshold": np.concatenate([one.thresholds for one in parts.detectors])}
        entry = builtin.entries("engine")["detector"]
        cell.mechanisms.append(Instances(DETECTOR, entry, volumes, values, "detector", np.concatenate(numbers)))


def _add_sums(lowered: LoweredSpace, cable: Cable) -> None:
    tasks = lowered.program.stages["sums"]
    for variable, addends in lowered.parts.couplings.addends.items():
        driven = np.unique(np.concatenate([hosts for _, hosts in addends]))
        terms = [(places, np.ones(len(hosts)), driven.searchsorted(hosts)) for places, hosts in addends]
        tasks.append(Mixing(Places(variable, driven), terms))
        if variable == SUMMED[1]:
            tasks.append(Assignment({}, [(Places(Variable("", "clamp.conductance"), driven), const(IDEAL_CLAMP))]))
            lowered.cell.clamped = cable.volumes[driven].tolist()


def resized_spines(parts: Parts) -> Any:
    claimed = parts.couplings.claimed
    return np.unique([k for name in Dimensions._fields for k in claimed.get(Variable(OWNER, name), ())]).astype(int)


def lower(parts: Parts, checker: Checker | None) -> LoweredSpace:
    """With no checker, the membrane is left out. The description stays as it is."""
    program, anatomy, spines, resized = parts.program.copy(), parts.anatomy, parts.spines, resized_spines(parts)
    geometry = program.stages["geometry"]
    for chemistry, passages in parts.chemistries:
        geometry += resizing.of_chemistry(chemistry, passages, resized)
    if checker is None:
        cell = Cell(np.array([-1]), {"capacitance": 1.0, "area": 1.0}, extensions={Space: program})
        return LoweredSpace(cell, parts=parts, program=program)
    cable, mechanisms = cable_of(anatomy), parts.all_mechanisms()
    numbering = {one.name: (one.owner, one.compartments) for one in mechanisms}

    def translate(places: Places) -> Places:
        owner, name = places.variable
        if owner in numbering:
            return Places(Variable(numbering[owner][0], name), numbering[owner][1].searchsorted(places.indices))
        return places if owner else places._replace(indices=cable.volumes[places.indices])

    lowered = LoweredSpace(cell := _cell(parts, cable, mechanisms, checker), parts=parts, program=program)
    _add_mechanisms(lowered, cable, mechanisms)
    cell.mechanisms += ions.reversal_potentials(cell, checker.properties._methods, checker)
    _add_sums(lowered, cable)
    if len(resized):
        geometry += resizing.of_cable(anatomy, cable, spines, resized)
        for one in mechanisms:
            geometry += resizing.of_mechanism(anatomy, one, spines, resized, parts.couplings.claimed)
        program.reshaped = cable.volumes[np.append(spines.necks[resized], spines.heads[resized])].tolist()
    program.translate = translate
    cell.driven, cell.extensions = list(program.borrowed()), {Space: program}
    return lowered
