"""A neuron or a plain shape, built and ready to run."""

import math
import operator
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ranvier.catalogues.files import replacing
from ranvier.dslc.diagnostics import ModelError
from ranvier.dslc.text import PathLike
from ranvier.runtime.cable.checks import Checker
from ranvier.runtime.cable.global_properties import neuron_cable_properties
from ranvier.runtime.engine.block import is_sum
from ranvier.runtime.engine.faults import SimulationError
from ranvier.runtime.engine.group import NO_SPIKES, Group
from ranvier.runtime.engine.model import Floats, Indices, Places
from ranvier.runtime.engine.signals import Sampler
from ranvier.runtime.network import checkpoint_file, group_state, identity
from ranvier.runtime.network.columns import Columns
from ranvier.runtime.network.workers import DeferredInterrupt
from ranvier.runtime.space.extension import Space
from ranvier.runtime.space.formulas import evaluate
from ranvier.runtime.space.program import Assignment
from ranvier.workbench.multiscale.couplings import SUMMED, check_settable
from ranvier.workbench.multiscale.expressions import Given, Time, milliseconds, outside
from ranvier.workbench.multiscale.fields import NEW, Field
from ranvier.workbench.multiscale.lowering import lower, resized_spines
from ranvier.workbench.multiscale.pacing import stretches
from ranvier.workbench.multiscale.parts import Parts, Record
from ranvier.workbench.multiscale.recording import Recording, Trace, places_of
from ranvier.workbench.multiscale.writers import writer_for

_ELECTRICAL_EVERY = 0.1
# At most about this many samples are in memory before they go to a file.
_VALUES_AT_ONCE = 1 << 16


@dataclass(frozen=True)
class Snapshot:
    """All that changes in a run, at `time` in ms."""

    time: float
    _columns: Columns


def _is_electrical(parts: Parts) -> bool:
    recorded = any(record.field.kind == "electrical" for record in parts.records.values())
    return bool(
        parts.mechanisms or parts.detectors or recorded or parts.couplings.addends or any(parts.program.borrowed())
    )


