"""Gillespie's direct method (1977).

Draw `n` of a stream gives an exponential waiting time and a uniform choice. What has passed of the waiting time is
kept when a run stops, so a path does not depend on when it is sampled. Propensities are summed anew for each firing,
in BATCH columns whatever the processor, so that no rounding builds up.
"""

from llvmlite import ir

from ranvier.dslc.codegen import maths, philox
from ranvier.dslc.codegen.control_flow import Code, Fields, Unit
from ranvier.dslc.codegen.values import F64, I64, Value, packed
from ranvier.runtime.chemistry.native.records import BAD_PROPENSITY, BATCH, INTERRUPTED, SOLVER
from ranvier.runtime.chemistry.native.solver import flipped, only_if


def uniform_pair(solver: Fields, draws: Value) -> list[Value]:
    stream = (getattr(solver, name).spread(draws.width) for name in ("seed", "cell", "voxel", "source"))
    return philox.uniform_pair(*stream, draws)


def _draw(code: Code) -> None:
    """Fills the scratch with the waiting times, and then the choices, of the batch that holds this draw."""
    solver, first = Fields(SOLVER, code.arguments[0]), code.arguments[1] & -BATCH
    wait, choice = uniform_pair(solver, packed([code.number(k) for k in range(BATCH)]) + first.to(F64))
    solver.scratch[0], solver.scratch[BATCH] = -maths.log(code, wait), choice


def _running_sums(code: Code, vector: Value) -> Value:
    shift = 1
    while shift < BATCH:
        vector += vector.shuffle([k - shift if k >= shift else BATCH for k in range(BATCH)], code.number(0, BATCH))
        shift *= 2
    return vector


def _count(code: Code, conditions: Value) -> Value:
    bits = conditions.cast(ir.IntType(BATCH)).to(I64) & (2**BATCH - 1)
    return code.call("llvm.ctpop.i64", bits, returns=I64)


def _react(code: Code) -> None:
    solver, end = Fields(SOLVER, code.arguments[0]), code.arguments[1]
    propensity, size, fire, watching = solver.propensity, solver.rows * BATCH, solver.fire, solver.watching
    waits, choices, before, columns = (solver.scratch + BATCH * k for k in range(4))
    work, tables = solver.work.address, solver.tables.address
    t, draws, waited, budget = (code.variable(getattr(solver, name)) for name in ("t", "draws", "waited", "budget"))
    going = code.variable(code.truth(True))
    code.call("draw", solver.address, draws.value)
    with code.repeat(lambda: going.value & (budget.value > 0)):
        sums, least = code.variable(propensity.load(0, BATCH)), code.variable(propensity.load(0, BATCH))
        with code.each(BATCH, size, BATCH) as i:
            columns[i - BATCH] = sums.value
            sums.value += propensity.load(i, BATCH)
            least.value = least.value.at_most(propensity.load(i, BATCH))
        running = _running_sums(code, sums.value)
        total, lane = running.lane(BATCH - 1), draws.value & (BATCH - 1)
        with code.when((least.value < 0).any() | ~(total < float("inf")), likely=False):
            solver.status, solver.t = BAD_PROPENSITY, t.value
            code.leave()
        when = t.value + (waits[lane] - waited.value).at_least(0) / abs(total)
        with code.either(when < end, likely=True) as (fires, rests):
            with rests:
                waited.value += total * (end - t.value)
                t.value, going.value = end, code.truth(False)
            with fires:
                target = choices[lane] * total
                column = _count(code, running <= target).at_most(BATCH - 1)
                channel = code.variable(column)
                with code.when(size > BATCH):
                    before[0] = running.shuffle([BATCH, *range(BATCH - 1)], code.number(0, BATCH))
                    rest = target - before[column]
                    with code.each(column, size - BATCH, BATCH) as i:
                        channel.value += (columns[i] <= rest).to(I64) * BATCH
                # Rounding can pick an empty channel, about once in 1e15 draws.
                with code.when(propensity[channel.value] > 0, likely=True):
                    code.call(fire[channel.value], work, tables)
                t.value, waited.value = when, code.number(0)
                draws.value, budget.value = draws.value + 1, budget.value - 1
                with code.when(lane.equals(BATCH - 1)):
                    code.call("draw", solver.address, draws.value)
                with only_if(code, watching), code.when(flipped(code, solver, "watch", when)):
                    solver.status, going.value = INTERRUPTED, code.truth(False)
    solver.t, solver.draws, solver.waited, solver.budget = t.value, draws.value, waited.value, budget.value


def emit(unit: Unit) -> None:
    """`react(solver, end)` fires channels until that time, the end of the budget, or a change in a trigger."""
    with unit.function("draw", [I64, I64], export=False) as code:
        _draw(code)
    with unit.function("react", [I64, F64], export=False) as code:
        _react(code)
