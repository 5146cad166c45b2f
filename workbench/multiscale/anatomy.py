"""A cell's electrical compartments with their names and passive properties, and the choice of places among them."""

import copy
from collections import Counter
from fnmatch import fnmatchcase
from typing import Any, NamedTuple

import numpy as np

from ranvier.dslc.diagnostics import ModelError, nearest
from ranvier.dslc.ir.expr import Expr
from ranvier.dslc.ir.graph import variables
from ranvier.runtime.engine.model import Floats, Indices
from ranvier.runtime.space.formulas import evaluate
from ranvier.runtime.space.mesh import MAX_PIECES, Mesh, counts_for, cut, joined
from ranvier.runtime.space.program import Bound
from ranvier.runtime.space.shape import Shape
from ranvier.workbench.multiscale.expressions import Given, outside, parse

# In Ω cm², Ω cm, µF/cm², mV and mV.
PASSIVE = {"rm": 10_000.0, "ra": 100.0, "cm": 1.0, "e": -65.0, "v": -65.0}


class Sites(NamedTuple):
    """Compartments, voxels or spines, each with the compartment that holds its middle."""

    mesh: Mesh
    hosts: Indices

    def take(self, which: Any) -> "Sites":
        return Sites(self.mesh.take(which), self.hosts[which])


