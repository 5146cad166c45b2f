"""The size of a morphology, as `ranvier inspect` prints it."""

import math

import numpy as np

from ranvier.runtime.morphology.morphology import morphology
from ranvier.runtime.morphology.primitives import Ints
from ranvier.runtime.morphology.readers.loaded import TAG_NAMES, loaded_morphology


def summary(shape: loaded_morphology | morphology) -> str:
    """Segments, branches, length and membrane area, by tag. A branch counts under each tag that it has."""
    laid_out = (shape if isinstance(shape, morphology) else shape.morphology)._embedding
    prox, dist, tags, (branches, start, end) = laid_out.prox, laid_out.dist, laid_out.tags, laid_out.segments
    lengths = np.linalg.norm(dist[:, :3] - prox[:, :3], axis=1)
    areas = math.pi * (prox[:, 3] + dist[:, 3]) * np.hypot(lengths, dist[:, 3] - prox[:, 3])
    areas[(start == 1) | (end == 0)] = 0  # As in a simulation, a step of the radius at a branch's end has no membrane.

    def row(name: str, chosen: Ints) -> list[str]:
        # fsum is exact, so the order of the samples in the file cannot change a digit.
        sizes = (f"{math.fsum(values[chosen].tolist()):,.2f}" for values in (lengths, areas))
        return [name, f"{len(chosen):,}", f"{len(np.unique(branches[chosen])):,}", *sizes]

    order = np.argsort(tags, kind="stable")
    present, firsts = np.unique(tags[order], return_index=True)
    by_tag = zip(present.tolist(), np.split(order, firsts[1:]), strict=False)
    rows = [
        ["tag", "segments", "branches", "length (um)", "area (um^2)"],
        *(row(f"{tag} {TAG_NAMES.get(tag, '')}", chosen) for tag, chosen in by_tag),
        row("all", order),
    ]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join([name.ljust(widths[0]), *map(str.rjust, cells, widths[1:])]) for name, *cells in rows)
