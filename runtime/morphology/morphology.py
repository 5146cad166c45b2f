"""The morphology: a finished shape, seen as branches."""

from functools import cached_property
from operator import index
from typing import Any, SupportsIndex

import numpy as np

from ranvier.runtime.morphology.branches import Branches
from ranvier.runtime.morphology.drawing import draw
from ranvier.runtime.morphology.embedding import Embedding
from ranvier.runtime.morphology.primitives import Floats, Ints, checked_index, mnpos, msegment
from ranvier.runtime.morphology.tree import segment_text, segment_tree, segments_from


class morphology:
    """An immutable copy of a segment tree. Two are equal if their trees are the same, numbering included."""

    def __init__(self, tree: "segment_tree | morphology", /) -> None:
        if isinstance(tree, segment_tree):
            self._content = (tree._parents.tobytes(), tree._points.tobytes(), tree._tags.tobytes())
        elif isinstance(tree, morphology):
            self._content = tree._content
        else:
            raise TypeError(f"a morphology is made from a segment_tree, not from a {type(tree).__name__}")

    def _arrays(self) -> tuple[Ints, Floats, Floats, Ints]:
        """Read-only views in the form of `segment_tree._arrays`."""
        parents, numbers, tags = self._content
        points = np.frombuffer(numbers, np.float64).reshape(-1, 8)
        return np.frombuffer(parents, np.int64), points[:, :4], points[:, 4:], np.frombuffer(tags, np.int64)

    @cached_property
    def _branches(self) -> Branches:
        return Branches(self._arrays()[0])

    @cached_property
    def _embedding(self) -> Embedding:
        return Embedding(self._branches, *self._arrays()[1:])

    @property
    def empty(self) -> bool:
        return not self._content[0]

    @property
    def num_branches(self) -> int:
        return self._branches.count

    def branch_parent(self, i: SupportsIndex) -> int:
        """The parent of a branch, or `mnpos`."""
        parent = self._branches.parents[checked_index(i, self.num_branches, "branch")]
        return mnpos if parent < 0 else parent

    def branch_children(self, i: SupportsIndex) -> list[int]:
        """The children of a branch; for `mnpos`, the branches that start at the root."""
        return list(self._branches.children[-1 if index(i) == mnpos else checked_index(i, self.num_branches, "branch")])

    def branch_segments(self, i: SupportsIndex) -> list[msegment]:
        """The segments of a branch, from proximal to distal."""
        chosen = self._segments_of(checked_index(i, self.num_branches, "branch"))
        _, prox, dist, tags = self._arrays()
        return segments_from(prox[chosen], dist[chosen], tags[chosen])

    def _segments_of(self, branch: int) -> Ints:
        first = self._branches.first
        return self._branches.segments[first[branch] : first[branch + 1]]

    def to_segment_tree(self) -> segment_tree:
        """The tree from which the morphology was made."""
        return segment_tree._from_arrays(*self._arrays())

    def show(self) -> str:
        """The branches drawn in ASCII, each with its number of segments."""
        children = self._branches.children
        names = [f"<-- id={branch} len={count} -->" for branch, count in enumerate(np.diff(self._branches.first))]
        return draw(children, children[-1], names)

    def __eq__(self, other: object) -> bool:
        return self._content == other._content if isinstance(other, morphology) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._content)

    def __getstate__(self) -> dict[str, Any]:
        return {"_content": self._content}

    def __str__(self) -> str:
        rows = []
        for branch in range(self.num_branches):
            segments = map(segment_text, self._segments_of(branch), self.branch_segments(branch))
            rows.append(f"({self.branch_parent(branch)} ({' '.join(segments)}))")
        gap = "\n  " if rows else " "
        return f"<ranvier.morphology:\n(morphology{gap}({gap.join(rows)}))>"
