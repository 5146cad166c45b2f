"""Implicit Euler for diffusion and transport on a forest, in a form that only ever moves molecules between neighbours.

Gaussian elimination of `(V + dt Q) c = n`, divided through, says that each node passes a share of what it has to its
parent, leaves first, and then a share to each child, roots first. No share is negative or above 1, so that counts stay
positive and their sum is kept to rounding. Drawing each share from a binomial distribution moves every molecule
independently, with the chances that the deterministic step gives.
"""

from ranvier.dslc.codegen.control_flow import Code, Fields, Unit
from ranvier.dslc.codegen.values import F64, I64, Value
from ranvier.runtime.engine.records import ENGINE
from ranvier.runtime.space.records import FOREST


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


def _sweep(code: Code, forest: Fields, engine: Fields, stochastic: bool) -> None:
    arena, counts, chances, random, edges = engine.arena, forest.counts, forest.chances, forest.random, forest.edges

    def move(k: Value, other: Value) -> None:
        source, target = counts[k], counts[other]
        held = arena[source]
        moved = code.variable(held * chances[k])
        if stochastic:
            with code.when(random[k >> 1] > 0):
                moved.value = code.call("draw", forest.noise.address, k, held, chances[k], returns=F64)
        arena[source] = held - moved.value
        arena[target] += moved.value

    with code.each(2 * edges - 2, -1, -2) as k:
        move(k, k + 1)
    with code.each(0, 2 * edges, 2) as k:
        move(k + 1, k)


def emit(unit: Unit) -> None:
    """The unit must have `draws` already."""
    with unit.function("factorise", [I64] * 2) as code:
        _factorise(code, Fields(FOREST, code.arguments[0]), Fields(ENGINE, code.arguments[1]))
    for name, stochastic in (("diffuse", False), ("hop", True)):
        with unit.function(name, [I64] * 2) as code:
            _sweep(code, Fields(FOREST, code.arguments[0]), Fields(ENGINE, code.arguments[1]), stochastic)
