"""What a reader returns."""

import enum
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ranvier.runtime.morphology.labels import label_dict
from ranvier.runtime.morphology.morphology import morphology as Morphology
from ranvier.runtime.morphology.primitives import Floats, Ints, mpoint
from ranvier.runtime.morphology.tree import segment_tree as SegmentTree

SOMA = 1
TAG_NAMES: Mapping[int, str] = {SOMA: "soma", 2: "axon", 3: "dend", 4: "apic"}


class Segments(NamedTuple):
    """Parents come before their children, and are -1 at the root. Ends are rows of x, y, z and radius in µm."""

    parents: Ints
    prox: Floats
    dist: Floats
    tags: Ints


NO_SEGMENTS = Segments(np.empty(0, np.int64), np.empty((0, 4)), np.empty((0, 4)), np.empty(0, np.int64))


@dataclass(frozen=True)
class swc_metadata:
    """An SWC file has no metadata."""


@dataclass(frozen=True)
class asc_color:
    """A Neurolucida colour, each part from 0 to 255."""

    red: int = 0
    green: int = 0
    blue: int = 0


class asc_marker(enum.IntEnum):
    """The shape of a Neurolucida marker; `none` stands for every other shape."""

    dot = 0
    circle = 1
    cross = 2
    none = 3


@dataclass(frozen=True)
class asc_marker_set:
    """Neurolucida markers of one name, shape and colour."""

    name: str
    marker: asc_marker
    color: asc_color
    locations: list[mpoint]


@dataclass(frozen=True)
class asc_spine:
    """A Neurolucida spine. It adds no membrane."""

    name: str
    location: mpoint


@dataclass(frozen=True)
class asc_metadata:
    """The markers and spines of a Neurolucida file."""

    markers: list[asc_marker_set] = field(default_factory=list)
    spines: list[asc_spine] = field(default_factory=list)


@dataclass(frozen=True, repr=False)
class nml_metadata:
    """The ids, names and groups of a NeuroML morphology. `cell_id` is None for one outside any cell."""

    id: str
    cell_id: str | None
    group_segments: dict[str, list[int]]
    _segments: Mapping[str, str]
    _named_segments: Mapping[str, str]
    _groups: Mapping[str, str]
    # For each segment of the tree, the place in the file of the one that it is, or is a part of.
    _places: Sequence[int]

    def segments(self) -> label_dict:
        """A region for each segment id."""
        return label_dict(self._segments)

    def named_segments(self) -> label_dict:
        """A region for each name that one or more segments have."""
        return label_dict(self._named_segments)

    def groups(self) -> label_dict:
        """A region for each segment group."""
        return label_dict(self._groups)


@dataclass(frozen=True)
class genesis_metadata:
    """The name of each segment of a GENESIS cell."""

    names: list[str]


Metadata = swc_metadata | asc_metadata | nml_metadata | genesis_metadata


def tag_labels(names: Mapping[int, str] = TAG_NAMES) -> dict[str, str]:
    return {name: f"(tag {int(tag)})" for tag, name in names.items()}


class loaded_morphology:
    """A morphology with the labels and the metadata of its file."""

    def __init__(self, segments: Segments, labels: Mapping[str, str], metadata: Metadata) -> None:
        self._segments, self._labels, self._metadata = segments, labels, metadata

    @cached_property
    def segment_tree(self) -> SegmentTree:
        return SegmentTree._from_arrays(*self._segments)

    @cached_property
    def morphology(self) -> Morphology:
        return Morphology(SegmentTree._from_arrays(*self._segments))

    @property
    def labels(self) -> label_dict:
        """A new dictionary of the regions that the file defines."""
        return label_dict(self._labels)

    @property
    def metadata(self) -> Metadata:
        return self._metadata

    def __repr__(self) -> str:
        return f"<loaded_morphology: {len(self._segments.tags)} segments>"
