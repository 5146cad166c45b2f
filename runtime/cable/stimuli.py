"""Electrodes and detectors."""

import itertools
import math
from collections.abc import Iterable
from typing import Any, Self

import numpy as np

from ranvier.dslc.diagnostics import ModelError
from ranvier.runtime import units as U

Envelope = Iterable[tuple[U.quantity, U.quantity]]


def paired(given: Iterable[Any], what: str) -> list[tuple[Any, Any]]:
    try:
        return [(first, second) for first, second in given]
    except (TypeError, ValueError) as error:
        raise TypeError(f"{what} takes a list of pairs, each of a time and a value, as from `zip`: {error}") from None


def points(envelope: Envelope, unit: U.unit, what: str) -> tuple[list[float], list[float]]:
    """The times, in ms, and the values of an envelope."""
    pairs = [
        (U.value_in(t, U.ms, f"a time of {what}"), U.value_in(value, unit, what)) for t, value in paired(envelope, what)
    ]
    times, values = [t for t, _ in pairs], [value for _, value in pairs]
    for earlier, later in itertools.pairwise(times):
        if later < earlier:
            raise ModelError(f"the times of {what} go back from {earlier:g} to {later:g} ms", hint="sort them")
    if not all(map(math.isfinite, values)):
        raise ModelError(f"{what} is infinite")
    return times, values


def oscillation(frequency: U.quantity | None, phase: U.quantity | None) -> tuple[float, float]:
    """In kHz and radians."""
    rate = 0.0 if frequency is None else U.value_in(frequency, U.kHz, "a stimulus's frequency")
    angle = 0.0 if phase is None else U.value_in(phase, U.rad, "a stimulus's phase")
    if math.isinf(rate) or math.isinf(angle):
        raise ModelError("a stimulus's frequency and phase must be finite")
    return rate, angle


class i_clamp:
    """A current, inward where it is positive: `i_clamp(current)`, `i_clamp(tstart, duration, current)`, or
    `i_clamp(envelope)` for straight lines through (time, current) points. With a `frequency`, that modulates a sine.
    """

    __slots__ = ("_frequency", "_phase", "_times", "_values")

    def __init__(
        self, *given: Any, frequency: U.quantity | None = None, phase: U.quantity | None = None, **named: Any
    ) -> None:
        count, what = len(given) + len(named), "a clamp's current"
        order = ("tstart", "duration", "current") if count == 3 else ("envelope" if "envelope" in named else "current",)
        if count != len(order) or set(named) != set(order[len(given) :]):
            raise TypeError("i_clamp takes (current), (tstart, duration, current) or (envelope)")
        *timing, current = (*given, *(named[name] for name in order[len(given) :]))
        if timing:
            start, length = (
                U.value_in(time, U.ms, f"a clamp's {name}") for time, name in zip(timing, order, strict=False)
            )
            if start == -math.inf:
                raise ModelError("a clamp's tstart must be finite")
            if length < 0:
                raise ModelError(f"a clamp's duration cannot be negative, and is given {length:g} ms")
            amplitude = U.value_in(current, U.nA, what)
            self._times, self._values = [start, start + length, start + length], [amplitude, amplitude, 0.0]
        elif isinstance(current, Iterable) and not isinstance(current, U.quantity):
            self._times, self._values = points(current, U.nA, what)
        else:
            self._times, self._values = [0.0], [U.value_in(current, U.nA, what)]
        if not all(map(math.isfinite, self._values)):
            raise ModelError(f"{what} is infinite")
        self._frequency, self._phase = oscillation(frequency, phase)

    @property
    def envelope(self) -> list[tuple[float, float]]:
        """In ms and nA."""
        return list(zip(self._times, self._values, strict=True))

    @property
    def frequency(self) -> float:
        """In kHz."""
        return self._frequency

    @property
    def phase(self) -> float:
        return self._phase

    def __repr__(self) -> str:
        return f"i_clamp({self.envelope}, frequency={self._frequency:g} kHz, phase={self._phase:g})"


class voltage_clamp:
    """Holds the voltage: at one level, or along straight lines through (time, voltage) points, from the first of them
    until `stop`. It is ideal unless it has a series `resistance`. `cable_probe_clamp_current` gives its current.
    """

    __slots__ = ("_resistance", "_stop", "_times", "_values")

    def __init__(
        self, command: U.quantity | Envelope, *, resistance: U.quantity | None = None, stop: U.quantity | None = None
    ) -> None:
        envelope = [(0 * U.ms, command)] if isinstance(command, U.quantity | float | int) else command
        self._times, self._values = points(envelope, U.mV, "a clamp's voltage")
        self._stop = math.inf if stop is None else U.value_in(stop, U.ms, "the time at which a clamp lets go")
        self._resistance = 0.0 if resistance is None else U.value_in(resistance, U.MOhm, "a clamp's resistance")
        if not self._times or self._stop < self._times[0]:
            raise ModelError("this voltage clamp would never be on", hint="give it a point before `stop`")
        if self._resistance < 0:
            raise ModelError(f"a clamp's resistance cannot be negative, and is given {self._resistance:g} MOhm")

    @classmethod
    def steps(
        cls,
        steps: Envelope,
        *,
        resistance: U.quantity | None = None,
        start: U.quantity | None = None,
    ) -> Self:
        """Holds each (duration, voltage) in turn, and then lets go."""
        steps = paired(steps, "`voltage_clamp.steps`")
        first = 0.0 if start is None else U.value_in(start, U.ms, "a clamp's start")
        edges = np.cumsum(
            [first, *(U.value_in(length, U.ms, "the duration of a clamp's step") for length, _ in steps)]
        ).tolist()
        corners = [(edges[k + end] * U.ms, level) for k, (_, level) in enumerate(steps) for end in (0, 1)]
        return cls(corners, resistance=resistance, stop=edges[-1] * U.ms)

    @property
    def envelope(self) -> list[tuple[float, float]]:
        """In ms and mV."""
        return list(zip(self._times, self._values, strict=True))

    def __repr__(self) -> str:
        return f"voltage_clamp({self.envelope}, resistance={self._resistance:g} MOhm, stop={self._stop:g} ms)"


class threshold_detector:
    """A source of spikes: one each time that the voltage rises through the threshold."""

    __slots__ = ("_threshold",)

    def __init__(self, threshold: U.quantity) -> None:
        self._threshold = U.value_in(threshold, U.mV, "a detector's threshold")

    @property
    def threshold(self) -> float:
        """In mV."""
        return self._threshold

    def __repr__(self) -> str:
        return f"threshold_detector({self._threshold:g} mV)"