class Simulation:
    """Later changes to the description do not reach it. `seed` chooses all noise.

    If nothing electrical is placed, driven or recorded, the membrane is not simulated, and the step is the chemistry's.
    """

    def __init__(self, parts: Parts, dt: float, integrator: str, seed: int) -> None:
        properties, program = neuron_cable_properties(), parts.program
        properties.integrator, properties.reversal_potentials = integrator, "fixed"
        for ion, valence in parts.valences.items():
            properties.set_ion(ion, valence=valence)
        self._electrical = _is_electrical(parts)
        self._parts, self._lowered = parts, lower(parts, Checker(properties) if self._electrical else None)
        self._dt = dt if self._electrical else min(program.diffusion_dt, program.reaction_dt)
        self._strides = [self._stride(name, record) for name, record in parts.records.items()]
        readings = [self._lowered.reading(record.field) for record in parts.records.values()]
        self._group = Group({0: self._lowered.cell}, properties._settings(operator.index(seed)))
        self._samplers = [Sampler(self._group.contents, [(0, reading)]) for reading in readings]
        self._group.set_samplers(self._samplers)
        self._empty = {
            name: Trace(
                field.name,
                field.unit,
                stride * self._dt,
                places_of(parts.anatomy, field.sites),
                np.empty(0),
                np.empty((0, len(field.sites.hosts))),
                style,
            )
            for (name, (field, _, style)), stride in zip(parts.records.items(), self._strides, strict=True)
        }
        sources, names = self._lowered.sources, parts.anatomy.names
        self._sources = {
            f"{label}/{names[sources.locations[k][0]]}": k for label, numbers in sources.labels.items() for k in numbers
        }
        self._group.initialise(self._dt)
        self._start = self._group.snapshot()
        self.reset()

    def _steps(self, duration: float, what: str) -> int:
        if not math.isclose(
            steps := round(duration / self._dt), duration / self._dt, rel_tol=1e-12, abs_tol=1e-6 * bool(steps)
        ):
            hint = None if self._electrical else "with nothing electrical in use, the step is that of the chemistry"
            raise ModelError(f"{what} of {duration:g} ms is not a whole number of steps of {self._dt:g} ms", hint=hint)
        return steps

    def _stride(self, name: str, record: Record) -> int:
        if record.every is not None:
            return self._steps(record.every, f"for `{name}`, the interval")
        usual = _ELECTRICAL_EVERY if record.field.kind == "electrical" else self._parts.program.reaction_dt
        return max(1, round(usual / self._dt))

    @property
    def time(self) -> float:
        """How far it has run, in ms."""
        return self._position * self._dt

    def reset(self) -> None:
        """Go back to time 0 and to the first values."""
        self._group.restore(self._start)
        self._arrive(0)

    def _arrive(self, position: int) -> None:
        """After the state has been written, bring all that follows from it up to date."""
        self._position, self._fault = position, ""
        self._group.contents.extensions[0].prepare(self._dt)

    def _check_sound(self) -> None:
        if self._fault:
            raise ModelError(f"this simulation has stopped: {self._fault}", hint="`reset` or `restore` it")

    def _piece(self, stop: int, keep: Callable[[Recording], None]) -> None:
        """What was sampled before a fault is kept too."""
        first, spikes = self._position, NO_SPIKES
        for sampler, stride in zip(self._samplers, self._strides, strict=True):
            sampler.extend(np.arange(first + -first % stride, stop, stride).astype(float) * self._dt)
        try:
            self._position = stop
            spikes = self._group.advance(0.0, first, stop, self._dt, self._dt, NO_SPIKES)
        except SimulationError as error:
            self._position, self._fault = round(error.time / self._dt), str(error)
            raise
        finally:
            lines = zip(self._empty.items(), (sampler.forget_times() for sampler in self._samplers), strict=True)
            trains = {name: spikes["time"][spikes["source"] == k] for name, k in self._sources.items()}
            keep(Recording({name: trace._with(new) for (name, trace), new in lines}, trains))

    def _joined(self, pieces: list[Recording]) -> Recording:
        traces = {
            name: empty._with(
                np.vstack(
                    [np.column_stack([one.time, one.values]) for one in (empty, *(piece[name] for piece in pieces))]
                )
            )
            for name, empty in self._empty.items()
        }
        trains = {name: np.concatenate([[], *(piece.spikes[name] for piece in pieces)]) for name in self._sources}
        return Recording(traces, trains)

    def run(self, duration: Time, *, file: PathLike | None = None) -> Recording:
        """Go on for so long. Samples are taken from its start up to, but not at, its end.

        With a `file`, they go there as they are made, and the recording that is returned has only the spikes. If the
        run stops with a `SimulationError`, what came before is in the file, or is the error's `recording`.
        """
        stop = self._position + self._steps(milliseconds(duration, "duration"), "a run")
        self._check_sound()
        per_step = sum(
            len(trace.locations) / stride for trace, stride in zip(self._empty.values(), self._strides, strict=True)
        )
        pieces: list[Recording] = []
        with self._keeper(file, pieces) as keep:
            for end in stretches(self._position, stop, int(_VALUES_AT_ONCE / (per_step + 1e-2)) + 1):
                with DeferredInterrupt():
                    self._piece(end, keep)
        return self._joined(pieces)

    @contextmanager
    def _keeper(self, file: PathLike | None, pieces: list[Recording]) -> Iterator[Callable[[Recording], None]]:
        try:
            if file is None:
                yield pieces.append
            else:
                with writer_for(file, self._joined([])) as write:

                    def keep(piece: Recording) -> None:
                        write(piece)
                        if any(map(len, piece.spikes.values())):
                            pieces.append(Recording(self._empty, piece.spikes))

                    yield keep
        except SimulationError as error:
            vars(error)["recording"] = self._joined(pieces)
            raise

    def _locate(self, field: Field, places: Places) -> Indices:
        if field.kind == "electrical" and not self._electrical:
            raise ModelError(f"`{field.name}` is not simulated, as nothing electrical is in use", hint="`record` it")
        places, cell = self._lowered.program.translate(places), self._lowered.cell
        part = self._lowered.part(places.variable.owner)
        fleeting = places.variable.name in part.entry.description.assigned if part else is_sum(places.variable.name)
        if fleeting and places.variable not in cell.observed:
            raise ModelError(f"`{field.name}` is not kept between steps", hint="`record` it")
        return self._group.contents.locate(0, places)

    def _inputs(self, field: Field) -> dict[str, Floats]:
        return {
            name: self._group.values[self._locate(field, one)] if isinstance(one, Places) else one
            for name, one in field.named_inputs.items()
        }

    def get(self, field: str, region: str = "*", *, where: str | None = None) -> Floats:
        """A field's present value at each of its locations."""
        found = self._parts.field(field, region, where)
        return evaluate(found.value, self._inputs(found), len(found.sites.hosts))

    def _follows_a_size(self, target: Places) -> bool:
        tasks = (task for task in self._lowered.program.stages["geometry"] if isinstance(task, Assignment))
        written = (places for task in tasks for places, _ in task.outputs if places.variable == target.variable)
        return any(np.isin(target.indices, places.indices).any() for places in written)

    def set(self, field: str, value: Given | Floats, region: str = "*", *, where: str | None = None) -> None:
        """Change a field now, to a number, a formula of place, or a value for each location. `reset` undoes it."""
        self._check_sound()
        found, anatomy = self._parts.field(field, region, where), self._parts.anatomy
        check_settable(found)
        count, targets = len(found.sites.hosts), [found.places(key) for key in found.writes]
        claimed = self._parts.couplings.claimed
        fixed = found.kind == "spine" and not np.isin(targets[0].indices, resized_spines(self._parts)).all()
        driven = np.array([np.isin(one.indices, claimed.get(one.variable, ())) for one in targets])
        if driven.all() if found.kind == "chemical" else driven.any():
            raise ModelError(f"`{field}` follows a stimulus or an adaptor there, which would undo this")
        if found.kind == "electrical" and self._follows_a_size(targets[0]):
            hint = "give it a stimulus or an adaptor"
            raise ModelError(f"`{field}` follows the size of a spine there, which would undo this", hint=hint)
        if fixed or targets[0].variable in SUMMED:
            raise ModelError(f"`{field}` cannot be set between runs", hint="give it a stimulus or an adaptor")
        new = (
            np.array(value, float)
            if isinstance(value, np.ndarray | list | tuple)
            else anatomy.values(value, found.sites, field, found.bound)
        )
        if new.shape != (count,) or outside(new, found.bound).any():
            raise ModelError(f"`{field}` takes {count} values here, each of which is {found.bound}")
        inputs = self._inputs(found) | {NEW.value.name: new}
        for places, formula in zip(targets, found.writes.values(), strict=True):
            self._group.write(self._locate(found, places), evaluate(formula, inputs, count), lasting=False)
        space = self._group.contents.extensions[0]
        assert isinstance(space, Space)
        space.settle(0)
        self._arrive(self._position)

    @cached_property
    def _identity(self) -> Columns:
        return identity.of_cells({0: self._lowered.cell})

    def snapshot(self) -> Snapshot:
        self._check_sound()
        return Snapshot(self.time, {**self._identity, **group_state.capture(self._group)})

    def restore(self, snapshot: Snapshot) -> None:
        """Go to a snapshot of a simulation of the same description. With the same seed, the same noise follows."""
        position = self._steps(snapshot.time, "the saved time")
        if not self._identity.keys().isdisjoint(snapshot._columns):  # a file may hold the state alone
            try:
                identity.compare(self._identity, snapshot._columns, np.array([0]))
            except ModelError as error:
                hint = "to go on with other values, `restore` or load first, and then `set` them"
                raise ModelError(f"what was saved is of another model: {error}", hint=hint) from None
        group_state.restore(self._group, snapshot._columns)
        self._arrive(position)

    def save_checkpoint(self, path: PathLike) -> None:
        """Write a snapshot to a file."""
        snapshot = self.snapshot()
        with replacing(path) as stream:
            checkpoint_file.write(stream, {"multiscale": {"time": snapshot.time}}, [snapshot._columns])

    def load_checkpoint(self, path: PathLike) -> None:
        with open(path, "rb") as stream:
            manifest, columns = checkpoint_file.read(stream, str(path))
        time = manifest["multiscale"].get("time") if isinstance(manifest.get("multiscale"), dict) else None
        if not isinstance(time, float) or not 0 <= time < math.inf:
            raise ModelError(f"{path} is not the checkpoint of a multiscale simulation")
        self.restore(Snapshot(time, columns))
