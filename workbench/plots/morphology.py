"""Draw a morphology, coloured by any quantity."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ranvier.runtime.cable.cell import cable_cell
from ranvier.runtime.morphology.labels import label_dict
from ranvier.runtime.morphology.morphology import morphology as Morphology
from ranvier.runtime.morphology.primitives import cable
from ranvier.runtime.morphology.readers.loaded import loaded_morphology
from ranvier.runtime.morphology.tree import segment_tree
from ranvier.workbench.cell import Cell
from ranvier.workbench.mechanism import Mechanism
from ranvier.workbench.plots import style
from ranvier.workbench.plots.shapes import Cones, Quantity, cones, outlines
from ranvier.workbench.plots.sources import by_cable, cell_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Shape = Morphology | segment_tree | loaded_morphology | cable_cell | Cell | Mechanism


def _unpacked(shape: Shape) -> tuple[Morphology, label_dict | None]:
    shape = cell_of(shape) if isinstance(shape, Mechanism) else shape
    if isinstance(shape, cable_cell | Cell):
        return shape._morphology, shape._labels
    if isinstance(shape, loaded_morphology):
        return shape.morphology, shape.labels
    if not isinstance(shape, Morphology | segment_tree):
        raise TypeError(f"expected a morphology, a segment_tree or a cell, not {type(shape).__name__}")
    return Morphology(shape), None


def _scale_bar(ax: "Axes") -> None:
    box = ax.dataLim
    extent = max(box.width, box.height)
    decade = 10 ** math.floor(math.log10(extent / 5 or 1))
    length = max((step * decade for step in (1, 2, 5) if step * decade <= extent / 5), default=decade)
    left, level = box.x0, box.y0 - 0.04 * extent
    ax.plot([left, left + length], [level, level], color=style.INK, linewidth=2, solid_capstyle="butt")
    place = {"xytext": (0, -4), "textcoords": "offset points", "ha": "center", "va": "top", "fontsize": "small"}
    ax.annotate(f"{length:g} µm", (left + length / 2, level), **place)  # type: ignore[arg-type]


def morphology(
    shape: Shape,
    values: Quantity = None,
    *,
    cables: Sequence[cable] | None = None,
    plane: str = "xy",
    label: str = "",
    limits: tuple[float, float] | None = None,
    cmap: str = "viridis",
    ax: "Axes | None" = None,
) -> "Axes":
    """A cell to scale, coloured by `values`, with `label` on the colour bar.

    `values` is an iexpr, a function of x, y, z and radius, an array with one number for each segment, or one with a
    number for each of `cables`, which is how a whole-cell probe gives its samples. For a workbench cell, or a
    mechanism on one, an array has a number for each of its control volumes. What has no value is grey.
    """
    tree, labels = _unpacked(shape)
    is_array = not (values is None or isinstance(values, str) or callable(values))
    if isinstance(shape, Cell | Mechanism) and is_array and cables is None:
        values, cables = by_cable(shape, values)
    found = cones(tree, values, cables, labels)
    ax = style.axes(ax, (5, 5))

    def draw(part: Cones, **look: object) -> Any:
        polygons, depth = outlines(part, plane)
        order = np.argsort(depth, kind="stable")
        # The edge keeps a neurite visible that is thinner than a pixel.
        made = style.library("collections").PolyCollection(polygons[order], linewidths=0.7, edgecolors="face", **look)
        if "cmap" in look:
            made.set_array(part.values[order])
        return ax.add_collection(made)

    if cables is not None or np.isnan(found.values).any():
        draw(cones(tree), facecolors=style.INK if values is None else style.GREY)
    if values is not None:
        coloured = draw(found, cmap=cmap, clim=limits)
        ax.figure.colorbar(coloured, ax=ax, label=label, shrink=0.5, aspect=18).outline.set(visible=False)
    _scale_bar(ax)
    ax.autoscale_view()
    ax.set_aspect("equal")
    ax.set_axis_off()
    return ax
