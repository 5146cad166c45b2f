"""A cell's shape in the file's own terms. A place is the position of a segment or compartment in the file."""

import math
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ranvier.dslc.diagnostics import nearest
from ranvier.runtime.engine.model import Floats
from ranvier.runtime.morphology.policies import cv_policy, cv_policy_explicit
from ranvier.runtime.morphology.primitives import Cables
from ranvier.runtime.morphology.provider import Provider
from ranvier.runtime.morphology.readers.loaded import SOMA, loaded_morphology, nml_metadata
from ranvier.runtime.morphology.readers.nml_cell import Cell
from ranvier.runtime.morphology.readers.nml_stitching import stitch
from ranvier.runtime.morphology.readers.reports import line_span, warn
from ranvier.runtime.morphology.readers.xml_tree import Element

MAX_DIVISIONS = 100_000

Places = frozenset[int]


class Section(NamedTuple):
    """An unbranched run of segments of the tree, and the number of equal compartments that it is cut into."""

    pieces: list[int]
    divisions: int


def joined(terms: Sequence[str]) -> str:
    return f"(join {' '.join(terms)})" if len(terms) > 1 else terms[0] if terms else "(region-nil)"


class Anatomy:
    """`owners` has the place of each piece: a segment of the tree, which is all or part of one of the file's."""

    def __init__(
        self, loaded: loaded_morphology, owners: Sequence[int], groups: Mapping[str, Collection[int]], spheres: Places
    ) -> None:
        self.loaded, self.owners, self.spheres = loaded, owners, spheres
        self.everywhere = frozenset(owners)
        self.groups = {"all": self.everywhere} | {name: frozenset(places) for name, places in groups.items()}
        self._names = {places: name for name, places in self.groups.items() if re.fullmatch(r"[\w.-]+", name)}
        self.pieces: list[list[int]] = [[] for _ in self.everywhere]
        for piece, place in enumerate(owners):
            self.pieces[place].append(piece)
        self.sections = [Section(pieces, 1) for pieces in self.pieces]
        _, prox, dist, tags = loaded._segments
        self.lengths = np.linalg.norm(dist[:, :3] - prox[:, :3], axis=1)
        self._areas = math.pi * (prox[:, 3] + dist[:, 3]) * np.hypot(self.lengths, dist[:, 3] - prox[:, 3])
        self.soma = owners[int(np.argmax(tags == SOMA))]
        self._shape = loaded.morphology._embedding
        self._cables = self._shape.segments.take(self._shape.segment_slots)

    def group(self, name: str, user: Element) -> Places:
        if name not in self.groups:
            raise user.error(f"the cell has no group `{name}`", nearest(name, self.groups))
        return self.groups[name]

    def pieces_of(self, places: Iterable[int]) -> list[int]:
        return sorted(piece for place in places for piece in self.pieces[place])

    def divide(self, cables: Iterable[tuple[Collection[int], int]]) -> None:
        """Make these runs sections. Every other segment stays one, and so do those of a run that branches."""
        parents, left, sections = self.loaded._segments.parents, set(self.everywhere), []
        for places, divisions in cables:
            pieces = self.pieces_of(places)
            if pieces and left.issuperset(places) and parents[pieces[1:]].tolist() == pieces[:-1]:
                left.difference_update(places)
                sections.append(Section(pieces, divisions))
        self.sections = sections + [Section(self.pieces[place], 1) for place in sorted(left)]

    def area(self, places: Iterable[int]) -> float:
        """In µm²."""
        return float(self._areas[self.pieces_of(places)].sum())

    def distances(self, places: Iterable[int]) -> tuple[float, float]:
        """The least and the greatest path length from the root."""
        branch, start, end = self._cables.take(np.array(self.pieces_of(places)))
        return float(self._shape.depth_at(branch, start).min()), float(self._shape.depth_at(branch, end).max())

    def parts(self, places: Iterable[int], count: int) -> Cables:
        """Each piece of some places, cut into so many."""
        branch, start, end = self._cables.take(np.array(self.pieces_of(places), np.int64))
        cuts = np.linspace(start, end, count + 1)
        return Cables(np.tile(branch, count), cuts[:-1].ravel(), cuts[1:].ravel())

    def evaluate(self, iexpr: str, cables: Cables) -> Floats:
        return Provider(self.loaded.morphology, frozenset()).evaluate(iexpr, cables)

    def region(self, places: Places) -> str:
        if places == self.everywhere:
            return "(all)"
        if places in self._names:
            return f'(region "{self._names[places]}")'
        return joined([f"(segment {piece})" for piece in self.pieces_of(places)])

    def halves(self, places: Iterable[int]) -> tuple[str, str]:
        """The proximal halves of segments, and the distal ones."""
        rows = list(
            zip(*(column.tolist() for column in self._cables.take(np.array(self.pieces_of(places)))), strict=True)
        )
        proximal = [f"(cable {branch} {start!r} {(start + end) / 2!r})" for branch, start, end in rows]
        return joined(proximal), joined(
            [f"(cable {branch} {(start + end) / 2!r} {end!r})" for branch, start, end in rows]
        )

    def _location(self, pieces: list[int], fraction: float) -> str:
        lengths = self.lengths[pieces]
        ends = lengths.cumsum()
        index = len(pieces) - 1 if fraction == 1 else int(ends.searchsorted(fraction * ends[-1] * (1 - 1e-9)))
        branch, start, end = (column[pieces[index]].item() for column in self._cables)
        short = (ends[index] - fraction * ends[-1]).item()
        if fraction and short > 1e-9 * ends[-1]:
            return f"(location {branch} {end - (end - start) * short / lengths[index].item()!r})"
        return f"(location {branch} {end if fraction else start!r})"

    def centres(self, places: Iterable[int]) -> str:
        return joined([self._location(self.pieces[place], 0.5) for place in sorted(places)])

    def policy(self) -> cv_policy:
        cuts = [
            self._location(pieces, step / divisions)
            for pieces, divisions in self.sections
            if self.lengths[pieces].any()
            for step in range(divisions + 1)
        ]
        return cv_policy_explicit(joined(list(dict.fromkeys(cuts))))


