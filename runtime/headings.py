"""What the lines above a table's rows say of its columns."""

import re
import unicodedata
from typing import NamedTuple

from ranvier.runtime import units as U
from ranvier.runtime.morphology.readers.reports import counted
from ranvier.runtime.quantities import make_unit
from ranvier.runtime.sheet import Sheet, is_number

_UNITS = {name: one for name, one in vars(U).items() if isinstance(one, U.unit) and one is not U.nil}
_UNITS |= {"sec": U.s, "seconds": U.s, "msec": U.ms, "milliseconds": U.ms, "°C": U.Celsius, "degC": U.Celsius}
_UNITS |= dict.fromkeys(("min", "minutes"), make_unit(U.s._dimension, 0, 60.0, 0.0, (("min", 1),)))
_BRACKETED = re.compile(r"(.*?)\s*[(\[]\s*([^()\[\]]+?)\s*[)\]]")
_SUFFIXED = re.compile(r"(.+?)(?:\s+in\s+|\s*[_/ ,]\s*)([^_/ ,]+)")
_TIME = re.compile(r"t|time|times", re.IGNORECASE)
# Loosely what may be a unit of a time, and of a value. `Na` is an ion.
_LIKE_TIME = re.compile(
    r"(?i)(?<![^\W_])(?<!')(?:[muµμ]?s(?:ecs?)?|(?:milli|micro)?seconds|mins?|minutes|hours)(?![^\W_])"
)
_LIKE_VALUE = re.compile(
    r"(?i)(?<![^\W_])(?:(?!(?-i:Na))[pnuµμm][avm]|(?:pico|nano|micro|milli)?(?:amp|ampere|volt|molar)s?"
    r"|(?:(?<=/)|(?<=in )|(?<=\bi_)|(?<=\bv_)|(?<=current_)|(?<=voltage_))(?-i:[AVM]))(?![^\W_])"
)
_ERROR_VALUE = re.compile(r"#[A-Z/0]+[!?]|#N/?[AV]\b")
_MOST_LINES = 200  # of those above the rows, for a search


class Heading(NamedTuple):
    """`unit` is as the file spells it. `line` is 0 for a column that has no heading."""

    name: str
    unit: str = ""
    line: int = 0


def unit_named(text: str) -> U.unit | None:
    return _UNITS.get(text.replace("µ", "u").replace("\u03bc", "u"))


def _is_plainly_unit(text: str) -> bool:
    return len(text) > 1 and text != "min" and unit_named(text) is not None


def _heading(cell: str) -> Heading:
    """Outside brackets, a lone letter or `min` is a unit only after a time: `V_m`, `V_min` and `pool_A` are names."""
    cell = " ".join(unicodedata.normalize("NFKC", cell[:200]).split())
    if found := _BRACKETED.fullmatch(cell):
        return Heading(found[1], found[2])
    if (found := _SUFFIXED.fullmatch(cell)) and (
        _is_plainly_unit(found[2]) or (_TIME.fullmatch(found[1]) and unit_of_time(found[2].lower()))
    ):
        return Heading(found[1], found[2])
    return Heading(cell, cell if _is_plainly_unit(cell) else "")


def _down_to_header(sheet: Sheet) -> list[tuple[int, str]]:
    """The lines above the rows, without any comments that follow a header which names a time or a unit."""
    for end in range(len(sheet.above), 0, -1)[:_MOST_LINES]:
        line, text = sheet.above[end - 1]
        found = [_heading(cell) for cell in sheet.cells(text.lstrip("# "), line)]
        if len(found) == sheet.width and any(unit_named(one.unit) or _TIME.fullmatch(one.name) for one in found):
            return sheet.above[:end]
        if not text.startswith("#") or _ERROR_VALUE.match(text) or any(map(unit_of_time, (one.name for one in found))):
            break
    return sheet.above


def _headings(sheet: Sheet, above: list[tuple[int, str]]) -> list[Heading]:
    """From the last of these lines, which may be a comment, or a line of units below one of names."""
    rows = [sheet.cells(text.lstrip("# "), line) for line, text in above[-2:]]
    if not rows:
        return [Heading("")] * sheet.width
    (line, text), last = above[-1], rows[-1]
    comment = text.startswith("#") and not _ERROR_VALUE.match(text)
    if not comment and len(last) == sheet.width > 1 and all(map(is_number, last[1:])):
        raise sheet.error(line, f"`{last[0][:40]}` is not a number", "start a line with `#` to have it skipped")
    units = [cell.strip("()[]-") for cell in last]
    named = len(rows) == 2 and len(rows[0]) == len(units)
    if len(last) == sheet.width and (named or all(map(unit_named, units))) and any(map(unit_of_time, units)):
        pairs = list(zip(map(_heading, rows[0] if named else [""] * len(units)), units, strict=True))
        if any(unit_named(one.unit) and unit and unit_named(unit) is not unit_named(one.unit) for one, unit in pairs):
            raise sheet.error(line, "these units are not those of the header above them")
        return [Heading(one.name, unit or one.unit, line) for one, unit in pairs]
    if len(last) == sheet.width or (len(last) > sheet.width and not comment and sheet.delimiter != " "):
        return [_heading(cell)._replace(line=line) for cell in last]
    has_unit = any(unit_named(word) for word in re.findall(r"[(\[_]([^()\[\]\s_,;]+)", text[:1000]))
    if has_unit or (len(last) > 1 and not comment and sheet.delimiter != " "):
        message = f"this header has {counted(len(last), 'cell')}, and the row below it {sheet.width}"
        raise sheet.error(line, message, "part both alike; numbers with a decimal comma need semicolons between them")
    if sheet.delimiter == "," and not comment and sheet.decimal is None and not sheet.has_points():
        hint = 'give each column a heading, or pass `decimal="."` if the comma parts two columns'
        raise sheet.error(sheet.lines[0], "this could be one number with a decimal comma", hint)
    return [Heading("")] * sheet.width


def unit_of_time(text: str) -> U.unit | None:
    return unit if (unit := unit_named(text)) is not None and unit._dimension == U.s._dimension else None


def layout(sheet: Sheet) -> tuple[list[Heading], int, list[int]]:
    """The headings, the column of times, and the columns of values."""
    headings = _headings(sheet, _down_to_header(sheet))
    # pandas and R number the rows in a first column with no heading.
    titled = [bool(one.name or one.unit) for one in headings]
    first = int(len(titled) > 2 and not titled[0] and all(titled[1:]))
    columns = range(first, len(headings))
    if len(columns) < 2:
        raise sheet.error(sheet.lines[0], "a table needs a column of times and one of values")
    by_name = [k for k in columns if _TIME.fullmatch(headings[k].name)]
    time = (by_name or [k for k in columns if unit_of_time(headings[k].unit)] or [first])[0]
    others = [k for k in columns if k != time]
    return headings, time, [k for k in others if sheet.has_numbers(k)] or others


def unread_unit(sheet: Sheet, heading: Heading, of_times: bool) -> tuple[int, str] | None:
    """The line and the text of what looks like the unit of a column for which none was read."""
    others = [(line, text[:1000]) for line, text in sheet.above[-_MOST_LINES:] if line != heading.line]
    for line, text in [(heading.line, heading.name), *reversed(others)]:
        if found := (_LIKE_TIME if of_times else _LIKE_VALUE).search(text):
            return line or sheet.above[-1][0], found[0]
    return None
