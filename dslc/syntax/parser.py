"""Parse a .mod file and the files that it includes."""

import re
from collections.abc import Callable
from functools import cache
from pathlib import Path

from lark import Lark, UnexpectedCharacters, UnexpectedToken

from ranvier.dslc.diagnostics import ModelError, Source, Span, nearest
from ranvier.dslc.syntax import tree
from ranvier.dslc.syntax.build import Builder, current_source
from ranvier.dslc.syntax.comments import without_comments

MAX_NESTING = 100
MAX_INCLUDE_DEPTH = 16
MAX_INCLUDES = 256

Includer = Callable[[tree.Include], Source]

_TERMINALS = {
    "NAME": "a name",
    "NUMBER": "a number",
    "STRING": "a string",
    "UNIT": "a unit in brackets",
    "$END": "the end of the file",
    "PRIMES": "`'`",
    "REACTS": "`~`",
    "VERBATIM": "`VERBATIM`",
    "_TYPE": "`TYPE`",
    "_CONTROL": "`CONTROL`",
    "_COLLECT": "`COLLECT`",
} | dict.fromkeys(("OR", "AND", "EQUALS", "COMPARES", "TIMES", "CIRCUMFLEX"), "an operator")


@cache
def _parser() -> Lark:
    grammar = Path(__file__).with_name("nmodl.lark").read_text()
    return Lark(grammar, parser="lalr", transformer=Builder(), maybe_placeholders=False)


def parse(source: Source, include: Includer | None = None) -> list[tree.Node]:
    """The top-level nodes of a file, with those of each included file in the place of its INCLUDE."""
    included = 0

    def expand(current: Source, outer: tuple[str, ...]) -> list[tree.Node]:
        nonlocal included
        nodes: list[tree.Node] = []
        for node in _parse_one(current):
            if not isinstance(node, tree.Include):
                nodes.append(node)
                continue
            if include is None:
                raise ModelError(f"there is no folder in which to look for {node.path}", node.span)
            inner, included = include(node), included + 1
            if inner.text in outer:
                raise ModelError(f"{node.path} includes itself", node.span, "remove this INCLUDE")
            if len(outer) > MAX_INCLUDE_DEPTH or included > MAX_INCLUDES:
                limits = f"{MAX_INCLUDE_DEPTH} deep and {MAX_INCLUDES} in all"
                raise ModelError(f"INCLUDEs are limited to {limits}", node.span, "merge some of the files")
            nodes += expand(inner, (*outer, inner.text))
        return nodes

    return expand(source, (source.text,))


def _parse_one(source: Source) -> list[tree.Node]:
    code = without_comments(source)
    token = current_source.set(source)
    try:
        nodes: list[tree.Node] = _parser().parse(code)  # type: ignore[assignment]
    except (UnexpectedToken, UnexpectedCharacters) as error:
        raise _syntax_error(source, code, error) from None
    finally:
        current_source.reset(token)
    _check_nesting(nodes)
    return nodes


def _check_nesting(nodes: list[tree.Node]) -> None:
    for _ in range(MAX_NESTING):
        nodes = [child for node in nodes for child in tree.children(node)]
    if nodes:
        hint = "name the inner parts with LOCAL variables"
        raise ModelError(f"this is nested more than {MAX_NESTING} levels deep", nodes[0].span, hint)


def _syntax_error(source: Source, code: str, error: UnexpectedToken | UnexpectedCharacters) -> ModelError:
    if isinstance(error, UnexpectedCharacters):
        start = error.pos_in_stream or 0
        hints = {";": "statements need no `;`", "#": "a comment starts with `:`", '"': "this string never ends"}
        hint = hints.get(code[start], "outside comments, a .mod file holds only ASCII names, numbers and operators")
        return ModelError(f"unexpected character {code[start]!r}", Span(source, start, start + 1), hint)
    if error.token.type == "$END":
        return _unfinished(source, code)
    start = error.token.start_pos or 0
    word = "(" if error.token.type == "UNIT" else str(error.token).split()[0]
    expected = sorted({_TERMINALS.get(name) or f"`{_spelling(name)}`" for name in error.accepts or error.expected})
    keywords = [text.strip("`") for text in expected if text[1].isalpha() and text[0] == "`"]
    hint = nearest(word, keywords) if word.isidentifier() else ""
    if not hint.startswith("did you"):
        plain = [text for text in expected if text.strip("`") not in keywords]
        shown = expected if len(expected) <= 8 else [*plain, "a keyword"] if keywords else plain
        hint = f"expected {' or '.join(shown)}"
    if code.count("{", 0, start) > code.count("}", 0, start) and word.isupper() and word.isalpha() and len(word) > 4:
        hint += "; is a `}` missing above?"
    return ModelError(f"unexpected `{word}`", Span(source, start, start + len(word)), hint)


def _spelling(terminal: str) -> str:
    return _parser().get_terminal(terminal).pattern.value


def _unfinished(source: Source, code: str) -> ModelError:
    opened: list[int] = []
    for match in re.finditer("[{}]", code):
        opened[len(opened) - (match[0] == "}") :] = [match.start()] if match[0] == "{" else []
    if opened:
        return ModelError("this `{` is never closed", Span(source, opened[-1], opened[-1] + 1), "add a `}`")
    end = len(code.rstrip())
    return ModelError("the file ends in the middle of a block", Span(source, end - 1, end), "complete it")
