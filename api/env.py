"""What the machine offers, as `arbor.env` reports it."""

import os

from ranvier.dslc.diagnostics import ModelError
from ranvier.runtime.cores import thread_concurrency
from ranvier.runtime.network.context import proc_allocation

__all__ = [
    "default_allocation",
    "default_concurrency",
    "default_gpu",
    "find_private_gpu",
    "get_env_num_threads",
    "thread_concurrency",
]


def get_env_num_threads() -> int:
    """The environment variable ARBENV_NUM_THREADS, or 0 if it is not set."""
    text = os.environ.get("ARBENV_NUM_THREADS", "").strip()
    if text and not (text.isdecimal() and int(text) > 0):
        raise ModelError(f"ARBENV_NUM_THREADS must be a whole number from 1 up, and is {text!r}")
    return int(text or 0)


def default_allocation() -> proc_allocation:
    """The threads that ARBENV_NUM_THREADS asks for, or else one for each core."""
    return proc_allocation(threads=get_env_num_threads() or thread_concurrency())


def default_concurrency() -> proc_allocation:
    """The same as `default_allocation`."""
    return default_allocation()


def default_gpu() -> None:
    """Ranvier uses no GPU."""


def find_private_gpu(mpi: object, /) -> None:
    raise ModelError("Ranvier does not run on a GPU", hint="leave `gpu_id` out, and use threads and ranks")
