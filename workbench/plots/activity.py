"""Draw what happened in a run: voltage traces, currentscapes and rasters."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ranvier.dslc.diagnostics import ModelError
from ranvier.runtime.engine.model import Floats
from ranvier.workbench.fields import magnitudes
from ranvier.workbench.plots import style
from ranvier.workbench.plots.currents import current_shares, dominant_current
from ranvier.workbench.plots.sources import membrane, spike_trains
from ranvier.workbench.result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TIME, _VOLTAGE = "Time (ms)", "Voltage (mV)"
# A currentscape averages its shares over this many columns, which is finer than print.
_COLUMNS = 3000
_MOST_NAMED_ROWS = 25


def trace(result: Result, compartment: str | None = None, *, legend: bool = True, ax: "Axes | None" = None) -> "Axes":
    """A compartment's voltage, in the colour of the dominant current if the run recorded the currents."""
    time, v, currents = membrane(result, compartment)
    ax = style.axes(ax, (7, 2.6), _TIME, _VOLTAGE)
    ax.set_xmargin(0)
    if not currents:
        ax.plot(time, v, color=style.INK, linewidth=1)
        return ax
    colours, dominant = style.colours(currents), dominant_current(v, currents)[:-1]
    starts, points = np.flatnonzero(np.diff(dominant, prepend=-2)), np.column_stack([time, v])
    runs = [points[start : stop + 1] for start, stop in zip(starts, [*starts[1:], len(dominant)], strict=True)]
    inks = np.array([*colours.values(), style.GREY])[dominant[starts]]
    lines = style.library("collections").LineCollection(runs, colors=inks, linewidths=1.3, capstyle="round")
    ax.add_collection(lines)
    ax.autoscale_view()
    if legend:
        style.key(ax, colours)
    return ax


def _columns(values: Floats) -> Floats:
    starts = np.unique(np.linspace(0, len(values), _COLUMNS, endpoint=False).astype(int))
    return np.add.reduceat(values, starts) / np.diff(starts, append=len(values))


def _panel(ax: "Axes", bottom: float, height: float, label: str) -> "Axes":
    panel = style.axes(ax.inset_axes((0, bottom, 1, height), sharex=ax), (0, 0))
    panel.set_ylabel(label, fontsize="small")
    panel.tick_params(bottom=False, labelbottom=False, labelsize="small")
    panel.spines["bottom"].set_visible(False)
    panel.yaxis.set_label_coords(-0.075, 0.5)
    return panel


def currentscape(result: Result, compartment: str | None = None, *, ax: "Axes | None" = None) -> "Axes":
    """The voltage, each current's share of all that flows out and in, and those totals (Alonso and Marder, 2019).

    The five panels are the `child_axes` of the axes that come back, and share their time axis.
    """
    time, v, currents = membrane(result, compartment, need_currents=True)
    shares, colours = current_shares(currents), style.colours(currents)
    ax = style.axes(ax, (7, 6), _TIME)
    ax.set(xlim=(time[0], time[-1]), yticks=[])
    ax.spines["left"].set_visible(False)
    _panel(ax, 0.78, 0.22, _VOLTAGE).plot(time, v, color=style.INK, linewidth=0.9)
    totals = np.concatenate([shares.total_outward, shares.total_inward])
    high = 10 ** np.ceil(np.log10(totals.max() or 1))
    low = min(10 ** np.floor(np.log10(max(totals.min(), high * 1e-5))), high / 10)
    for word, total, parts, total_at, parts_at, order in (
        ("Out", shares.total_outward, shares.outward, 0.65, 0.39, 1),
        ("In", shares.total_inward, shares.inward, 0.01, 0.135, -1),
    ):
        panel = _panel(ax, total_at, 0.10, f"{word}\n(nA)")
        panel.fill_between(time, low, np.maximum(total, low), color=style.INK, linewidth=0, rasterized=True)
        panel.set(yscale="log", ylim=(low, high)[::order], yticks=[low * 10, high])
        panel.minorticks_off()
        panel = _panel(ax, parts_at, 0.245, f"{word}ward (%)")
        layers = [100 * _columns(part) for part in parts.values()]
        panel.stackplot(
            _columns(time), layers, colors=colours.values(), linewidth=0, antialiased=False, rasterized=True
        )
        panel.set(ylim=(0, 100)[::order], yticks=[25, 50, 75])
    style.key(ax, colours, top=0.635)
    return ax


def raster(spikes: "Result | Mapping[Any, ArrayLike] | np.ndarray[Any, Any]", *, ax: "Axes | None" = None) -> "Axes":
    """A row of ticks for each cell of a result, of a mapping from names to times, or of `simulation.spikes()`."""
    trains = spike_trains(spikes)
    rows = [magnitudes(times, "ms", f"the spikes of `{name}`") for name, times in trains.items()]
    for name, row in zip(trains, rows, strict=True):
        if row.ndim != 1:
            raise ModelError(f"the spikes of `{name}` must be a list of times, and have the shape {row.shape}")
    ax = style.axes(ax, (7, min(1 + 0.35 * len(rows), 4.5)), _TIME)
    numbered = all(isinstance(name, int) for name in trains)
    places = np.array(list(trains) if numbered else range(len(rows)), float)
    levels, times = np.repeat(places, [len(row) for row in rows]), np.concatenate([[], *rows])
    # One broken line draws far faster than a line for each spike.
    x, y = np.repeat(times, 3), (levels[:, None] + [-0.38, 0.38, np.nan]).ravel()
    caps = "butt" if len(rows) <= _MOST_NAMED_ROWS else "projecting"
    ax.plot(x, y, color=style.INK, linewidth=0.8, solid_capstyle=caps, rasterized=len(times) > 20_000)
    ax.set_ylim(places.max(initial=0) + 0.6, (places.min() if len(places) else 0) - 0.6)
    if not numbered and len(rows) <= _MOST_NAMED_ROWS:
        ax.set_yticks(places, map(str, trains))
        ax.tick_params(left=False)
        ax.spines["left"].set_visible(False)
    else:
        ax.set_ylabel("Cell")
        ax.yaxis.set_major_locator(style.library("ticker").MaxNLocator(integer=True))
    if isinstance(spikes, Result) and spikes.stop > spikes.start:
        ax.set_xlim(spikes.start, spikes.stop)
    return ax
