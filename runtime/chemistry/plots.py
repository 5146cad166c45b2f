"""Pictures of time courses, dose-response curves and reaction graphs."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ranvier.dslc.extras import optional

if TYPE_CHECKING:
    from ranvier.runtime.chemistry.analysis.dose_response import DoseResponse
    from ranvier.runtime.chemistry.analysis.graph import Graph
    from ranvier.runtime.chemistry.parts import Units
    from ranvier.runtime.chemistry.time_course import TimeCourse

_LONGEST_LEGEND = 12
_MOLAR = {1e3: "M", 1.0: "mM", 1e-3: "µM", 1e-6: "nM"}
_BOXES = {"pool": "#cfe3f7", "buffered": "#e4e4e4", "complex": "#fbe3c8"}
_MARKERS = {"reaction": ("s", "#444444"), "enzyme": ("o", "#d1495b"), "flux": ("D", "#2a9d8f")}
_LINES = {
    "reactant": ("-", "-", "#444444"),
    "product": ("-|>", "-", "#444444"),
    "enzyme": ("-|>", "--", "#d1495b"),
    "complex": ("-", ":", "#d9913d"),
    "modifier": ("-|>", "--", "#2a9d8f"),
    "function": ("-|>", ":", "#7b5ea7"),
}


def _axes(ax: Any) -> Any:
    return ax or optional("matplotlib.pyplot", "plot", "plotting").subplots(layout="constrained")[1]


def _literal(name: str) -> str:
    return name.replace("$", r"\$")


def _concentration(units: "Units") -> str:
    known = (name for size, name in _MOLAR.items() if math.isclose(size, units.amount / units.volume))
    return f"concentration ({next(known, 'units of the model')})"


def _finish(ax: Any, lines: list[Any], names: Sequence[str], across: str, up: str) -> Any:
    ax.set(xlabel=across, ylabel=up)
    ax.spines[["top", "right"]].set_visible(False)
    for name, axis in (("x", ax.xaxis), ("y", ax.yaxis)):
        if axis.get_scale() == "linear":
            ax.ticklabel_format(axis=name, scilimits=(-2, 5), useMathText=True, useOffset=False)
    if 0 < len(names) <= _LONGEST_LEGEND:
        ax.legend(lines, map(_literal, names), frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    return ax


def plot_course(course: "TimeCourse", names: Sequence[str], counts: bool, ax: Any) -> Any:
    series = [course.count(name) if counts else course[name] for name in names]
    ax, lines = _axes(ax), []
    for values in series:
        mean = values.mean(axis=0) if values.ndim > 1 else values
        lines += ax.plot(course.time, mean, linewidth=0.8 if counts else 1.5)
        if values.ndim > 1:
            spread = values.std(axis=0)
            ax.fill_between(course.time, mean - spread, mean + spread, color=lines[-1].get_color(), alpha=0.2, lw=0)
    pools = set(names) <= set(course)
    return _finish(
        ax, lines, names, "time (s)", "molecules" if counts else _concentration(course.units) if pools else ""
    )


def plot_dose_response(curves: "DoseResponse", names: Sequence[str], ax: Any) -> Any:
    known = [name for name in curves.branches[0] if name != curves.name]
    series = [[branch[name] for branch in curves.branches] for name in names or known]
    ax, lines = _axes(ax), []
    for levels in series:
        lines += ax.plot([], [])
        for branch, level in zip(curves.branches, levels, strict=True):
            # The dashes reach to the first stable point on either side, so that the curve has no gap.
            dashed = np.convolve(~branch.stable, [1, 1, 1])[1:-1] > 0
            for shown, style in ((branch.stable, "-"), (dashed, "--")):
                ax.plot(branch.dose, np.where(shown, level, np.nan), style, color=lines[-1].get_color())
    ax.set_xscale("log" if curves.log else "linear")
    return _finish(ax, lines, names or known, _literal(curves.name), f"steady {_concentration(curves.units)}")


def plot_graph(graph: "Graph", ax: Any) -> Any:
    ax, places = _axes(ax), graph.positions()
    size = 9 if len(places) < 40 else 6
    boxes = {}
    for name, kind in graph.nodes.items():
        if kind in _BOXES:
            frame = {"boxstyle": "round", "facecolor": _BOXES[kind], "linewidth": 0}
            label = ax.text(
                *places[name], _literal(name), ha="center", va="center", size=size - 2 * (kind == "complex"), bbox=frame
            )
            boxes[name] = label.get_bbox_patch()
            label.set_in_layout(False)
        ax.plot(
            *places[name],
            marker=_MARKERS.get(kind, ("",))[0],
            color=_MARKERS.get(kind, ("", "k"))[1],
            markersize=size - 2,
        )
    for edge in graph.edges:
        head, line, colour = _LINES[edge.kind]
        arrow = {"arrowstyle": head, "linestyle": line, "color": colour, "shrinkA": 3, "shrinkB": 3}
        arrow |= {"patchA": boxes.get(edge.source), "patchB": boxes.get(edge.target)}
        bend = {"connectionstyle": f"arc3,rad={0 if edge.kind in ('reactant', 'product', 'complex') else 0.35}"}
        ax.annotate("", places[edge.target], places[edge.source], arrowprops=arrow | bend, zorder=4, in_layout=False)
        if edge.stoichiometry != 1:
            count = edge.stoichiometry
            middle = np.mean([places[edge.source], places[edge.target]], axis=0)
            ax.text(
                *middle, f"{count:g}" if isinstance(count, float) else _literal(str(count)), size=size - 1, va="bottom"
            )
    ax.margins(0.1)
    ax.set_axis_off()
    return ax
