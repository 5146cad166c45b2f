"""Events: from spikes to the queue, from the queue to mechanisms, and from mechanisms back again."""

from ranvier.dslc.abi import EFFECTS
from ranvier.dslc.codegen.control_flow import Code, Fields, Unit
from ranvier.dslc.codegen.values import F64, I64, Value, array_at
from ranvier.runtime.engine.native import buffers, queue
from ranvier.runtime.engine.native.buffers import append, first_where, item, report
from ranvier.runtime.engine.native.queue import copy, new_event
from ranvier.runtime.engine.records import (
    ENGINE,
    EVENT,
    FAULTS,
    LISTENERS,
    MAX_SELF_EVENTS_PER_STEP,
    RECEIVER,
    SELF_EVENTS,
    SPIKE,
)

_LANE = 2**32 - 1


def emit(unit: Unit) -> None:
    buffers.emit(unit)
    queue.emit(unit)
    with unit.function("route", [I64] * 2, export=False) as code:
        _route(code, Fields(SPIKE, code.arguments[0]), Fields(ENGINE, code.arguments[1]))
    with unit.function("deliver_due", [I64], export=False) as code:
        code.function.attributes.add("noinline")
        _deliver(code, Fields(ENGINE, code.arguments[0]))
    with unit.function("deliver", [I64] * 2) as code:
        engine = Fields(ENGINE, code.arguments[1])
        with code.when(is_due(code, engine, engine.t_end)):
            code.call("deliver_due", engine.address)
    with unit.function("notify", [I64] * 7) as code:
        _notify(code, Fields(ENGINE, code.arguments[0]), Fields(RECEIVER, code.arguments[1]), *code.arguments[2:])
    with unit.function("before_detectors", [I64] * 2) as code:
        engine = Fields(ENGINE, code.arguments[1])
        engine.undetected = engine.spikes.count
    with unit.function("post_spikes", [I64] * 2) as code:
        _post_spikes(code, Fields(LISTENERS, code.arguments[0]), Fields(ENGINE, code.arguments[1]))


def _route(code: Code, spike: Fields, engine: Fields) -> None:
    """Queue an event on each connection from the spike's source."""
    sources, event = engine.sources, new_event(code)
    found = first_where(code, 0, engine.source_count, lambda k: sources[k] >= spike.source)
    event.flag = 0
    with code.when(found < engine.source_count), code.when(sources[found].equals(spike.source)):  # noqa: SIM117
        with code.each(engine.starts[found], engine.starts[found + 1]) as k:
            event.time, event.target = spike.time + engine.delays[k], engine.targets[k]
            event.order, event.connection = engine.offsets[k], engine.offsets[k]
            code.call("push", engine.address, event.address)


def is_due(code: Code, engine: Fields, t_end: Value) -> Value:
    due = code.variable(code.truth(False))
    with code.when(engine.queue.count > 0):
        due.value = item(EVENT, engine.queue.data, 0).time < t_end - engine.slack
    found: Value = due.value
    return found


def _block_of(engine: Fields, event: Fields) -> Fields:
    return Fields(RECEIVER, engine.blocks[event.target >> 32])


def _deliver(code: Code, engine: Fields) -> None:
    """A self-event in the second half of the step waits for the next, unless a later event needs it to have come."""
    event, waiting, sent = new_event(code), engine.waiting, engine.sent
    middle = 0.5 * (engine.t + engine.t_end)
    with code.repeat(lambda: is_due(code, engine, engine.t_end) & engine.fault.equals(0)):
        copy(item(EVENT, engine.queue.data, 0), event)
        code.call("remove_event", engine.address, 0)
        own = event.order >= SELF_EVENTS
        with code.either(own & (event.time > middle) & _block_of(engine, event).prompt.equals(0)) as (late, timely):
            with late:
                copy(event, Fields(EVENT, append(code, engine, waiting, EVENT.size)))
            with timely:
                with code.when(~own):
                    _yield_to_waiting(code, engine, event)
                block = _block_of(engine, event)
                engine.event_t, engine.event_flag, engine.event_connection = event.time, event.flag, event.connection
                code.call(block.receive, block.address, engine.address, event.target & _LANE)
                with code.when(engine.sent - sent > MAX_SELF_EVENTS_PER_STEP, likely=False):
                    report(code, engine, FAULTS["runaway"], block.index, 0, event.target & _LANE)
    with code.each(0, waiting.count) as k, code.when(item(EVENT, waiting.data, k).target >= 0):
        code.call("push", engine.address, item(EVENT, waiting.data, k).address)
    waiting.count = engine.event_connection = 0


