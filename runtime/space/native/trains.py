"""Synaptic events at a rate that varies: one whenever its integral has grown by 1, or by a random amount."""

from ranvier.dslc.codegen import maths, philox
from ranvier.dslc.codegen.control_flow import Code, Fields, Unit
from ranvier.dslc.codegen.values import F64, I64
from ranvier.runtime.engine.records import ENGINE
from ranvier.runtime.space.records import TRAIN

# What rounding may leave of an interval that ends on the edge of a step.
_SLACK = 1e-9


def _fire(code: Code, train: Fields, engine: Fields) -> None:
    """The first interval begins with the run, and no event goes before it."""
    with code.each(0, train.rows) as row:
        progress = train.progress + 2 * row
        progress[0] -= 1e-3 * engine.dt * engine.arena[train.rates[row]]
        with code.repeat(lambda: progress[0] < _SLACK):
            with code.when(progress[1] > 0):
                connections, block = engine.connections, train.block
                engine.connections, engine.event_connection = train.arguments + row * train.width, 0.0
                engine.event_t, engine.event_flag = engine.t_end, 0.0
                code.call(block.receive, block.address, engine.address, train.lanes[row])
                engine.connections = connections
            chance = philox.uniform_pair(train.seed, train.cell, row.to(F64), train.source, progress[1])[0]
            progress[0] += (train.periodic > 0).pick(1, -maths.FUNCTIONS["log"](code, chance))
            progress[1] += 1


def emit(unit: Unit) -> None:
    with unit.function("fire", [I64] * 2) as code:
        _fire(code, Fields(TRAIN, code.arguments[0]), Fields(ENGINE, code.arguments[1]))
