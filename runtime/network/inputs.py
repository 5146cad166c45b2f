"""What comes into a network on a schedule: the events of generators, and the spikes of spike sources."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ranvier.runtime.engine.group import NO_SPIKES, Group
from ranvier.runtime.engine.records import SPIKE
from ranvier.runtime.network.group_state import without_generated
from ranvier.runtime.network.horizon import Horizon
from ranvier.runtime.network.point_cells import spike_source_cell
from ranvier.runtime.network.schedules import schedule_base

# A source's spike at the very end of a run belongs to the next, however the clock has rounded that end. In ms.
_EARLY = 1e-10


def _scheduled(schedules: Sequence[tuple[int, schedule_base]], start: float, stop: float) -> Any:
    """The SPIKEs of some sources, by time."""
    times = [schedule._times(start, stop) for _, schedule in schedules]
    spikes = np.empty(sum(map(len, times)), SPIKE.dtype)
    if len(spikes):
        spikes["source"] = np.repeat([source for source, _ in schedules], list(map(len, times)))
        spikes["time"] = np.concatenate(times)
    return spikes[np.lexsort((spikes["source"], spikes["time"]))]


def withdraw(group: Group) -> None:
    """Take back the generators' events that have not arrived, of which the group may have queued some already."""
    group.forget_inputs()
    if len(kept := without_generated(group)) < len(group.events()):
        group.set_events(kept)


class Inputs:
    """All that is scheduled from the time `start` on. Generator `k` of a group is the source `-1 - k`."""

    def __init__(
        self,
        generators: Mapping[Group, Sequence[schedule_base]],
        sources: Mapping[int, spike_source_cell],
        start: float,
    ) -> None:
        driven = {group: [(-1 - k, one) for k, one in enumerate(own)] for group, own in generators.items() if own}
        firing = [(gid << 32, one) for gid, cell in sources.items() for one in cell._schedules]
        self._coming = coming = [NO_SPIKES]

        def offer(start: float, stop: float) -> None:
            for group, schedules in driven.items():
                group.add_inputs(_scheduled(schedules, start, stop))
            if firing:
                coming[0] = np.concatenate([coming[0], _scheduled(firing, max(0.0, start - _EARLY), stop - _EARLY)])

        costs = [(one, 1) for own in (firing, *driven.values()) for _, one in own]
        self.horizon = Horizon(start, costs, offer, max((one._end() for one, _ in costs), default=0) + 2 * _EARLY)

    def fired_before(self, time: float) -> Any:
        """The SPIKEs of the spike sources since the last call."""
        if not len(coming := self._coming[0]):
            return NO_SPIKES
        due = coming["time"].searchsorted(time - _EARLY)
        self._coming[0] = coming[due:]
        return coming[:due]
