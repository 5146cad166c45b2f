"""How many steps native code takes before it returns, so that Ctrl-C is heard. It has no effect on results."""

import time
from collections.abc import Iterator

_RETURN_EVERY = 0.1


def stretches(first: int, stop: int, longest: int) -> Iterator[int]:
    """The step at which each stretch ends. Its length follows from how long the caller took over the one before."""
    window = 16
    while first < stop:
        began, steps = time.perf_counter(), min(window, longest, stop - first)
        yield (first := first + steps)
        window = max(1, min(16 * steps, int(steps * _RETURN_EVERY / max(1e-9, time.perf_counter() - began))))
