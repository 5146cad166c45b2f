"""Compile NMODL mechanisms to vectorised machine code, and simulate them on branched neurons.

The public names are those of `__all__` and of the modules in `_MODULES`. They load on first use, so that a
command which only compiles does not wait for the runtime.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ranvier._simulator import *  # noqa: F403
    from ranvier._workbench import *  # noqa: F403

__version__ = "0.1.0"

_MODULES = ("units", "env", "chemistry", "formats", "gates", "measures", "multiscale", "plots")
_LAYERS = ("catalogues", "dslc", "mechanisms", "runtime", "workbench")
_LISTS = ("_simulator", "_workbench")


def _module(name: str) -> Any:
    return importlib.import_module(f"{__name__}.{name}")


def __dir__() -> list[str]:
    return sorted([*_MODULES, *(name for names in _LISTS for name in _module(names).__all__)])


def __getattr__(name: str) -> Any:
    if name == "__all__":
        return __dir__()
    if name == "__config__":
        return _module("_simulator").config()
    if name in _MODULES + _LAYERS:
        return _module(name)
    for names in map(_module, () if name.startswith("_") else _LISTS):
        if name in names.__all__:
            globals().update({public: getattr(names, public) for public in names.__all__})
            return globals()[name]
    raise AttributeError(
        f"module {__name__!r} has no attribute {name!r}", name=name, obj=importlib.import_module(__name__)
    )
