"""Crank-Nicolson in control volumes that have no capacitance, such as forks.

The method solves for the middle of a step, and extrapolates from the start to the end. With no capacitance, the start
has no say in the middle, so an error in it would change sign in every step and never die away.
"""

from typing import Any

import numpy as np

from ranvier.runtime.engine.contents import Contents
from ranvier.runtime.engine.extensions import Phase
from ranvier.runtime.engine.records import SUMS


class Uncharged:
    """One that has membrane keeps the voltage of the middle. Then one that has none takes it from its neighbours."""

    def __init__(self, contents: Contents) -> None:
        arena, parents = contents.arena, contents.parents
        self._arena, bare = arena, contents.given("area") == 0
        leaky, forks = np.flatnonzero((contents.given("capacitance") == 0) & ~bare), np.flatnonzero(bare)
        children = np.flatnonzero(parents >= 0)
        own, other = np.append(children, parents[children]), np.append(parents[children], children)
        self._forks, self._sides, self._edges = forks, own[bare[own]], np.tile(children, 2)[bare[own]]
        terms = [("v", leaky), ("v.before", leaky), ("injected", forks), ("v", other[bare[own]])]
        volumes, rows = np.append(leaky, forks), np.zeros(len(parents), np.int64)
        rows[volumes] = np.arange(len(volumes))
        rows = rows[np.concatenate([leaky, leaky, forks, self._sides])]
        self._order, self._halves = np.argsort(rows, kind="stable"), np.full(2 * len(leaky), 0.5)
        self._weights, self._keep = np.zeros(len(rows)), list[Any]()
        record = SUMS.new(
            self._keep,
            rows=len(volumes),
            starts=rows[self._order].searchsorted(np.arange(len(volumes) + 1)),
            indices=np.concatenate([arena.indices(name, at) for name, at in terms])[self._order],
            weights=self._weights,
            to=arena.indices("v", volumes),
        )
        self.phases = [Phase("assign_sums", record, "", "cable equation")] if len(volumes) else []

    def refresh(self) -> None:
        """Call this once the faces have been summed."""
        arena = self._arena
        faces = np.append(np.ones(len(self._forks)), arena.values[arena.indices("face", self._edges)])
        sums = arena.values[arena.indices("face.sum", np.append(self._forks, self._sides))]
        self._weights[:] = np.append(self._halves, faces / np.where(sums > 0, sums, np.inf))[self._order]
