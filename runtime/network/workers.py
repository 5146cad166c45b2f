"""Run the groups side by side, and keep Ctrl-C from landing between them."""

import importlib
from collections.abc import Callable, Sequence
from types import FrameType
from typing import Any, TypeVar

from ranvier.runtime.engine.faults import SimulationError

# The module `signal` wraps these functions in conversions to enums, which take longer than a short run.
_signals: Any = importlib.import_module("_signal")

_T = TypeVar("_T")
_R = TypeVar("_R")


class Workers:
    """The calling thread is one of them. The others start on first use, and end with this object."""

    def __init__(self, threads: int) -> None:
        self._threads = threads
        self._pool: Any = None

    def map(self, work: Callable[[_T], _R], items: Sequence[_T]) -> list[_R]:
        """Every item is tried. Of several faults, the one that is earliest in simulated time is raised."""
        results: list[Any] = [None] * len(items)
        faults: list[tuple[float, int, SimulationError]] = []
        pending = iter(range(len(items)))

        def drain() -> None:
            for k in pending:
                try:
                    results[k] = work(items[k])
                except SimulationError as error:
                    faults.append((error.time, k, error))

        others = []
        if self._threads > 1 and len(items) > 1:
            from concurrent.futures import ThreadPoolExecutor

            self._pool = self._pool or ThreadPoolExecutor(self._threads - 1, "ranvier")
            others = [self._pool.submit(drain) for _ in range(min(self._threads, len(items)) - 1)]
        try:
            drain()
        finally:
            for other in others:
                other.result()
        if faults:
            raise min(faults)[2]
        return results


class DeferredInterrupt:
    """Inside this context Ctrl-C only sets `requested`. It has its usual effect on `deliver`, or on leaving."""

    __slots__ = ("_usual", "requested")

    def _note(self, number: int, frame: FrameType | None) -> None:
        self.requested = True

    def __enter__(self) -> "DeferredInterrupt":
        self.requested, self._usual = False, _signals.getsignal(_signals.SIGINT)
        try:
            self._usual = _signals.signal(_signals.SIGINT, self._note) if callable(self._usual) else None
        except ValueError:  # only the main thread hears of signals
            self._usual = None
        return self

    def deliver(self) -> None:
        self.requested = False
        self._usual(_signals.SIGINT, None)

    def __exit__(self, *_: object) -> None:
        if self._usual is not None:
            _signals.signal(_signals.SIGINT, self._usual)
            if self.requested:
                self.deliver()
