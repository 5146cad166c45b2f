"""Lengths, areas, radii and axial resistances along the branches of a morphology."""

from functools import cached_property

import numpy as np

from ranvier.dslc.diagnostics import ModelError
from ranvier.runtime.morphology.branches import Branches
from ranvier.runtime.morphology.cables import expand, keys
from ranvier.runtime.morphology.primitives import Cables, Floats, Ints


class Embedding:
    """The segments as cones laid along their branches. Arrays over segments are in branch order."""

    def __init__(self, branches: Branches, prox: Floats, dist: Floats, tags: Ints) -> None:
        _check_points(prox, dist)
        self.branches = branches
        order = branches.segments
        self.prox, self.dist, self.tags = prox[order], dist[order], tags[order]
        branch, last = branches.of_segment[order], branches.first[1:] - 1

        squares = (self.dist[:, :3] - self.prox[:, :3]) ** 2
        before, after = self._running_sums(np.sqrt(squares[:, 0] + squares[:, 1] + squares[:, 2]))
        self.branch_length: Floats = after[last]
        total = self.branch_length[branch]
        divisor = np.where(total > 0, total, 1.0)
        start, end = before / divisor, after / divisor
        end[last] = 1.0  # The last segment of a branch of no length stands for the whole of it.
        self.segments = Cables(branch, start, end)
        self._starts = keys(branch, start)
        self._width = np.where(end > start, end - start, 1.0)

        self._radius, self._taper = self.prox[:, 3], self.dist[:, 3] - self.prox[:, 3]
        self._slant = np.pi * np.hypot(self._taper, (end - start) * total)
        self._area_before, _ = self._running_sums(self._slant * (2 * self._radius + self._taper))

    def _running_sums(self, values: Floats) -> tuple[Floats, Floats]:
        """The sum along its own branch up to each segment's start, and up to its end."""
        first = self.branches.first
        after = values.copy()
        long = (first[1:] - first[:-1] > 1).nonzero()[0]
        for start, stop in zip(first[long].tolist(), first[long + 1].tolist(), strict=True):
            np.add.accumulate(values[start:stop], out=after[start:stop])
        before = np.empty_like(after)
        before[1:] = after[:-1]
        before[first[:-1]] = 0.0
        return before, after

    @cached_property
    def lengths(self) -> list[float]:
        """`branch_length` as a list, for walks over the branches."""
        lengths: list[float] = self.branch_length.tolist()
        return lengths

    @cached_property
    def segment_slots(self) -> Ints:
        """Where each segment of the tree stands in branch order."""
        return self.branches.segments.argsort()

    @cached_property
    def _depths(self) -> Floats:
        """The path length from the root to each branch's end, and a last 0 for the root itself."""
        depths = [0.0] * (self.branches.count + 1)
        for branch, (parent, length) in enumerate(zip(self.branches.parents, self.lengths, strict=True)):
            depths[branch] = depths[parent] + length
        return np.array(depths)

    def depth_at(self, branch: Ints, pos: Floats) -> Floats:
        """The path length from the root."""
        return (1 - pos) * self._depths[self.branches.parent_array[branch]] + pos * self._depths[branch]

    def segment_at(self, branch: Ints, pos: Floats) -> tuple[Ints, Floats]:
        """The most distal segment that holds each location, and how far along it the location is."""
        segment = self._starts.searchsorted(keys(branch, pos), "right") - 1
        return segment, self._along(segment, pos)

    def _along(self, segment: Ints, pos: Floats) -> Floats:
        return (pos - self.segments.prox[segment]) / self._width[segment]

    def _radius_in(self, segment: Ints, along: Floats) -> Floats:
        radius: Floats = (1 - along) * self._radius[segment] + along * self.dist[segment, 3]
        return radius

    def radius_at(self, branch: Ints, pos: Floats) -> Floats:
        return self._radius_in(*self.segment_at(branch, pos))

    def _area_to(self, branch: Ints, pos: Floats) -> Floats:
        segment, along = self.segment_at(branch, pos)
        girth = 2 * self._radius[segment] + along * self._taper[segment]
        return self._area_before[segment] + self._slant[segment] * along * girth

    def area_of(self, cables: Cables) -> Floats:
        """Membrane areas in µm². The ring where the radius steps within a branch counts to the proximal side."""
        return self._area_to(cables.branch, cables.dist) - self._area_to(cables.branch, cables.prox)

    def length_of(self, cables: Cables) -> Floats:
        return (cables.dist - cables.prox) * self.branch_length[cables.branch]

    def resistance_of(self, cables: Cables) -> Floats:
        """The integrals of 1/cross-section, in 1/µm: infinite for a cable that touches a radius of zero.

        They are summed cone by cone, as a difference of running sums would lose everything beyond a narrow neck.
        """
        first = self._starts.searchsorted(keys(cables.branch, cables.prox), "right") - 1
        beyond = self._starts.searchsorted(keys(cables.branch, cables.dist), "left")
        owner, step = expand(np.maximum(beyond - first, 0))
        segment = first[owner] + step
        prox = np.maximum(cables.prox[owner], self.segments.prox[segment])
        dist = np.minimum(cables.dist[owner], self.segments.dist[segment])
        length = (dist - prox) * self.branch_length[cables.branch[owner]]
        near, far = (self._radius_in(segment, self._along(segment, pos)) for pos in (prox, dist))
        with np.errstate(divide="ignore", over="ignore"):
            cones = np.divide(length, np.pi * near * far, out=np.zeros_like(length), where=length > 0)
        return np.bincount(owner, cones, len(cables.branch)).astype(np.float64, copy=False)


def _check_points(prox: Floats, dist: Floats) -> None:
    for points in (prox, dist):
        if not np.isfinite(points).all() or (points[:, 3] < 0).any():
            segment = np.argmax(~np.isfinite(points).all(axis=1) | (points[:, 3] < 0))
            raise ModelError(
                f"segment {segment} has the point {tuple(points[segment].tolist())}",
                hint="x, y, z and the radius must be finite, and the radius must not be negative",
            )
