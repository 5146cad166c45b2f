"""Implicit Euler for diffusion and transport on a forest, in a form that only ever moves molecules between neighbours.

Gaussian elimination of `(V + dt Q) c = n`, divided through, says that each node passes a share of what it has to its
parent, leaves first, and then a share to each child, roots first. No share is negative or above 1, so that counts stay
positive and their sum is kept to rounding. Drawing each share from a binomial distribution moves every molecule
independently, with the chances that the deterministic step gives.
"""

import math

from ranvier.dslc.codegen import maths, philox
from ranvier.dslc.codegen.control_flow import Code, Fields, Unit
from ranvier.dslc.codegen.values import F64, I64, Value
from ranvier.runtime.engine.records import ENGINE
from ranvier.runtime.space.records import FOREST

# From this mean on, a binomial number is drawn as a rounded normal one with the same mean and variance.
NORMAL_FROM = 100


def _factorise(code: Code, forest: Fields, engine: Fields) -> None:
    """A node's `room` grows from its volume by what its children can take."""
    arena, room, dt, chances = engine.arena, forest.room, forest.period[0], forest.chances
    with code.each(0, forest.nodes) as node:
        room[node] = arena[forest.volumes[node]] * forest.scales[node]
    with code.each(2 * forest.edges - 2, -1, -2) as k:
        child, parent = forest.ends[k], forest.ends[k + 1]
        down, up = dt * arena[forest.flows[k]], dt * arena[forest.flows[k + 1]]
        whole = room[child] + up
        taken = down * (room[child] / whole)
        room[parent] += taken
        chances[k], chances[k + 1] = up / whole, taken / room[parent]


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
    forest, (stream, count, chance) = Fields(FOREST, code.arguments[0]), code.arguments[1:]
    whole, mean = count.intrinsic("floor"), count * chance
    with code.when((mean <= 0) | (mean > whole)):
        code.leave(mean)
    pair = philox.uniform_pair(forest.seed, forest.cell, stream.to(F64), forest.source, forest.ticks[0])
    code.leave(_binomial(code, whole, (mean / whole).at_most(1), *pair))


def _sweep(code: Code, forest: Fields, engine: Fields, stochastic: bool) -> None:
    arena, counts, chances, random, edges = engine.arena, forest.counts, forest.chances, forest.random, forest.edges

    def move(k: Value, other: Value) -> None:
        source, target = counts[k], counts[other]
        held = arena[source]
        moved = code.variable(held * chances[k])
        if stochastic:
            with code.when(random[k >> 1] > 0):
                moved.value = code.call("draw", forest.address, k, held, chances[k], returns=F64)
        arena[source] = held - moved.value
        arena[target] += moved.value

    with code.each(2 * edges - 2, -1, -2) as k:
        move(k, k + 1)
    with code.each(0, 2 * edges, 2) as k:
        move(k + 1, k)


def emit(unit: Unit) -> None:
    with unit.function("draw", [I64, I64, F64, F64], F64, export=False) as code:
        _draw(code)
    with unit.function("factorise", [I64] * 2) as code:
        _factorise(code, Fields(FOREST, code.arguments[0]), Fields(ENGINE, code.arguments[1]))
    for name, stochastic in (("diffuse", False), ("hop", True)):
        with unit.function(name, [I64] * 2) as code:
            _sweep(code, Fields(FOREST, code.arguments[0]), Fields(ENGINE, code.arguments[1]), stochastic)
