"""The grid of time steps."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ranvier.runtime.engine.group import SLACK, Group

# A storm of self-events can make steps thousands of times slower without warning.
_LONGEST_WINDOW, _WITH_SELF_EVENTS = 1 << 14, 1 << 9


def longest_window(groups: Iterable[Group]) -> int:
    sites = (kind for group in groups for block in group.contents.blocks for kind, _ in block.interface.sites)
    return _WITH_SELF_EVENTS if "send" in sites else _LONGEST_WINDOW


def window_after(window: int, steps: int, seconds: float, groups: int) -> int:
    """The most steps for the next stretch, given what the last one took.

    A short stretch lets Ctrl-C in, even where a model suddenly gets much slower. A long one spreads the cost of
    handing the groups to threads, and of fetching each into the cache.
    """
    rate = steps / (seconds + 1e-9)
    wanted = rate * 0.002 if groups == 1 else max(rate * 0.05, min(256, rate * 0.1), min(48, rate * 0.6))
    return int(min(wanted, 16 * window)) or 1


class Stretch(NamedTuple):
    """The steps from `origin + first * dt` to `origin + stop * dt`."""

    origin: float
    first: int
    stop: int
    dt: float


class Clock:
    """Steps are counted from an origin, so that a run which is made in parts has the very same ones as a whole run.

    The origin moves only where `dt` changes, or where a run ends inside a step and so cuts it short.
    What is scheduled from the time `edge` on belongs to steps that are yet to be taken.
    """

    def __init__(self, origin: float = 0.0, position: int = 0, dt: float = 0.0, edge: float = 0.0) -> None:
        self.origin, self.position, self.dt, self.edge = origin, position, dt, edge
        self.window = 1  # the most steps in one stretch; it has no effect on results

    @property
    def time(self) -> float:
        return self.origin + self.position * self.dt

    def _until(self, end: float, longest: float) -> Iterator[Stretch]:
        last = math.floor((end - self.origin) / self.dt + SLACK)
        while self.position < last:
            first, self.position = self.position, int(min(last, self.position + min(longest, self.window)))
            yield Stretch(self.origin, first, self.position, self.dt)
        if end - (now := self.time) > SLACK * self.dt:
            self.origin, self.position = end, 0
            yield Stretch(now, 0, 1, end - now)

    def stretches(self, end: float, dt: float, least_delay: float, as_arbor: bool) -> Iterator[Stretch]:
        """The clock stands at the end of each as it is yielded. No spike of a stretch can arrive within it.

        A point process may date a spike half a step back. Arbor starts its grid anew each half of the least delay.
        """
        if dt != self.dt:
            self.origin, self.position, self.dt = self.time, 0, dt
        longest = math.inf if least_delay == math.inf else max(1, math.floor(least_delay / dt - 0.5))
        while as_arbor and least_delay >= 2 * dt and (epoch := self.origin + least_delay / 2) < end:
            yield from self._until(epoch, longest)
            self.origin, self.position = epoch, 0
        yield from self._until(end, longest)
