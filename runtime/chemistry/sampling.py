"""The times at which a run is sampled, and how much it may record."""

import numpy as np
from numpy.typing import ArrayLike

from ranvier.dslc.diagnostics import ModelError
from ranvier.runtime.chemistry.checks import positive, series, whole
from ranvier.runtime.chemistry.parts import Floats, Units
from ranvier.runtime.units import quantity

Duration = float | quantity | None
Times = ArrayLike | quantity | None

MAX_RECORDED_NUMBERS = 1 << 30


def check_size(count: int) -> None:
    if count > MAX_RECORDED_NUMBERS:
        message = f"this would record {count:,} numbers, and the limit is {MAX_RECORDED_NUMBERS:,}"
        raise ModelError(message, hint="ask for fewer points")


def sample_times(start: float, duration: Duration, points: int, times: Times, columns: int) -> Floats:
    if (duration is None) == (times is None):
        raise TypeError("give either a `duration` or the `times` to sample")
    if duration is not None:
        check_size(whole(points, "`points`", 2, MAX_RECORDED_NUMBERS) * columns)
        seconds = positive(Units()._convert(duration, "time", "`duration`"), "`duration`")
        found = np.arange(points, dtype=float) * seconds / (points - 1) + start
        found[-1] = start + seconds
        return found
    found = series(Units()._convert(times, "time", "`times`"), "`times`").copy()
    if (np.diff(found, prepend=start) < 0).any():
        raise ModelError(f"`times` must be in rising order, and from {start:g} s on")
    check_size(found.size * columns)
    return found
