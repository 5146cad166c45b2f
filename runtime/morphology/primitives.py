"""Points, segments, locations and cables. Lengths are in µm; positions run from 0 to 1 along a branch."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from operator import index
from typing import NamedTuple, SupportsFloat, SupportsIndex, overload

import numpy as np
from numpy.typing import NDArray

from ranvier.dslc.diagnostics import ModelError
from ranvier.runtime.morphology.sexpr import spell

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Place = tuple[int, float]
"""A location as plain data: branch and position."""
Stretch = tuple[int, float, float]
"""A cable as plain data: branch, proximal and distal position."""

mnpos = 2**32 - 1
"""The parent of a segment or branch that has none."""


class mpoint:
    """A point in space and the radius of the cable there, from four numbers or a tuple of four."""

    __slots__ = ("_values",)

    @overload
    def __init__(self, x: SupportsFloat, y: SupportsFloat, z: SupportsFloat, radius: SupportsFloat) -> None: ...
    @overload
    def __init__(self, x: Sequence[SupportsFloat], /) -> None: ...
    def __init__(self, x, y=None, z=None, radius=None):  # type: ignore[no-untyped-def]
        try:
            if y is None and z is None and radius is None:
                x, y, z, radius = x
            self._values: tuple[float, float, float, float] = (float(x), float(y), float(z), float(radius))
        except (TypeError, ValueError):
            given = x if y is None else (x, y, z, radius)
            raise TypeError(f"a point is four numbers in µm (x, y, z, radius), not {given!r}") from None

    @property
    def x(self) -> float:
        return self._values[0]

    @property
    def y(self) -> float:
        return self._values[1]

    @property
    def z(self) -> float:
        return self._values[2]

    @property
    def radius(self) -> float:
        return self._values[3]

    def __eq__(self, other: object) -> bool:
        if isinstance(other, mpoint):
            return self._values == other._values
        return self._values == other if isinstance(other, tuple) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._values)

    def __reduce__(self) -> tuple[type["mpoint"], tuple[float, ...]]:
        return mpoint, self._values

    def __repr__(self) -> str:
        return f"(point {' '.join(map(spell, self._values))})"

    def __str__(self) -> str:
        return "<ranvier.mpoint: x {}, y {}, z {}, radius {}>".format(*map(spell, self._values))


@dataclass(frozen=True, slots=True)
class msegment:
    """A truncated cone between two points, with a tag."""

    prox: mpoint
    dist: mpoint
    tag: int


@dataclass(frozen=True, slots=True, init=False, repr=False)
class location:
    """A position on a branch. Its text is a locset expression."""

    branch: int
    pos: float

    def __init__(self, branch: SupportsIndex, pos: SupportsFloat) -> None:
        object.__setattr__(self, "branch", index(branch))
        object.__setattr__(self, "pos", float(pos))
        if not (0 <= self.branch < mnpos and 0 <= self.pos <= 1):
            raise ModelError(f"invalid location {self}: it needs a branch number and a position from 0 to 1")

    def __repr__(self) -> str:
        return f"(location {self.branch} {spell(self.pos)})"


@dataclass(frozen=True, slots=True, init=False, repr=False)
class cable:
    """The part of a branch between two positions. Its text is a region expression."""

    branch: int
    prox: float
    dist: float

    def __init__(self, branch: SupportsIndex, prox: SupportsFloat, dist: SupportsFloat) -> None:
        object.__setattr__(self, "branch", index(branch))
        object.__setattr__(self, "prox", float(prox))
        object.__setattr__(self, "dist", float(dist))
        if not (0 <= self.branch < mnpos and 0 <= self.prox <= self.dist <= 1):
            raise ModelError(f"invalid cable {self}: it needs a branch number and 0 <= prox <= dist <= 1")

    def __repr__(self) -> str:
        return f"(cable {self.branch} {spell(self.prox)} {spell(self.dist)})"


@dataclass(frozen=True, slots=True)
class extent:
    """A region as it falls on one morphology. Iterating over it gives its cables in order."""

    _cables: tuple[cable, ...] = ()

    def __iter__(self) -> Iterator[cable]:
        return iter(self._cables)

    def __len__(self) -> int:
        return len(self._cables)

    def __repr__(self) -> str:
        return f"(extent{''.join(f' {piece}' for piece in self._cables)})"


class Cables(NamedTuple):
    """Many cables, as columns."""

    branch: Ints
    prox: Floats
    dist: Floats

    @staticmethod
    def of(stretches: Iterable[Stretch]) -> "Cables":
        branch, prox, dist = tuple(zip(*stretches, strict=True)) or ((), (), ())
        return Cables(np.array(branch, np.int64), np.array(prox, np.float64), np.array(dist, np.float64))

    @staticmethod
    def joined(parts: Sequence["Cables"]) -> "Cables":
        return parts[0] if len(parts) == 1 else Cables(*map(np.concatenate, zip(*parts, strict=True)))

    def take(self, index: Ints | NDArray[np.bool_] | slice) -> "Cables":
        return Cables(self.branch[index], self.prox[index], self.dist[index])

    def stretches(self) -> list[Stretch]:
        return list(zip(self.branch.tolist(), self.prox.tolist(), self.dist.tolist(), strict=True))

    def listed(self) -> list[cable]:
        return [cable(*stretch) for stretch in self.stretches()]


def checked_index(value: SupportsIndex, count: int, kind: str) -> int:
    """The number of a segment, branch or control volume, of which there are `count`."""
    number = index(value)
    if not 0 <= number < count:
        raise NoSuchPart(missing(kind, number, count))
    return number


def missing(kind: str, number: int, count: int) -> str:
    choice = f"they are numbered 0 to {count - 1}" if count else "there are none"
    return f"there is no {kind} {'mnpos' if number == mnpos else number}: {choice}"


class NoSuchPart(ModelError, IndexError):
    """A number that names no segment, branch or control volume."""
