"""One step of RODAS, the L-stable Rosenbrock method of order 4(3) in Hairer and Wanner (1996), section VI.4.

It needs no Newton iteration and no history, so each vector lane can take steps of its own size.
"""

from functools import reduce

from ranvier.dslc.codegen.control_flow import Code, Fields, Unit
from ranvier.dslc.codegen.values import F64, I64, Value, lanes
from ranvier.runtime.chemistry.native.records import CLOCK, SOLVER
from ranvier.runtime.chemistry.native.solver import copy, run_kernel, set_time

# Stage `s` solves `(1 / (GAMMA h) - J) k[s] = f(t + NODES[s] h, y + A[s] . k) + C[s] . k / h + DRIFTS[s] h df/dt`.
# The result is the last stage's point plus its `k`, which is also the estimate of the error.
GAMMA = 0.25
NODES = (0.0, 0.386, 0.21, 0.63, 1.0, 1.0)
DRIFTS = (0.25, -0.1043, 0.1035, -0.0362, 0.0, 0.0)
_LAST = (1.221224509226641, 6.019134481288629, 12.53708332932087, -0.6878860361058950)
A = (
    (),
    (1.544,),
    (0.9466785280815826, 0.2557011698983284),
    (3.314825187068521, 2.896124015972201, 0.9986419139977817),
    _LAST,
    (*_LAST, 1.0),
)
C = (
    (),
    (-5.6688,),
    (-2.430093356833875, -0.2063599157091915),
    (-0.1073529058151375, -9.594562251023355, -20.47028614809616),
    (7.496443313967647, -10.24680431464352, -33.99990352819905, 11.70890893206160),
    (8.083246795921522, -7.981132988064893, -31.52159432874371, 16.31930543123136, -6.058818238834054),
)

# The solver's scratch holds the states at the start of the step, and then each stage's `k`.
SCRATCH_ARRAYS = 1 + len(NODES)
FIRST_STEP = 1e-6  # as a share of the interval
SHORTEST_STEP = 2.0**-51  # as a share of the time


def _weighted(code: Code, weights: tuple[float, ...], vectors: list[Value], start: Value) -> Value:
    return reduce(lambda sum_, pair: code.fma(pair[1], pair[0], sum_), zip(weights, vectors, strict=True), start)


def _attempt(code: Code, width: int, chunk: int) -> None:
    solver, (t, h) = Fields(SOLVER, code.arguments[0]), code.arguments[1:]
    size, y, rate, solution = solver.padded, solver.value, solver.rate, solver.solution
    before, *k = (solver.scratch + size * s for s in range(SCRATCH_ARRAYS))
    inverse = 1 / h
    solver.work[CLOCK["shift"] * width] = inverse * (1 / GAMMA)
    for s, node in enumerate(NODES):
        if s:
            with code.each(0, size, chunk) as i:
                k[s - 1][i] = latest = solution.load(i, chunk)
                earlier = [k[j].load(i, chunk) for j in range(s - 1)]
                y[i] = _weighted(code, A[s], [*earlier, latest], before.load(i, chunk))
        else:
            copy(code, y, before, size, chunk)
        set_time(solver, t + node * h)
        run_kernel(code, solver, "rates")
        if s == 0:
            run_kernel(code, solver, "linearise")
        with code.each(0, size, chunk) as i:
            memory = _weighted(code, C[s], [k[j].load(i, chunk) for j in range(s)], code.number(0, chunk))
            drift = solver.drift.load(i, chunk) * (DRIFTS[s] * h) if DRIFTS[s] else 0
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


def emit(unit: Unit, width: int, chunk: int) -> None:
    """Loops over the states take `chunk` doubles at a time: one state of each lane, or with one lane, several."""
    kind = lanes(F64, width)
    with unit.function("attempt", [I64, kind, kind], kind, export=False) as code:
        _attempt(code, width, chunk)


def attempt(code: Code, solver: Fields, t: Value, h: Value) -> Value:
    """Steps from the states in the scratch, and gives the largest error as a share of what is allowed."""
    return code.call("attempt", solver.address, t, h, returns=t.raw.type)


def next_step(h: Value, error: Value, proposed: Value) -> Value:
    """A step `h` that was cut short of the `proposed` one, and passed, is no reason to slow down."""
    ideal = h * (0.9 / error.intrinsic("sqrt").intrinsic("sqrt")).at_least(0.1).at_most(6)
    return ((error <= 0.5) & (h < proposed)).pick(ideal.at_least(proposed), ideal)


def reach(t: Value, step: Value, end: Value) -> Value:
    """Where the next step ends. It stretches a little rather than leave a sliver."""
    return (t + 1.05 * step >= end).pick(end, t + step)


def stalled(t: Value, step: Value) -> Value:
    return step < abs(t) * SHORTEST_STEP + 1e-200
