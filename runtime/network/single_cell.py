"""One cable cell, simulated without a recipe."""

import copy
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ranvier.dslc.diagnostics import ModelError
from ranvier.runtime import units as U
from ranvier.runtime.cable.cell import cable_cell as CableCell
from ranvier.runtime.cable.global_properties import cable_global_properties, neuron_cable_properties
from ranvier.runtime.cable.probes import cable_probe_membrane_voltage, probe
from ranvier.runtime.morphology.primitives import location
from ranvier.runtime.network.addresses import cell_kind as Kind
from ranvier.runtime.network.recipe import event_generator as EventGenerator
from ranvier.runtime.network.recipe import recipe
from ranvier.runtime.network.schedules import regular_schedule
from ranvier.runtime.network.simulation import simulation, spike_recording


@dataclass(repr=False)
class trace:
    """The voltage at one location: times in ms and values in mV."""

    variable: str
    location: location
    time: list[float]
    value: list[float]

    def __repr__(self) -> str:
        return f"<trace of {self.variable} at {self.location}: {len(self.time)} samples>"


class _Recipe(recipe):
    def __init__(self, model: "single_cell_model") -> None:
        self._model = model

    def num_cells(self) -> int:
        return 1

    def cell_kind(self, gid: int) -> Kind:
        return Kind.cable

    def cell_description(self, gid: int) -> CableCell:
        return self._model.cable_cell

    def event_generators(self, gid: int) -> Sequence[EventGenerator]:
        return self._model._generators

    def probes(self, gid: int) -> Sequence[probe]:
        return [asked for asked, _ in self._model._probes]

    def global_properties(self, kind: Any) -> cable_global_properties:
        return self._model.properties


class single_cell_model:
    """Takes a `cable_cell`, or the arguments of one. Each `run` starts anew, and replaces `traces` and `spikes`."""

    __slots__ = ("_generators", "_probes", "cable_cell", "properties", "spikes", "traces")

    def __init__(self, cell: Any = None, *rest: Any, **named: Any) -> None:
        cell = next((named.pop(key) for key in ("tree", "morph") if key in named), cell)
        self.cable_cell = (
            cell if isinstance(cell, CableCell) and not rest and not named else CableCell(cell, *rest, **named)
        )
        self.properties = neuron_cable_properties()
        self.traces: list[trace] = []
        self.spikes: list[float] = []
        self._probes: list[tuple[probe, float]] = []
        self._generators: list[EventGenerator] = []

    def probe(self, what: str, where: str | location, tag: str, frequency: U.quantity) -> None:
        """Record the `"voltage"` at a locset or a location."""
        if what != "voltage":
            raise ModelError(
                f"a single_cell_model records `voltage`, and not `{what}`", hint="other probes need a recipe"
            )
        if not (rate := U.value_in(frequency, U.kHz, "the frequency of a probe")) > 0:
            raise ModelError(f"the frequency of a probe must be positive, and is given {frequency}")
        locset = f"(location {where.branch} {where.pos!r})" if isinstance(where, location) else where
        self._probes.append((cable_probe_membrane_voltage(locset, tag), 1 / rate))

    def event_generator(self, event_generator: EventGenerator) -> None:
        self._generators.append(copy.copy(event_generator))

    def run(self, tfinal: U.quantity, dt: U.quantity | None = None) -> None:
        built = simulation(_Recipe(self))
        built.record(spike_recording.local)
        handles = [built.sample((0, asked.tag), regular_schedule(interval * U.ms)) for asked, interval in self._probes]
        built.run(tfinal, dt)
        series = [one for handle in handles for one in built.samples(handle)]
        self.traces = [trace("voltage", where, *data.T.tolist()) for data, where in series]
        self.spikes = built.spikes()["time"].tolist()

    def __repr__(self) -> str:
        return f"<single_cell_model of {self.cable_cell!r}>"
