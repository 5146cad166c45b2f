"""Numbers that describe spikes, bursts and the distance between two traces. Times are in ms and voltages in mV."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ranvier.dslc.diagnostics import ModelError
from ranvier.runtime import units as U
from ranvier.runtime.engine.model import Floats, Indices
from ranvier.workbench.fields import magnitudes, number, positive

# With no `gap` given, a train has bursts if its sorted intervals jump by this factor somewhere.
_BURST_CONTRAST = 2.5
# The LeMasson grid reaches this share of the reference's range beyond it, and at least this many mV or mV/ms.
_MARGIN, _LEAST_MARGIN = 0.1, 1.0


def _series(values: ArrayLike, unit: str, what: str) -> Floats:
    array = magnitudes(values, unit, what)
    if array.ndim != 1:
        raise ModelError(f"{what} must be one series of numbers, and has the shape {array.shape}")
    if not np.isfinite(array).all():
        raise ModelError(f"{what} holds NaN or an infinity, first at index {np.isfinite(array).argmin()}")
    return array


def _ascending(values: ArrayLike, what: str) -> Floats:
    array = _series(values, "ms", what)
    if (wrong := np.diff(array) <= 0).any():
        raise ModelError(f"{what} must ascend, and does not after index {wrong.argmax()}")
    return array


def _trace(time: ArrayLike, values: ArrayLike, what: str = "the voltage") -> tuple[Floats, Floats]:
    time, values = _ascending(time, "the time"), _series(values, "mV", what)
    if len(time) != len(values) or len(time) < 2:
        hint = "they need the same number, and at least two"
        raise ModelError(f"the time has {len(time)} samples and {what} has {len(values)}", hint=hint)
    return time, values


def _crossing(time: Floats, v: Floats, before: Indices, level: float | Floats) -> Floats:
    share = (level - v[before]) / (v[before + 1] - v[before])
    return time[before] + share * (time[before + 1] - time[before])


def _rises(v: Floats, level: float) -> Indices:
    return np.flatnonzero((v[:-1] < level) & (v[1:] >= level))


def spike_times(time: ArrayLike, voltage: ArrayLike, threshold: float | U.quantity = 0.0) -> Floats:
    """When the voltage rises through the threshold, interpolated between samples."""
    (time, v), level = _trace(time, voltage), number(threshold, "mV", "the threshold")
    return _crossing(time, v, _rises(v, level), level)


class SpikeShapes(NamedTuple):
    """For each spike: when it crosses the threshold, its peak, the trough after it, and its width halfway between."""

    time: Floats
    peak: Floats
    trough: Floats
    width: Floats


def spike_shapes(time: ArrayLike, voltage: ArrayLike, threshold: float | U.quantity = 0.0) -> SpikeShapes:
    """What the trace does not show, such as the trough of a spike that it ends in, is NaN."""
    (time, v), level = _trace(time, voltage), number(threshold, "mV", "the threshold")
    rises = _rises(v, level)
    found = np.full((3, len(rises)), np.nan)
    earlier = 0
    for k, (start, stop) in enumerate(zip(rises + 1, [*(rises[1:] + 1), len(v)], strict=False)):
        top = start + int(v[start:stop].argmax())
        bottom = top + int(v[top:stop].argmin())
        if top < len(v) - 1:
            found[0, k] = v[top]
        if v[bottom] < level and bottom < len(v) - 1:
            half = (v[top] + v[bottom]) / 2
            ups, downs = earlier + _rises(v[earlier : top + 1], half), top + _rises(-v[top : bottom + 1], -half)
            found[1, k] = v[bottom]
            if len(ups):
                found[2, k] = np.diff(_crossing(time, v, np.array([ups[-1], downs[0]]), half))[0]
        earlier = bottom
    return SpikeShapes(_crossing(time, v, rises, level), *found)


def firing_rate(spikes: ArrayLike) -> float:
    """In Hz, from the mean interval between spikes; 0 for fewer than two."""
    times = _ascending(spikes, "the spikes' times")
    return float(1000 * (len(times) - 1) / (times[-1] - times[0])) if len(times) > 1 else 0.0


def interval_cv(spikes: ArrayLike) -> float:
    """The standard deviation of the intervals over their mean: 0 for a clock, 1 for a Poisson train."""
    intervals = np.diff(_ascending(spikes, "the spikes' times"))
    return float(intervals.std(ddof=1) / intervals.mean()) if len(intervals) > 1 else math.nan


@dataclass(frozen=True, eq=False)
class Bursts:
    """Each burst's first and last spike, and its number of spikes.

    The means leave out the first and the last burst, which the ends of a recording may have cut. They are NaN where
    too few are left.
    """

    starts: Floats
    ends: Floats
    counts: Indices

    def __len__(self) -> int:
        return len(self.starts)

    @property
    def period(self) -> float:
        return _mean(np.diff(self.starts[1:]))

    @property
    def duration(self) -> float:
        return _mean((self.ends - self.starts)[1:-1])

    @property
    def duty_cycle(self) -> float:
        return self.duration / self.period

    @property
    def spikes_per_burst(self) -> float:
        return _mean(self.counts[1:-1])

    def phases(self, times: ArrayLike) -> Floats:
        """Where each time falls between one burst's start and the next, from 0 to 1. Others are left out."""
        times, starts = _series(times, "ms", "the times"), self.starts[1:]
        cycles = np.searchsorted(starts, times, "right") - 1
        inside = (cycles >= 0) & (cycles < len(starts) - 1)
        return (times[inside] - starts[cycles[inside]]) / np.diff(starts)[cycles[inside]]

    def __repr__(self) -> str:
        return f"<{len(self)} bursts of {self.spikes_per_burst:.3g} spikes, one in {self.period:.4g} ms>"


