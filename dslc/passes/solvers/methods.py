"""Pick the solver that a SOLVE statement asks for."""

from collections.abc import Callable

from ranvier.dslc.diagnostics import ModelError, nearest
from ranvier.dslc.passes.execution import Execution
from ranvier.dslc.passes.solvers import algebraic, explicit, implicit
from ranvier.dslc.syntax import tree

_SOLVABLE = ("DERIVATIVE", "KINETIC", "LINEAR", "NONLINEAR", "PROCEDURE", "FUNCTION")


def _exponential(run: Execution, block: tree.Routine) -> None:
    if block.kind == "KINETIC":
        implicit.backward_euler(run, block)
    elif nonlinear := explicit.nonlinear_equations(run, block):
        for equation in nonlinear:
            message = f"cnexp needs an equation that is linear in `{equation.target.name}`"
            hint = "write `METHOD derivimplicit` to say so"
            run.module.warn(f"{message}, so `{block.name}` is solved implicitly", equation.span, hint)
        implicit.backward_euler(run, block)
    else:
        explicit.cnexp(run, block)


_METHODS: dict[str, Callable[[Execution, tree.Routine], None]] = {
    "cnexp": _exponential,
    "derivimplicit": implicit.backward_euler,
    "sparse": implicit.backward_euler,
    "euler": explicit.euler,
    "runge": explicit.runge_kutta,
    "stochastic": explicit.euler_maruyama,
}


def solve(run: Execution, node: tree.Solve) -> None:
    if run.block not in ("INITIAL", "BREAKPOINT"):
        raise ModelError(f"SOLVE cannot stand in {run.block}", node.span, "move it to BREAKPOINT or INITIAL")
    blocks = {name: routine for name, routine in run.module.routines.items() if routine.kind in _SOLVABLE}
    name = node.block.name
    if name not in blocks:
        raise ModelError(f"there is no block `{name}` to solve", node.block.span, nearest(name, blocks))
    block = blocks[name]
    if block.kind in ("PROCEDURE", "FUNCTION"):
        run.visit(tree.Call(node.block.span, name, ()))
    elif block.kind == "LINEAR":
        algebraic.linear(run, block)
    elif block.kind == "NONLINEAR":
        algebraic.nonlinear(run, block)
    elif node.steady:
        implicit.steady_state(run, block)
    elif node.method is None:
        if run.module.written_for == "neuron" and block.kind == "DERIVATIVE":
            message = "with no METHOD this is solved by derivimplicit, where NEURON 9.0.2 leaves the states unchanged"
            run.module.warn(message, node.span, "add `METHOD cnexp` or `METHOD derivimplicit`")
        _METHODS["cnexp" if run.module.written_for == "arbor" else "derivimplicit"](run, block)
    elif node.method.name in _METHODS:
        _METHODS[node.method.name](run, block)
    else:
        hint = nearest(node.method.name, _METHODS)
        raise ModelError(f"there is no method `{node.method.name}` for a {block.kind} block", node.method.span, hint)
