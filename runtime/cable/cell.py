"""A morphology with its decor."""

from collections import defaultdict
from typing import Any

import numpy as np

from ranvier.dslc.diagnostics import ModelError
from ranvier.runtime.cable.decor import decor as Decor
from ranvier.runtime.cable.mechanisms import voltage_process
from ranvier.runtime.cable.properties import Property
from ranvier.runtime.morphology.geometry import Geometry, geometry
from ranvier.runtime.morphology.labels import label_dict
from ranvier.runtime.morphology.morphology import morphology as Morphology
from ranvier.runtime.morphology.policies import cv_policy, default_cv_policy
from ranvier.runtime.morphology.primitives import Cables, cable, location
from ranvier.runtime.morphology.tree import segment_tree as SegmentTree


def joined_cables(parts: list[Cables]) -> Cables:
    return parts[0] if len(parts) == 1 else Cables(*map(np.concatenate, zip(*parts, strict=True)))


def first_overlap(regions: list[Cables]) -> tuple[int, int, cable] | None:
    """Two of the regions, by number, and a stretch that they share."""
    cables, owners = joined_cables(regions), np.repeat(np.arange(len(regions)), [len(one.branch) for one in regions])
    order = np.lexsort((cables.prox, cables.branch))
    order = order[cables.dist[order] > cables.prox[order]]
    branch, prox, dist = cables.take(order)
    for k in np.flatnonzero((branch[1:] == branch[:-1]) & (prox[1:] < dist[:-1]))[:1]:
        shared = cable(int(branch[k]), float(prox[k + 1]), float(min(dist[k], dist[k + 1])))
        return int(owners[order[k]]), int(owners[order[k + 1]]), shared
    return None


class cable_cell:
    """It keeps its own copies of the decor and the labels."""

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

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_known": None}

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
        return as_cables(self._geometry().provider.region(label))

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


def as_cables(cables: Cables) -> list[cable]:
    return [cable(*row) for row in zip(*(column.tolist() for column in cables), strict=True)]
