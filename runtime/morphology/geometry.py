"""A morphology cut into control volumes (CVs): what the cable equation needs to know of a cell's shape."""

from bisect import bisect_right
from functools import cached_property, lru_cache
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ranvier.dslc.diagnostics import ModelError
from ranvier.runtime.morphology.branches import Branches
from ranvier.runtime.morphology.cables import Keys, overlaps
from ranvier.runtime.morphology.expressions import check
from ranvier.runtime.morphology.forest import nearest_marked
from ranvier.runtime.morphology.labels import Definitions, label_dict
from ranvier.runtime.morphology.morphology import morphology
from ranvier.runtime.morphology.policies import cv_policy
from ranvier.runtime.morphology.primitives import Cables, Floats, Ints
from ranvier.runtime.morphology.provider import CACHED_SHAPES, Provider, freeze, remember, shared_provider

Preference = Literal["distal", "proximal", "empty", "nonempty"]


class Cover(NamedTuple):
    """The pieces of the CVs' cables that lie in a region and have membrane, CV after CV."""

    pieces: Cables
    cable: Ints
    """For each piece, its cable's index in `Geometry.cables`."""
    volume: Ints
    area: Floats


class Geometry:
    """CVs are numbered depth first, so each comes after its parent. Lengths are in µm and areas in µm².

    Equal cells share one geometry, so nothing in it may be changed.
    """

    def __init__(self, provider: Provider, boundaries: Keys) -> None:
        self.provider = provider
        self.shape = provider.shape
        self._embedding = provider.embedding
        # "Tiles" are the CVs' cables in the order in which they lie along the branches.
        self._tiles, self._tile_volumes, self._first_tile, self.parents = _cut(self._embedding.branches, boundaries)
        order = self._tile_volumes.argsort(kind="stable")
        self.cables: Cables = self._tiles.take(order)
        """Every CV's cables, CV after CV and then by branch. A fork between CVs is a CV of zero-length cables."""
        self.volume_of: Ints = self._tile_volumes[order]
        self.first_cable: Ints = self.volume_of.searchsorted(np.arange(len(self.parents) + 1))
        """The cables of CV `i` are those from `first_cable[i]` up to `first_cable[i + 1]`."""
        self.area: Floats = np.add.reduceat(self.area_of(self.cables), self.first_cable[:-1])
        self.length: Floats = np.add.reduceat(self.length_of(self.cables), self.first_cable[:-1])
        freeze(self.parents, *self.cables, self.volume_of, self.first_cable, self.area, self.length)
        self._covers: dict[str, Cover] = {}

    def place_of(self, volume: int) -> str:
        """The middle of a CV's first cable, for a message."""
        branch, prox, dist = (column[self.first_cable[volume]] for column in self.cables)
        return f"(location {branch} {0.5 * (prox + dist):.6g})"

    def sizes(self) -> dict[str, Floats]:
        """Each CV's `area` and `length`, and the `diam` and the `volume` of a cylinder that has those."""
        for volume in np.flatnonzero((self.area == 0) & (self.length > 0))[:1]:
            hint = "give its segments a radius; `load_morphology` repairs those of an SWC file"
            raise ModelError(f"the control volume at {self.place_of(volume)} has a radius of 0 all along", hint=hint)
        diameter = np.divide(self.area, np.pi * self.length, out=np.zeros(len(self.area)), where=self.length > 0)
        return {"area": self.area, "length": self.length, "diam": diameter, "volume": 0.25 * diameter * self.area}

    def area_of(self, cables: Cables) -> Floats:
        return self._embedding.area_of(cables)

    def length_of(self, cables: Cables) -> Floats:
        return self._embedding.length_of(cables)

    def resistance_of(self, cables: Cables) -> Floats:
        """The integrals of 1/cross-section, in 1/µm."""
        return self._embedding.resistance_of(cables)

    def evaluate(self, iexpr: str, cables: Cables) -> Floats:
        """An iexpr's value at each cable's midpoint. One that is not finite is an error."""
        return self.provider.evaluate(iexpr, cables)

    def cover(self, region: str) -> Cover:
        if (found := self._covers.get(region)) is None:
            pieces, cable, _ = overlaps(self.cables, self.provider.region(region))
            area = self.area_of(pieces)
            kept = area > 0
            found = Cover(pieces.take(kept), cable[kept], self.volume_of[cable[kept]], area[kept])
            freeze(*found.pieces, *found[1:])
            remember(self._covers, region, found)
        return found

    @cached_property
    def _unbranched(self) -> NDArray[np.bool_]:
        return np.diff(self.first_cable) < 2

    @cached_property
    def spans(self) -> Cables:
        """For each CV, the stretch from its parent's reference point to its own; for the root, a point.

        A CV's voltage is taken to hold at its midpoint or, if it has forks, at the fork nearest to the neighbour.
        """
        branch, prox, dist = self.cables.take(self.first_cable[:-1])
        middle = (prox + dist) / 2
        spans = Cables(
            branch,
            np.where(self._unbranched[self.parents], middle[self.parents], 0.0),
            np.where(self._unbranched, middle, 1.0),
        )
        spans.prox[:1] = spans.dist[:1] = 0.0
        freeze(*spans)
        return spans

    @cached_property
    def _tile_lists(self) -> tuple[list[int], list[float], list[float], list[int]]:
        """For look-ups one location at a time, which NumPy would slow down."""
        tiles = self._tiles
        return self._first_tile.tolist(), tiles.prox.tolist(), tiles.dist.tolist(), self._tile_volumes.tolist()

    def _tile_at(self, branch: int, pos: float, prefer: Preference) -> int:
        first, prox, dist, _ = self._tile_lists
        tile = bisect_right(prox, pos, first[branch], first[branch + 1]) - 1
        if tile == first[branch] or pos != prox[tile] or prefer == "distal":
            return tile
        empty, before_empty = prox[tile] == dist[tile], prox[tile - 1] == dist[tile - 1]
        steps_back = {"proximal": True, "empty": before_empty, "nonempty": empty and not before_empty}
        return tile - steps_back[prefer]

    def volume_at(self, branch: int, pos: float, prefer: Preference) -> int:
        """The CV that holds a location. `prefer` chooses between two that meet there on the location's branch."""
        return self._tile_lists[3][self._tile_at(branch, pos, prefer)]

    def references(self, branch: int, pos: float) -> tuple[int, int, float, float]:
        """The CVs between whose voltages a location's is interpolated, and their reference points on its branch.

        The order is proximal CV, distal CV, proximal position, distal position. The two CVs may be the same.
        """
        first, prox, dist, volumes = self._tile_lists
        branches = self._embedding.branches

        def point(tile: int, fork: float) -> float:
            return (prox[tile] + dist[tile]) / 2 if self._unbranched[volumes[tile]] else fork

        tile = self._tile_at(branch, pos, "empty")
        has_parent, has_child = tile > first[branch], tile + 1 < first[branch + 1]
        starts_at_fork = not has_parent and len(branches.children[branches.parents[branch]]) > 1
        own = point(tile, 0.0 if starts_at_fork else 1.0)
        if has_child and not (has_parent and pos < own):
            return volumes[tile], volumes[tile + 1], own, point(tile + 1, 1.0)
        if has_parent:
            return volumes[tile - 1], volumes[tile], point(tile - 1, 0.0), own
        return volumes[tile], volumes[tile], own, own


