"""Rows, which are as many slots as a vector has lanes, and the lanes that a mechanism's instances take."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ranvier.runtime.engine.model import Indices


def whole_rows(count: int, width: int) -> int:
    return -(-count // width) * width


def compact(indices: Indices) -> Indices:
    """In half the room if they fit, for keeping."""
    return indices.astype(np.int32) if indices.max(initial=0) < 2**30 else indices


def runs(*keys: Indices) -> tuple[Indices, Indices, Indices]:
    """Of sorted keys: the number of each one's run of equal keys, its place in that run, and the runs' starts."""
    new = np.ones(len(keys[0]), bool)
    new[1:] = np.any([key[1:] != key[:-1] for key in keys], axis=0)
    starts, run = np.flatnonzero(new), np.cumsum(new) - 1
    return run, np.arange(len(new)) - starts[run], starts


def ranks(*keys: Indices) -> Indices:
    """For each item, how many before it have the same keys."""
    order = np.lexsort(keys)
    found = np.empty_like(order)
    found[order] = runs(*(key[order] for key in keys))[1]
    return found


class Rows(NamedTuple):
    """The lane of each instance, and `bases` and `masks` as `abi.BLOCK` has them."""

    lanes: Indices
    bases: Indices
    masks: Indices


def instance_rows(slots: Indices, width: int, scatter: bool, apart: bool) -> Rows:
    """Instances of one slot keep their order. With `apart`, no row has two of them.

    Instances take the lanes of their slots. If they may `scatter`, those that would leave half a row empty are packed.
    """
    return _instance_rows(slots.astype(np.int64).tobytes(), width, scatter, apart)


@lru_cache(maxsize=32)
def _instance_rows(slot_bytes: bytes, width: int, scatter: bool, apart: bool) -> Rows:
    """Mechanisms of one region, and groups of like cells, share the result."""
    slots = np.frombuffer(slot_bytes, np.int64)
    rank = ranks(slots)
    order = np.lexsort((slots, rank))
    slots, rank = slots[order], rank[order]
    row, _, starts = runs(rank, slots // width)
    full = np.bincount(row) * 2 > (width if scatter else 0)
    in_row, lanes = full[row], np.empty(len(slots), np.int64)
    lanes[order[in_row]] = (np.cumsum(full) - 1)[row[in_row]] * width + slots[in_row] % width
    run, place, _ = runs(rank[~in_row] * apart)
    room = -(-np.bincount(run) // width) * width
    lanes[order[~in_row]] = full.sum() * width + (np.cumsum(room) - room)[run] + place
    bases = np.concatenate([slots[starts[full]] // width * width, np.full(room.sum() // width, -1)])
    return Rows(lanes, bases, np.bincount(lanes // width, 1 << lanes % width).astype(np.int64))
