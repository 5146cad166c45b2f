"""Phases `f(voxels, engine)` that start, or advance, one network in many voxels. `engine` may be 0."""

from collections.abc import Iterator
from contextlib import contextmanager

from ranvier.dslc.codegen.control_flow import Code, Fields, Unit
from ranvier.dslc.codegen.values import F64, I64, Value, packed
from ranvier.runtime.chemistry.native import gillespie, rosenbrock
from ranvier.runtime.chemistry.native.records import (
    BATCH,
    ENDLESS,
    FIRST_STEP,
    MAX_VOXEL_FIRINGS,
    MAX_VOXEL_STEPS,
    RUNNING,
    STALLED,
    VOXELS,
)
from ranvier.runtime.chemistry.native.solver import copy, run_kernel, set_time
from ranvier.runtime.chemistry.native.tableaux import RODAS
from ranvier.runtime.engine.native.buffers import report
from ranvier.runtime.engine.records import ENGINE, FAULTS


def _fail(code: Code, voxels: Fields, kind: Value | int, voxel: Value) -> None:
    voxels.fault, voxels.fault_voxel = kind, voxel
    with code.when(~code.arguments[1].equals(0)):
        report(code, Fields(ENGINE, code.arguments[1]), FAULTS["extension"], voxels.block, voxels.site, voxel)
    code.leave()


@contextmanager
def _each_row(code: Code, voxels: Fields, width: int, end: Value) -> Iterator[tuple[Value, Value]]:
    """Brings each vector of voxels into the workspace, and takes it out again as it is at the time `end`.

    Gives the first voxel and which lanes are in use. The others are copies of the first, and are not stored.
    """
    solver, stride = voxels.solver, voxels.stride
    with code.each(0, voxels.count, width) as first:
        live = packed([code.integer(k) for k in range(width)]) + first < voxels.count
        values, stored = voxels.values + first, solver.stored
        with code.each(0, solver.numbers) as s:
            row = values.load(s * stride, width)
            stored[s * width] = row if width == 1 else live.pick(row, row.lane(0))
        yield first, live
        set_time(solver, end.spread(width))
        run_kernel(code, solver, "settle")
        with code.each(0, solver.recorded) as s:
            values[s * stride] = live.pick(stored.load(s * width, width), values.load(s * stride, width))


def _integrate(code: Code, voxels: Fields, start: Value, interval: Value, width: int) -> None:
    """Each lane counts its time from the start of the interval, and takes its own steps."""
    solver = voxels.solver
    with _each_row(code, voxels, width, start + interval) as (first, live):
        set_time(solver, start.spread(width))
        run_kernel(code, solver, "prepare")
        copy(code, solver.scratch, solver.value, solver.padded, width)
        known = voxels.steps.load(first, width)
        step = code.variable((known > 0).pick(known, interval * FIRST_STEP))
        t, rounds = code.variable(live.pick(code.number(0, width), interval)), code.variable(0)
        with code.repeat(lambda: (t.value < interval).any()):
            going = t.value < interval
            end = rosenbrock.reach(t.value, step.value, interval.spread(width))
            h = going.pick(end - t.value, interval)
            error = rosenbrock.attempt(code, solver, t.value + start, h)
            passed = going & (error <= 1)
            with code.each(0, solver.padded, width) as i:
                solver.scratch[i] = passed.pick(solver.value.load(i, width), solver.scratch.load(i, width))
            step.value = going.pick(rosenbrock.next_step(RODAS, h, error, step.value), step.value)
            t.value, rounds.value = passed.pick(end, t.value), rounds.value + 1
            stalled = going & ~passed & (step.value < rosenbrock.shortest(t.value))
            stuck = stalled | (going & (rounds.value > MAX_VOXEL_STEPS))
            with code.when(stuck.any(), likely=False), code.each(0, width) as lane, code.when(stuck.lane(lane)):
                _fail(code, voxels, stalled.lane(lane).pick(code.integer(STALLED), ENDLESS), first + lane)
        voxels.steps[first] = step.value
        copy(code, solver.value, solver.scratch, solver.padded, width)
        run_kernel(code, solver, "conserve")


def _round(code: Code, voxels: Fields, voxel: Value) -> None:
    """Takes up a voxel's stream, and rounds each count up or down at random so that its mean is kept."""
    solver = voxels.solver
    solver.cell, solver.voxel = voxels.cells[voxel], voxels.ids[voxel]
    solver.draws, solver.waited = voxels.draws[voxel].to(I64), voxels.waited[voxel]
    with code.each(0, solver.states) as s:
        count = solver.stored[s]
        whole = count.intrinsic("floor")
        with code.when(whole < count, likely=False):
            # The present draw is given up, which the lack of memory of its waiting time allows.
            chance = gillespie.uniform_pair(solver, (solver.draws + 1).to(F64))[1]
            solver.stored[s] = whole + (chance < count - whole).pick(1, 0)
            solver.draws, solver.waited = solver.draws + 2, 0.0


def _react(code: Code, voxels: Fields, start: Value, interval: Value, width: int) -> None:
    solver = voxels.solver
    with _each_row(code, voxels, 1, start + interval) as (voxel, _):
        _round(code, voxels, voxel)
        set_time(solver, start + 0.5 * interval)
        run_kernel(code, solver, "prepare")
        run_kernel(code, solver, "rates")
        solver.t, solver.status, solver.budget = 0.0, RUNNING, MAX_VOXEL_FIRINGS
        code.call("react", solver.address, interval)
        voxels.draws[voxel], voxels.waited[voxel] = solver.draws, solver.waited
        with code.when(solver.t < interval, likely=False):
            _fail(code, voxels, solver.status.equals(RUNNING).pick(ENDLESS, solver.status), voxel)


def _start(code: Code, stochastic: bool, width: int) -> None:
    voxels = Fields(VOXELS, code.arguments[0])
    solver, now = voxels.solver, voxels.clock[0] / voxels.time_unit
    with _each_row(code, voxels, width, now) as (first, live):
        set_time(solver, now.spread(width))
        run_kernel(code, solver, "start")
        with code.each(solver.recorded, solver.numbers) as s:
            voxels.values[s * voxels.stride + first] = live.pick(solver.stored.load(s * width, width), 0)
        if stochastic:
            _round(code, voxels, first)
            voxels.draws[first] = solver.draws


def _settle(code: Code, width: int) -> None:
    """Works out what functions set, after others have written the numbers that they read."""
    voxels = Fields(VOXELS, code.arguments[0])
    now = voxels.clock[0] / voxels.time_unit
    with _each_row(code, voxels, width, now):
        set_time(voxels.solver, now.spread(width))
        run_kernel(code, voxels.solver, "prepare")


def emit(unit: Unit, stochastic: bool, width: int) -> None:
    if stochastic:
        gillespie.emit(unit, BATCH)
    else:
        rosenbrock.emit(unit, RODAS, width, width)
    with unit.function("start", [I64, I64]) as code:
        _start(code, stochastic, width)
    with unit.function("settle", [I64, I64]) as code:
        _settle(code, width)
    with unit.function("advance", [I64, I64]) as code:
        voxels = Fields(VOXELS, code.arguments[0])
        now, interval = voxels.clock[0], voxels.clock[1]
        with code.when(voxels.fault.equals(0) & (interval > 0)):
            move = _react if stochastic else _integrate
            move(code, voxels, now / voxels.time_unit, interval / voxels.time_unit, width)
            voxels.clock[0] = now + interval
