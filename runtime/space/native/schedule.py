"""The phase that runs a cell's tasks as their clocks come due, and the task of weighted sums."""

from ranvier.dslc.codegen.control_flow import Code, Fields, Unit
from ranvier.dslc.codegen.values import I64, Value
from ranvier.runtime.engine.native.signals import row_value
from ranvier.runtime.engine.records import ENGINE, PHASE
from ranvier.runtime.space.records import LISTS, MIXING, SCHEDULE

# A tick this many steps after the end of a step counts as on it.
_SLACK = 1e-6


def _run(code: Code, schedule: Fields, engine: Fields, which: Value | int, time: Value) -> None:
    schedule.time[0] = time
    with code.each(schedule.starts[which], schedule.starts[which + 1]) as k:
        task = Fields(PHASE, schedule.tasks + k * PHASE.size)
        code.call(task.function, task.record, engine.address)


def _step(code: Code, schedule: Fields, engine: Fields) -> None:
    """The clocks catch up with the membrane, the earliest tick first. Of two at one time, that is diffusion's."""
    periods, ticks, slack = schedule.periods, schedule.ticks, _SLACK * engine.dt

    def due(clock: Value | int) -> Value:
        return (ticks[clock] + 1) * periods[clock]  # type: ignore[no-any-return]

    _run(code, schedule, engine, LISTS.index("before"), engine.t + 0.5 * engine.dt)
    with code.repeat(lambda: (due(0).at_most(due(1)) <= engine.t_end + slack) & engine.fault.equals(0)):
        clock = (due(0) * (1 - 1e-14) > due(1)).to(I64)
        _run(code, schedule, engine, clock, due(clock) - 0.5 * periods[clock])
        ticks[clock] += 1
    schedule.now[0] = engine.t_end
    _run(code, schedule, engine, LISTS.index("after"), engine.t_end + 0.5 * engine.dt)


def emit(unit: Unit) -> None:
    with unit.function("step", [I64] * 2) as code:
        _step(code, Fields(SCHEDULE, code.arguments[0]), Fields(ENGINE, code.arguments[1]))
    with unit.function("mix", [I64] * 2) as code:
        mixing, engine = Fields(MIXING, code.arguments[0]), Fields(ENGINE, code.arguments[1])
        with code.each(0, mixing.rows) as row:
            engine.arena[mixing.targets[row]] = row_value(code, mixing, engine, row)
