"""Neurolucida ASCII files."""

import itertools
import re
from typing import IO, Any

import numpy as np

from ranvier.dslc.diagnostics import ModelError, Source
from ranvier.dslc.text import PathLike, read_source
from ranvier.runtime.morphology.readers import asc_markers, asc_soma
from ranvier.runtime.morphology.readers.asc_syntax import Group, Item, Point, Word, parse, span_of
from ranvier.runtime.morphology.readers.loaded import NO_SEGMENTS, SOMA, asc_metadata, loaded_morphology, tag_labels
from ranvier.runtime.morphology.readers.reports import counted, warn
from ranvier.runtime.morphology.readers.samples import (
    Samples,
    check_points,
    segments_between,
    with_radii,
    without_empty_branches,
)

_TAGS = {"cellbody": SOMA, "axon": 2, "dendrite": 3, "apical": 4}
_ENDINGS = {"normal", "high", "low", "incomplete", "generated", "midpoint", "origin"}
_SOMA_NAME = re.compile(r'"\s*(cell[ _]?body|soma)[\s\d]*"')
_POINT_FORM = "a point is `(x y z diameter)`"


def _is_fork(group: Group) -> bool:
    """It may open with an empty branch's ending, but `(Generated 0)` is a property."""
    if group.head in _ENDINGS:
        return not any(isinstance(item, Word) and item.is_number for item in group.items[1:2])
    return group.head in ("", "|", "<")


def _tag(source: Source, group: Group) -> int | None:
    kinds = [item for item in group.items if isinstance(item, Group) and item.head in _TAGS]
    if other := next((kind for kind in kinds if kind.head != kinds[0].head), None):
        raise ModelError(f"this tree is marked as both {kinds[0].head} and {other.head}", span_of(source, other))
    return _TAGS[kinds[0].head] if kinds else None


class _Tracing:
    """The points of trees or contours, in file order. The first point of each has the parent -1."""

    def __init__(self, source: Source, metadata: asc_metadata) -> None:
        self.source, self.metadata = source, metadata
        self.points: list[Point] = []
        self.parents: list[int] = []
        self.tags: list[int] = []

    def add(self, tree: Group, tag: int) -> None:
        pending = [(tree.items, -1)]
        while pending:
            last, forks = self._branch(*pending.pop())
            if forks and tag == SOMA:
                raise ModelError("a soma contour cannot fork", span_of(self.source, forks[0]))
            runs = (itertools.groupby(fork.items, lambda item: item[0] == "|") for fork in forks)
            pending += reversed([(list(items), last) for run in runs for bar, items in run if not bar])
        self.tags += [tag] * (len(self.points) - len(self.tags))

    def _branch(self, items: list[Item], last: int) -> tuple[int, list[Group]]:
        """Add a branch that continues the point `last`. Returns its own last point and the groups of its children."""
        forks: list[Group] = []
        ended = False
        remaining = iter(items)
        for item in remaining:
            if isinstance(item, Point):
                if forks or ended:
                    hint = "a `|` or a bracket may be missing above it"
                    raise ModelError("this point follows the end of its branch", span_of(self.source, item), hint)
                self.parents.append(last)
                last = len(self.points)
                self.points.append(item)
            elif isinstance(item, Group):
                forks += [item] if _is_fork(item) else self._annotation(item)
            elif item.text == "<":
                inside = []
                while (each := next(remaining, None)) is None or each[0] != ">":
                    if each is None or each[0] == "<":
                        raise ModelError("this spine's `<` is never closed", span_of(self.source, item))
                    inside.append(each)
                self.metadata.spines.extend(asc_markers.spines(inside))
            elif item.text.lower() in _ENDINGS:
                ended = True
            elif not item.text.startswith('"'):
                raise ModelError(f"unexpected `{item.text[:40]}` in a branch", span_of(self.source, item), _POINT_FORM)
        return last, forks

    def _annotation(self, group: Group) -> list[Group]:
        """Keep markers and skip properties, but never anything that may be a damaged point or fork."""
        words = [item for item in group.items if isinstance(item, Word)]
        numbers = sum(word.is_number for word in words)
        mistyped = len(words) == 4 and numbers > 0 and len(group.head.strip("0123456789.")) < 4
        if mistyped or not group.head[0].isalpha():
            raise ModelError("this is not a point", span_of(self.source, group), _POINT_FORM)
        if any(word.text == "|" for word in words):
            raise ModelError(f"unexpected `{words[0].text[:40]}` in a fork", span_of(self.source, words[0]))
        if markers := asc_markers.marker_set(group):
            self.metadata.markers.append(markers)
        return []

    def samples(self, newlines: Any, outlines: bool = False) -> Samples:
        values = np.fromiter(itertools.chain.from_iterable(point[:5] for point in self.points), float).reshape(-1, 5)
        lines = np.searchsorted(newlines, values[:, 4]) + 1
        points = values[:, :4] * (1, 1, 1, 0.5)
        samples = Samples(self.source, points, np.array(self.parents, np.int64), np.array(self.tags, np.int64), lines)
        if (bare := np.isnan(points[:, 3])).any() and not outlines:
            raise ModelError("this point has no diameter", samples.first(bare), _POINT_FORM)
        points[bare, 3] = 0
        check_points(samples)
        return samples


