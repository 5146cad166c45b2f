"""The segment tree: a cell's shape as it is built or read, one truncated cone at a time."""

from array import array
from operator import index
from typing import TYPE_CHECKING, Any, SupportsFloat, SupportsIndex, overload

import numpy as np
from numpy.typing import ArrayLike

from ranvier.dslc.diagnostics import ModelError
from ranvier.runtime.morphology.drawing import draw
from ranvier.runtime.morphology.forest import children_of, renumbered
from ranvier.runtime.morphology.primitives import Floats, Ints, checked_index, mnpos, mpoint, msegment

if TYPE_CHECKING:
    from ranvier.runtime.morphology.placement import isometry

_Point = mpoint | tuple[float, float, float, float]
_APPEND_FORMS = {3: ("prox", "dist", "tag"), 2: ("dist", "tag"), 5: ("x", "y", "z", "radius", "tag")}


class segment_tree:
    """Segments, numbered in the order in which they were appended, each after its parent."""

    def __init__(self) -> None:
        self._parents = array("q")  # -1 for none
        self._points = array("d")  # eight numbers a segment: the proximal point, then the distal
        self._tags = array("q")
        self._child_counts = array("q")

    @classmethod
    def _from_arrays(cls, parents: ArrayLike, prox: ArrayLike, dist: ArrayLike, tags: ArrayLike) -> "segment_tree":
        """A tree from parents (-1 for none), rows of (x, y, z, radius) for either end, and tags."""
        above = np.asarray(parents, np.int64)
        count = len(above)
        for segment in np.flatnonzero((above < -1) | (above >= np.arange(count)))[:1]:
            raise ModelError(f"segment {segment} has the parent {above[segment]}, which does not come before it")
        tree = cls()
        tree._parents.frombytes(above.tobytes())
        tree._points.frombytes(np.hstack([np.asarray(end, float).reshape(count, 4) for end in (prox, dist)]).tobytes())
        tree._tags.frombytes(np.asarray(tags, np.int64).reshape(count).tobytes())
        tree._child_counts.frombytes(np.bincount(above + 1, minlength=count + 1)[1:].astype(np.int64).tobytes())
        return tree

    def _arrays(self) -> tuple[Ints, Floats, Floats, Ints]:
        """Copies of what `_from_arrays` takes."""
        points = np.array(self._points, np.float64).reshape(-1, 8)
        return np.array(self._parents, np.int64), points[:, :4], points[:, 4:], np.array(self._tags, np.int64)

    def reserve(self, count: SupportsIndex, /) -> None:
        """Accepted for Arbor's scripts. A tree grows as it needs to."""

    @overload
    def append(self, parent: SupportsIndex, prox: _Point, dist: _Point, tag: SupportsIndex) -> int: ...
    @overload
    def append(self, parent: SupportsIndex, dist: _Point, tag: SupportsIndex) -> int: ...
    @overload
    def append(
        self,
        parent: SupportsIndex,
        x: SupportsFloat,
        y: SupportsFloat,
        z: SupportsFloat,
        radius: SupportsFloat,
        tag: SupportsIndex,
    ) -> int: ...
    def append(self, parent: SupportsIndex, *given: Any, **named: Any) -> int:
        """Add a segment and return its number. Without `prox`, it starts where its parent ends."""
        names = _APPEND_FORMS.get(len(given) + len(named))
        if names is None or not all(name in named for name in names[len(given) :]):
            forms = " or ".join(f"(parent, {', '.join(form)})" for form in _APPEND_FORMS.values())
            raise TypeError(f"append takes {forms}")
        *ends, tag = *given, *[named[name] for name in names[len(given) :]]
        if len(ends) == 4:
            ends = [mpoint(ends)]
        points = [(end if isinstance(end, mpoint) else mpoint(end))._values for end in ends]
        above = self._parent_index(parent)
        if len(points) == 2:
            numbers = [*points[0], *points[1]]
        elif above < 0:
            raise ModelError("a segment with no parent needs both ends", hint="use append(mnpos, prox, dist, tag)")
        else:
            numbers = [*self._points[8 * above + 4 : 8 * above + 8], *points[0]]
        self._tags.append(index(tag))
        self._points.fromlist(numbers)
        self._parents.append(above)
        self._child_counts.append(0)
        if above >= 0:
            self._child_counts[above] += 1
        return len(self._parents) - 1

    def _parent_index(self, parent: SupportsIndex) -> int:
        return -1 if index(parent) == mnpos else checked_index(parent, len(self._parents), "parent segment")

    def is_fork(self, i: SupportsIndex) -> bool:
        """Whether the segment has more than one child."""
        return self._child_counts[checked_index(i, self.size, "segment")] > 1

    def is_terminal(self, i: SupportsIndex) -> bool:
        """Whether the segment has no child."""
        return self._child_counts[checked_index(i, self.size, "segment")] == 0

    def is_root(self, i: SupportsIndex) -> bool:
        """Whether the segment has no parent."""
        return self._parents[checked_index(i, self.size, "segment")] < 0

    @property
    def empty(self) -> bool:
        return not self._parents

    @property
    def size(self) -> int:
        return len(self._parents)

    @property
    def parents(self) -> list[int]:
        return [mnpos if parent < 0 else parent for parent in self._parents]

    @property
    def segments(self) -> list[msegment]:
        return segments_from(*self._arrays()[1:])

    def apply_isometry(self, motion: "isometry", /) -> "segment_tree":
        """A moved copy."""
        parents, prox, dist, tags = self._arrays()
        return self._from_arrays(parents, motion._move(prox), motion._move(dist), tags)

    def split_at(self, segment: SupportsIndex, /) -> tuple["segment_tree", "segment_tree"]:
        """The tree without the subtree that starts at a segment, and that subtree."""
        subtree = self._descend([checked_index(segment, self.size, "segment")])
        return self._select(np.setdiff1d(np.arange(self.size), subtree)), self._select(subtree)

    def join_at(self, parent: SupportsIndex, other: "segment_tree", /) -> "segment_tree":
        """A copy in which the roots of another tree are children of `parent`."""
        above = self._parent_index(parent)
        roots = [segment for segment, its_parent in enumerate(other._parents) if its_parent < 0]
        parents, *rest = other._select(other._descend(roots))._arrays()
        added = np.where(parents < 0, above, parents + self.size), *rest
        return self._from_arrays(*(np.concatenate(pair) for pair in zip(self._arrays(), added, strict=True)))

    def _descend(self, roots: list[int]) -> Ints:
        """The subtrees of `roots`, depth first and last child first, which is how Arbor renumbers them."""
        children = children_of(self._parents)
        found, pending = [], roots[::-1]
        while pending:
            found.append(pending.pop())
            pending += children[found[-1]]
        return np.array(found, np.int64)

    def _select(self, chosen: Ints) -> "segment_tree":
        parents, prox, dist, tags = self._arrays()
        return self._from_arrays(renumbered(parents, chosen), prox[chosen], dist[chosen], tags[chosen])

    def equivalent(self, other: "segment_tree", /) -> bool:
        """Whether two trees have the same segments and structure, however they are numbered."""
        subtrees: dict[tuple[float, ...], int] = {}
        return self.size == other.size and self._classify(subtrees) == other._classify(subtrees)

    def _classify(self, subtrees: dict[tuple[float, ...], int]) -> list[int]:
        """The numbers of the roots' subtrees, in a numbering that gives equal subtrees equal numbers."""
        below: list[list[int]] = [[] for _ in range(self.size + 1)]
        for segment in reversed(range(self.size)):
            key = (*self._points[8 * segment : 8 * segment + 8], self._tags[segment], *sorted(below[segment]))
            below[self._parents[segment]].append(subtrees.setdefault(key, len(subtrees)))
        return sorted(below[-1])

    def tag_roots(self, tag: SupportsIndex, /) -> list[int]:
        """The segments that have a tag while their parents do not."""
        parents, _, _, tags = self._arrays()
        tagged = np.append(tags == index(tag), False)
        return np.flatnonzero(tagged[:-1] & ~tagged[parents]).tolist()

    def show(self) -> str:
        """The tree drawn in ASCII."""
        children = children_of(self._parents)
        return draw(children, children[-1], [f"[-- id={segment} --]" for segment in range(self.size)])

    def __copy__(self) -> "segment_tree":
        return self._from_arrays(*self._arrays())

    def __str__(self) -> str:
        rows = [segment_text(number, segment) for number, segment in enumerate(self.segments)]
        parents = " ".join("npos" if parent < 0 else str(parent) for parent in self._parents)
        gap = "\n  " if self.size > 1 else ""
        return f"<ranvier.segment_tree:\n(segment_tree ({gap}{gap.join(rows)}){gap or ' '}({parents}))>"


def segments_from(prox: Floats, dist: Floats, tags: Ints) -> list[msegment]:
    rows = zip(prox.tolist(), dist.tolist(), tags.tolist(), strict=True)
    return [msegment(mpoint(*start), mpoint(*end), tag) for start, end, tag in rows]


def segment_text(number: int, segment: msegment) -> str:
    return f"(segment {number} {segment.prox!r} {segment.dist!r} {segment.tag})"
