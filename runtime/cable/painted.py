"""The instances of painted mechanisms."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ranvier.dslc.diagnostics import ModelError
from ranvier.runtime.cable.averages import SLIVER, means, scaled
from ranvier.runtime.cable.checks import Checker
from ranvier.runtime.cable.decor import Painted
from ranvier.runtime.cable.mechanisms import mechanism, scaled_mechanism, voltage_process
from ranvier.runtime.engine.model import Floats, Indices, Instances
from ranvier.runtime.morphology.cables import overlaps
from ranvier.runtime.morphology.geometry import Geometry
from ranvier.runtime.morphology.primitives import Cables


class Usage(NamedTuple):
    """The instances that came from one `paint` or `place`."""

    used: mechanism
    instances: Indices


def paint_key(paints: Sequence[tuple[str, Painted]]) -> tuple[object, ...] | None:
    """Equal for paints that give equal instances on one geometry; None where that is not worth finding out."""
    if any(one.mech._pointers or one.mech._tables for _, one in paints):
        return None
    return tuple(
        (region, type(one), *one.mech._values.items(), *getattr(one, "_scales", {}).items()) for region, one in paints
    )


def _whole_cables(shape: Geometry, region: str, pieces: Cables) -> Cables:
    """Arbor evaluates a scale once for each cable of the region, however many control volumes that spans."""
    whole = shape.provider.region(region)
    _, which, containing = overlaps(pieces, whole)
    return whole.take(containing[np.argsort(which)])


def painted(
    shape: Geometry, name: str, paints: Sequence[tuple[str, Painted]], checker: Checker
) -> tuple[Instances, list[Usage]]:
    """A parameter is the mean over the part of a control volume that the mechanism covers."""
    scales = [one._scales if isinstance(one, scaled_mechanism) else {} for _, one in paints]
    for (_, one), scale in zip(paints, scales, strict=True):
        entry = checker.entry(one.mech, "voltage" if isinstance(one, voltage_process) else "density")
        checker.parameters(name, scale)
    covers, count = [shape.cover(region) for region, _ in paints], len(shape.area)
    owners, areas = np.concatenate([cover.volume for cover in covers]), np.concatenate([cover.area for cover in covers])
    covered = np.bincount(owners, areas, count)
    volumes = np.flatnonzero(covered > 0)
    share = covered[volumes] / shape.area[volumes]
    sites = [cover.pieces for cover in covers]
    if checker.properties.cnexp == "pade" and any(scales):
        sites = [_whole_cables(shape, region, pieces) for (region, _), pieces in zip(paints, sites, strict=True)]
    values: dict[str, Floats | float] = {}
    if (partly := share < 1 - SLIVER).any():
        values["%weight"] = np.where(partly, share, 1.0)
    for key in dict.fromkeys(
        key for (_, one), scale in zip(paints, scales, strict=True) for key in (*one.mech._values, *scale)
    ):
        given = [one.mech._values.get(key, entry.description.parameters[key].default) for _, one in paints]
        if np.isnan(given).any():
            raise ModelError(
                f"the parameter `{key}` of `{name}` has no default", hint="give it wherever that is painted"
            )
        if len(set(given)) == 1 and not any(key in scale for scale in scales):
            values[key] = given[0]
            continue
        what = f"`{key}` of `{name}`"
        parts = [
            scaled(shape, value, scale.get(key), at, what)
            for value, scale, at in zip(given, scales, sites, strict=True)
        ]
        values[key] = means(owners, areas, np.concatenate(parts), count)[volumes]
    usages = [
        Usage(one.mech, np.flatnonzero(np.isin(volumes, cover.volume)))
        for (_, one), cover in zip(paints, covers, strict=True)
        if one.mech._pointers or one.mech._tables
    ]
    return Instances(name, entry, volumes, values), usages
