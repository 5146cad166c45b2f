"""A morphology as both versions of NeuroML describe it: segments with ids, and named groups of them."""

from dataclasses import dataclass, field

import numpy as np

from ranvier.runtime.morphology import forest
from ranvier.runtime.morphology.primitives import Ints
from ranvier.runtime.morphology.readers.samples import MAX_COORDINATE
from ranvier.runtime.morphology.readers.xml_tree import Element

MAX_MEMBERS = 20_000_000

Point = tuple[float, float, float, float]


@dataclass(slots=True)
class Segment:
    """`parent` is an id, and `along` the fraction of that segment at which this one starts."""

    element: Element
    id: int
    parent: int | None
    along: float
    prox: Point | None
    dist: Point


def _point(element: Element, scale: float) -> Point:
    x, y, z = (element.number(axis, -MAX_COORDINATE, MAX_COORDINATE) * scale for axis in "xyz")
    return x, y, z, element.number("diameter", 0, MAX_COORDINATE) * scale / 2


def read_segment(element: Element, parent: int | None, along: float = 1.0, scale: float = 1.0) -> Segment:
    number, prox, dist = element.whole_number("id"), element.first("proximal"), element.first("distal")
    if dist is None:
        raise element.error(f"segment {number} has no <distal> point")
    if prox is None and parent is None:
        raise element.error(f"segment {number} has neither a parent nor a <proximal> point")
    return Segment(element, number, parent, along, _point(prox, scale) if prox else None, _point(dist, scale))


@dataclass
class Cell:
    """`groups` hold places in `segments`, not ids. `kinds` has the SWC tag of each group that stands for one."""

    id: str
    segments: list[Segment]
    groups: dict[str, set[int]] = field(default_factory=dict)
    kinds: dict[str, int] = field(default_factory=dict)
    places: dict[int, int] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for place, segment in enumerate(self.segments):
            if (first := self.places.setdefault(segment.id, place)) != place:
                line = self.segments[first].element.line
                raise segment.element.error(f"the segment id {segment.id} is repeated: line {line} has it too")

    def place(self, number: int, element: Element) -> int:
        if number not in self.places:
            raise element.error(f"no segment has the id {number}")
        return self.places[number]

    def parents(self) -> Ints:
        """The place of each segment's parent. Anything but one tree is refused."""
        segments = self.segments
        parents = np.array([-1 if s.parent is None else self.place(s.parent, s.element) for s in segments], np.int64)
        if loop := forest.cycle(parents):
            raise segments[loop[0]].element.error(f"segment {segments[loop[0]].id} is its own ancestor")
        if len(roots := np.flatnonzero(parents < 0)) > 1:
            first, second = segments[roots[0]], segments[roots[1]]
            raise second.element.error(f"segment {second.id} has no parent, but segment {first.id} is already the root")
        return parents
