"""The functions by which Arbor's scripts start MPI. They stand for mpi4py's, which load on first use."""

import sys
from typing import Any

from ranvier.dslc.diagnostics import ModelError
from ranvier.dslc.extras import optional


def _mpi() -> Any:
    return optional("mpi4py.MPI", "mpi", "MPI")


def mpi_init() -> None:
    if not (mpi := _mpi()).Is_initialized():
        mpi.Init()


def mpi_finalize() -> None:
    if mpi_is_initialized() and not mpi_is_finalized():
        _mpi().Finalize()


def mpi_is_initialized() -> bool:
    return "mpi4py.MPI" in sys.modules and bool(_mpi().Is_initialized())


def mpi_is_finalized() -> bool:
    return "mpi4py.MPI" in sys.modules and bool(_mpi().Is_finalized())


def mpi_comm(comm: Any = None, /) -> Any:
    """A communicator of mpi4py: the one that is given, or else that of all ranks."""
    if comm is not None and not isinstance(comm, _mpi().Intracomm):
        raise ModelError(f"expected a communicator of mpi4py, such as MPI.COMM_WORLD, not {comm!r}")
    return _mpi().COMM_WORLD if comm is None else comm
