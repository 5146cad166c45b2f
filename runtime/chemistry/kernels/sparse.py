"""Sparse linear algebra whose pattern is worked out while compiling."""

import heapq
from collections import Counter
from collections.abc import Iterable, Mapping
from fractions import Fraction

from ranvier.dslc.diagnostics import ModelError
from ranvier.dslc.ir.expr import ZERO, Expr, Ref, node, var
from ranvier.runtime.chemistry.kernels.shaping import Stage, at, ref

MAX_ELIMINATION_STEPS = 500_000


def _ordered(size: int, entries: Iterable[tuple[int, int]]) -> list[tuple[int, list[int], list[int]]]:
    """Each pivot with the rows below and the columns right of it, in the order that fills in least (Markowitz 1957)."""
    rows: list[set[int]] = [set() for _ in range(size)]
    columns: list[set[int]] = [set() for _ in range(size)]
    for i, j in entries:
        if i != j:
            rows[i].add(j)
            columns[j].add(i)
    queue = sorted((len(rows[k]) * len(columns[k]), k) for k in range(size))
    done: dict[int, tuple[int, list[int], list[int]]] = {}
    work = 0
    while queue:
        price, k = heapq.heappop(queue)
        if k in done or price != len(rows[k]) * len(columns[k]):
            continue
        if (work := work + price) > MAX_ELIMINATION_STEPS:
            message = f"factorising this network's Jacobian takes over {MAX_ELIMINATION_STEPS:,} operations"
            raise ModelError(message, hint="buffer the pools that nearly all reactions share, or use Gillespie")
        done[k] = k, sorted(columns[k]), sorted(rows[k])
        for i in columns[k]:
            rows[i] |= rows[k]
            rows[i] -= {i, k}
        for j in rows[k]:
            columns[j] |= columns[k]
            columns[j] -= {j, k}
        for other in rows[k] | columns[k]:
            heapq.heappush(queue, (len(rows[other]) * len(columns[other]), other))
    return list(done.values())


def _less(value: Expr, a: Expr, b: Expr) -> Expr:
    return -(a * b) if value is ZERO else node("fma", -a, b, value)


def lu_stages(size: int, matrix: Mapping[tuple[int, int], Expr]) -> tuple[list[Stage], list[Stage]]:
    """Stages that factorise a matrix with a full diagonal, and stages that then solve it from `rate` into `solution`.

    There is no pivoting. A step whose pivot vanishes fails its error test, and a shorter one has a larger diagonal.
    """
    pivots = _ordered(size, matrix)
    rank = {pivot[0]: place for place, pivot in enumerate(pivots)}
    slots: dict[tuple[int, int], Ref] = {}
    pending = dict(matrix)
    factor: list[Stage] = []

    def finish(i: int, j: int, value: Expr) -> Expr:
        slots[i, j] = ref("lu", len(slots))
        factor.append({slots[i, j]: value})
        return var(slots[i, j])

    solution = [at("solution", k) for k in range(size)]
    right = [at("rate", k) for k in range(size)]
    solve: list[Stage] = []
    for k, below, beside in pivots:
        inverse = finish(k, k, 1 / pending[k, k])
        upper = {j: finish(k, j, pending[k, j]) for j in beside}
        solve.append({solution[k].value: right[k]})
        for i in below:
            lower = finish(i, k, pending[i, k] * inverse)
            right[i] = _less(right[i], lower, solution[k])
            for j in beside:
                pending[i, j] = _less(pending.get((i, j), ZERO), lower, upper[j])
    for k, _, beside in reversed(pivots):
        rest = solution[k]
        for j in sorted(beside, key=rank.__getitem__, reverse=True):  # what was found last is needed last
            rest = _less(rest, var(slots[k, j]), solution[j])
        solve.append({solution[k].value: rest * var(slots[k, k])})
    return factor, solve


def _subtract(row: dict[int, Fraction], factor: Fraction, other: Mapping[int, Fraction]) -> None:
    for k, entry in other.items():
        row[k] = row.get(k, 0) - factor * entry
        if not row[k]:
            del row[k]


def invariants(size: int, changes: Iterable[Mapping[int, float]]) -> list[dict[int, Fraction]]:
    """A basis of the weighted sums that none of the changes alters, in exact arithmetic."""
    laws = {k: {k: Fraction(1)} for k in range(size)}
    holders = {k: {k} for k in range(size)}
    for change in changes:
        effects: dict[int, Fraction] = {}
        for state, count in change.items():
            exact = Fraction(str(count))
            for law in holders[state]:
                effects[law] = effects.get(law, 0) + exact * laws[law][state]
        # Spending a law whose effect has the rarer sign adds it to the others, which keeps their weights positive.
        signs = Counter(effect > 0 for effect in effects.values() if effect)
        broken = sorted(filter(effects.get, effects), key=lambda law: (signs[effects[law] > 0], len(laws[law]), law))
        if not broken:
            continue
        spent = laws.pop(broken[0])
        for law in broken[1:]:
            _subtract(laws[law], effects[law] / effects[broken[0]], spent)
        for state in spent:
            holders[state] -= set(broken)
            holders[state] |= {law for law in broken[1:] if state in laws[law]}
    return [dict(sorted(law.items())) for law in laws.values()]
