"""The kernels of several mechanisms as one pass over the membrane's rows, with code for each common set of them.

Currents go from registers into the cable equation and its elimination; states share their place in the tables. A row
on which anything out of the ordinary would happen is left untouched and given to the mechanisms' own kernels. The
arithmetic is that of the separate phases, bit for bit.
"""

import math
from collections.abc import Sequence

from ranvier.dslc.abi import table_row_size
from ranvier.dslc.codegen import rate_tables
from ranvier.dslc.codegen.control_flow import Code, Fields, Unit, Variable
from ranvier.dslc.codegen.expressions import Evaluator
from ranvier.dslc.codegen.kernels import is_small, variables_used
from ranvier.dslc.codegen.rows import Block, Row
from ranvier.dslc.codegen.target import host
from ranvier.dslc.codegen.values import F64, I32, I64, Array, Value, array_at
from ranvier.dslc.ir.control import Site
from ranvier.dslc.ir.expr import Ref
from ranvier.runtime.engine.native.tree import Elimination, check_finite, equation, step_alone
from ranvier.runtime.engine.records import ENGINE, FUSED_ROWS, RECEIVER
from ranvier.runtime.engine.row_fusion import Member, Pattern

_TOTALS = ("current", "conductance")


def _no_lanes(code: Code) -> Variable:
    return code.variable(code.integer(0).to(I32))


class _Attempt(Row):
    """A row whose effects do no more than mark it as `unusual`."""

    unusual: Variable

    def perform(self, site: Site, guard: Value, operands: Sequence[Value]) -> None:
        self.unusual.value |= self.where(guard)


class _Part:
    """A member of a pattern. Members that name the same array of the membrane share its address, and so their loads."""

    def __init__(self, fused: "_Pass", member: Member) -> None:
        given, self._fused = member.block, fused
        self._index, self._arrays = given.record.index, member.arrays
        self.kernel = given.entry.definition.program(given.options).kernels[fused.name]
        fields = Fields(RECEIVER, fused.engine.blocks[self._index])
        self.block = Block(fused.code, given.interface, fields, fused.engine, fused.width)
        self.block.load(variables_used(given.interface, self.kernel))
        for name, array in self.block.arrays.items():
            if name in member.arrays:
                self.block.arrays[name] = fused.arrays.setdefault(member.arrays[name], array)

    def row(self, first: Value, line: Array, unusual: Variable) -> _Attempt:
        arena = self._fused.arena
        row = _Attempt(self.block, first, arena + line[0], first, line.load(2, 1))
        row.steady, row.unusual = arena + line[1], unusual
        row.load_membrane(self.kernel.reads)
        return row

    def results(self, row: _Attempt, checked: bool = True) -> tuple[dict[Ref, Value], dict[Ref, Value]]:
        """The stores, and the sums that are wanted. Unless `checked`, NaN is for the caller to find."""
        evaluator = Evaluator(row.code, row.width, row, is_small(self.kernel))
        for effect in self.kernel.effects:
            if checked or effect.op != "effect" or effect.value.kind != "not_finite":
                evaluator.values([effect])
        sums = {ref: value for ref, value in self.kernel.sums.items() if ref.name in self._arrays}
        stores, added = (
            dict(zip(part, evaluator.values(part.values()), strict=True)) for part in (self.kernel.stores, sums)
        )
        return stores, added

    def only_adds_current(self) -> bool:
        """Whether all that it checks for NaN goes into the totals."""
        return not self.kernel.stores and any(ref.name in _TOTALS for ref in self.kernel.sums)

    def run_alone(self, line: Array) -> None:
        fused, fields = self._fused, Fields(RECEIVER, self._fused.engine.blocks[self._index])
        stride = 8 * fused.width * len(self.block.interface.fields)
        number = ((fused.arena + line[0]).address - fields.data.address) / stride
        fused.code.call(fused.record.kernels[self._index], fields.address, fused.engine.address, number, number + 1)


class _Pass:
    def __init__(self, code: Code, name: str, patterns: Sequence[Pattern]) -> None:
        self.code, self.name, self.width = code, name, code.unit.target.width
        self.record, self.engine = Fields(FUSED_ROWS, code.arguments[0]), Fields(ENGINE, code.arguments[1])
        self.tree, self.arena = self.record.tree, self.engine.arena
        self.arrays: dict[str, Array] = {"v": self.tree.x}
        self.patterns = [[_Part(self, member) for member in pattern] for pattern in patterns]


