"""Each probe of a cable cell as weighted sums of the engine's variables."""

from collections import Counter
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ranvier.dslc.diagnostics import ModelError, nearest
from ranvier.runtime.cable.fields import OUTSIDE, STIMULUS
from ranvier.runtime.cable.ions import volumes_using
from ranvier.runtime.cable.lowered import Location, Series
from ranvier.runtime.cable.probes import cable_probe_point_info, probe
from ranvier.runtime.cable.variables import check_variable
from ranvier.runtime.engine.model import Floats, Indices, Instances, Places, Variable
from ranvier.runtime.engine.signals import Reading, Term
from ranvier.runtime.morphology.cables import expand
from ranvier.runtime.morphology.primitives import Cables, location

if TYPE_CHECKING:
    from ranvier.runtime.cable.lowering import LoweredCable

# From mA/cm² to A/m², and to nA on each µm².
_TO_SI, _TO_CURRENT = 10.0, 0.01


def term(
    name: str, indices: ArrayLike, weights: ArrayLike = 1.0, columns: ArrayLike | None = None, owner: str = ""
) -> Term:
    """Without `columns`, each index has its own."""
    places = np.asarray(indices, np.int64)
    numbers = np.arange(len(places)) if columns is None else np.full(len(places), columns)
    return Term(Places(Variable(owner, name), places), np.full(len(places), weights, float), numbers)


def _single(place: Location, *terms: Term) -> Series:
    return Series(Reading(1, terms), location(*place))


def _located(cell: "LoweredCable", where: str) -> list[tuple[Location, int]]:
    return [(place, cell.shape.volume_at(*place, "nonempty")) for place in cell.shape.provider.locset(where)]


def _resistance(cell: "LoweredCable", branch: int, start: float, end: float) -> float:
    stretch = Cables(np.array([branch]), np.array([min(start, end)]), np.array([max(start, end)]))
    return float(cell.painting.resistance(stretch)[0]) * (1 if end >= start else -1)


def _between_volumes(cell: "LoweredCable", where: str, axial: bool) -> list[Series]:
    found = []
    for branch, position in cell.shape.provider.locset(where):
        near, far, start, end = cell.shape.references(branch, position)
        weights = [0.0 if axial else 1.0, 0.0]
        if near != far:
            whole = _resistance(cell, branch, start, end)
            share = float(np.nan_to_num(_resistance(cell, branch, start, position) / whole, nan=0.5))
            weights = [1 / whole, -1 / whole] if axial else [1 - share, share]
        names = ["v", OUTSIDE.name] if axial and cell.in_field else ["v"]
        found.append(_single((branch, position), *(term(name, [near, far], weights, 0) for name in names)))
    return found


def _with_membrane(cell: "LoweredCable", volumes: Indices | None = None) -> tuple[Cables, Indices, Floats]:
    """The cables that have an area, of all control volumes or of some; with the control volume and the area of each."""
    shape = cell.shape
    areas = shape.area_of(shape.cables)
    chosen = np.flatnonzero((areas > 0) & (True if volumes is None else np.isin(shape.volume_of, volumes)))
    return shape.cables.take(chosen), shape.volume_of[chosen], areas[chosen]


def _over(cables: Cables, *terms: Term) -> list[Series]:
    return [Series(Reading(len(cables.branch), terms), cables.listed())] if len(cables.branch) else []


def _ionic(volumes: ArrayLike, scale: ArrayLike) -> list[Term]:
    return [term("current", volumes, scale), term("electrode", volumes, np.negative(scale))]


def _total_ion_current_cell(cell: "LoweredCable") -> list[Series]:
    cables, volumes, areas = _with_membrane(cell)
    return _over(cables, *_ionic(volumes, _TO_CURRENT * areas))


def _injected(cell: "LoweredCable", array: str) -> tuple[Cables, list[Term]]:
    cables, volumes, areas = _with_membrane(cell)
    shares = areas / cell.shape.area[volumes]
    clamps = [term("clamp.current", volumes, shares)] if cell.cell.clamped else []
    return cables, [term(array, volumes, shares), term("electrode", volumes, -_TO_CURRENT * areas), *clamps]


