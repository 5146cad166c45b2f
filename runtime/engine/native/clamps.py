"""Voltage clamps: a conductance to the command potential that is there only while the cable equation is solved."""

from ranvier.dslc.codegen.control_flow import Code, Fields, Unit
from ranvier.dslc.codegen.values import I64
from ranvier.runtime.engine.model import IDEAL_CLAMP
from ranvier.runtime.engine.native.signals import row_value
from ranvier.runtime.engine.native.tree import PER_AREA
from ranvier.runtime.engine.records import CLAMPS, ENGINE


def _hold(code: Code, clamps: Fields, engine: Fields) -> None:
    tree = clamps.tree
    with code.each(0, clamps.rows) as row:
        slot, saved = clamps.slots[row], clamps.saved + 3 * row
        v, strength = tree.x[slot], clamps.conductance[slot]
        saved[0], saved[1], saved[2] = v, tree.current[slot], tree.conductance[slot]
        # Crank-Nicolson solves for the middle of the step, and an ideal clamp is to be met at its end.
        error = (v - clamps.command[slot]) / (strength >= IDEAL_CLAMP).pick(tree.rate, 1)
        density = strength / (PER_AREA * tree.area[slot])
        tree.current[slot] += density * error
        tree.conductance[slot] += density


def _measure(code: Code, clamps: Fields, engine: Fields) -> None:
    """The clamp gave whatever balances the other currents. Its own formula would lose every digit for an ideal one."""
    tree = clamps.tree
    with code.each(0, clamps.rows) as row:
        slot, saved = clamps.slots[row], clamps.saved + 3 * row
        change = tree.x[slot] - saved[0]
        outward = PER_AREA * tree.area[slot] * (saved[1] + saved[2] * change)
        outward += tree.capacity[slot] * tree.rate / engine.dt * change + row_value(code, clamps, engine, row)
        clamps.current[slot] = (clamps.conductance[slot] > 0).pick(outward - tree.injected[slot], 0)


def emit(unit: Unit) -> None:
    for name, body in (("hold", _hold), ("measure", _measure)):
        with unit.function(name, [I64] * 2) as code:
            body(code, Fields(CLAMPS, code.arguments[0]), Fields(ENGINE, code.arguments[1]))
