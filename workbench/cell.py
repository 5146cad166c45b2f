"""A whole cell with a morphology, and named places on it."""

import hashlib
import os
from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from ranvier.dslc.diagnostics import ModelError
from ranvier.runtime.engine.model import Cell as EngineCell
from ranvier.runtime.engine.model import Floats
from ranvier.runtime.morphology.geometry import Geometry, geometry
from ranvier.runtime.morphology.labels import label_dict
from ranvier.runtime.morphology.morphology import morphology as Morphology
from ranvier.runtime.morphology.policies import cv_policy
from ranvier.runtime.morphology.readers.load import load_morphology
from ranvier.runtime.morphology.readers.loaded import loaded_morphology
from ranvier.runtime.morphology.tree import segment_tree
from ranvier.workbench.fields import Field, Value
from ranvier.workbench.mechanism import Mechanism
from ranvier.workbench.membrane import CAPACITANCE, RESISTIVITY, TO_NANOFARADS, Membrane, add_mechanism
from ranvier.workbench.node import Node, UnknownName
from ranvier.workbench.plan import Plan, Run
from ranvier.workbench.point import POINT_FIELDS, Point

if TYPE_CHECKING:
    from ranvier.workbench.specs import Sources

_WHOLE = 1 - 1e-12


def shape_and_labels(given: Any, more: Any) -> tuple[Morphology, label_dict]:
    loaded = load_morphology(given) if isinstance(given, str | os.PathLike) else given
    if not isinstance(loaded, loaded_morphology | Morphology | segment_tree):
        raise TypeError(f"a cell takes a morphology, a segment_tree or the path of one, not {type(given).__name__}")
    labels = label_dict().add_swc_tags()
    if isinstance(loaded, loaded_morphology):
        labels.update(loaded.labels)
        loaded = loaded.morphology
    return Morphology(loaded), labels.update(more or {})


class Cell(Membrane, kind="cell"):
    """Its voltage, its ions and its mechanisms' variables have a value for each control volume that they cover.

    So may `cm` and `axial_resistivity`, of which a control volume's is that of the stretch from its parent.
    Electrodes, synapses and spikes belong to its sites. It starts with the site `soma`.
    """

    def __init__(self, shape: Morphology, labels: label_dict, policy: cv_policy) -> None:
        super().__init__()
        if shape.empty:
            raise ModelError("the cell's morphology is empty")
        self._morphology, self._labels, self._policy = shape, labels, policy
        self._geometry: Geometry = geometry(shape, labels, policy)
        self._covers: dict[str | None, tuple[list[int], Value]] = {}

    @property
    def morphology(self) -> Morphology:
        return self._morphology

    def add(
        self, mechanism: Any, /, *, region: str | None = None, name: str | None = None, **parameters: Any
    ) -> Mechanism:
        """Add a density mechanism to a region, which is a label or an expression, or else to all of the cell.

        A parameter is one number, or an array such as `evaluate` gives.
        """
        self._cover(region)
        hint = f"add it to a site, such as `{self._key('soma')}`, or one from `add_site`"
        return add_mechanism(self, mechanism, name, region, parameters, {"point": hint, "artificial": hint})

    def add_site(self, name: str, location: str, **parameters: Any) -> "Site":
        """Name the one location of a locset, which is a label or an expression such as `(location 3 0.5)`."""
        self._volume_at(location)
        made = self._attach(name, Site(location), parameters)
        if (voltage := made._values.get("v")) is not None:
            made._values = {key: value for key, value in made._values.items() if key != "v"}
            made["v"] = voltage
        return made

    def evaluate(self, iexpr: str, region: str | None = None) -> Floats:
        """An inhomogeneous expression, such as `(distance (root))`, in each control volume that a region covers."""
        cover, count = self._geometry.cover(self._expression(region, "region")), len(self._geometry.parents)
        sums = np.bincount(cover.volume, cover.area * self._geometry.evaluate(iexpr, cover.pieces), count)
        volumes = self._cover(region)[0]
        found: Floats = sums[volumes] / np.bincount(cover.volume, cover.area, count)[volumes]
        return found

    def _expression(self, text: str | None, sort: str) -> str:
        return "(all)" if text is None else text if text.lstrip()[:1] in '("' else f'({sort} "{text}")'

    def _cover(self, region: str | None) -> tuple[list[int], Value]:
        if region not in self._covers:
            cover, area = self._geometry.cover(self._expression(region, "region")), self._geometry.area
            covered = np.bincount(cover.volume, cover.area, len(area))
            if not len(volumes := np.flatnonzero(covered > 0)):
                present = [name for name, text in self._labels.regions.items() if len(self._geometry.cover(text).area)]
                raise ModelError(
                    f"the region `{region}` of `{self.path}` is empty", hint=f"it has {', '.join(present)}"
                )
            share = covered[volumes] / area[volumes]
            self._covers[region] = volumes.tolist(), tuple(np.where(share < _WHOLE, share, 1.0).tolist())
        return self._covers[region]

    def _volume_at(self, location: str) -> int:
        if len(found := self._geometry.provider.locset(self._expression(location, "locset"))) != 1:
            raise ModelError(f"a site needs one location, and `{location}` has {len(found)} on `{self.path}`")
        if not self._geometry.area[volume := self._geometry.volume_at(*found[0], "nonempty")] > 0:
            raise ModelError(f"`{self.path}` has no membrane at `{location}`")
        return volume

    def _centre(self) -> str:
        """The middle of the soma's largest cable, or else the root."""
        cables = self._geometry.provider.region(self._labels.regions.get("soma", "(tag 1)"))
        if not len(cables.branch):
            return "(root)"
        k = int(self._geometry.area_of(cables).argmax())
        return f"(location {cables.branch[k]} {float(cables.prox[k] + cables.dist[k]) / 2!r})"

    def _volumes_of(self, mechanism: Mechanism) -> list[int]:
        return [home._volume] if isinstance(home := mechanism._home, Site) else mechanism._coverage()[0]

    def _declare(self) -> Mapping[str, Field]:
        return {"cm": CAPACITANCE, "axial_resistivity": RESISTIVITY, **super()._declare()}

    def _unknown(self, name: str) -> UnknownName:
        if name in POINT_FIELDS or name in ("current_clamp", "voltage_clamp"):
            return UnknownName(f"`{self.path}` has no `{name}`", hint=f"its sites do: `{self._key('soma')}.{name}`")
        return super()._unknown(name)

    def _size(self, name: str) -> int:
        return len(self._geometry.parents)

    def _sizes(self) -> Mapping[str, Floats]:
        return self._geometry.sizes()

    def _place_of(self, volume: int) -> str:
        return f"`{self.path}` at {self._geometry.place_of(volume)}"

    def _shape(self, plan: Plan) -> None:
        shape = self._geometry
        joined, resistances = (
            shape.parents >= 0,
            0.01 * np.array(self._given("axial_resistivity")) * shape.resistance_of(shape.spans),
        )
        if (shorted := joined & ~(resistances > 0)).any():
            hint = "remove the branches and segments that have no length, or choose another policy"
            raise ModelError(f"{self._place_of(int(shorted.argmax()))} has two control volumes at one place", hint=hint)
        membrane: dict[str, Any] = {
            **self._sizes(),
            "capacitance": TO_NANOFARADS * shape.area * self._given("cm"),
            "face": np.divide(1, resistances, out=np.zeros(len(joined)), where=joined),
        }
        plan.add_cell(self.path, EngineCell(shape.parents, membrane, locate=self._place_of))

    @cached_property
    def _digest(self) -> str:
        arrays = (*self._morphology._arrays(), self._geometry.parents)
        return hashlib.sha256(b"".join(np.asarray(array, "<f8").tobytes() for array in arrays)).hexdigest()[:16]

    def _signature(self) -> str:
        return f"{self._kind} {self._digest}"

    def _summary(self) -> str:
        return f"cell of {self._morphology.num_branches} branches in {len(self._geometry.parents)} control volumes"

    def _spec(self, sources: "Sources") -> dict[str, Any]:
        segments = [array.tolist() for array in self._morphology._arrays()]
        return {"segments": segments, "labels": dict(self._labels.items()), "policy": repr(self._policy)}

    @classmethod
    def _from_spec(cls, spec: Mapping[str, Any], sources: "Sources") -> Self:
        shape = Morphology(segment_tree._from_arrays(*spec["segments"]))
        return cls(shape, label_dict(spec["labels"]), cv_policy(spec["policy"]))


