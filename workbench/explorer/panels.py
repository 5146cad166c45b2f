"""A run's traces as stacked plots against time, with no more points than the screen can show."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ranvier.runtime.engine.model import Floats, Indices
from ranvier.workbench.explorer.charts import Chart, Line, extremes
from ranvier.workbench.explorer.scene import Point
from ranvier.workbench.explorer.subject import Run, Trace
from ranvier.workbench.plots.currents import dominant_current
from ranvier.workbench.plots.style import GREY, colours

PLACE_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
_ALONE = ("#1c2b3a", "#0072B2", "#009E73", "#D55E00")


class View(NamedTuple):
    """`window` is the stretch of time that is zoomed in on, and `places` are those picked on a cell."""

    pixels: int = 1000
    window: tuple[float, float] | None = None
    places: Sequence[Point] = ()


def series(run: Run, places: Sequence[Point]) -> Iterator[Trace]:
    """Each with one value at a time: what varies over a cell is taken at the places picked."""
    for trace in run.traces:
        if (shape := trace.shape) is None:
            yield trace
            continue
        columns = (int(shape.column[shape.nearest(point)]) for point in places or [shape.home])
        for column, colour in dict(zip(columns, PLACE_COLOURS, strict=False)).items():
            name = f"{trace.name}[{shape.names[column]}]"
            yield trace._replace(name=name, values=trace.values[:, column], shape=None, colour=colour)


def display_unit(unit: str, arrays: Sequence[Floats]) -> tuple[float, str]:
    """Small concentrations are shown in µM. Gives the factor and the unit."""
    small = unit == "mM" and all(np.abs(array).max(initial=0) < 1 for array in arrays)
    return (1e3, "µM") if small else (1.0, unit)


def _shown(time: Floats, values: Floats, view: View) -> Indices:
    first, last = (0, len(time)) if view.window is None else time.searchsorted(view.window).tolist()
    first = max(first - 1, 0)
    return first + extremes(values[first : last + 1], view.pixels)


def _by_current(time: Floats, trace: Trace, shown: Indices) -> Iterator[Line]:
    """A line for each current, broken where another dominates."""
    # Each drawn piece is judged at its middle, by that sample and the next.
    pairs = ((shown[:-1] + shown[1:]) // 2)[:, None] + [0, 1]
    currents = {name: values[pairs.ravel()] for name, values in trace.currents.items()}
    owners = dominant_current(trace.values[pairs.ravel()], currents)[::2]
    for owner, (name, colour) in enumerate([("", GREY), *colours(trace.currents).items()], -1):
        own = np.flatnonzero(owners == owner)
        ends = np.column_stack([shown[own], shown[own + 1], np.full(len(own), -1)])
        kept = np.ones(ends.shape, bool)
        kept[:-1, 1:] = (np.diff(own) > 1)[:, None]
        points = ends[kept]
        x, y = (np.where(points < 0, np.nan, one[points]) for one in (time, trace.values))
        yield Line(name, x, y, colour)


def panels(run: Run, ghost: Run | None, view: View, time_unit: str) -> list[Chart]:
    before = {} if ghost is None else {trace.name: (ghost.time, trace.values) for trace in series(ghost, view.places)}
    grouped: dict[tuple[str, str], list[Trace]] = {}
    for trace in series(run, view.places):
        grouped.setdefault((trace.panel, trace.unit), []).append(trace)
    charts = []
    for k, ((title, own_unit), traces) in enumerate(grouped.items()):
        factor, unit = display_unit(own_unit, [trace.values for trace in traces])
        colour, ghosts, lines = colours(trace.name for trace in traces), [], list[Line]()
        for trace in traces:
            own = trace.colour or (colour[trace.name] if len(traces) > 1 else _ALONE[k % len(_ALONE)])
            if trace.name in before:
                time, values = before[trace.name]
                shown = _shown(time, values, view)
                ghosts.append(Line(trace.name, time[shown], factor * values[shown], own, "ghost"))
            shown = _shown(run.time, trace.values, view)
            if trace.currents and len(shown) > 1:
                lines += _by_current(run.time, trace, shown)
            else:
                lines.append(Line(trace.name, run.time[shown], factor * trace.values[shown], own))
        charts.append(Chart(title, f"Time ({time_unit})", unit, [*ghosts, *lines]))
    return charts
