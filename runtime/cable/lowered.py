"""A cell of any kind as the engine takes it, with the names by which a network refers to its parts."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ranvier.dslc.diagnostics import ModelError
from ranvier.runtime.engine.model import Cell, Instances
from ranvier.runtime.engine.signals import Reading

Location = tuple[int, float]


class Series(NamedTuple):
    """One of the series that a probe gives, and the metadata that goes with it."""

    reading: Reading
    metadata: Any


@dataclass
class Sites:
    """A cell's targets, sources or junctions, numbered in the order in which they were placed."""

    labels: dict[str, list[int]] = field(default_factory=dict)
    locations: list[Location] = field(default_factory=list)

    def add(self, label: str, locations: Sequence[Location]) -> range:
        numbers = range(len(self.locations), len(self.locations) + len(locations))
        self.labels.setdefault(label, []).extend(numbers)
        self.locations += locations
        return numbers


@dataclass
class Lowered:
    """`receivers` has the mechanism and the instance behind each target."""

    cell: Cell
    targets: Sites = field(default_factory=Sites)
    sources: Sites = field(default_factory=Sites)
    receivers: list[tuple[str, int]] = field(default_factory=list)

    def part(self, name: str) -> Instances | None:
        return next((part for part in self.cell.mechanisms if part.name == name), None)

    def series(self, probe: Any) -> list[Series]:
        """What a probe gives on this cell."""
        raise ModelError(f"{probe!r} cannot be put on this kind of cell")