class Anatomy:
    """The shape's compartments come first, and then those of spines."""

    def __init__(self, shape: Shape, max_length: float) -> None:
        counts = counts_for(shape, max_length)
        counts[:] = [shape._pieces.get(labels[0], count) for labels, count in zip(shape._labels, counts, strict=True)]
        if counts.sum() > MAX_PIECES:
            raise ModelError(f"the shape asks for {counts.sum():,} compartments, and the limit is {MAX_PIECES:,}")
        self.shape = shape
        self.mesh, self.parents, self.joints, sections = cut(shape, counts)
        self.shaft = len(self.mesh)
        self.passive = {name: np.full(self.shaft, value) for name, value in PASSIVE.items()}
        self.names: list[str] = []
        self._members: dict[str, list[int]] = {}
        self._numbers: Counter[str] = Counter()
        # A compartment's number must not make a name that the shape has for something else.
        self._stems = {label.rstrip("0123456789") for own in shape._labels for label in own if label[-1:].isdigit()}
        labels = [shape._labels[section] for section in sections.tolist()]
        self._name(labels, {kind for kind, count in Counter(own[0] for own in labels).items() if count == 1})

    def copy(self) -> "Anatomy":
        made = copy.copy(self)
        made.passive = {name: values.copy() for name, values in self.passive.items()}
        made.names, made._numbers = list(self.names), Counter(self._numbers)
        made._members = {label: list(members) for label, members in self._members.items()}
        return made

    def _name(self, labels: list[list[str]], alone: set[str]) -> None:
        for own in labels:
            kind = own[0]
            stem = kind + "_" * kind[-1:].isdigit()
            while stem in self._stems:
                stem += "_"
            name = kind if kind in alone else f"{stem}{self._numbers[kind]}"
            for label in {*own, name, *[f"{kind}0"] * (kind in alone and stem == kind)}:
                self._members.setdefault(label, []).append(len(self.names))
            self.names.append(name)
            self._numbers[kind] += 1

    def extend(self, mesh: Mesh, parents: Indices, joint: int, labels: list[str]) -> Indices:
        """Add compartments, which take their parents' passive properties."""
        first, self.mesh = len(self.mesh), joined([self.mesh, mesh])
        self.parents, self.joints = np.append(self.parents, parents), np.append(self.joints, [joint] * len(mesh))
        self.passive = {name: np.append(values, values[parents]) for name, values in self.passive.items()}
        self._name([labels] * len(mesh), set())
        return first + np.arange(len(mesh))

    @property
    def compartments(self) -> Sites:
        return Sites(self.mesh, np.arange(len(self.mesh)))

    def hosts_of(self, positions: Floats) -> Indices:
        """The compartments at some places on the shape's axis."""
        return (self.mesh.low[: self.shaft].searchsorted(positions, "right") - 1).clip(0)

    def describe(self, sites: Sites, row: int) -> str:
        x, y, z = sites.mesh.middle[row]
        return f"`{self.names[sites.hosts[row]]}` ({x:.6g}, {y:.6g}, {z:.6g})"

    def _electrotonic(self) -> tuple[Floats, Floats]:
        """For each compartment, the distance of its middle from the soma in length constants, and 1/λ."""
        slope = 1 / (50 * np.sqrt(self.passive["rm"] * self.mesh.diameter / self.passive["ra"]))
        own = np.where(self.mesh.path > 0, slope * self.mesh.length, 0).tolist()
        middles = [0.5 * one for one in own]
        for k, (parent, joint) in enumerate(zip(self.parents.tolist(), self.joints.tolist(), strict=True)):
            if parent >= 0:
                middles[k] += middles[parent] + (0.5, -0.5, 0)[joint] * own[parent]
        return np.array(middles), slope

    def _variable(self, name: str, sites: Sites) -> Floats | float:
        mesh, hosts = sites
        if name in ("L", "maxL"):
            if np.isinf(self.passive["rm"]).all():
                hint = "a cell from a file has its leak as a channel; use the path `p`"
                raise ModelError(f"`{name}` is 0 everywhere, as the cell has no passive leak", hint=hint)
            middles, slope = self._electrotonic()
            ends = middles + np.where(self.mesh.path > 0, slope * self.mesh.length / 2, 0)
            within = middles[hosts] + slope[hosts] * (mesh.path - self.mesh.path[hosts])
            return within if name == "L" else float(ends[: self.shaft].max())
        found: dict[str, Floats | float] = {
            "p": mesh.path,
            "g": np.linalg.norm(mesh.middle - self.shape._centre, axis=1),
            "len": mesh.length,
            "dia": mesh.diameter,
            "area": mesh.area,
            "volume": mesh.volume,
            "maxP": self.shape._longest_path,
            "maxG": self.shape._farthest,
        }
        return found[name] if name in found else mesh.middle[:, "xyz".index(name)]

    def inputs(self, formula: Expr, sites: Sites) -> dict[str, Floats]:
        """The variables of place that a formula reads."""
        names = [ref.name for ref in variables([formula]) if ref.space == "model"]
        return {name: np.full(len(sites.hosts), self._variable(name, sites)) for name in names}

    def values(self, given: Given, sites: Sites, what: str, bound: Bound = "finite") -> Floats:
        formula = parse(given, what)
        found = evaluate(formula, self.inputs(formula, sites), len(sites.hosts))
        for row in np.flatnonzero(outside(found, bound))[:1].tolist():
            raise ModelError(f"`{what}` must be {bound}, and is {found[row]:g} at {self.describe(sites, row)}")
        return found

    def summary(self, hosts: Indices) -> str:
        """Names of compartments, with long runs of one kind cut short."""
        kinds: dict[str, list[str]] = {}
        for host in np.unique(hosts).tolist():
            kinds.setdefault(self.names[host].rstrip("0123456789"), []).append(f"`{self.names[host]}`")
        runs = [", ".join(own) if len(own) < 3 else f"{own[0]} to {own[-1]}" for own in kinds.values()]
        return ", ".join(runs[:20]) + ", ..." * (len(runs) > 20)

    def _region(self, region: str) -> Any:
        if not isinstance(region, str):
            raise TypeError(f'a region is text such as "soma, dend*", not {type(region).__name__}')
        inside = np.zeros(len(self.names), bool)
        for pattern in map(str.strip, region.split(",")):
            known = self._members
            labels = [pattern] if pattern in known else [one for one in known if fnmatchcase(one, pattern)]
            if not labels:
                groups = sorted(self._members.keys() - {*self.names, *(f"{name}0" for name in self.names)})
                hint = f"the cell has {self.summary(np.arange(len(self.names)))}"
                raise ModelError(
                    f"the region `{pattern}` matches nothing", hint=hint + f"; or {nearest('', groups)}" * bool(groups)
                )
            for label in labels:
                inside[self._members[label]] = True
        return inside

    def select(self, sites: Sites, region: str, where: Given | None, what: str) -> Indices:
        """Those of the sites that are in the region, and at which `where` is positive. There must be some."""
        if not len(found := np.flatnonzero(self._region(region)[sites.hosts])):
            raise ModelError(f"{what} is nowhere in `{region}`", hint=f"it is in {self.summary(sites.hosts)}")
        if where is None:
            return found
        chosen = sites.take(found)
        if not (holds := self.values(where, chosen, "where") > 0).any():
            ranges = self.inputs(parse(where, "where"), chosen)
            hint = "; ".join(f"`{name}` is from {own.min():g} to {own.max():g}" for name, own in ranges.items())
            raise ModelError(f"`{where}` holds nowhere in `{region}` for {what}", hint=hint and f"there, {hint}")
        return found[holds]
