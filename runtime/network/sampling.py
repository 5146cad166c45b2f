"""The samples that a user has asked for."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from ranvier.runtime.cable.lowered import Series
from ranvier.runtime.engine.group import Group
from ranvier.runtime.engine.model import Floats
from ranvier.runtime.engine.signals import Sampler
from ranvier.runtime.network.horizon import Horizon
from ranvier.runtime.network.schedules import schedule_base

# The room for a sample of this many columns counts as one event against the look-ahead's budget.
_COLUMNS_PER_EVENT = 32


@dataclass
class _Request:
    """`lines` are what it has gathered: runs of a time and the columns of all of its series."""

    gid: int
    group: Group | None
    series: list[Series]
    schedule: schedule_base
    active: bool = True
    lines: list[Floats] = field(default_factory=list)


class _Batch:
    """The requests of one group that have one schedule, which the engine samples together."""

    def __init__(self, group: Group, requests: list[_Request]) -> None:
        self.requests, self._lines = requests, list[Floats]()
        self.sampler = Sampler(group.contents, [(one.gid, series.reading) for one in requests for series in one.series])

    def extend(self, times: Floats) -> None:
        if len(times) and len(lines := self.sampler.extend(times)):
            self._lines.append(lines)

    def hand_out(self) -> None:
        chunks, self._lines, first = [*self._lines, self.sampler.take()], [], 0
        for request in self.requests if any(map(len, chunks)) else ():
            start, stop = self.sampler.starts[first], self.sampler.starts[first := first + len(request.series)]
            if len(self.requests) == 1:
                request.lines += chunks
            else:
                request.lines += [np.hstack([chunk[:, :1], chunk[:, 1 + start : 1 + stop]]) for chunk in chunks]


def _offer(alike: list[list[_Batch]], start: float, stop: float) -> None:
    for batches in alike:
        times = batches[0].requests[0].schedule._times(start, stop)
        for batch in batches:
            batch.extend(times)


class Sampling:
    """`changed` says that the groups need `restart` before they run again."""

    horizon: Horizon

    def __init__(self) -> None:
        self._requests: dict[int, _Request] = {}
        self._batches: dict[int, _Batch] = {}
        self._groups: set[Group] = set()
        self.changed = True

    def add(self, gid: int, group: Group | None, series: list[Series], schedule: schedule_base) -> int:
        self._requests[handle := len(self._requests)] = _Request(gid, group, series, schedule._frozen())
        self.changed = True
        return handle

    def remove(self, handle: int | None) -> None:
        """Stop one request, or all of them. What they have gathered stays."""
        for request in self._requests.values() if handle is None else [self._request(handle)]:
            request.active, self.changed = False, True

    def _request(self, handle: int) -> _Request:
        if handle not in self._requests:
            raise KeyError(f"{handle!r} is not a handle that `sample` returned")
        return self._requests[handle]

    def _hand_out(self) -> None:
        for batch in set(self._batches.values()):
            batch.hand_out()

    def restart(self, start: float) -> None:
        """Forget the times that have been offered to the groups, and go on from `start`."""
        self._hand_out()
        found: dict[Group, dict[Hashable, list[int]]] = {group: {} for group in self._groups}
        for handle, request in self._requests.items():
            if request.active and request.series and request.group is not None:
                found.setdefault(request.group, {}).setdefault(request.schedule._key(), []).append(handle)
        alike: dict[Hashable, list[_Batch]] = {}
        self._batches, self._groups = {}, set(found)
        for group, by_schedule in found.items():
            for key, handles in by_schedule.items():
                alike.setdefault(key, []).append(_Batch(group, [self._requests[handle] for handle in handles]))
                self._batches |= dict.fromkeys(handles, alike[key][-1])
            group.set_samplers([alike[key][-1].sampler for key in by_schedule])
        costs = [
            (
                batches[0].requests[0].schedule,
                1 + sum(one.sampler.starts[-1] + 2 for one in batches) / _COLUMNS_PER_EVENT,
            )
            for batches in alike.values()
        ]
        self.horizon, self.changed = Horizon(start, costs, partial(_offer, list(alike.values()))), False

    def clear(self) -> None:
        self._hand_out()
        for request in self._requests.values():
            request.lines = []

    def samples(self, handle: int) -> list[tuple[Floats, Any]]:
        request = self._request(handle)
        if handle in self._batches:
            self._batches[handle].hand_out()
        found, start = [], 1
        for series in request.series:
            columns = [0, *range(start, start := start + series.reading.columns)]
            own = (lines if len(request.series) == 1 else lines[:, columns] for lines in request.lines)
            found.append((np.concatenate([np.empty((0, len(columns))), *own]), series.metadata))
        return found
