"""The look that all plots share. Nothing here changes Matplotlib's own settings."""

from collections.abc import Iterable, Mapping
from itertools import cycle
from typing import TYPE_CHECKING, Any

from ranvier.dslc.extras import optional

if TYPE_CHECKING:
    from matplotlib.axes import Axes

INK, GREY = "#222222", "#b4b4b4"

# Okabe and Ito's colours, which colour-blind readers can tell apart, and then some of Paul Tol's.
_PALETTE = (
    "#E69F00", "#0072B2", "#D55E00", "#009E73", "#56B4E9", "#CC79A7", "#332288", "#999933",
    "#882255", "#44AA99", "#DDCC77", "#117733", "#AA4499", "#661100",
)  # fmt: skip
# The library's usual channels keep their colours from one plot to the next.
_USUAL = dict(zip(("NaV", "Kd", "Leak", "CaS", "ACurrent", "KCa", "CaT", "HCurrent"), _PALETTE, strict=False))


def library(module: str) -> Any:
    return optional(f"matplotlib.{module}", "plot", "plotting")


def colours(names: Iterable[str]) -> dict[str, str]:
    """The colour that the plots give each of these mechanisms."""
    names, chosen = list(names), dict[str, str]()
    for name in names:
        if (usual := _USUAL.get(name.rpartition(".")[2])) and usual not in chosen.values():
            chosen[name] = usual
    spare = cycle([colour for colour in _PALETTE if colour not in chosen.values()])
    return {name: chosen.get(name) or next(spare) for name in names}


def axes(ax: "Axes | None", size: tuple[float, float], xlabel: str = "", ylabel: str = "") -> "Axes":
    """The given axes, or those of a new figure of this size in inches."""
    found: Axes = library("pyplot").subplots(figsize=size, layout="constrained")[1] if ax is None else ax
    if not isinstance(ax, library("axes").Axes | None):
        raise TypeError(f"`ax` takes one Matplotlib Axes, not {type(ax).__name__}")
    found.spines[["top", "right"]].set_visible(False)
    found.set(xlabel=xlabel, ylabel=ylabel)
    return found


def key(ax: "Axes", entries: Mapping[str, str], top: float = 1) -> None:
    """A legend of colours to the right of the axes."""
    handles = [library("patches").Patch(color=colour) for colour in entries.values()]
    options = {"handlelength": 0.9, "handletextpad": 0.5, "borderaxespad": 0, "labelspacing": 0.3}
    ax.legend(
        handles, entries, loc="upper left", bbox_to_anchor=(1.01, top), frameon=False, fontsize="small", **options
    )
