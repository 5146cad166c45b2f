"""Cells that are stepped together, by one thread, in one native loop."""

import math
import weakref
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ranvier.dslc.records import address, ffi
from ranvier.runtime.engine import faults, native
from ranvier.runtime.engine.block import is_sum
from ranvier.runtime.engine.connections import NO_CONNECTIONS, Connections, Routes
from ranvier.runtime.engine.contents import Contents
from ranvier.runtime.engine.equations import Equations
from ranvier.runtime.engine.extensions import Phase
from ranvier.runtime.engine.model import Cell, Floats, Indices, Settings
from ranvier.runtime.engine.phases import DELIVER, Parts, Stages, kernels, listeners
from ranvier.runtime.engine.program import StepProgram, phase_table
from ranvier.runtime.engine.records import BUFFER, ENGINE, EVENT, SPIKE
from ranvier.runtime.engine.runge_kutta import RungeKutta
from ranvier.runtime.engine.signals import Sampler, waveform_record
from ranvier.runtime.engine.start import Start

# The `slack` of `records.ENGINE`, in steps.
SLACK = 1e-7

NO_SPIKES = np.empty(0, SPIKE.dtype)


class Snapshot(NamedTuple):
    """All that changes as a group runs. It fits only the group that it was taken from."""

    arena: Floats
    arguments: Floats
    events: Any
    steps: float
    sent: int


def _contents_of(buffer: Any, kind: np.dtype[Any]) -> Any:
    """It is copied as bytes, since NumPy would take a record's fields one by one."""
    return np.frombuffer(bytearray(ffi().buffer(ffi().cast("char *", buffer.data), buffer.count * kind.itemsize)), kind)


def _release(function: Any, buffers: list[Any]) -> None:
    for buffer in buffers:
        function(address(buffer))


