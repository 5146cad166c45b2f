"""Path lengths from many locations to the nearest of a set of others. Where there is none, the length is infinite."""

import math

import numpy as np

from ranvier.runtime.morphology.cables import keys, keys_of
from ranvier.runtime.morphology.embedding import Embedding
from ranvier.runtime.morphology.primitives import Floats, Ints, Place


def to_proximal(shape: Embedding, targets: list[Place], branch: Ints, pos: Floats) -> Floats:
    """To the nearest target on the way to the root."""
    at_end = _ends_to_proximal(shape, targets)
    return np.minimum(_along(shape, targets, branch, pos, -1), _through_start(shape, at_end, branch, pos))


def to_distal(shape: Embedding, targets: list[Place], branch: Ints, pos: Floats) -> Floats:
    """To the nearest target away from the root."""
    at_end = _ends_to_distal(shape, targets)
    found = np.minimum(_along(shape, targets, branch, pos, 1), _through_end(shape, at_end, branch, pos))
    return np.where((pos == 0) & (shape.branches.parent_array[branch] < 0), at_end[-1], found)


def to_nearest(shape: Embedding, targets: list[Place], branch: Ints, pos: Floats) -> Floats:
    """To the nearest target in any direction."""
    at_end = _ends_to_distal(shape, targets)
    for target, where in targets:
        at_end[target] = min(at_end[target], (1 - where) * shape.lengths[target])
    _spread_outwards(shape, at_end)
    on_branch = np.minimum(_along(shape, targets, branch, pos, -1), _along(shape, targets, branch, pos, 1))
    beyond = np.minimum(_through_start(shape, at_end, branch, pos), _through_end(shape, at_end, branch, pos))
    return np.minimum(on_branch, beyond)


# A list named `at_end` holds a distance for the distal end of each branch, and a last one for the root.


def _ends_to_proximal(shape: Embedding, targets: list[Place]) -> list[float]:
    at_end = [math.inf] * (shape.branches.count + 1)
    for branch, pos in targets:
        at_end[branch] = min(at_end[branch], (1 - pos) * shape.lengths[branch])
        if pos == 0 and shape.branches.parents[branch] < 0:
            at_end[-1] = 0.0
    _spread_outwards(shape, at_end)
    return at_end


def _spread_outwards(shape: Embedding, at_end: list[float]) -> None:
    for branch, (parent, length) in enumerate(zip(shape.branches.parents, shape.lengths, strict=True)):
        at_end[branch] = min(at_end[branch], at_end[parent] + length)


def _ends_to_distal(shape: Embedding, targets: list[Place]) -> list[float]:
    parents, lengths = shape.branches.parents, shape.lengths
    at_end = [math.inf] * (len(parents) + 1)
    for branch, pos in targets:
        at_end[parents[branch]] = min(at_end[parents[branch]], pos * lengths[branch])
    for branch in reversed(range(len(parents))):
        at_end[parents[branch]] = min(at_end[parents[branch]], at_end[branch] + lengths[branch])
    return at_end


def _through_start(shape: Embedding, at_end: list[float], branch: Ints, pos: Floats) -> Floats:
    return np.array(at_end, np.float64)[shape.branches.parent_array[branch]] + pos * shape.branch_length[branch]


def _through_end(shape: Embedding, at_end: list[float], branch: Ints, pos: Floats) -> Floats:
    return np.array(at_end, np.float64)[branch] + (1 - pos) * shape.branch_length[branch]


def _along(shape: Embedding, targets: list[Place], branch: Ints, pos: Floats, direction: int) -> Floats:
    """To the nearest of the sorted targets on the same branch, proximally for -1 and distally for 1."""
    marks = keys_of([(-1, 0.0), *targets, (shape.branches.count, 0.0)])
    places = keys(branch, pos)
    nearest = marks[marks.searchsorted(places, "left") if direction > 0 else marks.searchsorted(places, "right") - 1]
    return np.where(nearest.real == branch, np.abs(nearest.imag - pos) * shape.branch_length[branch], math.inf)
