"""Read a row of instances' rate tables. `ranvier.dslc.abi` has their layout."""

import struct
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from ranvier.dslc.abi import TABLE_ROWS, TABLE_ROWS_PER_MV, TABLE_ZERO, table_groups
from ranvier.dslc.codegen.control_flow import Code
from ranvier.dslc.codegen.maths import ROUNDER
from ranvier.dslc.codegen.values import F64, I64, Array, Value

_ROUNDER_BITS = struct.unpack("q", struct.pack("d", ROUNDER))[0]
_ROWS_AHEAD = 16


class Place(NamedTuple):
    """Where each lane's row starts, how far its voltage is from the middle of that, and whether there is such a row."""

    starts: Value
    x: Value
    found: Value


def position(code: Code, v: Value, first_rows: Value, size: int, guess: Value | None = None) -> Place:
    """`size` is that of a row, in the unit that is wanted for its start.

    A `guess` at a single voltage changes no result. Where it has the right row, the processor reads that before `v`
    is known.
    """
    rounded = code.fma(v, TABLE_ROWS_PER_MV, ROUNDER + TABLE_ZERO)
    if guess is not None:
        likely = code.variable(code.fma(guess, TABLE_ROWS_PER_MV, ROUNDER + TABLE_ZERO))
        with code.when(~likely.value.equals(rounded), likely=False):
            likely.value = rounded
        rounded = likely.value
    row = rounded.bits - _ROUNDER_BITS
    x = code.fma(v, TABLE_ROWS_PER_MV, (ROUNDER + TABLE_ZERO) - rounded)
    # The rounder's low half is 0, and vectors multiply halves much faster than wholes.
    number = (rounded.bits + first_rows.to(I64)) & 0xFFFFFFFF
    return Place(number * size, x, row.below(TABLE_ROWS) & (first_rows >= 0))


class Places(NamedTuple):
    """Lane by lane: the start of its row, its offset and the square of that. `x` is the offsets as one vector."""

    starts: Sequence[Value]
    offsets: Sequence[Value]
    squares: Sequence[Value]
    x: Value


class Ahead:
    """The places of a batch of rows, which are all found before any is read, so that no read waits for its address."""

    def __init__(self, code: Code, width: int, entries: int) -> None:
        self._code, self._width, self._squared = code, width, entries > 2
        self._starts, self._offsets, self._squares = (code.stack(kind, _ROWS_AHEAD * width) for kind in (I64, F64, F64))

    @contextmanager
    def batches(self, first: Value, stop: Value) -> Iterator[tuple[Value, Value]]:
        with self._code.each(first, stop, _ROWS_AHEAD) as start:
            yield start, (start + _ROWS_AHEAD).at_most(stop)

    def note(self, row: Value, place: Place) -> None:
        """A lane that has no place is given the first row, which is NaN."""
        lane = row * self._width
        self._starts[lane], self._offsets[lane] = place.found.pick(place.starts, 0), place.x
        if self._squared:
            self._squares[lane] = place.x * place.x

    def places(self, row: Value) -> Places:
        arrays = [array + row * self._width for array in (self._starts, self._offsets, self._squares)]
        starts, offsets, squares = ([array[k] for k in range(self._width)] for array in arrays)
        return Places(starts, offsets, squares, arrays[1].load(0, self._width))


def look_up(code: Code, rows: Sequence[Array], places: Places, entries: int) -> list[Value]:
    """Each entry, from each lane's row.

    A lane's own entries are worked out side by side, as far as that leaves fewer numbers to be turned into lanes.
    """
    values: list[Value] = []
    start, (_, offsets, squares, x) = 0, places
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
            values += _transposed([_four(code, *lane) for lane in zip(parts, offsets, squares, strict=True)])
    return values[:entries]


def _four(code: Code, part: Array, x: Value, square: Value) -> Value:
    c0, c2, c1, c3 = (part.load(4 * k, 4) for k in range(4))
    x = x.spread(4)
    return code.fma(square.spread(4), code.fma(x, c3, c2), code.fma(x, c1, c0))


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
