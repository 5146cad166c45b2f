"""How the parts of a network name one another."""

import enum
import operator
from dataclasses import dataclass
from typing import Any

from ranvier.dslc.diagnostics import ModelError

MAX_GID = 2**31 - 1


class cell_kind(enum.IntEnum):
    cable = 0
    lif = 1
    spike_source = 2
    benchmark = 3
    adex = 4
    artificial = 5

    def __str__(self) -> str:
        return f"cell_kind.{self.name}"


class selection_policy(enum.IntEnum):
    """Which item a label stands for, where it has several."""

    round_robin = 0
    round_robin_halt = 1
    univalent = 2

    def __str__(self) -> str:
        return f"selection_policy.{self.name}"


Local = tuple[str, selection_policy]

_UNIVALENT = selection_policy.univalent


def as_gid(given: Any) -> int:
    gid = operator.index(given)
    if not 0 <= gid <= MAX_GID:
        raise ModelError(f"a gid is between 0 and {MAX_GID:,}, and cannot be {gid}")
    return gid


def as_local(given: Any) -> Local:
    """From a `cell_local_label`, a label, or a pair of a label and a policy."""
    if isinstance(given, str):
        return given, _UNIVALENT
    if isinstance(given, cell_local_label):
        return given.label, given.policy
    if (
        isinstance(given, tuple)
        and len(given) == 2
        and isinstance(given[0], str)
        and isinstance(given[1], selection_policy)
    ):
        return given
    raise TypeError(f"expected a label, or a label and a selection_policy, not {given!r}")


def as_global(given: Any) -> tuple[int, Local]:
    """From a `cell_global_label`, or a pair of a gid and what `as_local` takes."""
    if isinstance(given, tuple) and len(given) == 2:
        return as_gid(given[0]), as_local(given[1])
    if isinstance(given, cell_global_label):
        return as_gid(given.gid), as_local(given.label)
    raise TypeError(f"expected a gid and a label, not {given!r}")


@dataclass(init=False)
class cell_local_label:
    """A label on a cell, with the policy that picks one of its items."""

    label: str
    policy: selection_policy

    def __init__(self, label: "str | Local | cell_local_label", policy: selection_policy | None = None) -> None:
        self.label, self.policy = as_local(label if policy is None else (label, policy))


@dataclass(init=False)
class cell_global_label:
    """A cell and a label on it."""

    gid: int
    label: cell_local_label

    def __init__(self, gid: int | tuple[int, Any], label: str | Local | cell_local_label | None = None) -> None:
        self.gid, local = as_global(gid if label is None else (gid, label))
        self.label = cell_local_label(local)


@dataclass(init=False, unsafe_hash=True)
class cell_member:
    """A cell and the number of an item on it."""

    gid: int
    index: int

    def __init__(self, gid: "int | tuple[int, int] | cell_member", index: int | None = None) -> None:
        pair: Any = (gid.gid, gid.index) if isinstance(gid, cell_member) else gid if index is None else (gid, index)
        if not isinstance(pair, tuple) or len(pair) != 2:
            raise TypeError(f"expected a gid and an index, not {pair!r}")
        self.gid, self.index = as_gid(pair[0]), as_gid(pair[1])


class cell_remote_label(cell_member):
    """A cell of another simulator and the number of a source on it."""


@dataclass
class cell_address:
    """A cell and the tag of a probe on it."""

    gid: int
    tag: str


@dataclass
class spike:
    source: cell_member
    time: float
