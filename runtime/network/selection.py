"""From the name of a variable and a place on a cell to the control volumes or the instances that hold it."""

import warnings
from typing import NamedTuple

import numpy as np

from ranvier.dslc.diagnostics import ModelError, ModelWarning, nearest
from ranvier.runtime.cable.lowered import Location, Sites
from ranvier.runtime.cable.variables import check_variable, membrane_names
from ranvier.runtime.engine.model import Floats, Indices, Instances, Places, Variable
from ranvier.runtime.morphology.expressions import check_definition
from ranvier.runtime.morphology.primitives import location
from ranvier.runtime.network.resident import Resident

Where = str | location | None


class Absent(ModelError):
    """The cell has no such variable, though others may."""


class Selection(NamedTuple):
    """`places` has an instance more than once if merged synapses share it. `merged` counts all that share each."""

    places: Places
    part: Instances | None = None
    merged: Indices | None = None


class _Area(NamedTuple):
    """A label's name, a locset's locations, or a region's text."""

    label: str | None = None
    locations: list[Location] | None = None
    region: str | None = None


def _area(cell: Resident, where: Where) -> _Area:
    if where is None:
        return _Area()
    if not isinstance(where, str | location):
        raise TypeError(f"`where` takes a region, a locset, a label or a location, not {where!r}")
    for sites in (cell.lowered.targets, cell.lowered.sources):
        if isinstance(where, str) and where in sites.labels:
            return _Area(where, [sites.locations[number] for number in sites.labels[where]])
    if not cell.is_cable:
        raise ModelError(f"it has no morphology, so there is no {where}", hint="leave `where` out")
    shape = cell.shape
    text = f"(location {where.branch} {where.pos!r})" if isinstance(where, location) else where.strip()
    if text.startswith("("):
        sort = check_definition("where", text).sort
    else:
        defined, name = shape.provider._definitions, text.strip('"')
        if name not in defined:
            known = [*defined, *cell.lowered.targets.labels, *cell.lowered.sources.labels]
            raise Absent(f"it has no label `{name}`", hint=nearest(name, known))
        sort, text = defined[name][0], f'"{name}"'
    return _Area(region=text) if sort == "region" else _Area(locations=shape.provider.locset(text))


def _volumes(cell: Resident, area: _Area, having: Indices, share: Floats | float, setting: bool) -> Indices:
    """Numbers among the control volumes `having`, of each of which the variable holds on that `share`."""
    if area == _Area():
        return np.arange(len(having))
    if not cell.is_cable:
        raise ModelError(f"the label `{area.label}` does not say where that is", hint="leave `where` out")
    shape = cell.shape
    if area.region is None:
        found = [np.flatnonzero(having == shape.volume_at(*at, "nonempty")) for at in area.locations or ()]
        return np.concatenate([having[:0], *found])
    cover = shape.cover(area.region)
    inside = np.bincount(cover.volume, cover.area, len(shape.area))[having]
    whole = share * shape.area[having]
    chosen = np.flatnonzero(inside > 1e-9 * whole)
    if setting and len(cut := chosen[inside[chosen] < (1 - 1e-9) * whole[chosen]]):
        message = f"{area.region} has only a part of the control volume at {cell.lowered.cell.locate(having[cut[0]])}"
        warnings.warn(f"{message}, and all of that is set", ModelWarning, stacklevel=2)
    return chosen


def _placed(cell: Resident, part: Instances) -> tuple[Sites, Indices, Indices] | None:
    """The numbers of the synapses or the detectors that are instances of a mechanism, and which instance each is."""
    if part.role == "detector" and part.sources is not None:
        return cell.lowered.sources, part.sources, np.arange(len(part.volumes))
    own = [(number, k) for number, (name, k) in enumerate(cell.lowered.receivers) if name == part.name]
    numbers, instances = np.array(own, np.int64).reshape(-1, 2).T
    return (cell.lowered.targets, numbers, instances) if own else None


def _within(cell: Resident, area: _Area, sites: Sites, numbers: Indices) -> Indices:
    if area.label is not None:
        return np.flatnonzero(np.isin(numbers, sites.labels.get(area.label, ())))
    if area == _Area():
        return np.arange(len(numbers))
    places = [sites.locations[number] for number in numbers.tolist()]
    if area.region is not None:
        branch, prox, dist = cell.shape.provider.region(area.region)
        return np.flatnonzero([((branch == on) & (prox <= at) & (at <= dist)).any() for on, at in places])
    wanted = set(area.locations or ())
    return np.flatnonzero([place in wanted for place in places])


def _owner(cell: Resident, owner: str) -> tuple[Instances, str | None]:
    """A mechanism by its name, or by the label of its synapses or detectors, which is then also returned."""
    lowered = cell.lowered
    if (part := lowered.part(owner)) is not None and owner not in lowered.targets.labels:
        return part, None
    names = {lowered.receivers[number][0] for number in lowered.targets.labels.get(owner, ())}
    for part in lowered.cell.mechanisms if not names else ():
        if part.sources is not None and np.isin(lowered.sources.labels.get(owner, ()), part.sources).any():
            names.add(part.name)
    if len(names) > 1:
        hint = f'name one, as in `"{min(names)}.NAME", where="{owner}"`'
        raise ModelError(f"the label `{owner}` has synapses of several mechanisms", hint=hint)
    if not names or (part := lowered.part(names.pop())) is None:
        known = [*lowered.targets.labels, *lowered.sources.labels, *(one.name for one in lowered.cell.mechanisms)]
        raise Absent(f"it has no mechanism or label `{owner}`", hint=nearest(owner, known))
    return part, owner


def select(cell: Resident, variable: str, where: Where, setting: bool) -> Selection:
    """`variable` is `v`, an ion's variable, `MECHANISM.name` or `LABEL.name`."""
    if not isinstance(variable, str):
        raise TypeError(f'a variable is named by a text, such as "v" or "hh.gnabar", and not by {variable!r}')
    owner, _, name = variable.rpartition(".")
    if not owner:
        names = membrane_names(cell.lowered.cell) if "v" in cell.lowered.cell.membrane else {}
        if name not in names:
            raise Absent(f"it has no `{name}`", hint=f"{nearest(name, names)} (a mechanism's is `MECHANISM.name`)")
        everywhere = np.arange(len(cell.lowered.cell.parents))
        return Selection(Places(Variable("", names[name]), _volumes(cell, _area(cell, where), everywhere, 1, setting)))
    part, label = _owner(cell, owner)
    check_variable(part, name)
    area, found = _area(cell, where), Variable(part.name, name)
    if (placed := _placed(cell, part)) is None:
        share = part.values.get("%weight", 1.0) if part.entry.description.kind in ("density", "voltage") else 1.0
        return Selection(Places(found, _volumes(cell, area, part.volumes, share, setting)), part)
    sites, numbers, instances = placed
    chosen = np.intersect1d(_within(cell, area, sites, numbers), _within(cell, _Area(label), sites, numbers))
    return Selection(Places(found, instances[chosen]), part, np.bincount(instances))
