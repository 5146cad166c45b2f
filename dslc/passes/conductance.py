"""The currents that BREAKPOINT computes, and their slope with respect to the voltage."""

from ranvier.dslc.ir.calculus import derivatives, times
from ranvier.dslc.ir.expr import ONE, ZERO, Expr, Ref
from ranvier.dslc.ir.graph import postorder
from ranvier.dslc.ir.kernel import VOLTAGE, WEIGHT, instance, membrane
from ranvier.dslc.passes.boundary import VOLTAGE_VARIABLE
from ranvier.dslc.passes.calls import NUDGED
from ranvier.dslc.passes.execution import Execution
from ranvier.dslc.syntax import tree

_NUDGE = 0.001  # mV
_LASTING = ("instance", "global", "pointer")


def _outward_currents(run: Execution) -> dict[str, Expr]:
    """The current for each of the membrane's arrays. An electrode's is inward where it is positive."""
    totals = {"current": ZERO}
    for name, arrays in run.module.currents.items():
        value = run[instance(name)]
        for array in arrays:
            totals[array] = totals.get(array, ZERO) + (-value if "electrode" in arrays else value)
    return totals


def _remembers(run: Execution, block: tree.Routine) -> bool:
    """Whether running the block twice could differ from running it once."""
    with run.trial():
        run.run_block(block)
        changed = {ref: value for ref, value in run.values.items() if value is not run.at_start(ref)}
    before = {run.at_start(ref) for ref in changed if ref.space in _LASTING and ref.name[0] != "%"}
    return not before.isdisjoint(postorder(changed.values()))


def currents(run: Execution, block: tree.Routine) -> dict[Ref, Expr]:
    """Run BREAKPOINT, and return what it adds to the membrane.

    NEURON finds the slope by running the block twice. One that remembers anything between runs can tell, and so for
    NEURON's files that is done here too. Any other is differentiated.
    """
    if run.module.written_for == "neuron" and _remembers(run, block):
        effects, run.effects = run.effects, []
        run[VOLTAGE_VARIABLE], run[NUDGED] = VOLTAGE + _NUDGE, ONE
        run.run_block(block)
        nudged = _outward_currents(run)["current"]
        run.effects = [*effects, *(found for found in run.effects if found.op == "loop" or found.value.kind != "print")]
        run[VOLTAGE_VARIABLE], run[NUDGED] = VOLTAGE, ZERO
        run.run_block(block)
        totals = _outward_currents(run)
        slope = ZERO if nudged is totals["current"] else (nudged - totals["current"]) / _NUDGE
    else:
        run.run_block(block)
        totals = _outward_currents(run)
        [slope] = derivatives([totals["current"]], VOLTAGE)
    return {membrane(array): times(WEIGHT, value) for array, value in (totals | {"conductance": slope}).items()}
