"""Which currents shape a voltage trace. Currents are outward, and all in one unit."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ranvier.dslc.diagnostics import ModelError
from ranvier.runtime.engine.model import Floats, Indices


def _stacked(currents: Mapping[str, ArrayLike], length: int | None = None) -> Floats:
    if not currents:
        raise ModelError("there are no currents to compare")
    rows = [np.asarray(values, float) for values in currents.values()]
    length = rows[0].size if length is None else length
    for name, row in zip(currents, rows, strict=True):
        if row.shape != (length,) or not np.isfinite(row).all():
            raise ModelError(f"the current `{name}` must be {length} finite numbers, and has the shape {row.shape}")
    return np.array(rows)


def dominant_current(voltage: ArrayLike, currents: Mapping[str, ArrayLike]) -> Indices:
    """For each sample, the position in `currents` of the one that does most to move the voltage the way it goes next.

    That is the strongest inward current while the voltage rises, and else the strongest outward one. It is -1 where
    no current flows that way, as when an electrode alone charges the membrane.
    """
    v = np.asarray(voltage, float)
    if v.ndim != 1 or len(v) < 2:
        raise ModelError(f"the voltage must be a series of at least two samples, and has the shape {v.shape}")
    rising = np.diff(v) > 0
    helping = _stacked(currents, len(v)) * np.where(np.append(rising, rising[-1]), -1, 1)
    return np.where(helping.max(axis=0) > 0, helping.argmax(axis=0), -1)


class CurrentShares(NamedTuple):
    """The totals each way, both positive, and each current's share of them, from 0 to 1."""

    total_outward: Floats
    total_inward: Floats
    outward: dict[str, Floats]
    inward: dict[str, Floats]


def current_shares(currents: Mapping[str, ArrayLike]) -> CurrentShares:
    """The numbers of a currentscape (Alonso and Marder, 2019)."""
    rows = _stacked(currents)
    sides = [np.maximum(sign * rows, 0) for sign in (1, -1)]
    totals = [side.sum(axis=0) for side in sides]
    outward, inward = (
        dict(zip(currents, side / np.where(total > 0, total, 1), strict=True))
        for side, total in zip(sides, totals, strict=True)
    )
    return CurrentShares(totals[0], totals[1], outward, inward)
