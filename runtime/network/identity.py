"""Checksums of how each cell was described, by which a checkpoint knows its model and names what differs.

Each is a pair of a sum and the error allowed in it, since another machine or release may round an area differently.
"""

import zlib
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from ranvier import mechanisms
from ranvier.catalogues import builtin
from ranvier.catalogues.definition import Definition
from ranvier.dslc.diagnostics import ModelError
from ranvier.runtime.engine.group import Group
from ranvier.runtime.engine.layout import ranks
from ranvier.runtime.engine.model import Cell, Indices, Instances, Places, Variable
from ranvier.runtime.network.building import Population
from ranvier.runtime.network.columns import EMPTY, Column, Columns, merged
from ranvier.runtime.network.group_state import incoming, starting_arguments
from ranvier.runtime.network.schedules import schedule_base
from ranvier.runtime.network.starts import as_built

_PREFIX = "model/"
_TOLERANCE = 1e-11
_GOLDEN, _MIXER = 0.6180339887498949, np.uint64(0x9E3779B97F4A7C15)
_MEMBRANE = {"v": "initial voltage", "celsius": "temperature", "face": "axial conductance"}

_Fact = tuple[str, Any]


def _checksums(owners: Indices, values: Any) -> Column:
    """Whole numbers must agree exactly. Each value counts with a weight that depends on its place in its cell."""
    gids, which = np.unique(owners, return_inverse=True)
    places = ranks(owners)
    if values.dtype.kind == "i":
        mixed = (values.astype(np.uint64) + np.uint64(1)) * _MIXER + places.astype(np.uint64)
        mixed = (mixed ^ mixed >> np.uint64(32)) * _MIXER
        pairs = [np.bincount(which, (mixed >> np.uint64(34)).astype(float)), np.zeros(len(gids))]
    else:
        terms = np.where(np.abs(values) < 1e100, values, -1.0) * (1 + places * _GOLDEN % 1)
        pairs = [np.bincount(which, terms), _TOLERANCE * np.bincount(which, np.abs(terms))]
    return Column(gids, 2 * np.arange(len(gids) + 1), np.stack(pairs, axis=1).ravel())


def _number(text: str) -> int:
    return zlib.crc32(text.encode())


@cache
def _built_in() -> set[str]:
    folders = [path.name for path in Path(mechanisms.__file__).parent.iterdir() if path.is_dir()]
    return {entry.definition.digest for folder in folders for entry in builtin.entries(folder).values()}


def _text(definition: Definition) -> list[int]:
    """A built-in mechanism is known by its name, so that a release can reword its file."""
    return [_number(definition.description.name if definition.digest in _built_in() else definition.digest)]


def _pointed(places: Places) -> list[int]:
    return [_number(".".join(places.variable)), -1 if places.gid is None else places.gid, *places.indices.tolist()]


def _of_mechanism(cell: Cell, part: Instances) -> Iterator[_Fact]:
    described, name = part.entry.description, f"`{part.name}`"
    yield f"the mechanism {name}", [0]
    yield f"the text of {name}", _text(part.entry.definition)
    yield f"the ions of {name}", [_number(ion) for ion in described.ions]
    yield f"the places of {name}", part.volumes
    yield f"the coverage or the weights of {name}", np.full(len(part.volumes), part.values.get("%weight", 1.0))
    for parameter in described.parameters | described.globals:
        yield f"the parameter `{parameter}` of {name}", as_built(cell, Variable(part.name, parameter))
    yield f"the peers of {name}", [number for peer in part.peers for number in peer]
    for binding in part.bindings:
        yield f"the POINTER `{binding.pointer}` of {name}", _pointed(binding.places)
    for table in part.tables:
        yield f"the table `{table.name}` of {name}", table.data


def _of_cell(cell: Cell) -> Iterator[_Fact]:
    yield "the tree of control volumes", cell.parents.astype(np.int64)
    used = {ion for part in cell.mechanisms for ion in part.entry.description.ions}
    for name in cell.membrane:
        ion = name.rpartition(".")[0]
        if name in ("area", "length", "capacitance", *_MEMBRANE) or ion in used or f"{ion}.face" in cell.membrane:
            yield f"the {_MEMBRANE.get(name, f'`{name}`' if ion else name)}", as_built(cell, Variable("", name))
    for part in cell.mechanisms:
        if len(part.volumes):
            yield from _of_mechanism(cell, part)
    for wave in cell.waveforms:
        yield "the stimuli", np.concatenate([wave.times, wave.values, [wave.frequency, wave.phase]])
        for places, weights in wave.targets:
            yield "the stimuli", weights
            yield "the places of the stimuli", _pointed(places)
    for extension in cell.extensions.values():
        yield from extension.facts()


