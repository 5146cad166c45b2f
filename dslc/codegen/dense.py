"""Gaussian elimination with partial pivoting, where every lane has its own matrix and picks its own pivots."""

from collections.abc import Sequence

from ranvier.dslc.codegen.control_flow import Code
from ranvier.dslc.codegen.values import F64, I64, Value, array_at


def solve(code: Code, size: int, width: int, entries: Sequence[Value | None]) -> list[Value]:
    """`entries` are the rows of the augmented matrix, one after another, with None for zero."""
    matrix = code.stack(F64, len(entries) * width)
    with code.each(0, len(entries) * width, width) as position:
        matrix[position] = code.number(0, width)
    for k, entry in enumerate(entries):
        if entry is not None:
            matrix[k * width] = entry
    name = f"solve.{width}"
    if name not in code.unit:
        with code.unit.function(name, [I64, I64], export=False) as body:
            _eliminate(body, width)
    code.call(name, matrix.address, size)
    return [matrix.load((row * (size + 1) + size) * width, width) for row in range(size)]


def _eliminate(code: Code, width: int) -> None:
    """Leaves the solution in the last column."""
    matrix, size = array_at(code.arguments[0], F64), code.arguments[1]

    def get(row: Value, column: Value) -> Value:
        return matrix.load((row * (size + 1) + column) * width, width)

    def put(row: Value, column: Value, value: Value) -> None:
        matrix[(row * (size + 1) + column) * width] = value

    # Equations come in any units, so each is scaled to its largest coefficient before pivots are compared.
    with code.each(0, size) as row:
        largest = code.variable(code.number(0, width))
        with code.each(0, size) as column:
            largest.value = largest.value.at_least(abs(get(row, column)))
        with code.each(0, size + 1) as column:
            put(row, column, get(row, column) / largest.value)
    with code.each(0, size) as pivot:
        with code.each(pivot + 1, size) as row:
            better = abs(get(row, pivot)) > abs(get(pivot, pivot))
            with code.when(better.any()), code.each(pivot, size + 1) as column:
                upper, lower = get(pivot, column), get(row, column)
                put(pivot, column, better.pick(lower, upper))
                put(row, column, better.pick(upper, lower))
        with code.each(pivot + 1, size) as row, code.when((~get(row, pivot).equals(0)).any()):
            # A lane with nothing to eliminate must keep its bits, whatever its neighbours need.
            idle, factor = get(row, pivot).equals(0), get(row, pivot) / get(pivot, pivot)
            with code.each(pivot + 1, size + 1) as column:
                old = get(row, column)
                put(row, column, idle.pick(old, old - factor * get(pivot, column)))
    with code.each(size - 1, -1, -1) as row:
        rest = code.variable(get(row, size))
        with code.each(row + 1, size) as column:
            rest.value -= get(row, column) * get(column, size)
        put(row, size, rest.value / get(row, row))
