"""Read a row of instances' rate tables. `ranvier.dslc.abi` has their layout."""

from collections.abc import Sequence

from ranvier.dslc.abi import TABLE_ROWS, TABLE_ROWS_PER_MV, TABLE_START
from ranvier.dslc.codegen.control_flow import Code
from ranvier.dslc.codegen.values import F64, I32, I64, Array, Value


def look_up(code: Code, tables: Array, first_rows: Value, v: Value, entries: int) -> list[Value]:
    """Each entry at each lane's voltage. The first is NaN in a lane whose table has no answer."""
    position = code.fma(v, TABLE_ROWS_PER_MV, -TABLE_START * TABLE_ROWS_PER_MV)
    position = (position > 0).pick(position, 0).at_most(TABLE_ROWS - 1)
    x = position - position.to(I32).to(F64) if v.width == 2 else position - position.intrinsic("floor")
    square = x * x
    row = first_rows + position.to(I32)
    offsets = ((first_rows < 0).pick(0, row) if v.width > 1 else row) * (4 * entries)
    rows = [tables + offsets.lane(k).to(I64) for k in range(v.width)]
    values = []
    for entry in range(entries):
        c0, c1, c2, c3 = _coefficients([row + 4 * entry for row in rows])
        values.append(code.fma(square, code.fma(x, c3, c2), code.fma(x, c1, c0)))
    return values


def _coefficients(rows: Sequence[Array]) -> list[Value]:
    """Four numbers from each lane's own address, as four vectors. Wide loads and shuffles beat gathers."""
    width = len(rows)
    if width == 1:
        return [rows[0][k] for k in range(4)]
    if width == 8:
        # Lanes k and k + 2 share a vector, so that the last step only has to move whole pairs.
        a, b, c, d = (_joined([rows[k].load(0, 4), rows[k + 2].load(0, 4)]) for k in (0, 1, 4, 5))
        sides = [(_interleaved(a, b, side), _interleaved(c, d, side)) for side in (0, 1)]
        pairs = [0, 1, 4, 5, 8, 9, 12, 13]
        return [low.shuffle([k + 2 * half for k in pairs], high) for half in (0, 1) for low, high in sides]
    halves = [[_joined([row.load(start, 2) for row in rows[side::2]]) for side in (0, 1)] for start in (0, 2)]
    return [_interleaved(even, odd, side) for even, odd in halves for side in (0, 1)]


def _joined(parts: Sequence[Value]) -> Value:
    return parts[0] if len(parts) == 1 else parts[0].shuffle(range(2 * parts[0].width), parts[1])


def _interleaved(a: Value, b: Value, side: int) -> Value:
    return a.shuffle([k + side + offset for k in range(0, a.width, 2) for offset in (0, a.width)], b)
