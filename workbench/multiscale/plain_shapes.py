"""Chemistry in a rod or a grid, with no neuron."""

import math
import operator
from collections.abc import Mapping

import numpy as np

from ranvier.dslc.diagnostics import ModelError
from ranvier.runtime.chemistry.model import Model
from ranvier.runtime.space.mesh import MAX_PIECES
from ranvier.runtime.space.shape import Shape
from ranvier.workbench.multiscale.anatomy import Anatomy
from ranvier.workbench.multiscale.expressions import Time, positive
from ranvier.workbench.multiscale.links import cubes
from ranvier.workbench.multiscale.spaces import DEFAULT_RTOL, Space
from ranvier.workbench.multiscale.splitting import SHAFT


def _rod(name: str, length: float, first: float, last: float) -> Anatomy:
    return Anatomy(Shape([-1], [[0, 0, 0, first / 2]], [[length, 0, 0, last / 2]], [name]), math.inf)


class Cylinder(Space):
    """A chemical model in a rod along x, from 0 to `length`. With two diameters it is a cone."""

    def __init__(
        self,
        model: Model,
        length: float,
        diameter: float | tuple[float, float],
        *,
        voxel: float = 1.0,
        inside: Mapping[str, str] | None = None,
        method: str = "deterministic",
        reaction_dt: Time = 10.0,
        diffusion_dt: Time | None = None,
        rtol: float = DEFAULT_RTOL,
    ) -> None:
        ends = diameter if isinstance(diameter, tuple | list) else [diameter] * 2
        if len(ends) != 2:
            raise ModelError(f"`diameter` is one number, or one for each end, not {diameter}")
        first, last = (positive(one, "diameter") for one in ends)
        super().__init__(_rod("cylinder", positive(length, "length"), first, last), reaction_dt, diffusion_dt, False)
        self._add_chemistry(model, self._voxels("*", None, voxel), {SHAFT: None}, inside, (method, method), rtol)


class Grid(Space):
    """A chemical model in so many cubes along x, y and z, from the origin. In a record, z counts fastest."""

    def __init__(
        self,
        model: Model,
        counts: tuple[int, int, int],
        *,
        voxel: float = 1.0,
        inside: Mapping[str, str] | None = None,
        method: str = "deterministic",
        reaction_dt: Time = 10.0,
        diffusion_dt: Time | None = None,
        rtol: float = DEFAULT_RTOL,
    ) -> None:
        if np.shape(counts) != (3,) or min(map(operator.index, counts)) < 1 or math.prod(counts) > MAX_PIECES:
            raise ModelError(
                f"a grid has 1 or more cubes along each of three axes, and {MAX_PIECES:,} at most, not {counts}"
            )
        side = positive(voxel, "voxel")
        super().__init__(_rod("grid", counts[0] * side, side, side), reaction_dt, diffusion_dt, False)
        self._add_chemistry(model, cubes(counts, side), {SHAFT: None}, inside, (method, method), rtol)
