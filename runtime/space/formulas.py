"""Assignments as machine code. It depends on a formula's structure alone, and not on the numbers in it."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ranvier.dslc.ir.expr import Expr
from ranvier.dslc.ir.graph import postorder, variables
from ranvier.dslc.records import address
from ranvier.runtime.engine.model import Floats, Indices, Places
from ranvier.runtime.engine.native import callable_at
from ranvier.runtime.engine.records import ENGINE
from ranvier.runtime.space import native
from ranvier.runtime.space.program import Assignment, own
from ranvier.runtime.space.records import ASSIGNMENT

if TYPE_CHECKING:
    from ranvier.dslc.codegen.control_flow import Unit
    from ranvier.dslc.codegen.jit import Library

_libraries: dict[str, "Library"] = {}


class Form(NamedTuple):
    """The inputs that are used, as those `stored` in the arena and those that are `constant`, and the formulas."""

    stored: list[str]
    constant: list[str]
    literals: list[Expr]
    outputs: list[Expr]
    checked: Expr | None
    bound: str


def _compiled(task: Assignment) -> tuple[Form, int]:
    outputs = [formula for _, formula in task.outputs]
    roots = [*outputs, *([] if task.checked is None else [task.checked])]
    names = [ref.name for ref in variables(roots) if ref.space != "clock"]
    stored = [name for name in names if isinstance(task.inputs[name], Places)]
    numbers = {node: k for k, node in enumerate(postorder(roots))}
    literals = [node for node in numbers if node.op == "const"]
    form = Form(stored, [name for name in names if name not in stored], literals, outputs, task.checked, task.bound)
    lines = [(n.op, None if n.op == "const" else n.value, [numbers[arg] for arg in n.args]) for n in numbers]
    key = repr([lines, [numbers[root] for root in roots], stored, len(outputs), task.bound])

    def emit(unit: "Unit") -> None:
        from ranvier.runtime.space.native import assignments

        assignments.emit(unit, form)

    if key not in _libraries:
        _libraries[key] = native.load(key, emit)
    return form, _libraries[key]["assign"]


def prepared(task: Assignment, locate: Callable[[Places], Indices], keep: list[Any], **fields: int) -> tuple[int, Any]:
    """The function, and its record."""
    form, function = _compiled(task)
    read = [places for name in form.stored if isinstance(places := task.inputs[name], Places)]
    indices = np.stack([locate(places) for places in (*read, *(places for places, _ in task.outputs))], axis=1)
    constants = np.array([task.inputs[name] for name in form.constant], float).T
    literals = [node.value for node in form.literals]
    return function, ASSIGNMENT.new(
        keep, rows=len(indices), indices=indices, constants=constants, literals=literals, **fields
    )


def evaluate(formula: Expr, inputs: Mapping[str, Floats], count: int) -> Floats:
    """A formula's value in each of so many rows, at time 0."""
    if formula.op == "const":
        return np.full(count, float(formula.value))
    found, keep = np.zeros(count + 1), list[Any]()
    task = Assignment(inputs, [(own("", np.arange(count)), formula)])
    function, record = prepared(task, lambda places: places.indices, keep, time=address(found[count:]))
    callable_at(function, 2)(address(record), address(ENGINE.new(keep, arena=address(found))))
    return found[:count]
