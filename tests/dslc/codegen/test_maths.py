import itertools
import math
import os

import mpmath
import numpy as np
import pytest
from interpreter import EXACT, ROUNDED

from ranvier.dslc.codegen.maths import FUNCTIONS
from ranvier.dslc.ir.expr import node, var
from ranvier.dslc.ir.functions import PRIMITIVES, call
from ranvier.dslc.ir.kernel import instance

X, Y = var(instance("x")), var(instance("y"))
COUNT = int(os.environ.get("RANVIER_TEST_SAMPLES", "300"))
LARGEST, SMALLEST = np.finfo(float).max, 5e-324
EDGES = [0.0, SMALLEST, 1e-310, 2.0**-1022, 1e-200, 0.5, 1.0, 2.0, 3.0, 800.0, 2.0**53, 1e300, LARGEST, math.inf]
SPECIAL = np.array([math.nan, *EDGES, *(-edge for edge in EDGES)])
TRUE_VALUES = {name: getattr(mpmath, name) for name in "exp expm1 log log10 sin cos sinh cosh tanh".split()}  # noqa: SIM905
TRUE_VALUES["exprelr"] = lambda x: x / mpmath.expm1(x)

both_ways = pytest.mark.parametrize("fma", [True, False], ids=["fma", "plain"])


def worst(function, results, *columns):
    """The largest error in units of the last place, and the arguments at which it is made."""
    errors = []
    with mpmath.workprec(120):
        for result, *args in zip(results, *columns, strict=True):
            exact = function(*map(mpmath.mpf, args))
            if math.isinf(float(exact)) or not math.isfinite(result):
                errors.append((0 if result == float(exact) else math.inf, args))
            else:
                errors.append((float(abs(mpmath.mpf(result) - exact) / math.ulp(float(exact))), args))
    return max(errors)


def arguments(name):
    """Spread over every scale, and crowded where the method changes or the result cancels."""
    random = np.random.default_rng(1)

    def between(low, high):
        return random.uniform(low, high, COUNT)

    def near(centres):
        return centres * (1 + 10 ** between(-17, -2) * random.choice([-1, 1], COUNT))

    if name.startswith("log"):
        roots, tens = 2.0 ** random.choice([-0.5, 0.5], COUNT), 10.0 ** random.integers(-20, 20, COUNT)
        return np.concatenate([2 ** between(-1074, 1024), between(0.5, 2), near(1), near(roots), near(tens)])
    if name in ("sin", "cos"):
        zeros = random.integers(1, 63000, COUNT) * (math.pi / 2)
        sizes = [10 ** between(-320, 308), between(0, 10), between(0, 2e5), zeros, near(zeros)]
    else:
        joins = near((random.integers(0, 8, COUNT) + 0.5) * math.log(2) / random.choice([1, 2], COUNT))
        sizes = [10 ** between(-320, 3), 10 ** between(-18, 0), between(0, 2), between(0, 50), between(0, 750), joins]
        sizes.append(between(699, 712))
    found = np.concatenate(sizes) * random.choice([-1, 1], len(sizes) * COUNT)
    return found[found <= 700] if name == "exprelr" else found


@both_ways
@pytest.mark.parametrize("name", TRUE_VALUES)
def test_a_function_is_within_two_ulp(native, name, fma):
    x = arguments(name)
    error, where = worst(TRUE_VALUES[name], native([call(name, X)], [X], fma=fma)(x)[0], x)
    print(f"{name}: {error:.2f} ulp")
    assert error <= 2, where


@both_ways
def test_a_power_is_within_two_ulp_from_underflow_to_overflow(native, fma):
    random = np.random.default_rng(2)
    close = 1 + 10 ** random.uniform(-15, -1, COUNT) * random.choice([-1, 1], COUNT)
    x = np.concatenate([2 ** random.uniform(-1074, 1024, COUNT), random.uniform(0.5, 2, 2 * COUNT), close])
    y = random.uniform(-750, 712, len(x)) / np.log(x)
    x = np.concatenate([x, random.uniform(0, 10, COUNT), random.uniform(-10, 0, COUNT)])
    y = np.concatenate([y, random.uniform(-5, 5, COUNT), random.integers(-40, 40, COUNT)])
    error, where = worst(mpmath.power, native([call("pow", X, Y)], [X, Y], fma=fma)(x, y)[0], x, y)
    print(f"pow: {error:.2f} ulp")
    assert error <= 2, where


def test_exprelr_is_zero_only_where_it_is_negligible(native):
    x = np.linspace(700.001, 760, 100)
    assert not native([call("exprelr", X)], [X])(x).any()
    assert TRUE_VALUES["exprelr"](700) < 1e-301


@both_ways
@pytest.mark.parametrize("name", PRIMITIVES)
def test_infinities_nan_zeros_and_subnormals_give_what_c_gives_compiled_or_folded(native, name, fma):
    arity = PRIMITIVES[name].arity
    cases = list(itertools.product(SPECIAL, repeat=arity))
    with np.errstate(all="ignore"):
        expected = np.array([(EXACT | ROUNDED)[name](*case) for case in cases])
    compiled = native([call(name, *(X, Y)[:arity])], (X, Y)[:arity], fma=fma)(*np.transpose(cases))[0]
    for results in (compiled, np.array([call(name, *case).value for case in cases])):
        np.testing.assert_allclose(results, expected, rtol=1e-15, atol=0)
        wrong = (np.signbit(results) != np.signbit(expected)) & ~np.isnan(expected)
        assert not np.array(cases)[wrong].tolist()


@both_ways
def test_the_logarithm_of_a_uniform_number_out_to_both_ends(native, fma):
    numbers = np.concatenate([np.random.default_rng(4).random(COUNT), [2.0**-53, 0.5, 1 - 2.0**-53]])
    expected = [float(mpmath.log(number)) for number in numbers]
    np.testing.assert_allclose(native([node("log_of_fraction", X)], [X], fma=fma)(numbers)[0], expected, rtol=3e-16)


@both_ways
def test_the_cosine_of_turns_has_a_small_absolute_error(native, fma):
    turns = np.concatenate([np.random.default_rng(3).random(COUNT), np.arange(9) / 8])
    expected = [float(mpmath.cospi(2 * mpmath.mpf(turn))) for turn in turns]
    np.testing.assert_allclose(native([node("cos_turns", X)], [X], fma=fma)(turns)[0], expected, rtol=0, atol=2.3e-16)
    expected = [float(mpmath.sinpi(2 * mpmath.mpf(turn))) for turn in turns]
    np.testing.assert_allclose(native([node("sin_turns", X)], [X], fma=fma)(turns)[0], expected, rtol=0, atol=2.3e-16)


@both_ways
def test_every_width_gives_the_same_bits(native, bits, fma):
    formulas = [call(name, *(X, Y)[: row.arity]) for name, row in PRIMITIVES.items()]
    x = np.concatenate([SPECIAL, arguments("exp"), arguments("sin")])
    y = np.random.default_rng(4).permutation(x)
    scalar, *vectors = (bits(native(formulas, [X, Y], width, fma)(x, y)) for width in (1, 2, 4, 8))
    for vector in vectors:
        np.testing.assert_array_equal(vector, scalar)


def test_every_primitive_has_code():
    assert set(PRIMITIVES) <= set(FUNCTIONS)