def _sorted_out(source: Source) -> tuple[list[Group], list[tuple[Group, int]], list[Group]]:
    """The soma's contours, the neurites with their tags, and the groups that open with a symbol."""
    contours, named, neurites, others = [], [], [], []
    for item in parse(source):
        if not isinstance(item, Group):
            hint = "check the brackets above; a comment starts with `;`"
            raise ModelError("expected a tree, a contour or a property in brackets", span_of(source, item), hint)
        tag = _tag(source, item)
        parts = [part for part in item.items if isinstance(part, Group)]
        forked = any(part.items and _is_fork(part) for part in parts)
        titled = any(isinstance(part, Word) and part.text.startswith('"') for part in item.items)
        if tag == SOMA:
            contours.append(item)
        elif tag is not None:
            neurites.append((item, tag))
        elif item.head[:1].isalpha():
            others.append(item)
        elif _SOMA_NAME.fullmatch(item.head):
            named.append(item)
        elif (titled and not forked) or any(part.head == "closed" for part in parts):
            continue  # A text, or the outline of a layer or a slice.
        elif forked or any(isinstance(part, Point) for part in item.items):
            neurites.append((item, 0))
    if untyped := [tree for tree, tag in neurites if tag == 0]:
        hint = "mark each `(Axon)`, `(Dendrite)` or `(Apical)`"
        warn(f"gave the tag 0 to {counted(len(untyped), 'tree')} with no type", span_of(source, untyped[0]), hint)
    if named and not contours:
        warn("no contour is marked `(CellBody)`, so the soma was found by its name", span_of(source, named[0]))
    return contours or named, neurites, others


def _with_soma(neurites: Samples, centre: asc_soma.Disc, arms: list[Any]) -> Samples:
    parents = [-1]
    for arm in arms:
        parents += [0, *range(len(parents), len(parents) + len(arm) - 1)][: len(arm)]
    count = len(parents)
    return Samples(
        neurites.source,
        np.vstack([centre.point, *arms, neurites.points]),
        np.concatenate([parents, np.where(neurites.parents < 0, -1, neurites.parents + count)]),
        np.concatenate([[SOMA] * count, neurites.tags]),
        np.concatenate([[centre.span.line] * count, neurites.lines]),
    )


def read_asc(source: Source, repair: bool) -> loaded_morphology:
    contours, trees, others = _sorted_out(source)
    metadata = asc_metadata()
    outlines, neurites = _Tracing(source, metadata), _Tracing(source, metadata)
    for contour in contours:
        outlines.add(contour, SOMA)
    for tree, tag in trees:
        neurites.add(tree, tag)
    metadata.markers.extend(filter(None, map(asc_markers.marker_set, others)))
    if not outlines.points and not neurites.points:
        return loaded_morphology(NO_SEGMENTS, tag_labels(), metadata)

    newlines = np.flatnonzero(np.frombuffer(source.text.encode("ascii", "replace"), np.uint8) == ord("\n"))
    samples = neurites.samples(newlines)
    stems = samples.parents < 0
    if (lone := stems & ~samples.has_children()).any():
        warn(f"left out {counted(int(lone.sum()), 'tree')} of one point, which has no length", samples.first(lone))
    if repair:
        samples = with_radii(samples)
    if outlines.points:
        soma = outlines.samples(newlines, outlines=True)
        starts = np.flatnonzero(soma.parents < 0)
        pieces = zip(np.split(soma.points, starts[1:]), starts, strict=True)
        discs = [asc_soma.disc(points, span_of(source, outlines.points[start])) for points, start in pieces]
        samples = _with_soma(samples, *asc_soma.soma_arms(discs, samples.points[stems]))
    elif stems.sum() > 1:
        warn(f"there is no soma, so the {stems.sum():,} trees were joined at their first points", samples.first(stems))
    nowhere = np.zeros(len(samples.tags), dtype=bool)
    connect = without_empty_branches if repair else segments_between
    return loaded_morphology(connect(samples, nowhere, nowhere), tag_labels(), metadata)


def load_asc(filename_or_stream: PathLike | IO[Any]) -> loaded_morphology:
    """Read a Neurolucida file. A soma contour becomes a cylinder along y, and the neurites join its centre."""
    return read_asc(read_source(filename_or_stream), repair=False)
