"""The formulas that LEMS and ChannelML write in attributes."""

import re
from collections.abc import Mapping
from functools import lru_cache

from ranvier.dslc.diagnostics import ModelError
from ranvier.dslc.ir.expr import Expr
from ranvier.dslc.ir.graph import rewrite, variables
from ranvier.runtime.chemistry.formula import RESERVED, expression_of, symbol
from ranvier.runtime.chemistry.parsing import parse_formula
from ranvier.runtime.morphology.readers.xml_tree import Element
from ranvier.workbench.gates.expression import Expression, Operand, combined

MAX_FORMULA_CHARACTERS = 100_000

_OPERATORS = {
    "gt": ">", "lt": "<", "geq": ">=", "ge": ">=", "leq": "<=", "le": "<=", "eq": "==", "neq": "!=", "ne": "!=",
    "and": "&&", "or": "||",
}  # fmt: skip
_FUNCTIONS = {"H": "step", "ln": "log", "sign": "signum"}
_DOTTED = re.compile(rf"\.({'|'.join(_OPERATORS)})\.")
_CALLED = re.compile(rf"\b({'|'.join(_FUNCTIONS)})(?=\s*\()")
_ORDINARY_HERE = re.compile(rf"\b({'|'.join(RESERVED)})\b")


@lru_cache(maxsize=4096)
def _tree(text: str) -> Expr:
    text = _DOTTED.sub(lambda match: f" {_OPERATORS[match[1]]} ", text)
    text = _CALLED.sub(lambda match: _FUNCTIONS[match[1]], text)
    return expression_of(parse_formula(_ORDINARY_HERE.sub(r"`\1`", text)))


def parsed(text: str, element: Element) -> Expr:
    if len(text) > MAX_FORMULA_CHARACTERS:
        raise element.error(f"the formula is longer than the limit of {MAX_FORMULA_CHARACTERS:,} characters")
    try:
        return _tree(text)
    except ModelError as error:
        fault = str(error).splitlines()[0].partition("error: ")[2]
        raise element.error(f"in the formula `{shortened(text)}`: {fault}") from None


def shortened(text: str) -> str:
    text = " ".join(text.split())
    return text if len(text) <= 80 else f"{text[:77]}..."


def names_in(tree: Expr) -> list[str]:
    return [ref.name for ref in variables([tree])]


def substituted(tree: Expr, meanings: Mapping[str, Operand]) -> Expression:
    def build(*trees: Expr) -> Expr:
        return rewrite([tree], dict(zip(map(symbol, meanings), trees, strict=True)))[0]

    return combined(build, *meanings.values())


def identifier(name: str) -> str:
    """A name that NMODL can spell."""
    word = re.sub(r"\W", "_", name, flags=re.ASCII)
    return word if word[:1].isalpha() else f"x{word}"
