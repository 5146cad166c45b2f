"""A cell as cylinders, each of which shows one column of a trace."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ranvier.runtime.engine.model import Floats, Indices
from ranvier.workbench.explorer.charts import packed

Point = tuple[float, float, float]

_MOST_FRAMES, _MOST_VALUES = 400, 1_000_000


class Shape(NamedTuple):
    """In µm. A cylinder whose `column` is -1 has no value. `names` are by column, and `home` is plotted at first."""

    start: Floats
    end: Floats
    diameter: Floats
    column: Indices
    names: Sequence[str]
    home: Point

    @property
    def middles(self) -> Floats:
        return (self.start + self.end) / 2

    def nearest(self, point: Point) -> int:
        """The cylinder with a value whose middle is nearest."""
        return int(np.where(self.column < 0, np.inf, np.linalg.norm(self.middles - point, axis=1)).argmin())


def scene(shape: Shape, time: Floats, values: Floats, marks: Sequence[tuple[Point, str]]) -> dict[str, Any]:
    """`marks` are the places that are plotted, with their colours."""
    frames = max(2, min(_MOST_FRAMES, _MOST_VALUES // values.shape[1]))
    rows = slice(None, None, -(-len(time) // frames))
    finite = values[rows][np.isfinite(values[rows])]
    return {
        "cylinders": packed(np.column_stack([shape.start, shape.end, shape.diameter, shape.column])),
        "time": packed(time[rows]),
        "values": packed(values[rows], "<f4"),
        "range": [float(finite.min()), float(finite.max())] if finite.size else [0, 0],
        "marks": [[shape.nearest(point), colour] for point, colour in marks],
    }
