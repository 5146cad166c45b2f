"""Errors and warnings that point at a line of a file."""

import inspect
import warnings

from ranvier.dslc.diagnostics import ModelError, ModelWarning, Source, Span, describe

MAX_SAMPLES = 10_000_000


def line_span(source: Source, line: int) -> Span:
    """The whole of a line, counted from 1."""
    text = source.text
    start = len(text) - len(text.split("\n", int(line) - 1)[-1])
    end = text.find("\n", start)
    return Span(source, start, len(text) if end < 0 else end)


def warn(message: str, span: Span | None, hint: str | None = None) -> None:
    """Warn in the name of the nearest caller that is not Ranvier's own."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] == "ranvier":
        level, frame = level + 1, frame.f_back
    warnings.warn(describe("warning", message, span, hint), ModelWarning, stacklevel=level)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def check_size(source: Source, count: int, what: str, limit: int) -> None:
    if count > limit:
        raise ModelError(f"{source.name} has {count:,} {what}; the limit is {limit:,}")
