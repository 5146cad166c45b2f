"""A signal in time, such as a stimulus, from a text or CSV file."""

import re
import unicodedata
from dataclasses import dataclass
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ranvier.dslc.diagnostics import ModelError, nearest
from ranvier.dslc.text import PathLike, read_source
from ranvier.runtime import units as U
from ranvier.runtime.morphology.readers.reports import counted
from ranvier.runtime.sheet import Sheet, is_number

MAX_TABLE_BYTES = 128 << 20

_UNITS = {name: one for name, one in vars(U).items() if isinstance(one, U.unit) and one is not U.nil}
_UNITS |= {"sec": U.s, "seconds": U.s, "msec": U.ms, "milliseconds": U.ms, "°C": U.Celsius, "degC": U.Celsius}
_BRACKETED = re.compile(r"(.*?)\s*[(\[]\s*([^()\[\]]+?)\s*[)\]]")
_SUFFIXED = re.compile(r"(.+?)(?:\s+in\s+|\s*[_/ ,]\s*)([^_/ ,]+)")
_TIME = re.compile(r"t|time|times", re.IGNORECASE)


class Heading(NamedTuple):
    """`unit` is as the file spells it."""

    name: str
    unit: str = ""


@dataclass(frozen=True)
class signal_table:
    """`times` and `values` are each an array times its unit, or a bare array where no unit was stated or given."""

    name: str
    times: Any
    values: Any

    @property
    def envelope(self) -> list[tuple[Any, Any]]:
        """The points, as `i_clamp` and `voltage_clamp` take them."""
        return list(zip(self.times, self.values, strict=True))


def _unit(text: str) -> U.unit | None:
    return _UNITS.get(text.replace("µ", "u").replace("\u03bc", "u"))


def _heading(cell: str) -> Heading:
    """Outside brackets, a lone letter is no unit, for `V_m` and `pool_A` are names. Only a time's `s` is."""
    cell = " ".join(unicodedata.normalize("NFKC", cell[:200]).split())
    if found := _BRACKETED.fullmatch(cell):
        return Heading(found[1], found[2])
    if (found := _SUFFIXED.fullmatch(cell)) and _unit(found[2]) and (len(found[2]) > 1 or _TIME.fullmatch(found[1])):
        return Heading(found[1], found[2])
    return Heading(cell, cell if len(cell) > 1 and _unit(cell) else "")


def _headings(sheet: Sheet) -> list[Heading]:
    """From the last line above the rows, which may be a comment, or a line of units below one of names."""
    rows = [sheet.cells(text.lstrip("# "), line) for line, text in sheet.above[-2:]]
    if not rows:
        return [Heading("")] * sheet.width
    (line, text), last = sheet.above[-1], rows[-1]
    comment = text.startswith("#") and not re.match(r"#[A-Z/0]+[!?]|#N/?[AV]\b", text)
    if not comment and len(last) == sheet.width > 1 and all(map(is_number, last[1:])):
        raise sheet.error(line, f"`{last[0][:40]}` is not a number", "start a line with `#` to have it skipped")
    units = [cell.strip("()[]-") for cell in last]
    named = len(rows) == 2 and len(rows[0]) == len(units)
    if len(last) == sheet.width and (named or all(map(_unit, units))) and any(map(_is_unit_of_time, units)):
        pairs = list(zip(map(_heading, rows[0] if named else [""] * len(units)), units, strict=True))
        if any(_unit(one.unit) and unit and _unit(unit) is not _unit(one.unit) for one, unit in pairs):
            raise sheet.error(line, "these units are not those of the header above them")
        return [Heading(one.name, unit or one.unit) for one, unit in pairs]
    if len(last) == sheet.width or (len(last) > sheet.width and not comment and sheet.delimiter != " "):
        return [_heading(cell) for cell in last]
    has_unit = any(_unit(word) for word in re.findall(r"[(\[_]([^()\[\]\s_,;]+)", text[:1000]))
    if has_unit or (len(last) > 1 and not comment and sheet.delimiter != " "):
        message = f"this header has {counted(len(last), 'cell')}, and the row below it {sheet.width}"
        raise sheet.error(line, message, "part both alike; numbers with a decimal comma need semicolons between them")
    if sheet.delimiter == "," and not comment and sheet.decimal is None and not sheet.has_points():
        hint = 'give each column a heading, or pass `decimal="."` if the comma parts two columns'
        raise sheet.error(sheet.lines[0], "this could be one number with a decimal comma", hint)
    return [Heading("")] * sheet.width


