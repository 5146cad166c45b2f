"""The time loop."""

from collections.abc import Iterator
from contextlib import contextmanager

from ranvier.dslc.codegen.control_flow import Code, Fields, Unit
from ranvier.dslc.codegen.values import F64, I32, I64, Value
from ranvier.runtime.engine.native.buffers import item
from ranvier.runtime.engine.records import ENGINE, PHASE, SOME_ROWS, SPIKE

_FLUSH_SUBNORMALS = 0x8040


@contextmanager
def _without_subnormals(code: Code) -> Iterator[None]:
    """A conductance that has decayed below 1e-308 would make an x86 processor many times slower. It becomes 0."""
    if not code.unit.target.is_x86:
        yield
        return
    control = code.stack(I32, 1)
    pointer = Value(code.builder, control.raw)
    code.call("llvm.x86.sse.stmxcsr", pointer)
    before = control[0]
    control[0] = before | _FLUSH_SUBNORMALS
    code.call("llvm.x86.sse.ldmxcsr", pointer)
    yield
    control[0] = before
    code.call("llvm.x86.sse.ldmxcsr", pointer)


def _run_phases(code: Code, engine: Fields, first: Value, end: Value, timed: bool) -> None:
    with code.each(first, end, PHASE.size) as address:
        phase = Fields(PHASE, address)
        start = code.call("llvm.readcyclecounter", returns=I64) if timed else None
        code.call(phase.function, phase.record, engine.address)
        if start is not None:
            phase.ticks += code.call("llvm.readcyclecounter", returns=I64) - start


def _queue_spikes(code: Code, engine: Fields) -> None:
    with code.each(0, engine.incoming_count) as k:
        code.call("route", item(SPIKE, engine.incoming, k).address, engine.address)
    engine.incoming_count = 0
    end = engine.origin + engine.stop.to(F64) * engine.dt

    def next_input() -> Fields:
        """One more than the count can be read."""
        return item(SPIKE, engine.inputs, engine.input_cursor)

    with code.repeat(lambda: (engine.input_cursor < engine.input_count) & (next_input().time <= end)):
        code.call("route", next_input().address, engine.address)
        engine.input_cursor += 1


def _advance(code: Code, engine: Fields) -> None:
    origin, dt, stop = engine.origin, engine.dt, engine.stop
    first, end = engine.phases, engine.phases + engine.phase_count * PHASE.size
    with code.either(engine.profiling.equals(0)) as branches:
        for branch, timed in zip(branches, (False, True), strict=True):
            with branch, code.repeat(lambda: (engine.position < stop) & engine.fault.equals(0)):
                position = engine.position
                engine.t, engine.t_end = origin + position.to(F64) * dt, origin + (position + 1).to(F64) * dt
                _run_phases(code, engine, first, end, timed)
                # A fused phase may have taken several steps.
                engine.position, engine.step = engine.position + 1, engine.step + 1


def emit(unit: Unit) -> None:
    """`advance(engine)` takes the steps up to `stop`. `run_once(engine, phases, count)` runs any list of phases."""
    with unit.function("advance", [I64]) as code, _without_subnormals(code):
        engine = Fields(ENGINE, code.arguments[0])
        _queue_spikes(code, engine)
        _advance(code, engine)
    with unit.function("run_once", [I64] * 3) as code, _without_subnormals(code):
        address, first, count = code.arguments
        _run_phases(code, Fields(ENGINE, address), first, first + count * PHASE.size, timed=False)
    with unit.function("on_some_rows", [I64] * 2) as code:
        some = Fields(SOME_ROWS, code.arguments[0])
        with code.each(0, some.count, 2) as k:
            code.call(some.kernel, some.block.address, code.arguments[1], some.bounds[k], some.bounds[k + 1])
