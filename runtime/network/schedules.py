"""Sequences of times, in ms, at which to sample or to deliver events."""

import copy
import math
import operator
import sys
from collections.abc import Hashable, Iterable
from typing import Any, Self, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ranvier.dslc.diagnostics import ModelError
from ranvier.runtime.network.threefry import uniforms
from ranvier.runtime.units import kHz, ms, quantity, value_in, values_in

MAX_TIMES = 10**9

_Times = NDArray[np.float64]

_NO_TIMES: _Times = np.empty(0)
_NO_TIMES.flags.writeable = False
_ZERO = 0.0 * ms
_NEVER = sys.float_info.max * ms
_LEAST_PAIRS, _MOST_PAIRS = 32, 1 << 14


def _non_negative(value: float, what: str, infinite: bool = False) -> float:
    if not value >= 0 or (value == math.inf and not infinite):
        raise ModelError(f"{what} must be a non-negative number, not {value}")
    return value


def _check_count(schedule: "schedule_base", count: float, t1: float) -> None:
    if count > MAX_TIMES:
        raise ModelError(f"{schedule} has about {count:.3g} times before {t1:g} ms; the limit is {MAX_TIMES:,} at once")


class schedule_base:
    """What all schedules share."""

    __slots__ = ()

    def events(self, t0: float | quantity, t1: float | quantity) -> list[float]:
        """The ascending times in [t0, t1), in ms. A bound without a unit is in ms."""
        begin, end = (
            _non_negative(value_in(t, ms, name) if isinstance(t, quantity) else t, name, infinite=True)
            for t, name in ((t0, "t0"), (t1, "t1"))
        )
        return self._times(begin, end).tolist()  # type: ignore[no-any-return]

    def _times(self, t0: float, t1: float) -> _Times:
        """The ascending times in [t0, t1), whatever was asked before. The array may be a read-only view."""
        raise NotImplementedError

    def _end(self) -> float:
        """No time is later than this."""
        return math.inf

    def _key(self) -> Hashable:
        """Equal for schedules with equal settings."""
        raise NotImplementedError

    def _frozen(self) -> Self:
        """A copy that later changes to this schedule leave alone. No schedule changes an array in place."""
        return copy.copy(self)


class _bounded_schedule(schedule_base):
    __slots__ = ("_start", "_stop", "_tstart", "_tstop")

    @property
    def tstart(self) -> quantity:
        """No time is earlier than this."""
        return self._tstart

    @tstart.setter
    def tstart(self, time: quantity) -> None:
        self._start = _non_negative(value_in(time, ms, "tstart"), "tstart")
        self._tstart = time

    @property
    def tstop(self) -> quantity | None:
        """All times are earlier than this."""
        return self._tstop

    @tstop.setter
    def tstop(self, time: quantity | None) -> None:
        self._stop = math.inf if time is None else _non_negative(value_in(time, ms, "tstop"), "tstop", infinite=True)
        self._tstop = time

    def _end(self) -> float:
        return self._stop

    def _clipped(self, t0: float, t1: float) -> tuple[float, float]:
        # The bounds are set one at a time, so their order can only be checked on use.
        if self._stop < self._start:
            raise ModelError(f"a schedule's tstop ({self._tstop}) is before its tstart ({self._tstart})")
        return max(t0, self._start), min(t1, self._stop)


class regular_schedule(_bounded_schedule):
    """The multiples of `dt` in [tstart, tstop): `regular_schedule(dt)` or `regular_schedule(tstart, dt, tstop)`."""

    __slots__ = ("_dt", "_step")

    @overload
    def __init__(self, dt: quantity) -> None: ...
    @overload
    def __init__(self, tstart: quantity, dt: quantity, tstop: quantity | None = None) -> None: ...
    def __init__(self, *given: Any, **named: Any) -> None:
        if len(given) == 1 and not named:
            self._set(dt=given[0])
        else:
            self._set(*given, **named)

    def _set(self, tstart: quantity = _ZERO, dt: quantity | None = None, tstop: quantity | None = None) -> None:
        if dt is None:
            raise TypeError("regular_schedule needs dt, as in `regular_schedule(0.1 * U.ms)`")
        self.tstart = tstart
        self.dt = dt
        self.tstop = tstop

    @property
    def dt(self) -> quantity:
        """The interval between times."""
        return self._dt

    @dt.setter
    def dt(self, interval: quantity) -> None:
        step = value_in(interval, ms, "dt")
        if not 0 < step < math.inf:
            raise ModelError(f"dt must be a positive number, not {interval}")
        self._dt, self._step = interval, step

    def _first_from(self, time: float) -> int:
        """The least n for which `n * dt`, as rounded, is not before `time`."""
        n = int(time / self._step)
        return n if n * self._step >= time else n + 1 if (n + 1) * self._step >= time else n + 2

    def _times(self, t0: float, t1: float) -> _Times:
        t0, t1 = self._clipped(t0, t1)
        if t1 <= t0:
            return _NO_TIMES
        _check_count(self, (t1 - t0) / self._step, t1)
        return np.arange(self._first_from(t0), self._first_from(t1), dtype=np.float64) * self._step

    def _key(self) -> Hashable:
        return "regular", self._start, self._step, self._stop

    def __repr__(self) -> str:
        stop = "" if self._tstop is None else f", tstop {self._tstop}"
        return f"<arbor.regular_schedule: tstart={self._tstart}, dt={self._dt}{stop}>"


