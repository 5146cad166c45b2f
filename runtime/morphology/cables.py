"""Set operations on cables.

A region is a sorted list of stretches, no two of which touch on a branch. Stretches are closed, and may be points.
"""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from ranvier.runtime.morphology.primitives import Cables, Floats, Ints, Place, Stretch, cable

Keys = NDArray[np.complex128]
Region = list[Stretch]


def keys(branch: Ints, pos: Floats) -> Keys:
    """Locations as single numbers. NumPy orders complex numbers by real part first, so nothing is rounded."""
    made = branch.astype(np.complex128)
    made.imag = pos
    return made


def keys_of(places: list[Place]) -> Keys:
    return np.array(places, np.float64).reshape(-1).view(np.complex128)


def distinct(*places: Keys) -> Keys:
    """The locations of several arrays, sorted and each once."""
    ordered = np.sort(np.concatenate(places), kind="stable")
    new = np.ones(len(ordered), bool)
    new[1:] = ordered[1:] != ordered[:-1]
    return ordered[new]


def expand(counts: Ints) -> tuple[Ints, Ints]:
    """Every pair `(i, k)` with `k < counts[i]`, in order."""
    owner = np.arange(len(counts)).repeat(counts)
    return owner, np.arange(len(owner)) - (counts.cumsum() - counts)[owner]


def overlaps(a: Cables, b: Cables) -> tuple[Cables, Ints, Ints]:
    """The overlaps of positive length, in the order of `a`, and which cable of `a` and of `b` each lies in.

    The cables of `b` may come in any order but must not overlap each other.
    """
    order = (b.prox < b.dist).nonzero()[0]
    starts = keys(b.branch, b.prox)
    order = order[starts[order].argsort(kind="stable")]
    first = keys(b.branch, b.dist)[order].searchsorted(keys(a.branch, a.prox), "right")
    beyond = starts[order].searchsorted(keys(a.branch, a.dist), "left")
    in_a, step = expand(np.where(a.prox < a.dist, beyond - first, 0))
    in_b = order[first[in_a] + step]
    pieces = Cables(a.branch[in_a], np.maximum(a.prox[in_a], b.prox[in_b]), np.minimum(a.dist[in_a], b.dist[in_b]))
    return pieces, in_a, in_b


def first_overlap(regions: list[Cables]) -> tuple[int, int, cable] | None:
    """Two of the regions, by number, and a stretch that they share."""
    cables, owners = Cables.joined(regions), np.repeat(np.arange(len(regions)), [len(one.branch) for one in regions])
    order = np.lexsort((cables.prox, cables.branch))
    order = order[cables.dist[order] > cables.prox[order]]
    branch, prox, dist = cables.take(order)
    for k in np.flatnonzero((branch[1:] == branch[:-1]) & (prox[1:] < dist[:-1]))[:1]:
        shared = cable(int(branch[k]), float(prox[k + 1]), float(min(dist[k], dist[k + 1])))
        return int(owners[order[k]]), int(owners[order[k + 1]]), shared
    return None


def contains(region: Region, places: Keys) -> NDArray[np.bool_]:
    """Which locations lie in a region."""
    cables = Cables.of([(-1, 0.0, 0.0), *region])
    before = keys(cables.branch, cables.prox).searchsorted(places, "right") - 1
    return places <= keys(cables.branch, cables.dist)[before]


def merged(stretches: Iterable[Stretch]) -> Region:
    """The region that any stretches cover."""
    region: Region = []
    for stretch in sorted(stretches):
        if region and (last := region[-1])[0] == stretch[0] and last[2] >= stretch[1]:
            region[-1] = (last[0], last[1], max(last[2], stretch[2]))
        else:
            region.append(stretch)
    return region


def merged_run(cables: Cables) -> Region:
    """`merged`, for sorted cables that touch at most."""
    breaks = np.ones(len(cables.branch) + 1, bool)
    breaks[1:-1] = (cables.branch[1:] != cables.branch[:-1]) | (cables.prox[1:] > cables.dist[:-1])
    return Cables(cables.branch[breaks[:-1]], cables.prox[breaks[:-1]], cables.dist[breaks[1:]]).stretches()


def intersection(a: Region, b: Region) -> Region:
    region: Region = []
    i = j = 0
    while i < len(a) and j < len(b):
        (branch, prox, dist), (other, start, end) = a[i], b[j]
        if branch == other and prox <= end and start <= dist:
            region.append((branch, max(prox, start), min(dist, end)))
        if (branch, dist) < (other, end):
            i += 1
        else:
            j += 1
    return region


def complement(region: Region, branch_count: int) -> Region:
    """The closure of what a region leaves out."""
    reached = [0.0] * branch_count
    gaps = []
    for branch, prox, dist in region:
        if prox > reached[branch]:
            gaps.append((branch, reached[branch], prox))
        reached[branch] = dist
    return merged(gaps + [(branch, pos, 1.0) for branch, pos in enumerate(reached) if pos < 1])
