"""Give each group only the spikes that it may have a use for, so that the cost follows the connections."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ranvier.runtime.engine.group import Group
from ranvier.runtime.engine.model import Indices
from ranvier.runtime.network.columns import spans

# Sorting the spikes pays where the groups would otherwise look up this many, and miss with this share of them.
_LOOK_UPS, _MISSES = 4096, 0.75


def _heard(group: Group) -> Indices:
    sources = group.routes.sources
    return np.unique(sources[sources >= 0] >> 32)


class Dispatch:
    """It holds for the connections that the groups have now. `count` is the number of cells on all ranks."""

    def __init__(self, groups: Sequence[Group], count: int) -> None:
        self._groups, self._count = groups, count
        hits = sum(len(group.routes.sources) for group in groups)
        self._sparse = len(groups) > 1 and hits <= (1 - _MISSES) * count * len(groups)

    @cached_property
    def _listeners(self) -> tuple[Indices, Any]:
        """The groups that hear the cell `gid` are `listeners[bounds[gid]:bounds[gid + 1]]`."""
        bounds = np.zeros(self._count + 1, np.int64)
        for group in self._groups:
            bounds[_heard(group) + 1] += 1
        free = np.cumsum(bounds, out=bounds)[:-1].copy()
        listeners = np.empty(bounds[-1], np.min_scalar_type(len(self._groups)))
        for number, gids in enumerate(map(_heard, self._groups)):
            listeners[free[gids]] = number
            free[gids] += 1
        return bounds, listeners

    def split(self, spikes: Any) -> list[Any]:
        """The SPIKEs for each group."""
        if not self._sparse or len(spikes) * len(self._groups) < _LOOK_UPS:
            return [spikes] * len(self._groups)
        (bounds, listeners), gids = self._listeners, spikes["source"] >> 32
        counts = bounds[gids + 1] - bounds[gids]
        groups = listeners[spans(bounds[gids], counts)]
        ordered = np.repeat(spikes, counts)[np.argsort(groups, kind="stable")]
        ends = np.cumsum(np.bincount(groups, minlength=len(self._groups))).tolist()
        return [ordered[start:end] for start, end in zip([0, *ends], ends, strict=False)]
