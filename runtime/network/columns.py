"""Numbers that belong to cells, in a form that says nothing of groups, ranks or vector lanes."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ranvier.runtime.engine.model import Floats, Indices


def starts_of(counts: Indices) -> Indices:
    found: Indices = np.cumsum(counts) - counts
    return found


def spans(starts: Indices, counts: Indices) -> Indices:
    """So many numbers from each start on, end to end."""
    found: Indices = np.repeat(starts - starts_of(counts), counts) + np.arange(counts.sum())
    return found


class Column(NamedTuple):
    """Cell `gids[k]` has the values from `bounds[k]` up to `bounds[k + 1]`. The gids ascend, and each has some."""

    gids: Indices
    bounds: Indices
    values: Floats

    @classmethod
    def of(cls, owners: Indices, values: Floats | Indices) -> "Column":
        """From the gid of each value. The values of one cell keep their order."""
        gids, counts = np.unique(owners, return_counts=True)
        return cls(gids, np.append(0, np.cumsum(counts)), values[np.argsort(owners, kind="stable")].astype(float))

    def take(self, gids: Indices) -> tuple[Indices, Floats]:
        """How many values each of some cells has, and those values end to end."""
        first = self.bounds[self.gids.searchsorted(gids)]
        counts = self.bounds[self.gids.searchsorted(gids, "right")] - first
        return counts, self.values[spans(first, counts)]


Columns = dict[str, Column]

EMPTY = Column(np.empty(0, np.int64), np.zeros(1, np.int64), np.empty(0))


def _joined(parts: list[Column]) -> Column:
    if len(parts) == 1:
        return parts[0]
    gids, counts = np.concatenate([p.gids for p in parts]), np.concatenate([np.diff(p.bounds) for p in parts])
    order, values = np.argsort(gids), np.concatenate([part.values for part in parts])
    if (np.diff(gids) < 0).any():
        values = values[spans(starts_of(counts)[order], counts[order])]
    return Column(gids[order], np.append(0, np.cumsum(counts[order])), values)


def merged(columns: Iterable[tuple[str, Column]]) -> Columns:
    """Join the columns that have one name. They must be of different cells."""
    parts: dict[str, list[Column]] = defaultdict(list)
    for name, column in columns:
        if len(column.gids):
            parts[name].append(column)
    return {name: _joined(parts.pop(name)) for name in sorted(parts)}
