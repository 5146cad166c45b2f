"""From the text of a formula or of a reaction's equation to its meaning."""

import math
import operator
from collections.abc import Callable
from functools import cache, partial, reduce
from pathlib import Path
from typing import Any, NamedTuple

from ranvier.dslc.diagnostics import ModelError, Source, Span, nearest
from ranvier.dslc.ir.expr import Expr, as_condition, as_number, const, node, select
from ranvier.dslc.ir.functions import COMPOSITES, PRIMITIVES, call, power
from ranvier.runtime.chemistry.formula import TIME, Formula, rate_of, symbol

_CONSTANTS = {"t": TIME, "pi": const(math.pi), "inf": const(math.inf), "nan": const(math.nan)}
_OPERATORS: dict[str, Callable[[Expr, Expr], Expr]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": Expr.equals,
    "!=": lambda a, b: ~a.equals(b),
}
_FUNCTIONS: dict[str, tuple[int, Callable[..., Expr]]] = {
    **{name: (row.arity, partial(call, name)) for name, row in PRIMITIVES.items()},
    **COMPOSITES,
    "factorial": (1, partial(node, "factorial")),
}
_HINTS = {
    "formula": "a formula looks like `vmax * A^2 / (K^2 + A^2)`; put an unusual name between backticks",
    "equation": "an equation looks like `A + 2 B <-> C` or `A -> B`; put an unusual name between backticks",
}


class Equation(NamedTuple):
    reactants: tuple[tuple[str, float], ...]
    products: tuple[tuple[str, float], ...]
    reversible: bool
    spans: dict[str, Span]


@cache
def _parser() -> Any:
    from lark import Lark

    grammar = Path(__file__).with_name("text.lark").read_text()
    return Lark(grammar, parser="lalr", start=list(_HINTS), maybe_placeholders=False)


def _tree(source: Source, start: str) -> Any:
    from lark import UnexpectedCharacters, UnexpectedToken

    try:
        return _parser().parse(source.text, start)
    except UnexpectedCharacters as error:
        begin, word = error.pos_in_stream or 0, error.char
    except UnexpectedToken as error:
        begin, word = error.token.start_pos or 0, str(error.token)
    if not word:
        end = len(source.text.rstrip())
        raise ModelError(f"the {start} ends too soon", Span(source, max(end - 1, 0), end), _HINTS[start])
    raise ModelError(f"unexpected `{word}`", Span(source, begin, begin + len(word)), _HINTS[start])


def _call(name: str, arguments: list[Expr], span: Span) -> Expr:
    if name == "rate_of":
        if len(arguments) != 1 or arguments[0].op != "var" or arguments[0].value.space != "model":
            raise ModelError("`rate_of` takes one name", span)
        return rate_of(arguments[0].value.name)
    if name not in _FUNCTIONS:
        raise ModelError(f"there is no function `{name}`", span, nearest(name, _FUNCTIONS))
    arity, function = _FUNCTIONS[name]
    if len(arguments) != arity:
        raise ModelError(f"`{name}` takes {arity} argument{'s' * (arity > 1)}, not {len(arguments)}", span)
    return function(*map(as_number, arguments))


def _operation(rule: str, items: list[Any]) -> Expr:
    match rule:
        case "formula":
            return as_number(items[0])
        case "number":
            return const(float(items[0]))
        case "choice":
            return select(as_condition(items[0]), as_number(items[1]), as_number(items[2]))
        case "either" | "both":
            return reduce(operator.or_ if rule == "either" else operator.and_, map(as_condition, items[::2]))
        case "unary" if items[0] == "!":
            return ~as_condition(items[1])
        case "unary":
            return -as_number(items[1]) if items[0] == "-" else as_number(items[1])
        case "power":
            return power(as_number(items[0]), as_number(items[1]))
    value: Expr = items[0]
    for sign, operand in zip(items[1::2], items[2::2], strict=True):
        value = _OPERATORS[sign](as_number(value), as_number(operand))
    return value


def parse_formula(text: str, name: str = "formula") -> Formula:
    """`name` is what messages call the text."""
    source = Source(name, text)
    root = _tree(source, "formula")
    spans: dict[str, Span] = {}
    values: dict[int, Expr] = {}
    for tree in root.iter_subtrees():
        items: list[Any] = [values.get(id(child), child) for child in tree.children]
        if tree.data not in ("name", "call"):
            values[id(tree)] = _operation(tree.data, items)
            continue
        word, span = str(items[0]), Span(source, items[0].start_pos, items[0].end_pos)
        if tree.data == "call":
            values[id(tree)] = _call(word, items[1:], span)
        else:
            spans.setdefault(word.strip("`"), span)
            values[id(tree)] = _CONSTANTS[word] if word in _CONSTANTS else symbol(word.strip("`"))
    return Formula(values[id(root)], text, spans)


def parse_equation(text: str) -> Equation:
    if not isinstance(text, str):
        raise TypeError(f"an equation is text such as 'A + B <-> C', not {type(text).__name__}")
    source = Source("equation", text)
    left, arrow, right = _tree(source, "equation").children
    spans: dict[str, Span] = {}
    sides = []
    for side in (left, right):
        counts: dict[str, float] = {}
        for *count, word in (term.children for term in side.children):
            name = word.strip("`")
            spans.setdefault(name, Span(source, word.start_pos, word.end_pos))
            counts[name] = counts.get(name, 0) + (float(count[0]) if count else 1.0)
        sides.append(tuple(counts.items()))
    if not spans:
        raise ModelError("the equation names no pool", Span(source, arrow.start_pos, arrow.end_pos), _HINTS["equation"])
    return Equation(sides[0], sides[1], arrow == "<->", spans)
