"""The order in which Arbor takes NeuroML segments, and on which its branch numbers depend."""

import heapq
from functools import cmp_to_key
from typing import Any

from ranvier.runtime.morphology import forest
from ranvier.runtime.morphology.primitives import Ints

_SHORT_RUN = 16


def by_depth(parents: Ints) -> list[int]:
    """The segments by their distance from the root, with ties as the introsort of Arbor's Linux build leaves them."""
    depths = [0] * (len(parents) + 1)
    above = parents.tolist()
    for node in forest.depth_first(parents).tolist():
        depths[node] = depths[above[node]] + 1
    order = list(range(len(parents)))
    pending = [(0, len(order), 2 * (len(order).bit_length() - 1))]
    while pending:
        start, end, splits_left = pending.pop()
        if end - start > _SHORT_RUN and not splits_left:
            order[start:end] = _heap_sorted(order[start:end], depths)
        elif end - start > _SHORT_RUN:
            cut = _partition(order, depths, start, end)
            pending += [(start, cut, splits_left - 1), (cut, end, splits_left - 1)]
    return sorted(order, key=depths.__getitem__)


def _heap_sorted(nodes: list[int], keys: list[int]) -> list[int]:
    def deeper_first(a: int, b: int) -> int:
        return keys[b] - keys[a]

    heap: list[Any] = list(map(cmp_to_key(deeper_first), nodes))
    heapq.heapify(heap)
    return [heapq.heappop(heap).obj for _ in nodes][::-1]


def _partition(order: list[int], keys: list[int], start: int, end: int) -> int:
    """Hoare's scheme, about the median of the second, middle and last entries."""
    second, middle, last = start + 1, (start + end) // 2, end - 1
    a, b, c = (keys[order[place]] for place in (second, middle, last))
    median = (
        (middle if b < c else last if a < c else second) if a < b else (second if a < c else last if b < c else middle)
    )
    order[start], order[median] = order[median], order[start]
    pivot, left, right = keys[order[start]], second, last
    while True:
        while keys[order[left]] < pivot:
            left += 1
        while keys[order[right]] > pivot:
            right -= 1
        if left >= right:
            return left
        order[left], order[right] = order[right], order[left]
        left, right = left + 1, right - 1
