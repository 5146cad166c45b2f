"""The threads and the ranks that a simulation runs on."""

import operator
from typing import Any

from ranvier.dslc.diagnostics import ModelError
from ranvier.runtime.cores import thread_concurrency
from ranvier.runtime.network.ranks import Ranks


def _thread_count(threads: int | str) -> int:
    if threads == "avail_threads":
        return thread_concurrency()
    if isinstance(threads, str) or operator.index(threads) < 1:
        raise ModelError(f"threads must be a positive integer, and is given {threads!r}")
    return int(threads)


def _refuse_gpu(gpu_id: object) -> None:
    if gpu_id is not None:
        raise ModelError(
            f"Ranvier does not run on a GPU, and gpu_id is {gpu_id!r}", hint="leave it None, and use threads"
        )


class proc_allocation:
    """The resources of one process. Threads are never bound to cores, and a context refuses one with a GPU."""

    def __init__(
        self, *, threads: int = 1, gpu_id: int | None = None, bind_procs: bool = False, bind_threads: bool = False
    ) -> None:
        self.threads, self.gpu_id, self.bind_procs, self.bind_threads = threads, gpu_id, bind_procs, bind_threads

    def __setattr__(self, name: str, value: Any) -> None:
        if name == "gpu_id" and value is not None and not (isinstance(value, int) and value >= 0):
            raise ModelError(f"gpu_id must be None, or a non-negative integer, and is given {value!r}")
        super().__setattr__(name, _thread_count(value) if name == "threads" else value)

    @property
    def has_gpu(self) -> bool:
        return self.gpu_id is not None

    def __repr__(self) -> str:
        return f"proc_allocation(threads={self.threads})"


class context:
    """`mpi` is a communicator of mpi4py."""

    def __init__(
        self,
        alloc: proc_allocation | None = None,
        *,
        threads: int | str = 1,
        gpu_id: None = None,
        mpi: Any = None,
        inter: None = None,
        bind_procs: bool = False,
        bind_threads: bool = False,
    ) -> None:
        if not isinstance(alloc, proc_allocation | None):
            raise TypeError("a context takes a proc_allocation, or keywords such as `threads=4`")
        _refuse_gpu(gpu_id if alloc is None else alloc.gpu_id)
        if inter is not None:
            raise ModelError("Ranvier cannot be coupled to another simulator through `inter`")
        if mpi is not None and not hasattr(mpi, "Allgatherv"):
            raise ModelError(f"`mpi` takes a communicator of mpi4py, such as MPI.COMM_WORLD, not {mpi!r}")
        self._threads, self._has_mpi = _thread_count(threads if alloc is None else alloc.threads), mpi is not None
        self._ranks = Ranks(mpi)

    @property
    def threads(self) -> int:
        return self._threads

    @property
    def has_gpu(self) -> bool:
        return False

    @property
    def has_mpi(self) -> bool:
        return self._has_mpi

    @property
    def rank(self) -> int:
        return self._ranks.rank

    @property
    def ranks(self) -> int:
        return self._ranks.count

    def __repr__(self) -> str:
        return f"<context: {self.threads} threads on rank {self.rank} of {self.ranks}>"
