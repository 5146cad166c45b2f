"""The order in which things happen: at the start, and in each step."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ranvier.dslc.ir.mechanism import CONCENTRATIONS
from ranvier.runtime.engine.block import Block
from ranvier.runtime.engine.extensions import Phase
from ranvier.runtime.engine.records import LISTENERS

if TYPE_CHECKING:
    from ranvier.runtime.engine.runge_kutta import RungeKutta

DELIVER = Phase("deliver", 0, "", "events")


class Parts(NamedTuple):
    """The phases of a step that are not kernels."""

    drive: list[Phase]
    clear: list[Phase]
    sample: list[Phase]
    solve: list[Phase]
    diffuse: list[Phase]
    extend: list[Phase]
    listen: list[Phase]


def kernels(blocks: Iterable[Block], *names: str) -> list[Phase]:
    """Block by block, those of the kernels that it has."""
    return [
        Phase(at, block.record, block.name, name) for block in blocks for name in names if (at := block.function(name))
    ]


def listeners(block: Block, keep: list[Any]) -> Phase:
    """The phase that calls a block's POST_EVENT."""
    order, sources = np.argsort(block.gids, kind="stable"), np.full(len(block.gids), -1)
    for gid, part in block.parts.items():
        for instance, source in part.hears.items():
            sources[block.starts[gid] + instance] = source
    columns = {"gids": block.gids[order], "lanes": block.rows.lanes[order], "sources": sources[order]}
    record = LISTENERS.new(keep, block=block.record, count=len(order), **columns)
    return Phase("post_spikes", record, block.name, "post_event")


def _writes_concentration(block: Block) -> bool:
    return any(name.rpartition(".")[2] in CONCENTRATIONS for name in block.stores)


def _writes_reversal_late(block: Block) -> bool:
    """Whether its AFTER SOLVE may give a reversal potential, and can be run again for each stage of a step."""
    interface = block.interface
    late = set(interface.stores) - set(interface.stepped)
    quiet = all(kind in ("fault", "not_finite") for kind, _ in interface.sites)
    return quiet and any(name.endswith(".reversal") for name in late)


def _adds_early(block: Block) -> bool:
    """Synapses and junctions that look at no other mechanism come first, so that the densities can be fused.

    This goes by what is declared: what the code reads depends on what is probed.
    """
    description = block.description
    looks = description.pointers or description.collects or any("current" in u.reads for u in description.ions.values())
    return description.kind != "density" and not looks


class Stages:
    """A group's blocks by the part that they play."""

    def __init__(self, blocks: Sequence[Block]) -> None:
        self.reversal = [block for block in blocks if block.role == "reversal"]
        self.detectors = [block for block in blocks if block.role == "detector"]
        self.voltage = [block for block in blocks if block.description.kind == "voltage"]
        others = [block for block in blocks if block.role == "membrane" and block.description.kind != "voltage"]
        # As in NEURON, the mechanisms that write a concentration come before those that may read it.
        self.writers = [block for block in others if _writes_concentration(block)]
        self.readers = [block for block in others if not _writes_concentration(block)]
        self.membrane = self.writers + self.readers

    def _reversal_potentials(self) -> list[Phase]:
        return kernels(self.reversal, "currents", "states")

    def start(self, as_arbor: bool) -> list[Phase]:
        """Arbor's INITIAL blocks see the reversal potentials that were given, and NEURON's those that are computed."""
        reversal = [] if as_arbor else self._reversal_potentials()
        return [
            *kernels(self.voltage + self.reversal, "initial", "prepare"),
            *reversal,
            *kernels(self.writers, "initial", "prepare"),
            *kernels(self.reversal, "initial", "prepare"),
            *reversal,
            *kernels(self.readers + self.detectors, "initial", "prepare"),
        ]

    def first_currents(self) -> list[Phase]:
        """NEURON ends its initialisation by running each BREAKPOINT, once the events of time 0 have been delivered."""
        from_neuron = [block for block in self.membrane if block.description.written_for == "neuron"]
        return kernels(from_neuron, "before_currents", "currents")

    def step(self, parts: Parts, staged: "RungeKutta | None") -> list[Phase]:
        inputs = [*parts.drive, *self._reversal_potentials()]
        events = [
            *kernels(self.membrane, "watch"),
            *[DELIVER] * any(block.function("receive") for block in self.membrane),
        ]
        adding = self.writers + sorted(self.readers, key=lambda block: not _adds_early(block))
        currents = [*parts.clear, *kernels(self.membrane, "before_currents"), *kernels(adding, "currents")]
        first = [*inputs, *events, *currents, *kernels(self.membrane, "before_step"), *parts.sample]
        if staged is None:
            stepped = [
                *first,
                *parts.solve,
                *kernels(self.membrane, "states"),
                *kernels(self.membrane, "concentrations"),
            ]
        else:
            potentials = kernels(filter(_writes_reversal_late, self.membrane), "after_states")
            stepped = staged.step(first, potentials + inputs + currents)
        return [
            *stepped,
            *parts.diffuse,
            *kernels(self.membrane, "after_states"),
            *parts.extend,
            *kernels(self.voltage, "currents", "states"),
            *[Phase("before_detectors", 0, "", "events")] * bool(parts.listen),
            *kernels(self.detectors, "after_states"),
            *parts.listen,
        ]
