"""The bookkeeping of `engine.runge_kutta`."""

from ranvier.dslc.codegen.control_flow import Fields, Unit
from ranvier.dslc.codegen.values import I64
from ranvier.runtime.engine.records import ENGINE, SLOPES, STAGE


def emit(unit: Unit) -> None:
    with unit.function("begin_stages", [I64] * 2) as code:
        stage, engine = Fields(STAGE, code.arguments[0]), Fields(ENGINE, code.arguments[1])
        engine.step_start = engine.t
        with code.each(0, stage.count) as k:
            stage.start[k] = stage.base[k] = engine.arena[stage.places[k]]
            stage.total[k] = stage.slope[k] = 0
    with unit.function("take_slopes", [I64] * 2) as code:
        slopes, arena = Fields(SLOPES, code.arguments[0]), Fields(ENGINE, code.arguments[1]).arena
        with code.each(0, slopes.count) as i:
            k = slopes.positions[i]
            place, base = slopes.places[k], slopes.base[k]
            slopes.slope[k] += arena[place] - base
            arena[place] = base
    with unit.function("end_stage", [I64] * 2) as code:
        stage, engine = Fields(STAGE, code.arguments[0]), Fields(ENGINE, code.arguments[1])
        engine.t = engine.step_start + stage.reach * engine.dt
        with code.each(0, stage.count) as k:
            stage.total[k] = total = stage.total[k] + stage.weight * stage.slope[k]
            change = (stage.reach > 0).pick(stage.reach * stage.slope[k], total)
            engine.arena[stage.places[k]] = stage.base[k] = stage.start[k] + change
            stage.slope[k] = 0
