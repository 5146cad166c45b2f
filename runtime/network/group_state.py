"""All that changes in a group, as named columns, and back. docs/checkpoints.md lists the names.

The columns fit any group that has the same cells. They leave out the events of generators, which are to be offered
again from the time at which the run goes on.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ranvier.dslc.diagnostics import ModelError
from ranvier.dslc.ir.mechanism import ION_QUANTITIES
from ranvier.runtime.engine.block import Block, is_sum
from ranvier.runtime.engine.connections import Routes
from ranvier.runtime.engine.contents import Contents
from ranvier.runtime.engine.group import Group, Snapshot
from ranvier.runtime.engine.layout import ranks
from ranvier.runtime.engine.model import Floats, Indices
from ranvier.runtime.engine.records import EVENT, SELF_EVENTS
from ranvier.runtime.network.columns import EMPTY, Column, Columns, merged, starts_of

_LANE = 2**32 - 1
_EVENT_FIELDS = ("time", "instance", "flag", "turn", "connection")
_PASSIVE = ("v", "celsius", "diam", "length", "area", "volume", "capacitance", "face", "clamp.current")


class Incoming(NamedTuple):
    """The connections that end in a block: cell by cell, instance by instance, and then as they were given.

    `routes` has their places in `Routes.routed`, and `offsets` those of their arguments.
    """

    instances: Indices
    routes: Indices
    offsets: Indices


def _instances_in(block: Block, targets: Indices) -> Indices:
    found: Indices = block.by_lane(np.arange(len(block.gids)), -1)[targets & _LANE]
    return found


def incoming(routes: Routes, block: Block) -> Incoming:
    targets = np.asarray(routes.routed["targets"], np.int64)
    own = np.flatnonzero(targets >> 32 == block.record.index)
    instances, offsets = _instances_in(block, targets[own]), routes.routed["offsets"][own]
    order = np.lexsort((offsets, instances))
    return Incoming(instances[order], own[order], offsets[order].astype(np.int64))


def without_generated(group: Group) -> Any:
    """The EVENTs that are under way, but for those that come straight from generators."""
    events, routes = group.events(), group.routes
    generated = routes.routed["offsets"][: routes.starts[routes.sources.searchsorted(0)]]
    return events[~np.isin(events["order"], generated)] if len(events) and len(generated) else events


def starting_arguments(routes: Routes) -> Floats:
    """The connections' arguments as they will be after a reset."""
    present = routes.arguments.copy()
    routes.reset()
    found, routes.arguments[:] = routes.arguments.copy(), present
    return found


def _membrane_arrays(contents: Contents) -> list[str]:
    return [
        name
        for name in contents.arena.starts
        if name in _PASSIVE or ("." in name and name.rpartition(".")[2] in ION_QUANTITIES)
    ]


def _variables(block: Block) -> list[str]:
    """What is worked out from the others, and what only says where something else is, is left out."""
    changing = {name for name in block.changing() if not name.startswith(("%prepared", "%connections"))}
    fields = [n for n in block.interface.fields if n[0] != "%" or n in changing or n.startswith(("%weight", "%share"))]
    return fields + [name for name in block.interface.globals if name in block.description.globals]


def _argument_names(block: Block) -> list[str]:
    count = max(1, len(block.description.event_arguments or ()))
    return [f"connections/{block.name}/{k}" for k in range(count)]


def _cells_of(block: Block) -> tuple[Indices, Indices]:
    """The gids, and the first instance of each."""
    return np.array(list(block.starts), np.int64), np.array(list(block.starts.values()), np.int64)


