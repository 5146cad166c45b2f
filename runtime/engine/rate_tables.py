"""Fill a mechanism's tables of cubics from its formulas, and check them. `dslc.abi` has their layout."""

from collections.abc import Sequence
from weakref import WeakValueDictionary

import numpy as np

from ranvier.catalogues.definition import Compiled
from ranvier.dslc.abi import TABLE_POWERS, TABLE_ROWS, TABLE_ROWS_PER_MV, TABLE_ZERO, table_groups
from ranvier.dslc.records import address, aligned_zeros
from ranvier.runtime.engine.model import Floats
from ranvier.runtime.engine.native import callable_at

TOLERANCE = 1e-9
# An entry that is below this share of its largest value, or of 1, is held to the error allowed at that size.
_FLOOR = 1e-4
# A table pays for itself where this many instances of one cell share it, whatever their parameters.
ENOUGH_INSTANCES = 16

# Each cubic goes through the formula at Chebyshev's points, and is tested where its error peaks and between those.
# None of these is at a round voltage, where formulas are apt to be 0/0.
_NODES = -0.5 * np.cos(np.pi * (np.arange(4) + 0.5) / 4)
_TESTS = np.array([-0.4999, -0.3536, -0.27, -0.09, -0.003, 0.003, 0.09, 0.27, 0.3536, 0.4999])
_FIT = np.linalg.inv(np.vander(_NODES, increasing=True))

_filled: "WeakValueDictionary[tuple[object, ...], Floats]" = WeakValueDictionary()


def evaluate(compiled: Compiled, voltages: Floats, others: Sequence[float]) -> Floats:
    """The formulas at each voltage, as a line of entries. The count of voltages is a whole number of rows."""
    width, entries = compiled.interface.width, compiled.interface.table_entries
    inputs = np.empty((voltages.size // width, 1 + len(others), width))
    inputs[:, 0], inputs[:, 1:] = voltages.reshape(-1, width), np.array(others)[:, None]
    outputs = np.empty((len(inputs), entries, width))
    callable_at(compiled.library["formulas"], 3)(address(inputs), address(outputs), len(inputs))
    return outputs.transpose(0, 2, 1).reshape(*voltages.shape, entries)


def _table(compiled: Compiled, others: Sequence[float]) -> Floats:
    voltages = (np.concatenate([_NODES, _TESTS])[:, None] + (np.arange(TABLE_ROWS) - TABLE_ZERO)) / TABLE_ROWS_PER_MV
    values = evaluate(compiled, voltages, others)
    fitted, exact = values[:4], values[4:]
    with np.errstate(all="ignore"):
        rises = fitted - fitted[0]
        # Spelled out, so that no threaded library has a say in the rounding.
        cubics = np.array([sum(weight * rise for weight, rise in zip(row, rises, strict=True)) for row in _FIT])
        cubics[0] += fitted[0]
        x = _TESTS[:, None, None]
        error = np.abs(cubics[0] + x * (cubics[1] + x * (cubics[2] + x * cubics[3])) - exact)
        largest = np.nan_to_num(np.abs(fitted[0]), nan=0, posinf=0).max(axis=0)
        good = error <= TOLERANCE * np.maximum(np.abs(exact), _FLOOR * np.minimum(largest, 1))
    trusted = (good & np.isfinite(exact)).all(axis=0).all(axis=1)
    trusted[0] = False
    cubics[:, ~trusted] = np.nan
    padded = np.pad(cubics[list(TABLE_POWERS)], [(0, 0), (0, 0), (0, 1)]).transpose(1, 0, 2)
    return np.hstack([padded[:, :, group].reshape(TABLE_ROWS, -1) for group in table_groups(cubics.shape[2])])


def tables(compiled: Compiled, inputs: Sequence[tuple[float, ...]]) -> Floats:
    """A table for each set of the inputs other than the voltage, end to end. Groups that ask alike get the same one."""
    key = (compiled.library, *inputs)
    if (found := _filled.get(key)) is None:
        found = aligned_zeros(len(inputs) * TABLE_ROWS * 4 * table_groups(compiled.interface.table_entries)[-1].stop)
        for part, others in zip(found.reshape(len(inputs), TABLE_ROWS, -1), inputs, strict=True):
            part[:] = _table(compiled, others)
        found = _filled.setdefault(key, found)
    return found
