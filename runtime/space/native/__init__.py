"""The native tasks that are the same for all models."""

from collections.abc import Callable
from functools import cache
from typing import TYPE_CHECKING, Any

from ranvier.catalogues import cache as store
from ranvier.runtime import engine, space
from ranvier.runtime.chemistry.program import _compiling

if TYPE_CHECKING:
    from ranvier.dslc.codegen.control_flow import Unit
    from ranvier.dslc.codegen.jit import Library


def load(key: Any, emit: Callable[["Unit"], None]) -> "Library":
    """The machine code of what `emit` writes, which must follow from `key`."""
    from ranvier.dslc.codegen.control_flow import Unit
    from ranvier.dslc.codegen.jit import Library
    from ranvier.dslc.codegen.target import host

    def text() -> tuple[None, str]:
        emit(unit := Unit(host()))
        return None, str(unit.module)

    sources = [store.fingerprint(package.__file__) for package in (space, engine)]
    with _compiling:
        return Library(store.remembered_code(["space", sources, key], text)[1])


@cache
def library() -> "Library":
    def emit(unit: "Unit") -> None:
        from ranvier.runtime.space.native import draws, forests, schedule, trains

        draws.emit(unit)
        forests.emit(unit)
        schedule.emit(unit)
        trains.emit(unit)

    return load("tasks", emit)
