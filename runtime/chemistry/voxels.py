"""One network in many voxels, each with its own volumes and parameters. This is what spatial models stand on.

All that changes is in the one array `state`, so a snapshot is a copy of it. Other phases, such as diffusion and
adaptors, may write any of `values` between two calls; nothing that is derived from them is kept.
"""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ranvier.dslc.diagnostics import ModelError
from ranvier.dslc.records import address, aligned_zeros
from ranvier.runtime.chemistry import tables
from ranvier.runtime.chemistry.checks import one_of, positive
from ranvier.runtime.chemistry.faults import explain
from ranvier.runtime.chemistry.native.records import BATCH, MAX_VOXEL_FIRINGS, MAX_VOXEL_STEPS, VOXELS
from ranvier.runtime.chemistry.parts import Floats
from ranvier.runtime.chemistry.program import METHODS, Workspace, callable_at, voxel_phases
from ranvier.runtime.engine.layout import whole_rows

if TYPE_CHECKING:
    from ranvier.runtime.chemistry.model import Model


class Voxels:
    """`count` copies of a model. `voxels[name]` is a view of one stored number in all of them.

    A pool is stored as a count of molecules by either method, and every other number in the model's own unit.
    `given` replaces the model's numbers, in the model's measure, by one value or one for each voxel.
    A voxel's random stream follows from `seed`, its entries in `cells` and `ids`, and `source` (below 4096).
    `allocate` provides the zeroed `state`. `atol` is in mM.

    `function` is the address of the phase `f(record, engine)`, which advances every voxel from the time `clock[0]`
    by `clock[1]`, both in s, and moves `clock[0]` on. If a voxel fails, it sets `record.fault` and does nothing
    more until that is cleared; `check` says what happened. The engine hears of it as an extension's fault, with
    `record.block`, `record.site` and the voxel. `settle` is a phase that only brings what functions set up to date.
    """

    def __init__(
        self,
        model: "Model",
        count: int,
        method: str = "deterministic",
        *,
        given: Mapping[str, ArrayLike] | None = None,
        rtol: float = 1e-6,
        atol: float = 1e-11,
        seed: int = 0,
        cells: ArrayLike = 0,
        ids: ArrayLike | None = None,
        source: int = 4095,
        width: int | None = None,
        allocate: Callable[[int], Floats] = aligned_zeros,
    ) -> None:
        from ranvier.dslc.codegen.target import host

        one_of(*METHODS)(method, "the method")
        compiled, self.units = model._compiled(), model.units
        self.system, self.count = compiled.system, count
        for name in self.system.names.events:
            raise ModelError(f"the event `{name}` cannot be simulated in voxels", hint="use a function of time")
        if np.isnan(self.units).any():
            raise ModelError(f"`{model.name}` mixes units of amount or of volume, so it cannot be put into voxels")
        width = 1 if method == "gillespie" else width or host().width
        if method != "gillespie" and width not in (2, 4, 8):
            raise ValueError(f"a vector has 2, 4 or 8 lanes, not {width}")
        self.stride = stride = whole_rows(count, BATCH)
        numbers, molecules = len(self.system.order), self.units.molecules
        tolerance = positive(atol, "`atol`") * self.units.volume / self.units.amount
        self.given = np.repeat(compiled.given(molecules, molecules, tolerance)[:, None], count, axis=1)
        for name, value in (given or {}).items():
            self.given[self.row(name)] = value
        self.state = allocate((numbers + 3) * stride + 2)
        rows, self.clock = self.state[:-2].reshape(numbers + 3, stride), self.state[-2:]
        self.values = rows[:numbers, :count]
        self._workspace = Workspace(compiled.program(method, "voxels", width), tables.memory(self.system.tables))
        solver = self._workspace.solver
        solver.rtol, solver.seed, solver.source = positive(rtol, "`rtol`"), seed, source
        self._keep: list[Any] = []
        self.record = VOXELS.new(
            self._keep,
            solver=solver,
            count=count,
            stride=stride,
            values=address(rows),
            **{name: address(rows[numbers + k]) for k, name in enumerate(("steps", "draws", "waited"))},
            cells=np.broadcast_to(cells, count),
            ids=np.broadcast_to(np.arange(count) if ids is None else ids, count),
            clock=address(self.clock),
            time_unit=self.units.time,
        )
        phases = voxel_phases(method, width)
        self.function, self.settle, self._start = phases["advance"], phases["settle"], phases["start"]
        self.reset()

    def row(self, name: str) -> int:
        """Where a number is in `values` and in `given`. The free pools come first."""
        self.system.names.holder(name)
        return self.system.position[name]

    def __getitem__(self, name: str) -> Floats:
        view: Floats = self.values[self.row(name)]
        return view

    def molecules_per_millimolar(self, pool: str) -> Floats:
        volumes = self[self.system.names.pools[pool].compartment]
        return volumes * (self.units.volume * self.units.molecules / self.units.amount)

    def concentration(self, pool: str) -> Floats:
        """In mM."""
        return self[pool] / self.molecules_per_millimolar(pool)

    def reset(self) -> None:
        """Back to time 0 and to the numbers in `given`. The interval stays."""
        self.state[:-1], self.record.fault = 0, 0
        self.values[:] = self.given
        callable_at(self._start)(address(self.record), 0)

    def advance(self, interval: float) -> None:
        """Runs the phase once, with no engine."""
        self.clock[1] = interval
        callable_at(self.function)(address(self.record), 0)
        self.check()

    def check(self) -> None:
        if self.record.fault:
            where = f"in voxel {self.record.fault_voxel} after t = {self.clock[0]:.10g} s"
            program = self._workspace.program
            most = f"{MAX_VOXEL_FIRINGS:,} firings" if program.method == "gillespie" else f"{MAX_VOXEL_STEPS:,} steps"
            lane = self.record.fault_voxel % program.width
            raise explain(self._workspace, self.record.fault, where, f"{most} in one interval", lane)