def _capture_events(group: Group, block: Block, events: Any, turns: Indices) -> Iterator[tuple[str, Column]]:
    """An event whose connection is gone has its arguments after those of the cell's connections."""
    table, instances = incoming(group.routes, block), _instances_in(block, events["target"])
    carried, size = events["connection"].astype(np.int64), len(group.routes.arguments)
    known, used = table.instances * size + table.offsets, instances * size + carried
    keys = np.append(known, np.setdiff1d(used[carried > 0], known))
    owners, offsets, gids = block.gids[keys // size], keys % size, block.gids[instances]
    arguments = np.append(group.routes.arguments, np.zeros(group.routes.scratch))
    for k, name in enumerate(_argument_names(block)):
        yield name, Column.of(owners, arguments[offsets + k])
    start = starting_arguments(group.routes)[table.offsets]
    yield f"connections/{block.name}/start", Column.of(owners[: len(known)], start)
    order, connections = np.argsort(keys), np.full(len(events), -1)
    connections[carried > 0] = ranks(owners)[order[keys[order].searchsorted(used[carried > 0])]]
    fields = (events["time"], ranks(block.gids)[instances], events["flag"], turns, connections)
    order = np.lexsort(fields[::-1])
    for name, values in zip(_EVENT_FIELDS, fields, strict=True):
        yield f"events/{block.name}/{name}", Column.of(gids[order], values[order])


def _capture(group: Group) -> Iterator[tuple[str, Column]]:
    contents, gids = group.contents, np.array(list(group.contents.cells), np.int64)
    yield "steps", Column.of(gids, np.full(len(gids), group.snapshot().steps))
    owners = np.repeat(gids, contents.counts)
    for name in _membrane_arrays(contents):
        yield f"membrane/{name}", Column.of(owners, contents.arena[name][contents.layout.slots])
    events = np.sort(without_generated(group), order="order")
    blocks, receivers = events["target"] >> 32, np.empty(len(events), np.int64)
    for index, block in enumerate(contents.blocks):
        receivers[blocks == index] = block.gids[_instances_in(block, events["target"][blocks == index])]
    own = events["order"] >= SELF_EVENTS
    turns = np.where(own, ranks(receivers, own.astype(np.int64)), -1)
    for index, block in enumerate(contents.blocks):
        for name in _variables(block):
            yield f"mechanisms/{block.name}/{name}", Column.of(block.gids, group.values[block.indices(name)])
        if block.description.event_arguments is not None:
            yield from _capture_events(group, block, events[blocks == index], turns[blocks == index])
    for name, gid, indices in _extension_places(contents):
        yield name, Column.of(np.full(indices.size, gid), group.values[indices.ravel()])


def _extension_places(contents: Contents) -> Iterator[tuple[str, int, Indices]]:
    for extension in contents.extensions:
        for gid in (gid for gid, cell in contents.cells.items() if type(extension) in cell.extensions):
            for name, indices in extension.state(gid).items():
                yield f"extensions/{extension.owner}/{name}", gid, indices


def capture(group: Group) -> Columns:
    """The group's states, parameters, weights, noise counters and events under way."""
    return merged(_capture(group))


class Restoration:
    """Checks that the columns fit the group, which stays as it is until `apply`."""

    def __init__(self, group: Group, columns: Columns) -> None:
        self._group, self._columns, contents = group, columns, group.contents
        gids = np.array(list(contents.cells), np.int64)
        self._writes: list[tuple[Indices, Floats | float]] = []
        self._steps = float(self._exactly("steps", gids, np.ones_like(gids))[0])
        self._arguments = [np.zeros(group.routes.scratch), group.routes.arguments[group.routes.scratch :].copy()]
        self._starting_weights: list[tuple[Indices, Floats]] = []
        self._membrane(gids)
        events = [np.empty(0, EVENT.dtype)]
        for block in contents.blocks:
            self._mechanism(block)
            if block.description.event_arguments is not None:
                events.append(self._events(block))
        self._queue = np.concatenate(events)
        own = np.flatnonzero(self._queue["order"] >= SELF_EVENTS)
        self._queue["order"][own[np.argsort(self._queue["order"][own])]] = SELF_EVENTS + np.arange(len(own))
        self._sent = len(own)
        for name, gid, indices in _extension_places(contents):
            self._writes.append((indices.ravel(), self._exactly(name, np.array([gid]), np.array([indices.size]))))

    def _take(self, name: str, gids: Indices, counts: Indices, needed: Any) -> tuple[Any, Floats]:
        """Which of the wanted values there are, and those. A cell that is not `needed` may have none."""
        found, values = self._columns.get(name, EMPTY).take(gids)
        for k in np.flatnonzero((found != counts) & ((found > 0) | needed))[:1]:
            raise ModelError(f"cell {gids[k]} has {counts[k]} of `{name}` here, and {found[k]} in what was saved")
        return np.repeat(found > 0, counts), values

    def _exactly(self, name: str, gids: Indices, counts: Indices) -> Floats:
        return self._take(name, gids, counts, needed=True)[1]

    def _membrane(self, gids: Indices) -> None:
        """An array that was not saved is one that nothing on the cell uses."""
        contents = self._group.contents
        for name in filter(is_sum, contents.arena.starts):
            self._writes.append((contents.arena.starts[name] + np.arange(len(contents.arena[name])), 0.0))
        for name in _membrane_arrays(contents):
            places = contents.arena.starts[name] + contents.layout.slots
            present, values = self._take(f"membrane/{name}", gids, np.array(contents.counts), needed=name == "v")
            self._writes += [(places[~present], contents.given(name)[~present]), (places[present], values)]

    def _mechanism(self, block: Block) -> None:
        """An assigned variable may be kept only because a probe on some other cell of the group asks for it."""
        (gids, firsts), contents = _cells_of(block), self._group.contents
        counts, described = np.diff(firsts, append=len(block.gids)), block.description
        observed = [contents.cells[gid].observed for gid in block.parts]
        probed = {name for owner, name in contents.pointed_at.union(*observed) if owner == block.name}
        spare = not probed.isdisjoint(described.assigned)
        for name in _variables(block):
            needed: Any = name in described.states or (f"instance:{name}" in block.interface.reads and not spare)
            if name in probed and name in described.assigned:
                needed = np.array([(block.name, name) in own for own in observed])
            present, values = self._take(f"mechanisms/{block.name}/{name}", gids, counts, needed)
            self._writes.append((block.indices(name)[present], values))
            if name in block.interface.globals and len(np.unique(values)) > 1:
                raise ModelError(f"the global `{name}` of `{block.name}` was saved with several values")

    def _events(self, block: Block) -> Any:
        (gids, firsts), routes = _cells_of(block), self._group.routes
        table, names = incoming(routes, block), _argument_names(block)
        connected = np.diff(table.instances.searchsorted(firsts), append=len(table.instances))
        self._starting_weights.append(
            (table.offsets, self._exactly(f"connections/{block.name}/start", gids, connected))
        )
        counts = np.maximum(connected, self._columns.get(names[0], EMPTY).take(gids)[0])
        arguments = np.stack([self._exactly(name, gids, counts) for name in names], axis=1)
        gone = ranks(np.repeat(gids, counts)) >= np.repeat(connected, counts)
        offsets = np.empty(len(gone), np.int64)
        offsets[~gone], offsets[gone] = (
            table.offsets,
            sum(map(len, self._arguments)) + len(names) * np.arange(gone.sum()),
        )
        self._arguments[1][table.offsets[:, None] - routes.scratch + np.arange(len(names))] = arguments[~gone]
        self._arguments.append(arguments[gone].ravel())

        many = self._columns.get(f"events/{block.name}/time", EMPTY).take(gids)[0]
        time, instance, flag, turn, connection = (
            self._exactly(f"events/{block.name}/{name}", gids, many) for name in _EVENT_FIELDS
        )
        cells = np.repeat(np.arange(len(gids)), many)
        sound = (instance >= 0) & (instance < np.diff(firsts, append=len(block.gids))[cells]) & ~np.isnan(time)
        sound &= (connection >= -1) & (connection < counts[cells]) & (np.abs(turn) < 2**53)
        if not sound.all():
            raise ModelError(f"an event that was saved has no target on cell {gids[cells[sound.argmin()]]}")
        events, rows = np.zeros(len(time), EVENT.dtype), starts_of(counts)[cells] + connection.astype(np.int64)
        events["time"], events["flag"] = time, flag
        events["target"] = block.record.index << 32 | block.rows.lanes[firsts[cells] + instance.astype(np.int64)]
        events["connection"] = carried = np.append(offsets, 0)[np.where(connection < 0, -1, rows)]
        events["order"] = np.where(turn < 0, carried, SELF_EVENTS + turn.astype(np.int64))
        return events

    def _write(self) -> None:
        for places, values in self._writes:
            self._group.values[places] = values

    def apply(self) -> None:
        """An extension sets up its constants as it is initialised, for which the rest must be sound."""
        self._write()
        if extensions := self._group.contents.extensions:
            for extension in extensions:
                extension.initialise()
            self._write()
        routes = self._group.routes
        order = np.argsort(routes.offsets)
        for offsets, weights in self._starting_weights:
            routes.set_weights(order[routes.offsets[order].searchsorted(offsets)], weights)
        self._group.restore(
            Snapshot(self._group.values, np.concatenate(self._arguments), self._queue, self._steps, self._sent)
        )


def restore(group: Group, columns: Columns) -> None:
    """Undo `capture`. The group need not have been initialised, and the columns may hold other cells as well."""
    Restoration(group, columns).apply()
