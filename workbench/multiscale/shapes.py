"""Prototype cells, and the shapes of morphologies. A size is a diameter and a length, in µm."""

import os
from typing import Any

import numpy as np

from ranvier.dslc.diagnostics import ModelError
from ranvier.runtime.morphology.morphology import morphology
from ranvier.runtime.morphology.provider import shared_provider
from ranvier.runtime.morphology.readers.load import load_morphology
from ranvier.runtime.morphology.readers.loaded import TAG_NAMES, loaded_morphology
from ranvier.runtime.morphology.tree import segment_tree
from ranvier.runtime.space.mesh import MAX_PIECES
from ranvier.runtime.space.shape import Shape
from ranvier.workbench.multiscale.expressions import positive

Size = tuple[float, float]


def checked_size(size: Any, what: str) -> Size:
    if np.shape(size) != (2,):
        raise TypeError(f"`{what}` takes a diameter and a length, not {size!r}")
    return positive(size[0], f"{what} diameter"), positive(size[1], f"{what} length")


def _count(given: Any, what: str, most: int) -> int:
    if positive(given, what) % 1 or given > most:
        raise ModelError(f"`{what}` must be a whole number of at most {most:,}, and is {given}")
    return int(given)


class _Drawing:
    """Cylinders in the plane z = 0, of which the first is the soma."""

    def __init__(self, size: Size) -> None:
        self.parents, self.names = list[int](), list[str]()
        self.prox, self.dist = list[list[float]](), list[list[float]]()
        self.add(-1, "soma", size)

    def add(self, parent: int, name: str, size: Size, heading: float = 0.0) -> int:
        diameter, length = checked_size(size, name)
        x, y = self.dist[parent][:2] if parent >= 0 else (0.0, 0.0)
        self.parents.append(parent)
        self.names.append(name)
        self.prox.append([x, y, 0, diameter / 2])
        self.dist.append([x + length * np.cos(heading), y + length * np.sin(heading), 0, diameter / 2])
        return len(self.parents) - 1

    def shape(self, groups: dict[str, Any] | None = None, **pieces: int) -> Shape:
        return Shape(self.parents, self.prox, self.dist, self.names, groups, {"soma": 1, **pieces})


def soma(diameter: float = 20.0, length: float | None = None) -> Shape:
    """One cylinder along x, by default as long as it is wide."""
    return _Drawing((diameter, diameter if length is None else length)).shape()


def ball_and_stick(soma: Size = (10, 10), dend: Size = (4, 200), compartments: int = 10) -> Shape:
    """A `soma` and a `dend` of so many compartments, along x."""
    drawing = _Drawing(soma)
    drawing.add(0, "dend", dend)
    return drawing.shape(dend=compartments)


def axon(soma: Size = (10, 10), axon: Size = (1, 2000), compartments: int = 200) -> Shape:
    """A `soma` and an `axon` of so many compartments, along x."""
    drawing = _Drawing(soma)
    drawing.add(0, "axon", axon)
    return drawing.shape(axon=compartments)


def myelinated_axon(
    soma: Size = (10, 10), node: Size = (1, 10), internode: Size = (2, 990), nodes: int = 5, compartments: int = 20
) -> Shape:
    """A `soma`, and then each `node` with an `internode` of so many compartments before the next. All are `axon`."""
    drawing = _Drawing(soma)
    for k in range(2 * _count(nodes, "nodes", MAX_PIECES // 2) - 1):
        drawing.add(k, *(("internode", internode) if k % 2 else ("node", node)))
    pieces = {"node": 1} | ({"internode": compartments} if nodes > 1 else {})
    return drawing.shape({"axon": range(1, len(drawing.names))}, **pieces)


def branched(
    soma: Size = (10, 10), dend: Size = (4, 200), branch: Size = (2.5, 200), levels: int = 1, compartments: int = 10
) -> Shape:
    """A `soma`, a `dend`, and so many levels of forks in two. Each further `branch` is thinner by Rall's 3/2 rule."""
    drawing = _Drawing(soma)
    tips, (diameter, length) = [(drawing.add(0, "dend", dend), 0.0)], checked_size(branch, "branch")
    for level in range(_count(levels, "levels", MAX_PIECES.bit_length() - 2)):
        size, turn = (diameter * 2 ** (-2 * level / 3), length), np.pi / 4 * 0.6**level
        turned = [(tip, heading + side * turn) for tip, heading in tips for side in (1, -1)]
        tips = [(drawing.add(tip, "branch", size, heading), heading) for tip, heading in turned]
    return drawing.shape(dend=compartments, branch=compartments)


def _labelled_segments(loaded: loaded_morphology) -> dict[str, Any]:
    """For each region of the file, the segments whose middle it holds. NeuroML's numbers of segments are left out."""
    provider = shared_provider(loaded.morphology, loaded.labels._definitions())
    segments = provider.embedding.segments.take(provider.embedding.segment_slots)
    middles, groups = 2 * segments.branch + (segments.prox + segments.dist) / 2, {}
    for name, text in loaded.labels.regions.items():
        if not name.isdigit() and len((cables := provider.region(text)).branch):
            last = (2 * cables.branch + cables.prox).searchsorted(middles, "right") - 1
            groups[name] = np.flatnonzero((last >= 0) & (middles <= (2 * cables.branch + cables.dist)[last]))
    return groups


def shape_of(given: Any) -> Shape:
    """Segments are named by their tags: `soma`, `axon`, `dend`, `apic`, and `tag7` and so on."""
    if isinstance(given, Shape):
        return given
    loaded = load_morphology(given) if isinstance(given, str | os.PathLike) else given
    if not isinstance(loaded, loaded_morphology | morphology | segment_tree):
        raise TypeError(f"a neuron takes a Shape, a morphology or the path of one, not {type(given).__name__}")
    groups = _labelled_segments(loaded) if isinstance(loaded, loaded_morphology) else {}
    parents, prox, dist, tags = (loaded.morphology if isinstance(loaded, loaded_morphology) else loaded)._arrays()
    names = [TAG_NAMES.get(tag, f"tag{tag}" if tag else "cable") for tag in tags.tolist()]
    for group in ("soma", "soma_group"):
        for segment in groups.get(group, ()):
            names[segment] = "soma"
    return Shape(parents, prox, dist, names, groups)
