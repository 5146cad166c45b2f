"""The locset functions of the expression language. A locset is a sorted list of places, which may repeat."""

import math
from collections import Counter
from collections.abc import Callable
from itertools import chain, compress, islice

import numpy as np

from ranvier.runtime.morphology.cables import Region, contains, keys_of
from ranvier.runtime.morphology.connectivity import (
    boundary,
    completed_boundary,
    components,
    distal_ends,
    most_distal,
    most_proximal,
    proximal_ends,
)
from ranvier.runtime.morphology.embedding import Embedding
from ranvier.runtime.morphology.expressions import Unresolvable
from ranvier.runtime.morphology.primitives import Cables, Place
from ranvier.runtime.morphology.regions import one_cable
from ranvier.runtime.morphology.threefry import uniform_draws

MAX_LOCATIONS = 10_000_000
_TIE = 1 - 1e-12  # Paths that differ only by rounding are equally long.

Locset = list[Place]


def _check_count(count: int) -> None:
    if count > MAX_LOCATIONS:
        raise Unresolvable(f"this locset has more than {MAX_LOCATIONS:,} locations")


def _terminals(shape: Embedding) -> Locset:
    return [(branch, 1.0) for branch, children in enumerate(shape.branches.children[:-1]) if not children]


def _segment_boundaries(shape: Embedding) -> Locset:
    heads = [(branch, 0.0) for branch in range(shape.branches.count)]
    return sorted([*heads, *zip(shape.segments.branch.tolist(), shape.segments.dist.tolist(), strict=True)])


def _distal_translate(shape: Embedding, starts: Locset, distance: float) -> Locset:
    found = []
    pending = [(branch, pos, distance) for branch, pos in starts]
    while pending:
        branch, pos, remaining = pending.pop()
        length, children = shape.lengths[branch], shape.branches.children[branch]
        end = remaining / length + pos if length and pos < 1 else math.inf
        if end <= 1 or not children:
            found.append((branch, min(end, 1.0)))
            _check_count(len(found))
        else:
            pending += [(child, 0.0, max(remaining - (1 - pos) * length, 0.0)) for child in children]
    return sorted(found)


def _proximal_translate(shape: Embedding, starts: Locset, distance: float) -> Locset:
    def translate(branch: int, pos: float) -> Place:
        remaining = distance
        while True:
            length, parent = shape.lengths[branch], shape.branches.parents[branch]
            end = pos - remaining / length if length else -math.inf
            if end >= 0 or parent < 0:
                return branch, max(end, 0.0)
            branch, pos, remaining = parent, 1.0, max(remaining - pos * length, 0.0)

    return sorted(translate(*start) for start in starts)


def _on_components(shape: Embedding, fraction: float, region: Region) -> Locset:
    if not 0 <= fraction <= 1:
        return []
    parts = components(shape.branches, region)
    if fraction == 0:
        return sorted(part[0][:2] for part in parts)
    cables = Cables.of(chain(*parts))
    near, far = (shape.depth_at(cables.branch, pos).tolist() for pos in (cables.prox, cables.dist))
    rows = zip(chain(*parts), near, far, strict=True)
    found: Locset = []
    for part in parts:
        measured = list(islice(rows, len(part)))
        origin = measured[0][1]
        reach = max(end for _, _, end in measured) - origin
        if fraction == 1:
            tips = [(branch, dist) for (branch, _, dist), _, end in measured if end - origin >= reach * _TIE]
            found += most_distal(shape.branches, tips)
            continue
        target = fraction * reach
        for (branch, prox, dist), start, end in measured:
            low, high = start - origin, end - origin
            if low <= target <= high:
                along = (target - low) / (high - low) if high > low else 0.0
                found.append((branch, min(prox + along * (dist - prox), dist)))
    return sorted(found)


def _uniform(shape: Embedding, region: Region, first: int, last: int, seed: int) -> Locset:
    _check_count(last - first + 1)
    if not region or last < first:
        return []
    cables = Cables.of(region)
    lengths = shape.length_of(cables)
    ends = lengths.cumsum()
    targets = np.sort(uniform_draws(seed, first, last)) * ends[-1]
    chosen = ends.searchsorted(targets)
    branch, prox, dist = cables.take(chosen)
    short = np.divide(ends[chosen] - targets, lengths[chosen], out=np.ones_like(targets), where=lengths[chosen] > 0)
    return list(zip(branch.tolist(), np.maximum(dist - short * (dist - prox), prox).tolist(), strict=True))


def _join(shape: Embedding, *locsets: Locset) -> Locset:
    counts: dict[Place, int] = {}
    for locset in locsets:
        for place, count in Counter(locset).items():
            counts[place] = max(count, counts.get(place, 0))
    _check_count(sum(counts.values()))
    return sorted(Counter(counts).elements())


def _sum(shape: Embedding, *locsets: Locset) -> Locset:
    _check_count(sum(map(len, locsets)))
    return sorted(chain(*locsets))


LOCSETS: dict[str, Callable[..., Locset]] = {
    "locset-nil": lambda shape: [],
    "root": lambda shape: [(0, 0.0)] if shape.branches.count else [],
    "terminal": _terminals,
    "segment-boundaries": _segment_boundaries,
    "location": lambda shape, branch, pos: distal_ends(one_cable(shape, branch, pos, pos)),
    "distal": lambda shape, region: most_distal(shape.branches, distal_ends(region)),
    "proximal": lambda shape, region: most_proximal(shape.branches, proximal_ends(region)),
    "boundary": lambda shape, region: boundary(shape.branches, region),
    "cboundary": lambda shape, region: completed_boundary(shape.branches, region),
    "distal-translate": _distal_translate,
    "proximal-translate": _proximal_translate,
    "uniform": _uniform,
    "on-branches": lambda shape, pos: [(branch, pos) for branch in range(shape.branches.count)],
    "on-components": _on_components,
    "support": lambda shape, locset: list(dict.fromkeys(locset)),
    "restrict-to": lambda shape, locset, region: list(compress(locset, contains(region, keys_of(locset)))),
    "join": _join,
    "sum": _sum,
}
