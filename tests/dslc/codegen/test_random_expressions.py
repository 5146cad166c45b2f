import math
import random

import numpy as np
import pytest
from interpreter import EXACT, Interpreter

from ranvier.dslc.codegen.target import host
from ranvier.dslc.ir.control import LoopParts, carried_values, loop, pivoted_solve, results
from ranvier.dslc.ir.expr import ZERO, arithmetic, compare, const, node, select, var
from ranvier.dslc.ir.functions import COMPOSITES, PRIMITIVES, call
from ranvier.dslc.ir.kernel import instance

WIDTHS = (1, 2, 4, 8)
INPUTS = [var(instance(name)) for name in "abc"]


class Generator:
    """With `exact`, it keeps to the operations whose results IEEE 754 fixes."""

    def __init__(self, seed, exact):
        self.random, self.exact = random.Random(seed), exact

    def number(self, depth, leaves):
        pick = self.random.choice
        if depth <= 0:
            return pick([*leaves, *leaves, const(pick([0, 1, -1, 2, 0.5, self.random.uniform(-3, 3)]))])

        def some(count):
            return [self.number(depth - pick([1, 1, 2]), leaves) for _ in range(count)]

        match pick(["arithmetic"] * 4 + ["call", "call", "composite", "select", "loop", "fma", "neg", "solve"]):
            case "call":
                name = pick([name for name in PRIMITIVES if name in EXACT or not self.exact])
                return call(name, *some(PRIMITIVES[name].arity))
            case "composite":
                arity, formula = COMPOSITES[pick([name for name in COMPOSITES if name not in ("pow", "sigmoid")])]
                return formula(*some(arity))
            case "select":
                return select(self.condition(depth - 1, leaves), *some(2))
            case "loop":
                return self.loop(depth - 1, leaves)
            case "fma" if host().has_fma:
                return node("fma", *some(3))
            case "neg":
                return -some(1)[0]
            case "solve" if not self.exact:
                return pick(self.solution(leaves))
        return arithmetic(pick(["add", "sub", "mul", "div"]), *some(2))

    def condition(self, depth, leaves):
        sides = [self.number(depth - 1, leaves) for _ in range(4)]
        a, b = (compare(self.random.choice(["lt", "le", "eq"]), *sides[k : k + 2]) for k in (0, 2))
        return self.random.choice([a, ~a, a & b, a | ~b])

    def loop(self, depth, leaves):
        """Each lane goes round its own number of times."""
        count, *values = carried = carried_values(3)
        inside = [*leaves, *carried]
        starts = [ZERO, *(self.number(depth - 1, leaves) for _ in values)]
        going = (count < 4) & ((count < self.random.choice(leaves)) | self.condition(1, inside))
        nexts = [count + 1, *(self.number(depth, inside) for _ in values)]
        return self.random.choice(results(loop(LoopParts(carried, starts, going, nexts, [])), 3))

    def solution(self, leaves):
        """The rows of a diagonally dominant matrix, shuffled so that pivots must be chosen."""
        size = self.random.randint(1, 4)
        rows = [[call("tanh", self.number(0, leaves)) + 5 * (i == j) for j in range(size)] for i in range(size)]
        return pivoted_solve(self.random.sample(rows, size), [self.number(1, leaves) for _ in rows])


def interpreted(formulas, columns, blur=lambda number: number):
    refs = [symbol.value for symbol in INPUTS]
    rows = [Interpreter(dict(zip(refs, row, strict=True)), blur=blur).evaluate(formulas) for row in columns.T]
    return np.array(rows, float).T


@pytest.mark.parametrize("seed", range(10))
def test_exact_operations_give_the_interpreters_bits_at_every_width(native, bits, seed):
    formulas = [Generator(100 * seed + k, exact=True).number(4, INPUTS) for k in range(8)]
    numbers = [
        0.0,
        -0.0,
        1,
        -1,
        2,
        math.inf,
        -math.inf,
        math.nan,
        1e-310,
        *np.random.default_rng(seed).normal(0, 2, 30),
    ]
    columns = np.random.default_rng(seed).choice(numbers, (3, 40))
    expected = interpreted(formulas, columns)
    for width in WIDTHS:
        np.testing.assert_array_equal(bits(native(formulas, INPUTS, width)(*columns)), bits(expected))


@pytest.mark.parametrize("seed", range(8))
def test_functions_and_solves_agree_with_the_interpreter_and_to_the_bit_across_widths(native, bits, seed):
    formulas = [Generator(100 * seed + k, exact=False).number(3, INPUTS) for k in range(8)]
    columns = np.random.default_rng(seed).normal(0, 2, (3, 24))
    scalar, *vectors = (native(formulas, INPUTS, width)(*columns) for width in WIDTHS)
    for vector in vectors:
        np.testing.assert_array_equal(bits(vector), bits(scalar))
    expected, noise = interpreted(formulas, columns), random.Random(seed)
    # Where the last bits of a function decide the result, as in `floor(log(exp(2)))`, there is no one right answer.
    blurred = [interpreted(formulas, columns, lambda x: x * (1 + noise.uniform(-1e-14, 1e-14))) for _ in range(4)]
    stable = np.isclose(blurred, expected, rtol=1e-11, atol=1e-13, equal_nan=True).all(axis=0)
    assert stable.mean() > 0.7
    np.testing.assert_allclose(scalar[stable], expected[stable], rtol=1e-11, atol=1e-13)
