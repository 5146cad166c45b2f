"""A morphology in space: rigid motions, and the points that locations stand for."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from ranvier.dslc.diagnostics import ModelError
from ranvier.runtime.morphology.cables import merged
from ranvier.runtime.morphology.morphology import morphology as Morphology
from ranvier.runtime.morphology.primitives import Floats, cable, checked_index, location, mpoint, msegment
from ranvier.runtime.morphology.tree import segment_tree


class isometry:
    """A rotation about the origin, then a translation.

    `a * b` rotates by `a`, then by `b`, and then translates by the sum of both translations.
    """

    def __init__(self) -> None:
        self._rotation: Floats = np.eye(3)
        self._shift: Floats = np.zeros(3)

    @staticmethod
    def translate(x: float | mpoint | Sequence[float], y: float | None = None, z: float | None = None) -> "isometry":
        """A translation in µm, from three numbers, a tuple of three or a point."""
        made = isometry()
        made._shift = _vector("a translation", x, y, z)
        return made

    @staticmethod
    def rotate(
        theta: float,
        x: float | Sequence[float] | None = None,
        y: float | None = None,
        z: float | None = None,
        *,
        axis: Sequence[float] | None = None,
    ) -> "isometry":
        """A right-handed rotation by `theta` radians about an axis, given as three numbers or a tuple of three."""
        if axis is not None and x is not None:
            raise TypeError("give the axis once, as `axis` or as x, y and z")
        direction = _vector("an axis", x if axis is None else axis, y, z)
        if not direction.any():
            raise ModelError("the axis of a rotation cannot be (0, 0, 0)")
        if not math.isfinite(theta):
            raise ModelError(f"the angle of a rotation must be finite, not {theta}")
        unit = direction / math.hypot(*direction)
        cosine, sine = math.cos(theta), math.sin(theta)
        made = isometry()
        made._rotation = cosine * np.eye(3) + sine * np.cross(np.eye(3), unit) + (1 - cosine) * np.outer(unit, unit)
        return made

    def __mul__(self, other: "isometry") -> "isometry":
        if not isinstance(other, isometry):
            return NotImplemented
        made = isometry()
        made._rotation, made._shift = other._rotation @ self._rotation, self._shift + other._shift
        return made

    def _move(self, points: Floats) -> Floats:
        """Rows that start with x, y and z, moved. Equal rows stay equal, which a matrix product does not promise."""
        moved = points.copy()
        moved[:, :3] = sum(points[:, k, None] * self._rotation[:, k] for k in range(3)) + self._shift
        return moved

    @overload
    def __call__(self, point: mpoint, /) -> mpoint: ...
    @overload
    def __call__(self, point: Sequence[Any], /) -> tuple[Any, ...]: ...
    def __call__(self, point: mpoint | Sequence[Any], /) -> mpoint | tuple[Any, ...]:
        """A point moved, or a tuple with its first three entries moved."""
        if isinstance(point, mpoint):
            return mpoint(self(point._values))
        return *self._move(_vector("a point", point[:3], None, None)[None])[0].tolist(), *point[3:]


def _vector(what: str, x: Any, y: float | None, z: float | None) -> Floats:
    given = (x._values[:3] if isinstance(x, mpoint) else x) if y is None and z is None else (x, y, z)
    vector = np.array(given, np.float64)
    if vector.shape != (3,) or not np.isfinite(vector).all():
        raise ModelError(f"{what} needs three finite numbers (x, y, z), not {given!r}")
    return vector


class place_pwlin:
    """A morphology put in space, with straight segments, after an optional isometry."""

    def __init__(self, morphology: Morphology | segment_tree, isometry: isometry | None = None) -> None:
        shape = (morphology if isinstance(morphology, Morphology) else Morphology(morphology))._embedding
        self._first, self._tags, self._lengths = shape.branches.first, shape.tags, shape.branch_length
        self._prox, self._dist = (
            ends if isometry is None else isometry._move(ends) for ends in (shape.prox, shape.dist)
        )
        self._branch, self._start, end = shape.segments
        self._end = np.where(self._lengths[self._branch] > 0, end, 0.0)

    def _touching(self, branch: int, prox: float, dist: float) -> tuple[range, float, float]:
        """The segments that touch a cable, and the cable's ends. On a branch of no length, every position is 0."""
        if not self._lengths[checked_index(branch, len(self._lengths), "branch")]:
            prox = dist = 0.0
        first, stop = self._first[branch : branch + 2]
        low, high = self._end[first:stop].searchsorted(prox), self._start[first:stop].searchsorted(dist, "right")
        return range(first + low, first + high), prox, dist

    def _point(self, segment: int, pos: float) -> mpoint:
        start, end = self._start[segment], self._end[segment]
        along = (pos - start) / (end - start) if end > start else 0.0
        return mpoint(((1 - along) * self._prox[segment] + along * self._dist[segment]).tolist())

    def at(self, location: location) -> mpoint:
        """The point at a location. Where segments meet, it is taken from the most distal."""
        segments, pos, _ = self._touching(location.branch, location.pos, location.pos)
        return self._point(segments[-1], pos)

    def _points(self, branches: ArrayLike, positions: ArrayLike) -> Floats:
        """What `at` gives for many locations, as rows of x, y, z and radius."""
        branch = np.asarray(branches, np.int64)
        pos = np.where(self._lengths[branch] > 0, positions, 0.0)
        segment = (self._branch + 1j * self._start).searchsorted(branch + 1j * pos, "right") - 1
        start, length = self._start[segment], self._end[segment] - self._start[segment]
        along = np.divide(pos - start, length, out=np.zeros(len(pos)), where=length > 0)[:, None]
        points: Floats = (1 - along) * self._prox[segment] + along * self._dist[segment]
        return points

    def all_at(self, location: location) -> list[mpoint]:
        """The point at a location on each segment that touches it; both ends of one with no length, if they differ."""
        segments, pos, _ = self._touching(location.branch, location.pos, location.pos)
        points = []
        for segment in segments:
            points.append(self._point(segment, pos))
            if self._start[segment] == self._end[segment] and (self._prox[segment] != self._dist[segment]).any():
                points.append(mpoint(self._dist[segment].tolist()))
        return points

    def segments(self, cables: Iterable[cable], /) -> list[msegment]:
        """The fewest whole or partial segments that make up the cables."""
        return self._pieces(cables, fewest=True)

    def all_segments(self, cables: Iterable[cable], /) -> list[msegment]:
        """Every whole or partial segment that the cables touch, those of no length included."""
        return self._pieces(cables, fewest=False)

    def _pieces(self, cables: Iterable[cable], fewest: bool) -> list[msegment]:
        pieces = []
        for stretch in merged((piece.branch, piece.prox, piece.dist) for piece in cables):
            segments, prox, dist = self._touching(*stretch)
            for segment in segments[:1] if fewest and prox == dist else segments:
                start, end = self._start[segment], self._end[segment]
                if fewest and prox < dist and max(prox, start) == min(dist, end):
                    continue
                far = self._point(segment, dist) if dist < end else mpoint(self._dist[segment].tolist())
                pieces.append(msegment(self._point(segment, max(prox, start)), far, int(self._tags[segment])))
        return pieces

    def closest(self, x: float, y: float, z: float, /) -> tuple[location, float]:
        """The location on the centre line nearest to a point, and its distance in µm. A tie goes to the proximal."""
        if not len(self._tags):
            raise ModelError("an empty morphology has no closest location")
        target, near, far = _vector("a point", x, y, z), self._prox[:, :3], self._dist[:, :3]
        squared, projected = ((far - near) ** 2).sum(axis=1), ((far - near) * (target - near)).sum(axis=1)
        along = np.divide(projected, squared, out=np.zeros_like(squared), where=squared > 0).clip(0, 1)
        feet = np.where(along[:, None] == 1, far, near + along[:, None] * (far - near))
        distances = np.linalg.norm(target - feet, axis=1)
        best = distances.argmin()
        pos = (1 - along[best]) * self._start[best] + along[best] * self._end[best]
        return location(self._branch[best], min(pos, 1.0)), float(distances[best])
