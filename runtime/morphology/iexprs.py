"""The iexpr functions of the expression language. Each gives a value for the midpoint of every cable of a list."""

import math
from collections.abc import Callable
from functools import partial, reduce
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ranvier.runtime.morphology.cables import keys
from ranvier.runtime.morphology.distances import to_distal, to_nearest, to_proximal
from ranvier.runtime.morphology.embedding import Embedding
from ranvier.runtime.morphology.primitives import Cables, Floats, Ints, Place, Stretch

_Reference = list[Place] | list[Stretch]


class Sites(NamedTuple):
    """The locations at which an iexpr is wanted."""

    shape: Embedding
    branch: Ints
    pos: Floats


def _inside(sites: Sites, reference: _Reference) -> NDArray[np.bool_]:
    """Which sites lie strictly within a cable of the reference. A locset has no inside."""
    cables = Cables.of([(-1, 0.0, 0.0), *((entry[0], entry[1], entry[-1]) for entry in reference)])
    places = keys(sites.branch, sites.pos)
    return places < keys(cables.branch, cables.dist)[keys(cables.branch, cables.prox).searchsorted(places) - 1]


def _measure(search: Callable[..., Floats], ends: tuple[int, ...], sites: Sites, reference: _Reference) -> Floats:
    """The distance to a locset, or to those ends of a region's cables that `ends` indexes; infinite within it."""
    targets = [(entry[0], entry[end]) for entry in reference for end in ends]
    if len(ends) > 1:
        targets.sort()
    return np.where(_inside(sites, reference), math.inf, search(sites.shape, targets, sites.branch, sites.pos))


_any_side = partial(_measure, to_nearest, (1, -1))
_distal_side = partial(_measure, to_proximal, (-1,))
_proximal_side = partial(_measure, to_distal, (1,))


def _distance(measure: Callable[[Sites, _Reference], Floats], sites: Sites, *arguments: Any) -> Floats:
    scale = arguments[0] if len(arguments) == 2 else 1.0
    found = measure(sites, arguments[-1])
    return np.where(found < math.inf, scale * found, 0.0)


def _interpolation(sites: Sites, start: float, proximal: _Reference, end: float, distal: _Reference) -> Floats:
    behind, ahead = _distal_side(sites, proximal), _proximal_side(sites, distal)
    total = behind + ahead
    between = np.where(total > 0, start * (ahead / total) + end * (behind / total), (start + end) / 2)
    return np.where(total < math.inf, between, 0.0)


def _radius(sites: Sites, scale: float = 1.0) -> Floats:
    return scale * sites.shape.radius_at(sites.branch, sites.pos)


IEXPRS: dict[str, Callable[..., Floats | float]] = {
    "scalar": lambda sites, value: value,
    "pi": lambda sites: math.pi,
    "radius": _radius,
    "diameter": lambda sites, scale=1.0: _radius(sites, 2 * scale),
    "distance": partial(_distance, _any_side),
    "distal-distance": partial(_distance, _distal_side),
    "proximal-distance": partial(_distance, _proximal_side),
    "interpolation": _interpolation,
    "exp": lambda sites, value: np.exp(value),
    "log": lambda sites, value: np.log(value),
    "step": lambda sites, value: np.heaviside(value, 0.5),
    "step_left": lambda sites, value: np.heaviside(value, 0.0),
    "step_right": lambda sites, value: np.heaviside(value, 1.0),
    "add": lambda sites, *terms: reduce(np.add, terms),
    "sub": lambda sites, *terms: reduce(np.subtract, terms),
    "mul": lambda sites, *terms: reduce(np.multiply, terms),
    "div": lambda sites, *terms: reduce(np.divide, terms),
}
