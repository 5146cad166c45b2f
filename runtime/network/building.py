"""Ask a recipe for this rank's cells, and gather them into the engine's groups."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from ranvier.dslc.diagnostics import ModelError
from ranvier.runtime.cable.cell import cable_cell
from ranvier.runtime.cable.checks import Checker
from ranvier.runtime.cable.global_properties import cable_global_properties, neuron_cable_properties
from ranvier.runtime.cable.lowered import Lowered, Series
from ranvier.runtime.cable.lowering import JunctionEnd, LoweredCable, Lowering
from ranvier.runtime.cable.probes import probe
from ranvier.runtime.engine.group import Group
from ranvier.runtime.network.addresses import as_global, as_local, cell_kind
from ranvier.runtime.network.context import context as Context
from ranvier.runtime.network.domains import domain_decomposition
from ranvier.runtime.network.point_cells import spike_source_cell
from ranvier.runtime.network.recipe import listed
from ranvier.runtime.network.recipe import recipe as Recipe
from ranvier.runtime.network.resident import Packer, Resident
from ranvier.runtime.network.resolver import Labels, Resolver

# A group is closed at this many control volumes and synapses: enough to fill its rows, and few enough to stay in cache.
GROUP_SIZE = 2048
# Several groups for each thread let a quick core make up for a slow one, as long as they still fill their rows.
_GROUPS_PER_THREAD, _SMALLEST_SHARE = 4, 120
# An artificial cell's cost is that of its events, whose queue is quickest when it is short.
_ARTIFICIAL_SIZE = 16


@contextmanager
def concerning(gid: int) -> Iterator[None]:
    """Add to an error the cell that it is about."""
    try:
        yield
    except ModelError as error:
        if f"cell {gid}" not in str(error):
            error.args = (f"cell {gid}: {error.args[0]}",)
        raise


@contextmanager
def without_collections() -> Iterator[None]:
    """Building makes many objects that stay, which Python's collector would go through again and again."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


def _properties(recipe: Recipe, kinds: set[cell_kind]) -> cable_global_properties:
    if not kinds & {cell_kind.cable, cell_kind.artificial}:
        return neuron_cable_properties()
    given = recipe.global_properties(cell_kind.cable)
    if given is None:
        return neuron_cable_properties()
    if not isinstance(given, cable_global_properties):
        raise TypeError(
            f"the recipe's `global_properties` gives {type(given).__name__}, and not cable_global_properties"
        )
    if cell_kind.cable in kinds:
        given.check()
    return cable_global_properties(given)


