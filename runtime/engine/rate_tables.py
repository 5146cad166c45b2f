"""Fill a mechanism's tables of cubics from its formulas, and check them. `dslc.abi` has their layout."""

from collections.abc import Sequence
from typing import Any
from weakref import WeakValueDictionary

import numpy as np

from ranvier.catalogues.definition import Compiled
from ranvier.dslc.abi import TABLE_POWERS, TABLE_ROWS, TABLE_ROWS_PER_MV, TABLE_ZERO, table_groups, table_row_size
from ranvier.dslc.records import address, aligned_zeros
from ranvier.runtime.engine.layout import whole_rows
from ranvier.runtime.engine.model import Floats, Indices
from ranvier.runtime.engine.native import callable_at

TOLERANCE = 1e-9
# An entry that is below this share of its largest value, or of 1, is held to the error allowed at that size.
_FLOOR = 1e-4
# A table pays for itself where this many instances of one cell share it, whatever their parameters.
ENOUGH_INSTANCES = 16

# Each cubic goes through the formula at Chebyshev's points, and is tested where its error peaks and between those.
# None of these is at a round voltage, where formulas are apt to be 0/0.
_NODES = -0.5 * np.cos(np.pi * (np.arange(4) + 0.5) / 4)
_TESTS = np.array([-0.5, -0.3536, -0.27, -0.09, -0.003, 0.003, 0.09, 0.27, 0.3536, 0.5])
_HALVINGS = 36
_FIT = np.linalg.inv(np.vander(_NODES, increasing=True))

_filled: "WeakValueDictionary[tuple[object, ...], Floats]" = WeakValueDictionary()


def evaluate(compiled: Compiled, voltages: Floats, others: Sequence[float]) -> Floats:
    """The formulas at each voltage, as a line of entries. The count of voltages is a whole number of rows."""
    width, entries = compiled.interface.width, compiled.interface.table_entries + compiled.interface.table_switches
    inputs = np.empty((voltages.size // width, 1 + len(others), width))
    inputs[:, 0], inputs[:, 1:] = voltages.reshape(-1, width), np.array(others)[:, None]
    outputs = np.empty((len(inputs), entries, width))
    callable_at(compiled.library["formulas"], 3)(address(inputs), address(outputs), len(inputs))
    return outputs.transpose(0, 2, 1).reshape(*voltages.shape, entries)


def _corners(compiled: Compiled, others: Sequence[float], switches: Floats) -> tuple[Indices, Floats]:
    """By bisection: rows, and offsets in them just before and just after a switch changes sign."""
    width, first = compiled.interface.width, compiled.interface.table_entries
    signs = np.sign(np.nan_to_num(switches))
    found = np.nonzero(signs[:-1] != signs[1:])
    point, row, switch = (np.resize(part, whole_rows(len(part), width)) for part in found)
    low, high = _TESTS[point], _TESTS[point + 1]
    for _ in range(_HALVINGS if len(row) else 0):
        middle = 0.5 * (low + high)
        values = evaluate(compiled, _voltages(row, middle), others)[np.arange(len(row)), first + switch]
        unchanged = np.sign(values) == signs[point, row, switch]
        low, high = np.where(unchanged, middle, low), np.where(unchanged, high, middle)
    return np.tile(row, 2), np.append(low, high)


def _voltages(rows: Indices, offsets: Floats) -> Floats:
    return (offsets + (rows - TABLE_ZERO)) / TABLE_ROWS_PER_MV


def _table(compiled: Compiled, others: Sequence[float]) -> Floats:
    entries = compiled.interface.table_entries
    values = evaluate(compiled, _voltages(np.arange(TABLE_ROWS), np.append(_NODES, _TESTS)[:, None]), others)
    fitted = values[:4, :, :entries]
    with np.errstate(all="ignore"):
        rises = fitted - fitted[0]
        # Spelled out, so that no threaded library has a say in the rounding.
        cubics = np.array([sum(weight * rise for weight, rise in zip(row, rises, strict=True)) for row in _FIT])
        cubics[0] += fitted[0]
        floor = _FLOOR * np.minimum(np.nan_to_num(np.abs(fitted[0]), nan=0, posinf=0).max(axis=0), 1)

        def agree(c: Floats, x: Floats, exact: Floats) -> Any:
            error = np.abs(c[0] + x * (c[1] + x * (c[2] + x * c[3])) - exact)
            return ((error <= TOLERANCE * np.maximum(np.abs(exact), floor)) & np.isfinite(exact)).all(axis=-1)

        trusted = agree(cubics, _TESTS[:, None, None], values[4:, :, :entries]).all(axis=0)
        rows, offsets = _corners(compiled, others, values[4:, :, entries:])
        exact = evaluate(compiled, _voltages(rows, offsets), others)[:, :entries]
        trusted[rows[~agree(cubics[:, rows], offsets[:, None], exact)]] = False
    trusted[0] = False
    cubics[:, ~trusted] = np.nan
    padded = np.pad(cubics[list(TABLE_POWERS)], [(0, 0), (0, 0), (0, 1)]).transpose(1, 0, 2)
    return np.hstack([padded[:, :, group].reshape(TABLE_ROWS, -1) for group in table_groups(cubics.shape[2])])


def tables(compiled: Compiled, inputs: Sequence[tuple[float, ...]]) -> Floats:
    """A table for each set of the inputs other than the voltage, end to end. Groups that ask alike get the same one."""
    key = (compiled.library, *inputs)
    if (found := _filled.get(key)) is None:
        found = aligned_zeros(len(inputs) * TABLE_ROWS * table_row_size(compiled.interface.table_entries))
        for part, others in zip(found.reshape(len(inputs), TABLE_ROWS, -1), inputs, strict=True):
            part[:] = _table(compiled, others)
        found = _filled.setdefault(key, found)
    return found
