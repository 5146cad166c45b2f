"""A model, described one cell at a time."""

import difflib
import math
import warnings
from collections.abc import Iterable, Sequence
from typing import Any

from ranvier.dslc.diagnostics import ModelError, ModelWarning
from ranvier.runtime import units as U
from ranvier.runtime.cable.probes import probe
from ranvier.runtime.engine.model import Indices
from ranvier.runtime.morphology.placement import isometry
from ranvier.runtime.network.addresses import (
    as_global,
    as_local,
    cell_global_label,
    cell_kind,
    cell_local_label,
    cell_member,
)
from ranvier.runtime.network.arrays import connection_arrays
from ranvier.runtime.network.description import network_description as Description
from ranvier.runtime.network.schedules import schedule_base


def as_weight(given: Any) -> float:
    if type(given) is not float and (isinstance(given, str | U.quantity) or not hasattr(given, "__float__")):
        raise TypeError(f"a weight is a bare number, in the unit that its target's .mod file states, not {given!r}")
    if not math.isfinite(given):
        raise ModelError(f"a weight must be finite, and is given {given}")
    return float(given)


def as_delay(given: U.quantity) -> float:
    delay = U.value_in(given, U.ms, "a connection's delay")
    if not 0 <= delay < math.inf:
        raise ModelError(f"a connection's delay must be finite and not negative, and is given {delay:g} ms")
    return delay


class connection:
    """Carries the spikes of a source on any cell to a target on this one. `delay` reads back in ms."""

    __slots__ = ("_delay", "_dest", "_source", "_weight")

    def __init__(self, source: Any, dest: Any, weight: float, delay: U.quantity) -> None:
        self._source, self._dest = as_global(source), as_local(dest)
        self._weight, self._delay = as_weight(weight), as_delay(delay)

    @property
    def source(self) -> cell_global_label:
        return cell_global_label(self._source)

    @source.setter
    def source(self, value: Any) -> None:
        self._source = as_global(value)

    @property
    def dest(self) -> cell_local_label:
        return cell_local_label(self._dest)

    @dest.setter
    def dest(self, value: Any) -> None:
        self._dest = as_local(value)

    @property
    def weight(self) -> float:
        return self._weight

    @weight.setter
    def weight(self, value: float) -> None:
        self._weight = as_weight(value)

    @property
    def delay(self) -> float:
        return self._delay

    @delay.setter
    def delay(self, value: Any) -> None:
        self._delay = as_delay(value if isinstance(value, U.quantity) else value * U.ms)

    def __repr__(self) -> str:
        ends = f"({self._source[0]}, {self._source[1][0]!r}), {self._dest[0]!r}"
        return f"connection({ends}, {self._weight:g}, {self._delay:g} ms)"


class raw_connection:
    """A connection whose source is given by its number on its cell, as in a spike, and not by a label."""

    __slots__ = ("delay", "dest", "source", "weight")

    def __init__(self, source: Any, dest: Any, weight: float, delay: U.quantity) -> None:
        self.source, self.dest = cell_member(source), cell_local_label(dest)
        self.weight, self.delay = as_weight(weight), as_delay(delay)

    def __repr__(self) -> str:
        ends = f"({self.source.gid}, {self.source.index}), {self.dest.label!r}"
        return f"{type(self).__name__}({ends}, {self.weight:g}, {self.delay:g} ms)"


class external_connection(raw_connection):
    """A connection from another simulator. It can be described, but a recipe that has one is refused."""

    __slots__ = ()


class gap_junction_connection:
    """Lets the voltage of the `peer` drive a current through the `local` junction. The other cell needs its own."""

    __slots__ = ("local", "peer", "weight")

    def __init__(self, peer: Any, local: Any, weight: float) -> None:
        self.peer, self.local = cell_global_label(as_global(peer)), cell_local_label(local)
        self.weight = as_weight(weight)

    def __repr__(self) -> str:
        ends = f"({self.peer.gid}, {self.peer.label.label!r}), {self.local.label!r}"
        return f"gap_junction_connection({ends}, {self.weight:g})"


class event_generator:
    """Sends a target an event at each time of a schedule."""

    __slots__ = ("_schedule", "target", "weight")

    def __init__(self, target: Any, weight: float, sched: schedule_base) -> None:
        if not isinstance(sched, schedule_base):
            raise TypeError(f"expected a schedule, not {type(sched).__name__}")
        self.target, self.weight, self._schedule = cell_local_label(target), as_weight(weight), sched._frozen()

    def __repr__(self) -> str:
        return f"event_generator({self.target.label!r}, {self.weight:g}, {self._schedule!r})"


class recipe:
    """Derive from this, and define at least `num_cells`, `cell_kind` and `cell_description`."""

    def _missing(self, method: str) -> ModelError:
        return ModelError(f"the recipe {type(self).__name__} does not define `{method}`")

    def num_cells(self) -> int:
        raise self._missing("num_cells")

    def cell_kind(self, gid: int) -> cell_kind:
        raise self._missing("cell_kind")

    def cell_description(self, gid: int) -> Any:
        raise self._missing("cell_description")

    def connections_on(self, gid: int) -> Sequence[connection]:
        """The connections that end on a cell."""
        return []

    def raw_connections_on(self, gid: int) -> Sequence[raw_connection]:
        return []

    def connection_arrays_on(self, gids: Indices) -> Iterable[connection_arrays]:
        """Called once on each rank, with its cells in ascending order. Connections that end elsewhere are left out."""
        return []

    def network_description(self) -> Description | None:
        """A rule for further connections."""
        return None

    def external_connections_on(self, gid: int) -> Sequence[external_connection]:
        """This must stay empty: Ranvier cannot be coupled to another simulator."""
        return []

    def resolve_sources(self) -> bool:
        """False says that `connections_on` gives nothing, so that no source is named by a label there."""
        return True

    def gap_junctions_on(self, gid: int) -> Sequence[gap_junction_connection]:
        return []

    def event_generators(self, gid: int) -> Sequence[event_generator]:
        return []

    def probes(self, gid: int) -> Sequence[probe]:
        return []

    def global_properties(self, kind: Any) -> Any:
        """A `cable_global_properties` for cable cells, whose catalogue artificial cells also use."""
        return None

    def cell_isometry(self, gid: int) -> isometry:
        """Where a cell is in space."""
        return isometry()


def listed(given: Any, kind: type, method: str, gid: int) -> list[Any]:
    """What a recipe's method has returned for a cell, which must all be of one kind."""
    if not isinstance(given, Iterable):
        raise TypeError(f"the recipe's `{method}` gives {given!r} for cell {gid}, and not a list")
    found = list(given)
    for one in found:
        if not isinstance(one, kind):
            raise TypeError(f"the recipe's `{method}` gives {one!r} for cell {gid}, and not a {kind.__name__}")
    return found


def check_spelling(given: recipe) -> None:
    """A misspelt method is never called, and the default that takes its place is a valid model."""
    own = {
        name
        for owner in (given, *type(given).__mro__)
        for name, value in vars(owner).items()
        if owner is not recipe and callable(value) and not name.startswith("_")
    }
    known = [name for name in vars(recipe) if not name.startswith("_")]
    for name in sorted(own.difference(known)):
        for meant in set(difflib.get_close_matches(name, known, n=1, cutoff=0.85)) - own:
            message = f"the recipe {type(given).__name__} has `{name}` but not `{meant}`, which a simulation calls"
            warnings.warn(f"{message}; is it misspelt?", ModelWarning, stacklevel=3)
