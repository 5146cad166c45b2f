"""A binary heap of events, earliest first."""

from ranvier.dslc.codegen.control_flow import Code, Fields, Unit
from ranvier.dslc.codegen.values import I64, Value, array_at
from ranvier.runtime.engine.native.buffers import append, item
from ranvier.runtime.engine.records import ENGINE, EVENT


def new_event(code: Code) -> Fields:
    return Fields(EVENT, code.stack(I64, len(EVENT.fields)).address)


def copy(source: Fields, target: Fields) -> None:
    words = [array_at(source.address, I64)[k] for k in range(len(EVENT.fields))]
    for k, word in enumerate(words):
        array_at(target.address, I64)[k] = word


def _before(a: Fields, b: Fields) -> Value:
    return (a.time < b.time) | (a.time.equals(b.time) & (a.order < b.order))  # type: ignore[no-any-return]


def _rise(code: Code, heap: Value, start: Value, event: Fields) -> None:
    """Put the event in the hole at `start`, or in that of the first ancestor which it does not precede."""
    hole = code.variable(start)

    def parent() -> Fields:
        return item(EVENT, heap, (hole.value - 1).at_least(0) >> 1)

    with code.repeat(lambda: (hole.value > 0) & _before(event, parent())):
        copy(parent(), item(EVENT, heap, hole.value))
        hole.value = (hole.value - 1) >> 1
    copy(event, item(EVENT, heap, hole.value))


def emit(unit: Unit) -> None:
    """`push(engine, event)`, and `remove_event(engine, index)`."""
    with unit.function("push", [I64] * 2) as code:
        engine = Fields(ENGINE, code.arguments[0])
        append(code, engine, engine.queue, EVENT.size)
        _rise(code, engine.queue.data, engine.queue.count - 1, Fields(EVENT, code.arguments[1]))
    with unit.function("remove_event", [I64] * 2, export=False) as code:
        queue, hole = Fields(ENGINE, code.arguments[0]).queue, code.variable(code.arguments[1])
        heap, last = queue.data, queue.count - 1
        queue.count = last
        with code.repeat(lambda: 2 * hole.value + 1 < last):
            left = 2 * hole.value + 1
            child = left + ((left + 1 < last) & _before(item(EVENT, heap, left + 1), item(EVENT, heap, left))).to(I64)
            copy(item(EVENT, heap, child), item(EVENT, heap, hole.value))
            hole.value = child
        with code.when(hole.value < last):
            _rise(code, heap, hole.value, item(EVENT, heap, last))
