"""Read a row of instances' rate tables. `ranvier.dslc.abi` has their layout."""

import struct
from collections.abc import Sequence
from typing import NamedTuple

from ranvier.dslc.abi import TABLE_ROWS, TABLE_ROWS_PER_MV, TABLE_ZERO, table_groups
from ranvier.dslc.codegen.control_flow import Code
from ranvier.dslc.codegen.maths import ROUNDER
from ranvier.dslc.codegen.values import I64, Array, Value

_ROUNDER_BITS = struct.unpack("q", struct.pack("d", ROUNDER))[0]


class Place(NamedTuple):
    """Where each lane's row starts, how far its voltage is from the middle of that, and whether there is such a row."""

    starts: Value
    x: Value
    found: Value


def position(code: Code, v: Value, first_rows: Value, entries: int) -> Place:
    rounded = code.fma(v, TABLE_ROWS_PER_MV, ROUNDER + TABLE_ZERO)
    row = rounded.bits - _ROUNDER_BITS
    size = 4 * sum(map(len, table_groups(entries)))
    x = code.fma(v, TABLE_ROWS_PER_MV, (ROUNDER + TABLE_ZERO) - rounded)
    return Place(
        (rounded.bits + (first_rows.to(I64) - _ROUNDER_BITS)) * size, x, row.below(TABLE_ROWS) & (first_rows >= 0)
    )


def look_up(code: Code, rows: Sequence[Array], offsets: Sequence[Value], x: Value, entries: int) -> list[Value]:
    """Each entry, from each lane's row and offset. `x` is the offsets as one vector.

    A lane's own entries are worked out side by side, as far as that leaves fewer numbers to be turned into lanes.
    """
    values: list[Value] = []
    start = 0
    for group in table_groups(entries):
        parts, start = [row + start for row in rows], start + 4 * len(group)
        if x.width == 1:
            terms = [[parts[0][power * len(group) + k] for power in range(4)] for k in range(len(group))]
            values += [code.fma(x * x, code.fma(x, c3, c2), code.fma(x, c1, c0)) for c0, c2, c1, c3 in terms]
        elif len(group) == 2:
            lines = [
                code.fma(at.spread(4), part.load(4, 4), part.load(0, 4))
                for part, at in zip(parts, offsets, strict=True)
            ]
            columns = _transposed(lines)
            values += [code.fma(x * x, columns[k + 2], columns[k]) for k in (0, 1)]
        else:
            values += _transposed([_four(code, part, at.spread(4)) for part, at in zip(parts, offsets, strict=True)])
    return values[:entries]


def _four(code: Code, part: Array, x: Value) -> Value:
    c0, c2, c1, c3 = (part.load(4 * k, 4) for k in range(4))
    return code.fma(x * x, code.fma(x, c3, c2), code.fma(x, c1, c0))


def _transposed(lines: Sequence[Value]) -> list[Value]:
    """From four numbers for each lane to four vectors."""
    if len(lines) == 2:
        return [lines[0].shuffle([k, 4 + k], lines[1]) for k in range(4)]
    if len(lines) == 4:
        (a, b, c, d), pairs = lines, [0, 1, 4, 5]
    else:
        # Lanes k and k + 2 share a vector, so that the last step only has to move whole pairs.
        (a, b, c, d), pairs = (
            (lines[k].shuffle(range(8), lines[k + 2]) for k in (0, 1, 4, 5)),
            [0, 1, 4, 5, 8, 9, 12, 13],
        )
    sides = [(_interleaved(a, b, side), _interleaved(c, d, side)) for side in (0, 1)]
    return [low.shuffle([k + 2 * half for k in pairs], high) for half in (0, 1) for low, high in sides]


def _interleaved(a: Value, b: Value, side: int) -> Value:
    return a.shuffle([k + side + offset for k in range(0, a.width, 2) for offset in (0, a.width)], b)
