"""Numbers that describe spikes, bursts and the distance between two traces. Times are in ms and voltages in mV."""

from ranvier.workbench.measures import (
    Bursts,
    SpikeShapes,
    bursts,
    firing_rate,
    interval_cv,
    lemasson_error,
    spike_shapes,
    spike_times,
)

__all__ = [
    "Bursts",
    "SpikeShapes",
    "bursts",
    "firing_rate",
    "interval_cv",
    "lemasson_error",
    "spike_shapes",
    "spike_times",
]
