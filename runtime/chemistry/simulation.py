"""One well-stirred model on its way through time."""

import math
import threading
import warnings
from typing import TYPE_CHECKING, NoReturn

import numpy as np

from ranvier.dslc.diagnostics import ModelError, ModelWarning
from ranvier.dslc.records import address
from ranvier.runtime.chemistry import tables
from ranvier.runtime.chemistry.checks import checked_rtol, checked_seed, one_of, positive
from ranvier.runtime.chemistry.description import Description
from ranvier.runtime.chemistry.events import Agenda
from ranvier.runtime.chemistry.faults import explain, warn_of_impossible_values
from ranvier.runtime.chemistry.native import records
from ranvier.runtime.chemistry.parts import AVOGADRO, Floats
from ranvier.runtime.chemistry.program import METHODS, Workspace, callable_at, course_loop
from ranvier.runtime.chemistry.sampling import Duration, Times, sample_times
from ranvier.runtime.chemistry.system import SCALE, TOLERANCE
from ranvier.runtime.chemistry.time_course import TimeCourse

if TYPE_CHECKING:
    from ranvier.runtime.chemistry.model import Model

MAX_STEPS_BETWEEN_SAMPLES = 20_000_000
MAX_COUNT = 2.0**53

# About a twentieth of a second of work, in steps times stored numbers. Ctrl-C is seen after that.
_WORK_PER_CALL = 2_000_000
# In one run whose rates vary with the time: for the deterministic method, and for Gillespie's.
_LEAST_STEPS = 1_000, 10_000


