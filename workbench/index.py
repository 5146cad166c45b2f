"""From the keys of a plan to places in a group's arena, for each copy of the model that the group holds."""

from collections.abc import Callable

import numpy as np

from ranvier.runtime.engine.block import Block
from ranvier.runtime.engine.contents import Contents
from ranvier.runtime.engine.model import Indices
from ranvier.workbench.plan import Plan, Run


def _kept(block: Block) -> list[str]:
    """All that a block carries from step to step, and its parameters. The rest is worked out again from these."""
    changing = (name for name in block.changing() if not name.startswith("%prepared"))
    return list(dict.fromkeys([*block.description.parameters, *block.description.states, *changing]))


class Index:
    """`indices` has a row for each copy, and `keys` says which columns are whose."""

    def __init__(self, plan: Plan, contents: Contents) -> None:
        self._contents, self._stride = contents, len(plan.cells)
        self._offsets = range(0, len(contents.cells), self._stride)
        self._pieces: list[Indices] = []
        self._starts: dict[tuple[int, str, str], int] = {}
        self._width = 0
        self.keys: dict[str, slice] = {}
        kept = {block: _kept(block) for block in contents.blocks}
        for path, run in plan.placed.items():
            if run.stop > run.start:
                for name in kept[contents.block_of(run.gid, run.owner)]:
                    self.keys[f"{path}.{name}"] = self._columns(run, name)
        for key, (run, array) in plan.named.items():
            self.keys[key] = self._columns(run, array)
        for gid, path in enumerate(plan.owners):
            self._add_unnamed(plan, gid, f"{path}.%")
        # These come last, so that where a place has two keys, it is this one's value that is written.
        for key, places in plan.exposed.items():
            self.keys[key] = self._add(lambda offset, at=places: contents.locate(0, at._replace(gid=at.gid + offset)))  # type: ignore[misc]
        self.indices: Indices = np.concatenate(self._pieces, axis=1)

    def _add_unnamed(self, plan: Plan, gid: int, prefix: str) -> None:
        """What a cell brought along when it joined the plan."""
        cell = plan.cells[gid]
        for extension in self._contents.extensions:
            for name, indices in extension.state(gid).items() if type(extension) in cell.extensions else ():
                self.keys[f"{prefix}{extension.owner}.{name}"] = self._append(indices[None])
        if plan.extended and plan.owners[gid]:
            named = {array for run, array in plan.named.values() if run == plan.membranes[plan.owners[gid]]}
            moving = ("v", "internal", "external", "reversal", "diffusive")
            for array in self._contents.arena.starts:
                if array not in named and array.rpartition(".")[2] in moving:
                    self.keys[prefix + array] = self._columns(plan.membranes[plan.owners[gid]], array)

    def _add(self, locate: Callable[[int], Indices]) -> slice:
        return self._append(np.array([locate(offset) for offset in self._offsets]))

    def _append(self, piece: Indices) -> slice:
        self._pieces.append(piece)
        self._width += piece.shape[1]
        return slice(self._width - piece.shape[1], self._width)

    def _columns(self, run: Run, name: str) -> slice:
        if (whole := (run.gid, run.owner, name)) not in self._starts:
            self._starts[whole] = self._append(self.of_all(*whole)).start
        return slice(self._starts[whole] + run.start, self._starts[whole] + run.stop)

    def of_all(self, gid: int, owner: str, name: str) -> Indices:
        """A variable in all of a cell's control volumes or instances, with a row for each copy."""
        contents = self._contents
        if not owner:
            firsts = np.array([contents.firsts[gid + offset] for offset in self._offsets])
            return contents.arena.indices(name, firsts[:, None] + np.arange(len(contents.cells[gid].parents)))
        block = contents.block_of(gid, owner)
        starts = np.array([block.starts[gid + offset] for offset in self._offsets])
        instances = starts[:, None] + np.arange(len(block.parts[gid].volumes))
        return block.indices(name, instances.ravel()).reshape(instances.shape)
