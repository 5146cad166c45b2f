"""The wall time and the memory that the stages of a script take."""

import os
import sys
import time
from pathlib import Path

import numpy as np

from ranvier.dslc.diagnostics import ModelError
from ranvier.runtime.network.context import context as Context


def _resident_megabytes() -> float:
    """Where the system does not tell the present size, the largest so far."""
    if (pages := Path("/proc/self/statm")).exists():
        return int(pages.read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6
    if sys.platform == "win32":
        return float("nan")
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


class meter_manager:
    """Each `checkpoint` ends a stage. The ranks wait for one another before the next begins."""

    def __init__(self) -> None:
        self._stages: list[tuple[str, float, float]] = []
        self._began: tuple[float, float] | None = None

    def _begin(self, context: Context) -> None:
        context._ranks.gather(None)
        self._began = time.perf_counter(), _resident_megabytes()

    def start(self, context: Context) -> None:
        if self._began is not None:
            raise ModelError("this meter_manager has already been started")
        self._begin(context)

    def checkpoint(self, name: str, context: Context) -> None:
        if self._began is None:
            raise ModelError(f"the checkpoint `{name}` comes before `start`")
        self._stages.append((name, time.perf_counter() - self._began[0], _resident_megabytes() - self._began[1]))
        self._begin(context)

    @property
    def checkpoint_names(self) -> list[str]:
        return [name for name, _, _ in self._stages]

    @property
    def times(self) -> list[float]:
        """In seconds."""
        return [seconds for _, seconds, _ in self._stages]

    def __repr__(self) -> str:
        return f"<meter_manager: {len(self._stages)} checkpoints>"


class meter_report:
    """Prints as a table of each stage's time and growth in memory, as means over the ranks."""

    def __init__(self, manager: meter_manager, context: Context) -> None:
        ranks = context._ranks.gather(manager._stages)
        self._names = manager.checkpoint_names
        if any([name for name, _, _ in stages] != self._names for stages in ranks):
            raise ModelError("the ranks have different checkpoints")
        self._means = np.mean([np.reshape([stage[1:] for stage in stages], (-1, 2)) for stages in ranks], axis=0)

    def __repr__(self) -> str:
        rows = zip([*self._names, "meter-total"], [*self._means, self._means.sum(axis=0)], strict=True)
        lines = [f"{name:21}{seconds:16.3f}{megabytes:16.3f}" for name, (seconds, megabytes) in rows]
        return "\n".join(["", f"{'meter':21}{'time(s)':>16}{'memory(MB)':>16}", "-" * 53, *lines, ""])
