"""Give each control volume of a group a slot, so that mechanisms and the tree solve both work on whole rows.

A row is as many slots as a vector has lanes. Control volumes with no neighbours come first. Then come rows in the order
in which they are eliminated, each of one kind and with all of its children in earlier rows. They are filled deepest
first (Hu 1961), and a lane follows its branch for as long as it can. What would leave a row too empty, near the roots,
is packed at the end and eliminated one at a time.
"""

from collections import defaultdict, deque
from functools import lru_cache
from heapq import heapify, heappop, heappush
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ranvier.runtime.engine.layout import whole_rows
from ranvier.runtime.engine.model import Indices

# The kind of a control volume that has no membrane, and so fits in beside any other.
ANY_KIND = -1
_FULL_ENOUGH = 0.75
# A row need not wait for the division of the one before it, if that belongs to another strand.
_STRANDS_PER_KIND = 2


class Forest(NamedTuple):
    """`slots` is by control volume. The rest is as `records.TREE` has it."""

    slots: Indices
    lone: int
    packed: int
    size: int
    rows: NDArray[np.int32]
    singles: NDArray[np.int32]
    children: NDArray[np.int32]
    parents: NDArray[np.int32]

    @property
    def has_edges(self) -> bool:
        return self.size > self.lone


class _Shape:
    """Heights count from the leaves and depths from the root. A parent takes its tallest child last."""

    def __init__(self, parents: list[int], kinds: list[int]) -> None:
        count = len(parents)
        heights, depths, last = [0] * count, [0] * count, [-1] * count
        for node in reversed(range(count)):
            if kinds[node] == ANY_KIND and last[node] >= 0:
                kinds[node] = kinds[last[node]]
            if (parent := parents[node]) >= 0 and heights[node] >= heights[parent]:
                heights[parent], last[parent] = heights[node] + 1, node
        for node, parent in enumerate(parents):
            if parent >= 0:
                depths[node] = depths[parent] + 1
                if kinds[node] == ANY_KIND:
                    kinds[node] = kinds[parent]
        self.parents, self.kinds, self.heights, self.depths, self.last = parents, kinds, heights, depths, last


class _Strand:
    """Rows of one kind that follow one another up the branches. `lanes` are the nodes that its next row has so far."""

    def __init__(self, kind: int, width: int) -> None:
        self.kind, self.lanes, self.row = kind, [-1] * width, -1


def _fill_rows(shape: _Shape, waiting: list[int], width: int) -> tuple[list[int], list[int]]:
    """The node in each lane, or -1; and for each row the one before it in its strand. `waiting` counts children."""
    parents, kinds, last, count = shape.parents, shape.kinds, shape.last, len(waiting)
    priorities = [node - depth * count for node, depth in enumerate(shape.depths)]
    ready: dict[int, list[int]] = defaultdict(list)
    for node in (node for node in range(count) if not waiting[node] and parents[node] >= 0):
        ready[kinds[node]].append(priorities[node])
    for heap in ready.values():
        heapify(heap)
    busy = deque(_Strand(kind, width) for _ in range(_STRANDS_PER_KIND) for kind in sorted(set(kinds)))
    idle: dict[int, list[_Strand]] = defaultdict(list)
    placed, before, enough = list[int](), list[int](), _FULL_ENOUGH * width

    def offer(node: int) -> None:
        heappush(heap := ready[kinds[node]], priorities[node])
        if len(heap) >= enough:
            busy.extend(idle.pop(kinds[node], ()))

    while busy:
        strand = busy.popleft()
        heap, lanes, strand.lanes = ready[strand.kind], strand.lanes, [-1] * width
        if width - lanes.count(-1) + len(heap) < enough:
            idle[strand.kind].append(strand)
            for node in (node for node in lanes if node >= 0):
                offer(node)
            continue
        lanes = [heappop(heap) % count if node < 0 and heap else node for node in lanes]
        placed += lanes
        before.append(strand.row)
        strand.row = len(before) - 1
        for node in lanes:
            if node >= 0 and (parent := parents[node]) >= 0:
                waiting[parent] -= 1
                if waiting[parent]:
                    continue
                if kinds[parent] == strand.kind and last[parent] in lanes:
                    strand.lanes[lanes.index(last[parent])] = parent
                else:
                    offer(parent)
        busy.append(strand)
    return placed, before


