"""The CV policy functions of the expression language: where one control volume ends and the next begins."""

from collections.abc import Callable
from functools import reduce
from itertools import chain
from typing import NamedTuple

import numpy as np

from ranvier.runtime.morphology.cables import (
    Keys,
    Region,
    complement,
    contains,
    distinct,
    expand,
    keys,
    keys_of,
    merged,
)
from ranvier.runtime.morphology.connectivity import boundary, completed_boundary
from ranvier.runtime.morphology.embedding import Embedding
from ranvier.runtime.morphology.expressions import Unresolvable
from ranvier.runtime.morphology.primitives import Cables, Floats, Place
from ranvier.runtime.morphology.regions import everywhere

MAX_CONTROL_VOLUMES = 50_000_000


class Boundaries(NamedTuple):
    """Sorted, distinct boundary points, and the region that they discretise."""

    points: Keys
    domain: Region


def _check_count(count: float) -> None:
    if count > MAX_CONTROL_VOLUMES:
        raise Unresolvable(f"this policy makes {count:.3g} control volumes, and the limit is {MAX_CONTROL_VOLUMES:,}")


def _closed(shape: Embedding, domain: Region, *points: Keys) -> Boundaries:
    return Boundaries(distinct(*points, keys_of(completed_boundary(shape.branches, domain))), domain)


def _or_all(shape: Embedding, domain: Region | None) -> Region:
    return everywhere(shape) if domain is None else domain


def _divided(shape: Embedding, domain: Region, counts: Floats, widths: Floats, interior_forks: bool) -> Boundaries:
    """Each cable of the domain cut into equal parts, or at their midpoints, which leaves the forks inside volumes."""
    _check_count(counts.sum())
    branch, prox, dist = Cables.of(domain)
    owner, step = expand(counts.astype(np.int64))
    cuts = keys(branch[owner], prox[owner] + (step + 0.5 * interior_forks) * widths[owner])
    return _closed(shape, domain, cuts) if interior_forks else _closed(shape, domain, cuts, keys(branch, dist))


def _fixed_per_branch(shape: Embedding, count: int, domain: Region | None = None, forks: bool = False) -> Boundaries:
    domain = _or_all(shape, domain)
    _, prox, dist = Cables.of(domain)
    return _divided(shape, domain, np.full(len(domain), float(count)), (dist - prox) * (1 / count), forks)


def _max_extent(shape: Embedding, length: float, domain: Region | None = None, forks: bool = False) -> Boundaries:
    domain = _or_all(shape, domain)
    branch, prox, dist = Cables.of(domain)
    # Where a cable is a whole multiple of the extent, rounding decides the count. This order of operations is Arbor's.
    lengths = shape.depth_at(branch, dist) - shape.depth_at(branch, prox)
    with np.errstate(over="ignore", invalid="ignore"):
        counts = np.where(lengths > 0, np.ceil(lengths * (1 / length)), 0.0)
    return _divided(shape, domain, counts, (dist - prox) / np.maximum(counts, 1), forks)


def _every_segment(shape: Embedding, domain: Region | None = None) -> Boundaries:
    domain = _or_all(shape, domain)
    branch, prox, dist = shape.segments
    ends = distinct(keys(branch, prox), keys(branch, dist))
    return _closed(shape, domain, ends[contains(domain, ends)])


def _explicit(shape: Embedding, places: list[Place], domain: Region | None = None) -> Boundaries:
    domain, points = _or_all(shape, domain), keys_of(places)
    return Boundaries(distinct(points[contains(domain, points)], keys_of(boundary(shape.branches, domain))), domain)


def _join(shape: Embedding, *policies: Boundaries) -> Boundaries:
    points = distinct(*(policy.points for policy in policies))
    _check_count(len(points))
    return Boundaries(points, merged(chain(*(policy.domain for policy in policies))))


def _replace(shape: Embedding, *policies: Boundaries) -> Boundaries:
    def under(new: Boundaries, old: Boundaries) -> Boundaries:
        kept = old.points[contains(complement(new.domain, shape.branches.count), old.points)]
        return _join(shape, Boundaries(kept, old.domain), new)

    return reduce(under, reversed(policies))


POLICIES: dict[str, Callable[..., Boundaries]] = {
    "default": lambda shape: _fixed_per_branch(shape, 1),
    "single": lambda shape, domain=None: _closed(shape, _or_all(shape, domain)),
    "every-segment": _every_segment,
    "explicit": _explicit,
    "fixed-per-branch": _fixed_per_branch,
    "max-extent": _max_extent,
    "join": _join,
    "replace": _replace,
}
FLAGS: dict[str, Callable[..., bool]] = {"flag-none": lambda shape: False, "flag-interior-forks": lambda shape: True}
