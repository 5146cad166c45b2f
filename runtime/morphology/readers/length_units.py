"""The unit of length that a file states."""

import re
from typing import NamedTuple

from ranvier.dslc.diagnostics import Span
from ranvier.runtime.morphology.readers.reports import line_span
from ranvier.runtime.morphology.readers.swc_table import Table

_DECADES = {
    r"nm|nano ?met(?:er|re)s?": -3,
    r"[uµμ]m|microns?|micro ?met(?:er|re)s?": 0,
    r"mm|milli ?met(?:er|re)s?": 3,
    r"cm|centi ?met(?:er|re)s?": 4,
    r"(?-i:m)|met(?:er|re)s?": 6,
}
_UNIT = rf"(?P<unit>{'|'.join(_DECADES)}|voxels?|pixels?|px)\b(?![/^])"
_SIZES = r"(?P<sizes>[\[(]?(?:\d++\.?+\d*+(?:e-?\d)?[ ,x×]*+){1,3}[\])]?)?"
_STATEMENTS = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"""(?<![a-z])unit(?:s\b|\b(?!\s*+\d))(?: of length)?(?: are| is| in)*["'\s:=(\[]*+{_SIZES}\s*+{_UNIT}""",
        rf"\b(?:coordinates|positions|lengths|distances|values|measurements|xyz|x, ?y, ?z)\b[a-z ]{{0,30}}\bin {_UNIT}",
        rf"\bx(?:_| ?[(\[]){_UNIT}",
    )
]


def decades_above_micrometre(name: str) -> int | None:
    return next((n for pattern, n in _DECADES.items() if re.fullmatch(pattern, name, re.IGNORECASE)), None)


class StatedUnit(NamedTuple):
    """`micrometres` is the unit's size, or None where the file does not give one size for all axes."""

    name: str
    micrometres: float | None
    span: Span


def stated_unit(table: Table) -> StatedUnit | None:
    """From the lines above an SWC file's samples. `units: ...` outranks prose."""
    for statement in _STATEMENTS:
        for number, line in enumerate(table.preamble, 1):
            if match := statement.search(line[:10_000]):
                written = (match.groupdict().get("sizes") or "").strip()
                sizes = {float(size) for size in re.findall(r"\d+\.?\d*(?:[eE]-?\d)?", written)} or {1.0}
                decades = decades_above_micrometre(match["unit"])
                size = None if decades is None or len(sizes) > 1 else sizes.pop() * 10.0**decades or None
                name = f"{written} {match['unit']}".strip()
                return StatedUnit(name, size, line_span(table.source, number))
    return None
