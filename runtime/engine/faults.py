"""Put into words why a run stopped, and what its mechanisms printed."""

import sys
from typing import Any

import numpy as np

from ranvier.dslc.abi import EFFECTS
from ranvier.dslc.diagnostics import ModelError
from ranvier.runtime.engine.block import Block
from ranvier.runtime.engine.contents import Contents
from ranvier.runtime.engine.model import Floats
from ranvier.runtime.engine.records import FAULTS, MAX_SELF_EVENTS_PER_STEP

_KINDS = dict(enumerate(EFFECTS)) | {number: name for name, number in FAULTS.items()}
_UNSTABLE = "look for a division by zero or a parameter far out of range, or try a smaller dt"


class SimulationError(ModelError):
    """A run that cannot go on. `time` is the start of the step in which that was found, in ms."""

    time = 0.0
    spikes: Any = ()  # the SPIKEs of its group since the last that were returned


def _culprit(contents: Contents, block: Block, instance: int) -> str:
    which = np.array([instance])
    for name in block.description.states:
        if not np.isfinite(contents.arena.values[block.indices(name, which)][0]):
            return f"its state `{name}`"
    return "a concentration, a reversal potential or the voltage"


def _words(contents: Contents, engine: Any, solved_for: dict[int, str]) -> tuple[str, str | None]:
    kind = _KINDS[engine.fault - 1]
    if kind == "memory":
        return "there was no memory left for events and spikes", None
    if kind == "extension":
        return contents.extensions[engine.fault_block].explain(engine.fault_site, engine.fault_place), None
    if kind in ("voltage", "limit"):
        name = solved_for.get(engine.fault_site, "v")
        slots = contents.layout.slots
        sizes = np.abs(contents.arena[name][slots])
        sources = ~np.isfinite(contents.arena["injected"][slots])
        where = contents.describe_slot(int(slots[sources.argmax() if sources.any() else sizes.argmax()]))
        if kind == "limit":
            return f"the voltage on {where} passed the limit of {contents.settings.voltage_limit:g} mV", _UNSTABLE
        return f"{'the voltage' if name == 'v' else f'`{name}`'} on {where} became NaN or infinite", _UNSTABLE
    block = contents.blocks[engine.fault_block]
    instance = block.instance_in(engine.fault_place)
    who = f"`{block.name}` on {contents.describe(block, instance)}"
    if kind == "runaway":
        return (
            f"{who} sent itself over {MAX_SELF_EVENTS_PER_STEP:,} events in one step",
            "give `net_send` a longer delay",
        )
    if kind == "spike_time":
        return f"{who} called `net_event` with a time that is NaN or infinite", _UNSTABLE
    if kind == "nothing_to_move":
        return f"{who} called `net_move` with no self-event under way", "send one with `net_send` first"
    text = block.interface.sites[engine.fault_site][1]
    if kind == "fault":
        return f"{who} stopped the run:\n{text}", None
    return f"{who} made {'its current' if text else _culprit(contents, block, instance)} NaN or infinite", _UNSTABLE


def explain(contents: Contents, engine: Any, solved_for: dict[int, str]) -> SimulationError:
    message, hint = _words(contents, engine, solved_for)
    error = SimulationError(f"at t = {engine.fault_time:.10g} ms, {message}", hint=hint)
    error.time = engine.fault_time
    return error


def write_printed(contents: Contents, printed: Floats) -> None:
    numbers, position = printed.tolist(), 0
    while position < len(numbers):
        block, site, count = map(int, numbers[position : position + 3])
        position += 3 + count
        sys.stdout.write(contents.blocks[block].interface.sites[site][1] % tuple(numbers[position - count : position]))