def _of_schedule(schedule: schedule_base) -> list[int]:
    """Nine digits of each setting, or of each time."""
    key: Any = schedule._key()
    settings = np.frombuffer(key[1]).tolist() if isinstance(key[1], bytes) else key[1:]
    return [_number(" ".join([key[0], *(f"{x:.9g}" if isinstance(x, float) else str(x) for x in settings)]))]


def _gathered(facts: Iterator[tuple[int, _Fact]]) -> Iterator[tuple[str, Column]]:
    found: dict[str, list[tuple[int, Any]]] = defaultdict(list)
    for gid, (what, values) in facts:
        if len(values):
            found[what].append((gid, values))
    for what, parts in found.items():
        gids, values = zip(*parts, strict=True)
        yield what, _checksums(np.repeat(gids, list(map(len, values))), np.concatenate(values))


def of_cells(cells: Mapping[int, Cell]) -> Columns:
    """For a model that has no connections."""
    return merged((_PREFIX + what, column) for what, column in _of_cells(cells))


def _of_cells(cells: Mapping[int, Cell]) -> Iterator[tuple[str, Column]]:
    return _gathered((gid, fact) for gid, cell in cells.items() for fact in _of_cell(cell))


def of_wiring(group: Group, generators: Sequence[schedule_base]) -> list[tuple[str, Column]]:
    """Ask for this before any weight is set."""
    routes, found = group.routes, []
    sources, weights = np.repeat(routes.sources, np.diff(routes.starts)), starting_arguments(routes)
    for block in group.contents.blocks:
        if len((table := incoming(routes, block)).instances):
            keys = sources[table.routes].astype(np.int64)
            keys[keys < 0] = [-1 - _of_schedule(generators[-1 - key])[0] for key in keys[keys < 0].tolist()]
            facts = {
                "targets": ranks(block.gids)[table.instances],
                "sources or schedules": keys,
                "delays": routes.routed["delays"][table.routes],
                "weights": weights[table.offsets],
            }
            for what, values in facts.items():
                checksums = _checksums(block.gids[table.instances], values)
                found.append((f"the {what} of the connections to `{block.name}`", checksums))
    return found


def describe(population: Population, wiring: Sequence[tuple[str, Column]]) -> Columns:
    def facts() -> Iterator[tuple[str, Column]]:
        for group in population.groups:
            yield from _of_cells(group.contents.cells)
        fired = ((gid, one) for gid, source in population.sources.items() for one in source._schedules)
        yield from _gathered((gid, ("the schedule of spikes", _of_schedule(one))) for gid, one in fired)
        yield from wiring

    return merged((_PREFIX + what, column) for what, column in facts())


def _rank(what: str) -> int:
    """A cause is named before what follows from it."""
    causes = (
        "the schedule",
        "the tree",
        "the length",
        "the area",
        "the mechanism",
        "the text",
        "the places",
        "the targets",
    )
    return next((k for k, start in enumerate(causes) if what.startswith(start)), len(causes))


def compare(own: Columns, saved: Columns, gids: Indices) -> None:
    """Raise an error that names the first difference in some cells."""
    names = sorted({name.removeprefix(_PREFIX) for name in (*own, *saved) if name.startswith(_PREFIX)})
    for what in sorted(names, key=_rank):
        (here, ours), (there, theirs) = (one.get(_PREFIX + what, EMPTY).take(gids) for one in (own, saved))
        for k in np.flatnonzero(here != there)[:1]:
            where = "here, but not in the checkpoint" if here[k] else "in the checkpoint, but not here"
            raise ModelError(f"cell {gids[k]} has {what} {where}")
        for k in np.flatnonzero(~(np.abs(ours[::2] - theirs[::2]) <= ours[1::2]))[:1]:
            raise ModelError(f"cell {gids[here > 0][k]} differs in {what}")
