"""Linear algebra done while compiling."""

import operator
from collections.abc import Callable, Collection, Sequence
from fractions import Fraction
from functools import reduce

from ranvier.dslc.ir.calculus import times
from ranvier.dslc.ir.expr import ZERO, Expr


def sparse_solve(
    matrix: Sequence[Sequence[Expr]], right: Sequence[Expr], last: Collection[int], spend: Callable[[int], None]
) -> list[Expr]:
    """Gaussian elimination on the diagonal, in the order that fills in least (Markowitz 1957).

    It needs no pivoting for a backward Euler step, whose matrix is diagonally dominant. The rows in `last`,
    conservation laws, are not, and so wait until the rest is done. `spend` is told of the work before it is done.
    Among equals, the pivot that waits for the fewest divisions goes first, so that a chain is taken from both ends.
    """
    rows = {i: {j: entry for j, entry in enumerate(row) if entry is not ZERO} for i, row in enumerate(matrix)}
    right, waits = list(right), [0] * len(right)
    done: list[tuple[int, Expr, dict[int, Expr]]] = []
    while rows:
        users: dict[int, list[int]] = {j: [] for j in rows}
        for i, row in rows.items():
            for j in row.keys() - {i}:
                users[j].append(i)
        pivot = min(rows, key=lambda k: (k in last, (len(rows[k]) - 1) * len(users[k]), waits[k]))
        pivot_row = rows.pop(pivot)
        spend(2 * len(users[pivot]) * len(pivot_row))
        inverse = 1 / pivot_row.pop(pivot, ZERO)
        for i in users[pivot]:
            factor = rows[i].pop(pivot) * inverse
            for j, entry in pivot_row.items():
                rows[i][j] = rows[i].get(j, ZERO) - factor * entry
            right[i] -= times(factor, right[pivot])
            waits[i] = max(waits[i], waits[pivot] + 1)
        done.append((pivot, inverse, pivot_row))
    # Terms are taken away in the order in which they were found, so that only the last has to wait.
    solution: dict[int, Expr] = {}
    for pivot, inverse, row in reversed(done):
        terms = (times(row[j], value) for j, value in solution.items() if j in row)
        solution[pivot] = times(reduce(operator.sub, terms, right[pivot]), inverse)
    return [solution[k] for k in range(len(right))]


def reduced_rows(rows: Sequence[Sequence[float | Fraction]]) -> dict[int, list[Fraction]]:
    """The reduced row echelon form, exactly: each row under the column of its leading 1."""
    reduced: dict[int, list[Fraction]] = {}
    for given in rows:
        row = [Fraction(entry) for entry in given]
        for column, other in reduced.items():
            if factor := row[column]:
                row = [a - factor * b for a, b in zip(row, other, strict=True)]
        lead = next((column for column, entry in enumerate(row) if entry), None)
        if lead is not None:
            row = [entry / row[lead] for entry in row]
            for column, other in reduced.items():
                if factor := other[lead]:
                    reduced[column] = [a - factor * b for a, b in zip(other, row, strict=True)]
            reduced[lead] = row
    return reduced


def conservation_laws(reactions: Sequence[Sequence[float]], species: int) -> dict[int, list[Fraction]]:
    """A basis of the sums of species that no reaction changes. Each has one species of its own, which is its key."""
    reduced = reduced_rows(reactions)
    return {
        free: [-reduced[k][free] if k in reduced else Fraction(k == free) for k in range(species)]
        for free in range(species)
        if free not in reduced
    }
