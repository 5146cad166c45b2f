"""All the instances of one mechanism in a group, as its kernels want them."""

import hashlib
import math
from collections.abc import Collection, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ranvier.dslc.abi import TABLE_ROWS
from ranvier.dslc.diagnostics import ModelError
from ranvier.dslc.options import Options
from ranvier.dslc.records import address
from ranvier.runtime.engine import rate_tables
from ranvier.runtime.engine.arena import Arena, joined
from ranvier.runtime.engine.layout import instance_rows
from ranvier.runtime.engine.model import Floats, Indices, Instances, Settings
from ranvier.runtime.engine.records import RECEIVER

_FEW_ROWS = 4
_SUMS = ("current", "conductance", "electrode")


def is_sum(array: str) -> bool:
    """Whether an array of the membrane is one that mechanisms add to."""
    return array.rpartition(".")[2] in _SUMS and not array.startswith("clamp.")


class Block:
    """`parts` and `firsts`, the cells' first control volumes, are by gid. Instances are numbered part after part."""

    def __init__(
        self, parts: Mapping[int, Instances], firsts: Mapping[int, int], options: Options, arena: Arena
    ) -> None:
        first = next(iter(parts.values()))
        self.name, self.entry, self.role = first.name, first.entry, first.role
        self.description = self.entry.description
        self.compiled = self.entry.definition.compiled(options, arena.width)
        self.interface, self.parts, self.options, self._arena = self.compiled.interface, parts, options, arena
        self._counts = [len(part.volumes) for part in parts.values()]
        self.starts = dict(zip(parts, (np.cumsum(self._counts) - self._counts).tolist(), strict=True))
        slots = arena.layout.slots[self.volumes + np.repeat([firsts[gid] for gid in parts], self._counts)]
        self.arrays = [self.entry.renamed(name) for name in self.interface.arrays]
        self.reads, self.stores = self._shared(self.interface.reads), self._shared(self.interface.stores)
        apart = any(not is_sum(name) or name in self.reads for name in self.stores)
        self.rows = instance_rows(slots, arena.width, self.description.kind not in ("density", "voltage"), apart)
        self._slots_by_lane = self.by_lane(slots, arena.layout.size).astype(np.int32)
        self._fields = {name: k for k, name in enumerate(self.interface.fields)}
        self._data = arena.reserve(len(self.rows.bases) * len(self._fields) * arena.width)
        self._globals = arena.reserve(len(self.interface.globals))
        arena.reserve_arrays(name for name in self.arrays if name in self.reads or not is_sum(name))
        self.keep: list[Any] = []

    @property
    def gids(self) -> Indices:
        """Of each instance, like the next two. They are worked out on use, which saves much memory."""
        return np.repeat(list(self.parts), self._counts)

    @property
    def volumes(self) -> Indices:
        return np.concatenate([part.volumes for part in self.parts.values()])

    @property
    def slots(self) -> Indices:
        return self._slots_by_lane[self.rows.lanes].astype(np.int64)

    def _shared(self, variables: list[str]) -> set[str]:
        return {
            self.entry.renamed(name.removeprefix("membrane:")) for name in variables if name.startswith("membrane:")
        }

    def has(self, name: str) -> bool:
        return name in self._fields or name in self.interface.globals

    def indices(self, name: str, instances: Indices | slice = slice(None)) -> Indices:
        """Where in the arena a field, or a global, of some instances is."""
        lanes, width = self.rows.lanes[instances], self._arena.width
        if name not in self._fields:
            return np.full(len(lanes), self._globals + self.interface.globals.index(name))
        return self._data + (lanes // width * len(self._fields) + self._fields[name]) * width + lanes % width

    def store(self, name: str, values: Floats | Indices | float, instances: Indices | slice = slice(None)) -> None:
        """Nothing happens if the code has no use for the field."""
        if name in self._fields:
            self._arena.values[self.indices(name, instances)] = values

    def by_lane(self, values: Indices, unused: int) -> Indices:
        found = np.full(len(self.rows.bases) * self._arena.width, unused)
        found[self.rows.lanes] = values
        return found

    def instance_in(self, lane: int) -> int:
        return int(np.flatnonzero(self.rows.lanes == lane)[0])

    def function(self, kernel: str) -> int:
        """The address of a kernel, or 0."""
        return self.compiled.library[kernel] if kernel in self.interface.kernels else 0

    def fill(self, index: int, settings: Settings, peers: Indices) -> None:
        """Once the arena has its membrane: give the instances their values, and make the record."""
        if len(peers) != len(self.rows.lanes) and "peer:v" in self.interface.reads:
            raise ModelError(f"`{self.name}` reads `v_peer`, but is not one end of a gap junction")
        self.peers = peers
        self._fill_fields()
        self._fill_globals(settings)
        self.addresses = np.zeros(len(self.arrays), np.int64)
        self.add_only_to(self._arena.starts)
        self._table_rows = np.full(len(self._slots_by_lane) if self.interface.table_entries else 0, -1, np.int32)
        self._own_rows = np.arange(len(self.rows.bases), dtype=np.int32)
        self._twins = self._own_rows.copy()
        self._tabled_inputs = b""
        self.record = RECEIVER.new(
            self.keep,
            rows=len(self.rows.bases),
            data=self._arena.base + 8 * self._data,
            globals=self._arena.base + 8 * self._globals,
            bases=self.rows.bases,
            masks=self.rows.masks,
            twins=self._own_rows,
            table_dt=np.nan,
            formulas=self.compiled.library["formulas"] if self.interface.table_entries else 0,
            volumes=self._slots_by_lane,
            peers=self.by_lane(peers, self._arena.layout.size) if len(peers) else 0,
            arrays=self.addresses,
            table_rows=self._table_rows,
            index=index,
            receive=self.function("receive"),
            post_event=self.function("post_event"),
            sources=self.by_lane(self._sources(), -1) if self.description.emits_spikes else 0,
            prompt=int(self.description.kind == "artificial"),
        )

    def _sources(self) -> Indices:
        parts = self.parts.values()
        numbers = np.concatenate([np.full(len(p.volumes), -1) if p.sources is None else p.sources for p in parts])
        return np.where(numbers < 0, -1, self.gids << 32 | numbers)

    def _fill_fields(self) -> None:
        parts = self.parts.values()
        defaults: dict[str, float] = {name: field.default for name, field in self.description.parameters.items()}
        defaults |= {"%weight": 1.0} | {name: field.default for name, field in self.description.globals.items()}
        for name in self._fields:
            if name in defaults:
                self.store(name, joined([part.values.get(name, defaults[name]) for part in parts], self._counts))
            elif name.startswith("%share."):
                shared = self._arena[self.entry.renamed(name.removeprefix("%share."))][self.slots]
                given = joined([part.values.get(self.entry.renamed(name), np.nan) for part in parts], self._counts)
                self.store(name, np.where(np.isnan(given), shared, given))
        self.store("%cell", self.gids)
        self.store("%stream", np.arange(len(self.rows.lanes)) - np.repeat(list(self.starts.values()), self._counts))

    def _fill_globals(self, settings: Settings) -> None:
        for k, name in enumerate(self.interface.globals):
            value = self.description.globals[name].default if name in self.description.globals else 0.0
            if name == "%key":
                value = int.from_bytes(hashlib.sha256(f"{settings.seed} {self.name}".encode()).digest()[:8]) >> 12
            elif name.endswith(".valence"):
                if (ion := self.entry.renamed(name).removesuffix(".valence")) not in settings.valences:
                    raise ModelError(
                        f"`{self.name}` needs the valence of the ion `{ion}`", hint="give it with `set_ion`"
                    )
                value = settings.valences[ion]
            self._arena.values[self._globals + k] = value

    def changing(self) -> list[str]:
        """The fields that the kernels write."""
        return [name.removeprefix("instance:") for name in self.interface.stores if name.startswith("instance:")]

    @cached_property
    def _variables(self) -> list[int]:
        names = {*self.changing(), *self.description.states, *self.description.assigned}
        return [k for name, k in self._fields.items() if name in names]

    @property
    def _by_row(self) -> Floats:
        shape = len(self.rows.bases), len(self._fields), self._arena.width
        return self._arena.values[self._data : self._data + math.prod(shape)].reshape(shape)

    def clear(self) -> None:
        """Set to 0 all that the kernels write. Until `refresh`, each row reads its own fields, and no table."""
        self._by_row[:, self._variables] = 0
        self.record.table_dt = np.nan
        self.share_rows(False)

    def share_rows(self, on: bool) -> None:
        """Rows are known to be alike only for the values and the step that `refresh` has seen."""
        self.record.twins = address(self._twins if on else self._own_rows)

    def add_only_to(self, wanted: Collection[str]) -> None:
        """Spare the kernels the sums that nothing reads."""
        for k, name in enumerate(self.arrays):
            self.addresses[k] = self._arena.address(name) if name in wanted or not is_sum(name) else 0

    def arrays_given(self) -> dict[str, str]:
        """Those of its arrays of the membrane that are not left out: from its kernels' names to the arena's."""
        found = zip(self.interface.arrays, self.arrays, self.addresses.tolist(), strict=True)
        return {own: name for own, name, at in found if at}

    def row_starts(self) -> tuple[Indices, Indices]:
        """Where in the arena each row starts, and where its twin does."""
        stride = len(self._fields) * self._arena.width
        return self._data + stride * np.arange(len(self._twins)), self._data + stride * self._twins.astype(np.int64)

    def table_by_row(self) -> Indices:
        """The first row of the table that all instances of a row read, or -1."""
        tables, width = self._table_rows.reshape(len(self._twins), -1).astype(np.int64), self._arena.width
        used, highest = self.rows.masks[:, None] >> np.arange(width) & 1, tables.max(axis=1)
        return np.where(((tables != highest[:, None]) & used).any(axis=1), -1, highest)

    def _column(self, variable: str, dt: float) -> Floats:
        space, _, name = variable.partition(":")
        if space == "clock":
            return np.full(len(self.rows.lanes), dt)
        if space == "membrane":
            return self._arena.values[self._arena.starts[self.entry.renamed(name)] + self.slots]
        return self._arena.values[self.indices(name)]

    def _deserve_tables(self, choices: Indices) -> Any:
        """Whether an instance uses a table follows from its own cell alone, or results would depend on the grouping."""
        cells = np.repeat(np.arange(len(self._counts)), self._counts)
        _, pair, sharing = np.unique(cells * len(choices) + choices, return_inverse=True, return_counts=True)
        usual = sharing[pair] == np.repeat(self._counts, self._counts)
        fields = self.description.parameters | self.description.globals
        for variable in self.interface.table_origins:
            space, _, name = variable.partition(":")
            if space == "instance" and name in fields:
                usual &= self._column(variable, 0) == fields[name].default
            elif space != "global" and name not in ("dt", "celsius"):
                usual[:] = False
        return usual | (sharing[pair] >= rate_tables.ENOUGH_INSTANCES)

    def _find_twins(self) -> None:
        """An unused lane takes the steady fields of its row's first instance, or it would tell like rows apart.

        `prepare` overwrites it again, so no row may rely on a lane that its twin does not use.
        """
        rows, width, fields = (
            len(self._twins),
            self._arena.width,
            [self._fields[name] for name in self.interface.steady],
        )
        if width == 1 or rows < _FEW_ROWS or not fields:
            return
        data = self._by_row
        live = (self.rows.masks[:, None] >> np.arange(width) & 1).astype(bool)
        lanes = np.where(live, np.arange(width), live.argmax(axis=1)[:, None])
        data[:, fields] = steady = np.take_along_axis(data[:, fields], lanes[:, None], axis=2)
        keys = np.ascontiguousarray(steady.reshape(rows, -1)).view(f"V{8 * len(fields) * width}").ravel()
        fullest = np.argsort(-live.sum(axis=1), kind="stable")
        _, first, kind = np.unique(keys[fullest], return_index=True, return_inverse=True)
        self._twins[fullest] = fullest[first[kind]]
        self._twins[:] = np.where(self.rows.masks & ~self.rows.masks[self._twins], self._own_rows, self._twins)

    def refresh(self, dt: float) -> None:
        """Call this after `prepare` has run for that step."""
        self._find_twins()
        if not self.interface.table_entries:
            return
        columns: Sequence[Floats] = [self._column(name, dt) for name in self.interface.table_inputs[1:]]
        inputs = np.array(columns).reshape(len(columns), len(self.rows.lanes)).T
        if (digest := hashlib.sha256(inputs.tobytes()).digest()) != self._tabled_inputs:
            self._choose_tables(inputs)
            self._tabled_inputs = digest
        self.record.table_dt = dt if self._table_rows.max() >= 0 else np.nan

    def _choose_tables(self, inputs: Floats) -> None:
        distinct, choices = inputs[:1], np.zeros(len(inputs), np.int64)
        if (inputs != inputs[0]).any():
            distinct, choices = np.unique(inputs, axis=0, return_inverse=True)
        deserving = self._deserve_tables(choices.ravel())
        used, numbers = np.unique(choices.ravel()[deserving], return_inverse=True)
        self._table_rows[:] = -1
        self._table_rows[self.rows.lanes[deserving]] = numbers * TABLE_ROWS
        if len(used):
            self._tables = rate_tables.tables(self.compiled, [tuple(row) for row in distinct[used].tolist()])
            self.record.tables = address(self._tables)
