"""Read data that comes from Python: FUNCTION_TABLEs, and the times of a VecStim.

An instance's field `%table.NAME` is where its data starts in the arena. Each axis is there as a count and that many
ascending positions; the values follow, with the last axis varying fastest.
"""

import itertools

from ranvier.dslc.ir.control import fetch
from ranvier.dslc.ir.expr import ONE, ZERO, Expr, select, var
from ranvier.dslc.ir.functions import call, maximum, minimum, total
from ranvier.dslc.ir.kernel import instance
from ranvier.dslc.passes.execution import Execution
from ranvier.dslc.syntax import tree

TIMES = "times"


def _at(index: Expr) -> Expr:
    return fetch("arena", index)


def _interval(run: Execution, first: Expr, count: Expr, x: Expr) -> Expr:
    """By bisection, the last position that is at most `x`, but not the very last."""
    with run.scope():
        low, high = run.declare("%low", ZERO), run.declare("%high", count - 1)

        def halve() -> None:
            middle = call("floor", 0.5 * (run[low] + run[high]))
            above = _at(first + middle) <= x
            run[low], run[high] = select(above, middle, run[low]), select(above, run[high], middle)

        run.bounded_repeat(lambda: run[high] - run[low] > 1, halve)
        return call("floor", run[low])  # already whole, but this tells differentiation so


def interpolate(run: Execution, name: str, arguments: list[Expr]) -> Expr:
    """Linear in each argument between the given positions, and constant beyond them."""
    run.module.tables[name] = max(1, len(arguments))
    start = var(instance(f"%table.{name}"))
    axes: list[list[tuple[Expr, Expr, Expr]]] = []
    for x in arguments or [ZERO]:
        count = _at(start)
        low = _interval(run, start + 1, count, x)
        high = select(count > 1, low + 1, low)
        left, right = _at(start + 1 + low), _at(start + 1 + high)
        share = select(count > 1, minimum(maximum((x - left) / (right - left), 0), 1), 0)
        axes.append([(count, low, 1 - share), (count, high, share)])
        start = start + 1 + count
    terms = []
    for corner in itertools.product(*axes):
        offset, weight = ZERO, ONE
        for count, index, share in corner:
            offset, weight = offset * count + index, weight * share
        terms.append(weight * _at(start + offset))
    return total(terms)


def times_count(run: Execution, node: tree.Call) -> Expr:
    run.module.tables[TIMES] = 0
    return _at(var(instance(f"%table.{TIMES}")))


def times_at(run: Execution, node: tree.Call) -> Expr:
    index = call("trunc", run.number(node.arguments[0]))
    inside = (index >= 0) & (index < times_count(run, node))
    run.fault(~inside, "there is no time with this index", node.span, "indices run from 0 to `times_count() - 1`")
    return _at(var(instance(f"%table.{TIMES}")) + select(inside, index + 1, 0))
