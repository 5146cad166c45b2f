"""A morphology as truncated cones that each carry one value."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ranvier.dslc.diagnostics import ModelError
from ranvier.runtime.engine.model import Floats, Indices
from ranvier.runtime.morphology.cables import overlaps
from ranvier.runtime.morphology.labels import label_dict
from ranvier.runtime.morphology.morphology import morphology as Morphology
from ranvier.runtime.morphology.primitives import Cables, cable
from ranvier.runtime.morphology.provider import shared_provider

Quantity = str | Callable[[Floats, Floats, Floats, Floats], ArrayLike] | ArrayLike | None

# A formula is evaluated on pieces no longer than this share of the cell's extent.
_FINEST = 0.01
_CORNERS = 7


class Cones(NamedTuple):
    """`prox` and `dist` have a row of x, y, z and radius for each cone, in µm. A value is NaN where none was given."""

    prox: Floats
    dist: Floats
    values: Floats


def _ends(shape: Morphology, pieces: Cables, segments: Indices) -> tuple[Floats, Floats]:
    embedding = shape._embedding
    _, start, end = embedding.segments.take(segments)
    first, last = embedding.prox[segments], embedding.dist[segments]
    prox, dist = (first + ((pos - start) / (end - start))[:, None] * (last - first) for pos in pieces[1:])
    return prox, dist


def _fine(shape: Morphology) -> Cables:
    embedding = shape._embedding
    longest = _FINEST * float(np.ptp(np.vstack([embedding.prox, embedding.dist])[:, :3], axis=0).max()) or 1.0
    counts = [int(length / longest) + 1 for length in embedding.lengths]
    return Cables.of([(branch, k / n, (k + 1) / n) for branch, n in enumerate(counts) for k in range(n)])


def _one_each(values: Quantity, count: int, what: str) -> Floats:
    array = np.asarray(values, float)
    if array.shape != (count,):
        hint = "give one value for each segment, or for each of `cables`"
        raise ModelError(f"there are {count} {what}, and the values have the shape {array.shape}", hint=hint)
    return array


def cones(
    shape: Morphology, values: Quantity = None, cables: Sequence[cable] | None = None, labels: label_dict | None = None
) -> Cones:
    """`values` is an iexpr, a function of x, y, z and radius, or an array by segment or by one of `cables`."""
    if shape.empty:
        raise ModelError("the morphology has no segments to draw")
    embedding = shape._embedding
    if cables is not None:
        for one in cables:
            if one.branch >= shape.num_branches:
                raise ModelError(f"{one} is not on a morphology of {shape.num_branches} branches")
        given = _one_each(values, len(cables), "cables")
        stretches = Cables.of([(one.branch, one.prox, one.dist) for one in cables])
        pieces, owners, segments = overlaps(stretches, embedding.segments)
        return Cones(*_ends(shape, pieces, segments), given[owners])
    if isinstance(values, str) or callable(values):
        pieces, _, segments = overlaps(_fine(shape), embedding.segments)
        prox, dist = _ends(shape, pieces, segments)
        if isinstance(values, str):
            provider = shared_provider(shape, label_dict(() if labels is None else labels)._definitions())
            return Cones(prox, dist, provider.evaluate(values, pieces))
        return Cones(prox, dist, np.full(len(prox), values(*((prox + dist) / 2).T), float))
    count = len(embedding.tags)
    given = np.full(count, np.nan) if values is None else _one_each(values, count, "segments")
    return Cones(embedding.prox, embedding.dist, given[embedding.branches.segments])


def outlines(found: Cones, plane: str) -> tuple[Floats, Floats]:
    """The polygon that each cone casts on a plane such as `xy`, and its depth along the third axis."""
    if len(plane) != 2 or len(set(plane) & set("xyz")) != 2:
        raise ModelError(f"`{plane}` is not a plane", hint='name two of the axes, as in "xy" or "zy"')
    shown = ["xyz".index(axis) for axis in plane]
    hidden, run = 3 - sum(shown), (found.dist - found.prox)[:, :3]
    bearing = np.arctan2(run[:, shown[1]], run[:, shown[0]])
    along, across = (np.column_stack([np.cos(turn), np.sin(turn)]) for turn in (bearing, bearing + np.pi / 2))
    # The round end of a cone that points out of the plane shows as an ellipse.
    along *= (np.abs(run[:, hidden]) / np.maximum(np.linalg.norm(run, axis=1), 1e-300))[:, None]
    angles = np.linspace(0, np.pi, _CORNERS)[None, :, None]
    rim = np.cos(angles) * across[:, None] + np.sin(angles) * along[:, None]
    caps = [end[:, None, shown] + sign * end[:, None, 3:] * rim for end, sign in ((found.dist, 1), (found.prox, -1))]
    return np.concatenate(caps, axis=1), (found.prox[:, hidden] + found.dist[:, hidden]) / 2