class explicit_schedule(schedule_base):
    """The given times, in any order: a list of quantities, or an array times a unit."""

    __slots__ = ("_sorted",)

    def __init__(self, times: Iterable[quantity] | quantity = ()) -> None:
        self._store(values_in(times, ms, "a time of an explicit schedule"))

    @property
    def times_ms(self) -> list[float]:
        """The times, ascending, in ms."""
        return self._sorted.tolist()  # type: ignore[no-any-return]

    @times_ms.setter
    def times_ms(self, times: ArrayLike) -> None:
        self._store(np.array(times, dtype=np.float64))

    def _store(self, times: _Times) -> None:
        if times.ndim != 1:
            raise TypeError(f"an explicit schedule takes a flat list of times, not one of shape {times.shape}")
        times.sort()
        if len(times) and not (times[0] >= 0 and times[-1] < math.inf):
            fault = times[0] if times[0] < 0 else times[-1]
            raise ModelError(f"explicit time schedule cannot contain negative values or non-finite ones: {fault} ms")
        times.flags.writeable = False
        self._sorted = times

    def _times(self, t0: float, t1: float) -> _Times:
        times = self._sorted
        return times[times.searchsorted(t0) : times.searchsorted(t1)]

    def _end(self) -> float:
        return float(self._sorted[-1]) if len(self._sorted) else 0.0

    def _key(self) -> Hashable:
        return "explicit", self._sorted.tobytes()

    def __repr__(self) -> str:
        return f"<arbor.explicit_schedule: times [{', '.join(f'{time:g}' for time in self.times_ms)}] ms>"


class poisson_schedule(_bounded_schedule):
    """A Poisson process of rate `freq` in [tstart, tstop). A seed gives the times that it gives in Arbor."""

    __slots__ = ("_drawn", "_freq", "_rate", "_seed")

    def __init__(
        self, freq: quantity, *, tstart: quantity = _ZERO, seed: int = 0, tstop: quantity | None = None
    ) -> None:
        self.freq = freq
        self.tstart = tstart
        self.seed = seed
        self.tstop = _NEVER if tstop is None else tstop
        # For these settings: all drawn times from the given one on, and the pairs of random numbers used so far.
        self._drawn: tuple[Hashable, float, _Times, int] = (None, 0.0, _NO_TIMES, 0)

    @property
    def freq(self) -> quantity:
        """The expected number of times per unit of time."""
        return self._freq

    @freq.setter
    def freq(self, rate: quantity) -> None:
        self._rate = _non_negative(value_in(rate, kHz, "frequency"), "frequency")
        self._freq = rate

    @property
    def seed(self) -> int:
        return self._seed

    @seed.setter
    def seed(self, seed: int) -> None:
        if not hasattr(seed, "__index__") or not 0 <= seed < 2**64:
            raise TypeError(f"seed must be a whole number from 0 to 2**64 - 1, not {seed!r}")
        self._seed = operator.index(seed)

    def _times(self, t0: float, t1: float) -> _Times:
        t0, t1 = self._clipped(t0, t1)
        if t1 <= t0 or not self._rate:
            return _NO_TIMES
        settings = (self._start, self._rate, self._seed)
        drawn_for, since, times, used = self._drawn
        if drawn_for != settings or t0 < since:
            times, used = _NO_TIMES, 0
        elif times[-1] >= t1:
            return times[times.searchsorted(t0) : times.searchsorted(t1)]
        last = float(times[-1]) if used else self._start
        _check_count(self, (t1 - last) * self._rate, t1)
        found = [times[times.searchsorted(t0) :]]
        while last < t1:
            pairs = min(_LEAST_PAIRS + int((t1 - last) * self._rate / 2), _MOST_PAIRS)
            times = self._following(last, used, pairs)
            last, used = float(times[-1]), used + pairs
            if last >= t0:
                found.append(times[times.searchsorted(t0) :])
        times = np.concatenate(found)
        end = times.searchsorted(t1)
        rest = times[end:].copy()
        rest.flags.writeable = False
        self._drawn = (settings, t1, rest, used)
        return times[:end]

    def _following(self, last: float, used: int, pairs: int) -> _Times:
        """Intervals are added one at a time, so that the rounding does not depend on how many are drawn at once."""
        intervals = np.log(np.maximum(1 - uniforms(self._seed, used, pairs), 2.0**-64)) / -self._rate
        intervals[0] += last
        return intervals.cumsum()

    def _key(self) -> Hashable:
        return "poisson", self._start, self._rate, self._seed, min(self._stop, sys.float_info.max)

    def __repr__(self) -> str:
        bounds = f"tstart {self._tstart}, tstop {self._tstop}"
        return f"<arbor.poisson_schedule: {bounds}, freq {self._freq}, seed {self._seed}>"
