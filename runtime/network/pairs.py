"""The selections and the values of a network description, evaluated on arrays of sources and targets."""

import functools
import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ranvier.dslc.diagnostics import ModelError
from ranvier.runtime.engine.model import Floats, Indices
from ranvier.runtime.morphology.primitives import location, mpoint
from ranvier.runtime.morphology.threefry import Words, as_uniform, threefry
from ranvier.runtime.network.addresses import cell_kind
from ranvier.runtime.network.description import Call, network_site_info

Mask = NDArray[np.bool_]

# Arbor's, so that a seed gives the same network.
_STREAMS = {
    "random": 2058443,
    "uniform-distribution": 48202,
    "normal-distribution": 8405,
    "truncated-normal-distribution": 380237,
}
_FOLDS = {"add": np.add, "sub": np.subtract, "mul": np.multiply, "div": np.divide, "min": np.minimum, "max": np.maximum}


class Terminals(NamedTuple):
    """Sources or targets. `label` indexes `names`; `number` counts within a cell; `point` has x, y, z and radius."""

    names: Sequence[str]
    gid: Indices
    kind: Indices
    label: Indices
    number: Indices
    branch: Indices
    pos: Floats
    point: Floats

    def info(self, k: int) -> network_site_info:
        where = location(int(self.branch[k]), float(self.pos[k])), mpoint(self.point[k].tolist())
        return network_site_info(int(self.gid[k]), cell_kind(self.kind[k]), self.names[self.label[k]], *where)


class Side(NamedTuple):
    """Some of the sources, or some of the targets."""

    of: Terminals
    which: Indices

    def take(self, chosen: Any) -> "Side":
        return Side(self.of, self.which[chosen])

    @property
    def gid(self) -> Indices:
        return self.of.gid[self.which]

    @property
    def point(self) -> Floats:
        return self.of.point[self.which, :3]


def _among(gids: Indices, arguments: tuple[Any, ...]) -> Mask:
    if arguments and isinstance(some := arguments[0], range):
        found: Mask = (gids >= some.start) & (gids < some.stop) & ((gids - some.start) % some.step == 0)
        return found
    return np.isin(gids, arguments)


def _has(call: Call, side: Side) -> Mask:
    """For the selections that look at one end only."""
    if call.name.endswith("-kind"):
        found: Mask = side.of.kind[side.which] == call.arguments[0]
        return found
    if call.name.endswith("-label"):
        return np.array([name in call.arguments for name in side.of.names], bool)[side.of.label[side.which]]
    return _among(side.gid, call.arguments)


def _links(call: Call, sources: Indices, targets: Indices) -> tuple[Indices, Indices]:
    """The gids at both ends of a chain's links. Of a range, only the links that can join these cells."""
    if call.arguments and isinstance(some := call.arguments[0], range):
        step = some.step if call.name == "chain" else -some.step
        starts = np.unique(sources) if len(sources) < len(targets) else np.unique(targets) - step
        starts = starts[_among(starts, call.arguments) & _among(starts + step, call.arguments)]
        return starts, starts + step
    gids = np.array(call.arguments, np.int64)
    return gids[:-1], gids[1:]


def candidates(call: Call, sources: Side, targets: Side) -> tuple[Mask, Mask]:
    """Which of the sources can be selected with any of the targets, and the other way round. It may keep too many."""
    name, arguments = call.name, call.arguments
    keep = np.full(len(sources.which), name != "none"), np.full(len(targets.which), name != "none")
    if name.startswith(("source-", "target-")):
        return (_has(call, sources), keep[1]) if name.startswith("source-") else (keep[0], _has(call, targets))
    if name.startswith("chain"):
        starts, ends = _links(call, sources.gid, targets.gid)
        return np.isin(sources.gid, starts[np.isin(ends, targets.gid)]), np.isin(targets.gid, ends)
    if name == "distance-lt":
        near, far = sources.point, targets.point
        return _near_box(near, far, arguments[0]), _near_box(far, near, arguments[0])
    if name in ("intersect", "difference"):
        parts = [candidates(part, sources, targets) for part in (arguments if name == "intersect" else arguments[:1])]
        return np.all([part[0] for part in parts], axis=0), np.all([part[1] for part in parts], axis=0)
    if name in ("join", "symmetric-difference"):
        keep = ~keep[0], ~keep[1]
        for starts_kept, ends_kept in (candidates(part, sources, targets) for part in arguments):
            if starts_kept.any() and ends_kept.any():
                keep = keep[0] | starts_kept, keep[1] | ends_kept
    return keep


def _near_box(points: Floats, others: Floats, reach: float) -> Mask:
    near: Mask = ((others.min(axis=0) - points <= reach) & (points - others.max(axis=0) <= reach)).all(axis=1)
    return near


