"""A chemical model, and all that can be done with it."""

import importlib
from collections.abc import Iterable
from typing import Any

from ranvier.catalogues.files import write_atomically
from ranvier.dslc.text import PathLike
from ranvier.runtime.chemistry.analysis.conservation import ConservationLaw, conservation_laws
from ranvier.runtime.chemistry.analysis.dose_response import DoseResponse, dose_response
from ranvier.runtime.chemistry.analysis.graph import Graph, reaction_graph
from ranvier.runtime.chemistry.analysis.steady_states import SteadyState, steady_states
from ranvier.runtime.chemistry.checks import whole
from ranvier.runtime.chemistry.compiled import Compiled
from ranvier.runtime.chemistry.description import Description
from ranvier.runtime.chemistry.ensemble import run_ensemble
from ranvier.runtime.chemistry.sampling import Duration, Times, sample_times
from ranvier.runtime.chemistry.simulation import Simulation
from ranvier.runtime.chemistry.time_course import TimeCourse


class Model(Description):
    """A network of reactions. Concentrations are in mM, volumes in m³ and times in s, unless `units` says otherwise."""

    _known: Compiled | None = None

    def __repr__(self) -> str:
        return f"<Model `{self.name}` of {len(self.pools)} pools and {len(self.reactions)} reactions>"

    def _compiled(self) -> Compiled:
        parts = list(self)
        if self._known is None or not self._known.describes(parts):
            self._known = Compiled(parts)
        return self._known

    def run(
        self,
        duration: Duration = None,
        points: int = 201,
        *,
        times: Times = None,
        method: str = "deterministic",
        seed: int = 0,
        rtol: float = 1e-7,
        atol: float | None = None,
        max_step: float | None = None,
    ) -> TimeCourse:
        """A time course from the initial values, by the `deterministic` method or by `gillespie`."""
        simulation = Simulation(self, method, seed=seed, rtol=rtol, atol=atol, max_step=max_step)
        course = simulation.run(duration, points, times=times)
        simulation._retire()
        return course

    def ensemble(
        self,
        runs: int,
        duration: Duration = None,
        points: int = 201,
        *,
        times: Times = None,
        seed: int = 0,
        threads: int | None = None,
        max_step: float | None = None,
    ) -> TimeCourse:
        """Independent runs of Gillespie's method. The result does not depend on `threads`."""
        samples = sample_times(0.0, duration, points, times, whole(runs, "`runs`", 1, 2**32 - 1))
        return run_ensemble(lambda: Simulation(self, "gillespie", seed=seed, max_step=max_step), runs, samples, threads)

    def conservation_laws(self) -> list[ConservationLaw]:
        return conservation_laws(self)

    def steady_states(self, *, attempts: int = 100, seed: int = 0) -> list[SteadyState]:
        """Stable and unstable ones, with the totals of the initial values. More `attempts` miss fewer."""
        return steady_states(self, attempts, seed)

    def dose_response(
        self, name: str, low: float, high: float, *, points: int = 100, log: bool = False
    ) -> DoseResponse:
        """The steady states while one of the `values` goes from `low` to `high`, in at least `points` steps."""
        return dose_response(self, name, low, high, points, log)

    def graph(self) -> Graph:
        return reaction_graph(list(self))

    def explore(self, parameters: str | Iterable[str] | None = None, **options: Any) -> Any:
        """Open a copy of it in a browser, with sliders. The options are those of `ranvier.explore`."""
        return importlib.import_module("ranvier.workbench.explorer.launch").explore(self, parameters, **options)

    def to_sbml(self) -> str:
        from ranvier.runtime.chemistry.formats.sbml_writer import sbml_text

        return sbml_text(self)

    def write_sbml(self, path: PathLike) -> None:
        write_atomically(path, self.to_sbml().encode())
