"""The currents of several mechanisms, and the cable equation that they go into, as one pass over the membrane's rows.

The sums of the currents stay in registers. The arithmetic is that of the separate phases, bit for bit.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from ranvier.dslc.codegen.control_flow import Fields, Unit, Variable
from ranvier.dslc.codegen.kernels import run_on_row, variables_used
from ranvier.dslc.codegen.rows import Block, Row
from ranvier.dslc.codegen.target import host
from ranvier.dslc.codegen.values import I64, Value
from ranvier.dslc.ir.expr import Ref
from ranvier.runtime.engine.native.tree import check_finite, equation, step_alone
from ranvier.runtime.engine.records import ENGINE, FUSED_ROWS, RECEIVER

if TYPE_CHECKING:
    from ranvier.runtime.engine.block import Block as EngineBlock


class _Summing(Row):
    totals: dict[str, Variable]

    def write(self, stores: dict[Ref, Value], sums: dict[Ref, Value]) -> None:
        for ref, value in sums.items():
            if total := self.totals.get(ref.name):
                total.value = self.live.pick(total.value + value, total.value)
        super().write(stores, {ref: value for ref, value in sums.items() if ref.name not in self.totals})


def llvm_text(blocks: Sequence[tuple[int, "EngineBlock"]], exponential: bool, from_zero: bool) -> str:
    """The phase `run`, for blocks with their indices. Unless `from_zero`, others have added currents before it."""
    unit, width = Unit(host()), host().width
    with unit.function("run", [I64] * 2) as code:
        record, engine = Fields(FUSED_ROWS, code.arguments[0]), Fields(ENGINE, code.arguments[1])
        tree, rows, parts = record.tree, record.rows, []
        for index, given in blocks:
            kernel = given.entry.definition.program(given.options).kernels["currents"]
            block = Block(code, given.interface, fields := Fields(RECEIVER, engine.blocks[index]), engine, width)
            block.load(variables_used(given.interface, kernel))
            parts.append((block, kernel, fields.data, fields.masks, fields.twins))
        sums, membrane = {"current": tree.current, "conductance": tree.conductance}, (tree.x, tree.area, tree.injected)
        capacity, faces, diagonal, right, lone = tree.capacity, tree.faces, tree.diagonal, tree.right, tree.lone
        rate, zero = tree.rate / engine.dt, code.number(0, width)
        with code.each(0, tree.size, width) as first:
            v, area, injected = (array.load(first, width) for array in membrane)
            totals = {
                name: code.variable(zero if from_zero else array.load(first, width)) for name, array in sums.items()
            }
            own_rows = rows + (first >> width.bit_length() - 1) * len(parts)
            for k, (block, kernel, data, masks, twins) in enumerate(parts):
                number, stride = own_rows[k], width * len(block.interface.fields)
                with code.when(number >= 0):
                    row = _Summing(
                        block, number * width, data + number * stride, masks.load(number, 1).as_mask(width), first
                    )
                    row.steady, row.totals = data + twins[number] * stride, totals
                    run_on_row(row, "currents", kernel)
            for array in () if from_zero else sums.values():
                array[first] = zero
            values = capacity.load(first, width) * rate, v, area, *(total.value for total in totals.values()), injected
            with code.either(first < lone) as (alone, joined):
                with alone:
                    membrane[0][first] = new = step_alone(code, exponential, *values)
                    check_finite(code, engine, new, 0)
                with joined:
                    load, right[first] = equation(code, exponential, *values)
                    diagonal[first] = load + faces.load(first, width)
    return str(unit.module)
