import itertools
import math
import operator
import random

import numpy as np
import pytest
from interpreter import evaluate

from ranvier.dslc.ir.expr import ONE, ZERO, as_condition, as_number, const, select, var
from ranvier.dslc.ir.functions import COMPOSITES, not_finite, power
from ranvier.dslc.ir.graph import frontier, postorder, rewrite, variables
from ranvier.dslc.ir.kernel import instance

X, Y = var(instance("x")), var(instance("y"))
NUMBERS = [0.0, 1.0, -1.0, 0.3, -2.5, math.inf, -math.inf, math.nan]


def test_equal_expressions_are_one_object():
    assert 2 * X + Y is X * 2 + Y
    assert const(math.nan) is const(math.nan)
    assert const(-0.0) is not ZERO


def test_an_expression_cannot_be_mistaken_for_a_truth_value():
    with pytest.raises(TypeError, match="no truth value"):
        bool(X < 1)


def both(choices, depth, x, y):
    """A random expression, and its values as NumPy computes them with no simplification."""
    if depth == 0:
        number = choices.choice(NUMBERS)
        return choices.choice([(X, x), (Y, y), (const(number), np.full_like(x, number))])
    (a, u), (b, v), (c, w) = (both(choices, choices.randrange(depth), x, y) for _ in range(3))
    relation = choices.choice([operator.lt, operator.le, operator.gt, operator.ge])
    p, q = relation(a, b), as_condition(c)
    test, holds = choices.choice(
        [(p, relation(u, v)), (~p & q, ~relation(u, v) & (w != 0)), (p | ~q, relation(u, v) | (w == 0))]
    )
    operation = choices.choice([operator.add, operator.sub, operator.mul])
    return choices.choice(
        [(operation(a, b), operation(u, v))] * 3
        + [(select(b.equals(0), 1, a / b), np.where(v == 0, 1, u / v)), (-a, -u), (as_number(test), holds * 1.0)]
        + [(select(test, select(test, a, b), c), np.where(holds, u, w)), (select(test, 0, 1), 1.0 - holds)]
    )


def test_simplification_and_substitution_keep_values_nan_and_infinity_included():
    x, y = np.transpose(list(itertools.product(NUMBERS, repeat=2)))
    for seed in range(150):
        with np.errstate(all="ignore"):
            expression, expected = both(random.Random(seed), 4, x, y)
        points = list(zip(x, y, strict=True))
        np.testing.assert_array_equal([evaluate([expression], x=a, y=b)[0] for a, b in points], expected)
        folded = [rewrite([expression], {X: const(a), Y: const(b)})[0].value for a, b in points]
        np.testing.assert_array_equal(folded, expected)


def test_constant_division_by_zero_is_ieees():
    assert [(const(a) / b).value for a, b in ((1, 0.0), (1, -0.0), (-1, 0.0))] == [math.inf, -math.inf, -math.inf]
    assert math.isnan((ZERO / 0).value)


@pytest.mark.parametrize("exponent", [*range(-9, 10), 0.5, 1.5])
def test_a_constant_power(exponent):
    assert evaluate([power(X, exponent)], x=1.7)[0] == pytest.approx(1.7**exponent, rel=1e-15)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("signum", [-1, 0, 1]),
        ("step", [0, 0.5, 1]),
        ("step_left", [0, 0, 1]),
        ("step_right", [0, 1, 1]),
        ("relu", [0, 0, 2]),
        ("abs", [2, 0, 2]),
        ("safeinv", [-0.5, 2**52, 0.5]),
        ("sigmoid", [0.5 + 0.5 * math.tanh(half) for half in (-1, 0, 1)]),
    ],
)
def test_arbors_functions_below_at_and_above_zero(name, expected):
    assert [evaluate([COMPOSITES[name][1](X)], x=x)[0] for x in (-2, 0, 2)] == pytest.approx(expected, rel=1e-15)


def test_min_max_and_the_finite_check_do_not_lose_nan():
    roots = [COMPOSITES["min"][1](X, Y), COMPOSITES["max"][1](X, Y), not_finite(X, Y)]
    for x, y in itertools.product(NUMBERS, repeat=2):
        expected = [np.minimum(x, y), np.maximum(x, y), not np.isfinite([x, y]).all()]
        np.testing.assert_array_equal(evaluate(roots, x=x, y=y), expected)


def test_a_very_deep_graph_is_walked_and_freed_without_recursion():
    deep = X
    for _ in range(20_000):
        deep = deep + Y
    assert variables([deep]) == [X.value, Y.value]
    assert rewrite([deep], {X: ZERO, Y: ONE})[0].value == 20_000


def test_the_frontier_is_the_largest_parts_inside():
    steady = Y * Y + 1
    assert frontier([X * steady + Y], set(postorder([steady]))) == [steady, Y]
