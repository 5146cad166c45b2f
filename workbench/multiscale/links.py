"""Voxels, and the faces between them through which molecules move."""

from typing import NamedTuple

import numpy as np

from ranvier.runtime.engine.model import Floats, Indices
from ranvier.runtime.space.mesh import Mesh, Tree
from ranvier.runtime.space.shape import AT_START
from ranvier.workbench.multiscale.anatomy import Sites


class Links(NamedTuple):
    """Edges of a forest, parents first. `conductance` is an area over a distance, in µm.

    A motor empties `outward` µm³ of the parent into the child for each µm that it walks, or `inward` of the child.
    """

    children: Indices
    parents: Indices
    conductance: Floats
    outward: Floats
    inward: Floats

    def flows(self, diffusion: float, motor: float) -> tuple[Floats, Floats]:
        """To the child and back, in µm³/ms, for µm²/ms and µm/ms.

        This is the exponential fitting of Scharfetter and Gummel (1969). It is exact in a steady state, and tends to
        central differences where diffusion prevails and to upwind ones where there is none.
        """
        carried, spread = abs(motor) * (self.outward if motor > 0 else self.inward), diffusion * self.conductance
        with np.errstate(all="ignore"):
            against = np.where(carried > 0, carried / np.expm1(carried / spread), spread)
        return (against + carried, against) if motor > 0 else (against, against + carried)


class Domain(NamedTuple):
    """Molecules move along each of the `forests` in turn."""

    sites: Sites
    forests: list[Links]


def along_tree(tree: Tree, chosen: Indices) -> Links:
    """Between the chosen voxels, numbered among themselves.

    At a fork, the branches share the parent's half of the way by their conductances, and its motors by their widths.
    """
    mesh, number = tree.mesh.take(chosen), np.full(len(tree.parents) + 1, -1)
    number[chosen] = np.arange(len(chosen))
    children = np.flatnonzero(number[tree.parents[chosen]] >= 0)
    parents, at_start = number[tree.parents[chosen]][children], tree.joints[chosen][children] == AT_START
    across, own, fork = mesh.volume / mesh.length, 1 / mesh.near[children], 2 * parents + at_start
    shared = np.where(at_start, mesh.near[parents], mesh.far[parents])
    with np.errstate(invalid="ignore"):
        conductance = np.where(own > 0, own / (1 + shared * np.bincount(fork, own)[fork]), 0)
    outward = across[parents] * across[children] / np.bincount(parents, across[children])[parents]
    return Links(children, parents, conductance, outward, across[children])


def cubes(counts: tuple[int, int, int], side: float) -> Domain:
    """A forest for the lines along each axis, so that a step is split by direction. Motors walk along x."""
    number = np.arange(np.prod(counts)).reshape(counts)
    middle, ones = (np.indices(counts).reshape(3, -1).T + 0.5) * side, np.ones(number.size)
    low, half = np.arange(float(number.size)), np.array([side / 2, 0, 0])
    measures = side * ones, 6 * side**2 * ones, side**3 * ones, ones / (2 * side), ones / (2 * side)
    mesh, forests = Mesh(low, low + 1, *measures, middle - half, middle, middle + half, middle[:, 0]), []
    for axis in range(3):
        lines = np.moveaxis(number, axis, 0)
        face = np.full(lines[1:].size, side**2)
        forests.append(
            Links(lines[1:].ravel(), lines[:-1].ravel(), face / side, face * (axis == 0), face * (axis == 0))
        )
    return Domain(Sites(mesh, np.zeros(number.size, np.int64)), forests)
