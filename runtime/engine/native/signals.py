"""Phases that write waveforms into the arena, take samples from it, and move values about in it."""

import math

from ranvier.dslc.codegen import maths
from ranvier.dslc.codegen.control_flow import Code, Fields, Unit
from ranvier.dslc.codegen.values import I64, Value
from ranvier.runtime.engine.native.buffers import first_where, report
from ranvier.runtime.engine.records import ENGINE, FAULTS, MOVES, RANGE, SAMPLER, SUMS, WAVEFORMS


def row_value(code: Code, matrix: Fields, engine: Fields, row: Value) -> Value:
    arena, indices, weights = engine.arena, matrix.indices, matrix.weights
    total = code.variable(code.number(0))
    with code.each(matrix.starts[row], matrix.starts[row + 1]) as k:
        total.value += weights[k] * arena[indices[k]]
    found: Value = total.value
    return found


def _drive(code: Code, waves: Fields, engine: Fields) -> None:
    """Nothing is done while all of the waveforms are level."""
    t = engine.t + waves.lead * engine.dt
    now = waves.staged.equals(0).pick(t + engine.slack, engine.t_end - 0.5 * engine.dt)
    with code.when(now < waves.steady_until, likely=True):
        code.leave()
    arena, indices, weights, times, values = engine.arena, waves.indices, waves.weights, waves.times, waves.values
    with code.each(0, waves.starts[waves.rows]) as k:
        arena[indices[k]] = 0
    until = code.variable(code.number(math.inf))
    with code.each(0, waves.rows) as row:
        first, end = waves.points[row], waves.points[row + 1]
        coming = first_where(code, first, end, lambda k: times[k] > now)
        with code.when(coming < end):
            until.value = until.value.at_most(times[coming])
        with code.when(coming > first):
            value = code.variable(values[coming - 1])
            with code.when(coming < end), code.when(~values[coming].equals(value.value)):
                share = (t - times[coming - 1]) / (times[coming] - times[coming - 1])
                value.value += share * (values[coming] - value.value)
                until.value = code.number(-math.inf)
            with code.when(~waves.frequencies[row].equals(0) & ~value.value.equals(0)):
                value.value *= maths.FUNCTIONS["sin"](
                    code, 2 * math.pi * waves.frequencies[row] * t + waves.phases[row]
                )
                until.value = code.number(-math.inf)
            with code.each(waves.starts[row], waves.starts[row + 1]) as k:
                arena[indices[k]] += weights[k] * value.value
    waves.steady_until = until.value


def _sample(code: Code, sampler: Fields, engine: Fields) -> None:
    """The times end with one that never comes."""
    with code.repeat(lambda: sampler.times[sampler.cursor] < engine.t_end - engine.slack):
        line = sampler.out + sampler.cursor * (sampler.rows + 1)
        line[0] = engine.t
        with code.each(0, sampler.rows) as row:
            line[row + 1] = row_value(code, sampler, engine, row)
        sampler.cursor += 1


def emit(unit: Unit, width: int) -> None:
    with unit.function("drive", [I64] * 2) as code:
        _drive(code, Fields(WAVEFORMS, code.arguments[0]), Fields(ENGINE, code.arguments[1]))
    with unit.function("sample", [I64] * 2) as code:
        _sample(code, Fields(SAMPLER, code.arguments[0]), Fields(ENGINE, code.arguments[1]))
    with unit.function("move", [I64] * 2) as code:
        moves, arena = Fields(MOVES, code.arguments[0]), Fields(ENGINE, code.arguments[1]).arena
        to, origin = moves.to, moves.origin
        with code.each(0, moves.count) as k:
            arena[to[k]] = arena[origin[k]]
    with unit.function("assign_sums", [I64] * 2) as code:
        sums, engine = Fields(SUMS, code.arguments[0]), Fields(ENGINE, code.arguments[1])
        with code.each(0, sums.rows) as row:
            engine.arena[sums.to[row]] = row_value(code, sums, engine, row)
    for name in ("clear", "copy", "mix", "limit"):
        with unit.function(name, [I64] * 2) as code:
            span, engine = Fields(RANGE, code.arguments[0]), Fields(ENGINE, code.arguments[1])
            target, source = span.target, span.source
            with code.each(0, span.count, width) as k:
                if name == "clear":
                    target[k] = code.number(0, width)
                elif name == "copy":
                    target[k] = source.load(k, width)
                elif name == "mix":
                    target[k] = span.keep * target.load(k, width) + span.scale * source.load(k, width)
                else:
                    with code.when((abs(target.load(k, width)) > span.scale).any(), likely=False):
                        report(code, engine, FAULTS["limit"], 0, 0, 0)
