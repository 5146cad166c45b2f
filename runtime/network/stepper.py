"""Take a population through time: feed its groups their inputs and each other's spikes, a stretch of steps at a time."""

import math
import time
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ranvier.dslc.diagnostics import ModelWarning
from ranvier.runtime.engine.group import NO_SPIKES, SLACK, Group
from ranvier.runtime.engine.records import SPIKE
from ranvier.runtime.network.building import Population
from ranvier.runtime.network.clock import Clock, Stretch
from ranvier.runtime.network.sampling import Sampling
from ranvier.runtime.network.schedules import schedule_base
from ranvier.runtime.network.wiring import Wiring
from ranvier.runtime.network.workers import DeferredInterrupt, Workers

# Native code returns about this often, in seconds, for Ctrl-C and the progress bar.
_RETURN_EVERY = 0.1
_LONGEST_WINDOW = 1 << 18
# Schedules are asked for the times of at least this many steps at once.
_STEPS_AHEAD = 4096


def _by_time(spikes: Any) -> Any:
    return spikes[np.lexsort((spikes["source"], spikes["time"]))]


def _scheduled(schedules: Sequence[tuple[int, schedule_base]], start: float, stop: float) -> Any:
    """The SPIKEs of some sources that follow schedules."""
    times = [schedule._times(start, stop) for _, schedule in schedules]
    spikes = np.empty(sum(map(len, times)), SPIKE.dtype)
    if len(spikes):
        spikes["source"], spikes["time"] = (
            np.repeat([source for source, _ in schedules], list(map(len, times))),
            np.concatenate(times),
        )
    return _by_time(spikes)


class Stepper:
    """`pending` are the spikes of the last stretch, which the groups have yet to hear of.

    `on_spikes` gets each stretch's spikes, and `on_progress` the time that has been reached.
    """

    def __init__(self, population: Population, threads: int) -> None:
        self.population, self.groups, self.workers = population, population.groups, Workers(threads)
        self.clock, self.sampling, self.pending = Clock(), Sampling(), NO_SPIKES
        self.on_spikes: Callable[[Any], None] | None = None
        self.on_progress: Callable[[float], None] | None = None
        self.started = False
        self._sources = [(gid << 32, one) for gid, cell in population.sources.items() for one in cell._schedules]
        self._coming, self._horizon = NO_SPIKES, 0.0

    def wire(self, wiring: Wiring, least_delay: float) -> None:
        """The last spikes still go along the connections that there were when they were fired."""
        if len(self.pending):
            self._advance(Stretch(self.clock.time, 0, 0, self.clock.dt), self.pending)
        wiring.install()
        self.wiring, self.least_delay, self.pending = wiring, least_delay, NO_SPIKES
        self.rewind()

    def rewind(self) -> None:
        """Forget what the schedules have said of the future, and go on asking them from the present."""
        self.sampling.restart()
        for group in self.groups:
            group.forget_inputs()
        self._coming, self._horizon = NO_SPIKES, self._edge(self.clock.time)

    def _edge(self, moment: float) -> float:
        """What is scheduled from this time on belongs to the steps after `moment`."""
        return max(0.0, moment - (0 if self.population.settings.pade else SLACK * self.clock.dt))

    def initialise(self, dt: float) -> None:
        self.clock, self.pending = Clock(), NO_SPIKES
        self.workers.map(lambda group: group.initialise(dt), self.groups)
        self.rewind()
        self.started = True

    def _look_ahead(self, needed: float, dt: float) -> None:
        start, self._horizon = self._horizon, needed + _STEPS_AHEAD * dt
        self.sampling.offer(start, self._horizon)
        for group, generators in zip(self.groups, self.wiring.generators, strict=True):
            if generators:
                group.add_inputs(_scheduled([(-1 - k, one) for k, one in enumerate(generators)], start, self._horizon))
        if self._sources:
            self._coming = np.concatenate([self._coming, _scheduled(self._sources, start, self._horizon)])

    def _advance(self, stretch: Stretch, incoming: Any) -> list[Any]:
        usual = self.clock.dt
        if len(self.groups) == 1:
            return [self.groups[0].advance(*stretch, usual, incoming)]

        def advance(group: Group) -> Any:
            return group.advance(*stretch, usual, incoming)

        return self.workers.map(advance, self.groups)

    def _take(self, stretch: Stretch) -> Any:
        """The spikes of one stretch."""
        end = self.clock.time
        if end + stretch.dt > self._horizon:
            self._look_ahead(end, self.clock.dt)
        parts = [spikes for spikes in self._advance(stretch, self.pending) if len(spikes)]
        if len(self._coming) and (due := self._coming["time"].searchsorted(self._edge(end))):
            parts.append(self._coming[:due])
            self._coming = self._coming[due:]
        return np.concatenate(parts) if len(parts) > 1 else parts[0] if parts else NO_SPIKES

    def run(self, end: float, dt: float) -> None:
        if not self.started:
            self.initialise(dt)
        elif self.sampling.changed:
            self.rewind()
        if self.least_delay < dt * (1 - SLACK):
            message = f"a connection's delay of {self.least_delay:g} ms is less than dt; its events can come up to a step late"
            warnings.warn(message, ModelWarning, stacklevel=3)
        clock = self.clock
        while True:
            with DeferredInterrupt() as interrupt:
                for stretch in clock.stretches(end, dt, self.least_delay, self.population.settings.pade):
                    began = time.perf_counter()
                    spikes = self._take(stretch)
                    self.pending = spikes if self.least_delay < math.inf else NO_SPIKES
                    if self.on_spikes and len(spikes):
                        self.on_spikes(spikes)
                    if self.on_progress:
                        self.on_progress(clock.time)
                    steps = (stretch.stop - stretch.first) * _RETURN_EVERY / max(1e-9, time.perf_counter() - began)
                    clock.window = max(1, int(min(steps, 16 * clock.window, _LONGEST_WINDOW)))
                    if interrupt.requested:
                        break
                else:
                    return
