"""Resolve a recipe's connections and event generators, and hand them to the groups."""

import copy
import math
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from ranvier.dslc.diagnostics import ModelError
from ranvier.runtime import units as U
from ranvier.runtime.engine.connections import NO_CONNECTIONS, Connections
from ranvier.runtime.engine.group import Group
from ranvier.runtime.engine.model import Indices
from ranvier.runtime.network.addresses import as_local, cell_member
from ranvier.runtime.network.arrays import Bulk, connection_arrays
from ranvier.runtime.network.building import Population, concerning
from ranvier.runtime.network.generation import Cells, generate
from ranvier.runtime.network.recipe import as_delay, as_weight, connection, event_generator, listed, raw_connection
from ranvier.runtime.network.recipe import recipe as Recipe
from ranvier.runtime.network.resident import Resident
from ranvier.runtime.network.resolver import Labels, Resolver
from ranvier.runtime.network.schedules import schedule_base


class Wired(NamedTuple):
    """A group's connections, cell after cell and then its generators'. Generator `k` is the source `-1 - k`."""

    connections: Connections
    spans: dict[int, range]
    generators: list[schedule_base]


def _engine_targets(cell: Resident, numbers: Indices) -> Indices:
    targets: Indices = cell.targets[numbers]
    if len(targets) and targets.min() < 0:
        name, _ = cell.lowered.receivers[numbers[targets.argmin()]]
        raise ModelError(f"`{name}` cannot take events: it has no NET_RECEIVE block")
    return targets


class _Inputs:
    """What a recipe sends to each of this rank's cells, with the targets numbered as their cell numbers them."""

    def __init__(self, recipe: Recipe, population: Population, sources: Mapping[int, Labels]) -> None:
        self._recipe, self._population, self._sources = recipe, population, sources
        self._by_label = recipe.resolve_sources()
        bulk = Bulk.joined([*self._arrays(), *self._described()])
        ordered = (bulk.gids[1:] >= bulk.gids[:-1]).all()
        self._bulk = bulk if ordered else bulk.take(np.argsort(bulk.gids, kind="stable"))

    def _targets_of(self, gid: int) -> Labels:
        if gid not in self._population.sources:
            return self._population.cells[gid].lowered.targets.labels
        if (label := self._population.sources[gid]._target) is None:
            raise ModelError(f"cell {gid} is a spike source, and cannot take events")
        return {label: [0]}

    def _arrays(self) -> Iterator[Bulk]:
        local = np.zeros(self._population.count, bool)
        local[[*self._population.cells, *self._population.sources]] = True
        given = self._recipe.connection_arrays_on(np.flatnonzero(local))
        for some in given if isinstance(given, Iterable) else [given]:
            if not isinstance(some, connection_arrays):
                raise TypeError(f"the recipe's `connection_arrays_on` gives {some!r}, and not connection_arrays")
            yield some._resolved(local, self._sources.__getitem__, self._targets_of)

    def _described(self) -> Iterator[Bulk]:
        if (description := self._recipe.network_description()) is not None:
            population = self._population
            cells: Cells = [
                *((gid, cell.lowered) for gid, cell in population.cells.items()),
                *population.sources.items(),
            ]
            yield generate(self._recipe, description, cells, population.ranks.gather).bulk()

    def _labels_of(self, source: int) -> Labels:
        if source >= self._population.count:
            raise ModelError(
                f"it has a connection from cell {source}, but the recipe has {self._population.count} cells"
            )
        return self._sources[source]

    def _raw_source(self, source: cell_member) -> int:
        if source.index >= (count := sum(map(len, self._labels_of(source.gid).values()))):
            raise ModelError(f"it has a connection from source {source.index} of cell {source.gid}, which has {count}")
        return source.gid << 32 | source.index

    def _one_by_one(self, gid: int) -> Connections:
        given = listed(self._recipe.connections_on(gid), connection, "connections_on", gid)
        raw = listed(self._recipe.raw_connections_on(gid), raw_connection, "raw_connections_on", gid)
        if self._recipe.external_connections_on(gid):
            hint = "Ranvier cannot be coupled to one; a spike_source_cell can play back its spikes"
            raise ModelError("it has a connection from another simulator", hint=hint)
        if not (given or raw):
            return NO_CONNECTIONS
        if given and not self._by_label:
            raise ModelError("`connections_on` names a source by its label, but `resolve_sources` gives False")
        source_of, target_of, labels, labels_of = (
            Resolver("source"),
            Resolver("target"),
            self._targets_of(gid),
            self._labels_of,
        )
        keys = [
            source << 32 | source_of(source, labels_of(source), label) for source, label in (c._source for c in given)
        ]
        keys += [self._raw_source(cell_member(one.source)) for one in raw]
        numbers = [target_of(gid, labels, one._dest) for one in given]
        numbers += [target_of(gid, labels, as_local(one.dest)) for one in raw]
        weights = [one._weight for one in given] + [as_weight(one.weight) for one in raw]
        delays = [one._delay for one in given] + [as_delay(one.delay * U.ms) for one in raw]
        return Connections(np.array(keys, np.int64), np.array(numbers, np.int64), np.array(weights), np.array(delays))

    def connections(self, gid: int) -> list[Connections]:
        bulk, found = self._bulk, [self._one_by_one(gid)]
        if len(bulk.gids):
            own = slice(*bulk.gids.searchsorted([gid, gid + 1]))
            found.append(Connections(bulk.sources[own], bulk.targets[own], bulk.weights[own], bulk.delays[own]))
        found = [part for part in found if len(part.sources)]
        for part in (part for part in found if not part.delays.all()):
            source = part.sources[part.delays.argmin()] >> 32
            raise ModelError(f"its connection from cell {source} has no delay", hint="give it one of at least dt")
        return found

    def generators(self, gid: int) -> list[tuple[event_generator, int]]:
        given = listed(self._recipe.event_generators(gid), event_generator, "event_generators", gid)
        return [(copy.copy(one), Resolver("target")(gid, self._targets_of(gid), as_local(one.target))) for one in given]


