"""How segments group into branches, and how the branches hang together."""

from functools import cached_property

import numpy as np

from ranvier.runtime.morphology.forest import children_of, nearest_marked
from ranvier.runtime.morphology.primitives import Ints


class Branches:
    """The unbranched runs of a segment tree, numbered by their first segments, so each comes after its parent."""

    def __init__(self, segment_parents: Ints) -> None:
        child_counts = np.bincount(segment_parents + 1, minlength=1)
        starts = (segment_parents < 0) | (child_counts[segment_parents + 1] > 1)
        self.of_segment: Ints = (starts.cumsum() - 1)[nearest_marked(segment_parents, starts)]
        above = segment_parents[starts]
        self.count = len(above)
        self.parent_array: Ints = np.where(above < 0, -1, self.of_segment[above])
        self.parents: list[int] = self.parent_array.tolist()
        self.segments: Ints = self.of_segment.argsort(kind="stable")
        """The segments, branch after branch. Those of branch `b` are `segments[first[b] : first[b + 1]]`."""
        self.first: Ints = self.of_segment[self.segments].searchsorted(np.arange(self.count + 1))

    @cached_property
    def children(self) -> list[list[int]]:
        return children_of(self.parents)

    @cached_property
    def sizes(self) -> list[int]:
        """How many branches each branch's subtree holds."""
        sizes = [1] * (self.count + 1)
        for branch in reversed(range(self.count)):
            sizes[self.parents[branch]] += sizes[branch]
        return sizes[:-1]

    @cached_property
    def ranks(self) -> list[int]:
        """Each branch's place in a depth-first walk. Its subtree has the next `sizes[branch]` ranks."""
        ranks, free = [], [0] * (self.count + 1)
        for branch, (parent, size) in enumerate(zip(self.parents, self.sizes, strict=True)):
            ranks.append(free[parent])
            free[branch] = free[parent] + 1
            free[parent] += size
        return ranks