class _Currents(_Pass):
    """Unless `from_zero`, others have added currents before these."""

    def emit(self, exponential: bool, from_zero: bool) -> None:
        code, tree, width, lines = self.code, self.tree, self.width, self.record.lines
        self._sums, self._zero = (tree.current, tree.conductance), code.number(0, width)
        elimination, rate = Elimination(code, tree, width), tree.rate / self.engine.dt
        x, capacity, area, injected, cursor = (
            self.arrays["v"],
            tree.capacity,
            tree.area,
            tree.injected,
            code.variable(0),
        )
        with code.each(0, tree.size, width) as first:
            line, done = lines + cursor.value, code.variable(code.truth(False))
            choice, totals = line[0], [code.variable(self._zero) for _ in _TOTALS]
            cursor.value += 1
            with code.cases(choice) as case:
                for number, parts in enumerate(self.patterns):
                    with case(number):
                        cursor.value += 3 * len(parts)
                        self._add(parts, first, line + 1, totals, done, from_zero)
            with code.when(~done.value):
                for total, array in zip(totals, self._sums, strict=True):
                    total.value, array[first] = array.load(first, width), self._zero
            membrane = x.load(first, width), area.load(first, width), *(total.value for total in totals)
            values = capacity.load(first, width) * rate, *membrane, injected.load(first, width)
            with code.either(first < elimination.lone) as (alone, joined):
                with alone:
                    x[first] = new = step_alone(code, exponential, *values)
                    check_finite(code, self.engine, new, 0)
                with joined:
                    elimination.take(first, *equation(code, exponential, *values))

    def _add(
        self, parts: list[_Part], first: Value, line: Array, totals: list[Variable], done: Variable, from_zero: bool
    ) -> None:
        code, width = self.code, self.width
        unusual, writes = _no_lanes(code), []
        sums = {
            name: self._zero if from_zero else array.load(first, width)
            for name, array in zip(_TOTALS, self._sums, strict=True)
        }
        for k, part in enumerate(parts):
            row = part.row(first, line + 3 * k, unusual)
            stores, added = part.results(row, checked=not part.only_adds_current())
            for ref in [ref for ref in added if ref.name in sums]:
                before, own = sums[ref.name], added.pop(ref)
                sums[ref.name] = row.live.pick(own if before is self._zero else before + own, before)
            writes.append((row, stores, added))
        both = sums["current"] + sums["conductance"]
        unusual.value |= (~(both - both).equals(0)).lane_bits
        with code.either(~unusual.value.equals(0), likely=False) as (singly, together):
            with singly:
                for k, part in enumerate(parts):
                    part.run_alone(line + 3 * k)
            with together:
                for row, stores, added in writes:
                    row.write(stores, added)
                for total, array, value in zip(totals, self._sums, sums.values(), strict=True):
                    total.value = value
                    if not from_zero:
                        array[first] = self._zero
                done.value = code.truth(True)


class _States(_Pass):
    def emit(self) -> None:
        code, width, start = self.code, self.width, self.record.lines
        for number, parts in enumerate(self.patterns):
            entries = [part.block.interface.table_entries for part in parts]
            unit, length = 8 * math.gcd(*map(table_row_size, entries)), 1 + 4 * len(parts)
            ahead, count = rate_tables.Ahead(code, width, max(entries)), self.record.counts[number]
            with ahead.batches(code.integer(0), count) as (first, stop):
                with code.each(first, stop) as index:
                    v = self.arrays["v"].load(start[index * length], width)
                    ahead.note(index - first, rate_tables.position(code, v, code.integer(0), unit))
                with code.each(first, stop) as index:
                    self._step(parts, start + index * length, ahead.places(index - first), unit)
            start += count * length

    def _step(self, parts: list[_Part], line: Array, places: rate_tables.Places, unit: int) -> None:
        code, first = self.code, line[0]
        unusual, writes = _no_lanes(code), []
        for k, part in enumerate(parts):
            own, count = line + (1 + 4 * k), part.block.interface.table_entries
            row, table = part.row(first, own, unusual), (part.block.tables + own[3]).address
            scale = 8 * table_row_size(count) // unit
            values = rate_tables.look_up(
                code, [array_at(table + at * scale, F64) for at in places.starts], places, count
            )
            unusual.value |= row.where(~values[0].equals(values[0]))
            row.given |= {Ref("table", str(entry)): value for entry, value in enumerate(values)}
            writes.append((row, *part.results(row)))
        with code.either(~unusual.value.equals(0), likely=False) as (singly, together):
            with singly:
                for k, part in enumerate(parts):
                    part.run_alone(line + (1 + 4 * k))
            with together:
                for row, stores, added in writes:
                    row.write(stores, added)


def llvm_text(currents: Sequence[Pattern], states: Sequence[Pattern], exponential: bool, from_zero: bool) -> str:
    """The phases `currents` and `states`, if they have patterns."""
    unit = Unit(host())
    if currents:
        with unit.function("currents", [I64] * 2) as code:
            _Currents(code, "currents", currents).emit(exponential, from_zero)
    if states:
        with unit.function("states", [I64] * 2) as code:
            _States(code, "states", states).emit()
    return str(unit.module)
