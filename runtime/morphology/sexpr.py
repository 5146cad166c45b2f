"""A reader of s-expressions that keeps each node's place in the source."""

import math
import re
from typing import Literal, NamedTuple

from ranvier.dslc.diagnostics import ModelError, Source, Span

MAX_NESTING = 10_000

_TOKEN = re.compile(
    r"""(?P<open>\() | (?P<close>\)) | (?P<comment>;[^\n]*) | (?P<string>"[^"]*") | (?P<unclosed>")
      | (?P<integer>[-+]?[0-9]{1,30}(?![^\s();"]))
      | (?P<real>[-+]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?(?![^\s();"]))
      | (?P<symbol>[^\s();"]+)""",
    re.VERBOSE,
)


class Atom(NamedTuple):
    """A number, a string without its quotes, or any other word."""

    kind: Literal["integer", "real", "string", "symbol"]
    value: int | float | str
    span: Span


class Group(NamedTuple):
    """What stands between a pair of parentheses."""

    items: "list[Atom | Group]"
    span: Span

    @property
    def head(self) -> str | None:
        """The symbol that opens the group, if one does."""
        first = self.items[0] if self.items else None
        return str(first.value) if isinstance(first, Atom) and first.kind == "symbol" else None


Node = Atom | Group


def read_all(source: Source) -> list[Node]:
    """Every expression of a source. A `;` starts a comment."""
    items: list[Node] = []
    enclosing: list[tuple[list[Node], int]] = []
    for token in _TOKEN.finditer(source.text):
        kind = token.lastgroup
        start, end = token.span()
        if kind == "open":
            if len(enclosing) == MAX_NESTING:
                raise ModelError(f"parentheses are nested more than {MAX_NESTING:,} deep", Span(source, start, end))
            enclosing.append((items, start))
            items = []
        elif kind == "close":
            if not enclosing:
                raise ModelError("this `)` closes nothing", Span(source, start, end))
            outer, opened = enclosing.pop()
            outer.append(Group(items, Span(source, opened, end)))
            items = outer
        elif kind != "comment":
            items.append(_atom(kind, token[0], Span(source, start, end)))
    if enclosing:
        opened = enclosing[-1][1]
        raise ModelError("this `(` is never closed", Span(source, opened, opened + 1))
    return items


def read_one(source: Source) -> Node:
    """The single expression that a source holds."""
    nodes = read_all(source)
    if not nodes:
        raise ModelError("expected an expression, but there is none", Span(source, 0, 0))
    if len(nodes) > 1:
        raise ModelError("there is more text after the end of the expression", nodes[1].span)
    return nodes[0]


def _atom(kind: str | None, text: str, span: Span) -> Atom:
    if kind == "symbol":
        return Atom("symbol", text, span)
    if kind == "integer":
        return Atom("integer", int(text), span)
    if kind == "string":
        return Atom("string", text[1:-1], span)
    if kind == "unclosed":
        raise ModelError("this string has no closing quote", span)
    if math.isinf(value := float(text)):
        raise ModelError("this number is too large", span)
    return Atom("real", value, span)


def spell(value: int | float | str) -> str:
    """The shortest text of a number or string that reads back as the same value."""
    return f'"{value}"' if isinstance(value, str) else str(value).removesuffix(".0")
