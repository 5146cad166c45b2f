"""Where a cell has each ion, who writes it, and how its reversal potential is found."""

import itertools
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ranvier.catalogues import builtin
from ranvier.dslc.diagnostics import ModelError
from ranvier.dslc.ir.mechanism import CONCENTRATIONS, ION_QUANTITIES
from ranvier.runtime.cable import properties
from ranvier.runtime.cable.averages import Painting
from ranvier.runtime.cable.checks import Checker
from ranvier.runtime.cable.mechanisms import mechanism
from ranvier.runtime.engine.model import Cell, Indices, Instances
from ranvier.runtime.morphology.cables import first_overlap
from ranvier.runtime.morphology.primitives import Cables

_GAS_OVER_FARADAY = 8.31446261815324 / 96.48533212331001  # mV/K
ARRAYS: dict[str, type[properties.Property]] = {
    "internal": properties.int_concentration,
    "external": properties.ext_concentration,
    "reversal": properties.reversal_potential,
}


def with_shares(part: Instances, painting: Painting, regions: list[str]) -> Instances:
    """One that writes a concentration on a part of a control volume starts from what is painted on that part."""
    shares = {
        f"%share.{ion}.{quantity}": painting.under(key, regions)[part.volumes]
        for ion, use in (part.entry.definition.description.ions.items() if "%weight" in part.values else ())
        for quantity in CONCENTRATIONS
        if quantity in use.writes and (key := (ARRAYS[quantity], part.entry.ions.get(ion, ion))) in painting.painted
    }
    return replace(part, values=part.values | shares) if shares else part


def volumes_using(cell: Cell, ion: str, reads: tuple[str, ...] = (), writes: tuple[str, ...] = ()) -> Indices:
    """The control volumes on which a mechanism reads or writes one of these quantities; with none, uses the ion."""
    found = np.zeros(len(cell.parents), bool)
    for part in cell.mechanisms:
        use = part.entry.description.ions.get(ion)
        if use is not None and (not reads + writes or set(reads) & set(use.reads) or set(writes) & set(use.writes)):
            found[part.volumes] = True
    return np.flatnonzero(found)


def _check_method(ion: str, method: mechanism, methods: Mapping[str, mechanism], checker: Checker) -> None:
    name, described = method.name, checker.entry(method, "density").description
    written = {other: set(use.writes) for other, use in described.ions.items()}
    fault = None
    if described.states:
        fault = f"has the state `{next(iter(described.states))}`"
    elif described.currents or any(quantities - {"reversal"} for quantities in written.values()):
        fault = "writes a current or a concentration"
    elif "reversal" not in written.get(ion, ()):
        fault = f"does not write e{ion}"
    if fault:
        hint = f'a method has no state and writes only reversal potentials; Nernst\'s is "nernst/{ion}"'
        raise ModelError(f"`{name}` cannot give the reversal potential of `{ion}`: it {fault}", hint=hint)
    for other in (other for other, quantities in written.items() if quantities):
        if other not in methods or (methods[other].name, methods[other]._values) != (name, method._values):
            hint = "make it the method of both ions, with the same parameters"
            raise ModelError(f"`{name}` also writes e{other}, but is not the method of `{other}`", hint=hint)


def _by_method(cell: Cell, methods: Mapping[str, mechanism], checker: Checker) -> list[Instances]:
    found: dict[str, Instances] = {}
    for ion, method in methods.items():
        checker.ion(ion, f"the reversal potential method `{method.name}`")
        _check_method(ion, method, methods, checker)
        for part in cell.mechanisms:
            if ion in (uses := part.entry.description.ions) and "reversal" in uses[ion].writes:
                message = f"`{part.name}` writes e{ion}, and so does the ion's method `{method.name}`"
                raise ModelError(message, hint="remove one of them")
        volumes = np.arange(len(cell.parents)) if f"{ion}.face" in cell.membrane else volumes_using(cell, ion)
        if method.name in found:
            volumes = np.union1d(volumes, found[method.name].volumes)
        found[method.name] = Instances(
            method.name, checker.lookup(method.name), volumes, dict(method._values), "reversal"
        )
    return list(found.values())


