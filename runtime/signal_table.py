"""A signal in time, such as a stimulus, from a text or CSV file."""

from dataclasses import dataclass
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from ranvier.dslc.diagnostics import ModelError, nearest
from ranvier.dslc.text import PathLike, read_source
from ranvier.runtime import units as U
from ranvier.runtime.headings import Heading, layout, unit_named, unit_of_time, unread_unit
from ranvier.runtime.morphology.readers.reports import line_span, warn
from ranvier.runtime.sheet import Sheet

MAX_TABLE_BYTES = 128 << 20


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


def check_times(sheet: Sheet, times: NDArray[np.float64]) -> None:
    """Two rows at one time are a jump. A third would never count, and tells of times that were rounded."""
    if (falls := np.flatnonzero(np.diff(times) < 0)).size:
        message = f"the time goes back from {times[falls[0]]:.15g} to {times[falls[0] + 1]:.15g}"
        raise sheet.error(sheet.lines[falls[0] + 1], message, "sort the rows by their time")
    if (thirds := np.flatnonzero(times[2:] == times[:-2])).size:
        message = f"this is the third row at the time {times[thirds[0]]:.15g}"
        raise sheet.error(sheet.lines[thirds[0] + 2], message, "write the times with more digits")


def _measured(sheet: Sheet, values: NDArray[np.float64], heading: Heading, given: U.unit | None, times: bool) -> Any:
    argument, stated = "time_unit" if times else "unit", heading.unit
    if not isinstance(given, U.unit | None):
        raise TypeError(f"`{argument}` takes a unit, such as `U.ms`, not {given!r}")
    # In a time, `S` and `mS` are not conductances.
    unit = unit_of_time(stated.lower()) if times else unit_named(stated)
    hint = f"say what it is with `{argument}=`"
    if stated and unit is None and given is None:
        raise sheet.error(heading.line, f"the unit `{stated}` is not known{' as a time' * times}", hint)
    if unit is not None and given not in (None, unit):
        message = f"the file's unit is {stated}, but `{argument}` is {given}"
        raise sheet.error(heading.line, message, f"leave out `{argument}`: a quantity is converted on use")
    if (unit := unit or given) is not None:
        return values * unit
    if unread := unread_unit(sheet, heading, times):
        message = f"`{unread[1]}` may be the unit of the {'times' if times else 'values'}, but they were given none"
        warn(message, line_span(sheet.source, unread[0]), hint)
    return values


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
        _measured(sheet, times.copy(), headings[time], time_unit, times=True),
        _measured(sheet, values.copy(), headings[chosen[0]], unit, times=False),
    )
