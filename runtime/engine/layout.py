"""Give each control volume of a group a slot, so that mechanisms and the tree solve both work on whole rows.

A row is as many slots as a vector has lanes. The forest is cut into chains, each of which climbs from a leaf or from a
change of mechanisms for as long as it is the tallest child. Like chains are laid side by side, a row for each height,
so that a row of children has a row of parents. What would leave a row too empty is packed at the end.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ranvier.runtime.engine.model import Indices

# The kind of a control volume that has no membrane, and so fits in beside any other.
ANY_KIND = -1


class Layout(NamedTuple):
    """`slots` is by control volume. The rest is as `records.TREE` has it."""

    slots: Indices
    lone: int
    size: int
    levels: NDArray[np.int32]
    row_edges: NDArray[np.int32]
    edges: NDArray[np.int32]
    roots: NDArray[np.int32]


def whole_rows(count: int, width: int) -> int:
    return -(-count // width) * width


def runs(*keys: Indices) -> tuple[Indices, Indices, Indices]:
    """Of sorted keys: the number of each one's run of equal keys, its place in that run, and the runs' starts."""
    new = np.ones(len(keys[0]), bool)
    new[1:] = np.any([key[1:] != key[:-1] for key in keys], axis=0)
    starts, run = np.flatnonzero(new), np.cumsum(new) - 1
    return run, np.arange(len(new)) - starts[run], starts


def ranks(*keys: Indices) -> Indices:
    """For each item, how many before it have the same keys."""
    order = np.lexsort(keys)
    found = np.empty_like(order)
    found[order] = runs(*(key[order] for key in keys))[1]
    return found


def _chains(parents: list[int], kinds: list[int]) -> tuple[list[int], list[int]]:
    """Each node's height, and the node at the foot of its chain. Kinds that fit any are settled in place."""
    heights, feet, tallest = [0] * len(parents), list(range(len(parents))), [-1] * len(parents)
    for node in reversed(range(len(parents))):
        if (child := tallest[node]) >= 0:
            if kinds[node] == ANY_KIND:
                kinds[node] = kinds[child]
            if kinds[node] == kinds[child]:
                feet[node] = feet[child]
        if (parent := parents[node]) >= 0 and heights[node] >= heights[parent]:
            heights[parent], tallest[parent] = heights[node] + 1, node
    return heights, feet


