"""A group of the engine that holds one or more copies of a model. It keeps nothing that a plan and a state lack."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ranvier.runtime.engine.group import Group
from ranvier.runtime.engine.layout import ranks
from ranvier.runtime.engine.model import Binding, Cell, Floats, Indices
from ranvier.runtime.network.clock import Clock
from ranvier.workbench.fields import Value
from ranvier.workbench.index import Index
from ranvier.workbench.plan import Plan
from ranvier.workbench.spikes import Traffic
from ranvier.workbench.state import Moment, State

_PASSIVE = ("area", "capacitance", "diam", "length", "volume", "face", "celsius")


def _shifted(cell: Cell, offset: int) -> Cell:
    """The cell as it is in a copy whose gids start at `offset`."""
    if not offset or not any(part.peers or part.bindings for part in cell.mechanisms):
        return cell

    def moved(one: Binding) -> Binding:
        return one if one.places.gid is None else one._replace(places=one.places._replace(gid=one.places.gid + offset))

    parts = [
        replace(part, peers=[(gid + offset, k) for gid, k in part.peers], bindings=list(map(moved, part.bindings)))
        for part in cell.mechanisms
    ]
    return replace(cell, mechanisms=parts)


class Machine:
    """`plans` are alike in skeleton and globals. `starts` has a row for each, laid out by `keys`."""

    def __init__(self, plans: Sequence[Plan]) -> None:
        self.plans, plan = list(plans), plans[0]
        stride = len(plan.cells)
        cells = {
            k * stride + gid: _shifted(cell, k * stride)
            for k, own in enumerate(plans)
            for gid, cell in enumerate(own.cells)
        }
        self.group = Group(cells, plan.settings)
        self.traffic, self._index = Traffic(plans, self.group), Index(plan, self.group.contents)
        self._split = self._index.indices.shape[1]
        linked = {key: slice(k, k + 1) for k, key in enumerate(self.traffic.keys, self._split)}
        self.keys: Mapping[str, slice] = self._index.keys | linked
        self.starts: Floats = np.pad(self.group.values[self._index.indices], ((0, 0), (0, len(linked))))
        for copy, own in enumerate(plans):
            self.set_starts(copy, own.starts)
        self._key_noise()
        self.clock, self._holds = Clock(), list[State]()
        self._translation: tuple[Mapping[str, slice], Indices, Indices, bool] | None = None

    def _key_noise(self) -> None:
        """A copy draws the numbers that its model would draw alone."""
        cells = self.plans[0].cells
        for block in self.group.contents.blocks:
            if block.has("%stream"):
                counts = [
                    sum(len(part.volumes) for part in cell.mechanisms if part.name == block.name) for cell in cells
                ]
                copies, gids = np.divmod(block.gids, len(cells))
                block.store("%cell", np.array([plan.seed for plan in self.plans])[copies])
                block.store("%stream", (np.cumsum(counts) - counts)[gids] + ranks(block.gids))

    def set_starts(self, copy: int, starts: Mapping[str, Value]) -> None:
        for key, value in starts.items():
            self.starts[copy, self.keys[key]] = value

    def update(self, plan: Plan) -> None:
        """Take on the numbers of a plan that has the skeleton of the only one here."""
        group, old = self.group, self.plans[0]
        contents, values = group.contents, group.values
        for gid, cell in enumerate(plan.cells):
            contents.cells[gid].membrane, contents.cells[gid].waveforms = cell.membrane, cell.waveforms
            for name in _PASSIVE:
                if name in contents.arena.starts and name in cell.membrane:
                    values[self._index.of_all(gid, "", name)] = cell.membrane[name]
            for part in cell.mechanisms:
                block, described = contents.block_of(gid, part.name), part.entry.description
                if described.kind != "density" and block.has("%weight"):
                    values[self._index.of_all(gid, part.name, "%weight")] = part.values["%weight"]
                for name, field in described.globals.items():
                    values[block.indices(name)] = field.default
        self.plans, self._holds = [plan], []
        self.set_starts(0, plan.starts)
        if any(cell.waveforms for cell in plan.cells):
            group.waveforms_changed()
        if plan.links != old.links:
            self.traffic.connect(self.plans)
        if plan.seed != old.seed:
            self._key_noise()

    def _write(self, rows: Floats, lasting: bool) -> None:
        self.group.write(self._index.indices.ravel(), rows[:, : self._split].ravel(), lasting)
        if self.traffic.keys:
            self.group.routes.arguments[self.traffic.arguments] = rows[:, self._split :]

    def _read(self) -> Floats:
        found: Floats = self.group.values[self._index.indices]
        if self.traffic.keys:
            found = np.concatenate([found, self.group.routes.arguments[self.traffic.arguments]], axis=1)
        return found

    def _initialised(self, rows: Floats, dt: float) -> Floats:
        """Run INITIAL from these values, and return what it makes of them, but for the states that were given."""
        self._write(rows, lasting=True)
        if self.traffic.keys:
            first = [self.keys[link.weight].start for link in self.plans[0].links]
            self.group.routes.set_weights(np.arange(len(rows) * len(first)), rows[:, first].ravel())
        self.group.initialise(dt)
        rows = self._read()
        for row, plan in zip(rows, self.plans, strict=True):
            for key, value in plan.overrides.items():
                row[self.keys[key]] = value
        return rows

    def start(self, dt: float) -> None:
        """Go to time 0."""
        rows = self._initialised(self.starts, dt)
        if any(plan.overrides for plan in self.plans):
            self._write(rows, lasting=False)
        self.clock.origin, self.clock.position, self.clock.dt, self._holds = 0.0, 0, dt, []

    def _translated(self, keys: Mapping[str, slice]) -> tuple[Indices, Indices, bool]:
        """The columns here, and the places among a state's values, of the keys that both have; and if it lacks any."""
        if self._translation is None or self._translation[0] is not keys:
            here: list[int] = []
            there: list[int] = []
            missing = False
            for key, own in self.keys.items():
                if (other := keys.get(key)) is not None and other.stop - other.start == own.stop - own.start:
                    here += range(own.start, own.stop)
                    there += range(other.start, other.stop)
                else:
                    missing = True
            self._translation = keys, np.array(here, np.int64), np.array(there, np.int64), missing
        return self._translation[1:]

    def _overlay(self, rows: Floats, states: Sequence[State]) -> bool:
        """Returns whether a state lacks a key."""
        missing = False
        for row, state in zip(rows, states, strict=True):
            if state.keys is self.keys:
                row[:] = state.values
            else:
                here, there, lacking = self._translated(state.keys)
                row[here], missing = state.values[there], lacking or missing
        return missing

    def load(self, states: Sequence[State]) -> None:
        """Go to states of one moment. What they do not know is initialised, from the values that they do."""
        if len(self._holds) == len(states) == 1 and self._holds[0] is states[0]:
            return
        rows, moment, events = self.starts.copy(), states[0].moment, [state.events for state in states]
        if self._overlay(rows, states):
            rows = self._initialised(rows, moment.dt)
            self._overlay(rows, states)
            begun = {key.rpartition(".")[0] for key in states[0].keys}
            first = [
                one._replace(time=one.time + moment.time) for one in self.traffic.events() if one.target not in begun
            ]
            events = [(*own, *first) for own in events]
        self._write(rows, lasting=False)
        group = self.group
        group.restore(
            group.snapshot()._replace(events=self.traffic.numbered(events), steps=moment.steps, sent=moment.sent)
        )
        self.clock.origin, self.clock.position, self.clock.dt, self._holds = *moment[:3], []

    def release(self) -> None:
        """It is about to leave the state that it holds."""
        self._holds = []

    def capture(self) -> State:
        """The state of the first copy."""
        engine, clock = self.group._engine, self.clock
        moment = Moment(clock.origin, clock.position, clock.dt, engine.step, engine.sent)
        self._holds = [State(self.keys, self._read()[0], moment, self.traffic.events())]
        return self._holds[0]
