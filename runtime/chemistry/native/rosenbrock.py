"""One step of a Rosenbrock method, and the control of its size.

It needs no Newton iteration and no history, so each vector lane can take steps of its own size.
"""

from functools import reduce

from ranvier.dslc.codegen.control_flow import Code, Fields, Unit
from ranvier.dslc.codegen.values import F64, I64, Value, lanes
from ranvier.runtime.chemistry.native.records import CLOCK, SOLVER
from ranvier.runtime.chemistry.native.solver import copy, run_kernel, set_time
from ranvier.runtime.chemistry.native.tableaux import SCRATCH_ARRAYS, Tableau

SHORTEST_STEP = 2.0**-48  # as a share of the time
_ONE = 0x3FF0000000000000


def _weighted(code: Code, weights: tuple[float, ...], vectors: list[Value], start: Value) -> Value:
    return reduce(lambda sum_, pair: code.fma(pair[1], pair[0], sum_), zip(weights, vectors, strict=True), start)


def _attempt(code: Code, method: Tableau, width: int, chunk: int) -> None:
    solver, (t, h) = Fields(SOLVER, code.arguments[0]), code.arguments[1:]
    size, y, rate, solution = solver.padded, solver.value, solver.rate, solver.solution
    before, *k = (solver.scratch + size * s for s in range(SCRATCH_ARRAYS))
    inverse = 1 / h
    solver.work[CLOCK["shift"] * width] = inverse * (1 / method.gamma)
    for s, node in enumerate(method.nodes):
        if s:
            with code.each(0, size, chunk) as i:
                k[s - 1][i] = latest = solution.load(i, chunk)
                earlier = [k[j].load(i, chunk) for j in range(s - 1)]
                y[i] = _weighted(code, method.a[s], [*earlier, latest], before.load(i, chunk))
        else:
            copy(code, y, before, size, chunk)
        set_time(solver, t + node * h)
        run_kernel(code, solver, "rates")
        if s == 0:
            run_kernel(code, solver, "linearise")
        with code.each(0, size, chunk) as i:
            memory = _weighted(code, method.c[s], [k[j].load(i, chunk) for j in range(s)], code.number(0, chunk))
            drift = solver.drift.load(i, chunk) * (method.drifts[s] * h) if method.drifts[s] else 0
            rate[i] = rate.load(i, chunk) + code.fma(memory, inverse, drift)
        run_kernel(code, solver, "solve")
    worst = code.variable(code.number(0, chunk))
    with code.each(0, size, chunk) as i:
        error = solution.load(i, chunk)
        y[i] = after = y.load(i, chunk) + error
        allowed = abs(after).at_least(abs(before.load(i, chunk))) * solver.rtol + solver.tolerance.load(i, chunk)
        worst.value = worst.value.at_least(abs(error) / (allowed + 1e-300)) + (after - after)
    found = worst.value.equals(worst.value).pick(worst.value, float("inf"))
    code.leave(found if width > 1 else reduce(Value.at_least, [found.lane(lane) for lane in range(chunk)]))


def emit(unit: Unit, method: Tableau, width: int, chunk: int) -> None:
    """Loops over the states take `chunk` doubles at a time: one state of each lane, or with one lane, several."""
    kind = lanes(F64, width)
    with unit.function("attempt", [I64, kind, kind], kind, export=False) as code:
        _attempt(code, method, width, chunk)


def attempt(code: Code, solver: Fields, t: Value, h: Value) -> Value:
    """Steps from the states in the scratch, and gives the largest error as a share of what is allowed."""
    return code.call("attempt", solver.address, t, h, returns=t.raw.type)


def next_step(method: Tableau, h: Value, error: Value, proposed: Value) -> Value:
    """A step `h` that was cut short of the `proposed` one, and passed, is no reason to slow down."""
    # The logarithm of a float is nearly its bits, so dividing them takes the root to within 7 %, and quickly.
    root = (_ONE - (error.at_least(1e-30).at_most(1e30).bits - _ONE) / method.order).as_float
    ideal = h * (0.88 * root).at_least(0.1).at_most(6)
    return ((error <= 0.5) & (h < proposed)).pick(ideal.at_least(proposed), ideal)


def reach(t: Value, step: Value, end: Value) -> Value:
    """Where the next step ends. It stretches a little rather than leave a sliver."""
    return (t + 1.05 * step >= end).pick(end, t + step)


def shortest(t: Value) -> Value:
    return abs(t) * SHORTEST_STEP + 1e-200
