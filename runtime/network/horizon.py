"""Ask schedules for their times ahead of the run: seldom, and never for more than fit in a little memory."""

import math
from collections.abc import Callable, Sequence

from ranvier.dslc.diagnostics import ModelError
from ranvier.runtime.network.schedules import poisson_schedule, regular_schedule, schedule_base

_STEPS_AHEAD = 4096
# So many times are asked for at once, and a few more for each schedule.
_BUDGET, _EACH = 1 << 17, 32
MAX_TIMES_PER_STEP = 20_000_000


def _expected(schedule: schedule_base, start: float, stop: float) -> float:
    if not isinstance(schedule, regular_schedule | poisson_schedule):
        return len(schedule._times(start, stop))
    start, stop = schedule._clipped(start, stop)
    return max(0.0, stop - start) * (1 / schedule._step if isinstance(schedule, regular_schedule) else schedule._rate)


class Horizon:
    """`offer(start, stop)` has been called for all of time from `start` up to `self.time`.

    Each schedule comes with what one of its times costs in memory, where an event costs 1. There is nothing to offer
    after `end`.
    """

    def __init__(
        self,
        start: float,
        schedules: Sequence[tuple[schedule_base, float]],
        offer: Callable[[float, float], None],
        end: float = math.inf,
    ) -> None:
        self.time = start if schedules else math.inf
        self._schedules, self._offer, self._end, self._crowded = schedules, offer, end, False

    def _cost(self, span: float) -> float:
        return sum(cost * _expected(schedule, self.time, self.time + span) for schedule, cost in self._schedules)

    def _check(self, dt: float) -> None:
        counts = [_expected(schedule, self.time, self.time + 2 * dt) / 2 for schedule, _ in self._schedules]
        if max(counts) > MAX_TIMES_PER_STEP:
            message = f"{self._schedules[counts.index(max(counts))][0]} has about {max(counts):.3g} times in one step"
            raise ModelError(message, hint=f"the limit is {MAX_TIMES_PER_STEP:,}; check the unit of its rate")

    def cover(self, now: float, steps: int, dt: float) -> int:
        """Look ahead of so many steps if that is affordable, and of at least one. Returns how many can be taken."""
        covered = (self.time - now) / dt - 0.5
        if covered >= steps:
            return steps
        if covered < 1 or not self._crowded:
            span, budget, self._crowded = (steps + _STEPS_AHEAD) * dt, _BUDGET + _EACH * len(self._schedules), False
            while span > 2 * dt and (cost := self._cost(span)) > budget:
                span, self._crowded = max(2 * dt, span * max(1 / 16, min(0.5, budget / cost))), True
            if span <= 2 * dt:
                self._check(dt)
            self._offer(self.time, self.time + span)
            self.time = self.time + span if self.time + span <= self._end else math.inf
        return max(1, int(min(steps, (self.time - now) / dt - 0.5)))