def _is_unit_of_time(text: str) -> bool:
    return (unit := _unit(text)) is not None and unit._dimension == U.s._dimension


def layout(sheet: Sheet) -> tuple[list[Heading], int, list[int]]:
    """The headings, the column of times, and the columns of values."""
    headings = _headings(sheet)
    # pandas and R number the rows in a first column with no heading.
    first = int(len(headings) > 2 and not any(headings[0]) and all(map(any, headings[1:])))
    columns = range(first, len(headings))
    if len(columns) < 2:
        raise sheet.error(sheet.lines[0], "a table needs a column of times and one of values")
    by_name = [k for k in columns if _TIME.fullmatch(headings[k].name)]
    time = (by_name or [k for k in columns if _is_unit_of_time(headings[k].unit)] or [first])[0]
    others = [k for k in columns if k != time]
    return headings, time, [k for k in others if sheet.has_numbers(k)] or others


def check_times(sheet: Sheet, times: NDArray[np.float64]) -> None:
    """Two rows at one time are a jump. A third would never count, and tells of times that were rounded."""
    if (falls := np.flatnonzero(np.diff(times) < 0)).size:
        message = f"the time goes back from {times[falls[0]]:.15g} to {times[falls[0] + 1]:.15g}"
        raise sheet.error(sheet.lines[falls[0] + 1], message, "sort the rows by their time")
    if (thirds := np.flatnonzero(times[2:] == times[:-2])).size:
        message = f"this is the third row at the time {times[thirds[0]]:.15g}"
        raise sheet.error(sheet.lines[thirds[0] + 2], message, "write the times with more digits")


def _measured(sheet: Sheet, values: NDArray[np.float64], stated: str, given: U.unit | None, argument: str) -> Any:
    if not isinstance(given, U.unit | None):
        raise TypeError(f"`{argument}` takes a unit, such as `U.ms`, not {given!r}")
    unit = _unit(stated)
    if stated and unit is None and given is None:
        raise sheet.error(sheet.above[-1][0], f"the unit `{stated}` is not known", f"say what it is with `{argument}=`")
    if unit is not None and given not in (None, unit):
        message = f"the file's unit is {stated}, but `{argument}` is {given}"
        raise sheet.error(sheet.above[-1][0], message, f"leave out `{argument}`: a quantity is converted on use")
    unit = unit or given
    return values if unit is None else values * unit


def load_table(
    file: PathLike | IO[Any],
    column: str | int | None = None,
    *,
    time_unit: U.unit | None = None,
    unit: U.unit | None = None,
    decimal: str | None = None,
) -> signal_table:
    """Times and values from a text or CSV file, with the units that its header states or else those given.

    `column` picks one of several columns of values, by its heading or by its place in the file, from 0.
    """
    sheet = Sheet(read_source(file, MAX_TABLE_BYTES), decimal)
    headings, time, others = layout(sheet)
    chosen = [k for k in others if column in (None, k, headings[k].name)]
    if len(chosen) != 1:
        problem = f"{len(chosen)} columns of values" if chosen else "no column of values"
        named = "" if column is None else f" called `{column}`"
        choices = nearest(str(column or ""), [headings[k].name or str(k) for k in others])
        raise ModelError(f"{sheet.source.name} has {problem}{named}", hint=f"pass `column=`; {choices}")
    times, values = sheet.numbers([time, chosen[0]], len(headings)).T
    check_times(sheet, times)
    return signal_table(
        headings[chosen[0]].name,
        _measured(sheet, times.copy(), headings[time].unit, time_unit, "time_unit"),
        _measured(sheet, values.copy(), headings[chosen[0]].unit, unit, "unit"),
    )