def _distance(sources: Side, targets: Side) -> Floats:
    found: Floats = np.linalg.norm(sources.point - targets.point, axis=1)
    return found


def _random_words(call: Call, sources: Side, targets: Side, draw: int = 0) -> list[Words]:
    """They depend on the seed and on the gid and the location of both ends, and on nothing else."""
    counter = [_STREAMS[call.name], *((call.arguments[0] + draw + k) % 2**32 for k in range(3))]
    key = [
        word.view(np.uint64)
        for side in (sources, targets)
        for word in (side.gid, side.of.branch[side.which] + side.of.pos[side.which])
    ]
    return threefry(counter, key, 20 if "normal" in call.name else 12)


def _normal(call: Call, sources: Side, targets: Side, draw: int = 0) -> Floats:
    """By Box and Muller's transform."""
    turn, size, _, _ = _random_words(call, sources, targets, draw)
    standard = np.sin(np.pi * (turn.view(np.int64) * 2.0**-63 + 2.0**-64)) * np.sqrt(-2 * np.log(as_uniform(size)))
    found: Floats = call.arguments[1] + call.arguments[2] * standard
    return found


def _truncated_normal(call: Call, sources: Side, targets: Side) -> Floats:
    found, left = np.empty(len(sources.which)), np.arange(len(sources.which))
    draws = itertools.count()
    while len(left):
        found[left] = drawn = _normal(call, sources.take(left), targets.take(left), next(draws))
        left = left[(drawn <= call.arguments[3]) | (drawn > call.arguments[4])]
    return found


def _custom(call: Call, sources: Side, targets: Side, kind: type) -> Any:
    source, target, (function,) = functools.cache(sources.of.info), functools.cache(targets.of.info), call.arguments
    pairs = zip(sources.which.tolist(), targets.which.tolist(), strict=True)
    return np.array([kind(function(source(i), target(j))) for i, j in pairs], kind)


def selected(call: Call, sources: Side, targets: Side) -> Mask:
    """For each source with the target beside it. A later operand only sees the pairs that are still undecided."""
    name, arguments = call.name, call.arguments
    found: Mask
    match name:
        case "intersect" | "join" | "difference":
            found = selected(arguments[0], sources, targets)
            for part in arguments[1:]:
                left = np.flatnonzero(found != (name == "join"))
                found[left] = selected(part, sources.take(left), targets.take(left)) != (name == "difference")
        case "symmetric-difference":
            found = functools.reduce(np.not_equal, (selected(part, sources, targets) for part in arguments))
        case "complement":
            found = ~selected(arguments[0], sources, targets)
        case "all" | "none":
            found = np.full(len(sources.which), name == "all")
        case "inter-cell":
            found = sources.gid != targets.gid
        case "chain" | "chain-reverse":
            starts, ends = _links(call, sources.gid, targets.gid)
            found = np.isin(sources.gid << 32 | targets.gid, starts << 32 | ends)
        case "distance-lt" | "distance-gt":
            found = (np.less if name == "distance-lt" else np.greater)(_distance(sources, targets), arguments[0])
        case "random":
            if np.isnan(chance := value(arguments[1], sources, targets)).any():
                raise ModelError("this probability is NaN for some pairs", call.span)
            found = as_uniform(_random_words(call, sources, targets)[0]) < chance
        case "custom-selection":
            found = _custom(call, sources, targets, bool)
        case _:
            found = _has(call, sources if name.startswith("source-") else targets)
    return found


@np.errstate(all="ignore")
def value(call: Call | float, sources: Side, targets: Side) -> Floats:
    """For each source with the target beside it."""
    if not isinstance(call, Call):
        return np.full(len(sources.which), call)
    name, arguments = call.name, call.arguments
    found: Floats
    match name:
        case "scalar":
            found = value(arguments[0], sources, targets)
        case "distance":
            found = _distance(sources, targets) * (arguments[0] if arguments else 1.0)
        case "uniform-distribution":
            found = (arguments[2] - arguments[1]) * as_uniform(_random_words(call, sources, targets)[0]) + arguments[1]
        case "normal-distribution":
            found = _normal(call, sources, targets)
        case "truncated-normal-distribution":
            found = _truncated_normal(call, sources, targets)
        case "if-else":
            found, holds = np.empty(len(sources.which)), selected(arguments[0], sources, targets)
            for some, part in ((holds, arguments[1]), (~holds, arguments[2])):
                found[some] = value(part, sources.take(some), targets.take(some))
        case "exp" | "log":
            found = (np.exp if name == "exp" else np.log)(value(arguments[0], sources, targets))
        case "custom-value":
            found = _custom(call, sources, targets, float)
        case _:
            found = functools.reduce(_FOLDS[name], (value(part, sources, targets) for part in arguments))
    return found
