"""Parse the C of a body's VERBATIM blocks. A C statement may open in one block and close in a later one."""

import re
from collections.abc import Sequence
from typing import Any

from ranvier.dslc.syntax import tree

# Called with its position in the body, this stands for an NMODL statement.
PLACEHOLDER = "_nmodl_statement"

_COMMENT = re.compile(r'("(?:[^"\\\n]|\\.)*")|/\*[\s\S]*?(?:\*/|\Z)|//.*')
_CONDITIONAL = re.compile(r"\s*#\s*(ifdef|ifndef|if|elif\w*|else|endif)\b(.*)")
# Macros whose value in today's NEURON is known.
_MACROS = {"0": False, "1": True, "NRNBBCORE": False, "CORENEURON_BUILD": False, "NRN_VERSION_GTEQ_8_2_0": True}
_PLUMBING = re.compile(r"\b(?:_threadargs(?:comma)?_|[A-Z]+CAST)\b|\b(?:static|reinterpret)_cast\s*<[\w\s*]+\*\s*>")
_TYPES = "typedef int IvocVect, Rand, nrnran123_State, Object, Symbol, FILE, uint32_t, size_t;"


class Unreadable(Exception):
    """C whose meaning is not known."""


def without_comments(code: str) -> str:
    return _COMMENT.sub(lambda match: match[1] or " ", code)


def _preprocessed(code: str) -> str:
    """The C without the lines that a known `#if` leaves out."""
    kept: list[str] = []
    branches: list[bool] = []
    for line in code.split("\n"):
        match = _CONDITIONAL.match(line)
        if not match:
            kept += [line] if all(branches) else []
        elif match[1] in ("else", "endif") and branches:
            branches[-1:] = [not branches[-1]] if match[1] == "else" else []
        elif match[1].startswith("if") and (macro := re.sub(r"defined|[!()\s]", "", match[2])) in _MACROS:
            branches.append(_MACROS[macro] != (match[1] == "ifndef" or "!" in match[2]))
        else:
            raise Unreadable
    if branches:
        raise Unreadable
    return "\n".join(kept)


def parse(statements: Sequence[tree.Node]) -> Any:
    """pycparser's `Compound` for the body. The file of each node's `coord` is the position of its VERBATIM block."""
    from pycparser import c_parser

    parts = [
        f'#line 1 "{k}"\n{without_comments(node.code)}' if isinstance(node, tree.Verbatim) else f"{PLACEHOLDER}({k});"
        for k, node in enumerate(statements)
    ]
    code = _PLUMBING.sub(" ", _preprocessed("\n".join(parts)))
    if re.search(r'(?m)^\s*#(?!line 1 ")', code):
        raise Unreadable
    try:
        last = c_parser.CParser().parse(f"{_TYPES} void _body() {{\n{code}\n}}").ext[-1]
    except (c_parser.ParseError, RecursionError, AssertionError, AttributeError):
        raise Unreadable from None
    if getattr(getattr(last, "decl", None), "name", None) != "_body":
        raise Unreadable
    return last.body


def empty_functions(code: str) -> list[str]:
    """The functions that C outside any block defines to do nothing."""
    return re.findall(r"\bvoid\s+(\w+)\s*\(\s*(?:void\s*)?\)\s*\{\s*\}", without_comments(code))


def macros(code: str) -> list[str]:
    return re.findall(r"(?m)^[ \t]*#[ \t]*define[ \t]+(\w+)", without_comments(code))
