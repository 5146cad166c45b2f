"""From NeuroML segments, which may start anywhere along their parents, to segments that start at their ends."""

import bisect
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from ranvier.runtime.morphology.readers.loaded import SOMA, Segments, loaded_morphology, nml_metadata, tag_labels
from ranvier.runtime.morphology.readers.nml_cell import Cell, Point
from ranvier.runtime.morphology.readers.nml_order import by_depth
from ranvier.runtime.morphology.readers.reports import counted, line_span, warn

_GROUP_TAGS = {
    "soma_group": SOMA, "soma": SOMA, "somatic": SOMA,
    "axon_group": 2, "axon": 2, "axonal": 2,
    "dendrite_group": 3, "dend": 3, "dendrites": 3, "basal": 3, "basal_dendrite": 3, "basal_dends": 3,
    "apic": 4, "apical": 4, "apical_dendrite": 4, "apical_dends": 4, "apical_dendrite_group": 4,
}  # fmt: skip


@dataclass(slots=True, eq=False)
class _Piece:
    """The part of the segment at `place` that ends at the fraction `end` of it."""

    place: int
    end: float
    prox: Point
    dist: Point
    children: list["_Piece"] = field(default_factory=list)


def _piece_ending_at(pieces: list[_Piece], along: float) -> _Piece:
    index = bisect.bisect_left(pieces, along, key=lambda piece: piece.end)
    piece = pieces[index]
    if along < piece.end:
        start = pieces[index - 1].end if index else 0.0
        share = (along - start) / (piece.end - start)
        x, y, z, radius = (a + share * (b - a) for a, b in zip(piece.prox, piece.dist, strict=True))
        rest = _Piece(piece.place, piece.end, (x, y, z, radius), piece.dist, piece.children[::-1])
        piece.end, piece.dist, piece.children = along, rest.prox, [rest]
        pieces.insert(index + 1, rest)
    return piece


def _stitched(cell: Cell, sphere: bool, keep_starts: bool) -> tuple[list[_Piece], list[int]]:
    """The pieces in Arbor's order, and their parents. A spherical root becomes a cylinder of its area along y."""
    parents = cell.parents()
    origin = _Piece(-1, 1.0, (0, 0, 0, 0), (0, 0, 0, 0))
    pieces: dict[int, list[_Piece]] = {}
    joints: dict[int, _Piece] = {}
    for place in by_depth(parents):
        segment, parent = cell.segments[place], int(parents[place])
        prox, dist, along, joint = segment.prox, segment.dist, segment.along, origin
        if parent < 0 and sphere:
            x, y, z, radius = dist
            prox, dist = (x, y - radius, z, radius), (x, y + radius, z, radius)
        elif parent >= 0:
            if sphere and parents[parent] < 0:
                prox, along = prox if keep_starts else None, 0.5
            joint = _piece_ending_at(pieces[parent], along) if along else joints[parent]
            prox = prox or (joint.dist if along else pieces[parent][0].prox)
        assert prox is not None
        pieces[place], joints[place] = [_Piece(place, 1.0, prox, dist)], joint
        joint.children.append(pieces[place][0])
    order: list[_Piece] = []
    above: list[int] = []
    pending = [(child, -1) for child in origin.children]
    while pending:
        piece, parent = pending.pop()
        pending += [(child, len(order)) for child in piece.children]
        order.append(piece)
        above.append(parent)
    return order, above


def _tags(cell: Cell) -> list[int]:
    """Apical dendrites are dendrites too, and the soma outranks both."""
    tags = [0] * len(cell.segments)
    kinds = {name: _GROUP_TAGS.get(name.lower(), cell.kinds.get(name)) for name in cell.groups}
    for tag in (3, 4, 2, SOMA):
        for place in (place for name, kind in kinds.items() if kind == tag for place in cell.groups[name]):
            tags[place] = tag
    return tags


def _has_spherical_root(cell: Cell, allowed: bool) -> bool:
    root = next((segment for segment in cell.segments if segment.parent is None), None)
    spherical = root is not None and root.prox == root.dist
    if root and spherical and not allowed:
        hint = "pass `allow_spherical_root=True`, or use `load_morphology`"
        warn("the root is a sphere, but was given no membrane", line_span(root.element.source, root.element.line), hint)
    return spherical and allowed


def stitch(cell: Cell, cell_id: str | None, allow_sphere: bool, as_arbor: bool) -> loaded_morphology:
    """Arbor tags every segment 0, and starts a sphere's children at its centre with its radius."""
    pieces, parents = _stitched(cell, _has_spherical_root(cell, allow_sphere), keep_starts=not as_arbor)
    tags = [0] * len(cell.segments) if as_arbor else _tags(cell)
    segments = Segments(
        np.array(parents, np.int64),
        np.array([piece.prox for piece in pieces]).reshape(-1, 4),
        np.array([piece.dist for piece in pieces]).reshape(-1, 4),
        np.array([tags[piece.place] for piece in pieces], np.int64),
    )
    if not as_arbor and (thin := [piece for piece in pieces if 0 in (piece.prox[3], piece.dist[3])]):
        element = cell.segments[thin[0].place].element
        message = f"no current can pass the zero diameter of {counted(len(thin), 'segment')}"
        warn(message, line_span(element.source, element.line), "give the true diameters in the file")
    terms: dict[int, list[str]] = defaultdict(list)
    for number, piece in enumerate(pieces):
        terms[piece.place].append(f"(segment {number})")

    def region(places: Iterable[int]) -> str:
        parts = [term for place in sorted(places) for term in terms[place]]
        return f"(join {' '.join(parts)})" if len(parts) > 1 else parts[0] if parts else "(region-nil)"

    named = defaultdict(list)
    for place, segment in enumerate(cell.segments):
        if name := segment.element.attributes.get("name"):
            named[name].append(place)
    by_id = {str(segment.id): region([place]) for place, segment in enumerate(cell.segments)}
    by_name = {name: region(places) for name, places in named.items()}
    by_group = {name: region(places) for name, places in cell.groups.items()}
    members = {name: sorted(cell.segments[place].id for place in places) for name, places in cell.groups.items()}
    labels = ({} if as_arbor else tag_labels()) | by_name | by_id | by_group
    metadata = nml_metadata(cell.id, cell_id, members, by_id, by_name, by_group, [piece.place for piece in pieces])
    return loaded_morphology(segments, labels, metadata)
