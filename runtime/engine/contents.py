"""The cells of a group, laid out in one arena, and the way from the name of any of their numbers to its index."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

import numpy as np

from ranvier.dslc.diagnostics import ModelError, nearest
from ranvier.dslc.options import Options
from ranvier.runtime.engine.arena import HARMLESS, Arena, joined
from ranvier.runtime.engine.block import Block
from ranvier.runtime.engine.extensions import Extension
from ranvier.runtime.engine.forest import ANY_KIND, arrange
from ranvier.runtime.engine.model import Cell, Indices, Instances, Places, Settings, Variable
from ranvier.runtime.engine.pointers import check_target, must_take_turns

_ALWAYS = ("v", "current", "conductance", "capacitance", "area", "injected", "face")
_STEPPED = ("density", "point", "junction")
CLAMP_ARRAYS = ("clamp.command", "clamp.conductance", "clamp.current")
# Up to this many instances of each mechanism, and control volumes, are quicker one at a time than in a vector.
_FEW = 3


def _width(cells: Mapping[int, Cell], volumes: int) -> int:
    from ranvier.dslc.codegen.target import host

    few = volumes <= _FEW and all(len(part.volumes) <= 2 * _FEW for cell in cells.values() for part in cell.mechanisms)
    return 1 if few or must_take_turns(cells) else host().width


class Contents:
    """`cells` are by gid. Control volumes are numbered cell after cell."""

    def __init__(self, cells: Mapping[int, Cell], settings: Settings) -> None:
        self.cells, self.settings = cells, settings
        self.counts = [len(cell.parents) for cell in cells.values()]
        starts = np.cumsum(self.counts) - self.counts
        self.firsts: dict[int, int] = dict(zip(cells, starts.tolist(), strict=True))
        self.width = _width(cells, sum(self.counts))
        self.pointed_at = {places.variable for _, places in self._pointed_at()}
        sorted_parts = self._sorted_parts()
        self.layout = arrange(self.parents, self._kinds([parts for parts, _ in sorted_parts]), self.width)
        self.arena = Arena(self.layout, self.width)
        self.arena.reserve_arrays(self._membrane_arrays())
        self.blocks = [Block(parts, self.firsts, options, self.arena) for parts, options in sorted_parts]
        self._named: dict[str, list[Block]] = defaultdict(list)
        for block in self.blocks:
            self._named[block.name].append(block)
        kinds = sorted({kind for cell in cells.values() for kind in cell.extensions}, key=lambda kind: kind.__name__)
        self.extensions: list[Extension] = []
        for kind in kinds:
            parts = {gid: cell.extensions[kind] for gid, cell in cells.items() if kind in cell.extensions}
            self.extensions.append(kind(self, parts))

    @property
    def parents(self) -> Indices:
        parents = np.concatenate([cell.parents for cell in self.cells.values()]).astype(np.int64)
        return np.where(parents < 0, -1, parents + np.repeat(list(self.firsts.values()), self.counts))

    def _pointed_at(self) -> Iterator[tuple[int, Places]]:
        for gid, cell in self.cells.items():
            found = [*cell.driven]
            for part in cell.mechanisms:
                if part.bindings or part.collections:
                    found += [binding.places for binding in part.bindings]
                    found += [places for collection in part.collections for places in collection.places]
            yield from ((gid if places.gid is None else places.gid, places) for places in found)

    def _sorted_parts(self) -> list[tuple[dict[int, Instances], Options]]:
        """The instances of each block. Blocks are in order of name, so that sums do not depend on the grouping."""
        driven: dict[tuple[int, str], set[str]] = defaultdict(set)
        waved = (
            (gid, places) for gid, cell in self.cells.items() for wave in cell.waveforms for places, _ in wave.targets
        )
        for gid, places in (*self._pointed_at(), *waved):
            if places.variable.owner:
                driven[gid, places.variable.owner].add(places.variable.name)
        observed = self.pointed_at.union(*(cell.observed for cell in self.cells.values()))
        found: dict[tuple[str, str, str, tuple[str, ...]], dict[int, Instances]] = defaultdict(dict)
        for gid, cell in self.cells.items():
            for part in cell.mechanisms:
                outside = driven.get((gid, part.name))
                written = tuple(sorted(outside - part.entry.description.states.keys())) if outside else ()
                if len(part.volumes):
                    found[part.name, part.role, part.entry.definition.digest, written][gid] = part
        blocks = []
        for (name, role, _, written), parts in sorted(found.items()):
            described = next(iter(parts.values())).entry.description
            assigned = described.assigned
            seen = tuple(sorted(variable for owner, variable in observed if owner == name and variable in assigned))
            staged = self.settings.integrator == "runge_kutta" and role == "membrane" and described.kind in _STEPPED
            blocks.append((parts, Options(self.settings.pade, self.settings.rate_tables, seen, written, staged)))
        return blocks

    def _kinds(self, blocks: list[dict[int, Instances]]) -> Indices:
        kinds = np.zeros(sum(self.counts), np.int64)
        for parts in blocks:
            if next(iter(parts.values())).entry.description.kind == "density":
                counts = [len(part.volumes) for part in parts.values()]
                offsets = np.repeat([self.firsts[gid] for gid in parts], counts)
                kinds *= 2
                kinds[np.concatenate([part.volumes for part in parts.values()]) + offsets] += 1
                if kinds.max() >> 60:
                    kinds = np.unique(kinds, return_inverse=True)[1]
        return np.where(self.given("area") > 0, kinds, ANY_KIND)

    def _membrane_arrays(self) -> list[str]:
        wanted = set(self.pointed_at)
        for cell in self.cells.values():
            wanted |= cell.observed
            wanted.update(places.variable for wave in cell.waveforms for places, _ in wave.targets)
            if len(cell.clamped):
                wanted.update(Variable("", name) for name in CLAMP_ARRAYS)
        return [*_ALWAYS, *sorted(name for owner, name in wanted if not owner)]

    def given(self, name: str, otherwise: float = 0.0) -> np.ndarray:
        """What the cells say of an array of the membrane, by control volume."""
        return joined([cell.membrane.get(name, otherwise) for cell in self.cells.values()], self.counts)

    def fill(self) -> None:
        """Allocate the arena, once all who need room in it have reserved that, and give it the cells' values."""
        arena = self.arena
        tables = {id(t.data): t.data for block in self.blocks for part in block.parts.values() for t in part.tables}
        places = {key: arena.reserve(len(data)) for key, data in tables.items()}
        lists = [
            (block, gid, one, arena.reserve(1 + sum(len(places.indices) for places in one.places)))
            for block in self.blocks
            for gid, part in block.parts.items()
            for one in part.collections
        ]
        arena.allocate()
        for key, data in tables.items():
            arena.values[places[key] : places[key] + len(data)] = data
        for name in arena.starts:
            if (given := self.given(name)).any() or name in HARMLESS:
                arena[name][self.layout.slots] = given
        for index, block in enumerate(self.blocks):
            peers = [self._first(gid) + volume for part in block.parts.values() for gid, volume in part.peers]
            block.fill(index, self.settings, self.layout.slots[np.array(peers, np.int64)])
            if block.description.pointers or block.description.tables:
                self._bind(block, places)

        for block, gid, one, start in lists:
            indices = [index for places in one.places for index in self.locate(gid, places).tolist()]
            arena.values[start : start + 1 + len(indices)] = [len(indices), *indices]
            block.store(f"%collect.{one.name}", start, np.array([block.starts[gid] + one.instance]))

    def _first(self, gid: int) -> int:
        if gid not in self.firsts:
            hint = "cells that share a gap junction or a POINTER must be in one group"
            raise ModelError(f"cell {gid} is not in the group of cell {next(iter(self.cells))}", hint=hint)
        return self.firsts[gid]

    def _bind(self, block: Block, table_places: dict[int, int]) -> None:
        for gid, part in block.parts.items():
            for binding in part.bindings:
                check_target(gid, part, binding)
                block.store(
                    f"%pointer.{binding.pointer}",
                    self.locate(gid, binding.places),
                    block.starts[gid] + binding.instances,
                )
            for table in part.tables:
                block.store(f"%table.{table.name}", table_places[id(table.data)], block.starts[gid] + table.instances)
        needed = [("POINTER", "pointer", name) for name in block.description.pointers]
        needed += [("FUNCTION_TABLE", "table", name) for name, axes in block.description.tables.items() if axes]
        for what, method, name in needed:
            if block.has(field := f"%{method}.{name}") and not (bound := self.arena.values[block.indices(field)]).all():
                where = self.describe(block, int(bound.argmin()))
                hint = f'give the mechanism one with `.{"bind" if method == "pointer" else method}("{name}", ...)`'
                raise ModelError(f"the {what} `{name}` of `{block.name}` has no value on {where}", hint=hint)

    def describe(self, block: Block, instance: int) -> str:
        gid = int(block.gids[instance])
        return f"cell {gid} at {self.cells[gid].locate(int(block.volumes[instance]))}"

    def describe_slot(self, slot: int) -> str:
        volume = int(np.flatnonzero(self.layout.slots == slot)[0])
        gid = int(np.repeat(list(self.cells), self.counts)[volume])
        return f"cell {gid} at {self.cells[gid].locate(volume - self.firsts[gid])}"

    def block_of(self, gid: int, name: str) -> Block:
        for block in self._named.get(name, ()):
            if gid in block.parts:
                return block
        self._first(gid)
        present = [part.name for part in self.cells[gid].mechanisms if part.role != "detector"]
        raise ModelError(f"cell {gid} has no mechanism `{name}`", hint=nearest(name, present))

    def locate(self, gid: int, places: Places) -> Indices:
        """The indices in the arena."""
        gid, (owner, name) = gid if places.gid is None else places.gid, places.variable
        if not owner:
            if name not in self.arena.starts:
                raise ModelError(f"cell {gid} has no `{name}`", hint=nearest(name, self.arena.starts))
            return self.arena.indices(name, self._first(gid) + places.indices)
        for extension in self.extensions:
            if extension.owner == owner:
                return extension.locate(gid, places)
        block = self.block_of(gid, owner)
        if not block.has(name):
            described = block.description
            if name in described.assigned:
                raise ModelError(f"`{name}` of `{owner}` is not kept between steps", hint="declare a probe on it")
            known = [*described.parameters, *described.states, *described.assigned, *described.globals]
            raise ModelError(f"`{owner}` has no variable `{name}`", hint=nearest(name, known))
        return block.indices(name, block.starts[gid] + places.indices)
