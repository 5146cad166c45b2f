"""What this installation can do, under the keys of `arbor.config`."""

import importlib.util
from typing import Any

import ranvier


def config() -> dict[str, Any]:
    from ranvier.dslc.codegen.target import host

    mpi = importlib.util.find_spec("mpi4py") is not None
    return {
        "mpi": mpi,
        "mpi4py": mpi,
        "gpu": None,
        "vectorize": host().width > 1,
        "profiling": False,
        "neuroml": True,
        "bundled": False,
        "version": ranvier.__version__,
        "source": "ranvier",
        "build_config": "RELEASE",
        "arch": host().cpu,
    }


def print_config() -> None:
    print("Ranvier's configuration:", *(f"  {key:14}{value}" for key, value in config().items()), sep="\n")