def _as_neuron(cell: Cell, ion: str, changing: Indices, valence: int) -> Instances:
    """NEURON also computes it, though only once, where a concentration is merely read."""
    fixed = np.intersect1d(volumes_using(cell, ion, CONCENTRATIONS), volumes_using(cell, ion, ("reversal",)))
    if len(fixed):
        names = (f"{ion}.reversal", f"{ion}.internal", f"{ion}.external", "celsius")
        reversal, inside, outside, celsius = (np.full(len(cell.parents), cell.membrane[name]) for name in names)
        reversal[fixed] = (
            _GAS_OVER_FARADAY * (celsius[fixed] + 273.15) / valence * np.log(outside[fixed] / inside[fixed])
        )
        cell.membrane[names[0]] = reversal
    nernst = builtin.entries("default")["nernst"]
    entry = replace(nernst, ions={next(iter(nernst.description.ions)): ion})
    return Instances(f"Nernst potential of {ion}", entry, changing, role="reversal")


def reversal_potentials(cell: Cell, methods: Mapping[str, mechanism], checker: Checker) -> list[Instances]:
    found = _by_method(cell, methods, checker) if methods else []
    rule = checker.properties.reversal_potentials
    uses = [(part, ion, use) for part in cell.mechanisms for ion, use in part.entry.description.ions.items()]
    writers = {ion: part.name for part, ion, use in uses if "internal" in use.writes or "external" in use.writes}
    for ion in dict.fromkeys(ion for _, ion, _ in uses) if rule == "neuron" else writers:
        if ion in methods or rule == "fixed" or not (valence := checker.properties._valences[ion]):
            continue
        changing = np.setdiff1d(
            volumes_using(cell, ion, writes=CONCENTRATIONS), volumes_using(cell, ion, writes=("reversal",))
        )
        if rule == "neuron":
            found.append(_as_neuron(cell, ion, changing, valence))
        elif np.isin(changing, volumes_using(cell, ion, ("reversal",))).any():
            hint = 'set `properties.reversal_potentials` to "neuron" to recompute it, or to "fixed" to keep it'
            checker.warn(f"`{writers[ion]}` writes a concentration of `{ion}`, but e{ion} stays fixed", hint)
    return found


def check_writers(cell: Cell, painting: Painting, regions: Mapping[str, list[str]], checker: Checker) -> None:
    """A diffusive concentration needs a diffusivity, and two painted mechanisms must not write one concentration."""
    writers: dict[str, list[Instances]] = {}
    for part in cell.mechanisms:
        for ion, use in part.entry.description.ions.items():
            if "diffusive" in use.reads + use.writes and f"{ion}.face" not in cell.membrane:
                hint = f'give it a diffusivity: `set_ion("{ion}", diff=...)`'
                raise ModelError(f"`{part.name}` uses {ion}d, but `{ion}` does not diffuse on this cell", hint=hint)
            for quantity in use.writes:
                if quantity in CONCENTRATIONS and part.name in regions:
                    writers.setdefault(ION_QUANTITIES[quantity].format(ion), []).append(part)
    for variable, parts in writers.items():
        for pair in itertools.combinations(parts, 2):
            cables = [
                Cables.joined([painting.shape.provider.region(text) for text in regions[part.name]]) for part in pair
            ]
            if found := first_overlap(cables):
                message = f"`{pair[0].name}` and `{pair[1].name}` both write {variable}"
                if any(part.entry.description.written_for == "arbor" for part in pair):
                    raise ModelError(f"{message} at {found[2]}", hint="paint them on regions that do not overlap")
                checker.warn(f"{message} in one place", "each then starts from what the other wrote, as in NEURON")