def _cut(branches: Branches, boundaries: Keys) -> tuple[Cables, Ints, Ints, Ints]:
    """The tiles, the CV of each, each branch's first tile, and each CV's parent.

    The root starts CV 0, and every boundary point starts another.
    """
    branch, pos = boundaries.real.astype(np.int64), boundaries.imag
    child_counts = np.bincount(branches.parent_array + 1, minlength=branches.count + 1)
    at_tip = (pos == 1) & (child_counts[branch + 1] == 0)
    at_lone_root = (boundaries == 0) & (child_counts[0] == 1)
    kept = ~(at_tip | at_lone_root)
    branch, pos = branch[kept], pos[kept]

    counts = np.bincount(branch, minlength=branches.count)
    first = np.concatenate([[0], (counts + 1).cumsum()])
    started = np.arange(len(branch)) + branch + 1  # the tile that each boundary point starts
    tiles = Cables(np.arange(branches.count).repeat(counts + 1), np.zeros(first[-1]), np.ones(first[-1]))
    tiles.prox[started] = tiles.dist[started - 1] = pos

    started = started[np.array(branches.ranks, np.int64)[branch].argsort(kind="stable")]
    volumes = np.zeros(first[-1], np.int64)
    volumes[started] = np.arange(1, len(started) + 1)
    is_root = branches.parent_array < 0
    at_end = volumes[first[1:] - 1][nearest_marked(branches.parent_array, counts > 0)]
    volumes[first[:-1]] = np.where(is_root, 0, at_end[branches.parent_array])
    parents = np.concatenate([[-1], volumes[started - 1]]) if branches.count else volumes
    return tiles, volumes, first, parents


def geometry(shape: morphology, labels: label_dict, policy: cv_policy) -> Geometry:
    """A cell's control volumes. Recent results are found again by the content of the arguments."""
    return _shared_geometry(shape, labels._definitions(), policy._text)


@lru_cache(maxsize=CACHED_SHAPES)
def _shared_geometry(shape: morphology, definitions: Definitions, policy: str) -> Geometry:
    provider = shared_provider(shape, definitions)
    return Geometry(provider, provider.value(check(policy, "policy")).points)