def _slots(parents: Indices, kinds: Indices, heights: Indices, feet: Indices, width: int) -> tuple[Indices, int]:
    count = len(parents)
    slots, alone = np.empty(count, np.int64), (parents < 0) & (heights == 0)
    lone = np.flatnonzero(alone)
    slots[lone[np.argsort(kinds[lone], kind="stable")]] = np.arange(len(lone))
    used = lone_end = whole_rows(len(lone), width)
    nodes = np.flatnonzero(~alone)
    # Chains of cells with one shape come together, and then the edges between chains also line up.
    within_tree = np.arange(count) - np.maximum.accumulate(np.where(parents < 0, np.arange(count), 0))
    chains = nodes[feet[nodes] == nodes]
    chains = chains[np.lexsort((within_tree[chains], -np.bincount(feet)[chains], heights[chains], kinds[chains]))]
    family, place, _ = runs(kinds[chains], heights[chains])
    bundles, lanes = np.zeros(count, np.int64), np.zeros(count, np.int64)
    bundles[chains], lanes[chains] = runs(family, place // width)[0], place % width
    nodes = nodes[np.lexsort((bundles[feet[nodes]], heights[nodes], kinds[nodes]))]
    row = runs(heights[nodes], bundles[feet[nodes]])[0]
    full = np.bincount(row) >= 0.75 * width
    in_row = full[row]
    slots[nodes[in_row]] = used + (np.cumsum(full) - 1)[row[in_row]] * width + lanes[feet[nodes[in_row]]]
    used += int(full.sum()) * width
    slots[nodes[~in_row]] = used + np.arange(len(nodes) - in_row.sum())
    return slots, lone_end


def _masks(slots: Indices, starts: Indices, width: int) -> Indices:
    return np.add.reduceat(1 << slots % width, starts) if len(slots) else slots


def _schedule(parents: Indices, heights: Indices, slots: Indices, width: int) -> list[NDArray[np.int32]]:
    """A level is its rows and then its single edges. In that order, all of a child's own children come before it."""
    nodes = np.flatnonzero(parents >= 0)
    child, parent, height = slots[nodes], slots[parents[nodes]], heights[nodes]
    rank = ranks(height, parent)
    partner = np.where(child % width == parent % width, parent // width, -1 - child)
    order = np.lexsort((partner, child // width, rank, height))
    child, parent = child[order], parent[order]
    level = runs(height[order], rank[order])[0]
    bunch, _, starts = runs(level, child // width, partner[order])
    wide = np.bincount(bunch) > 1
    first, single = starts[wide], starts[~wide]
    row_edges = [child[first] // width * width, parent[first] // width * width, _masks(child, starts, width)[wide]]
    # A level with no rows needs no loops of its own: its edges run on from the single ones before it.
    bounds = np.unique([0, *level[first].tolist(), level.max(initial=-1) + 1])
    levels = [3 * np.searchsorted(level[first], bounds), 2 * np.searchsorted(level[single], bounds)]
    roots = np.sort(slots[(parents < 0) & (heights > 0)])
    starts = runs(roots // width)[2]
    tables = (
        levels,
        row_edges,
        [child[single], parent[single]],
        [roots[starts] // width * width, _masks(roots, starts, width)],
    )
    return [np.stack(columns, axis=1).astype(np.int32) for columns in tables]


@lru_cache(maxsize=4)
def _arranged(parent_bytes: bytes, kind_bytes: bytes, width: int) -> Layout:
    parents, settled = np.frombuffer(parent_bytes, np.int64), np.frombuffer(kind_bytes, np.int64).tolist()
    heights, feet = (np.array(found, np.int64) for found in _chains(parents.tolist(), settled))
    slots, lone = _slots(parents, np.array(settled, np.int64), heights, feet, width)
    size = max(lone, whole_rows(int(slots.max(initial=-1)) + 1, width))
    return Layout(slots, lone, size, *_schedule(parents, heights, slots, width))


def arrange(parents: Indices, kinds: Indices, width: int) -> Layout:
    """Control volumes of one kind have the same density mechanisms."""
    return _arranged(parents.astype(np.int64).tobytes(), kinds.astype(np.int64).tobytes(), width)


class Rows(NamedTuple):
    """The lane of each instance, and `bases` and `masks` as `abi.BLOCK` has them."""

    lanes: Indices
    bases: Indices
    masks: Indices


def instance_rows(slots: Indices, width: int, scatter: bool, apart: bool) -> Rows:
    """Instances of one slot keep their order. With `apart`, no row has two of them.

    Instances take the lanes of their slots. If they may `scatter`, those that would leave half a row empty are packed.
    """
    return _instance_rows(slots.astype(np.int64).tobytes(), width, scatter, apart)


@lru_cache(maxsize=32)
def _instance_rows(slot_bytes: bytes, width: int, scatter: bool, apart: bool) -> Rows:
    """Mechanisms of one region, and groups of like cells, share the result."""
    slots = np.frombuffer(slot_bytes, np.int64)
    rank = ranks(slots)
    order = np.lexsort((slots, rank))
    slots, rank = slots[order], rank[order]
    row, _, starts = runs(rank, slots // width)
    full = np.bincount(row) * 2 > (width if scatter else 0)
    in_row, lanes = full[row], np.empty(len(slots), np.int64)
    lanes[order[in_row]] = (np.cumsum(full) - 1)[row[in_row]] * width + slots[in_row] % width
    run, place, _ = runs(rank[~in_row] * apart)
    room = -(-np.bincount(run) // width) * width
    lanes[order[~in_row]] = full.sum() * width + (np.cumsum(room) - room)[run] + place
    bases = np.concatenate([slots[starts[full]] // width * width, np.full(room.sum() // width, -1)])
    return Rows(lanes, bases, np.bincount(lanes // width, 1 << lanes % width).astype(np.int64))
