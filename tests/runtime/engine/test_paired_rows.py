"""A long chain of arithmetic is run on two rows at once, and on an odd last row alone."""

import numpy as np
import pytest

from ranvier.dslc.codegen import kernels
from ranvier.dslc.options import Options
from ranvier.runtime.engine.faults import SimulationError
from ranvier.runtime.engine.model import Instances

DEPTH = 16
FRACTION = f"""NEURON {{ SUFFIX fraction RANGE a }}
PARAMETER {{ a = 1 }}
STATE {{ x }}
BREAKPOINT {{ SOLVE step }}
PROCEDURE step() {{ x = {"1/(a + " * DEPTH}x{")" * DEPTH} }}"""


def after_two_steps(bench, a):
    cell, entry = bench.cell(len(a), mechanisms=["pas"]), bench.entry(FRACTION)
    assert kernels._goes_in_pairs(entry.definition.program(Options()).kernels["states"])
    cell.mechanisms.append(Instances("fraction", entry, np.arange(len(a)), {"a": a}))
    return bench.read(bench.run(cell, 2)[0], "fraction.x")


@pytest.mark.parametrize("count", [8, 13, 16, 21, 24, 40, 43])
def test_every_instance_is_stepped_once(bench, count):
    a, x = np.linspace(0.01, 0.05, count), 0
    for _ in range(2 * DEPTH):
        x = 1 / (a + x)
    np.testing.assert_allclose(after_two_steps(bench, a), x, rtol=1e-13)


def test_a_fault_is_laid_to_its_own_instance_in_either_row(bench):
    for place in range(24):
        with pytest.raises(SimulationError, match=f"`fraction` on cell 0 at control volume {place} "):
            after_two_steps(bench, np.where(np.arange(24) == place, np.nan, 1.0))
