"""The connections that end in a group, as the native half routes spikes along them."""

from typing import Any, NamedTuple

import numpy as np

from ranvier.runtime.engine.contents import Contents
from ranvier.runtime.engine.layout import compact, runs
from ranvier.runtime.engine.model import Floats, Indices
from ranvier.runtime.engine.records import ENGINE


class Connections(NamedTuple):
    """`sources` are as in `records.SPIKE`, and `targets` as `target_numbers` gives them.

    Events that reach one target at one time come in the order of their connections here.
    """

    sources: Indices
    targets: Indices
    weights: Floats
    delays: Floats


NO_CONNECTIONS = Connections(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0), np.empty(0))


def target_numbers(contents: Contents, gid: int, mechanism: str) -> Indices:
    """What each instance of a cell's mechanism is called as the target of an event."""
    block = contents.block_of(gid, mechanism)
    start = block.starts[gid]
    numbers: Indices = block.record.index << 32 | block.rows.lanes[start : start + len(block.parts[gid].volumes)]
    return numbers


class Routes:
    """`arguments` holds the NET_RECEIVE arguments of each connection, from its `offsets` on, the weight first.

    A target's connections lie side by side there, for FOR_NETCONS. It starts with zeros, for events that have none.
    """

    def __init__(self, contents: Contents, connections: Connections) -> None:
        sizes = np.array([max(1, len(block.description.event_arguments or ())) for block in contents.blocks], np.int64)
        self.scratch = int(sizes.max(initial=1))
        by_target = np.argsort(connections.targets, kind="stable")
        targets = connections.targets[by_target]
        bounds = self.scratch + np.concatenate([[0], np.cumsum(sizes[targets >> 32])])
        offsets = np.empty(len(targets), np.int64)
        offsets[by_target] = bounds[:-1]
        self.offsets, self.arguments = compact(offsets), np.zeros(bounds[-1])
        self.arguments[self.offsets] = connections.weights
        for index, block in enumerate(contents.blocks):
            if block.has("%connections.first"):
                own = index << 32 | block.rows.lanes
                block.store("%connections.first", bounds[targets.searchsorted(own)])
                block.store("%connections.end", bounds[targets.searchsorted(own + 1)])
        rewritten = any(["put", "connections"] in block.interface.sites for block in contents.blocks)
        self._at_start = self.arguments.copy() if rewritten else None
        by_source = np.argsort(connections.sources, kind="stable")
        sources = connections.sources[by_source]
        starts = runs(sources)[2]
        self.sources, self.starts = sources[starts], np.append(starts, len(sources))
        self.routed: dict[str, Any] = {
            "delays": connections.delays[by_source],
            "targets": connections.targets[by_source],
            "offsets": offsets[by_source],
        }

    def install(self, engine: Any) -> None:
        self._keep: list[Any] = []
        engine.source_count = len(self.sources)
        arrays = {"sources": self.sources, "starts": self.starts, "connections": self.arguments, **self.routed}
        for name, array in arrays.items():
            ENGINE.assign(engine, self._keep, name, array)

    def adopt(self, events: Any, old: "Routes") -> None:
        """Give the events that are under way on other connections a copy of their arguments, and renumber them."""
        used = events["connection"] > 0
        offsets, renumbered = np.unique(events["connection"][used].astype(np.int64), return_inverse=True)
        copies = np.append(old.arguments, np.zeros(self.scratch))[offsets[:, None] + np.arange(self.scratch)]
        from_outside = used & (events["order"] == events["connection"])
        events["connection"][used] = len(self.arguments) + renumbered * self.scratch
        events["order"][from_outside] = events["connection"][from_outside]
        self.arguments = np.append(self.arguments, copies)

    def set_weights(self, which: Indices, weights: Floats | float) -> None:
        self.arguments[self.offsets[which]] = weights
        if self._at_start is not None:
            self._at_start[self.offsets[which]] = weights

    def reset(self) -> None:
        if self._at_start is not None:
            self.arguments[: len(self._at_start)] = self._at_start
