"""The values that a group starts from, of all that changes as it runs."""

import numpy as np

from ranvier.runtime.engine.block import is_sum
from ranvier.runtime.engine.contents import Contents
from ranvier.runtime.engine.layout import compact
from ranvier.runtime.engine.model import Indices


class Start:
    """Made before anything has run. States, assigned variables and sums start at 0, and need no memory."""

    def __init__(self, contents: Contents) -> None:
        self._contents, arena = contents, contents.arena
        arrays = {"v", *(name for name in arena.starts if name.endswith(".diffusive"))}
        arrays.update(name for owner, name in contents.pointed_at if not owner)
        places = [arena.starts[name] + contents.layout.slots for name in arrays if not is_sum(name)]
        for block in contents.blocks:
            places += [arena.starts[name] + block.slots for name in block.stores if not is_sum(name)]
            changing = {*block.changing(), *(name for owner, name in contents.pointed_at if owner == block.name)}
            given = block.description.parameters | block.description.globals
            places += [block.indices(name) for name in changing if name in given or name.startswith("%share.")]
        self._places = compact(np.unique(np.concatenate(places)))
        self._values = arena.values[self._places]

    def take(self, indices: Indices) -> None:
        """Start from the present values at these indices."""
        found = np.searchsorted(self._places, indices.astype(self._places.dtype)).clip(max=len(self._places) - 1)
        kept = found[self._places[found] == indices]
        self._values[kept] = self._contents.arena.values[self._places[kept]]

    def restore(self) -> None:
        arena = self._contents.arena
        for block in self._contents.blocks:
            block.clear()
        for name in arena.starts:
            if (is_sum(name) or name == "clamp.current") and arena[name].any():
                arena[name][:] = 0
        arena.values[self._places] = self._values