def _stimulus_current_cell(cell: "LoweredCable") -> list[Series]:
    cables, terms = _injected(cell, STIMULUS.name if cell.in_field else "injected")
    return _over(cables, *terms)


def total_currents(cell: "LoweredCable") -> tuple[Cables, list[Term]]:
    """What crosses a control volume's membrane is what its neighbours and the stimuli bring to it."""
    cables, terms = _injected(cell, "injected")
    (_, volumes, areas), parents = _with_membrane(cell), cell.shape.parents
    children = np.flatnonzero(parents >= 0)
    faces = np.full(len(parents), cell.cell.membrane["face"])[children]
    own, other = np.append(children, parents[children]), np.append(parents[children], children)
    first, counts = np.searchsorted(volumes, own), np.bincount(volumes, minlength=len(parents))[own]
    edge, step = expand(counts)
    columns = first[edge] + step
    weights = np.tile(faces, 2)[edge] * areas[columns] / cell.shape.area[own[edge]]
    axial = term("v", np.append(other[edge], own[edge]), np.append(weights, -weights), np.tile(columns, 2))
    return cables, [axial, *terms]


def _total_current_cell(cell: "LoweredCable") -> list[Series]:
    cables, terms = total_currents(cell)
    return _over(cables, *terms)


def _through(matrix: Floats, one: Term) -> Term:
    """A term over the matrix's columns as one over its rows, with each place once in a row."""
    places, which = np.unique(one.places.indices, return_inverse=True)
    weights = np.zeros((len(places), len(matrix)))
    np.add.at(weights, which, matrix.T[one.columns] * one.weights[:, None])
    rows, kept = np.nonzero(weights.T)
    return Term(Places(one.places.variable, places[kept]), weights[kept, rows], rows)


def _field_potential(cell: "LoweredCable", given: Any) -> list[Series]:
    cables, terms = total_currents(cell)
    listed = cables.listed()
    matrix = np.atleast_2d(np.asarray(given(listed) if callable(given) else given, float))
    if matrix.ndim != 2 or matrix.shape[1] != len(listed):
        hint = "give a function, which is passed the list of cables and returns the matrix"
        raise ModelError(
            f"the matrix has the shape {matrix.shape}, and needs {len(listed)} columns, one for each cable", hint=hint
        )
    for row, column in np.argwhere(~np.isfinite(matrix))[:1]:
        raise ModelError(f"the matrix has {matrix[row, column]} in row {row}, for {listed[column]}")
    return [Series(Reading(len(matrix), [_through(matrix, one) for one in terms]), listed)]


def _clamp_current(cell: "LoweredCable", where: str) -> list[Series]:
    for _, volume in (places := _located(cell, where)):
        if volume not in cell.cell.clamped:
            raise ModelError(
                f"there is no voltage clamp at {cell.cell.locate(volume)}", hint="probe where it is placed"
            )
    return [_single(place, term("clamp.current", [volume])) for place, volume in places]


def _part(cell: "LoweredCable", name: str, variable: str, painted: bool) -> Instances | None:
    """None if only other cells have the mechanism."""
    if (part := cell.part(name)) is None:
        cell.checker.lookup(name)
        return None
    check_variable(part, variable)
    if (name in cell.regions) != painted:
        raise ModelError(
            f"`{name}` is not {'painted' if painted else 'a synapse'}",
            hint=f"use `cable_probe_{'point' if painted else 'density'}_state`",
        )
    return part


def _density_state(cell: "LoweredCable", where: str, name: str, variable: str) -> list[Series]:
    if (part := _part(cell, name, variable, painted=True)) is None:
        return []
    branch, prox, dist = Cables.joined([cell.shape.provider.region(text) for text in cell.regions[name]])
    return [
        _single(place, term(variable, [np.searchsorted(part.volumes, volume)], owner=name))
        for place, volume in _located(cell, where)
        if volume in part.volumes and ((branch == place[0]) & (prox <= place[1]) & (place[1] <= dist)).any()
    ]


def _density_state_cell(cell: "LoweredCable", name: str, variable: str) -> list[Series]:
    if (part := _part(cell, name, variable, painted=True)) is None:
        return []
    regions = cell.regions[name]
    cover = cell.shape.cover(regions[0] if len(regions) == 1 else f"(join {' '.join(regions)})")
    order = np.lexsort((cover.pieces.prox, cover.cable))
    order = order[np.isin(cover.volume[order], part.volumes)]
    return _over(
        cover.pieces.take(order), term(variable, np.searchsorted(part.volumes, cover.volume[order]), owner=name)
    )