def _mean(values: Floats | Indices) -> float:
    return float(values.mean()) if len(values) else math.nan


def bursts(spikes: ArrayLike, gap: float | U.quantity | None = None) -> Bursts:
    """Groups of spikes that more than `gap` parts.

    By default the gap lies in the largest jump between the sorted intervals. A train with no jump of 2.5 times is
    tonic, and has no bursts.
    """
    times = _ascending(spikes, "the spikes' times")
    intervals = np.diff(times)
    if gap is not None:
        longest = positive(gap, "ms", "the gap between bursts")
    elif len(jumps := np.diff(np.log(ordered := np.sort(intervals)))) and jumps.max() >= math.log(_BURST_CONTRAST):
        longest = ordered[jumps.argmax()]
    else:
        times, longest = times[:0], 0.0
    firsts = np.flatnonzero(np.diff(times, prepend=-np.inf) > longest)
    counts = np.diff(firsts, append=len(times))
    return Bursts(times[firsts], times[firsts + counts - 1], counts)


def _phase_plane(time: Floats, v: Floats, step: float) -> Floats:
    samples = np.interp(time[0] + step * np.arange(int((time[-1] - time[0]) / step + 1e-6) + 1), time, v)
    if len(samples) < 2:
        raise ModelError(f"a trace of {time[-1] - time[0]:g} ms is shorter than the other's step of {step:g} ms")
    return np.column_stack([samples[1:], np.diff(samples) / step])


def lemasson_error(
    time: ArrayLike, voltage: ArrayLike, reference_time: ArrayLike, reference_voltage: ArrayLike, bins: int = 100
) -> float:
    """How differently two traces fill the plane of V and dV/dt, from 0 to 2. A shift in time does not count.

    It is the sum over a grid of the squared differences in the share of time spent (LeMasson and Maex, 2000). The
    grid covers the reference, and one more cell takes all that lies outside. Both are read at the coarser one's step.
    """
    if not (isinstance(bins, int | np.integer) and 1 <= bins <= 2000):
        raise ModelError(f"`bins` must be a whole number from 1 to 2000, and is given {bins!r}")
    traces = _trace(time, voltage), _trace(reference_time, reference_voltage, "the reference voltage")
    step = max(float(np.median(np.diff(times))) for times, _ in traces)
    planes = [_phase_plane(*trace, step) for trace in traces]
    low, high = planes[1].min(axis=0), planes[1].max(axis=0)
    # The odd factor keeps a flat trace off the edge between two cells, where rounding would scatter it.
    margin = np.maximum(_MARGIN * (high - low), _LEAST_MARGIN)
    limits = np.column_stack([low - margin, high + 1.01 * margin])
    shares = [np.histogramdd(plane, bins, limits.tolist())[0] / len(plane) for plane in planes]
    difference = shares[0] - shares[1]
    return float((difference**2).sum() + difference.sum() ** 2)
