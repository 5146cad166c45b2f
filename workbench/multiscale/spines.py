"""Where spines stand, and what follows from their sizes."""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from ranvier.dslc.diagnostics import ModelError
from ranvier.runtime.engine.model import Floats, Indices
from ranvier.runtime.space.mesh import MAX_PIECES, cylinders
from ranvier.runtime.space.shape import AT_END, AT_MIDDLE
from ranvier.workbench.multiscale.anatomy import Anatomy, Sites

PARTS = ("neck", "head", "psd")


class Dimensions(NamedTuple):
    """In µm. They are arrays, or formulas of the IR, and so is all that is worked out from them."""

    neck_diameter: Any
    neck_length: Any
    head_diameter: Any
    head_length: Any
    psd_thickness: Any

    def size_of(self, part: str) -> tuple[Any, Any]:
        """A diameter and a length. The postsynaptic density is a disc on the end of the head."""
        if part == "neck":
            return self.neck_diameter, self.neck_length
        return self.head_diameter, self.head_length if part == "head" else self.psd_thickness

    def volume(self, part: str) -> Any:
        diameter, length = self.size_of(part)
        return np.pi / 4 * diameter * diameter * length

    def resistance(self, part: str) -> Any:
        """The length over the cross-section."""
        diameter, length = self.size_of(part)
        return length / (np.pi / 4 * diameter * diameter)

    def resistance_to(self, part: str) -> Any:
        """From the dendrite to the middle of a part."""
        if part not in PARTS:
            return 0.0
        return sum((self.resistance(nearer) for nearer in PARTS[: PARTS.index(part)]), 0.5 * self.resistance(part))


def _none() -> Indices:
    return np.empty(0, np.int64)


@dataclass
class Spines:
    """For each: its place on the shape's axis, its two compartments, and its dimensions as it was made."""

    feet: Floats = field(default_factory=lambda: np.empty(0))
    necks: Indices = field(default_factory=_none)
    heads: Indices = field(default_factory=_none)
    made: Floats = field(default_factory=lambda: np.empty((len(Dimensions._fields), 0)))

    def add(self, anatomy: Anatomy, feet: Floats, dimensions: Dimensions, angles: Floats) -> Indices:
        """An angle of 0 is that of y on a dendrite along x, and a quarter turn that of z. Gives the new heads."""
        shape, sites = anatomy.shape, feet_as_sites(anatomy, feet)
        segments = shape._segments_at(feet)
        along = (shape._dist - shape._prox)[segments, :3]
        along /= np.linalg.norm(along, axis=1)[:, None]
        sideways = np.cross(np.where(np.abs(along[:, 2:]) < 0.99, [0, 0, 1], [1, 0, 0]), along)
        sideways /= np.linalg.norm(sideways, axis=1)[:, None]
        outward = np.cos(angles)[:, None] * sideways + np.sin(angles)[:, None] * np.cross(along, sideways)
        start, path = sites.mesh.middle + shape._points_at(feet, segments)[:, 3:] * outward, sites.mesh.path
        made = [sites.hosts]
        for part, joint in (("neck", AT_MIDDLE), ("head", AT_END)):
            diameter, length = dimensions.size_of(part)
            low, end = np.ceil(anatomy.mesh.high.max()) + np.arange(len(feet)), start + length[:, None] * outward
            mesh = cylinders(low, start, end, diameter, path + length / 2)
            made.append(anatomy.extend(mesh, made[-1], joint, [part, "spine"]))
            start, path = end, path + length
        self.feet, self.made = np.append(self.feet, feet), np.hstack([self.made, dimensions])
        self.necks, self.heads = np.append(self.necks, made[1]), np.append(self.heads, made[2])
        return made[2]


def feet_as_sites(anatomy: Anatomy, feet: Floats) -> Sites:
    """Points of the dendrite, with the measures of the compartments that hold them."""
    mesh, hosts = anatomy.compartments.take(anatomy.hosts_of(feet))
    middle = anatomy.shape._points_at(feet, anatomy.shape._segments_at(feet))[:, :3]
    path = np.where(mesh.path > 0, mesh.path + feet - (mesh.low + mesh.high) / 2, 0)
    return Sites(replace(mesh, middle=middle, path=path), hosts)


def scattered(sites: Sites, spacing: Floats, regular: bool, random: np.random.Generator) -> Floats:
    """Places on the axis: one at each half of a whole number of spacings, or those of a Poisson process."""
    mesh = sites.mesh
    counted = np.concatenate([[0], np.cumsum(mesh.length / spacing)])
    if (expected := counted[-1]) > MAX_PIECES:
        raise ModelError(f"that spacing gives {expected:.3g} spines", hint="it is in µm")
    if regular:
        marks = np.arange(0.5, expected)
    else:
        marks = np.cumsum(-np.log1p(-random.random(int(expected + 10 * np.sqrt(expected) + 30))))
        marks = marks[marks < expected]
    if not len(marks):
        hint = f"the region is {mesh.length.sum():g} µm long, which is {expected:.3g} spacings"
        raise ModelError("no spine falls in the region", hint=hint)
    pieces = counted.searchsorted(marks, "right") - 1
    feet: Floats = mesh.low[pieces] + (marks - counted[pieces]) * spacing[pieces]
    return np.minimum(feet, np.nextafter(mesh.high[pieces], 0))
