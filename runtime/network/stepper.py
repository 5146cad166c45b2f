"""Take a population through time, a stretch of steps at a time, with its spikes exchanged between the stretches."""

import math
import warnings
from collections.abc import Callable
from time import perf_counter, sleep, thread_time
from typing import Any

import numpy as np

from ranvier.dslc.diagnostics import ModelError, ModelWarning
from ranvier.runtime.engine.faults import SimulationError
from ranvier.runtime.engine.group import NO_SPIKES, SLACK, Group
from ranvier.runtime.network.building import Population
from ranvier.runtime.network.clock import Clock, Stretch, longest_window, window_after
from ranvier.runtime.network.dispatch import Dispatch
from ranvier.runtime.network.inputs import Inputs, withdraw
from ranvier.runtime.network.sampling import Sampling
from ranvier.runtime.network.wiring import Wiring
from ranvier.runtime.network.workers import DeferredInterrupt, Workers

# How a stretch went. After an interruption the run can go on.
_WELL, _INTERRUPTED, _BROKEN = range(3)


class Stepper:
    """`fault` is what has left the groups unfit to go on. `on_progress` gets each time that has been reached.

    `recorded` gathers this rank's spikes if `records_own`, and those of all ranks if `records_all`.
    `seconds` says where the time has gone.
    """

    def __init__(self, population: Population, threads: int, after_initial: Callable[[], None]) -> None:
        self.population, self.groups, self.ranks = population, population.groups, population.ranks
        self.clock, self.sampling, self._workers = Clock(), Sampling(), Workers(threads)
        self.recorded: list[Any] = []
        self.records_own = self.records_all = self.started = False
        self.on_progress: Callable[[float], None] | None = None
        self.fault: BaseException | None = None
        self.seconds = dict.fromkeys(("steps", "initialising", "schedules", "exchange of spikes"), 0.0)
        self._after_initial, self._pending = after_initial, NO_SPIKES
        self._slack = 0.0 if population.settings.pade else SLACK
        self._longest = longest_window(self.groups)
        self._idle = sum(getattr(cell, "_realtime_ratio", 0.0) for cell in population.sources.values()) / 1000

    def settle(self) -> None:
        """Have the groups queue the events of the last stretch's spikes."""
        if len(self._pending):
            self._advance(Stretch(self.clock.time, 0, 0, self.clock.dt), [])
            self._pending = NO_SPIKES

    def wire(self, wiring: Wiring, least_delay: float) -> None:
        """The last spikes still go along the connections that there were when they were fired."""
        self.settle()
        for group in self.groups if self.started else ():
            withdraw(group)
        wiring.install()
        self.wiring, self.least_delay = wiring, least_delay
        self._dispatch = Dispatch(self.groups, self.population.count)
        self._rewind()

    def _rewind(self) -> None:
        """Go on asking the schedules from the present."""
        for group in self.groups:
            group.forget_inputs()
        generators = dict(zip(self.groups, self.wiring.generators, strict=True))
        self._inputs = Inputs(generators, self.population.sources, self.clock.edge)
        self.sampling.changed, self.clock.window = True, 1

    def resume(self, clock: Clock, started: bool) -> None:
        """The groups have been put in the state that they have at that time, or are yet to be initialised."""
        self.clock, self.started, self._pending, self.fault = clock, started, NO_SPIKES, None
        self._rewind()

    def initialise(self, dt: float) -> None:
        """This leaves `started` alone, so it can be done just to see the initial values."""
        began = perf_counter()
        self._workers.map(lambda group: group.initialise(dt), self.groups)
        self._after_initial()
        self.seconds["initialising"] += perf_counter() - began

    def check_fit(self) -> None:
        if self.fault is not None:
            why = str(self.fault) or type(self.fault).__name__
            raise ModelError(f"this simulation has stopped: {why}", hint="`reset` it, or load a checkpoint")

    def _look_ahead(self, window: int, end: float, dt: float) -> int:
        """How many steps can be taken, of at most `window`."""
        now = self.clock.time
        if now >= end:
            return window
        steps = int(min(window, (end - now) / dt + 2, self.least_delay / dt + 1))
        if min(self._inputs.horizon.time, self.sampling.horizon.time) > now + (steps + 1) * dt:
            return window
        began = perf_counter()
        covered = self._inputs.horizon.cover(now, self.sampling.horizon.cover(now, steps, dt), dt)
        self.seconds["schedules"] += perf_counter() - began
        return window if covered == steps else covered

    def _begin(self, end: float, dt: float) -> None:
        if self.fault is not None:
            self.check_fit()
        if self.least_delay < dt * (1 - SLACK):
            message = f"a connection's delay of {self.least_delay:g} ms is less than dt"
            warnings.warn(f"{message}; its events can come up to a step late", ModelWarning, stacklevel=4)
        if not self.started:
            self.initialise(dt)
            self._rewind()
        if self.sampling.changed:
            self.sampling.restart(self.clock.edge)
        self.clock.window = self._look_ahead(self.clock.window, end, dt)

    def _begin_together(self, end: float, dt: float) -> None:
        try:
            self._begin(end, dt)
        except BaseException as error:
            self.ranks.gather(None, error)
        plans, windows = zip(*self.ranks.gather(((self.clock.time, end, dt), self.clock.window)), strict=True)
        if len(set(plans)) > 1:
            rank = [plan != plans[0] for plan in plans].index(True)
            words = "from {:g} to {:g} ms in steps of {:g}".format
            raise ModelError(f"rank 0 is to run {words(*plans[0])}, but rank {rank} {words(*plans[rank])}")
        self.clock.window = min(windows)

    def _advance(self, stretch: Stretch, fired: list[Any]) -> None:
        def advance(work: tuple[Group, Any]) -> None:
            try:
                spikes = work[0].advance(*stretch, self.clock.dt, work[1])
            except SimulationError as error:
                fired.append(error.spikes)
                raise
            if len(spikes):
                fired.append(spikes)

        if len(self.groups) == 1:
            advance((self.groups[0], self._pending))
        else:
            self._workers.map(advance, list(zip(self.groups, self._dispatch.split(self._pending), strict=True)))

    def _take(self, stretch: Stretch, end: float, interrupt: DeferredInterrupt) -> None:
        """Whatever goes wrong, this rank still takes part in the exchange."""
        clock, fired, window, steps = self.clock, list[Any](), 1, stretch.stop - stretch.first
        error: BaseException | None = None
        clock.edge = max(0.0, stretch.origin + stretch.stop * stretch.dt - self._slack * clock.dt)
        # On a busy machine, elapsed time would shorten the stretches until each step fetched every group anew.
        busy_since = thread_time() if len(self.groups) > 1 and not self._idle else None
        trouble, began = _BROKEN, perf_counter()
        try:
            if len(spikes := self._inputs.fired_before(clock.edge)):
                fired.append(spikes)
            self._advance(stretch, fired)
            if self._idle:
                sleep(self._idle * steps * stretch.dt)
            self.seconds["steps"] += (took := perf_counter() - began)
            took = took if busy_since is None else thread_time() - busy_since
            window = min(self._longest, window_after(clock.window, steps, took, len(self.groups)))
            window = self._look_ahead(window, end, clock.dt)
            trouble = _INTERRUPTED
            if self.on_progress:
                self.on_progress(clock.time)
            if interrupt.requested:
                interrupt.deliver()
            trouble = _WELL
        except BaseException as caught:
            error = caught
        spikes = own = np.concatenate(fired) if len(fired) > 1 else fired[0] if fired else NO_SPIKES
        if self.ranks.count > 1:
            began = perf_counter()
            spikes, window, trouble = self.ranks.exchange(own, window, trouble)
            self.seconds["exchange of spikes"] += perf_counter() - began
        clock.window, self._pending = window, spikes if self.least_delay < math.inf else NO_SPIKES
        if len(kept := spikes if self.records_all else own if self.records_own else NO_SPIKES):
            self.recorded.append(kept)
        if trouble:
            self._stop(error, trouble, len(kept) > 0)

    def _stop(self, own: BaseException | None, trouble: int, recorded: bool) -> None:
        """Groups that met no fault have gone on to the end of the stretch. Their later spikes are left out."""
        try:
            self.ranks.gather(None, own)
        except BaseException as error:
            self._between_stretches = trouble == _INTERRUPTED
            if isinstance(error, SimulationError):
                self.clock.origin, self.clock.position = error.time, 0
                if recorded:
                    self.recorded[-1] = self.recorded[-1][self.recorded[-1]["time"] < error.time]
            raise

    def run(self, end: float, dt: float) -> None:
        with DeferredInterrupt() as interrupt:
            if self.ranks.count > 1:
                self._begin_together(end, dt)
            else:
                self._begin(end, dt)
            self.started, self._between_stretches = True, False
            try:
                for stretch in self.clock.stretches(end, dt, self.least_delay, not self._slack):
                    self._take(stretch, end, interrupt)
            except BaseException as error:
                self.fault = None if self._between_stretches else error
                raise
