"""Share the cells out among ranks and groups. No result depends on how that is done."""

import enum
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ranvier.dslc.diagnostics import ModelError
from ranvier.runtime.engine.model import Indices
from ranvier.runtime.network.addresses import as_gid, cell_kind
from ranvier.runtime.network.context import context as Context
from ranvier.runtime.network.recipe import gap_junction_connection, listed
from ranvier.runtime.network.recipe import recipe as Recipe


class backend(enum.IntEnum):
    gpu = 0
    multicore = 1


@dataclass(slots=True)
class partition_hint:
    """With a `cpu_group_size` of 1, the simulation gathers cells into groups of the size that runs fastest."""

    max_size: ClassVar[int] = 2**64 - 1
    cpu_group_size: int = 1
    gpu_group_size: int = max_size
    prefer_gpu: bool = True


@dataclass
class group_description:
    kind: cell_kind
    gids: list[int]
    backend: backend


class domain_decomposition:
    """The rank of each cell, and this rank's groups."""

    def __init__(
        self, context: Context, ranks: Indices, groups: list[group_description], loose: set[cell_kind]
    ) -> None:
        self.domain_id, self.num_domains, self.groups = context.rank, context.ranks, groups
        self.num_global_cells, self.num_local_cells = len(ranks), sum(len(group.gids) for group in groups)
        self.num_groups = len(groups)
        self._ranks, self._loose = ranks, loose  # groups of a loose kind may be merged

    def gid_domain(self, gid: int) -> int:
        return int(self._ranks[self._known(gid)])

    def _known(self, gid: int) -> int:
        if not 0 <= gid < self.num_global_cells:
            raise ModelError(f"there is no cell {gid}: the recipe has {self.num_global_cells}")
        return gid

    def __repr__(self) -> str:
        cells = f"{self.num_local_cells} of {self.num_global_cells} cells"
        return f"<domain_decomposition: {cells} in {self.num_groups} groups>"


def _kind(recipe: Recipe, gid: int) -> cell_kind:
    if not isinstance(kind := recipe.cell_kind(gid), cell_kind):
        raise TypeError(f"the recipe's `cell_kind` gives {kind!r} for cell {gid}, and not a cell_kind")
    return kind


def _peers(recipe: Recipe, gid: int, count: int) -> Iterator[int]:
    for junction in listed(recipe.gap_junctions_on(gid), gap_junction_connection, "gap_junctions_on", gid):
        if junction.peer.gid >= count:
            raise ModelError(
                f"cell {gid} has a gap junction with cell {junction.peer.gid}, but the recipe has {count} cells"
            )
        yield junction.peer.gid


def _leaders(recipe: Recipe, count: int) -> Indices:
    """For each cell, the least gid that gap junctions join it to."""
    if getattr(recipe.gap_junctions_on, "__func__", None) is Recipe.gap_junctions_on:
        return np.arange(count)
    leaders = list(range(count))

    def leader(gid: int) -> int:
        while leaders[gid] != gid:
            leaders[gid] = leaders[leaders[gid]]
            gid = leaders[gid]
        return gid

    for gid in range(count):
        for peer in _peers(recipe, gid, count):
            low, high = sorted((leader(gid), leader(peer)))
            leaders[high] = low
    return np.array([leader(gid) for gid in range(count)], np.int64)


def _balanced(
    recipe: Recipe, context: Context, hints: Mapping[cell_kind, partition_hint] | None, dealt: bool
) -> domain_decomposition:
    count, hints = as_gid(recipe.num_cells()), hints or {}
    for kind, hint in hints.items():
        for name in ("cpu_group_size", "gpu_group_size"):
            if (size := getattr(hint, name)) < 1:
                raise ModelError(f"the hint for {kind} has a {name} of {size}", hint="make it 1 or more")
    leaders = _leaders(recipe, count)
    shares = [count // context.ranks + (rank < count % context.ranks) for rank in range(context.ranks)]
    ranks = (np.arange(count) % context.ranks if dealt else np.repeat(np.arange(context.ranks), shares))[leaders]
    joined: dict[int, list[int]] = {}
    for gid in np.flatnonzero(ranks == context.rank).tolist():
        joined.setdefault(int(leaders[gid]), []).append(gid)
    by_kind: dict[cell_kind, list[group_description]] = {}
    for gids in joined.values():
        groups = by_kind.setdefault(kind := _kind(recipe, gids[0]), [])
        if any(_kind(recipe, gid) != kind for gid in gids[1:]):
            raise ModelError(f"gap junctions join cell {gids[0]} to cells of another kind")
        if groups and kind in hints and len(groups[-1].gids) + len(gids) <= hints[kind].cpu_group_size:
            groups[-1].gids += gids
        else:
            groups.append(group_description(kind, gids, backend.multicore))
    loose = {kind for kind in by_kind if kind not in hints or hints[kind].cpu_group_size == 1}
    return domain_decomposition(context, ranks, [group for kind in sorted(by_kind) for group in by_kind[kind]], loose)


def partition_load_balance(
    recipe: Recipe, context: Context, hints: Mapping[cell_kind, partition_hint] | None = None
) -> domain_decomposition:
    """Each rank takes a run of gids, and the cells that gap junctions join to those."""
    with context._ranks.together():
        return _balanced(recipe, context, hints, dealt=False)


def round_robin_load_balance(
    recipe: Recipe, context: Context, hints: Mapping[cell_kind, partition_hint] | None = None
) -> domain_decomposition:
    """The ranks take the gids in turn."""
    with context._ranks.together():
        return _balanced(recipe, context, hints, dealt=True)


def partition_by_group(recipe: Recipe, context: Context, groups: Sequence[group_description]) -> domain_decomposition:
    """Each rank names its own groups."""
    with context._ranks.together():
        return _as_given(recipe, context, groups)


def _as_given(recipe: Recipe, context: Context, groups: Sequence[group_description]) -> domain_decomposition:
    count, own = as_gid(recipe.num_cells()), [gid for group in groups for gid in group.gids]
    everyone = context._ranks.gather(own)
    gids = np.array([gid for gids in everyone for gid in gids], np.int64)
    if len(gids) and not 0 <= gids.min() <= gids.max() < count:
        raise ModelError(
            f"a group has cell {gids.max() if gids.min() >= 0 else gids.min()}, but the recipe has {count} cells"
        )
    if ((uses := np.bincount(gids, minlength=count)) != 1).any():
        gid = int((uses != 1).argmax())
        raise ModelError(f"cell {gid} is in {uses[gid]} groups", hint="put each cell in just one")
    for group in groups:
        if group.backend != backend.multicore:
            raise ModelError("Ranvier does not run on a GPU", hint="give each group `backend.multicore`")
        members = set(group.gids)
        for gid in group.gids:
            if (kind := _kind(recipe, gid)) != group.kind:
                raise ModelError(f"cell {gid} is of {kind}, and its group of {group.kind}")
            if outside := set(_peers(recipe, gid, count)) - members:
                raise ModelError(f"cells {gid} and {min(outside)} share a gap junction, but not a group")
    ranks = np.empty(count, np.int64)
    ranks[gids] = np.repeat(np.arange(len(everyone)), [len(gids) for gids in everyone])
    return domain_decomposition(
        context, ranks, [group_description(g.kind, list(g.gids), g.backend) for g in groups], set()
    )
