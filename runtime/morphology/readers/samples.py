"""Trees of points, as SWC and Neurolucida files hold them, and the segments between the points."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ranvier.dslc.diagnostics import ModelError, Source, Span
from ranvier.runtime.morphology import forest
from ranvier.runtime.morphology.branches import Branches
from ranvier.runtime.morphology.primitives import Floats, Ints
from ranvier.runtime.morphology.readers.loaded import SOMA, Segments
from ranvier.runtime.morphology.readers.reports import counted, line_span, warn

MAX_COORDINATE = 1e15
STAND_IN_RADIUS = 0.5


class Samples(NamedTuple):
    """`points` has rows of x, y, z and radius; `parents` has row numbers, or -1; `lines` count from 1."""

    source: Source
    points: Floats
    parents: Ints
    tags: Ints
    lines: Ints

    def span(self, index: int | np.integer) -> Span:
        return line_span(self.source, self.lines[index])

    def first(self, chosen: NDArray[np.bool_]) -> Span:
        """The place of the chosen sample that comes first in the file."""
        return line_span(self.source, self.lines[chosen].min())

    def taken(self, order: Ints) -> "Samples":
        parents = forest.renumbered(self.parents, order)
        return Samples(self.source, self.points[order], parents, self.tags[order], self.lines[order])

    def has_children(self) -> NDArray[np.bool_]:
        return np.bincount(self.parents + 1, minlength=len(self.parents) + 1)[1:] > 0


def check_points(samples: Samples) -> None:
    if (wild := ~(np.abs(samples.points).max(axis=1) <= MAX_COORDINATE)).any():
        raise ModelError(f"coordinates and radii must be finite, and at most {MAX_COORDINATE:g}", samples.first(wild))
    if (negative := samples.points[:, 3] < 0).any():
        hint = "write 0 for one that is unknown; `load_morphology` then takes its neighbour's"
        raise ModelError("a radius or diameter cannot be negative", samples.first(negative), hint)


def with_radii(samples: Samples) -> Samples:
    """No current passes a radius of zero, so each takes that of its nearest ancestor, or else of a descendant.

    Parents must come before their children.
    """
    zero = samples.points[:, 3] == 0
    if not zero.any():
        return samples
    points = samples.points.copy()
    radii = points[:, 3]
    if zero.all():
        radii[:] = STAND_IN_RADIUS
        message = f"every radius is zero, so all were set to {STAND_IN_RADIUS} µm; areas mean nothing"
    else:
        # A dendrite must not inherit the soma's radius, so the search stays on its own side of the soma's edge.
        in_soma = samples.tags == SOMA
        parents = np.where(in_soma == in_soma[samples.parents], samples.parents, -1)
        donors = forest.nearest_marked(parents, ~zero)
        edges = np.flatnonzero(~zero & (parents >= 0))
        tops, firsts = np.unique(donors[parents[edges]], return_index=True)
        radii[tops[zero[tops]]] = radii[edges[firsts]][zero[tops]]
        radii[:] = radii[donors]
        message = f"the radius is zero at {counted(int(zero.sum()), 'sample')}; each took that of its nearest neighbour"
        if (left := radii == 0).any():
            radii[left] = STAND_IN_RADIUS
            message += f" in the same neurite or soma, and {int(left.sum()):,} with none took {STAND_IN_RADIUS} µm"
    warn(message, samples.first(zero), "give the true radii in the file")
    return samples._replace(points=points)


def segments_between(
    samples: Samples, gaps: NDArray[np.bool_], cylinders: NDArray[np.bool_], sphere: bool = False
) -> Segments:
    """A segment from its parent to each sample, tagged as the sample is. Parents must come before their children.

    At `gaps` there is none, and the children join the segment above without resistance. `cylinders` keep the
    sample's own radius throughout. With `sphere`, sample 0 is a cylinder along x with the sphere's area, cut in two.
    """
    _, points, parents, tags, _ = samples
    ends = ~gaps & (parents >= 0)
    numbers = np.where(ends, ends.cumsum() - 1 + 2 * sphere, 0 if sphere else -1)
    above = numbers[forest.nearest_marked(parents, ends)]
    prox = points[parents]
    prox[cylinders, 3] = points[cylinders, 3]
    segments = Segments(above[parents[ends]], prox[ends], points[ends], tags[ends])
    if not sphere:
        return segments
    centre = points[0]
    reach = np.array([centre[3], 0, 0, 0])
    soma = ([-1, 0], [centre - reach, centre], [centre, centre + reach], [SOMA, SOMA])
    return Segments(*(np.concatenate(parts) for parts in zip(soma, segments, strict=True)))


def without_empty_branches(
    samples: Samples, gaps: NDArray[np.bool_], cylinders: NDArray[np.bool_], sphere: bool = False
) -> Segments:
    """`segments_between`, but for the branches of no length, whose ends would be two control volumes at one place."""
    segments = segments_between(samples, gaps, cylinders, sphere)
    moving = (segments.prox[:, :3] != segments.dist[:, :3]).any(axis=1)
    if moving.all():
        return segments
    if not moving.any():
        raise ModelError("all samples are at one place, so the cell has no membrane", samples.span(0))
    branches = Branches(segments.parents).of_segment
    empty_branches = np.bincount(branches, moving) == 0
    if not empty_branches.any():
        return segments
    empty = np.zeros(len(gaps), dtype=bool)
    empty[~gaps & (samples.parents >= 0)] = empty_branches[branches[2 * sphere :]]
    count = int(empty_branches.sum())
    message = f"left out {count:,} {'branch' if count == 1 else 'branches'} of no length; any children join the parent"
    warn(message, samples.first(empty))
    return segments_between(samples, gaps | empty, cylinders, sphere)
