"""A plan's sources and links as the engine's connections, and its events to and from their names."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ranvier.dslc.diagnostics import ModelError
from ranvier.runtime.engine.connections import Connections, target_numbers
from ranvier.runtime.engine.group import NO_SPIKES, Group
from ranvier.runtime.engine.model import Floats, Indices
from ranvier.runtime.engine.records import EVENT, SELF_EVENTS, SPIKE
from ranvier.workbench.plan import Plan
from ranvier.workbench.state import Event


class Traffic:
    """`arguments` has, for each copy, where in the group's routes the numbers are that `keys` names."""

    def __init__(self, plans: Sequence[Plan], group: Group) -> None:
        plan, self._group = plans[0], group
        self._stride, self._plan = len(plan.cells), plan
        self._trains = {path: -1 - k for k, path in enumerate(plan.trains)}
        self._given = np.array([(self._trains[p], t) for p, times in plan.trains.items() for t in times], SPIKE.dtype)
        self._given.sort(order=["time", "source"])
        self._targets = [self._target_numbers(copy) for copy in range(len(plans))]
        self._names = {number: (path, k) for path, own in self._targets[0].items() for k, number in enumerate(own)}
        self._link_numbers = {link.target: k for k, link in enumerate(plan.links)}
        self.keys: list[str] = []
        positions = []
        for k, link in enumerate(plan.links):
            names = plan.part_of(link.target).instances.entry.description.event_arguments or []
            self.keys += [link.weight, *(f"{link.target}.%{name}" for name in names[1:])]
            positions += [(k, n) for n in range(max(1, len(names)))]
        self.connect(plans)
        links, within = np.array(positions, np.int64).reshape(-1, 2).T
        self.arguments: Indices = self._offsets[:, links] + within

    def _target_numbers(self, copy: int) -> dict[str, list[int]]:
        contents, found = self._group.contents, {}
        receiving = {block.name for block in contents.blocks if block.role == "membrane" and block.function("receive")}
        for path, run in self._plan.placed.items() if receiving else ():
            if run.owner in receiving:
                numbers = target_numbers(contents, copy * self._stride + run.gid, run.owner)
                found[path] = numbers[run.start : run.stop].tolist()
        return found

    def _source(self, copy: int, path: str) -> int:
        if path in self._trains:
            return self._trains[path]
        gid, number = self._plan.sources[path]
        return (copy * self._stride + gid) << 32 | number

    def connect(self, plans: Sequence[Plan]) -> None:
        """The weights are left for `arguments` to fill in."""
        links = [(copy, link) for copy, plan in enumerate(plans) for link in plan.links]
        self.least_delay = min((link.delay for _, link in links if link.source not in self._trains), default=math.inf)
        if links:
            sources = np.array([self._source(copy, link.source) for copy, link in links])
            targets = np.array([self._targets[copy][link.target][0] for copy, link in links])
            delays = np.array([link.delay for _, link in links])
            self._group.set_events(np.empty(0, EVENT.dtype))
            self._group.connect(Connections(sources, targets, np.zeros(len(links)), delays))
        self._offsets = self._group.routes.offsets.reshape(len(plans), -1)

    def given(self, start: float, stop: float) -> Any:
        """The SPIKEs of the trains within a stretch of time."""
        if not len(self._given):
            return NO_SPIKES
        first, end = self._given["time"].searchsorted([start, stop])
        return self._given[first:end]

    def times(self, spikes: Any, start: float, stop: float) -> list[dict[str, Floats]]:
        """For each copy, the times of each source."""
        spikes = np.concatenate([spikes, self.given(start, stop)]) if self._trains else spikes
        order = np.lexsort((spikes["time"], spikes["source"]))
        sources, times, paths = spikes["source"][order], spikes["time"][order], [*self._plan.sources, *self._trains]
        numbers = [[self._source(copy, path) for path in paths] for copy in range(len(self._targets))]
        firsts, ends = sources.searchsorted(numbers).tolist(), sources.searchsorted(numbers, "right").tolist()
        return [
            {path: times[first:end] for path, first, end in zip(paths, *bounds, strict=True)}
            for bounds in zip(firsts, ends, strict=True)
        ]

    def events(self) -> tuple[Event, ...]:
        """Those of the first copy."""
        found = (
            Event(time, *self._names[target], flag, connection > 0, max(-1, order - SELF_EVENTS))
            for time, order, target, flag, connection in (self._group.events().tolist() if self._names else ())
            if target in self._names
        )
        return tuple(sorted(found))

    def numbered(self, events: Sequence[Sequence[Event]]) -> Any:
        """The EVENTs for those of each copy."""
        rows = []
        for copy, own in enumerate(events):
            for event in own:
                try:
                    target = self._targets[copy][event.target][event.instance]
                    offset = int(self._offsets[copy, self._link_numbers[event.target]]) if event.connected else 0
                except LookupError:
                    message = f"an event is on its way to `{event.target}`, which cannot take it"
                    raise ModelError(message, hint="the saved state is damaged; `reset()` starts afresh") from None
                order = offset if event.order < 0 else SELF_EVENTS + event.order
                rows.append((event.time, order, target, event.flag, offset))
        return np.array(rows, EVENT.dtype)
