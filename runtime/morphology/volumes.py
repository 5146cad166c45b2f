"""A cell's control volumes, as a user sees them."""

from functools import cached_property
from typing import Protocol, SupportsIndex

import numpy as np

from ranvier.dslc.diagnostics import ModelError
from ranvier.runtime.morphology.cables import overlaps
from ranvier.runtime.morphology.forest import children_of
from ranvier.runtime.morphology.geometry import Geometry
from ranvier.runtime.morphology.policies import cv_policy
from ranvier.runtime.morphology.primitives import cable, checked_index


class _Cell(Protocol):
    def _geometry(self) -> Geometry: ...
    def discretization(self) -> cv_policy | None: ...


class cell_cv_data:
    """The control volumes of one cell: their cables and how they connect."""

    def __init__(self, geometry: Geometry) -> None:
        self._geometry = geometry

    @property
    def num_cv(self) -> int:
        return len(self._geometry.parents)

    def _checked(self, index: SupportsIndex) -> int:
        return checked_index(index, self.num_cv, "control volume")

    def cables(self, index: SupportsIndex) -> list[cable]:
        volume, first = self._checked(index), self._geometry.first_cable
        return self._geometry.cables.take(slice(first[volume], first[volume + 1])).listed()

    def parent(self, index: SupportsIndex) -> int:
        """The parent of a control volume, or -1 for the root."""
        return int(self._geometry.parents[self._checked(index)])

    @cached_property
    def _children(self) -> list[list[int]]:
        return children_of(self._geometry.parents.tolist())

    def children(self, index: SupportsIndex) -> list[int]:
        return list(self._children[self._checked(index)])

    def __repr__(self) -> str:
        return "<ranvier.cell_cv_data>"


def cv_data(cell: _Cell) -> cell_cv_data | None:
    """A cell's control volumes, or `None` if it has no policy of its own."""
    return None if cell.discretization() is None else cell_cv_data(cell._geometry())


def intersect_region(reg: str, data: cell_cv_data, integrate_along: str) -> list[tuple[int, float]]:
    """Each control volume that a region covers, with the fraction covered, by `"area"` or by `"length"`."""
    if integrate_along not in ("area", "length"):
        raise ModelError(f'integrate_along must be "area" or "length", not {integrate_along!r}')
    geometry = data._geometry
    pieces, cables, _ = overlaps(geometry.cables, geometry.provider.region(reg))
    by_area = integrate_along == "area"
    sizes = geometry.area_of(pieces) if by_area else geometry.length_of(pieces)
    covered = np.bincount(geometry.volume_of[cables], sizes, data.num_cv)
    volumes = np.flatnonzero(covered > 0)
    fractions = covered[volumes] / (geometry.area if by_area else geometry.length)[volumes]
    return list(zip(volumes.tolist(), np.minimum(fractions, 1.0).tolist(), strict=True))
