"""Lines as the page draws them."""

import base64
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ranvier.dslc.diagnostics import ModelError
from ranvier.runtime.engine.model import Floats, Indices
from ranvier.workbench.plots.kinetics import GateCurves
from ranvier.workbench.plots.style import colours

_MOST_POINTS_MARKED = 40
_AXES = {("currents", "rates"): ("Current (nA)", "Rate (Hz)")}


def packed(values: ArrayLike, dtype: str = "<f8") -> str:
    """JSON's numbers are slow to write, and have no NaN."""
    return base64.b64encode(np.asarray(values, dtype).tobytes()).decode()


def extremes(values: Floats, pixels: int) -> Indices:
    """The samples to draw: both ends, and the least and the greatest of each pixel, so that no spike is lost."""
    count = len(values)
    if count <= 2 * pixels:
        return np.arange(count)
    size = -(-count // pixels)
    rows = np.pad(values, (0, -count % size), mode="edge").reshape(-1, size)
    starts = size * np.arange(len(rows))
    return np.unique(np.concatenate([[0, count - 1], starts + rows.argmin(axis=1), starts + rows.argmax(axis=1)]))


class Line(NamedTuple):
    """`style` is `line`, `points` or `ghost`."""

    name: str
    x: Floats
    y: Floats
    colour: str
    style: str = "line"


class Chart(NamedTuple):
    title: str
    xlabel: str
    ylabel: str
    lines: Sequence[Line]
    log: bool = False

    def as_json(self) -> dict[str, Any]:
        lines = [line._asdict() | {"x": packed(line.x), "y": packed(line.y)} for line in self.lines]
        return self._asdict() | {"lines": lines}


def gate_charts(curves: Mapping[str, GateCurves]) -> list[Chart]:
    def gathered(which: str) -> dict[str, tuple[Floats, Floats]]:
        return {
            f"{name}.{gate}" if len(curves) > 1 else gate: (one.voltage, values)
            for name, one in curves.items()
            for gate, values in getattr(one, which).items()
        }

    steady, taus = gathered("steady_states"), gathered("time_constants")
    colour, owner = colours(steady), f" of {next(iter(curves))}" if len(curves) == 1 else ""
    lines = [[Line(name, *xy, colour[name]) for name, xy in found.items()] for found in (steady, taus)]
    charts = [
        Chart(f"Steady states{owner}", "Voltage (mV)", "", lines[0]),
        Chart(f"Time constants{owner}", "Voltage (mV)", "ms", lines[1], log=True),
    ]
    return [chart for chart in charts if chart.lines]


def user_chart(title: str, given: Any) -> Chart:
    """From a pair of x and y, or from pairs by name. A named tuple's fields label the axes."""
    pairs = given if isinstance(given, Mapping) else {"": given}
    colour, lines, labels = colours(map(str, pairs)), [], ("", "")
    for name, pair in pairs.items():
        try:
            x, y = (np.asarray(one, float) for one in pair)
        except (TypeError, ValueError):
            raise ModelError(f"it must return (x, y), or a dictionary of such pairs, not {pair!r:.60}") from None
        if x.ndim != 1 or x.shape != y.shape:
            raise ModelError(f"x and y must be lists of one length, and have the shapes {x.shape} and {y.shape}")
        fields = getattr(pair, "_fields", labels)
        labels = _AXES.get(fields, fields)
        style = "points" if len(x) <= _MOST_POINTS_MARKED else "line"
        lines.append(Line(str(name), x, y, colour[str(name)] if name else "#0072B2", style))
    return Chart(title, *labels, lines)
