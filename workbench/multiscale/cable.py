"""The compartments as the engine's control volumes."""

from typing import NamedTuple

import numpy as np

from ranvier.runtime.engine.model import Floats, Indices
from ranvier.runtime.space.shape import AT_END, AT_MIDDLE, AT_START
from ranvier.workbench.multiscale.anatomy import Anatomy

# From µF/cm² on µm² to nF, and from the inverse of Ω cm per µm to µS.
TO_NANOFARADS, TO_MICROSIEMENS = 1e-5, 100.0


class Cable(NamedTuple):
    """The nodes are the compartments, and then a point with no membrane at each fork.

    By node: its `parents`, its conductance to that in `faces`, the compartment that it is or is in, and its number
    among the `volumes`, where each comes after its parent.
    """

    parents: Indices
    faces: Floats
    owners: Indices
    volumes: Indices

    def by_volume(self, by_node: Floats) -> Floats:
        """Nodes beyond those that are given get 0."""
        found = np.zeros(len(self.volumes))
        found[self.volumes[: len(by_node)]] = by_node
        return found


def cable_of(anatomy: Anatomy) -> Cable:
    mesh, joints, count = anatomy.mesh, anatomy.joints, len(anatomy.mesh)
    near, far = anatomy.passive["ra"] * mesh.near, anatomy.passive["ra"] * mesh.far
    parents, ends = anatomy.parents.copy(), np.where(joints == AT_START, 2 * anatomy.parents, 2 * anatomy.parents + 1)
    at_an_end = (parents >= 0) & (joints != AT_MIDDLE)
    forks = np.flatnonzero(np.bincount(ends[at_an_end], minlength=2) > 1)
    forked = at_an_end & np.isin(ends, forks)
    within_parent = np.select([forked, joints == AT_END, joints == AT_START], [0, far[parents], near[parents]], 0)
    parents[forked] = count + forks.searchsorted(ends[forked])
    resistances = np.concatenate([near + within_parent, np.where(forks % 2, far[forks // 2], near[forks // 2])])
    parents, owners = np.append(parents, forks // 2), np.append(np.arange(count), forks // 2)
    faces = np.where(parents < 0, 0, TO_MICROSIEMENS / resistances)
    return Cable(parents, faces, owners, np.argsort(np.argsort(owners, kind="stable")))
