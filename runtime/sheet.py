"""Columns of numbers in a text file, however they were typed or exported. What is ambiguous is refused at its line."""

import csv
import re
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ranvier.dslc.diagnostics import ModelError, Source
from ranvier.runtime.morphology.readers.reports import check_size, counted, line_span

MAX_LINES = 5_000_000

_LOOKALIKES = str.maketrans({"\u00a0": " ", "\u202f": " ", "\u2212": "-", "\u200b": None, "\ufeff": None})
_PADDING = " \t\f\v,;|\"'"
_STARTS_WITH_NUMBER = re.compile(r"""[\s,;|"']*+[-+]?+[.,]?+\d[\d.]*+(?:[eE][-+]?+\d++)?+(?:[\s,;|"']|$)""", re.ASCII)
_NUMBER = re.compile(r"[-+]?+(?:\d++[.,]?+\d*+|[.,]\d++)(?:[eE][-+]?+\d++)?+", re.ASCII)
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_WORD = re.compile(r'"[^"]*+"|[^\s(\[]++(?:\s*+[(\[][^)\]]*+[)\]])?+|\S++')
_RULE = re.compile(r"[-=_+*:#|\s]++")
_PLAIN = "write numbers with no thousands separator and no unit"


def _delimiter(row: str) -> str:
    """A space stands for any run of white space."""
    bare = re.sub(r'"[^"]*+"', "0", row).strip()
    if found := next((mark for mark in ";|" if mark in bare), None):
        return found
    if re.match(r"[^\s,]*+,[^\s,]*+,\S*?(?:[^\W\d_]{2}|(?<=,)[^\W\d_])", bare):
        return ","  # Any spaces are within a note.
    if re.search(r"[^,\s]\s++[^,\s]", bare):
        return "\t" if "\t" in bare and not re.search(r"[^\s] ++[^\s]|\t\s*\t", bare) else " "
    return "," if "," in bare else " "


class Sheet:
    """`above` is the lines of text over the first row, each with its number. `lines` has each row's number."""

    def __init__(self, source: Source, decimal: str | None = None) -> None:
        if decimal not in (None, ".", ","):
            raise ModelError(f'`decimal` is "." or ",", and not {decimal!r}')
        if "\0" in source.text:
            raise ModelError(f"{source.name} is not a text file", hint="export it as CSV")
        check_size(source, source.text.count("\n"), "lines", MAX_LINES)
        self.source, self.decimal = source, decimal
        texts = source.text.translate(_LOOKALIKES).split("\n")
        filled = [number for number, text in enumerate(texts, 1) if text.strip(_PADDING)]
        first = next((number for number in filled if _STARTS_WITH_NUMBER.match(texts[number - 1])), None)
        if first is None:
            span, hint = line_span(source, filled[0]) if filled else None, "a row is a time, as a number, and a value"
            raise ModelError("found no row of numbers" if filled else f"{source.name} is empty", span, hint)
        self.above = [(number, texts[number - 1].strip(" ")) for number in filled if number < first]
        self.above = [(number, text) for number, text in self.above if not _RULE.fullmatch(text)]
        self.lines = [number for number in filled if number >= first and texts[number - 1].lstrip()[:1] != "#"]
        # A hash that a letter follows at once may be a spreadsheet's `#N/A`.
        self._rows = [re.sub(r"\s#(?:\s.*)?$", "", row) if "#" in (row := texts[k - 1]) else row for k in self.lines]
        self.delimiter = _delimiter(self._rows[0])
        self.width = len(self.cells(self._rows[0], first))

    def error(self, line: int, message: str, hint: str | None = None) -> ModelError:
        return ModelError(message, line_span(self.source, line), hint)

    def cells(self, text: str, line: int) -> list[str]:
        """Without the empty ones at the end."""
        if self.delimiter == " ":
            return [word.strip("\"'") for word in _WORD.findall(text)]
        try:
            quoted = csv.reader([text], delimiter=self.delimiter, skipinitialspace=True) if '"' in text else None
            found = [cell.strip(" \t'") for cell in (next(quoted) if quoted else text.split(self.delimiter))]
        except csv.Error as error:
            raise self.error(line, f"this line cannot be read: {error}") from None
        while found and not found[-1]:
            found.pop()
        return found

    def has_points(self) -> bool:
        return any("." in row for row in self._rows)

    def has_numbers(self, column: int) -> bool:
        """Loosely, so that a column of faulty numbers is not taken for one of notes."""
        rows = map(self.cells, self._rows, self.lines)
        return any(column < len(cells) and re.match(r"\W*\d", cells[column]) for cells in rows)

    def numbers(self, columns: list[int], width: int) -> NDArray[np.float64]:
        """The chosen columns, of rows that have at most `width` cells."""
        found, numeric = [], cache(self.has_numbers)
        for line, row in zip(self.lines, self._rows, strict=True):
            cells = self.cells(row, line)
            for column in columns:
                if column >= len(cells) or not cells[column]:
                    raise self.error(line, f"this row has nothing in column {column + 1}", "fill it, or delete the row")
                if not _NUMBER.fullmatch(cells[column]):
                    hint = _PLAIN if re.search(r"\d", cells[column]) else "start a line with `#` to have it skipped"
                    raise self.error(line, f"`{cells[column][:40]}` is not a number", hint)
                found.append(cells[column])
            # Between spaces an empty cell cannot be seen, and would shift those after it.
            if len(cells) > width or (len(cells) < width and self.delimiter == " " and numeric(len(cells))):
                hint = "numbers with a decimal comma need semicolons between them" if self.delimiter == "," else _PLAIN
                hint = "fill it, or delete the row" if len(cells) < width else hint
                raise self.error(line, f"this row has {counted(len(cells), 'cell')}, and the table {width}", hint)
        self._check_marks(found, len(columns))
        values = np.array([float(cell.replace(",", ".")) for cell in found]).reshape(-1, len(columns))
        if (huge := np.flatnonzero(np.isinf(values).any(axis=1))).size:
            raise self.error(self.lines[huge[0]], "a number here is too large")
        return values

    def _check_marks(self, cells: list[str], across: int) -> None:
        commas = [k for k, cell in enumerate(cells) if "," in cell]
        point = next((k for k, cell in enumerate(cells) if "." in cell), None)
        if commas and (point is not None or self.decimal == "."):
            message = f"`{cells[commas[0]][:40]}` has a comma, in a table whose decimal mark is a point"
            raise self.error(self.lines[commas[0] // across], message, _PLAIN)
        if point is not None and self.decimal == ",":
            message = f"`{cells[point][:40]}` has a point, in a table whose decimal mark is a comma"
            raise self.error(self.lines[point // across], message, _PLAIN)
        if commas and self.decimal is None and all(_THOUSANDS.fullmatch(cells[k]) for k in commas):
            message = f"the comma in `{cells[commas[0]]}` could mark decimals or thousands"
            raise self.error(self.lines[commas[0] // across], message, f'pass `decimal=","`, or {_PLAIN}')


def as_text(cell: Any) -> Any:
    """A spreadsheet would take text that starts like a formula for one, unless it has an apostrophe before it."""
    return f"'{cell}" if isinstance(cell, str) and re.match(r"[\t\r]|\s*+[-+=@]", cell) else cell


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))
