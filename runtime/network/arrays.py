"""Connections in bulk, with no Python object for each."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ranvier.dslc.diagnostics import ModelError
from ranvier.runtime import units as U
from ranvier.runtime.engine.model import Floats, Indices
from ranvier.runtime.network.addresses import MAX_GID
from ranvier.runtime.network.resolver import Labels, labelled


class Bulk(NamedTuple):
    """Resolved connections: the gid and the number of each target, and each source as the engine names it."""

    gids: Indices
    targets: Indices
    sources: Indices
    weights: Floats
    delays: Floats

    @staticmethod
    def joined(parts: "Sequence[Bulk]") -> "Bulk":
        if len(parts) == 1:
            return parts[0]
        nothing = (*[np.empty(0, np.int64)] * 3, np.empty(0), np.empty(0))
        return Bulk(*map(np.concatenate, zip(nothing, *parts, strict=True)))

    def take(self, which: Any) -> "Bulk":
        return Bulk(*(column[which] for column in self))


def check_numbers(weights: Floats, delays: Floats, name: Callable[[int], str]) -> None:
    """`name` words a connection's position for a message."""
    for k in np.flatnonzero(~np.isfinite(weights))[:1].tolist():
        raise ModelError(f"a weight must be finite, and that of {name(k)} is {weights[k]}")
    for k in np.flatnonzero(~((delays >= 0) & (delays < np.inf)))[:1].tolist():
        raise ModelError(f"a delay must be finite and not negative, and that of {name(k)} is {delays[k]:g} ms")


def _whole(given: ArrayLike, what: str) -> Indices:
    values = np.asarray(given)
    if values.size and values.dtype.kind not in "iu":
        raise TypeError(f"the {what} must be integers, not {values.dtype}")
    for k in np.flatnonzero((values < 0) | (values > MAX_GID))[:1].tolist():
        raise ModelError(f"the {what} must be from 0 to {MAX_GID:,}, and that of connection {k} is {values.flat[k]}")
    return values.astype(np.int64)


class _End(NamedTuple):
    """`indices` choose among a label's items. Without them, it must have just one."""

    what: str
    gids: Indices
    label: str
    indices: Indices | None

    @staticmethod
    def of(what: str, given: Any) -> "_End":
        if not (isinstance(given, tuple) and len(given) in (2, 3) and isinstance(given[1], str)):
            raise TypeError(f"the {what}s are given as (gids, label) or (gids, label, indices)")
        indices = _whole(given[2], f"indices of the {what}s") if len(given) == 3 else None
        return _End(what, _whole(given[0], f"gids of the {what}s"), given[1], indices)

    def cells(self, size: int, count: int) -> Indices:
        gids = np.broadcast_to(self.gids, size)
        for k in np.flatnonzero(gids >= count)[:1].tolist():
            raise ModelError(f"the {self.what} of connection {k} is cell {gids[k]}, but the recipe has {count} cells")
        return gids

    def numbers(self, gids: Indices, kept: Any, labels_of: Callable[[int], Labels]) -> Indices:
        """Python's part is once for each cell."""
        indices = 0 if self.indices is None else np.broadcast_to(self.indices, len(gids))[kept]
        gids = gids[kept]
        sizes = np.bincount(gids)
        cells = np.flatnonzero(sizes).tolist()
        items = [labelled(gid, labels_of(gid), self.label, self.what) for gid in cells]
        sizes[cells] = [len(some) for some in items]
        for k in np.flatnonzero(sizes[gids] > 1 if self.indices is None else sizes[gids] <= indices)[:1].tolist():
            found = f"the label `{self.label}` of cell {gids[k]} has {sizes[gids[k]]} {self.what}s"
            if self.indices is None:
                raise ModelError(f"{found}, and not one", hint=f'choose among them: (gids, "{self.label}", indices)')
            raise ModelError(f"{found}, so none has the index {np.asarray(indices)[k]}")
        flat = np.concatenate([np.empty(0, np.int64), *items])
        numbers: Indices = flat[(np.cumsum(sizes) - sizes)[gids] + indices]
        return numbers


class connection_arrays:
    """Many connections. `source` and `dest` are each `(gids, label)`, or `(gids, label, indices)` to choose among the
    items of a label. Gids, indices, `weight` and `delay` are arrays of one length, or single values. They are copied.
    """

    __slots__ = ("_delays", "_dest", "_size", "_source", "_weights")

    def __init__(self, source: tuple[Any, ...], dest: tuple[Any, ...], weight: ArrayLike, delay: Any) -> None:
        self._source, self._dest = _End.of("source", source), _End.of("target", dest)
        if isinstance(weight, U.quantity | str):
            raise TypeError("weights are bare numbers, in the unit that their target's .mod file states")
        read = U.values_in if np.ndim(getattr(delay, "value", delay)) else U.value_in
        weights, delays = np.array(weight, float), np.asarray(read(delay, U.ms, "a connection's delay"))
        columns = (self._source.gids, self._source.indices, self._dest.gids, self._dest.indices, weights, delays)
        shapes = sorted({column.shape for column in columns if column is not None} - {()})
        if len(shapes) > 1 or any(len(shape) > 1 for shape in shapes):
            found = " and ".join(map(str, shapes))
            raise ModelError(f"the arrays of connections must be flat and of one length, and have the shapes {found}")
        self._size = shapes[0][0] if shapes else 1
        self._weights, self._delays = np.broadcast_to(weights, self._size), np.broadcast_to(delays, self._size)
        check_numbers(self._weights, self._delays, "connection {}".format)

    def __len__(self) -> int:
        return int(self._size)

    def _resolved(self, local: Any, sources_of: Callable[[int], Labels], targets_of: Callable[[int], Labels]) -> Bulk:
        """Those that end on this rank. `local` says of each cell whether it is here."""
        origins, ends = self._source.cells(self._size, len(local)), self._dest.cells(self._size, len(local))
        kept = slice(None) if (here := local[ends]).all() else here
        sources = origins[kept] << 32 | self._source.numbers(origins, kept, sources_of)
        targets = self._dest.numbers(ends, kept, targets_of)
        return Bulk(ends[kept], targets, sources, self._weights[kept], self._delays[kept])

    def __repr__(self) -> str:
        return f"<connection_arrays: {self._size} from {self._source.label!r} to {self._dest.label!r}>"
