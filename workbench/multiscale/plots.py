"""Pictures of traces, and of a cell in three dimensions."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ranvier.dslc.diagnostics import ModelError
from ranvier.dslc.extras import optional
from ranvier.runtime import units as U
from ranvier.runtime.engine.model import Floats
from ranvier.workbench.multiscale.expressions import Time
from ranvier.workbench.multiscale.recording import Locations, Trace

_MOST_LINES, _MOST_NAMED, _PROFILES, _MOST_COLUMNS = 12, 6, 8, 2000
_SECONDS_FROM = 2000


def _pyplot() -> Any:
    return optional("matplotlib.pyplot", "plot", "a plot")


def _plain(text: str) -> str:
    """Dollar signs would start mathematics."""
    return text.replace("$", r"\$")


def _scaled(name: str, trace: Trace) -> tuple[Floats, str]:
    """The values and their label, with small concentrations in µM."""
    if trace.unit == "mM" and np.abs(trace.values).max(initial=0) < 0.1:
        return 1e3 * trace.values, _plain(f"{name} (µM)")
    return trace.values, _plain(f"{name} ({trace.unit})" if trace.unit else name)


def _along(at: Locations) -> tuple[Floats, str]:
    """The distance from the soma; or x, in a straight cell that has several places in its soma; or else a count."""
    x = (at.start[:, 0] + at.end[:, 0]) / 2
    if (np.diff(at.path) > 0).all() and at.path[0] > 0 and not np.allclose(x, at.path):
        return at.path, "path from the soma (µm)"
    return (x, "x (µm)") if (np.diff(x) > 0).all() else (np.arange(len(at), dtype=float), "locations, by path")


def _panel(ax: Any, name: str, trace: Trace, scale: float, unit: str) -> None:
    (values, label), time, (positions, axis) = _scaled(name, trace), trace.time / scale, _along(trace.locations)
    style = trace.style if trace.style != "auto" else "time" if len(positions) <= _MOST_LINES else "space"
    colours = _pyplot().get_cmap("viridis")
    if style != "time" and axis.startswith("locations"):
        values = values[:, np.argsort(trace.locations.path, kind="stable")]
    if style == "space":
        skip = -(-len(time) // _MOST_COLUMNS)
        picture = ax.pcolormesh(time[::skip], positions, values[::skip].T, shading="nearest", rasterized=True)
        ax.figure.colorbar(picture, ax=ax, label=label, pad=0.01)
        ax.set(xlabel=f"time ({unit})", ylabel=axis)
        return
    if style == "profile":
        for k in np.unique(np.linspace(0, len(time) - 1, _PROFILES).round().astype(int)):
            ax.plot(positions, values[k], color=colours(0.9 * k / len(time)), label=f"{time[k]:.3g} {unit}")
    else:
        for k, place in enumerate(trace.locations.names):
            colour = colours(0.9 * k / len(positions)) if len(positions) > _MOST_NAMED else None
            ax.plot(time, values[:, k], lw=1, color=colour, label=_plain(place))
    ax.set(xlabel=axis if style == "profile" else f"time ({unit})", ylabel=label)
    ax.spines[["top", "right"]].set_visible(False)
    ax.margins(x=0)
    if style == "profile" or 1 < len(positions) <= _MOST_NAMED:
        ax.legend(fontsize="x-small", frameon=False, loc="upper left", bbox_to_anchor=(1, 1))


def plot_traces(traces: Mapping[str, Trace], title: str | None) -> Any:
    if not traces or not all(len(trace.time) for trace in traces.values()):
        raise ModelError("there are no samples to plot", hint="`record` a field, and run without a `file`")
    height = 1.2 + 1.9 * len(traces)
    figure, axes = _pyplot().subplots(len(traces), figsize=(8, height), layout="constrained", squeeze=False)
    long = max(trace.time[-1] for trace in traces.values()) >= _SECONDS_FROM
    for ax, (name, trace) in zip(axes[:, 0], traces.items(), strict=True):
        _panel(ax, name, trace, *((1000.0, "s") if long else (1.0, "ms")))
    if title:
        figure.suptitle(title)
    return figure


def draw_cell(whole: Locations, trace: Trace | None, time: Time | None, ax: Any) -> Any:
    lines = optional("mpl_toolkits.mplot3d.art3d", "plot", "a plot").Line3DCollection
    if ax is None:
        ax = _pyplot().figure(figsize=(8, 6), layout="constrained").add_subplot(projection="3d")
    drawn = [whole] if trace is None else [whole, trace.locations]
    points = np.vstack([ends for at in drawn for ends in (at.start, at.end)])
    middle, spans = (points.max(axis=0) + points.min(axis=0)) / 2, np.ptp(points, axis=0)
    spans = spans.clip(max(0.15 * spans.max(), whole.diameter.max()))
    for at in drawn:
        widths = (at.diameter * 300 / spans.max()).clip(0.6, 60)
        ax.add_collection3d(made := lines(np.stack([at.start, at.end], axis=1), linewidths=widths, colors="0.6"))
    if trace is not None:
        if not len(trace.time):
            raise ModelError("the trace has no samples")
        moment = U.value_in(time, U.ms, "`time`") if isinstance(time, U.quantity) else time
        row = -1 if moment is None else int(np.abs(trace.time - moment).argmin())
        values, label = _scaled(trace.field, trace)
        made.set(color=None, array=values[row])
        ax.computed_zorder = False
        ax.figure.colorbar(made, ax=ax, label=f"{label} at {trace.time[row]:.6g} ms", shrink=0.6, pad=0.1)
    for name, centre, span in zip("xyz", middle, spans, strict=True):
        ax.set(**{f"{name}lim": (centre - span / 2, centre + span / 2)})
        getattr(ax, f"set_{name}label")(f"{name} (µm)", labelpad=4 + 16 * span / spans.max())
        ax.locator_params(axis=name, nbins=max(2, round(6 * span / spans.max())))
    ax.set_box_aspect(spans)
    return ax
