"""Find where a set of residuals is zero: in one solve if they are linear, and by Newton's method if not."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from ranvier.dslc.diagnostics import Span
from ranvier.dslc.ir.calculus import at_zero, derivatives, is_affine
from ranvier.dslc.ir.expr import FALSE, TRUE, ZERO, Expr, Ref, as_number, select
from ranvier.dslc.ir.functions import call, total
from ranvier.dslc.ir.graph import postorder, rewrite
from ranvier.dslc.passes.execution import Execution

Matrix = Sequence[Sequence[Expr]]
LinearSolver = Callable[[Matrix, Sequence[Expr]], list[Expr]]

# Convergence is quadratic, so what is left after a step this small is far smaller still.
_TOLERANCE = 1e-7
# Rounding in a large state can keep a tiny one from settling.
_ROUNDING = 1e-13
# A right side with a jump in it can make the iteration circle. That is accepted if the circle is this small.
_LAST_RESORT = 1e-4


class Problem(NamedTuple):
    """`residuals` are expressions in `symbols`, which stand for the new values of `states`."""

    states: Sequence[Ref]
    symbols: Sequence[Expr]
    residuals: Sequence[Expr]
    solve: LinearSolver
    span: Span


def jacobian(run: Execution, residuals: Sequence[Expr], symbols: Sequence[Expr], span: Span) -> list[list[Expr]]:
    matrix = [[ZERO] * len(symbols) for _ in residuals]
    parts = [set(postorder([residual])) for residual in residuals]
    for j, symbol in enumerate(symbols):
        rows = [i for i, part in enumerate(parts) if symbol in part]
        run.spend(len(set().union(*(parts[i] for i in rows))) // 4, span)
        for i, slope in zip(rows, derivatives([residuals[i] for i in rows], symbol), strict=True):
            matrix[i][j] = slope
    return matrix


def find_root(run: Execution, problem: Problem, *, positive: bool = False) -> None:
    """Set the states to the root, starting from their present values."""
    matrix = jacobian(run, problem.residuals, problem.symbols, problem.span)
    if is_affine(problem.residuals, problem.symbols):
        right = [ZERO - constant for constant in at_zero(problem.residuals, problem.symbols)]
        run.values.update(zip(problem.states, problem.solve(matrix, right), strict=True))
    else:
        iterate(run, problem, lambda count: matrix, positive=positive)


def iterate(
    run: Execution,
    problem: Problem,
    matrix_at: Callable[[Expr], Matrix],
    *,
    positive: bool,
    fewest: int = 1,
    most: int = 100,
) -> None:
    """Take steps `matrix_at(round) \\ residuals` until they are negligible.

    With `positive`, the early rounds do not step across zero, which keeps amounts away from unphysical roots.
    """
    states, size = problem.states, len(problem.states)
    with run.scope():
        count, settled, close = (run.declare(name, ZERO) for name in ("%count", "%settled", "%close"))

        def step() -> None:
            old = [run[state] for state in states]
            entries = [entry for row in matrix_at(run[count]) for entry in row]
            flat = rewrite([*problem.residuals, *entries], dict(zip(problem.symbols, old, strict=True)))
            changes = problem.solve([flat[k : k + size] for k in range(size, len(flat), size)], flat[:size])
            early = run[count] < max(fewest, 8) if positive else FALSE
            for state, x, change in zip(states, old, changes, strict=True):
                run[state] = select(early & (x >= 0) & (x < change), 0.1 * x, x - change)
            sizes = [call("fabs", run[state]) for state in states]
            floor = _ROUNDING * total(sizes)
            for verdict, tolerance in ((settled, _TOLERANCE), (close, _LAST_RESORT)):
                small = TRUE
                for magnitude, change in zip(sizes, changes, strict=True):
                    small &= ~(call("fabs", change) > tolerance * magnitude + tolerance / _TOLERANCE * floor)
                run[verdict] = as_number(small)
            run[count] += 1

        run.bounded_repeat(lambda: (run[count] < fewest) | (run[settled].equals(0) & (run[count] < most)), step)
        hint = "try a smaller time step, or starting values nearer to the solution"
        run.fault(run[close].equals(0), "Newton's method did not converge on these equations", problem.span, hint)
