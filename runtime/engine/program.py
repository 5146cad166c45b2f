"""The phases of a step, in the form in which the native loop takes them."""

from collections import Counter
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from ranvier.dslc.records import address
from ranvier.runtime.engine import native
from ranvier.runtime.engine.contents import Contents
from ranvier.runtime.engine.extensions import Phase
from ranvier.runtime.engine.fusion import Fusion, ScalarFusion
from ranvier.runtime.engine.model import Variable
from ranvier.runtime.engine.records import PHASE
from ranvier.runtime.engine.row_fusion import RowFusion

# A group that has been asked for this many steps of a row is likely to repay the tenth of a second that fusing takes.
STEPS_BEFORE_FUSING = 100_000


def phase_table(phases: Sequence[Phase], width: int) -> Any:
    library = native.library(width)
    rows = [(library[at] if isinstance(at, str) else at, record and address(record), 0) for at, record, _, _ in phases]
    return np.array(rows, PHASE.dtype)


class StepProgram:
    """Installs the phases in an engine's record: fused where that pays, but not in a profile or in a short step."""

    def __init__(self, contents: Contents, engine: Any) -> None:
        self._contents, self._engine = contents, engine
        self._phases: Sequence[Phase] = []
        self._plain = self._quick = phase_table([], contents.width)
        self._ticks: Counter[tuple[str, str]] = Counter()
        self._steps = 0
        self.settled = self._usual_step = True

    def replace(self, phases: Sequence[Phase], sampled: Collection[Variable]) -> None:
        self._ticks, self._sampled = self.ticks(), sampled
        self._phases, self._plain = phases, phase_table(phases, self._contents.width)
        self._quick, self.settled = self._plain, False
        self._fusion: Fusion | None = None
        self._install()

    def _install(self) -> None:
        table = self._plain if self._engine.profiling or not self._usual_step else self._quick
        self._engine.phases, self._engine.phase_count = address(table), len(table)

    def prepare(self, usual_step: bool, refreshed: bool) -> None:
        """Fused rows hold on to the blocks' twins and tables, which are those of the usual step."""
        if self._contents.width > 1:
            if refreshed and self._fusion and self._quick is not self._plain:
                self._quick = phase_table(self._fusion.phases(), self._contents.width)
            self._usual_step = usual_step
            self._install()

    def expect(self, steps: int) -> None:
        """Until it is `settled`, tell it of each stretch of steps that is about to be taken."""
        width = self._contents.width
        self._steps += steps * (self._contents.layout.size // width if width > 1 else 1)
        first = self._fusion is None
        self._fusion = self._fusion or (
            ScalarFusion(self._contents, self._phases)
            if width == 1
            else RowFusion(self._contents, self._phases, self._sampled)
        )
        if not self._fusion.worthwhile:
            self.settled = True
        elif self._steps >= STEPS_BEFORE_FUSING or (first and self._fusion.is_compiled):
            self._quick, self.settled = phase_table(self._fusion.phases(), width), True
            self._install()

    def profile(self, on: bool) -> None:
        self._engine.profiling = int(on)
        self._install()

    def ticks(self) -> Counter[tuple[str, str]]:
        total = self._ticks.copy()
        for phase, ticks in zip(self._phases, self._plain["ticks"].tolist(), strict=True):
            total[phase.owner, phase.task] += ticks
        return total
