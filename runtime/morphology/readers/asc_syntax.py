"""The text of a Neurolucida file as nested groups."""

import math
import re
from typing import NamedTuple

from ranvier.dslc.diagnostics import ModelError, Source, Span
from ranvier.runtime.morphology.readers.reports import MAX_SAMPLES, check_size

MAX_DEPTH = 10_000

_NUMBER = r"[-+]?+(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)(?:[eE][-+]?+[0-9]++)?+"
_IS_NUMBER = re.compile(_NUMBER).fullmatch
# Nearly all of a file is plain points, so each is one token. `_closed` finds those that are written otherwise.
_TOKEN = re.compile(
    rf"""(?:[\s,]++|;[^\n]*+)*+
    (?: (\(\s*+({_NUMBER})\s++({_NUMBER})\s++({_NUMBER})\s++({_NUMBER})\s*+\))
      | ("[^"]*+"|[^\s,;()<>|"]++|.)
      | \Z )""",
    re.VERBOSE,
)


class Point(NamedTuple):
    """`(x y z diameter label)`. The diameter is NaN where it is left out."""

    x: float
    y: float
    z: float
    diameter: float
    start: int
    label: str = ""


class Word(NamedTuple):
    """A symbol, a number, a string with its quotes, or one of `<`, `>` and `|`."""

    text: str
    start: int

    @property
    def is_number(self) -> bool:
        return bool(_IS_NUMBER(self.text))


class Group(NamedTuple):
    items: "list[Item]"
    start: int

    @property
    def head(self) -> str:
        """The word with which the group opens, in lower case, or nothing."""
        return self.items[0].text.lower() if self.items and isinstance(self.items[0], Word) else ""


Item = Point | Word | Group


def span_of(source: Source, item: Item) -> Span:
    return Span(source, item.start, item.start + (len(item.text) if isinstance(item, Word) else 1))


def _closed(group: Group) -> Group | Point:
    if not 3 <= len(group.items) <= 5:
        return group
    words = [item for item in group.items if isinstance(item, Word)]
    if len(words) < len(group.items):
        return group
    label = words.pop().text.strip('"') if len(words) == 5 and not words[4].is_number else ""
    if len(words) == 5 or not all(word.is_number for word in words):
        return group
    x, y, z, diameter, *_ = *(float(word.text) for word in words), math.nan
    return Point(x, y, z, diameter, group.start, label)


def parse(source: Source) -> list[Item]:
    check_size(source, source.text.count("("), "opening brackets", MAX_SAMPLES)
    items: list[Item] = []
    opened = [Group(items, 0)]
    for token in _TOKEN.finditer(source.text):
        point, x, y, z, diameter, word = token.groups()
        if point:
            items.append(tuple.__new__(Point, (float(x), float(y), float(z), float(diameter), token.start(1), "")))
        elif word == "(":
            if len(opened) > MAX_DEPTH:
                raise ModelError(f"brackets nest deeper than the limit of {MAX_DEPTH:,}", Span(source, *token.span(6)))
            items = []
            opened.append(Group(items, token.start(6)))
        elif word == ")":
            if len(opened) == 1:
                raise ModelError("this `)` closes nothing", Span(source, *token.span(6)))
            closed = _closed(opened.pop())
            items = opened[-1].items
            items.append(closed)
        elif word == '"':
            raise ModelError("this string is never closed", Span(source, *token.span(6)))
        elif word:
            items.append(Word(word, token.start(6)))
    if len(opened) > 1:
        raise ModelError("this `(` is never closed", span_of(source, opened[-1]), "the file may have been cut short")
    return items
