"""The one form in which faults in a user's text are reported."""

from collections.abc import Iterable
from typing import NamedTuple

_SHOWN_COLUMNS = 140


class Source(NamedTuple):
    """A text, with `\\n` line ends, and the name by which messages refer to it."""

    name: str
    text: str


class Span(NamedTuple):
    """The characters `start:end` of a source."""

    source: Source
    start: int
    end: int

    def __repr__(self) -> str:
        return self.place

    @property
    def text(self) -> str:
        return self.source.text[self.start : self.end]

    @property
    def line(self) -> int:
        return self.source.text.count("\n", 0, self.start) + 1

    @property
    def column(self) -> int:
        return self.start - self.source.text.rfind("\n", 0, self.start)

    @property
    def place(self) -> str:
        return f"{self.source.name}:{self.line}:{self.column}"

    def to(self, other: "Span") -> "Span":
        return Span(self.source, self.start, other.end)

    def underlined(self) -> str:
        """The span's first line, cut to a readable length, with carets under the span."""
        text = self.source.text
        begin = max(self.start - self.column + 1, self.start - _SHOWN_COLUMNS // 2)
        line = text[begin : begin + _SHOWN_COLUMNS].partition("\n")[0]
        line = "".join(character if character.isprintable() else " " for character in line)
        offset = self.start - begin
        carets = "^" * max(1, min(self.end - self.start, len(line.rstrip()) - offset))
        return f"{self.line:5} | {line.rstrip()}\n      | {' ' * offset}{carets}"


def describe(severity: str, message: str, span: Span | None, hint: str | None = None) -> str:
    lines = [f"{span.place}: {severity}: {message}", span.underlined()] if span else [message]
    return "\n".join([*lines, f"  help: {hint}"] if hint else lines)


class ModelError(RuntimeError, ValueError):
    """Input that cannot be used. It is both of the types that Arbor scripts catch."""

    def __init__(self, message: str, span: Span | None = None, hint: str | None = None) -> None:
        super().__init__(describe("error", message, span, hint))


class ModelWarning(UserWarning):
    """Input that can be used, but perhaps not with the meaning that its author had in mind."""


def nearest(name: str, known: Iterable[str]) -> str:
    """A hint that names the known words most like `name`, or lists them if none is alike."""
    import difflib

    words = sorted(set(known))
    folded = difflib.get_close_matches(name.lower(), {word.lower() for word in words}, n=3)
    if alike := [word for match in folded for word in words if word.lower() == match]:
        return f"did you mean {' or '.join(f'`{word}`' for word in alike)}?"
    if not words:
        return "there are none to choose from"
    return f"choose from {', '.join(f'`{word}`' for word in words[:20])}{', ...' if len(words) > 20 else ''}"
