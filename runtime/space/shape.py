"""A morphology as named sections, laid end to end along one axis on which every mesh of it is cut."""

from collections.abc import Mapping, Sequence
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from ranvier.dslc.diagnostics import ModelError, nearest
from ranvier.runtime.engine.model import Floats, Indices

# Where on its parent a section, or a piece of one, is joined.
AT_END, AT_START, AT_MIDDLE = range(3)


def _numbers(given: ArrayLike, what: str) -> Indices:
    """Of segments. A mask or a fraction would be taken for other numbers."""
    found = np.asarray(given)
    if found.size and (found.dtype.kind not in "iuf" or not (np.abs(found) < 2**53).all() or (found % 1).any()):
        raise ModelError(f"{what} must be whole numbers of segments", hint="`numpy.flatnonzero` gives those of a mask")
    return found.astype(np.int64)


def _check(parents: Indices, prox: Floats, dist: Floats, names: Sequence[str]) -> None:
    count = len(parents)
    if not count or prox.shape != (count, 4) or dist.shape != (count, 4) or len(names) != count:
        raise ModelError("a shape has at least one segment, and for each a parent, a name and two (x, y, z, radius)")
    for segment in np.flatnonzero((parents < -1) | (parents >= np.arange(count)))[:1]:
        raise ModelError(f"segment {segment} has the parent {parents[segment]}", hint="a parent comes first, or is -1")
    points = np.hstack([prox, dist])
    for segment in np.flatnonzero(~np.isfinite(points).all(axis=1) | (points[:, 3::4] < 0).any(axis=1))[:1]:
        raise ModelError(f"segment {segment} has a point that is not finite, or a negative radius")


class Shape:
    """Truncated cones. `prox` and `dist` are rows of x, y, z and radius in µm, and a root's parent is -1.

    An unbranched run of segments with one name and the same `groups` is a section. `pieces` says, by name, into how
    many electrical compartments such sections are cut. Names that contain `soma` are the soma.
    """

    def __init__(
        self,
        parents: ArrayLike,
        prox: ArrayLike,
        dist: ArrayLike,
        names: Sequence[str],
        groups: Mapping[str, ArrayLike] | None = None,
        pieces: Mapping[str, int] | None = None,
    ) -> None:
        above, near, far = _numbers(parents, "the parents"), np.array(prox, float), np.array(dist, float)
        _check(above, near, far, names)
        self._pieces = dict(pieces or {})
        for name, count in self._pieces.items():
            if name not in names:
                raise ModelError(f"no segment is named `{name}`", hint=nearest(name, names))
            if not isinstance(count, Real) or not 1 <= float(count) < 2**40 or float(count) % 1:
                raise ModelError(f"`{name}` cannot be cut into {count!r} compartments")
        listed = {key: np.unique(_numbers(own, f"the group `{key}`")) for key, own in (groups or {}).items()}
        self._given = above, near, far, list(names), listed, self._pieces
        kinds: list[list[str]] = [[name] for name in names]
        for group, members in listed.items():
            for segment in members.tolist():
                if not 0 <= segment < len(above):
                    raise ModelError(f"the group `{group}` has the segment {segment}, and there are {len(above)}")
                kinds[segment].append(group)
        lengths = np.linalg.norm(far[:, :3] - near[:, :3], axis=1)
        section = self._find_sections(above.tolist(), lengths.tolist(), kinds)
        order = np.argsort(section, kind="stable")[np.count_nonzero(section < 0) :]
        self._prox, self._dist = near[order], far[order]
        self._edges: Floats = np.concatenate([[0], np.cumsum(lengths[order])])
        # Where on the axis each segment has its middle. One of no length has its parent's.
        self._middles = np.zeros(len(above))
        self._middles[order] = self._edges[:-1] + lengths[order] / 2
        for segment in np.flatnonzero((section < 0) & (above >= 0)).tolist():
            self._middles[segment] = self._middles[above[segment]]
        self._bounds: Floats = self._edges[section[order].searchsorted(np.arange(len(self._labels) + 1))]
        self._measure_from_soma(section[order])

    def _find_sections(self, parents: list[int], lengths: list[float], kinds: list[list[str]]) -> Indices:
        """Each segment's section. One of no length has none, and its children pass to its parent."""
        for segment, parent in enumerate(parents):
            if parent >= 0 and lengths[parent] < 1e-9:
                parents[segment] = parents[parent]
        kept = [segment for segment, length in enumerate(lengths) if length >= 1e-9]
        if not kept:
            raise ModelError("the shape has no length")
        children = np.bincount(np.array(parents)[kept] + 1, minlength=len(parents) + 1)[1:].tolist()
        section = [-1] * len(parents)
        self._labels: list[list[str]] = []
        self._parents: list[int] = []
        self._joints: list[int] = []
        for segment in kept:
            parent = parents[segment]
            if parent >= 0 and children[parent] == 1 and kinds[parent] == kinds[segment]:
                section[segment] = section[parent]
                continue
            section[segment], another_root = len(self._labels), parent < 0 and bool(self._labels)
            self._labels.append(kinds[segment])
            self._parents.append(0 if another_root else -1 if parent < 0 else section[parent])
            self._joints.append(AT_START if another_root else AT_END)
        return np.array(section)

    def _measure_from_soma(self, section: Indices) -> None:
        """A path is measured from where it leaves the soma, and a straight line from the soma's centre."""
        self._in_soma = np.array(["soma" in labels[0].lower() for labels in self._labels])
        own = np.where(self._in_soma, 0, np.diff(self._bounds))
        self._paths = np.zeros(len(own))
        for k, (parent, joint) in enumerate(zip(self._parents, self._joints, strict=True)):
            if parent >= 0 and joint == AT_END:
                self._paths[k] = self._paths[parent] + own[parent]
        weights = np.diff(self._edges) * self._in_soma[section]
        middles = (self._prox + self._dist)[:, :3] / 2
        self._centre: Floats = np.average(middles, 0, weights) if weights.any() else self._prox[0, :3]
        self._longest_path = float((self._paths + own).max())
        self._farthest = float(np.linalg.norm(self._dist[:, :3] - self._centre, axis=1).max())

    def _soma_is_below_the_root(self) -> bool:
        return bool(self._in_soma.any() and self._paths[self._in_soma].min() > 0)

    def _segments_at(self, positions: Floats) -> Indices:
        return (self._edges.searchsorted(positions, "right") - 1).clip(0, len(self._prox) - 1)

    def _points_at(self, positions: Floats, segments: Indices) -> Floats:
        """Rows of x, y, z and radius."""
        along = (positions - self._edges[segments]) / (self._edges[segments + 1] - self._edges[segments])
        points: Floats = self._prox[segments] + along[:, None] * (self._dist - self._prox)[segments]
        return points

    def __repr__(self) -> str:
        return f"<Shape of {len(self._labels)} sections, {self._edges[-1]:.6g} µm long in all>"
