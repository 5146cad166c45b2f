"""Fill the cache on all cores. Only the command does this: a library must not fork its caller's threads or MPI rank."""

import contextlib
import importlib
import os
import sys
from collections.abc import Sequence

from ranvier.catalogues.definition import Definition

# A process costs more than it saves where it would have fewer files than this.
_FEWEST_FILES = 2


def compile_ahead(definitions: Sequence[Definition], jobs: int | None = None) -> None:
    """Faults are ignored here. They are met again, and reported in order, by whoever asks for the code."""
    if sys.platform != "linux":
        return
    waiting = [definition for definition in definitions if not definition.is_checked]
    jobs = min(jobs or len(os.sched_getaffinity(0)), len(waiting) // _FEWEST_FILES)
    if jobs < 2:
        return
    waiting.sort(key=lambda definition: -len(definition.source.text))
    _load_compiler(waiting[0])
    children = []
    with contextlib.suppress(OSError):
        for share in range(1, jobs):
            if not (child := os.fork()):
                try:
                    _compile(waiting[share::jobs])
                finally:
                    os._exit(0)
            children.append(child)
    _compile(waiting[::jobs])
    for child in children:
        with contextlib.suppress(ChildProcessError):
            os.waitpid(child, 0)


def _load_compiler(first: Definition) -> None:
    """Once, before the fork. Reading a file builds the parser."""
    for module in ("passes.optimise", "codegen.mechanism", "codegen.jit"):
        importlib.import_module(f"ranvier.dslc.{module}")
    with contextlib.suppress(Exception):
        first.lowered  # noqa: B018


def _compile(definitions: Sequence[Definition]) -> None:
    for definition in definitions:
        with contextlib.suppress(Exception):
            definition.check()