class Population:
    """This rank's cells. `sources` are those that only follow schedules. `source_labels` is for those of all ranks."""

    def __init__(self, recipe: Recipe, domains: domain_decomposition, context: Context, seed: int) -> None:
        self.ranks, threads = context._ranks, context.threads
        kinds = set[cell_kind]().union(*self.ranks.gather({group.kind for group in domains.groups}))
        self.properties = _properties(recipe, kinds)
        self.settings, self.count = self.properties._settings(seed), domains.num_global_cells
        self.groups: list[Group] = []
        self.cells: dict[int, Resident] = {}
        self.sources: dict[int, spike_source_cell] = {}
        self.source_labels: dict[int, Labels] = {}
        self._recipe, self._lowering, self._packer = recipe, Lowering(Checker(self.properties)), Packer()
        for kind in dict.fromkeys(group.kind for group in domains.groups):
            self._add_kind(
                kind, [group.gids for group in domains.groups if group.kind == kind], kind in domains._loose, threads
            )
        self._share_labels()
        del self._recipe, self._lowering, self._packer

    def _share_labels(self) -> None:
        """Labels that cells share are sent once, and stay shared."""
        for labels_by_gid in self.ranks.gather(self.source_labels):
            self.source_labels |= labels_by_gid
        if len(self.source_labels) != self.count:
            raise ModelError(
                f"the ranks have {len(self.source_labels)} cells between them, and the recipe {self.count}"
            )

    def _add_kind(self, kind: cell_kind, parts: list[list[int]], loose: bool, threads: int) -> None:
        """Groups are made alike in size, and a multiple of the threads in number, as far as the first cells tell."""
        left, size, made = sum(map(len, parts)), 0, 0
        gathered: dict[int, Lowered] = {}
        for gids in parts:
            for gid in gids:
                with concerning(gid):
                    if (lowered := self._lower(gid, kind)) is not None:
                        gathered[gid] = lowered
                        size += (
                            len(lowered.cell.parents) + len(lowered.receivers) // 2
                            if kind == cell_kind.cable
                            else _ARTIFICIAL_SIZE
                        )
            if gathered:
                total = left * size // len(gathered)
                shares = min(_GROUPS_PER_THREAD * threads - made, total // _SMALLEST_SHARE) if threads > 1 else 1
                to_come = max(1, shares, round(total / GROUP_SIZE))
                to_come += -(made + to_come) % threads
                if not loose or (len(gathered) + 0.5) * to_come >= left:
                    self._close(gathered)
                    left, size, made, gathered = left - len(gathered), 0, made + 1, {}
        if gathered:
            self._close(gathered)

    def _lower(self, gid: int, kind: cell_kind) -> Lowered | None:
        description: Any = self._recipe.cell_description(gid)
        if (cell_kind.cable if isinstance(description, cable_cell) else getattr(description, "_kind", None)) != kind:
            raise ModelError(f"its kind is {kind}, but its description is {description!r}")
        if isinstance(description, spike_source_cell):
            self.sources[gid], self.source_labels[gid] = description, {description._source: [0]}
            return None
        if isinstance(description, cable_cell):
            cable = self._lowering.start(description, partial(self._recipe.cell_isometry, gid))
            cable.cell.locate = self._packer.outline(description)
            return cable
        lowered: Lowered = description._lower(self._lowering.checker)
        return lowered

    def _junction_ends(self, gid: int, gathered: dict[int, Lowered], resolve: Resolver) -> Iterator[JunctionEnd]:
        for given in self._recipe.gap_junctions_on(gid):
            peer_gid, peer_label = as_global(given.peer)
            own, peer = gathered[gid], gathered.get(peer_gid)
            if not isinstance(own, LoweredCable) or not isinstance(peer, LoweredCable):
                raise ModelError(f"its gap junction with cell {peer_gid} needs both to be cable cells of one group")
            local = resolve(gid, own.junctions.labels, as_local(given.local))
            far = peer.junction_points[resolve(peer_gid, peer.junctions.labels, peer_label)]
            yield JunctionEnd(local, (peer_gid, far.volume), given.weight)

    def _probes(self, gid: int, lowered: Lowered) -> dict[str, list[Series]]:
        found: dict[str, list[Series]] = {}
        for asked in listed(self._recipe.probes(gid), probe, "probes", gid):
            series = lowered.series(asked)
            if found.setdefault(asked.tag, series) is not series:
                raise ModelError(f"two probes have the tag `{asked.tag}`", hint="give each its own")
            lowered.cell.observed.update(term.places.variable for one in series for term in one.reading.terms)
        return found

    def _close(self, gathered: dict[int, Lowered]) -> None:
        probes, resolve = {}, Resolver("junction")
        for gid in sorted(gathered):
            with concerning(gid):
                lowered, ends = gathered[gid], list(self._junction_ends(gid, gathered, resolve))
                if isinstance(lowered, LoweredCable):
                    self._lowering.finish(lowered, ends)
                probes[gid] = self._probes(gid, lowered)
                self._packer.share_values(lowered.cell)
        self.groups.append(group := Group({gid: lowered.cell for gid, lowered in gathered.items()}, self.settings))
        for gid, lowered in gathered.items():
            self.cells[gid] = cell = Resident(gid, lowered, probes[gid], group)
            self._packer.pack(cell)
            self.source_labels[gid] = cell.lowered.sources.labels

    def is_elsewhere(self, gid: int) -> bool:
        return 0 <= gid < self.count and gid not in self.cells and gid not in self.sources

    def resident(self, gid: int) -> Resident:
        if gid not in self.cells:
            why = (
                "it is a spike source"
                if gid in self.sources
                else "it is on another rank"
                if 0 <= gid < self.count
                else f"the recipe has {self.count} cells"
            )
            raise ModelError(f"cell {gid} has no variables here: {why}")
        return self.cells[gid]
