"""What a simulation keeps of each cell once the engine has it: little, and shared with its like."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import Any, TypeVar

import numpy as np

from ranvier.runtime.cable.cell import cable_cell
from ranvier.runtime.cable.lowered import Lowered, Series, Sites
from ranvier.runtime.cable.lowering import LoweredCable
from ranvier.runtime.engine.connections import target_numbers
from ranvier.runtime.engine.group import Group
from ranvier.runtime.engine.model import Cell, Indices
from ranvier.runtime.morphology.geometry import Geometry, geometry
from ranvier.runtime.morphology.morphology import morphology
from ranvier.runtime.morphology.policies import default_cv_policy

_T = TypeVar("_T")
_REMEMBERED = 256
_NO_TARGETS = np.empty(0, np.int64)


class Outline:
    """Enough to work out a cell's geometry again, which takes ten times the room."""

    __slots__ = ("_labels", "_morphology", "_policy")

    def __init__(self, cell: cable_cell) -> None:
        self._morphology, self._labels = morphology(cell._morphology), cell._labels
        self._policy = cell._policy or default_cv_policy()

    def geometry(self) -> Geometry:
        return geometry(morphology(self._morphology), self._labels, self._policy)

    def __call__(self, volume: int) -> str:
        """The words for a control volume's place."""
        return self.geometry().place_of(volume)


class _Pairs(Sequence[Any]):
    """A list of pairs, as two arrays. The first items are few, and are kept once."""

    __slots__ = ("_codes", "_firsts", "_seconds")

    def __init__(self, pairs: Sequence[tuple[Any, Any]]) -> None:
        codes: dict[Any, int] = {}
        numbers = [codes.setdefault(first, len(codes)) for first, _ in pairs]
        self._firsts, self._codes = list(codes), np.array(numbers, np.min_scalar_type(len(codes)))
        self._seconds = np.array([second for _, second in pairs])

    def __len__(self) -> int:
        return len(self._codes)

    def __getitem__(self, index: Any) -> Any:
        return self._firsts[self._codes[index]], self._seconds[index].item()

    def __iter__(self) -> Iterator[Any]:
        return zip(map(self._firsts.__getitem__, self._codes.tolist()), self._seconds.tolist(), strict=True)


class _KeptCable(LoweredCable):
    """Only the parts that connections and `simulation.set` need."""

    def __init__(self, lowered: Lowered) -> None:
        Lowered.__init__(self, lowered.cell, lowered.targets, lowered.sources, lowered.receivers)

    @property
    def shape(self) -> Geometry:  # type: ignore[override]
        assert isinstance(self.cell.locate, Outline)
        return self.cell.locate.geometry()


class Resident:
    """A cell that the engine runs. `targets` has the engine's number for each of them, or -1 if it takes no events."""

    __slots__ = ("group", "lowered", "probes", "targets")

    def __init__(self, gid: int, lowered: Lowered, probes: dict[str, list[Series]], group: Group) -> None:
        self.lowered, self.probes, self.group = lowered, probes, group
        numbers = {
            part.name: target_numbers(group.contents, gid, part.name).tolist()
            for part in (lowered.cell.mechanisms if lowered.receivers else ())
            if part.role == "membrane" and len(part.volumes) and part.entry.description.event_arguments is not None
        }
        targets = [numbers[name][k] if name in numbers else -1 for name, k in lowered.receivers]
        self.targets: Indices = np.array(targets, np.int64) if targets else _NO_TARGETS

    @property
    def is_cable(self) -> bool:
        return isinstance(self.lowered, LoweredCable)

    @property
    def shape(self) -> Geometry:
        assert isinstance(self.lowered, LoweredCable)
        return self.lowered.shape


class Packer:
    """Recent cells that have equal parts get one copy of them, which nothing may change."""

    def __init__(self) -> None:
        self._known: dict[Hashable, Any] = {}

    def _shared(self, key: Hashable, make: Callable[[], _T]) -> _T:
        if (found := self._known.get(key)) is None:
            if len(self._known) > _REMEMBERED:
                self._known.clear()
            found = self._known[key] = make()
        return found

    def outline(self, cell: cable_cell) -> Outline:
        return self._shared(cell._geometry(), lambda: Outline(cell))

    def _pairs(self, pairs: Sequence[tuple[Any, Any]], what: str) -> Any:
        return self._shared((what, *pairs), lambda: _Pairs(pairs) if len(pairs) > 4 else pairs)

    def _sites(self, sites: Sites) -> Sites:
        spans = {
            label: range(own[0], own[-1] + 1) if len(own) > 1 and own[-1] - own[0] + 1 == len(own) else tuple(own)
            for label, own in sites.labels.items()
        }
        labels: Any = self._shared(
            ("labels", *spans.items()),
            lambda: {label: own if isinstance(own, range) else list(own) for label, own in spans.items()},
        )
        locations = self._pairs(sites.locations, "locations")
        return self._shared((id(labels), id(locations)), lambda: Sites(labels, locations))

    def share_values(self, cell: Cell) -> None:
        """For a cell that is complete, before a group takes it."""
        values = [id(value) if isinstance(value, np.ndarray) else value for value in cell.membrane.values()]
        cell.membrane = self._shared((*cell.membrane, *values), lambda: cell.membrane)

    def pack(self, cell: Resident) -> None:
        if isinstance(cell.lowered, LoweredCable):
            cell.lowered = _KeptCable(cell.lowered)
        lowered = cell.lowered
        lowered.targets, lowered.sources = self._sites(lowered.targets), self._sites(lowered.sources)
        lowered.receivers = self._pairs(lowered.receivers, "receivers")
