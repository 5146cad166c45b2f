"""The forests along which a chemistry's molecules move: through the dendrite, and into and along its spines."""

import itertools
import math
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ranvier.dslc.diagnostics import ModelError
from ranvier.runtime.chemistry.parts import Pool
from ranvier.runtime.engine.model import Floats, Indices, Places
from ranvier.runtime.space.program import RESERVOIR, Forest, Mixing, Program, own, some
from ranvier.workbench.multiscale.chemistry import Chemistry
from ranvier.workbench.multiscale.links import Links
from ranvier.workbench.multiscale.spines import PARTS, Dimensions
from ranvier.workbench.multiscale.splitting import SHAFT

# From m²/s to µm²/ms, and from m/s to µm/ms.
_DIFFUSION, _SPEED = 1e9, 1e3
_ORDER = (SHAFT, *PARTS)


class Passage(NamedTuple):
    """The way of one species from a part of each spine to the next that has it."""

    nearer: str
    farther: str
    diffusion: float

    def flow(self, dimensions: Dimensions) -> Any:
        return self.diffusion / (dimensions.resistance_to(self.farther) - dimensions.resistance_to(self.nearer))


class _Edges(NamedTuple):
    child: str
    parent: str
    children: Indices
    parents: Indices
    down: Floats
    up: Floats
    passage: Passage | None = None


def _along(chemistry: Chemistry, links: Links) -> Iterator[_Edges]:
    for name, pool in chemistry.names.pools.items():
        part, share = chemistry.homes[pool.compartment]
        if part == SHAFT and chemistry.names.reacts(name) and (pool.diffusion or pool.motor) and len(links.children):
            down, up = links.flows(pool.diffusion * _DIFFUSION, pool.motor * _SPEED)
            yield _Edges(name, name, links.children, links.parents, share * down, share * up)


def _into_spines(chemistry: Chemistry) -> Iterator[_Edges]:
    """Pools are one species if their names end alike, after the last `.` or `/`, and all of them diffuse."""
    species: dict[str, dict[int, Pool]] = {}
    outer = {home.part: name for name, home in reversed(chemistry.homes.items())}
    for name, pool in chemistry.names.pools.items():
        part = chemistry.homes[pool.compartment].part
        if pool.diffusion and outer[part] == pool.compartment and len(outer) > 1:
            rival = species.setdefault(re.split("[./]", name)[-1], {}).setdefault(_ORDER.index(part), pool)
            if rival is not pool:
                message = f"`{rival.name}` and `{name}` are in one compartment, and their names make them one species"
                raise ModelError(message, hint="rename one of them")
    spines = np.arange(len(chemistry.spines))
    for pools in species.values():
        for (k, nearer), (j, farther) in itertools.pairwise(sorted(pools.items())):
            passage = Passage(_ORDER[k], _ORDER[j], math.sqrt(nearer.diffusion * farther.diffusion) * _DIFFUSION)
            flow = passage.flow(chemistry.dimensions)
            yield _Edges(farther.name, nearer.name, spines, spines if k else chemistry.feet, flow, flow, passage)


def _depths(children: Indices, parents: Indices, count: int) -> Indices:
    """By doubling the distance that each node looks up."""
    above, depth = np.arange(count), np.zeros(count, np.int64)
    above[children], depth[children] = parents, 1
    while (further := depth[above]).any():
        depth, above = depth + further, above[above]
    return depth[children]


def _add_forest(chemistry: Chemistry, program: Program, edges: list[_Edges]) -> list[tuple[Passage, Places, Places]]:
    """All species are in one forest, in order of depth, so that the processor can work on several at once."""
    firsts, random, counts, volumes, scales = {}, {}, list[Indices](), list[Indices](), list[Floats]()
    for name in dict.fromkeys(name for one in edges for name in (one.parent, one.child)):
        home, held = chemistry.names.pools[name].compartment, name in chemistry.spare
        places, firsts[name] = chemistry.places(name, home), sum(map(len, counts))
        ones = np.ones(len(places.indices))
        if held:
            copy = Mixing(
                own(chemistry.array, chemistry.spare[name]), [(places, RESERVOIR * ones, np.arange(len(ones)))]
            )
            program.stages["diffusion"].append(copy)
        counts.append(chemistry.spare[name] if held else places.indices)
        volumes.append(chemistry.places(home, home).indices)
        scales.append(ones * (RESERVOIR if held else 1) / chemistry.per_cubic_micron)
        random[name] = not held and chemistry.sides[chemistry.in_spines(home)].reactor.method == "gillespie"
    children = np.concatenate([firsts[one.child] + one.children for one in edges])
    parents = np.concatenate([firsts[one.parent] + one.parents for one in edges])
    order = np.argsort(_depths(children, parents, sum(map(len, counts))), kind="stable")
    down, up = (program.allocate(np.concatenate([getattr(one, way) for one in edges])) for way in ("down", "up"))
    sizes = [len(one.children) for one in edges]
    program.stages["diffusion"].append(
        Forest(
            own(chemistry.array, np.concatenate(counts)),
            own(chemistry.array, np.concatenate(volumes)),
            np.concatenate(scales),
            children[order],
            parents[order],
            some(down, order),
            some(up, order),
            np.repeat([int(random[one.child] or random[one.parent]) for one in edges], sizes)[order],
        )
    )
    rows = np.split(down.indices, np.cumsum(sizes))
    return [(one.passage, some(down, k), some(up, k)) for one, k in zip(edges, rows, strict=False) if one.passage]


def add_movement(chemistry: Chemistry, program: Program) -> list[tuple[Passage, Places, Places]]:
    """Gives the flows that depend on the sizes of spines: for each passage, those down and those up."""
    passages = []
    for k, links in enumerate(chemistry.domain.forests):
        if edges := [*_along(chemistry, links), *(() if k else _into_spines(chemistry))]:
            passages += _add_forest(chemistry, program, edges)
    return passages
