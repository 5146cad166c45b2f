"""From a label to the number of one of its items."""

from collections.abc import Mapping, Sequence

from ranvier.dslc.diagnostics import ModelError, nearest
from ranvier.runtime.network.addresses import Local, selection_policy

Labels = Mapping[str, Sequence[int]]


def labelled(gid: int, labels: Labels, label: str, what: str) -> Sequence[int]:
    if not (items := labels.get(label)):
        hint = "it is placed on an empty locset" if label in labels else nearest(label, labels)
        raise ModelError(f"cell {gid} has no {what} with the label `{label}`", hint=hint)
    return items


class Resolver:
    """Remembers whose turn it is for `round_robin`. `what` is a word for the items."""

    def __init__(self, what: str) -> None:
        self._what = what
        self._turns: dict[tuple[int, str], int] = {}

    def __call__(self, gid: int, labels: Labels, local: Local) -> int:
        label, policy = local
        items = labels.get(label) or labelled(gid, labels, label, self._what)
        if len(items) == 1:
            return items[0]
        if policy == selection_policy.univalent:
            hint = f'to take them in turn, write ("{label}", selection_policy.round_robin)'
            raise ModelError(
                f"the label `{label}` of cell {gid} has {len(items)} {self._what}s, and not one", hint=hint
            )
        turn = self._turns.get((gid, label), 0)
        if policy == selection_policy.round_robin:
            self._turns[gid, label] = (turn + 1) % len(items)
        return items[turn]
