"""What the ranks say to each other. A failure on one is raised on all, so that none is left waiting."""

import functools
import math
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ranvier.dslc.diagnostics import ModelError
from ranvier.runtime.engine.faults import SimulationError
from ranvier.runtime.engine.records import SPIKE

_T = TypeVar("_T")
_WORDS = SPIKE.size // 8


class _Failure(NamedTuple):
    """The least is the one that is raised: a fault that is early in simulated time, and Ctrl-C only if that is all."""

    interrupt: bool
    time: float
    rank: int
    text: str

    @classmethod
    def of(cls, error: BaseException, rank: int) -> "_Failure":
        text = str(error) if isinstance(error, ModelError) else f"{type(error).__name__}: {error}"
        time = error.time if isinstance(error, SimulationError) else math.inf
        return cls(isinstance(error, KeyboardInterrupt), time, rank, text)

    def error(self) -> BaseException:
        if self.interrupt:
            return KeyboardInterrupt(f"on rank {self.rank}")
        if self.time == math.inf:
            return ModelError(f"on rank {self.rank}: {self.text}")
        error = SimulationError(f"on rank {self.rank}: {self.text}")
        error.time = self.time
        return error


@functools.cache
def _abort_when_uncaught() -> None:
    """A rank that dies in the user's own code would wait at its exit for the others, and they for it."""
    from mpi4py.run import set_abort_status

    usual = sys.excepthook

    def hook(kind: type[BaseException], error: BaseException, traceback: Any) -> None:
        usual(kind, error, traceback)
        if not hasattr(sys, "ps1"):
            set_abort_status(error)

    sys.excepthook = hook


class Ranks:
    """Every rank must make the same calls in the same order. `comm` is a communicator of mpi4py, or None."""

    def __init__(self, comm: Any) -> None:
        self.rank, self.count = (0, 1) if comm is None else (int(comm.Get_rank()), int(comm.Get_size()))
        self._comm = comm
        self._known_to_all: BaseException | None = None
        self._header, self._headers = np.zeros(3, np.int64), np.zeros((self.count, 3), np.int64)
        if self.count > 1:
            _abort_when_uncaught()

    def gather(self, value: _T, error: BaseException | None = None) -> list[_T]:
        """Each rank's value; or, if any of them has an error, the first of those is raised on all."""
        if self.count == 1:
            if error is not None:
                raise error
            return [value]
        replies = self._comm.allgather((None if error is None else _Failure.of(error, self.rank), value))
        if failures := [failure for failure, _ in replies if failure]:
            first, own = min(failures), replies[self.rank][0]
            same = own and own._replace(rank=first.rank) == first
            self._known_to_all = error if error is not None and same else first.error()
            raise self._known_to_all
        return [value for _, value in replies]

    @contextmanager
    def together(self) -> Iterator[None]:
        """The others hear of an exception in here at their next `gather`, or at the end."""
        try:
            yield
        except BaseException as error:
            if self.count == 1 or error is self._known_to_all:
                raise
            self.gather(None, error)
        self.gather(None)

    def exchange(self, spikes: Any, window: int, trouble: int) -> tuple[Any, int, int]:
        """The SPIKEs of all ranks, the least of their windows, and the worst of their troubles."""
        self._header[:] = len(spikes), window, trouble
        self._comm.Allgather(self._header, self._headers)
        counts, windows, troubles = self._headers.T.tolist()
        if total := sum(counts):
            own, spikes = np.ascontiguousarray(spikes), np.empty(total, SPIKE.dtype)
            self._comm.Allgatherv(own.view(np.int64), (spikes.view(np.int64), [_WORDS * count for count in counts]))
        return spikes, min(windows), max(troubles)

    def in_turn(self, value: _T) -> Iterator[_T]:
        """On rank 0, each rank's value, fetched when it is asked for; on the others, nothing. Go through all of it."""
        if self.count == 1:
            yield value
            return
        private = self._comm.Dup()
        if self.rank:
            private.ssend(value, 0)
        else:
            yield value
            yield from (private.recv(source=rank) for rank in range(1, self.count))
        private.Free()
