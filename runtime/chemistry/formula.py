"""Formulas: expressions of the IR in the names of a model, and their text."""

import math
import re
from collections.abc import Mapping
from functools import cached_property
from typing import Any

from ranvier.dslc.diagnostics import ModelError, Span
from ranvier.dslc.ir.expr import Expr, Ref, as_number, var
from ranvier.dslc.ir.graph import postorder, variables

MAX_PRINTED_OPERATIONS = 1_000_000

TIME = var(Ref("clock", "t"))
RESERVED = ("t", "pi", "inf", "nan")

_PLAIN_NAME = re.compile(r"[^\W\d]\w*(\.[^\W\d]\w*)*")
_INFIX = {
    "or": ("||", 1),
    "and": ("&&", 2),
    "lt": ("<", 3),
    "le": ("<=", 3),
    "eq": ("==", 3),
    "add": ("+", 4),
    "sub": ("-", 4),
    "mul": ("*", 5),
    "div": ("/", 5),
}
_PREFIX, _ATOM = 6, 7


def symbol(name: str) -> Expr:
    return var(Ref("model", name))


def rate_of(name: str) -> Expr:
    """How fast what a name stands for is changing."""
    return var(Ref("slope", name))


def quoted(name: str) -> str:
    """A name as it is written in a formula or an equation."""
    return name if _PLAIN_NAME.fullmatch(name) and name not in RESERVED else f"`{name}`"


def number_text(value: float) -> str:
    return repr(float(value)).removesuffix(".0")


def written_out(expression: Expr) -> list[Expr]:
    """The nodes in postorder, if the expression is of a size that can be written with nothing shared."""
    order = postorder([expression])
    sizes: dict[Expr, int] = {}
    for current in order:
        sizes[current] = 1 + sum(sizes[arg] for arg in current.args)
    if sizes[expression] > MAX_PRINTED_OPERATIONS:
        raise ModelError(f"written out, a formula has over {MAX_PRINTED_OPERATIONS:,} operations")
    return order


def _show(current: Expr, shown: Mapping[Expr, tuple[str, int]]) -> tuple[str, int]:
    """The text of one operation, and how tightly it binds."""

    def operand(k: int, at_least: int) -> str:
        text, binding = shown[current.args[k]]
        return text if binding >= at_least else f"({text})"

    match current.op:
        case "const" | "bool":
            return number_text(current.value), _PREFIX if math.copysign(1, current.value) < 0 else _ATOM
        case "var":
            space, name = current.value
            return {"clock": "t", "slope": f"rate_of({quoted(name)})"}.get(space, quoted(name)), _ATOM
        case "neg" | "not":
            return ("-" if current.op == "neg" else "!") + operand(0, _ATOM), _PREFIX
        case "select":
            return f"{operand(0, 1)} ? {operand(1, 1)} : {operand(2, 0)}", 0
    if current.op in _INFIX:
        sign, binding = _INFIX[current.op]
        return f"{operand(0, binding + (binding == 3))} {sign} {operand(1, binding + 1)}", binding
    return f"{current.op}({', '.join(operand(k, 0) for k in range(len(current.args)))})", _ATOM


class Formula:
    """An expression that never changes. `str` gives its text, and `names` what it reads."""

    def __init__(self, expression: Expr, text: str | None = None, spans: Mapping[str, Span] | None = None) -> None:
        self._expression, self._text, self._spans = as_number(expression), text, spans or {}

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(ref.name for ref in variables([self._expression]) if ref.space != "clock"))

    def __str__(self) -> str:
        if self._text is None:
            shown: dict[Expr, tuple[str, int]] = {}
            for current in written_out(self._expression):
                shown[current] = _show(current, shown)
            self._text = shown[self._expression][0]
        return self._text

    def __repr__(self) -> str:
        return repr(str(self))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Formula) and other._expression is self._expression

    def __hash__(self) -> int:
        return id(self._expression)

    def __deepcopy__(self, memo: Any) -> "Formula":
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        from ranvier.runtime.chemistry.parsing import parse_formula

        return parse_formula, (str(self),)


def expression_of(formula: Formula) -> Expr:
    return formula._expression


def span_of(formula: Formula, name: str) -> Span | None:
    """Where a formula that came from text reads a name."""
    return formula._spans.get(name)
