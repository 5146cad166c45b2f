"""Methods that need no system solved: cnexp, forward Euler, Euler-Maruyama and Runge-Kutta."""

from collections.abc import Sequence

from ranvier.dslc.diagnostics import ModelError
from ranvier.dslc.ir.calculus import Line, as_line, is_affine, over, times
from ranvier.dslc.ir.expr import ZERO, Expr, Ref, select, var
from ranvier.dslc.ir.functions import call, total
from ranvier.dslc.ir.graph import rewrite
from ranvier.dslc.ir.kernel import DT
from ranvier.dslc.passes.calls import TIME
from ranvier.dslc.passes.equations import run_system
from ranvier.dslc.passes.execution import Execution
from ranvier.dslc.passes.randomness import white_noise
from ranvier.dslc.passes.solvers.system import changing_states, rates_at, require_conserved
from ranvier.dslc.syntax import tree

# 1 where gates take Arbor's update, and 0 where they take the exact one. It is settled before code is generated.
PADE = var(Ref("option", "pade"))


def _rate_in_own_state(run: Execution, equation: tree.Derivative, state: Ref) -> tuple[Expr, Expr]:
    """The right side, and the symbol that stands for the state wherever the equation itself names it.

    What reaches the state through another variable is held at its value, as NEURON and Arbor both do.
    """
    symbol = var(run.fresh("unknown", state.name))
    original = run.lookup(equation.target)
    with run.scope():
        run.declare(equation.target.name, size=original.size)
        shadow = run.lookup(equation.target)
        for ref, shadow_ref in zip(original.refs, shadow.refs, strict=True):
            run[shadow_ref] = symbol if ref == state else run[ref]
        rate = run.number(equation.value)
    run.substitute({symbol: run[state]})
    return rate, symbol


def nonlinear_equations(run: Execution, block: tree.Routine) -> list[tree.Derivative]:
    found = []

    def check(equation: tree.Derivative, state: Ref) -> None:
        rate, symbol = _rate_in_own_state(run, equation, state)
        if not is_affine([rate], [symbol]):
            found.append(equation)

    with run.trial():
        run_system(run, block, check)
    return found


def _relaxed(x: Expr, line: Line) -> Expr:
    """`x` one step later. Both forms are `x + (gain*x + shift)`, so that a table can hold `gain` and `shift`."""
    drift = times(DT * line.scale, line.offset)
    if line.slope is ZERO:
        return x + drift
    exponent = DT * line.scale * line.slope
    gain = call("expm1", exponent)
    shift = times(gain, over(line.offset, line.slope))
    if line.slope.op != "const":
        shift = select(line.slope.equals(0), drift, shift)
    damping = 1 / (1 - 0.5 * exponent)
    pade = PADE.equals(1)
    return x + (select(pade, exponent * damping, gain) * x + select(pade, times(drift, damping), shift))


def cnexp(run: Execution, block: tree.Routine) -> None:
    def integrate(equation: tree.Derivative, state: Ref) -> None:
        rate, symbol = _rate_in_own_state(run, equation, state)
        run[state] = _relaxed(run[state], as_line(rate, symbol))

    run_system(run, block, integrate)


def euler(run: Execution, block: tree.Routine) -> None:
    states = changing_states(run, block)
    run_system(run, block)
    require_conserved(run)
    for state in states:
        run[state] += DT * run[Ref("rate", state.name)] / run[Ref("volume", state.name)]


def euler_maruyama(run: Execution, block: tree.Routine) -> None:
    sources = run.module.having("noise")
    symbols = [var(ref) for source in sources for ref in source.refs[:1]]
    states = changing_states(run, block)
    euler(run, block)
    if not is_affine([run[state] for state in states], symbols):
        hint = "write each equation as `x' = drift + size*W`"
        raise ModelError("white noise must enter the equations linearly", block.span, hint)
    scale = 1 / call("sqrt", DT)
    noise = {symbol: scale * white_noise(run, symbol.value.name) for symbol in symbols}
    run.values = dict(zip(run.values, rewrite(run.values.values(), noise), strict=True))


def runge_kutta(run: Execution, block: tree.Routine) -> None:
    states = changing_states(run, block)
    start, end = [run[state] for state in states], run[TIME]

    def slopes(fraction: float, towards: Sequence[Expr]) -> list[Expr]:
        run[TIME] = end - (1 - fraction) * DT
        values = [x + times(fraction * DT, slope) for x, slope in zip(start, towards, strict=True)]
        system = rates_at(run, block, states, values)
        return [rate / volume for rate, volume in zip(system.rates, system.volumes, strict=True)]

    stages = [slopes(0, [ZERO] * len(states))]
    for fraction in (0.5, 0.5, 1):
        stages.append(slopes(fraction, stages[-1]))
    run[TIME] = end
    for state, x, (a, b, c, d) in zip(states, start, zip(*stages, strict=True), strict=True):
        run[state] = x + DT / 6 * total([a, 2 * (b + c), d])
    run_system(run, block)
    require_conserved(run)
