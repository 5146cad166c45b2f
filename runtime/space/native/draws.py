"""Whole molecules that go one way or another at random."""

import math

from ranvier.dslc.codegen import maths, philox
from ranvier.dslc.codegen.control_flow import Code, Fields, Unit
from ranvier.dslc.codegen.values import F64, I64, Value
from ranvier.runtime.engine.records import ENGINE
from ranvier.runtime.space.records import DEALING, NOISE

# From this mean on, a binomial number is drawn as a rounded normal one with the same mean and variance.
NORMAL_FROM = 100


def _binomial(code: Code, trials: Value, chance: Value, first: Value, second: Value) -> Value:
    log, flipped = maths.FUNCTIONS["log"], chance > 0.5
    p = flipped.pick(1 - chance, chance)
    mean, found = trials * p, code.variable(code.number(0))
    with code.either(mean < NORMAL_FROM) as (few, many):
        with few:
            failure = (p < 1e-4).pick(-p * (1 + p * (0.5 + p / 3)), log(code, 1 - p))
            term, odds = code.variable(maths.FUNCTIONS["exp"](code, trials * failure)), p / (1 - p)
            left = code.variable(first - term.value)
            with code.repeat(lambda: (left.value > 0) & (term.value > 1e-300)):
                term.value *= odds * (trials - found.value) / (found.value + 1)
                found.value, left.value = found.value + 1, left.value - term.value
        with many:
            # Rounding adds a twelfth to the variance.
            square = (mean * (1 - p) - 1 / 12) * -2 * log(code, first)
            normal = square.intrinsic("sqrt") * maths.FUNCTIONS["cos"](code, 2 * math.pi * second)
            found.value = (mean + normal + 0.5).intrinsic("floor").at_least(0)
    count = found.value.at_most(trials)
    return flipped.pick(trials - count, count)


def _draw(code: Code) -> None:
    """How many of `count` move. It is whole unless too few whole molecules are there to keep the mean."""
    noise, (stream, count, chance) = Fields(NOISE, code.arguments[0]), code.arguments[1:]
    whole, mean = count.intrinsic("floor"), count * chance
    with code.when((mean <= 0) | (mean > whole)):
        code.leave(mean)
    pair = philox.uniform_pair(noise.seed, noise.cell, stream.to(F64), noise.source, noise.ticks[0])
    code.leave(_binomial(code, whole, (mean / whole).at_most(1), *pair))


def _deal(code: Code, dealing: Fields, engine: Fields) -> None:
    """Each target draws from what those before it have left, which makes a multinomial draw."""
    arena = engine.arena
    with code.each(0, dealing.rows) as row:
        left, stop = code.variable(arena[dealing.sources[row]]), dealing.starts[row + 1]
        with code.each(dealing.starts[row], stop) as k:
            drawn = code.call("draw", dealing.noise.address, k, left.value, 1 / (stop - k).to(F64), returns=F64)
            arena[dealing.targets[k]], left.value = drawn, left.value - drawn


def emit(unit: Unit) -> None:
    with unit.function("draw", [I64, I64, F64, F64], F64, export=False) as code:
        _draw(code)
    with unit.function("deal", [I64] * 2) as code:
        _deal(code, Fields(DEALING, code.arguments[0]), Fields(ENGINE, code.arguments[1]))