def _table(*columns: Indices) -> NDArray[np.int32]:
    return np.stack(columns, axis=1).astype(np.int32)


def _bounds(keys: Indices, count: int) -> tuple[Indices, Indices]:
    """Where each of the numbers below `count` starts and ends among sorted keys."""
    edges = keys.searchsorted(np.arange(count + 1))
    return edges[:-1], edges[1:]


@lru_cache(maxsize=4)
def _arranged(parent_bytes: bytes, kind_bytes: bytes, width: int) -> Forest:
    parents = np.frombuffer(parent_bytes, np.int64)
    shape = _Shape(parents.tolist(), np.frombuffer(kind_bytes, np.int64).tolist())
    kinds, heights, last = (np.array(column, np.int64) for column in (shape.kinds, shape.heights, shape.last))
    nodes = np.flatnonzero(parents >= 0)
    waiting = np.bincount(parents[nodes], minlength=len(parents)).tolist()
    placed, before = (
        np.array(part, np.int64) for part in (_fill_rows(shape, waiting, width) if width > 1 else [()] * 2)
    )

    slots, alone = np.full(len(parents), -1), np.flatnonzero((parents < 0) & (heights == 0))
    slots[alone[np.argsort(kinds[alone], kind="stable")]] = np.arange(len(alone))
    lone = whole_rows(len(alone), width)
    slots[placed[placed >= 0]] = lone + np.flatnonzero(placed >= 0)
    packed, rest = lone + len(placed), np.flatnonzero(slots < 0)
    rest = rest[np.argsort(heights[rest], kind="stable")]
    slots[rest[np.argsort(kinds[rest], kind="stable")]] = packed + np.arange(len(rest))

    # The turn in which each is eliminated: first the rows, and then the rest.
    turns, row_count = (slots - lone) // width, len(before)
    turns[rest] = row_count + np.arange(len(rest))
    above, bits = parents[nodes], 1 << slots % width
    in_strand = np.append(before, -1)[turns[above].clip(max=row_count)] == turns[nodes]
    in_strand &= (last[above] == nodes) & (bits[above] == bits[nodes])
    followed, apart = nodes[in_strand], nodes[~in_strand]
    taken = apart[np.lexsort((heights[apart], turns[parents[apart]]))]
    given = apart[turns[apart] < row_count]
    given = given[np.argsort(turns[given], kind="stable")]

    own, after = np.arange(row_count), np.arange(row_count)
    after[before[before >= 0]] = own[before >= 0]
    starts, ends = _bounds(turns[parents[taken]], row_count + len(rest))
    rows = _table(
        lone + width * np.where(before < 0, own, before),
        np.bincount(turns[parents[followed]], bits[followed], row_count).astype(np.int64),
        2 * starts[:row_count],
        2 * ends[:row_count],
        lone + width * after,
        np.bincount(turns[followed], bits[followed], row_count).astype(np.int64),
        *(2 * bound for bound in _bounds(turns[given], row_count)),
    )
    singles = _table(
        slots[rest], np.where(parents[rest] < 0, -1, slots[parents[rest]]), 2 * starts[row_count:], 2 * ends[row_count:]
    )
    links = _table(slots[taken], bits[parents[taken]]), _table(slots[parents[given]], bits[given])
    return Forest(slots, lone, packed, packed + whole_rows(len(rest), width), rows, singles, *links)


def arrange(parents: Indices, kinds: Indices, width: int) -> Forest:
    """Control volumes of one kind have the same density mechanisms."""
    return _arranged(parents.astype(np.int64).tobytes(), kinds.astype(np.int64).tobytes(), width)
