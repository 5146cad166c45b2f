"""TYPE, CONTROL and COLLECT, by which mechanisms find each other.

The field `%collect.NAME` is a place in the arena. A count stands there, and then that many places to add up.
"""

from ranvier.dslc.diagnostics import ModelError, nearest
from ranvier.dslc.ir.control import fetch
from ranvier.dslc.ir.expr import ZERO, Expr, Ref, select, var
from ranvier.dslc.ir.kernel import instance
from ranvier.dslc.ir.mechanism import Collection, Field
from ranvier.dslc.passes.execution import Execution
from ranvier.dslc.passes.module import Module, Variable
from ranvier.dslc.syntax import tree


def declare_wiring(module: Module, nodes: list[tree.Node]) -> None:
    for node in nodes:
        if isinstance(node, tree.Control):
            _claim(module, node.pointer, "pointer")
            module.controls[node.pointer.name] = node.parameter
        elif isinstance(node, tree.Collect):
            _claim(module, node.total, "collected")
            module.collects[node.total.name] = Collection(node.type, node.same_target, node.optional)
    for node in (node for node in nodes if isinstance(node, tree.Type)):
        if module.type:
            raise ModelError("a mechanism has one TYPE", node.span, f"it is `{module.type}` already; remove one")
        module.type = node.name
        if node.output:
            offered = [one.name for one in module.having("state", "assigned", "parameter") if one.size is None]
            if node.output.name not in offered:
                message = "an OUTPUT is a single STATE, ASSIGNED variable or RANGE parameter"
                raise ModelError(message, node.output.span, nearest(node.output.name, offered))
            module.output = node.output.name


def _claim(module: Module, name: tree.Name, role: str) -> None:
    variable = module.variables.setdefault(name.name, Variable(name.name, "assigned", name.span, Field(default=0.0)))
    taken = name.name in (*module.controls, *module.currents, *module.routines) or variable.ion or variable.size
    if taken or variable.role not in ("assigned", "pointer" if role == "pointer" else ""):
        hint = "use a new name, or one that is only declared under ASSIGNED"
        raise ModelError(f"`{name.name}` has another meaning already", name.span, hint)
    variable.role, variable.shared = role, False


def collected_values(run: Execution) -> dict[Ref, Expr]:
    return {variable.refs[0]: _sum(run, variable.name) for variable in run.module.having("collected")}


def _sum(run: Execution, name: str) -> Expr:
    start = var(instance(f"%collect.{name}"))
    with run.scope():
        left, total = run.declare("%left", fetch("arena", start)), run.declare("%total", ZERO)

        def add() -> None:
            run[total] += fetch("arena", fetch("arena", start + select(run[left] > 0, run[left], 0)))
            run[left] -= 1

        run.bounded_repeat(lambda: run[left] > 0, add)
        return run[total]
