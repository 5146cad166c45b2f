"""One forward Euler step of all of a mechanism's equations at once, as a stage of a method for the whole model."""

from collections.abc import Mapping

from ranvier.dslc.diagnostics import ModelError
from ranvier.dslc.ir.calculus import at_zero, is_affine
from ranvier.dslc.ir.expr import Expr, Ref, var
from ranvier.dslc.ir.graph import variables
from ranvier.dslc.ir.kernel import DT, Kernel
from ranvier.dslc.passes.boundary import starting_values
from ranvier.dslc.passes.equations import run_system
from ranvier.dslc.passes.execution import Execution
from ranvier.dslc.passes.module import Module
from ranvier.dslc.passes.prune import prune
from ranvier.dslc.passes.solvers.system import require_conserved
from ranvier.dslc.syntax import tree

_EACH_STEP = ("before_step", "before_currents", "currents", "states", "after_states")
_HINT = "give every state a differential equation or a reaction, or choose another integrator"


def step_together(run: Execution, solves: tree.Routine) -> None:
    changes: dict[Ref, Expr] = {}
    systems = []
    for node in (node for node in solves.body.statements if isinstance(node, tree.Solve)):
        block = run.module.routines.get(node.block.name)
        if block is None or block.kind not in ("DERIVATIVE", "KINETIC") or node.steady:
            run.visit(node)
            continue
        if run.module.having("noise"):
            raise ModelError(f"runge_kutta cannot integrate `{run.module.name}`: it has white noise", node.span, _HINT)
        systems.append(block)
        run_system(run, block)
        require_conserved(run)
        for rate in [ref for ref in run.values if ref.space == "rate"]:
            change = DT * run[rate] / run[Ref("volume", rate.name)]
            state = Ref("instance", rate.name)
            changes[state] = changes[state] + change if state in changes else change
    for state, change in changes.items():
        run[state] += change
    effects = list(run.effects)
    for block in systems:  # so that what they assign, such as `cai = ca[0]`, agrees with the new states
        run_system(run, block)
    run.effects = effects


def require_forward(module: Module, kernels: Mapping[str, Kernel]) -> None:
    """Refuse a mechanism in which anything is carried from step to step other than by adding a rate times dt."""
    states = [ref for state in module.having("state") for ref in state.refs]
    start = starting_values(module, DT, initial=False)
    for name, kernel in prune(kernels, states).items():
        for ref, value in kernel.stores.items() if name in _EACH_STEP else ():
            before = start.get(ref, var(ref))
            carried = ref in states or ref in variables([value])
            if value is before or ref.space != "instance" or ref.name.startswith("%share.") or not carried:
                continue
            if name != "states" or not is_affine([value], [DT]) or at_zero([value], [DT])[0] is not before:
                what = "draws random numbers" if ref.name.startswith("%draws") else f"changes `{ref.name}` by itself"
                variable = module.variables.get(ref.name.partition("[")[0])
                message = f"runge_kutta cannot integrate `{module.name}`: at each step it {what}"
                raise ModelError(message, variable.span if variable else module.span, _HINT)