def divisions(element: Element) -> int | None:
    """The `numberInternalDivisions` among an element's properties."""
    for holder in (element, *element.all("properties"), *element.all("annotation")):
        for each in holder.all("property"):
            given = {child.name: child.text for child in each.children} | each.attributes
            if given.get("tag") == "numberInternalDivisions":
                count = Element(each.source, each.line, each.name, given).number("value", 1, MAX_DIVISIONS)
                if not count.is_integer():
                    raise each.error(f"a number of divisions must be whole, not {count:g}")
                return int(count)
    return None


def of_neuroml(cell: Cell, name: str, element: Element) -> Anatomy:
    if not cell.segments:
        raise element.error("this cell has no segments")
    loaded = stitch(cell, name, allow_sphere=True, as_arbor=False)
    assert isinstance(loaded.metadata, nml_metadata)
    roots = (place for place, each in enumerate(cell.segments) if each.parent is None and each.prox == each.dist)
    anatomy = Anatomy(loaded, loaded.metadata._places, cell.groups, frozenset(roots))
    if not anatomy.area(anatomy.everywhere) or not anatomy.lengths.any():
        raise element.error("this cell has no membrane")
    return anatomy


def check_lengths(anatomy: Anatomy, cell: Cell) -> None:
    for pieces, _ in anatomy.sections:
        segment = cell.segments[anatomy.owners[pieces[0]]]
        if not anatomy.lengths[pieces].any() and segment.prox:
            span, hint = line_span(segment.element.source, segment.element.line), "write a sphere as a cylinder"
            warn(f"segment {segment.id} has no length and is not the root, so it has no membrane", span, hint)
            return
