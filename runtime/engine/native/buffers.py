"""Growing buffers, searches, and the report of a fault."""

from collections.abc import Callable

from ranvier.dslc.codegen.control_flow import Code, Fields, Unit
from ranvier.dslc.codegen.values import I64, Value
from ranvier.dslc.records import Record
from ranvier.runtime.engine.records import BUFFER, ENGINE, FAULTS


def report(
    code: Code, engine: Fields, kind: Value | int, block: Value | int, site: Value | int, place: Value | int
) -> None:
    """Stop the run at the end of this step. The first fault is the one that is kept."""
    with code.when(engine.fault.equals(0)):
        engine.fault, engine.fault_time = kind + 1, engine.t
        engine.fault_block, engine.fault_site, engine.fault_place = block, site, place


def item(record: Record, data: Value, index: Value | int) -> Fields:
    return Fields(record, data + index * record.size)


def append(code: Code, engine: Fields, buffer: Fields, size: int) -> Value:
    """The address of a new last item. If memory has run out, the function that is being written returns."""
    count = buffer.count
    with code.when(count >= buffer.capacity, likely=False):
        code.call("grow", buffer.address, engine.address, size)
        with code.when(count >= buffer.capacity):
            code.leave()
    buffer.count = count + 1
    return buffer.data + count * size  # type: ignore[no-any-return]


def first_where(code: Code, start: Value | int, stop: Value, holds: Callable[[Value], Value]) -> Value:
    """By bisection, the first index at which a condition holds that goes on holding; or `stop`."""
    low, high = code.variable(start), code.variable(stop)
    with code.repeat(lambda: low.value < high.value):
        middle = (low.value + high.value) >> 1
        found = holds(middle)
        low.value, high.value = found.pick(low.value, middle + 1), found.pick(middle, high.value)
    return low.value


def emit(unit: Unit) -> None:
    with unit.function("grow", [I64] * 3, export=False) as code:
        buffer, engine = Fields(BUFFER, code.arguments[0]), Fields(ENGINE, code.arguments[1])
        capacity = 2 * buffer.capacity + 64
        moved = code.call("realloc", buffer.data, capacity * code.arguments[2], returns=I64)
        with code.when(moved.equals(0)):
            report(code, engine, FAULTS["memory"], 0, 0, 0)
            code.leave()
        buffer.data, buffer.capacity = moved, capacity
    with unit.function("release", [I64]) as code:
        code.call("free", Fields(BUFFER, code.arguments[0]).data)