def _wired(inputs: _Inputs, population: Population, group: Group) -> Wired:
    parts, spans, count = [], {}, 0
    generators: list[event_generator] = []
    targets: list[int] = []
    for gid in group.contents.cells:
        cell = population.cells[gid]
        with concerning(gid):
            own = [part._replace(targets=_engine_targets(cell, part.targets)) for part in inputs.connections(gid)]
            spans[gid] = range(count, count := count + sum(len(part.sources) for part in own))
            parts += own
            for one, number in inputs.generators(gid):
                targets += _engine_targets(cell, np.array([number])).tolist()
                generators.append(one)
    weights = np.array([as_weight(one.weight) for one in generators], float)
    parts.append(
        Connections(-1 - np.arange(len(targets)), np.array(targets, np.int64), weights, np.zeros(len(targets)))
    )
    return Wired(
        Connections(*map(np.concatenate, zip(*parts, strict=True))), spans, [one._schedule for one in generators]
    )


class Wiring:
    """`least_delay` is that of this rank's connections. `spans` gives each cell's among those of its group: first
    those of `connections_on`, and then the raw ones, those from arrays and those that are described.
    """

    def __init__(self, recipe: Recipe, population: Population, sources: Mapping[int, Labels]) -> None:
        """Nothing is changed until `install`, so a faulty recipe leaves a simulation as it was."""
        inputs, delays = _Inputs(recipe, population, sources), []
        for gid in population.sources:
            with concerning(gid):
                inputs.generators(gid)
                delays += [part.delays for part in inputs.connections(gid)]
        self._groups = population.groups
        self._wired = [_wired(inputs, population, group) for group in population.groups]
        self.spans = {gid: span for wired in self._wired for gid, span in wired.spans.items()}
        self.generators = [wired.generators for wired in self._wired]
        delays += [
            wired.connections.delays[: len(wired.connections.delays) - len(wired.generators)] for wired in self._wired
        ]
        self.least_delay = min((float(some.min(initial=math.inf)) for some in delays), default=math.inf)

    def install(self) -> None:
        for group in reversed(self._groups):
            group.connect(self._wired.pop().connections)
