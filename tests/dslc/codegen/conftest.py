import ctypes

import numpy as np
import pytest

from ranvier.dslc.codegen.control_flow import Unit
from ranvier.dslc.codegen.jit import Library, machine_code
from ranvier.dslc.codegen.kernels import emit_formulas
from ranvier.dslc.codegen.target import host


def _native(formulas, inputs, width=4, fma=None):
    if fma and not host().has_fma:
        pytest.skip("this processor has no fused multiply-add")
    target = host() if fma is None else host()._replace(has_fma=fma)
    unit = Unit(target)
    emit_formulas(unit, width, [symbol.value for symbol in inputs], formulas)
    library = Library(machine_code(str(unit.module), target))

    def run(*columns):
        count = len(columns[0])
        rows = -(-count // width)
        given = np.array([np.resize(column, (rows, width)) for column in columns], float).swapaxes(0, 1).copy()
        results = np.empty((rows, len(formulas), width))
        function = ctypes.CFUNCTYPE(None, *[ctypes.c_int64] * 3)(library["formulas"])
        function(given.ctypes.data, results.ctypes.data, rows)
        return results.swapaxes(0, 1).reshape(len(formulas), -1)[:, :count]

    return run


@pytest.fixture
def native():
    """Compiles formulas into a function from an array for each input to an array for each formula."""
    return _native


@pytest.fixture
def bits():
    """The bits of an array, with all NaNs alike."""
    return lambda numbers: np.where(np.isnan(numbers), np.nan, numbers).view(np.int64)
