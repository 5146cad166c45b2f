import ctypes

import interpreter
import numpy as np
import pytest
from scipy import stats

from ranvier.dslc.codegen.control_flow import Unit
from ranvier.dslc.codegen.jit import Library, machine_code
from ranvier.dslc.codegen.philox import philox
from ranvier.dslc.codegen.target import host
from ranvier.dslc.codegen.values import I64, array_at
from ranvier.dslc.ir.expr import var
from ranvier.dslc.ir.functions import standard_normal, uniform_pair
from ranvier.dslc.ir.kernel import instance

NAMES = ("seed", "cell", "instance", "source", "counter")
INPUTS = [var(instance(name)) for name in NAMES]

# The known answers that come with Random123: counter, key, result.
KNOWN = [
    ([0] * 4, [0] * 2, [0x6627E8D5, 0xE169C58D, 0xBC57AC4C, 0x9B00DBD8]),
    ([0xFFFFFFFF] * 4, [0xFFFFFFFF] * 2, [0x408F276D, 0x41C83B0E, 0xA20BC7C6, 0x6D5451FD]),
    (
        [0x243F6A88, 0x85A308D3, 0x13198A2E, 0x03707344],
        [0xA4093822, 0x299F31D0],
        [0xD16CFE09, 0x94FDCCEB, 0x5001E420, 0x24126EA1],
    ),
]


@pytest.mark.parametrize("width", [1, 2, 4, 8])
def test_it_gives_the_published_answers(width):
    unit = Unit(host())
    with unit.function("block", [I64]) as code:
        memory = array_at(code.arguments[0], I64)
        words = [memory.load(k * width, width) for k in range(6)]
        for k, word in enumerate(philox(words[:4], words[4:])):
            memory[k * width] = word
    library = Library(machine_code(str(unit.module), host()))
    for counter, key, expected in KNOWN:
        data = np.repeat(np.array(counter + key, np.uint64), width)
        ctypes.CFUNCTYPE(None, ctypes.c_int64)(library["block"])(data.ctypes.data)
        assert (data[: 4 * width] % 2**32).tolist() == np.repeat(expected, width).tolist()
        assert interpreter.philox(counter, key) == expected


@pytest.mark.parametrize("width", [1, 2, 4, 8])
def test_every_bit_of_every_argument_counts(native, width):
    random = np.random.default_rng(0)
    columns = np.array([[0, 2**size - 1, *random.integers(0, 2**size, 30)] for size in (52, 32, 32, 12, 52)], float)
    pair = uniform_pair(*INPUTS)
    expected = [interpreter.evaluate(pair, **dict(zip(NAMES, row, strict=True))) for row in columns.T]
    assert native(pair, INPUTS, width)(*columns).T.tolist() == expected


@pytest.mark.parametrize("varied", NAMES)
def test_noise_is_normal_and_independent_along_each_argument(native, varied):
    count = 4096 if varied == "source" else 200_000
    pair = uniform_pair(*INPUTS)
    columns = [np.arange(count) if name == varied else np.full(count, 7) for name in NAMES]
    first, second, normal = native([*pair, standard_normal(*pair)], INPUTS)(*columns)
    assert min(stats.kstest(uniform, "uniform").pvalue for uniform in (first, second)) > 1e-3
    assert stats.kstest(normal, "norm").pvalue > 1e-3
    # Each of these has mean 0 and the variance beside it.
    for values, variance in ((normal, 1), (normal**2 - 1, 2), (normal**4 - 3, 96), (normal[1:] * normal[:-1], 1)):
        assert abs(values.mean()) < 4 * np.sqrt(variance / count)
    assert abs(np.corrcoef(first, second)[0, 1]) < 4 / np.sqrt(count)
