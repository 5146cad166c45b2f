"""Pieces of a shape: the electrical compartments, or the voxels. Lengths are in µm."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

import numpy as np

from ranvier.dslc.diagnostics import ModelError
from ranvier.runtime.engine.model import Floats, Indices
from ranvier.runtime.space.shape import AT_END, Shape

MAX_PIECES = 10_000_000


@dataclass(frozen=True)
class Mesh:
    """Each piece covers `low` to `high` of the shape's axis, by which pieces of different meshes are matched.

    `near` and `far` are the integrals of 1/cross-section from its middle to its two ends. `start`, `middle` and `end`
    are points, and `path` is that of the middle from the soma.
    """

    low: Floats
    high: Floats
    length: Floats
    area: Floats
    volume: Floats
    near: Floats
    far: Floats
    start: Floats
    middle: Floats
    end: Floats
    path: Floats

    def __len__(self) -> int:
        return len(self.low)

    @property
    def diameter(self) -> Floats:
        """That of a cylinder of the same length and volume."""
        return np.sqrt(4 / np.pi * self.volume / self.length)

    def take(self, which: Any) -> "Mesh":
        return Mesh(*(getattr(self, column.name)[which] for column in fields(self)))


def joined(meshes: Sequence[Mesh]) -> Mesh:
    return Mesh(*(np.concatenate([getattr(mesh, column.name) for mesh in meshes]) for column in fields(Mesh)))


def cylinders(low: Floats, start: Floats, end: Floats, diameter: Floats, path: Floats) -> Mesh:
    """Pieces that are no part of a shape. Each has a unit of the axis to itself."""
    length, across = np.linalg.norm(end - start, axis=1), np.pi / 4 * diameter**2
    half = length / 2 / across
    return Mesh(
        low,
        low + 1,
        length,
        np.pi * diameter * length,
        across * length,
        half,
        half,
        start,
        (start + end) / 2,
        end,
        path,
    )


class Tree(NamedTuple):
    """A piece comes after its parent, to which it is joined as `shape.AT_END` and its like say."""

    mesh: Mesh
    parents: Indices
    joints: Indices
    sections: Indices


def counts_for(shape: Shape, longest: float) -> Indices:
    """The fewest equal pieces of each section that are no longer than that."""
    counts = np.ceil(np.diff(shape._bounds) / longest - 1e-6).clip(1)
    if counts.sum() > MAX_PIECES:
        raise ModelError(
            f"a length of {longest:g} µm cuts the shape into {counts.sum():.3g} pieces", hint="it is in µm"
        )
    return counts.astype(np.int64)


def _halves(shape: Shape, cuts: Floats) -> list[Floats]:
    """The area, the volume and the integral of 1/cross-section between each cut and the next, cone by cone."""
    edges = np.union1d(cuts, shape._edges)
    length, middles = np.diff(edges), (edges[1:] + edges[:-1]) / 2
    segments, owner = shape._segments_at(middles), (cuts.searchsorted(middles, "right") - 1).clip(0, len(cuts) - 2)
    a, b = (shape._points_at(ends, segments)[:, 3].clip(0) for ends in (edges[:-1], edges[1:]))
    with np.errstate(divide="ignore"):
        resistance = np.where(length > 1e-10, length / (np.pi * a * b), 0)
    area, volume = np.pi * (a + b) * np.hypot(length, a - b), np.pi / 3 * length * (a * a + a * b + b * b)
    return [np.bincount(owner, part, len(cuts) - 1).astype(float) for part in (area, volume, resistance)]


def cut(shape: Shape, counts: Indices) -> Tree:
    """Each section in so many pieces of equal length."""
    sections, firsts = np.repeat(np.arange(len(counts)), counts), np.cumsum(counts) - counts
    length = (np.diff(shape._bounds) / counts)[sections]
    along = (np.arange(len(sections)) - firsts[sections]) * length
    low = shape._bounds[sections] + along
    high, middle = np.append(low[1:], shape._bounds[-1]), low + length / 2
    area, volume, resistance = _halves(shape, np.append(np.stack([low, middle], axis=1), high[-1]))
    points = [
        shape._points_at(at, shape._segments_at(at + inward * length))[:, :3]
        for at, inward in ((low, 1e-6), (middle, 0), (high, -1e-6))
    ]
    path = shape._paths[sections] + np.where(shape._in_soma[sections], 0, along + length / 2)
    sums = area[::2] + area[1::2], volume[::2] + volume[1::2]
    mesh = Mesh(low, high, length, *sums, resistance[::2], resistance[1::2], points[0], points[1], points[2], path)
    for piece in np.flatnonzero(mesh.volume <= 0)[:1]:
        where = ", ".join(f"{x:g}" for x in mesh.middle[piece])
        raise ModelError(
            f"`{shape._labels[sections[piece]][0]}` has no thickness at ({where})", hint="give it a radius"
        )
    parents, joints, above = np.arange(len(low)) - 1, np.full(len(low), AT_END), np.array(shape._parents)
    joints[firsts] = shape._joints
    parents[firsts] = np.where(above < 0, -1, firsts[above] + (joints[firsts] == AT_END) * (counts[above] - 1))
    return Tree(mesh, parents, joints, sections)


def overlaps(first: Mesh, second: Mesh) -> tuple[Indices, Indices, Floats]:
    """The pairs of pieces that share some of the axis, and how much. Those of `second` must not overlap each other."""
    order = np.argsort(second.low, kind="stable")
    begin = second.high[order].searchsorted(first.low, "right")
    counts = (second.low[order].searchsorted(first.high, "left") - begin).clip(0)
    rows = np.repeat(np.arange(len(first)), counts)
    columns = order[np.arange(len(rows)) + np.repeat(begin - (np.cumsum(counts) - counts), counts)]
    shared = np.minimum(first.high[rows], second.high[columns]) - np.maximum(first.low[rows], second.low[columns])
    real = shared > 1e-8
    return rows[real], columns[real], shared[real]
