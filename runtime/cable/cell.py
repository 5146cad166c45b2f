"""A morphology with its decor."""

from collections import defaultdict
from typing import Any

from ranvier.dslc.diagnostics import ModelError
from ranvier.runtime.cable.decor import decor as Decor
from ranvier.runtime.cable.mechanisms import voltage_process
from ranvier.runtime.cable.properties import Property
from ranvier.runtime.morphology.cables import first_overlap
from ranvier.runtime.morphology.geometry import Geometry, geometry
from ranvier.runtime.morphology.labels import label_dict
from ranvier.runtime.morphology.morphology import morphology as Morphology
from ranvier.runtime.morphology.policies import cv_policy, default_cv_policy
from ranvier.runtime.morphology.primitives import cable, location
from ranvier.runtime.morphology.tree import segment_tree as SegmentTree


class cable_cell:
    """It keeps its own copies of the decor and the labels."""

    __slots__ = ("_decor", "_known", "_labels", "_morphology", "_policy")

    def __init__(
        self,
        morphology: Morphology | SegmentTree | None = None,
        decor: Decor | None = None,
        labels: label_dict | None = None,
        discretization: cv_policy | str | None = None,
        *,
        segment_tree: SegmentTree | None = None,
    ) -> None:
        shape = segment_tree if morphology is None else morphology
        if not isinstance(shape, Morphology | SegmentTree):
            advice = ": pass its `.morphology`" if hasattr(shape, "morphology") else ""
            raise TypeError(f"a cable_cell takes a morphology or a segment_tree, not {type(shape).__name__}{advice}")
        if not isinstance(decor, Decor) or not isinstance(labels, label_dict | None):
            raise TypeError("a cable_cell takes a morphology, a decor, a label_dict and a cv_policy, in that order")
        self._morphology = shape if isinstance(shape, Morphology) else Morphology(shape)
        self._decor, self._labels = Decor(decor), label_dict() if labels is None else label_dict(labels)
        self._policy: cv_policy | None = None
        self._known: Geometry | None = None
        self.discretization(discretization)
        self._check()

    def __getstate__(self) -> tuple[Any, dict[str, Any]]:
        own = {name: getattr(self, name) for name in cable_cell.__slots__}
        return getattr(self, "__dict__", None), own | {"_known": None}

    def _geometry(self) -> Geometry:
        if self._known is None:
            self._known = geometry(self._morphology, self._labels, self._policy or default_cv_policy())
        return self._known

    def _check(self) -> None:
        provider = self._geometry().provider
        regions: dict[str, list[str]] = defaultdict(list)
        for region, one in self._decor._paintings:
            provider.region(region)
            what = (
                one._words
                if isinstance(one, Property)
                else "a voltage process"
                if isinstance(one, voltage_process)
                else f"`{one.mech.name}`"
            )
            regions[what].append(region)
        for what, texts in regions.items():
            if len(texts) > 1 and (found := first_overlap([provider.region(text) for text in texts])):
                first, second, shared = found
                message = f"{what} is painted on both {texts[first]} and {texts[second]}, which overlap at {shared}"
                raise ModelError(message, hint="take one from the other with `(difference ...)`")
        for locations, _, _ in self._decor._placements:
            provider.locset(locations)

    @property
    def num_branches(self) -> int:
        return self._morphology.num_branches

    def locations(self, label: str) -> list[location]:
        """The locations of a locset."""
        return [location(*place) for place in self._geometry().provider.locset(label)]

    def cables(self, label: str) -> list[cable]:
        """The cables of a region."""
        return self._geometry().provider.region(label).listed()

    def discretization(self, policy: cv_policy | str | None = None) -> cv_policy | None:
        """Set the policy that cuts the cell into control volumes; or, with no argument, return it."""
        if policy is None:
            return self._policy
        if not isinstance(policy, cv_policy | str):
            raise TypeError(f"expected a cv_policy, not {type(policy).__name__}")
        self._policy, self._known = cv_policy(policy) if isinstance(policy, str) else policy, None
        return None

    def __repr__(self) -> str:
        return f"<cable_cell: {self.num_branches} branches>"
