"""Take a machine through time, and record from it."""

import math
import re
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from ranvier.dslc.diagnostics import ModelError
from ranvier.runtime.engine.group import NO_SPIKES, SLACK
from ranvier.runtime.engine.model import Floats
from ranvier.runtime.engine.signals import Reading, Sampler
from ranvier.workbench.fields import number, positive
from ranvier.workbench.machine import Machine
from ranvier.workbench.node import Node
from ranvier.workbench.plan import Plan
from ranvier.workbench.result import Result
from ranvier.workbench.state import State

# Native code returns about this often, in seconds, for Ctrl-C and the progress bar.
_RETURN_EVERY = 0.1
_LONGEST_WINDOW = 1 << 20
# The engine knows this of a step only once the step has been taken.
_LATE = ("", "clamp.current")

Progress = Callable[[float], object]


class Timing(NamedTuple):
    """In ms. A sample is taken at the start of every `stride`th step."""

    duration: float
    dt: float
    stride: int

    @classmethod
    def of(cls, duration: Any, dt: Any, sample_every: Any) -> "Timing":
        if (length := number(duration, "ms", "the duration")) < 0:
            raise ModelError(f"the duration cannot be negative, and is given {length:g} ms")
        step = positive(dt, "ms", "`dt`")
        steps = 1.0 if sample_every is None else positive(sample_every, "ms", "`sample_every`") / step
        if abs(steps - round(steps)) > 1e-9 * steps:
            raise ModelError(
                f"`sample_every` must be a multiple of dt, which is {step:g} ms, and is {steps * step:g} ms"
            )
        return cls(length, step, round(steps))


class Trace(NamedTuple):
    """A name to record. One that only a wildcard has asked for is `optional`."""

    node: Node
    name: str
    optional: bool = False


class Probe(NamedTuple):
    key: str
    unit: str
    reading: Reading

    @property
    def late(self) -> bool:
        return any(term.places.variable == _LATE for term in self.reading.terms)


def probes(plan: Plan, traces: Sequence[Trace]) -> list[Probe]:
    found = []
    for node, name, optional in traces:
        if (reading := node._reading(plan, name)) is not None:
            found.append(Probe(node._key(name), node._field(name).unit, reading))
        elif not optional:
            raise ModelError(f"`{node._key(name)}` stays as it is during a run, and cannot be recorded")
    return found


def observe(plan: Plan, wanted: Sequence[Probe]) -> bool:
    """Have the plan's cells keep what the probes read. Returns whether that is more than they did."""
    more = False
    for places in (term.places for probe in wanted for term in probe.reading.terms):
        observed, (owner, name) = plan.cells[places.gid or 0].observed, places.variable
        if places.variable not in observed:
            observed.add(places.variable)
            part = plan.parts.get((places.gid or 0, owner))
            more |= part is None or name in part.instances.entry.description.assigned
    return more


@contextmanager
def in_own_words() -> Iterator[None]:
    """The engine numbers its cells, and a model has names. Nor has a model a `set_ion`."""
    try:
        yield
    except ModelError as error:
        error.args = (re.sub(r"cell \d+ at ", "", error.args[0]).replace("`set_ion`", "`Model(valences=...)`"),)
        raise


def _in_copy(reading: Reading, offset: int) -> Reading:
    terms = [term._replace(places=term.places._replace(gid=(term.places.gid or 0) + offset)) for term in reading.terms]
    return Reading(reading.columns, terms)


class Recorder:
    """Runs a machine. `wanted` has the probes of each of its copies."""

    def __init__(self, machine: Machine, wanted: Sequence[Sequence[Probe]]) -> None:
        self._machine, self._probes = machine, wanted[0]
        stride, contents = len(machine.plans[0].cells), machine.group.contents
        self._samplers: dict[bool, Sampler] = {}
        for late in sorted({probe.late for probe in self._probes}):
            own = [
                (0, _in_copy(p.reading, k * stride)) for k, some in enumerate(wanted) for p in some if p.late == late
            ]
            self._samplers[late] = Sampler(contents, own)
        self._late_places = [
            contents.locate(0, _in_copy(probe.reading, k * stride).terms[0].places)
            for k, some in enumerate(wanted)
            for probe in some
            if probe.late
        ]
        machine.group.set_samplers(list(self._samplers.values()))

    def _step(self, end: float, dt: float, progress: Progress | None) -> Any:
        """Returns the SPIKEs, all of which have by then been sent on their way."""
        machine = self._machine
        clock, group, traffic = machine.clock, machine.group, machine.traffic
        if traffic.least_delay < dt * (1 - SLACK):
            raise ModelError(f"a synapse's delay of {traffic.least_delay:g} ms is less than dt", hint="lengthen it")
        start = before = clock.time
        pending, emitted = NO_SPIKES, [NO_SPIKES]
        for stretch in clock.stretches(end, dt, traffic.least_delay, False):
            if len(given := traffic.given(before, clock.time)):
                pending = np.concatenate([pending, given])
            began, before = time.perf_counter(), clock.time
            spikes = group.advance(*stretch, dt, pending)
            pending = spikes if traffic.least_delay < math.inf else NO_SPIKES
            if len(spikes):
                emitted.append(spikes)
            steps = (stretch.stop - stretch.first) * _RETURN_EVERY / max(1e-9, time.perf_counter() - began)
            clock.window = max(16, int(min(steps, 64 * clock.window, _LONGEST_WINDOW)))
            if progress:
                progress(min(1.0, (before - start) / (end - start)))
        if len(pending):
            emitted.append(group.advance(clock.time, 0, 0, dt, dt, pending))
        return np.concatenate(emitted)

    def _lines(self, count: int) -> dict[bool, Floats]:
        lines = {late: sampler.forget_times() for late, sampler in self._samplers.items()}
        if True in lines and len(lines[True]) < count:
            last = self._machine.group.values[np.concatenate([[0], *self._late_places])]
            lines[True] = np.vstack([lines[True], last])
        return lines

    def run(self, timing: Timing, states: Sequence[State | None], progress: Progress | None) -> list[Result]:
        """From a state for each copy, or from time 0."""
        machine, (duration, dt, stride) = self._machine, timing
        with in_own_words():
            if begun := [state for state in states if state is not None]:
                machine.load(begun)
            else:
                machine.start(dt)
        start = machine.clock.time
        origin, first = (machine.clock.origin, machine.clock.position) if machine.clock.dt == dt else (start, 0)
        count = math.ceil((start + duration - origin) / dt - SLACK) - first
        try:
            steps = np.arange(first, first + count if self._samplers else first, stride, dtype=float)
            times = origin + steps * dt
            for late, sampler in self._samplers.items():
                sampler.forget_times()
                sampler.extend(origin + (steps + 1) * dt if late else times)
        except MemoryError:
            hint = "record less, or less often with `sample_every=`"
            raise ModelError(f"{count // stride:,} samples of each trace do not fit in memory", hint=hint) from None
        machine.release()
        with in_own_words():
            spikes = self._step(start + duration, dt, progress)
        lines, stop = self._lines(len(times)), machine.clock.time
        starts = {late: iter(sampler.starts) for late, sampler in self._samplers.items()}
        units, lateness = {probe.key: probe.unit for probe in self._probes}, [probe.late for probe in self._probes]
        results = []
        for own in machine.traffic.times(spikes, start, stop):
            traces = {}
            for probe, late in zip(self._probes, lateness, strict=True):
                column, columns = 1 + next(starts[late]), probe.reading.columns
                traces[probe.key] = lines[late][:, column if columns == 1 else slice(column, column + columns)]
            results.append(Result(times, traces, units, own, start, stop))
        return results
