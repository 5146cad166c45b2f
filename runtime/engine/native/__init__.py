"""The engine's native half: the time loop and every phase that is not a mechanism's. It is the same for all models."""

from functools import cache
from typing import TYPE_CHECKING, Any

from ranvier.catalogues import cache as store
from ranvier.dslc.records import ffi
from ranvier.runtime import engine

if TYPE_CHECKING:
    from ranvier.dslc.codegen.jit import Library
    from ranvier.dslc.codegen.target import Target


def llvm_text(target: "Target", width: int) -> str:
    from ranvier.dslc.codegen.control_flow import Unit
    from ranvier.runtime.engine.native import clamps, events, loop, signals, stages, tree

    unit = Unit(target)
    events.emit(unit)
    loop.emit(unit)
    tree.emit(unit, width)
    signals.emit(unit, width)
    clamps.emit(unit)
    stages.emit(unit)
    return str(unit.module)


@cache
def library(width: int) -> "Library":
    from ranvier.dslc.codegen.jit import Library
    from ranvier.dslc.codegen.target import host

    key = ["engine", store.fingerprint(engine.__file__), width]
    return Library(store.remembered_code(key, lambda: (None, llvm_text(host(), width)))[1])


def callable_at(address: int, arguments: int) -> Any:
    """A native function of so many addresses or integers. Python's other threads run while it does."""
    return ffi().cast(f"void(*)({', '.join(['int64_t'] * arguments)})", address)
