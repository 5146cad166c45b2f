"""Expressions evaluated on a morphology and its labels."""

from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache
from typing import Any, TypeVar

import numpy as np

from ranvier.dslc.diagnostics import ModelError, nearest
from ranvier.runtime.morphology.boundaries import FLAGS, POLICIES
from ranvier.runtime.morphology.expressions import (
    SORT_NAMES,
    Expression,
    Step,
    Unresolvable,
    check_definition,
    check_iexpr,
    check_locset,
    check_region,
)
from ranvier.runtime.morphology.iexprs import IEXPRS, Sites
from ranvier.runtime.morphology.labels import Definitions, label_dict
from ranvier.runtime.morphology.locsets import LOCSETS
from ranvier.runtime.morphology.morphology import morphology as Morphology
from ranvier.runtime.morphology.primitives import Cables, Floats, Place, extent, location
from ranvier.runtime.morphology.regions import REGIONS
from ranvier.runtime.morphology.tree import segment_tree

CACHED_SHAPES = 128
_CACHED_TEXTS = 4096

_FUNCTIONS: dict[str, Mapping[str, Callable[..., Any]]] = {
    "region": REGIONS,
    "locset": LOCSETS,
    "iexpr": IEXPRS,
    "policy": POLICIES,
    "flag": FLAGS,
}
_Value = TypeVar("_Value")


def remember(cache: dict[str, _Value], text: str, value: _Value) -> _Value:
    """Keep a result. Cells that share a shape may each bring texts of their own, so a full cache starts afresh."""
    if len(cache) >= _CACHED_TEXTS:
        cache.clear()
    cache[text] = value
    return value


def freeze(*arrays: np.ndarray[Any, Any]) -> None:
    """Guard cached arrays, which every cell of the same shape shares, against writes."""
    for array in arrays:
        array.setflags(write=False)


class Provider:
    """Evaluates expressions. Its results are shared and must not be changed."""

    def __init__(self, shape: Morphology, definitions: Definitions) -> None:
        self.shape = shape
        self.embedding = shape._embedding
        self._definitions = dict(definitions)
        self._labelled: dict[str, Any] = {}
        self._regions: dict[str, Cables] = {}
        self._locsets: dict[str, list[Place]] = {}

    def region(self, text: str) -> Cables:
        if (found := self._regions.get(text)) is None:
            found = remember(self._regions, text, Cables.of(self.value(check_region(text))))
            freeze(*found)
        return found

    def locset(self, text: str) -> list[Place]:
        if (found := self._locsets.get(text)) is None:
            found = remember(self._locsets, text, self.value(check_locset(text)))
        return found

    def evaluate(self, text: str, cables: Cables) -> Floats:
        """An iexpr's value at the midpoint of each cable."""
        expression = check_iexpr(text)
        sites = Sites(self.embedding, cables.branch, (cables.prox + cables.dist) / 2)
        with np.errstate(all="ignore"):
            values = np.full(len(sites.pos), self.value(expression, sites), np.float64)
        for bad in (~np.isfinite(values)).nonzero()[0][:1]:
            where = location(sites.branch[bad], sites.pos[bad])
            raise ModelError(f"this iexpr is {values[bad]} at {where}", expression.steps[-1].span)
        return values

    def value(self, expression: Expression, sites: Sites | None = None) -> Any:
        """The value of an expression of any sort. Labels go on a stack of their own, however long their chain."""
        results: list[Any] = []
        at_sites: dict[str, Any] = {}
        frames: list[tuple[Iterator[Step], dict[str, Any]]] = [(iter(expression.steps), {})]
        open_labels: dict[str, None] = {}
        while frames:
            for step in frames[-1][0]:
                if step.name != step.sort:
                    results.append(self._call(step, step.take_arguments(results), sites))
                    continue
                name, text = self._look_up(step, open_labels)
                known = at_sites if step.sort == "iexpr" else self._labelled
                if name not in known:
                    open_labels[name] = None
                    frames.append((iter(check_definition(name, text).steps), known))
                    break
                results.append(known[name])
            else:
                _, known = frames.pop()
                if frames:
                    known[open_labels.popitem()[0]] = results[-1]
        return results[0]

    def _call(self, step: Step, arguments: list[Any], sites: Sites | None) -> Any:
        try:
            return _FUNCTIONS[step.sort][step.name](sites if step.sort == "iexpr" else self.embedding, *arguments)
        except Unresolvable as problem:
            raise ModelError(str(problem), step.span) from None

    def _look_up(self, step: Step, open_labels: dict[str, None]) -> tuple[str, str]:
        name = str(step.arguments[0])
        if name not in self._definitions:
            known = [label for label, (sort, _) in self._definitions.items() if sort == step.sort]
            raise ModelError(f"there is no {step.sort} labelled `{name}`", step.span, nearest(name, known))
        sort, text = self._definitions[name]
        if sort != step.sort:
            raise ModelError(f"the label `{name}` is {SORT_NAMES[sort]}, not {SORT_NAMES[step.sort]}", step.span)
        if name in open_labels:
            chain = list(open_labels)
            cycle = " -> ".join([*chain[chain.index(name) :], name])
            raise ModelError(f"the label `{name}` is defined in terms of itself: {cycle}", step.span)
        return name, text


shared_provider = lru_cache(maxsize=CACHED_SHAPES)(Provider)


class morphology_provider:
    """Turns expressions into locations and cables without a cell. The labels are taken as they are now."""

    def __init__(self, morphology: Morphology | segment_tree, labels: label_dict | None = None) -> None:
        definitions = label_dict(() if labels is None else labels)._definitions()
        self._provider = shared_provider(Morphology(morphology), definitions)

    def reify_locset(self, locset: str, /) -> list[location]:
        return [location(*place) for place in self._provider.locset(locset)]

    def reify_region(self, region: str, /) -> extent:
        return extent(tuple(self._provider.region(region).listed()))