class Group:
    """`cells` are by gid. Call `initialise` before the first `advance`; it also takes the group back to the start."""

    def __init__(self, cells: Mapping[int, Cell], settings: Settings) -> None:
        self.contents = Contents(cells, settings)
        self._equations = Equations(self.contents)
        self.contents.fill()
        self.values = self.contents.arena.values
        self._library = native.library(self.contents.width)
        self._advance = native.callable_at(self._library["advance"], 1)
        self._run_once = native.callable_at(self._library["run_once"], 3)
        self._keep: list[Any] = []
        buffers = {name: BUFFER.new(self._keep) for name in ("queue", "waiting", "spikes", "printed")}
        self._queue, _, self._spikes, self._printed = buffers.values()
        weakref.finalize(
            self, _release, native.callable_at(self._library["release"], 1), list(buffers.values())
        ).atexit = False
        blocks = [address(block.record) for block in self.contents.blocks]
        self._engine = ENGINE.new(
            self._keep, arena=self.contents.arena.base, notify=self._library["notify"], blocks=blocks, **buffers
        )
        self._address = address(self._engine)
        self._stages = Stages(self.contents.blocks)
        self._solve, self._diffuse = self._equations.build()
        self._staged = None
        if settings.integrator == "runge_kutta":
            self._staged = RungeKutta(self.contents, self._stages.membrane, self._solve + self._diffuse)
        self._extend = [phase for extension in self.contents.extensions for phase in extension.build()]
        self._prepare = phase_table(kernels(self.contents.blocks, "prepare"), self.contents.width)
        self._samplers: list[Sampler] = []
        self._program = StepProgram(self.contents, self._engine)
        self._prepared_for = self._tabled_for = math.nan
        self._start = Start(self.contents)
        self.routes = Routes(self.contents, NO_CONNECTIONS)
        self.routes.install(self._engine)
        self._set_inputs(NO_SPIKES)
        self._initialised = False
        self._waveforms: Any = None
        self.waveforms_changed()

    def _run(self, table: Any) -> None:
        if len(table):
            self._run_once(self._address, address(table), len(table))

    def _arrange_step(self) -> None:
        contents, keep = self.contents, list[Any]()
        read = {"current", "conductance"}.union(*(block.reads for block in contents.blocks))
        sampled = {variable for sampler in self._samplers for variable in sampler.variables}
        read |= {name for owner, name in contents.pointed_at | sampled if not owner}
        for block in contents.blocks:
            block.add_only_to(read)
        sums = [name for name in contents.arena.starts if is_sum(name) and name in read - {"current", "conductance"}]
        parts = Parts(
            drive=[Phase("drive", self._waveforms, "", "stimuli")] if self._waveforms else [],
            clear=[Phase("clear", self._equations.added_to(name), "", "ion currents") for name in sums],
            sample=[Phase("sample", sampler.record, "", "samples") for sampler in self._samplers],
            solve=self._solve,
            diffuse=self._diffuse,
            extend=self._extend,
            listen=[listeners(block, keep) for block in contents.blocks if block.function("post_event")],
        )
        phases = self._stages.step(parts, self._staged)
        if (limit := contents.settings.voltage_limit) is not None:
            phases.append(Phase("limit", self._equations.span("v", scale=limit), "", "cable equation"))
        self._program.replace(phases, sampled)
        self._step_keep = keep

    def waveforms_changed(self) -> None:
        """Take the cells' waveforms anew. Their targets must be variables that the group already has."""
        self._waveform_keep: list[Any] = []
        for name in {"injected", "stimulus", "clamp.command", "clamp.conductance"} & self.contents.arena.starts.keys():
            self.contents.arena[name][:] = 0
        new = waveform_record(self.contents, self._waveform_keep)
        if new and self._waveforms:
            self._waveforms[0] = new[0]
        else:
            self._waveforms = new
            self._arrange_step()

    def set_samplers(self, samplers: Sequence[Sampler]) -> None:
        self._samplers = list(samplers)
        self._arrange_step()

    def connect(self, connections: Connections) -> None:
        """Replace the connections. Events that are under way still arrive."""
        events, old, self.routes = self.events(), self.routes, Routes(self.contents, connections)
        self.routes.adopt(events, old)
        self.routes.install(self._engine)
        self.set_events(events)
        if self._initialised:
            self._start_connections()

    def _start_connections(self) -> None:
        targets, offsets = self.routes.routed["targets"], self.routes.routed["offsets"]
        for index, block in enumerate(self.contents.blocks):
            if block.function("connect"):
                start, own = native.callable_at(block.function("connect"), 3), targets >> 32 == index
                for offset, target in sorted(zip(offsets[own].tolist(), targets[own].tolist(), strict=True)):
                    self._engine.event_connection = offset
                    start(address(block.record), self._address, target - (index << 32))
        self._engine.event_connection = 0

    def events(self) -> Any:
        """The EVENTs that are under way, in no order."""
        return _contents_of(self._queue, EVENT.dtype)

    def set_events(self, events: Any) -> None:
        self._queue.count = 0
        push, events = native.callable_at(self._library["push"], 2), np.ascontiguousarray(events)
        for place in range(address(events), address(events) + events.nbytes, EVENT.size):
            push(self._address, place)

    def _set_inputs(self, spikes: Any) -> None:
        self._inputs = np.concatenate([spikes, np.zeros(1, SPIKE.dtype)])
        self._engine.inputs, self._engine.input_cursor, self._engine.input_count = address(self._inputs), 0, len(spikes)

    def add_inputs(self, spikes: Any) -> None:
        """SPIKEs of event generators, by time, and none before those that were added earlier."""
        self._set_inputs(np.concatenate([self._inputs[self._engine.input_cursor : -1], spikes]))

    def forget_inputs(self) -> None:
        self._set_inputs(NO_SPIKES)

    def initialise(self, dt: float) -> None:
        engine, arena = self._engine, self.contents.arena
        self._start.restore()
        self.routes.reset()
        for extension in self.contents.extensions:
            extension.initialise()
        self._queue.count = self._spikes.count = engine.sent = engine.fault = 0
        engine.t = engine.t_end = engine.step = engine.slack = engine.event_t = engine.event_connection = 0
        engine.dt = dt
        width = self.contents.width
        self._run(phase_table(self._stages.start(self.contents.settings.pade), width))
        self._start_connections()
        engine.t_end = 1e-300  # so that the events of time 0, and no others, are due
        self._run(phase_table([DELIVER], width))
        engine.t_end = 0
        self._run(phase_table(self._stages.first_currents(), width))
        arena["current"][:] = arena["conductance"][:] = 0
        self._initialised = True
        self.values_changed()
        self._report()

    def write(self, indices: Indices, values: Floats | float, lasting: bool) -> None:
        """Change some numbers between runs. `lasting` ones are also what `initialise` starts from."""
        self.values[indices] = values
        if lasting:
            self._start.take(indices)
        self.values_changed()

    def values_changed(self) -> None:
        """Have all that is worked out once from parameters worked out again."""
        self._prepared_for = self._tabled_for = math.nan
        if self._waveforms:
            self._waveforms.steady_until = -math.inf

    def _get_ready(self, dt: float, usual_dt: float) -> None:
        if refreshed := self._tabled_for != usual_dt:
            self._engine.dt = self._prepared_for = self._tabled_for = usual_dt
            self._run(self._prepare)
            self._equations.refresh()
            for block in self.contents.blocks:
                block.refresh(usual_dt)
            for extension in self.contents.extensions:
                extension.prepare(usual_dt)
        if self._prepared_for != dt:
            self._engine.dt = self._prepared_for = dt
            self._run(self._prepare)
        for block in self.contents.blocks:
            block.share_rows(dt == usual_dt)
        self._program.prepare(dt == usual_dt, refreshed)
        self._engine.slack = 0.0 if self.contents.settings.pade else SLACK * usual_dt

    def advance(self, origin: float, first: int, stop: int, dt: float, usual_dt: float, spikes: Any) -> Any:
        """Take in the network's SPIKEs, step from `origin + first * dt` to `origin + stop * dt`, and return its own.

        `dt` is less than `usual_dt` in a step that is cut short.
        """
        engine = self._engine
        if self._prepared_for != dt or self._tabled_for != usual_dt:
            self._get_ready(dt, usual_dt)
        if not self._program.settled:
            self._program.expect(stop - first)
        engine.origin, engine.position, engine.stop = origin, first, stop
        if len(spikes):
            engine.incoming, engine.incoming_count = address(spikes), len(spikes)
        self._advance(self._address)
        if engine.fault or self._printed.count:
            self._report()
        if not self._spikes.count:
            return NO_SPIKES
        emitted, self._spikes.count = _contents_of(self._spikes, SPIKE.dtype), 0
        return emitted

    def _report(self) -> None:
        printed, self._printed.count = _contents_of(self._printed, np.dtype(float)), 0
        faults.write_printed(self.contents, printed)
        if self._engine.fault:
            error = faults.explain(self.contents, self._engine, self._equations.solved_for)
            error.spikes, self._spikes.count = _contents_of(self._spikes, SPIKE.dtype), 0
            raise error

    def snapshot(self) -> Snapshot:
        return Snapshot(
            self.values.copy(), self.routes.arguments.copy(), self.events(), self._engine.step, self._engine.sent
        )

    def restore(self, snapshot: Snapshot) -> None:
        self.values[:], self.routes.arguments = snapshot.arena, snapshot.arguments.copy()
        self.routes.install(self._engine)
        self.set_events(snapshot.events)
        self._engine.step, self._engine.sent = snapshot.steps, snapshot.sent
        self._engine.fault = self._spikes.count = 0
        self._initialised = True
        self.values_changed()

    def profile(self, on: bool) -> None:
        self._program.profile(on)

    def ticks(self) -> Counter[tuple[str, str]]:
        """The processor's clock ticks that were spent while profiling, by mechanism and task."""
        return self._program.ticks()
