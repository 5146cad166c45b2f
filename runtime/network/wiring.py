"""Resolve a recipe's connections and event generators, and hand them to the groups."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ranvier.dslc.diagnostics import ModelError
from ranvier.runtime.engine.connections import Connections
from ranvier.runtime.engine.group import Group
from ranvier.runtime.engine.model import Indices
from ranvier.runtime.network.addresses import as_local
from ranvier.runtime.network.building import Population, Resident, concerning
from ranvier.runtime.network.recipe import connection, event_generator
from ranvier.runtime.network.recipe import recipe as Recipe
from ranvier.runtime.network.resolver import Labels, Resolver
from ranvier.runtime.network.schedules import schedule_base


class Wired(NamedTuple):
    """A group's connections, cell after cell and then its generators'. Generator `k` is the source `-1 - k`."""

    connections: Connections
    spans: dict[int, range]
    generators: list[schedule_base]


def _engine_targets(cell: Resident, numbers: list[int]) -> Indices:
    targets: Indices = cell.targets[numbers]
    if len(targets) and targets.min() < 0:
        name, _ = cell.lowered.receivers[numbers[targets.argmin()]]
        raise ModelError(f"`{name}` cannot take events: it has no NET_RECEIVE block")
    return targets


def _connections(recipe: Recipe, gid: int, cell: Resident, sources: Mapping[int, Labels]) -> Connections:
    given = list(recipe.connections_on(gid))
    source_of, target_of, labels = Resolver("source"), Resolver("target"), cell.lowered.targets.labels
    keys, numbers = [], []
    for one in given:
        if not isinstance(one, connection):
            raise TypeError(f"the recipe's `connections_on` gives {one!r} for cell {gid}, and not a connection")
        source, label = one._source
        if source not in sources:
            raise ModelError(f"it has a connection from cell {source}, but the recipe has {len(sources)} cells")
        keys.append(source << 32 | source_of(source, sources[source], label))
        numbers.append(target_of(gid, labels, one._dest))
    weights, delays = np.array([one._weight for one in given]), np.array([one._delay for one in given])
    return Connections(np.array(keys, np.int64), _engine_targets(cell, numbers), weights, delays)


def _wired(recipe: Recipe, population: Population, group: Group, sources: Mapping[int, Labels]) -> Wired:
    parts, spans, count = [], {}, 0
    generators: list[event_generator] = []
    targets: list[int] = []
    for gid in group.contents.cells:
        cell = population.cells[gid]
        with concerning(gid):
            parts.append(_connections(recipe, gid, cell, sources))
            spans[gid] = range(count, count := count + len(parts[-1].sources))
            for one in recipe.event_generators(gid):
                if not isinstance(one, event_generator):
                    raise TypeError(f"the recipe's `event_generators` gives {one!r} for cell {gid}")
                number = Resolver("target")(gid, cell.lowered.targets.labels, as_local(one.target))
                targets += _engine_targets(cell, [number]).tolist()
                generators.append(one)
    weights = np.array([one.weight for one in generators], float)
    parts.append(
        Connections(-1 - np.arange(len(targets)), np.array(targets, np.int64), weights, np.zeros(len(targets)))
    )
    return Wired(
        Connections(*map(np.concatenate, zip(*parts, strict=True))), spans, [one._schedule for one in generators]
    )


class Wiring:
    """`least_delay` is that of this rank's connections. `spans` gives each cell's among those of its group."""

    def __init__(self, recipe: Recipe, population: Population, sources: Mapping[int, Labels]) -> None:
        """Nothing is changed until `install`, so a faulty recipe leaves a simulation as it was."""
        for gid in population.sources:
            if recipe.connections_on(gid) or recipe.event_generators(gid):
                raise ModelError(f"cell {gid} is a spike source, and cannot take events")
        self._groups = population.groups
        self._wired = [_wired(recipe, population, group, sources) for group in population.groups]
        self.spans = {gid: span for wired in self._wired for gid, span in wired.spans.items()}
        self.generators = [wired.generators for wired in self._wired]
        delays = (wired.connections.delays[wired.connections.sources >= 0] for wired in self._wired)
        self.least_delay = min((float(some.min(initial=math.inf)) for some in delays), default=math.inf)

    def install(self) -> None:
        for group in reversed(self._groups):
            group.connect(self._wired.pop().connections)