class Site(Point, kind="site"):
    """A place on a cell. It stands for the control volume that holds it."""

    _parent: Cell

    def __init__(self, location: str) -> None:
        super().__init__()
        self._location = location

    def add(self, mechanism: Any, /, *, name: str | None = None, **parameters: Any) -> Mechanism:
        """Add a point mechanism."""
        hint = f'add it to a region: `model.{self._parent.path}.add(..., region="soma")`'
        return add_mechanism(self, mechanism, name, None, parameters, {"density": hint, "voltage": hint})

    @property
    def _membrane(self) -> Cell:
        return self._parent

    @cached_property
    def _volume(self) -> int:
        return self._parent._volume_at(self._location)

    def _cover(self, region: None) -> tuple[list[int], Value]:
        return [0], 1.0

    def _declare(self) -> Mapping[str, Field]:
        return {**POINT_FIELDS, "v": Field("state", "mV")}

    def _keeper(self, name: str) -> Node:
        return self._parent if name == "v" else self

    def _as_kept(self, name: str, value: Value) -> Value:
        if name != "v":
            return value
        voltages = np.full(self._parent._size(name), self._parent._given(name))
        voltages[self._volume] = value
        return tuple(voltages.tolist()) if len(voltages) > 1 else value

    def _shares_its_volume(self) -> bool:
        return sum(isinstance(one, Site) and one._volume == self._volume for one in self._parent) > 1

    def _shape(self, plan: Plan) -> None:
        plan.membranes[self.path] = run = Run(plan.membranes[self._parent.path].gid, "", self._volume, self._volume + 1)
        plan.name(self._key("v"), run, "v")

    def _signature(self) -> str:
        return self._summary()

    def _summary(self) -> str:
        return f"site at {self._location}"

    def _spec(self, sources: "Sources") -> dict[str, Any]:
        return {"location": self._location}

    @classmethod
    def _from_spec(cls, spec: Mapping[str, Any], sources: "Sources") -> Self:
        return cls(str(spec["location"]))
