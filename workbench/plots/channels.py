"""Draw what channels are: their gates' curves, and their conductances."""

from collections.abc import Mapping
from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ranvier.dslc.diagnostics import ModelError
from ranvier.runtime.engine.model import Floats
from ranvier.workbench.node import Node
from ranvier.workbench.plots import style
from ranvier.workbench.plots.kinetics import GateCurves
from ranvier.workbench.plots.sources import conductance_densities, gate_curves

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DASHES = ("-", "--", ":", "-.")
# Time constants that span more than this factor get a logarithmic axis.
_WIDE = 100


def _curves(ax: "Axes | None", found: Mapping[str, GateCurves], part: str, label: str, legend: bool) -> "Axes":
    """Several mechanisms are told apart by colour, and their gates by dashes. One alone has a colour for each gate."""
    chosen: dict[str, dict[str, Floats]] = {name: getattr(curves, part) for name, curves in found.items()}
    if not any(chosen.values()):
        raise ModelError(f"there are no gates with {part.replace('_', ' ')} to draw")
    ax, alone = style.axes(ax, (4.6, 3), "Voltage (mV)", label), len(found) == 1
    for name, curves in found.items():
        colours = style.colours(curves.steady_states if alone else found)
        for gate, dashes in zip(curves.steady_states, cycle(_DASHES[:1] if alone else _DASHES), strict=False):
            if gate in chosen[name]:
                colour, words = (colours[gate], gate) if alone else (colours[name], f"{name} {gate}")
                ax.plot(curves.voltage, chosen[name][gate], dashes, color=colour, linewidth=1.6, label=words)
    ax.set_xmargin(0)
    if legend:
        place: dict[str, Any] = {
            "loc": "upper left",
            "bbox_to_anchor": (1.01, 1),
            "borderaxespad": 0,
            "labelspacing": 0.3,
        }
        ax.legend(title=next(iter(found)) if alone else None, frameon=False, fontsize="small", **place)
    return ax


def steady_states(
    mechanisms: Any,
    voltages: ArrayLike | None = None,
    *,
    legend: bool = True,
    ax: "Axes | None" = None,
    **values: float,
) -> "Axes":
    """Each gate's steady state against the voltage. The arguments are those of `gate_curves`."""
    return _curves(ax, gate_curves(mechanisms, voltages, **values), "steady_states", "Steady state", legend)


def time_constants(
    mechanisms: Any,
    voltages: ArrayLike | None = None,
    *,
    legend: bool = True,
    ax: "Axes | None" = None,
    **values: float,
) -> "Axes":
    """Each gate's time constant against the voltage. The arguments are those of `gate_curves`."""
    found = gate_curves(mechanisms, voltages, **values)
    ax = _curves(ax, found, "time_constants", "Time constant (ms)", legend)
    taus = np.concatenate([tau for curves in found.values() for tau in curves.time_constants.values()])
    taus = taus[np.isfinite(taus) & (taus > 0)]
    if len(taus) and taus.max() > _WIDE * taus.min():
        ax.set_yscale("log")
        ax.set_ylim(max(taus.min(), 1e-6 * taus.max()) / 1.5, 1.5 * taus.max())
    else:
        ax.set_ylim(bottom=0)
    return ax


def conductances(part: Node, *, log: bool = True, ax: "Axes | None" = None) -> "Axes":
    """A bar for the present conductance density of each channel of a compartment, a cell or a model."""
    found = conductance_densities(part)
    ax = style.axes(ax, (1.4 + 0.45 * len(found), 3), ylabel="Conductance (mS/cm²)")
    values, places = np.array(list(found.values())), np.arange(len(found))
    ax.bar(places, values, width=0.72, color=list(style.colours(found).values()))
    ax.set_xticks(places, found, rotation=45, ha="right", rotation_mode="anchor")
    if log and values.max() > 0 and values.min() >= 0:
        ax.set_yscale("log")
        ax.set_ylim(10 ** np.floor(np.log10(values[values > 0].min() / 2)), 4 * values.max())
    for place, value in zip(places, values, strict=True):
        # A bar of no height has its label on the axis, wherever the limits are moved to.
        frame = "data" if value else ax.get_xaxis_transform()
        words = f"{value:.0f}" if 100 <= value < 1e5 else f"{value:.2g}"
        ax.annotate(words, (place, value), (0, 2), frame, "offset points", ha="center", fontsize="x-small")
    return ax
