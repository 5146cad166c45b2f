"""The text of an SWC file as a table of numbers, however it was typed or exported."""

import re
from typing import NamedTuple

import numpy as np

from ranvier.dslc.diagnostics import ModelError, Source
from ranvier.runtime.morphology.primitives import Floats, Ints
from ranvier.runtime.morphology.readers.reports import MAX_SAMPLES, check_size, counted, line_span, warn

_HEADINGS = {
    "id": r"n|#|no|id|index|(point|sample|node)(no|id|number|index)?",
    "tag": r"t|tag|label|(swc|node|sample|structure)?type(id)?|structure(id|identifier)?",
    "x": r"x(pos|position|coord)?",
    "y": r"y(pos|position|coord)?",
    "z": r"z(pos|position|coord)?",
    "radius": r"r|rad|radius",
    "parent": r"p|pid|par|link|parent(sample|node)?(no|id|index)?",
}
COLUMNS = tuple(_HEADINGS)
_STANDARD = list(range(len(COLUMNS)))
_HEADER_LINES = 20
_LAYOUT = f"a sample is seven numbers: {', '.join(COLUMNS)}"

_NUMBER = re.compile(r"[-+]?+(?:(?:\d++\.?+\d*+|\.\d++)(?:e[-+]?+\d++)?+|nan|inf)", re.IGNORECASE | re.ASCII)
_PADDING = " \t\f\v,;\"'"
_LOOKALIKES = {"\u00a0": " ", "\u202f": " ", "\u2212": "-", "\u200b": "", "\ufeff": ""}
_SPREADSHEET_ERROR = re.compile(r"""^[-+.,;"\deE \t]*+#(?:N/A|NV|DIV/0!|NAME\?|[A-Z]{3,6}!)"?[,; \t]++"?-?\d""", re.M)
_DIAMETER_COLUMN = re.compile(r"\bx\W+y\W+z\W+(?:d|diam|diameter)\b", re.IGNORECASE)
_BRACKETED = re.compile(r"\s?[(\[][^()\[\]]*+[)\]]")


class Table(NamedTuple):
    """`values` has the `COLUMNS`; `lines` count from 1; `preamble` is the lines above the first sample."""

    source: Source
    values: Floats
    lines: Ints
    preamble: list[str]


def _words(line: str) -> list[str]:
    return re.findall(r"""[^\s,;"']+""", line.partition("#")[0][:1000])


def _is_sample(line: str) -> bool:
    """Loosely, so that a damaged sample is refused and not skipped as a title."""
    words = _words(line)
    numeric = [bool(_NUMBER.fullmatch(word)) for word in words[:7]]
    return sum(numeric) >= 5 or sum(numeric) == len(words) >= 3 or (len(words) >= 7 and all(numeric[:2]))


def looks_like_swc(text: str) -> bool:
    return any(_is_sample(line) and _NUMBER.fullmatch(_words(line)[0]) for line in text[:100_000].split("\n"))


def _delimiter(rows: list[str]) -> str | None:
    """None stands for any run of white space."""
    first = rows[0].partition("#")[0]
    if first.count(";") >= 2 and len(first.partition(";")[0].split()) <= 1:
        return ";"
    if first.count(",") >= 2 and sum(not word.endswith(",") for word in first.split()) < 7:
        return ","
    # Split at single tabs where they alone part the columns, so that an empty cell does not shift the rest.
    tabs = first.count("\t")
    exact = tabs >= 7 and all(len(cell.split()) == 1 for cell in first.split("\t")[:7])
    return "\t" if exact and all(row.count("\t") == tabs for row in rows) else None


def _heading_places(line: str, delimiter: str | None) -> list[int] | None:
    """Where a header row has each column, if it names them all."""
    cells = [re.sub(r"[^a-z#]|_[nuµ]m\b", "", cell.lower()) for cell in _BRACKETED.sub("", line).split(delimiter)]
    places = [[i for i, cell in enumerate(cells) if re.fullmatch(pattern, cell)] for pattern in _HEADINGS.values()]
    if not all(places):
        return None
    # A row counter, as pandas writes, may stand before the true id.
    return [places[0][-1], *(found[0] for found in places[1:])]


def _columns(source: Source, preamble: list[str], delimiter: str | None) -> list[int]:
    """A header row sets the order. A comment cannot, since Arbor reads such a file, and is only checked."""
    above = [(number, line) for number, line in enumerate(preamble, 1) if 0 < len(line) < 1000]
    for number, line in reversed(above[-_HEADER_LINES:]):
        comment = line.lstrip().startswith("#")
        places = _heading_places(line.lstrip("# \t") if comment else line, delimiter)
        diameter = not places and _DIAMETER_COLUMN.search(_BRACKETED.sub("", line))
        if diameter and not comment:
            hint = "halve that column and call it `radius`"
            raise ModelError("SWC holds radii, but this header names a diameter", line_span(source, number), hint)
        if places and not comment:
            return places
        if diameter or (places and places != sorted(places)):
            hint = "if the comment is right, remove its `#` to make it a header row"
            warn(f"the columns were read as {', '.join(COLUMNS)}, not as listed here", line_span(source, number), hint)
    return _STANDARD


