"""From a network description to its connections."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ranvier.dslc.diagnostics import ModelError, ModelWarning, nearest
from ranvier.runtime.cable.cell import cable_cell
from ranvier.runtime.cable.checks import Checker
from ranvier.runtime.cable.global_properties import neuron_cable_properties
from ranvier.runtime.cable.lowered import Lowered, Sites
from ranvier.runtime.cable.lowering import LoweredCable, Lowering
from ranvier.runtime.engine.model import Floats
from ranvier.runtime.morphology.placement import isometry, place_pwlin
from ranvier.runtime.network.addresses import cell_kind
from ranvier.runtime.network.arrays import Bulk, check_numbers
from ranvier.runtime.network.context import context as Context
from ranvier.runtime.network.description import Call, network_connection_info, network_description
from ranvier.runtime.network.domains import domain_decomposition, partition_load_balance
from ranvier.runtime.network.pairs import Side, Terminals, candidates, selected, value
from ranvier.runtime.network.point_cells import spike_source_cell
from ranvier.runtime.network.recipe import recipe as Recipe

Gather = Callable[[Any], Sequence[Any]]
Cells = Iterable[tuple[int, Lowered | spike_source_cell]]

# So many pairs are tried at once: enough to hide Python's share, and few enough to stay in cache.
_PAIRS = 1 << 15


def _sites(cell: Lowered | spike_source_cell) -> tuple[Sites, Sites]:
    if isinstance(cell, Lowered):
        return cell.sources, cell.targets
    sources, targets = Sites(), Sites()
    sources.add(cell._source, [(0, 0.0)])
    if cell._target is not None:
        targets.add(cell._target, [(0, 0.0)])
    return sources, targets


def _joined(parts: Sequence[Terminals]) -> Terminals:
    """In order of gid, and then as they were placed."""
    names = {name: k for k, name in enumerate(sorted({name for part in parts for name in part.names}))}
    nothing = [*[np.empty(0, np.int64)] * 5, np.empty(0), np.empty((0, 4))]
    renamed = [
        part._replace(label=np.array([names[n] for n in part.names], np.int64)[part.label])[1:] for part in parts
    ]
    columns = [np.concatenate(column) for column in zip(nothing, *renamed, strict=True)]
    order = np.argsort(columns[0], kind="stable")
    return Terminals(list(names), *(column[order] for column in columns))


def _terminals(recipe: Recipe, cells: Cells) -> tuple[Terminals, Terminals]:
    found: tuple[list[Terminals], list[Terminals]] = [], []
    for gid, cell in cells:
        motion, kind = recipe.cell_isometry(gid), recipe.cell_kind(gid)
        if not isinstance(motion, isometry):
            raise TypeError(f"the recipe's `cell_isometry` gives {motion!r} for cell {gid}, and not an isometry")
        placed = place_pwlin(cell.shape.shape, motion) if isinstance(cell, LoweredCable) else None
        for parts, sites in zip(found, _sites(cell), strict=True):
            count, (branch, pos) = len(sites.locations), np.reshape(list(sites.locations), (-1, 2)).T
            labels = np.empty(count, np.int64)
            for k, numbers in enumerate(sites.labels.values()):
                labels[numbers] = k
            points = motion._move(np.zeros((count, 4))) if placed is None else placed._points(branch, pos)
            whole = np.full(count, gid), np.full(count, int(kind)), labels, np.arange(count), branch.astype(np.int64)
            parts.append(Terminals(list(sites.labels), *whole, pos, points))
    return _joined(found[0]), _joined(found[1])


def _halves(side: Side) -> list[Side]:
    """Across its longest extent in space, so that a limit on the distance rules out much; or else by gid."""
    points = side.point
    order = np.argsort(points[:, np.ptp(points, axis=0).argmax()], kind="stable")
    return [side.take(half) for half in np.array_split(order, 2)]


def _chosen(selection: Call, sources: Side, targets: Side) -> Iterator[tuple[Any, Any]]:
    """Halves the problem, dropping at each turn the ends that can have no part in it."""
    pending = [(sources, targets)] if len(sources.which) and len(targets.which) else []
    while pending:
        sources, targets = pending.pop()
        starts, ends = candidates(selection, sources, targets)
        sources, targets = sources.take(starts), targets.take(ends)
        rows, columns = len(targets.which), len(sources.which)
        if rows * columns > _PAIRS:
            by_target = [(sources, half) for half in _halves(targets)] if rows >= columns else None
            pending += by_target or [(half, targets) for half in _halves(sources)]
        elif rows * columns:
            near, far = np.tile(sources.which, rows), np.repeat(targets.which, columns)
            kept = selected(selection, Side(sources.of, near), Side(targets.of, far))
            yield near[kept], far[kept]


class Generated(NamedTuple):
    """Connections in the order of their targets, and then of their sources."""

    sources: Side
    targets: Side
    weights: Floats
    delays: Floats

    def bulk(self) -> Bulk:
        sources, targets = self.sources, self.targets
        keys = sources.gid << 32 | sources.of.number[sources.which]
        return Bulk(targets.gid, targets.of.number[targets.which], keys, self.weights, self.delays)


def generate(recipe: Recipe, description: network_description, cells: Cells, gather: Gather) -> Generated:
    """The connections that end on `cells`. Every rank must call it."""
    if not isinstance(description, network_description):
        raise TypeError(f"the recipe's `network_description` gives {description!r}")
    own, ends = _terminals(recipe, cells)
    starts = _joined(gather(own))
    labels = {"source": set(starts.names), "target": set[str]().union(*gather(ends.names))}
    for end, label in description._named:
        if label not in labels[end]:
            message = f"the network's description names the {end} label `{label}`, which no cell has"
            warnings.warn(f"{message}; {nearest(label, labels[end])}", ModelWarning, stacklevel=2)
    everything = (Side(terminals, np.arange(len(terminals.gid))) for terminals in (starts, ends))
    keys = [far << 32 | near for near, far in _chosen(description._selection, *everything)]
    pairs = np.sort(np.concatenate([np.empty(0, np.int64), *keys]))
    sources, targets = Side(starts, pairs & 2**32 - 1), Side(ends, pairs >> 32)
    weights, delays = np.empty(len(pairs)), np.empty(len(pairs))
    for first in range(0, len(pairs), _PAIRS):
        some = slice(first, first + _PAIRS)
        for values, call in ((weights, description._weight), (delays, description._delay)):
            values[some] = value(call, sources.take(some), targets.take(some))
    check_numbers(weights, delays, lambda k: f"the described connection from cell {sources.gid[k]} to {targets.gid[k]}")
    return Generated(sources, targets, weights, delays)


def _lowered(recipe: Recipe, domains: domain_decomposition) -> Cells:
    needed = any(group.kind in (cell_kind.cable, cell_kind.artificial) for group in domains.groups)
    lowering = Lowering(Checker((needed and recipe.global_properties(cell_kind.cable)) or neuron_cable_properties()))
    for gid in (gid for group in domains.groups for gid in group.gids):
        cell = recipe.cell_description(gid)
        if isinstance(cell, cable_cell):
            yield gid, lowering.start(cell)
        elif isinstance(cell, spike_source_cell) or hasattr(cell, "_lower"):
            yield gid, cell if isinstance(cell, spike_source_cell) else cell._lower(lowering.checker)
        else:
            raise ModelError(f"the description of cell {gid} is {cell!r}, which is not a cell")


def generate_network_connections(
    recipe: Recipe, context: Context | None = None, decomp: domain_decomposition | None = None
) -> list[network_connection_info]:
    """The connections of the recipe's `network_description` that end on this rank, by source and then by target."""
    if (description := recipe.network_description()) is None:
        return []
    context = context or Context()
    cells = _lowered(recipe, decomp or partition_load_balance(recipe, context))
    with context._ranks.together():
        sources, targets, weights, delays = generate(recipe, description, cells, context._ranks.gather)
    starts, ends = ({k: side.of.info(k) for k in np.unique(side.which).tolist()} for side in (sources, targets))
    order = np.argsort(sources.which, kind="stable")
    rows = zip(*(column[order].tolist() for column in (sources.which, targets.which, weights, delays)), strict=True)
    return [network_connection_info(starts[i], ends[j], weight, delay) for i, j, weight, delay in rows]
