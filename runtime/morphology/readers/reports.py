"""Errors and warnings that point at a line of a morphology file."""

import inspect
import warnings

from ranvier.dslc.diagnostics import ModelError, ModelWarning, Source, Span, describe

MAX_SAMPLES = 10_000_000

_READERS = ("ranvier.runtime.morphology.readers", "ranvier.workbench.formats")


def line_span(source: Source, line: int) -> Span:
    """The whole of a line, counted from 1."""
    text = source.text
    start = len(text) - len(text.split("\n", int(line) - 1)[-1])
    end = text.find("\n", start)
    return Span(source, start, len(text) if end < 0 else end)


def warn(message: str, span: Span | None, hint: str | None = None) -> None:
    """Warn in the name of the reader's caller."""
    level, frame = 1, inspect.currentframe()
    while frame is not None and str(frame.f_globals.get("__package__")).startswith(_READERS):
        level, frame = level + 1, frame.f_back
    warnings.warn(describe("warning", message, span, hint), ModelWarning, stacklevel=level)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def check_size(source: Source, count: int, what: str, limit: int) -> None:
    if count > limit:
        raise ModelError(f"{source.name} has {count:,} {what}; the limit is {limit:,}")