def _numbers(rows: list[str], delimiter: str | None, places: list[int]) -> Floats:
    return np.loadtxt(rows, delimiter=delimiter, usecols=places, quotechar='"', ndmin=2)


def _first_unreadable(rows: list[str], delimiter: str | None, places: list[int]) -> int:
    low, high = 0, len(rows)
    while high - low > 1:
        middle = (low + high) // 2
        try:
            readable = len(_numbers(rows[low:middle], delimiter, places)) == middle - low
        except ValueError:
            readable = False
        low, high = (middle, high) if readable else (low, middle)
    return low


def _cells(row: str, delimiter: str | None) -> list[str]:
    return [cell.strip().strip('"') for cell in row.partition("#")[0].split(delimiter)]


def _fault(row: str, delimiter: str | None, places: list[int]) -> str:
    cells = _cells(row, delimiter)
    for column, place in zip(COLUMNS, places, strict=True):
        if place >= len(cells) or not cells[place]:
            return f"this sample has no {column}"
        if not _NUMBER.fullmatch(cells[place]):
            return f"the {column} `{cells[place][:40]}` is not a number"
    return "this line is not a sample"


def _with_decimal_points(
    source: Source, rows: list[str], lines: Ints, delimiter: str | None, places: list[int]
) -> list[str]:
    """The rows with decimal commas replaced, unless a comma could also part thousands."""
    commas = decimal = pointed = None
    for index, row in enumerate(rows):
        cells = (
            _cells(row, delimiter) if delimiter != "," else re.split(r',(?=(?:[^"]*+"[^"]*+")*+[^"]*+$)', row[:1000])
        )
        for cell in (cells[place].strip('" ') for place in places if place < len(cells)):
            pointed = pointed or "." in cell
            if "," in cell:
                commas = index if commas is None else commas
                decimal = decimal or not re.fullmatch(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?", cell)
    if commas is None:
        return rows
    if pointed or not decimal:
        hint = "write numbers with a decimal point and no thousands separator"
        raise ModelError("a comma here could mark decimals or thousands", line_span(source, lines[commas]), hint)
    if delimiter == ",":
        return [re.sub(r'"[^"]*+"', lambda cell: cell[0].replace(",", "."), row) for row in rows]
    return [row.replace(",", ".") for row in rows]


def read_table(source: Source) -> Table:
    text = source.text
    check_size(source, text.count("\n"), "lines", MAX_SAMPLES)
    if not text.isascii():
        for lookalike, plain in _LOOKALIKES.items():
            text = text.replace(lookalike, plain)
    if lost := _SPREADSHEET_ERROR.search(text, 0, text.rfind("#") + 100):
        span = line_span(source, text.count("\n", 0, lost.start()) + 1)
        raise ModelError("this sample holds a spreadsheet's error value", span, _LAYOUT)
    everything = text.split("\n")
    filled = [index for index, line in enumerate(everything) if line.lstrip(_PADDING)[:1] not in ("", "#")]
    begin = next((place for place, index in enumerate(filled) if _is_sample(everything[index])), None)
    if begin is None:
        if filled:
            raise ModelError("found no SWC samples", line_span(source, filled[0] + 1), _LAYOUT)
        return Table(source, np.empty((0, len(COLUMNS))), np.empty(0, np.int64), everything)
    end = len(filled)
    while not _is_sample(line := everything[filled[end - 1]]) and not line.lstrip(_PADDING)[0].isdigit():
        end -= 1
    if end < len(filled):
        warn(
            f"left out {counted(len(filled) - end, 'line')} of text below the last sample",
            line_span(source, filled[end] + 1),
        )

    preamble = everything[: filled[begin]]
    rows = [everything[index] for index in filled[begin:end]]
    lines = np.array(filled[begin:end]) + 1
    delimiter = _delimiter(rows)
    places = _columns(source, preamble, delimiter)
    for last_try in (False, True):
        try:
            values = _numbers(rows, delimiter, places)
            if len(values) == len(rows):  # An unclosed quote swallows lines.
                return Table(source, values, lines, preamble)
        except ValueError:
            pass
        if not last_try and "," in text:
            rows = _with_decimal_points(source, rows, lines, delimiter, places)
    index = _first_unreadable(rows, delimiter, places)
    raise ModelError(_fault(rows[index], delimiter, places), line_span(source, lines[index]), _LAYOUT)
