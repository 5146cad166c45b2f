"""The samples that a user has asked for."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ranvier.runtime.cable.lowered import Series
from ranvier.runtime.engine.group import Group
from ranvier.runtime.engine.model import Floats
from ranvier.runtime.engine.signals import Sampler
from ranvier.runtime.network.schedules import schedule_base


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
        self.requests, self.schedule = requests, requests[0].schedule
        self.sampler = Sampler(group.contents, [(one.gid, series.reading) for one in requests for series in one.series])
        self._lines: list[Floats] = []

    def extend(self, times: Floats) -> None:
        if len(times) and len(lines := self.sampler.extend(times)):
            self._lines.append(lines)

    def hand_out(self) -> None:
        chunks, self._lines, first = [*self._lines, self.sampler.take()], [], 0
        if not any(map(len, chunks)):
            return
        for request in self.requests:
            start, stop = self.sampler.starts[first], self.sampler.starts[first := first + len(request.series)]
            request.lines += (
                chunks
                if len(self.requests) == 1
                else [np.concatenate([np.hstack([c[:, :1], c[:, 1 + start : 1 + stop]]) for c in chunks])]
            )


class Sampling:
    """`changed` says that the groups need `restart` before they run again."""

    def __init__(self) -> None:
        self._requests: dict[int, _Request] = {}
        self._batches: list[_Batch] = []
        self._groups: set[Group] = set()
        self.changed = False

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
        for batch in self._batches:
            batch.hand_out()

    def restart(self) -> None:
        """Forget the times that have been offered to the groups."""
        self._hand_out()
        found: dict[Group, dict[Hashable, list[_Request]]] = {group: {} for group in self._groups}
        for request in self._requests.values():
            if request.active and request.series and request.group is not None:
                found.setdefault(request.group, {}).setdefault(request.schedule._key(), []).append(request)
        self._batches, self._groups, self.changed = [], set(found), False
        for group, by_schedule in found.items():
            batches = [_Batch(group, requests) for requests in by_schedule.values()]
            group.set_samplers([batch.sampler for batch in batches])
            self._batches += batches

    def offer(self, start: float, stop: float) -> None:
        known: dict[Hashable, Floats] = {}
        for batch in self._batches:
            if (key := batch.schedule._key()) not in known:
                known[key] = batch.schedule._times(start, stop)
            batch.extend(known[key])

    def clear(self) -> None:
        self._hand_out()
        for request in self._requests.values():
            request.lines = []

    def samples(self, handle: int) -> list[tuple[Floats, Any]]:
        request = self._request(handle)
        self._hand_out()
        found, start = [], 1
        for series in request.series:
            columns = [0, *range(start, start := start + series.reading.columns)]
            whole = len(request.series) == 1
            found.append(
                (
                    np.concatenate(
                        [
                            np.empty((0, len(columns))),
                            *(lines if whole else lines[:, columns] for lines in request.lines),
                        ]
                    ),
                    series.metadata,
                )
            )
        return found