def _synapses(cell: "LoweredCable", name: str, labels: list[str]) -> list[tuple[int, cable_probe_point_info]]:
    merged = Counter(cell.receivers)
    numbered = sorted((number, label) for label in labels for number in cell.targets.labels[label])
    return [
        (
            receiver[1],
            cable_probe_point_info(label, number, merged[receiver], location(*cell.targets.locations[number])),
        )
        for number, label in numbered
        if (receiver := cell.receivers[number])[0] == name
    ]


def _point_state(cell: "LoweredCable", label: str, name: str, variable: str) -> list[Series]:
    if _part(cell, name, variable, painted=False) is None:
        return []
    if label not in cell.targets.labels:
        raise ModelError(f"the cell has no synapse with the label `{label}`", hint=nearest(label, cell.targets.labels))
    return [Series(Reading(1, [term(variable, [k], owner=name)]), info) for k, info in _synapses(cell, name, [label])]


def _point_state_cell(cell: "LoweredCable", name: str, variable: str) -> list[Series]:
    if _part(cell, name, variable, painted=False) is None or not (
        found := _synapses(cell, name, list(cell.targets.labels))
    ):
        return []
    return [
        Series(Reading(len(found), [term(variable, [k for k, _ in found], owner=name)]), [info for _, info in found])
    ]


def _having(cell: "LoweredCable", ion: str, quantity: str) -> Indices:
    cell.checker.ion(ion, "a probe")
    if f"{ion}.face" in cell.cell.membrane:
        return np.arange(len(cell.shape.parents))
    return np.empty(0, np.int64) if quantity == "diffusive" else volumes_using(cell.cell, ion)


def _ion(cell: "LoweredCable", where: str, ion: str, quantity: str) -> list[Series]:
    having, scale = _having(cell, ion, quantity), _TO_SI if quantity == "current" else 1.0
    return [
        _single(place, term(f"{ion}.{quantity}", [volume], scale))
        for place, volume in _located(cell, where)
        if volume in having
    ]


def _ion_cell(cell: "LoweredCable", ion: str, quantity: str) -> list[Series]:
    cables, volumes, areas = _with_membrane(cell, _having(cell, ion, quantity))
    return _over(cables, term(f"{ion}.{quantity}", volumes, _TO_CURRENT * areas if quantity == "current" else 1.0))


KINDS: dict[str, Callable[..., list[Series]]] = {
    "membrane_voltage": lambda cell, where: _between_volumes(cell, where, axial=False),
    "axial_current": lambda cell, where: _between_volumes(cell, where, axial=True),
    "membrane_voltage_cell": lambda cell: _over(cell.shape.cables, term("v", cell.shape.volume_of)),
    "total_ion_current_density": lambda cell, where: [
        _single(at, *_ionic([k], _TO_SI)) for at, k in _located(cell, where)
    ],
    "total_ion_current_cell": _total_ion_current_cell,
    "total_current_cell": _total_current_cell,
    "stimulus_current_cell": _stimulus_current_cell,
    "field_potential": _field_potential,
    "clamp_current": _clamp_current,
    "density_state": _density_state,
    "density_state_cell": _density_state_cell,
    "point_state": _point_state,
    "point_state_cell": _point_state_cell,
    "ion": _ion,
    "ion_cell": _ion_cell,
}


def series(cell: "LoweredCable", asked: Any) -> list[Series]:
    if not isinstance(asked, probe) or asked._kind not in KINDS:
        raise ModelError(f"{asked!r} cannot be put on a cable cell", hint="use one of the `cable_probe_` functions")
    cell.probed |= {asked._kind}
    if {"total_current_cell", "stimulus_current_cell"} <= cell.probed and cell.stimulated:
        cell.checker.warn(
            "the total current of a stimulated cell is not Arbor's, which is less by twice the stimulus",
            "where a script for Arbor adds the stimulus current to the total current, subtract it",
        )
    return KINDS[asked._kind](cell, *asked._arguments)
