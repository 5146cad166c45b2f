"""The one array that holds all of a group's numbers, so that any of them is named by an index."""

from collections.abc import Iterable, Sequence

import numpy as np

from ranvier.dslc.records import address, aligned_zeros
from ranvier.runtime.engine.forest import Forest
from ranvier.runtime.engine.layout import whole_rows
from ranvier.runtime.engine.model import Floats, Indices

_LINE = 8
# What the slots that no control volume has are given, so that nothing in them becomes NaN.
HARMLESS = {"capacitance": 1.0, "volume": 1.0}


def joined(values: Sequence[Floats | float], counts: Sequence[int]) -> Floats:
    """Each array, or each number as many times as its count says, end to end."""
    if not any(isinstance(value, np.ndarray) for value in values):
        return np.repeat(np.array(values, float), counts)
    return np.concatenate(
        [v if isinstance(v, np.ndarray) else np.full(n, v) for v, n in zip(values, counts, strict=True)]
    )


class Arena:
    """Room is reserved first, and then `allocate`d. Index 0 always holds 0.

    An array of the membrane has a row beyond its slots, where unused lanes can write.
    """

    values: Floats

    def __init__(self, layout: Forest, width: int) -> None:
        self.layout, self.width = layout, width
        self.starts: dict[str, int] = {}
        self._used = _LINE

    def reserve(self, count: int) -> int:
        """An odd number of cache lines keeps equal slots of different arrays from competing for a cache set."""
        start = self._used
        self._used += (whole_rows(count, _LINE) // _LINE | 1) * _LINE
        return start

    def reserve_arrays(self, names: Iterable[str]) -> None:
        for name in names:
            if name not in self.starts:
                self.starts[name] = self.reserve(self.layout.size + self.width)

    def allocate(self) -> None:
        self.values = aligned_zeros(self._used)
        self.base = address(self.values)
        for name in HARMLESS.keys() & self.starts.keys():
            self[name][:] = HARMLESS[name]

    def __getitem__(self, name: str) -> Floats:
        """An array of the membrane, by slot."""
        return self.values[self.starts[name] : self.starts[name] + self.layout.size + self.width]

    def address(self, name: str) -> int:
        return self.base + 8 * self.starts[name]

    def indices(self, name: str, volumes: Indices) -> Indices:
        return self.starts[name] + self.layout.slots[volumes]
