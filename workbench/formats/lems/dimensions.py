"""The dimension of a formula. One whose terms disagree would change its value with the system of units."""

from collections.abc import Mapping

from ranvier.dslc.diagnostics import ModelError
from ranvier.dslc.ir.expr import CONDITIONS, Expr
from ranvier.dslc.ir.graph import postorder
from ranvier.workbench.formats.lems.measures import NONE, Dimension, in_words, product

_ALIKE = ("add", "sub", "neg", "fabs", "lt", "le", "eq", "select")


def common(first: Dimension | None, second: Dimension | None) -> Dimension | None:
    """None is the dimension of 0, which fits any other."""
    if first is not None and second is not None and first != second:
        raise ModelError(f"the dimensions {in_words(first)} and {in_words(second)} disagree")
    return second if first is None else first


def _of_operation(operation: Expr, given: list[Dimension | None]) -> Dimension | None:
    if operation.op in _ALIKE:
        shared = common(given[-1], given[-2]) if len(given) > 1 else given[0]
        return NONE if operation.op in CONDITIONS else shared
    first, last = given[0], given[-1]
    if operation.op in ("mul", "div"):
        return None if first is None or last is None else product(first, last, 1 if operation.op == "mul" else -1)
    if operation.op == "sqrt" or (operation.op == "pow" and operation.args[1].op == "const"):
        return first and product(NONE, first, 0.5 if operation.op == "sqrt" else operation.args[1].value)
    for each in given:
        if each not in (NONE, None):
            raise ModelError(
                f"`{operation.op}` takes a pure number, but is given the dimension {in_words(each or NONE)}"
            )
    return NONE


def dimension_of(tree: Expr, names: Mapping[str, Dimension | None]) -> Dimension | None:
    found: dict[Expr, Dimension | None] = {}
    for current in postorder([tree]):
        if current.op == "var":
            found[current] = names[current.value.name]
        elif not current.args:
            found[current] = NONE if current.value else None
        else:
            found[current] = _of_operation(current, [found[arg] for arg in current.args])
    return found[tree]
