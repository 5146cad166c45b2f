"""How the programs of a group's cells join its time loop. Each cell runs alone, so that grouping changes nothing."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ranvier.dslc.records import address
from ranvier.runtime.engine.extensions import Phase
from ranvier.runtime.engine.faults import SimulationError
from ranvier.runtime.engine.model import Indices, Places
from ranvier.runtime.engine.native import callable_at
from ranvier.runtime.engine.records import ENGINE, PHASE
from ranvier.runtime.space import native
from ranvier.runtime.space.program import OWNER, Program
from ranvier.runtime.space.records import LISTS, SCHEDULE
from ranvier.runtime.space.tasks import NOW, PERIODS, TICKS, TIME, Call, Tasks

if TYPE_CHECKING:
    from ranvier.runtime.engine.contents import Contents

_STAGES = {
    "diffusion": ("diffusion", "views"),
    "reactions": ("settings", "averages", "reactions", "effects", "geometry", "functions", "views"),
    "before": ("tallies",),
    "after": ("stimuli", "sums"),
}


class Space:
    """An `engine.extensions.Extension`, whose part of a cell is a `Program`."""

    owner = OWNER

    def __init__(self, contents: "Contents", parts: Mapping[int, Program]) -> None:
        self._contents = contents
        self._cells = {gid: Tasks(contents, gid, program) for gid, program in parts.items()}
        self._calls: dict[int, dict[str, list[Call]]] = {}
        self._faults: list[Callable[[int], str]] = []
        self._cell_of_fault: list[int] = []
        self._keep: list[Any] = []

    def build(self) -> list[Phase]:
        block, phases = self._contents.extensions.index(self), []
        # What tasks are given when they are run between steps.
        self._engine = ENGINE.new(self._keep, arena=self._contents.arena.base)
        for gid, cell in self._cells.items():
            cell.fill()  # a group that is restored need never be initialised
            self._calls[gid] = calls = {
                stage: [cell.call(task, block, self._faults) for task in tasks]
                for stage, tasks in cell.program.stages.items()
            }
            self._cell_of_fault += [gid] * (len(self._faults) - len(self._cell_of_fault))
            if calls["geometry"]:
                calls["geometry"] += cell.factorisations
            lists = [[call for stage in _STAGES[name] for call in calls[stage]] for name in LISTS]
            table = np.array([(*call, 0) for calls in lists for call in calls], PHASE.dtype)
            self._keep.append(table)
            clocks = {"periods": PERIODS, "ticks": TICKS, "time": TIME, "now": NOW}
            record = SCHEDULE.new(
                self._keep,
                tasks=address(table),
                starts=np.cumsum([0, *map(len, lists)]),
                **{name: cell.clock(field) for name, field in clocks.items()},
            )
            phases.append(Phase(native.library()["step"], record, "", "chemistry, adaptors and stimuli"))
        return phases

    def _run(self, gid: int, stages: Iterable[str], lead: float = 0.0) -> None:
        clocks, engine = self._cells[gid].array("clocks"), self._engine
        clocks[TIME], engine.fault = clocks[NOW] + lead, 0
        for function, record in (call for stage in stages for call in self._calls[gid][stage]):
            callable_at(function, 2)(record, address(engine))
            if engine.fault:
                error = SimulationError(
                    f"at t = {clocks[NOW]:.10g} ms, {self.explain(engine.fault_site, engine.fault_place)}"
                )
                error.time = float(clocks[NOW])
                raise error

    def initialise(self) -> None:
        for gid, cell in self._cells.items():
            for voxels in cell.voxels.values():
                for name in voxels.system.position.keys() & cell.program.kept:
                    voxels.given[voxels.row(name)] = voxels[name]
            cell.fill()
            program, calls = cell.program, self._calls[gid]
            busy = calls["diffusion"], any(calls[stage] for stage in _STAGES["reactions"][:-1])
            periods = np.where(list(map(bool, busy)), [program.diffusion_dt, program.reaction_dt], math.inf)
            cell.array("clocks")[PERIODS : PERIODS + 2] = periods
            for voxels in cell.voxels.values():
                voxels.reset()
                voxels.clock[1] = 1e-3 * program.reaction_dt
            self._run(gid, ("settings", "effects", "geometry", "functions", "views", "stimuli", "sums"))

    def prepare(self, dt: float) -> None:
        """Only what follows from the state is worked out, so that this can be done any number of times."""
        for gid, cell in self._cells.items():
            for voxels in cell.voxels.values():
                voxels.record.fault = 0
            self._run(gid, ("geometry", "views", "stimuli", "sums"), dt / 2)
            for function, record in cell.factorisations:
                callable_at(function, 2)(record, address(self._engine))

    def settle(self, gid: int) -> None:
        """After values have been written from outside, the chemistry's functions follow at once."""
        self._run(gid, ("geometry", "functions"))

    def locate(self, gid: int, places: Places) -> Indices:
        return self._cells[gid].locate(places)

    def state(self, gid: int) -> dict[str, Indices]:
        cell = self._cells[gid]
        return {name: cell.indices(name) for name in ("clocks", *cell.program.saved)}

    def explain(self, site: int, place: int) -> str:
        return f"on cell {self._cell_of_fault[site]}, {self._faults[site](place)}"