class Simulation:
    """A run that can be continued and disturbed. It starts from the model as it is now, and does not follow changes.

    `simulation[name]` reads or sets a pool's concentration, or any other number, at the present `time`.
    """

    def __init__(
        self,
        model: "Model",
        method: str = "deterministic",
        *,
        seed: int = 0,
        rtol: float = 1e-7,
        atol: float | None = None,
        max_step: float | None = None,
    ) -> None:
        if not isinstance(model, Description):
            raise TypeError(f"expected a `chemistry.Model`, not {type(model).__name__}; `chemistry.load` reads a file")
        self._counted = one_of(*METHODS)(method, "the method") == "gillespie"
        self._compiled, self._units = model._compiled(), model.units
        self._system = self._compiled.system
        program = self._compiled.program(method, "course")
        try:
            self._workspace = program.spare.pop()
            self._workspace.use(tables.memory(self._system.tables))
        except IndexError:
            self._workspace = Workspace(program, tables.memory(self._system.tables))
        self._solver, self._stored = self._workspace.solver, self._workspace.stored
        self._advance = callable_at(course_loop(method, program.padded)["advance"])
        self._atol = None if atol is None else positive(atol, "`atol`")
        self._max_step = None if max_step is None else positive(max_step, "`max_step`") / self._units.time
        solver, molecules = self._solver, self._units.molecules
        solver.rtol, solver.seed = checked_rtol(rtol), checked_seed(seed)
        solver.timed, solver.watching = program.facts["timed"], program.facts["watching"]
        solver.drifts, solver.eventful = program.facts["drifts"], bool(self._system.formulas)
        self._given = self._compiled.given(molecules if self._counted else 1.0, molecules, self._atol or 0.0)
        self._busy, self._cancelled, self._step_limit = threading.Lock(), False, MAX_STEPS_BETWEEN_SAMPLES
        if self._counted:
            self._check_counts()
        elif names := ", ".join(f"`{self._system.events[k].name}`" for k in program.facts["equates"]):
            message = f"the trigger of {names} tests a changing number for equality, which a step can pass over"
            warnings.warn(f"{message}; to catch a crossing, use `>=` or `<=`", ModelWarning, stacklevel=3)
        self._restart(0)

    def __reduce__(self) -> NoReturn:
        raise TypeError("a chemical simulation cannot be copied or pickled; its model and its results can")

    def _retire(self) -> None:
        """Leaves its memory to the next simulation of the same program."""
        self._workspace.program.spare.append(self._workspace)

    def reset(self) -> None:
        """Back to time 0, to the start of the random stream, and to the numbers that the model had."""
        self._restart(0)

    def _restart(self, run: int) -> None:
        solver, stored, states = self._solver, self._stored, len(self._system.states)
        solver.t, solver.step, solver.draws, solver.waited, solver.voxel = 0.0, 0.0, 0, 0.0, run
        self._time, self._workspace.memory[records.CLOCK["t"]], solver.forced = 0.0, 0.0, 0
        stored[:] = self._given
        self._workspace.run("start")
        if self._counted:
            stored[:states] = self._whole_counts(stored[:states], self._system.states)
        elif self._atol is None:
            stored[self._system.position[TOLERANCE]] = self._natural_tolerance()
        self._agenda = Agenda(self._workspace, int(solver.seed) << 32 | run) if solver.eventful else None
        self._take_up_changes()

    def _natural_tolerance(self) -> float:
        """Far below the smallest level that the model starts with, whatever its units."""
        system, stored = self._system, self._stored
        levels, (pools, homes) = stored[: len(system.recorded)].copy(), system.pool_places
        with np.errstate(all="ignore"):
            levels[pools] /= stored[homes]
        levels = np.abs(np.concatenate([levels[: len(system.states)], levels[pools]]))
        levels = levels[levels > 0]
        smallest = max(levels.min(), 1e-12 * levels.max()) if levels.size else 1e-9
        return self._tolerance_for(smallest)

    def _tolerance_for(self, level: float) -> float:
        return float(1e-4 * self._solver.rtol * min(level, 1.0))

    def _whole_counts(self, counts: Floats, names: list[str]) -> Floats:
        if not (fits := (counts >= 0) & (counts < MAX_COUNT)).all():
            k = int(np.argmin(fits))
            hint = "use a smaller volume; or if the amounts are counts, make `item` the model's unit of substance"
            raise ModelError(f"`{names[k]}` has {counts[k]:.3g} molecules, which cannot be counted", hint=hint)
        return np.rint(counts)

    def _check_counts(self) -> None:
        """Many SBML files hold counts of molecules, and leave their unit at its default of the mole."""
        if math.isnan(self._units.amount):
            hint = "give all species one unit, a multiple of `mole` or `item`"
            raise ModelError("the model's units do not say how many molecules an amount is", hint=hint)
        self._stored[:], self._workspace.memory[records.CLOCK["t"]] = self._given, 0.0
        self._workspace.run("start")
        counts = self._stored[: len(self._system.states)]
        amounts = counts / self._units.molecules
        if (counts >= MAX_COUNT).any() and np.allclose(amounts, np.rint(amounts), 1e-12, 0):
            message = "in the model's unit there are too many molecules to count, so its amounts are taken as counts"
            warnings.warn(message, ModelWarning, stacklevel=3)
            self._units, self._given = self._units._replace(amount=1 / AVOGADRO), self._compiled.given(1, 1, 0)
        elif lost := [f"`{self._system.states[k]}`" for k in np.flatnonzero((counts > 1e-6) & (counts <= 0.5))]:
            message = f"{', '.join(lost[:10])} would start with under half a molecule, and so with none"
            warnings.warn(message, ModelWarning, stacklevel=3)

    def _take_up_changes(self) -> None:
        solver = self._solver
        self._workspace.memory[records.CLOCK["t"]], solver.stop = solver.t, math.inf
        if self._agenda is not None:
            self._agenda.work_through(solver.t)
            solver.stop = self._agenda.next_time
        self._workspace.run("latch", "prepare", "settle")

    @property
    def time(self) -> float:
        """In s."""
        return self._time

    def _place(self, name: str) -> tuple[int, float]:
        system = self._system
        system.names.holder(name)
        if name not in system.homes:
            return system.position[name], 1.0
        volume, scale = (float(self._stored[system.position[key]]) for key in (system.homes[name], SCALE))
        return system.position[name], volume * scale

    def __getitem__(self, name: str) -> float:
        position, factor = self._place(name)
        return float(self._stored[position] / factor)

    def __setitem__(self, name: str, value: float) -> None:
        """A new volume keeps the amounts in it."""
        (position, factor), names = self._place(name), self._system.names
        if name in names.functions:
            raise ModelError(f"`{name}` is set by `{names.functions[name].name}`")
        stored = names.checked(name, value) * factor
        if self._counted and position < len(self._system.states):
            stored = self._whole_counts(np.array([stored]), [name])[0]
        self._stored[position] = stored
        if not self._counted and self._atol is None and stored and (name in names.pools or name in names.derivatives):
            tolerance = self._system.position[TOLERANCE]
            self._stored[tolerance] = min(self._stored[tolerance], self._tolerance_for(abs(float(value))))
        self._take_up_changes()

    def run(self, duration: Duration = None, points: int = 201, *, times: Times = None) -> TimeCourse:
        """Goes on for `duration` s and samples `points` times, both ends included; or samples the `times` given."""
        samples = sample_times(self._time, duration, points, times, len(self._system.recorded))
        recorded = np.empty((len(samples), len(self._system.recorded)))
        if not self._busy.acquire(blocking=False):
            raise RuntimeError("this simulation is already running in another thread")
        try:
            self._record(samples, recorded)
        finally:
            self._busy.release()
        return self._course(samples, recorded)

    def _course(self, samples: Floats, recorded: Floats) -> TimeCourse:
        course = TimeCourse(self._system, self._units, samples, recorded, self._stored.copy())
        warn_of_impossible_values(self._system, course)
        return course

    def _record(self, samples: Floats, recorded: Floats) -> None:
        solver, times = self._solver, samples / self._units.time
        span = float(times[-1]) - solver.t
        solver.times, solver.count, solver.cursor, solver.out = address(times), len(times), 0, address(recorded)
        solver.step = solver.step or records.FIRST_STEP * span
        solver.longest = self._max_step or (span / _LEAST_STEPS[self._counted] if solver.drifts else math.inf)
        solver.longest = max(solver.longest, 1e-14 * float(times[-1]))
        budget = max(_WORK_PER_CALL // len(self._stored), 100) * (10 if self._counted else 1)
        steps, cursor = 0, 0
        try:
            while not self._cancelled:
                solver.budget = budget
                self._advance(self._workspace.address, 0)
                steps, cursor = steps + budget - solver.budget if cursor == solver.cursor else 0, solver.cursor
                status = solver.status
                if status == records.FINISHED:
                    break
                if steps > self._step_limit and not self._counted:
                    status = records.ENDLESS
                if status == records.INTERRUPTED:
                    self._take_up_changes()
                elif status != records.RUNNING:
                    where = f"at t = {solver.t * self._units.time:.10g} s"
                    raise explain(self._workspace, status, where, f"{self._step_limit:,} steps between two samples")
        finally:
            self._time = float(samples[-1]) if solver.cursor == len(times) else solver.t * self._units.time
