"""Tabulated input, as memory and as the expression that reads it.

A table is rows of a time, a value and a slope. Row `k` holds from the table's time `k - 1` on, and row 0 before that.
"""

from collections.abc import Sequence

import numpy as np

from ranvier.dslc.diagnostics import ModelError
from ranvier.dslc.ir.expr import Expr, lift, node, select
from ranvier.dslc.ir.functions import call
from ranvier.runtime.chemistry.formula import TIME
from ranvier.runtime.chemistry.parts import Floats, Table

ROW = 3
# The memory starts with this many numbers for each table: where its rows start, their count, and its period or 0.
HEADER = 3
_NONE = np.zeros(1)


def _read(index: Expr | float) -> Expr:
    return node("fetch", lift(index), value="tables")


def lookup(position: int, table: Table) -> Expr:
    """The value now of the table at this position. Fetching from a table's position finds the row for a time."""
    period = _read(HEADER * position + 2)
    local = TIME - period * call("floor", TIME / select(period > 0, period, np.inf))
    row = node("fetch", local, value=str(position))
    return _read(row + 1) + _read(row + 2) * (local - _read(row)) if table.interpolate else _read(row + 1)


def check(table: Table) -> None:
    times, values = table.times, table.values
    if len(times) != len(values):
        raise ModelError(f"`{table.name}` has {len(times)} times but {len(values)} values")
    if (falls := np.flatnonzero(np.diff(times) < 0)).size:
        raise ModelError(f"the times of `{table.name}` go back from {times[falls[0]]:g} to {times[falls[0] + 1]:g}")
    if table.period is not None and times[-1] > table.period * (1 + 1e-9):
        message = f"`{table.name}` starts again at {table.period:g}, so it never reaches its last time, {times[-1]:g}"
        raise ModelError(message, hint="the times of a table that repeats count from the start of each period")


def rows_of(table: Table) -> Floats:
    check(table)
    rows = np.zeros((len(table.times) + 1, ROW))
    rows[1:, 0], rows[1:, 1] = table.times, table.values
    rows[0] = rows[1]
    gaps = np.diff(table.times)
    np.divide(np.diff(table.values), gaps, out=rows[1:-1, 2], where=gaps > 0)
    return rows


def memory(tables: Sequence[Table]) -> Floats:
    if not tables:
        return _NONE
    header: list[float] = []
    bodies = [rows_of(table).ravel() for table in tables]
    start = HEADER * len(tables)
    for table, body in zip(tables, bodies, strict=True):
        header += [start, len(body) // ROW, table.period or 0]
        start += len(body)
    return np.concatenate([header, *bodies])
