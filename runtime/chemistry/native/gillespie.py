"""Gillespie's direct method (1977).

Draw `n` of a stream gives an exponential waiting time and a uniform choice. What has passed of the waiting time is
kept when a run stops, so a path does not depend on when it is sampled.
"""

from ranvier.dslc.codegen import maths, philox
from ranvier.dslc.codegen.control_flow import Code, Fields, Unit
from ranvier.dslc.codegen.values import F64, I64, Value, packed
from ranvier.runtime.chemistry.native.records import BAD_PROPENSITY, CLOCK, INTERRUPTED, SOLVER
from ranvier.runtime.chemistry.native.solver import flipped, only_if


def uniform_pair(solver: Fields, draws: Value) -> list[Value]:
    seed, cell, voxel, source = (
        getattr(solver, name).spread(draws.width) for name in ("seed", "cell", "voxel", "source")
    )
    return philox.uniform_pair(seed, cell, voxel, source, draws)


def _draw(code: Code, batch: int) -> None:
    """Fills the scratch with the waiting times, and then the choices, of the batch that holds this draw."""
    solver, first = Fields(SOLVER, code.arguments[0]), code.arguments[1] & -batch
    wait, choice = uniform_pair(solver, packed([code.number(k) for k in range(batch)]) + first.to(F64))
    solver.scratch[0], solver.scratch[batch] = -maths.log(code, wait), choice


def _react(code: Code, batch: int) -> None:
    solver, end = Fields(SOLVER, code.arguments[0]), code.arguments[1]
    waits, choices, root, watching = solver.scratch, solver.scratch + batch, solver.total, solver.watching
    work, tables, choose = solver.work, solver.tables.address, solver.choose
    t, draws, waited, budget = (code.variable(getattr(solver, name)) for name in ("t", "draws", "waited", "budget"))
    going = code.variable(code.truth(True))
    code.call("draw", solver.address, draws.value)
    with code.repeat(lambda: going.value & (budget.value > 0)):
        total, lane = root[0], draws.value & (batch - 1)
        with code.when((work[CLOCK["least"]] < 0) | ~(total < float("inf")), likely=False):
            solver.status, solver.t = BAD_PROPENSITY, t.value
            code.leave()
        when = t.value + (waits[lane] - waited.value).at_least(0) / abs(total)
        with code.either(when < end, likely=True) as (fires, rests):
            with rests:
                waited.value += total * (end - t.value)
                t.value, going.value = end, code.truth(False)
            with fires:
                t.value, waited.value = when, code.number(0)
                draws.value, budget.value = draws.value + 1, budget.value - 1
                code.call(choose, work.address, tables, choices[lane] * total)
                with code.when(lane.equals(batch - 1)):
                    code.call("draw", solver.address, draws.value)
                with only_if(code, watching), code.when(flipped(code, solver, "watch", t.value)):
                    solver.status, going.value = INTERRUPTED, code.truth(False)
    solver.t, solver.draws, solver.waited, solver.budget = t.value, draws.value, waited.value, budget.value


def emit(unit: Unit, batch: int) -> None:
    """`react(solver, end)` fires channels until that time, the end of the budget, or a change in a trigger."""
    with unit.function("draw", [I64, I64], export=False) as code:
        _draw(code, batch)
    with unit.function("react", [I64, F64], export=False) as code:
        _react(code, batch)
