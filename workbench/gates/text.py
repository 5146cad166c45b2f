"""Expressions as NMODL text."""

import math
from collections import Counter
from collections.abc import Container, Iterator, Mapping, Sequence
from itertools import count

from ranvier.dslc.diagnostics import ModelError
from ranvier.dslc.ir.expr import CONDITIONS, Expr
from ranvier.dslc.ir.graph import postorder

# The text of an expression, and how tightly it binds.
_Shown = tuple[str, int]

_SUM, _PRODUCT, _POWER, _ATOM = 4, 5, 6, 7
_INFIX = {
    "or": (" || ", 1), "and": (" && ", 2), "lt": (" < ", 3), "le": (" <= ", 3), "eq": (" == ", 3),
    "add": (" + ", _SUM), "sub": (" - ", _SUM), "mul": ("*", _PRODUCT), "div": ("/", _PRODUCT),
}  # fmt: skip
_MIRRORED = {"lt": " > ", "le": " >= "}
_LONGEST_REPEATED = 24
_LONGEST_SHOWN = 400


def number(value: float) -> str:
    return repr(float(value)).removesuffix(".0")


def _show(current: Expr, shown: Mapping[Expr, _Shown]) -> _Shown:
    def operand(k: int, at_least: int) -> str:
        text, binding = shown[current.args[k]]
        return text if binding >= at_least else f"({text})"

    match current.op:
        case "const" | "bool":
            return number(current.value), _PRODUCT if math.copysign(1, current.value) < 0 else _ATOM
        case "var":
            return current.value.name, _ATOM
        case "neg":
            text = operand(0, _PRODUCT)
            return text[1:] if text[0] == "-" else f"-{text}", _PRODUCT
        case "not":
            return f"!{operand(0, _ATOM)}", _PRODUCT
        case "pow":
            return f"{operand(0, _ATOM)}^{operand(1, _ATOM)}", _POWER
        case "add" if current.args[1].op == "const" and current.args[1].value < 0:
            return f"{operand(0, _SUM)} - {number(-current.args[1].value)}", _SUM
        case "lt" | "le" if current.args[0].op == "const":
            return f"{operand(1, _SUM)}{_MIRRORED[current.op]}{operand(0, _SUM)}", 3
    if current.op in _INFIX:
        sign, binding = _INFIX[current.op]
        return f"{operand(0, binding)}{sign}{operand(1, binding + 1)}", binding
    name = "where" if current.op == "select" else current.op
    return f"{name}({', '.join(operand(k, 0) for k in range(len(current.args)))})", _ATOM


def inline(tree: Expr) -> str:
    """One line for people to read. NMODL has no `where`, so this is not always NMODL."""
    shown: dict[Expr, _Shown] = {}
    for current in postorder([tree]):
        text, binding = _show(current, shown)
        shown[current] = (text, binding) if len(text) <= _LONGEST_SHOWN else ("...", _ATOM)
    return shown[tree][0]


def statements(assignments: Sequence[tuple[str, Expr]], taken: Container[str]) -> list[str]:
    """The lines of a block. A conditional, and a long part that is used twice, go through a LOCAL."""
    roots = [tree for _, tree in assignments]
    uses = Counter([*roots, *(arg for current in postorder(roots) for arg in current.args)])
    fresh: Iterator[str] = (name for k in count(1) if (name := f"x{k}") not in taken)
    shown: dict[Expr, _Shown] = {}
    lines: list[str] = []
    temporaries: list[str] = []

    def assign(target: str, current: Expr) -> None:
        if current.op == "select" and current not in shown:
            condition, a, b = (shown[arg][0] for arg in current.args)
            lines.extend([f"if ({condition}) {{", f"    {target} = {a}", "} else {", f"    {target} = {b}", "}"])
        else:
            lines.append(f"{target} = {(shown.get(current) or _show(current, shown))[0]}")

    for target, root in assignments:
        can_be_read = not target.endswith("'")
        for current in postorder([root], shown):
            if current.op == "const" and not math.isfinite(current.value):
                raise ModelError(f"the expression for `{target}` holds the number {current.value}")
            if current is root and current.args and can_be_read:
                continue
            text = _show(current, shown)
            repeated = uses[current] > 1 and len(text[0]) > _LONGEST_REPEATED and current.op not in CONDITIONS
            if current.op == "select" or (repeated and current.args):
                temporaries.append(next(fresh))
                assign(temporaries[-1], current)
                text = temporaries[-1], _ATOM
            shown[current] = text
        assign(target, root)
        if root not in shown:
            text = _show(root, shown)
            shown[root] = (target, _ATOM) if root.op == "select" or len(text[0]) > _LONGEST_REPEATED else text
    return [f"LOCAL {', '.join(temporaries)}"] * bool(temporaries) + lines
