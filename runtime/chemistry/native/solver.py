"""What the loops do to a network's workspace."""

from collections.abc import Iterator
from contextlib import contextmanager

from ranvier.dslc.codegen.control_flow import Code, Fields
from ranvier.dslc.codegen.values import Array, Value
from ranvier.runtime.chemistry.native.records import CLOCK


def run_kernel(code: Code, solver: Fields, name: str) -> None:
    code.call(getattr(solver, name), solver.work.address, solver.tables.address)


def set_time(solver: Fields, time: Value) -> None:
    solver.work[CLOCK["t"] * time.width] = time


def flipped(code: Code, solver: Fields, kernel: str, time: Value) -> Value:
    """Whether one of the `timers`, or of the jumps that `watch` looks at, differs from its latch at this time."""
    set_time(solver, time)
    run_kernel(code, solver, kernel)
    result: Value = solver.work[CLOCK["flipped"]] > 0
    return result


def copy(code: Code, target: Array, source: Array, count: Value, chunk: int = 1) -> None:
    with code.each(0, count, chunk) as i:
        target[i] = source.load(i, chunk)


@contextmanager
def only_if(code: Code, flag: Value) -> Iterator[None]:
    with code.when(flag > 0):
        yield
