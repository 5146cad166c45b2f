import math
import random

import pytest
from interpreter import Interpreter, evaluate

from ranvier.dslc.ir.calculus import as_line, at_zero, derivatives, is_affine
from ranvier.dslc.ir.control import LoopParts, Site, carried_values, effect, loop, pivoted_solve, results
from ranvier.dslc.ir.expr import ONE, TRUE, ZERO, select, var
from ranvier.dslc.ir.functions import COMPOSITES, PRIMITIVES, call, maximum, minimum, power
from ranvier.dslc.ir.kernel import instance

X, Y = var(instance("x")), var(instance("y"))


def symbolic(expression, x, y=0.7):
    return evaluate(derivatives([expression], X), x=x, y=y)[0]


def numerical(expression, x, y=0.7, h=1e-4):
    a, b, c, d = (evaluate([expression], x=x + k * h, y=y)[0] for k in (-2, -1, 1, 2))
    return (a - 8 * b + 8 * c - d) / (12 * h)


@pytest.mark.parametrize("name", sorted({*PRIMITIVES, *COMPOSITES}))
def test_each_function_has_its_numerical_slope_in_each_argument(name):
    arity, formula = COMPOSITES.get(name) or (PRIMITIVES[name].arity, lambda *args: call(name, *args))
    inner = 0.9 * X * X * X
    for args in [[inner]] if arity == 1 else [[inner, Y], [Y, inner], [inner, X + 1]]:
        for x in (0.4, 0.95) if name in ("log", "log10", "sqrt", "pow") else (-0.6, 0.4, 0.95):
            assert symbolic(formula(*args), x) == pytest.approx(numerical(formula(*args), x), rel=1e-7, abs=1e-10)


def test_random_smooth_expressions_have_their_numerical_slopes():
    def grown(choices, depth):
        if depth == 0:
            return choices.choice([X, X, Y, X * choices.uniform(-1, 1)])
        a, b = grown(choices, depth - 1), grown(choices, choices.randrange(depth))
        smooth = call(choices.choice(["sin", "tanh", "atan", "erf", "exprelr"]), a)
        quotients = [a / (2 + b * b), a / (1 + call("exp", b)), power(1 + a * a, call("cos", b))]
        return choices.choice([a + b, a - b, -a * b, smooth, select(Y > 0, a, b), *quotients])

    for seed in range(200):
        expression = grown(random.Random(seed), 4)
        assert symbolic(expression, 0.3) == pytest.approx(numerical(expression, 0.3), rel=1e-7, abs=1e-9), seed


@pytest.mark.parametrize("x", [0, 1e-12, -9.9e-4, 1.1e-3, 0.01])
def test_exprelr_has_its_series_slope_near_zero(x):
    assert symbolic(call("exprelr", X), x) == pytest.approx(-1 / 2 + x / 6 - x**3 / 180, abs=1e-11)


@pytest.mark.parametrize(
    "flat",
    [
        call("sqrt", maximum(X, 0)),
        power(maximum(X, 0), 0.7),
        call("asin", minimum(maximum(X, -1), 1)),
        power(Y - Y, -X),
        power(X + 50, Y - Y),
        1 / (1 + call("exp", -X / 0.01)),
        1 / (1 + call("exp", -X * 14.19)),
        Y / call("cosh", 20 * X),
    ],
)
def test_where_a_function_is_flat_its_slope_is_zero_and_not_nan(flat):
    assert symbolic(flat, -50) == pytest.approx(0, abs=1e-280)


@pytest.mark.parametrize("x", [0, 0.3])
def test_the_slope_through_a_linear_solve_is_exact(x):
    first, second = pivoted_solve([[X, ONE], [ONE, ONE]], [2 + X, ONE])
    # first = (1 + x) / (x - 1) and second = 1 - first
    assert [symbolic(first, x), symbolic(second, x)] == pytest.approx([-2 / (x - 1) ** 2, 2 / (x - 1) ** 2], rel=1e-14)


def cube_by_loop():
    count, product = carried = carried_values(2)
    shout = effect(Site("print", "round"), TRUE, product)
    return results(loop(LoopParts(carried, [ZERO, ONE], count < 3, [count + 1, product * X], [shout])), 2)[1]


def test_the_slope_through_a_loop_repeats_none_of_its_effects():
    machine = Interpreter({X.value: 2})
    assert machine.evaluate(derivatives([cube_by_loop()], X)) == pytest.approx([12], rel=1e-5)
    assert [operands for _, operands in machine.effects] == [[1], [2], [4]]


def test_a_slope_can_be_taken_inside_a_loop():
    count, total = carried = carried_values(2)
    [slope] = derivatives([call("exp", count * X)], X)
    whole = loop(LoopParts(carried, [ZERO, ZERO], count < 3, [count + 1, total + slope], []))
    assert evaluate(results(whole, 2), x=1)[1] == pytest.approx(math.e + 2 * math.e**2, rel=1e-15)


@pytest.mark.parametrize("line", [X, (Y - X) / Y, -(Y * (1 - X)) - 3 * X, select(Y > 0, X + 2, Y) * Y, Y, -X * Y])
def test_an_affine_expression_comes_apart(line):
    assert is_affine([line], [X])
    scale, offset, slope, constant = evaluate([*as_line(line, X), *at_zero([line], [X])], y=0.7)
    assert scale * (offset + slope * 1.3) == pytest.approx(evaluate([line], x=1.3, y=0.7)[0], rel=1e-15)
    assert constant == pytest.approx(evaluate([line], x=0, y=0.7)[0], rel=1e-15)


@pytest.mark.parametrize("curve", [X * X, Y / X, call("fabs", X), select(X > 0, X, Y), cube_by_loop()])
def test_anything_else_is_not_affine(curve):
    assert not is_affine([curve], [X])