def _yield_to_waiting(code: Code, engine: Fields, event: Fields) -> None:
    """If a self-event of the same instance is waiting, put this event back and take that one in its place."""
    with code.each(0, engine.waiting.count) as k:
        other = item(EVENT, engine.waiting.data, k)
        with code.when(other.target.equals(event.target) & (event.order < SELF_EVENTS)):
            code.call("push", engine.address, event.address)
            copy(other, event)
            other.target = -1


def _notify(
    code: Code, engine: Fields, block: Fields, effect: Value, site: Value, lane: Value, given: Value, count: Value
) -> None:
    operands, event = array_at(given, F64), new_event(code)
    event.target = (block.index << 32) | lane
    with code.when(effect.equals(EFFECTS.index("spike"))):
        with code.when(~(operands[0] - operands[0]).equals(0), likely=False):
            report(code, engine, FAULTS["spike_time"], block.index, 0, lane)
            code.leave()
        with code.when(block.sources[lane] >= 0):
            spike = Fields(SPIKE, append(code, engine, engine.spikes, SPIKE.size))
            spike.source, spike.time = block.sources[lane], operands[0]
        code.leave()
    with code.when(effect.equals(EFFECTS.index("print"))):
        with code.each(-3, count) as k:
            head = k.equals(-3).pick(block.index, k.equals(-2).pick(site, count)).to(F64)
            number = (k < 0).pick(head, operands[k.at_least(0)])
            array_at(append(code, engine, engine.printed, 8), F64)[0] = number
        code.leave()
    with code.when(effect < EFFECTS.index("print")):
        report(code, engine, effect, block.index, site, lane)
        code.leave()
    with code.either(effect.equals(EFFECTS.index("send"))) as (send, move):
        with send:
            event.flag, event.connection = operands[1], engine.event_connection
        with move:
            _take_movable(code, engine, block, event)
    event.time, event.order = operands[0], SELF_EVENTS + engine.sent
    engine.sent += 1
    code.call("push", engine.address, event.address)


def _take_movable(code: Code, engine: Fields, block: Fields, event: Fields) -> None:
    """Take out the instance's latest self-event, preferring those with flag 1, which are the ones that NEURON moves."""
    best, place = code.variable(-1), code.variable(0)
    for buffer in (engine.queue, engine.waiting):
        with code.each(0, buffer.count) as k:
            other = item(EVENT, buffer.data, k)
            rank = other.order - SELF_EVENTS + (other.flag.equals(1).to(I64) << 61)
            with code.when(other.target.equals(event.target) & (other.order >= SELF_EVENTS) & (rank > best.value)):
                best.value, place.value = rank, other.address
    with code.when(best.value < 0):
        report(code, engine, FAULTS["nothing_to_move"], block.index, 0, event.target & _LANE)
        code.leave()
    found, index = Fields(EVENT, place.value), (place.value - engine.queue.data) / EVENT.size
    copy(found, event)
    with code.either((place.value >= engine.queue.data) & (index < engine.queue.count)) as (queued, waiting):
        with queued:
            code.call("remove_event", engine.address, index)
        with waiting:
            found.target = -1


def _post_spikes(code: Code, listeners: Fields, engine: Fields) -> None:
    with code.each(engine.undetected, engine.spikes.count) as k:
        spike, gids = item(SPIKE, engine.spikes.data, k), listeners.gids
        gid, source, time = spike.source >> 32, spike.source & _LANE, spike.time
        first = first_where(code, 0, listeners.count, lambda i: gids[i] >= gid)
        with code.each(first, first_where(code, first, listeners.count, lambda i: gids[i] > gid)) as i:
            engine.event_t, engine.event_flag = time, engine.t_end - time
            with code.when((listeners.sources[i] < 0) | listeners.sources[i].equals(source)):
                code.call(listeners.block.post_event, listeners.block.address, engine.address, listeners.lanes[i])
