"""What the page needs of anything that can be explored."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ranvier.dslc.diagnostics import ModelError
from ranvier.runtime.engine.model import Floats
from ranvier.workbench.explorer.charts import Chart
from ranvier.workbench.explorer.controls import Control, Variable
from ranvier.workbench.explorer.scene import Shape

# A run that would record more numbers than this is sampled less often than each step.
MOST_VALUES = 20_000_000


class Stopped(Exception):
    """The page has no more use for this run."""


class Stop:
    """Set from another thread. `interrupt` is for a run that cannot call `check` as it goes."""

    def __init__(self) -> None:
        self._requested = False
        self.interrupt: Callable[[], object] = lambda: None

    def request(self) -> None:
        self._requested = True
        self.interrupt()

    def check(self, share: float = 0.0) -> None:
        if self._requested:
            raise Stopped


@dataclass(frozen=True)
class Settings:
    """All that decides a run. `values` are the sliders that have moved, and `basis` is what they are applied to.

    `step` is the interval between samples where the solver chooses its own steps.
    """

    duration: float
    step: float
    method: str
    values: Mapping[str, float] = field(default_factory=dict)
    basis: Any = None


class Trace(NamedTuple):
    """With a `shape`, `values` has a column for each place. Traces of one `panel` share their axes."""

    name: str
    panel: str
    unit: str
    values: Floats
    shape: Shape | None = None
    colour: str = ""
    currents: Mapping[str, Floats] = {}


class Run(NamedTuple):
    """`result` is what the model's own `run` gave."""

    time: Floats
    traces: Sequence[Trace]
    result: Any = None
    notes: Sequence[str] = ()


class Subject(ABC):
    """It works on a copy of the user's model. `first` and `plotted` are what the page opens with."""

    kind: str
    title: str
    first: Settings
    plotted: list[str]
    methods: Sequence[str]
    time_unit = "ms"
    notes: Sequence[str] = ()

    @abstractmethod
    def controls(self, basis: Any) -> list[Control]: ...

    @abstractmethod
    def variables(self, basis: Any) -> list[Variable]: ...

    @abstractmethod
    def run(self, settings: Settings, plotted: Sequence[str], currents: bool, stop: Stop) -> Run:
        """With `currents`, a compartment's voltage comes with the currents of its mechanisms."""

    @abstractmethod
    def python(self, settings: Settings, plotted: Sequence[str]) -> list[str]:
        """Lines that repeat the run on the user's own model."""

    @abstractmethod
    def prepared(self, settings: Settings) -> Any:
        """What the user's plots are given: the model with the sliders' values, at the start of the run."""

    def snapshots(self) -> dict[str, Settings]:
        """Those that the model came with."""
        return {}

    def charts(self, settings: Settings, plotted: Sequence[str], run: Run) -> list[Chart]:
        """Plots that are not against time."""
        return []

    def graph(self, basis: Any) -> dict[str, Any] | None:
        return None

    def has_changed(self) -> bool:
        """Whether its file differs from what was last read."""
        return False

    def refresh(self) -> bool:
        """Read its file again. Returns whether there are new controls."""
        return False

    def edited(self, settings: Settings, edit: Mapping[str, Any]) -> Settings:
        raise ModelError("only a chemical model can be edited here")

    def sbml(self, settings: Settings) -> str:
        raise ModelError("only a chemical model can be saved as SBML")
