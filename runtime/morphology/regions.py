"""The region functions of the expression language."""

import math
from collections.abc import Callable
from functools import partial, reduce
from itertools import chain

import numpy as np

from ranvier.runtime.morphology.cables import Region, complement, intersection, merged, merged_run
from ranvier.runtime.morphology.connectivity import complete
from ranvier.runtime.morphology.embedding import Embedding
from ranvier.runtime.morphology.expressions import Unresolvable
from ranvier.runtime.morphology.primitives import Cables, Floats, Place, missing

_COMPARISONS: dict[str, np.ufunc] = {"lt": np.less, "le": np.less_equal, "gt": np.greater, "ge": np.greater_equal}


def everywhere(shape: Embedding) -> Region:
    return [(branch, 0.0, 1.0) for branch in range(shape.branches.count)]


def one_cable(shape: Embedding, branch: int, prox: float = 0.0, dist: float = 1.0) -> Region:
    if branch >= shape.branches.count:
        raise Unresolvable(missing("branch", branch, shape.branches.count))
    return [(branch, prox, dist)]


def _segment(shape: Embedding, segment: int) -> Region:
    if segment >= len(shape.tags):
        raise Unresolvable(missing("segment", segment, len(shape.tags)))
    return shape.segments.take(shape.segment_slots[segment : segment + 1]).stretches()


def _distal_interval(shape: Embedding, starts: list[Place], distance: float = math.inf) -> Region:
    stretches = []
    spare: dict[int, float] = {}  # the most that any walk has left at a branch's distal end

    def walk(branch: int, pos: float, remaining: float) -> None:
        length = shape.lengths[branch]
        end = remaining / length + pos if length and pos < 1 else math.inf
        stretches.append((branch, pos, min(end, 1.0)))
        if end > 1:
            spare[branch] = max(spare.get(branch, 0.0), remaining - (1 - pos) * length)

    for branch, pos in starts:
        walk(branch, pos, distance)
    for branch, parent in enumerate(shape.branches.parents):
        if parent in spare:
            walk(branch, 0.0, spare[parent])
    return merged(stretches)


def _proximal_interval(shape: Embedding, starts: list[Place], distance: float = math.inf) -> Region:
    stretches = []
    spare: dict[int, float] = {}  # the most that any walk has left as it enters a branch's distal end

    def walk(branch: int, pos: float, remaining: float) -> None:
        length, parent = shape.lengths[branch], shape.branches.parents[branch]
        end = pos - remaining / length if length else -math.inf
        stretches.append((branch, max(end, 0.0), pos))
        if end < 0:
            spare[parent] = max(spare.get(parent, 0.0), remaining - pos * length)

    for branch, pos in starts:
        walk(branch, pos, distance)
    for branch in reversed(range(shape.branches.count)):
        if branch in spare:
            walk(branch, 1.0, spare[branch])
    return merged(stretches)


def _where(shape: Embedding, near: Floats, far: Floats, comparison: str, threshold: float) -> Region:
    """Where a comparison holds for a quantity that runs linearly from `near` to `far` along each segment."""
    at_start, at_end = _COMPARISONS[comparison](near, threshold), _COMPARISONS[comparison](far, threshold)
    branch, prox, dist = shape.segments
    along = np.divide(threshold - near, far - near, out=np.zeros_like(near), where=at_start != at_end)
    crossing = np.clip((1 - along) * prox + along * dist, prox, dist)
    pieces = Cables(branch, np.where(at_start, prox, crossing), np.where(at_end, dist, crossing))
    return merged_run(pieces.take(at_start | at_end))


def _by_radius(comparison: str, shape: Embedding, region: Region, radius: float) -> Region:
    return intersection(region, _where(shape, shape.prox[:, 3], shape.dist[:, 3], comparison, radius))


def _by_height(comparison: str, shape: Embedding, distance: float) -> Region:
    if not shape.branches.count or (comparison == "lt" and distance == 0):
        return []
    near, far = shape.prox[:, 2] - shape.prox[0, 2], shape.dist[:, 2] - shape.prox[0, 2]
    above, below = _where(shape, near, far, comparison, distance), _where(shape, -near, -far, comparison, distance)
    return intersection(above, below) if comparison in ("lt", "le") else merged(above + below)


REGIONS: dict[str, Callable[..., Region]] = {
    "region-nil": lambda shape: [],
    "all": everywhere,
    "tag": lambda shape, tag: merged_run(shape.segments.take(shape.tags == tag)),
    "segment": _segment,
    "branch": one_cable,
    "cable": one_cable,
    "distal-interval": _distal_interval,
    "proximal-interval": _proximal_interval,
    "complete": lambda shape, region: complete(shape.branches, region),
    "complement": lambda shape, region: complement(region, shape.branches.count),
    "difference": lambda shape, kept, removed: intersection(kept, complement(removed, shape.branches.count)),
    "join": lambda shape, *regions: merged(chain(*regions)),
    "intersect": lambda shape, *regions: reduce(intersection, regions),
    **{f"radius-{comparison}": partial(_by_radius, comparison) for comparison in _COMPARISONS},
    **{f"z-dist-from-root-{comparison}": partial(_by_height, comparison) for comparison in _COMPARISONS},
}
