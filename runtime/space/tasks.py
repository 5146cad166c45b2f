"""One cell's program in a group's arena, with a native function and a record for each of its tasks."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ranvier.dslc.diagnostics import ModelError
from ranvier.dslc.records import address
from ranvier.runtime.chemistry.voxels import Voxels
from ranvier.runtime.engine.model import Floats, Indices, Places
from ranvier.runtime.space import formulas, native
from ranvier.runtime.space.program import (
    OWNER,
    Assignment,
    Dealing,
    Forest,
    Mixing,
    Program,
    Reactor,
    Settling,
    Task,
    Train,
)
from ranvier.runtime.space.records import DEALING, FOREST, LISTS, MIXING, NOISE, TRAIN

if TYPE_CHECKING:
    from ranvier.runtime.engine.contents import Contents

# The array `clocks` holds the period and the count of ticks of each clock, the time reached, and a task's own time.
PERIODS, TICKS, NOW, TIME, _CLOCK_SIZE = 0, 2, 4, 5, 6
_SOURCES = 4096

Call = tuple[int, int]


def _pairs(first: Any, second: Any) -> Any:
    return np.stack([first, second], axis=1)


class Tasks:
    """Make this before the arena is allocated, and ask for each task's `call` after."""

    def __init__(self, contents: "Contents", gid: int, program: Program) -> None:
        self._contents, self._gid, self.program = contents, gid, program
        self.first_values = {"clocks": np.zeros(_CLOCK_SIZE), **program.arrays}
        self._starts = {name: contents.arena.reserve(len(values)) for name, values in self.first_values.items()}
        self.voxels: dict[tuple[str, int], Voxels] = {}
        self.factorisations: list[Call] = []
        self.keep: list[Any] = []
        self._streams = 0
        for block in (block for block in contents.blocks if gid in block.parts):
            for name in sorted({"diam", "area"} & block.reads):
                if np.isin(block.parts[gid].volumes, program.reshaped).any():
                    message = (
                        f"`{block.name}` reads `{name}`, which it takes to be constant, on a spine that changes size"
                    )
                    raise ModelError(
                        message, hint='give it a parameter instead, and set that to a formula such as "dia"'
                    )

    def indices(self, name: str) -> Indices:
        return self._starts[name] + np.arange(len(self.first_values[name]))

    def array(self, name: str) -> Floats:
        return self._contents.arena.values[self._starts[name] :][: len(self.first_values[name])]

    def fill(self) -> None:
        for name, values in self.first_values.items():
            self.array(name)[:] = values

    def locate(self, places: Places) -> Indices:
        if places.variable.owner == OWNER:
            return self._starts[places.variable.name] + places.indices
        return self._contents.locate(self._gid, self.program.translate(places))

    def clock(self, field: int) -> int:
        return address(self.array("clocks")[field:])

    def _stream(self) -> dict[str, int]:
        """What sets a task's random numbers apart from those of every other task and cell."""
        self._streams += 1
        if self._streams > _SOURCES:
            raise ModelError(f"a cell can have {_SOURCES} kinds of chemistry and synaptic input at most")
        return {"seed": self._contents.settings.seed % 2**52, "cell": self._gid, "source": _SOURCES - self._streams}

    def call(self, task: Task, block: int, faults: list[Callable[[int], str]]) -> Call:
        """`block` is the extension's number. A task that can fail adds its wording to `faults`, which are by site."""
        if isinstance(task, Assignment):
            fields = {"time": self.clock(TIME), "block": block, "site": len(faults)}
            function, record = formulas.prepared(task, self.locate, self.keep, **fields)
            faults.append(task.describe)
        elif isinstance(task, Reactor):
            voxels = self._reactor(task)
            function, record = voxels.function, voxels.record
            record.block, record.site = block, len(faults)
            faults.append(partial(_chemical_fault, voxels, task))
        elif isinstance(task, Settling):
            function, record = self.voxels[task].settle, self.voxels[task].record
        elif isinstance(task, Forest):
            function, record = native.library()["hop" if task.random.any() else "diffuse"], self._forest(task)
            self.factorisations.append((native.library()["factorise"], address(record)))
        elif isinstance(task, Dealing):
            function, record = native.library()["deal"], self._dealing(task)
        elif isinstance(task, Mixing):
            function, record = native.library()["mix"], self._mixing(task)
        else:
            function, record = native.library()["fire"], self._train(task)
        return function, address(record)

    def _reactor(self, task: Reactor) -> Voxels:
        stream, memory = self._stream(), self.array(task.array)[task.offset :]
        voxels = Voxels(
            task.model,
            task.voxels,
            task.method,
            given=task.given,
            rtol=task.rtol,
            seed=stream["seed"],
            cells=self._gid,
            source=stream["source"],
            allocate=lambda size: memory[:size],
        )
        self.voxels[task.array, task.offset] = voxels
        return voxels

    def _mixing(self, task: Mixing) -> Any:
        rows = np.concatenate([rows for _, _, rows in task.terms])
        order = np.argsort(rows, kind="stable")
        return MIXING.new(
            self.keep,
            rows=len(task.targets.indices),
            targets=self.locate(task.targets),
            starts=rows[order].searchsorted(np.arange(len(task.targets.indices) + 1)),
            indices=np.concatenate([self.locate(places) for places, _, _ in task.terms])[order],
            weights=np.concatenate([weights for _, weights, _ in task.terms])[order],
        )

    def _noise(self, clock: str) -> Any:
        return NOISE.new(self.keep, ticks=self.clock(TICKS + LISTS.index(clock)), **self._stream())

    def _dealing(self, task: Dealing) -> Any:
        order, rows = np.argsort(task.owners, kind="stable"), len(task.sources.indices)
        return DEALING.new(
            self.keep,
            rows=rows,
            sources=self.locate(task.sources),
            starts=task.owners[order].searchsorted(np.arange(rows + 1)),
            targets=self.locate(task.targets)[order],
            noise=self._noise("reactions"),
        )

    def _forest(self, task: Forest) -> Any:
        ends = _pairs(task.children, task.parents)
        return FOREST.new(
            self.keep,
            nodes=len(task.scales),
            volumes=self.locate(task.volumes),
            scales=task.scales,
            room=np.zeros(len(task.scales)),
            edges=len(ends),
            ends=ends,
            flows=_pairs(self.locate(task.down), self.locate(task.up)),
            counts=self.locate(task.counts)[ends],
            chances=np.zeros(ends.shape),
            random=task.random,
            period=self.clock(PERIODS),
            noise=self._noise("diffusion"),
        )

    def _train(self, task: Train) -> Any:
        (name, _), instances, _ = self.program.translate(task.targets)
        block = self._contents.block_of(self._gid, name)
        remembers = block.function("connect") or block.has("%connections.first")
        if remembers or any(kind == "send" for kind, _ in block.interface.sites):
            message = f"`{name}` sends itself events or sets up its connections, so that it cannot take input at a rate"
            raise ModelError(message, hint="put the cell in a recipe, and give it an event generator")
        return TRAIN.new(
            self.keep,
            rows=len(instances),
            block=block.record,
            lanes=block.rows.lanes[block.starts[self._gid] + instances],
            rates=self.locate(task.rates),
            progress=address(self.array(task.progress)),
            arguments=address(self.array(task.arguments)),
            width=len(self.first_values[task.arguments]) // len(instances),
            periodic=int(task.periodic),
            **self._stream(),
        )


def _chemical_fault(voxels: Voxels, task: Reactor, voxel: int) -> str:
    try:
        voxels.check()
    except ModelError as error:
        return f"the chemistry failed at {task.describe(voxel)}: {error}"
    raise AssertionError("the voxels reported a fault that they do not have")
