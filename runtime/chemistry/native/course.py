"""The time loop of one well-stirred model. Steps end on the times that are sampled, so nothing is interpolated."""

from collections.abc import Callable
from functools import partial

from ranvier.dslc.codegen.control_flow import Code, Fields, Unit
from ranvier.dslc.codegen.values import I64, Value
from ranvier.runtime.chemistry.native import gillespie, rosenbrock
from ranvier.runtime.chemistry.native.records import FINISHED, INTERRUPTED, MOST_DRAWS, RUNNING, SOLVER, STALLED
from ranvier.runtime.chemistry.native.solver import copy, flipped, only_if, run_kernel, set_time
from ranvier.runtime.chemistry.native.tableaux import RODAS5P

_HALVINGS = 64
_MOST_FORCED = 3


def _earliest(code: Code, start: Value, end: Value, holds: Callable[[Value], Value]) -> Value:
    """By bisection, the first time after `start` at which a condition holds that does at `end`."""
    low, high, rounds = code.variable(start), code.variable(end), code.variable(0)

    def middle() -> Value:
        return low.value + 0.5 * (high.value - low.value)

    with code.repeat(lambda: (rounds.value < _HALVINGS) & (middle() > low.value) & (middle() < high.value)):
        time = middle()
        found = holds(time)
        low.value, high.value = found.pick(low.value, time), found.pick(time, high.value)
        rounds.value += 1
    return high.value


def _until_timer(code: Code, solver: Fields, end: Value) -> tuple[Value, Value]:
    """`end`, or the time before it at which a timer flips; and whether one does."""
    time, flips = code.variable(end), code.variable(code.truth(False))
    with only_if(code, solver.timed), code.when(flipped(code, solver, "timers", end)):
        time.value = _earliest(code, solver.t, end, lambda when: flipped(code, solver, "timers", when))
        flips.value = code.truth(True)
    return time.value, flips.value


def _relatch(code: Code, solver: Fields) -> None:
    set_time(solver, solver.t)
    run_kernel(code, solver, "latch")
    with only_if(code, solver.eventful):
        solver.status = INTERRUPTED


def _integrate(chunk: int, code: Code, solver: Fields, target: Value) -> None:
    t, shortest = solver.t, rosenbrock.shortest(solver.t)
    step = solver.step.at_most(solver.longest).at_least(shortest)
    end, timer = _until_timer(code, solver, rosenbrock.reach(t, step, target))
    copy(code, solver.scratch, solver.value, solver.padded, chunk)
    error = rosenbrock.attempt(code, solver, t, end - t)
    solver.step = rosenbrock.next_step(RODAS5P, end - t, error, solver.step)
    solver.budget -= 1

    def triggers(when: Value) -> Value:
        rosenbrock.attempt(code, solver, t, when - t)
        return flipped(code, solver, "watch", when)

    # A rate that jumps can leave an error that no step is short enough to avoid. Growth without bound does so again.
    forced = (step <= shortest) & (error > 1) & (error < float("inf")) & (solver.forced < _MOST_FORCED)
    solver.forced = (step > 1e4 * shortest).pick(0, solver.forced + forced.to(I64))
    with code.either((error <= 1) | forced) as (passed, failed):
        with failed:
            copy(code, solver.value, solver.scratch, solver.padded, chunk)
            with code.when(step <= shortest):
                solver.status = STALLED
        with passed:
            solver.t, flips = end, code.variable(timer)
            with code.when(end.equals(target)):
                run_kernel(code, solver, "conserve")
            with only_if(code, solver.watching), code.when(flipped(code, solver, "watch", end)):
                solver.t = _earliest(code, t, end, triggers)
                flips.value = triggers(solver.t) | solver.t.equals(end)
                solver.budget -= _HALVINGS
            with code.when(flips.value):
                _relatch(code, solver)


def _react(code: Code, solver: Fields, target: Value) -> None:
    """Propensities that drift with time are held, for `longest` at most, at their values in the middle of the hold."""
    t = solver.t
    limit = (solver.drifts > 0).pick((t + solver.longest).at_most(target), target)
    end, timer = _until_timer(code, solver, limit)
    middle = t + 0.5 * (end - t)
    set_time(solver, middle)
    run_kernel(code, solver, "rates")
    code.call("react", solver.address, end)
    solver.budget -= 1
    with code.when(solver.status.equals(INTERRUPTED) | (timer & solver.t.equals(end))):
        _relatch(code, solver)
    # A trigger that compares a pool with the time can turn between firings.
    watching = solver.status.equals(RUNNING) & (solver.watching > 0)
    with code.when(watching), code.when(flipped(code, solver, "watch", solver.t)):
        _relatch(code, solver)


def _loop(code: Code, move: Callable[[Code, Fields, Value], None]) -> None:
    solver = Fields(SOLVER, code.arguments[0])
    solver.status = RUNNING
    with code.repeat(lambda: solver.status.equals(RUNNING) & (solver.budget > 0)):
        with code.when(solver.t >= solver.stop):
            solver.status = INTERRUPTED
            code.leave()
        sample = solver.times[solver.cursor]
        with code.either(solver.t < sample) as (early, due):
            with early:
                move(code, solver, sample.at_most(solver.stop))
            with due:
                set_time(solver, solver.t)
                run_kernel(code, solver, "settle")
                copy(code, solver.out + solver.cursor * solver.recorded, solver.stored, solver.recorded)
                solver.cursor += 1
                with code.when(solver.cursor >= solver.count):
                    solver.status = FINISHED


def emit(unit: Unit, stochastic: bool, chunk: int) -> None:
    """`advance(solver, 0)` samples the `times` from `cursor` on, and leaves in `status` why it returned."""
    if stochastic:
        gillespie.emit(unit, MOST_DRAWS)
    else:
        rosenbrock.emit(unit, RODAS5P, 1, chunk)
    with unit.function("advance", [I64, I64]) as code:
        _loop(code, _react if stochastic else partial(_integrate, chunk))
