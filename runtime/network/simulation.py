"""A model, built and ready to run."""

import enum
import math
import operator
import warnings
from typing import Any

import numpy as np

from ranvier.dslc.diagnostics import ModelError, ModelWarning, nearest
from ranvier.runtime import units as U
from ranvier.runtime.cable.lowered import Series
from ranvier.runtime.engine.faults import SimulationError
from ranvier.runtime.engine.group import NO_SPIKES
from ranvier.runtime.engine.model import Floats
from ranvier.runtime.network.addresses import cell_address
from ranvier.runtime.network.building import Population, without_collections
from ranvier.runtime.network.context import context as Context
from ranvier.runtime.network.domains import domain_decomposition, partition_load_balance
from ranvier.runtime.network.recipe import recipe as Recipe
from ranvier.runtime.network.schedules import schedule_base
from ranvier.runtime.network.stepper import Stepper
from ranvier.runtime.network.wiring import Wiring

DEFAULT_DT = 0.025

_SPIKE = np.dtype([("source", [("gid", "<u4"), ("index", "<u4")]), ("time", "<f8")])


class spike_recording(enum.IntEnum):
    off = 0
    local = 1
    all = 2


def _address(given: tuple[Any, ...]) -> tuple[int, str]:
    if len(given) == 1:
        given = (given[0].gid, given[0].tag) if isinstance(given[0], cell_address) else given[0]
    if not isinstance(given, tuple) or len(given) != 2 or not isinstance(given[1], str):
        raise TypeError(f"a probe is named by a gid and a tag, not by {given!r}")
    return operator.index(given[0]), given[1]


class simulation:
    """`seed` chooses the noise of stochastic mechanisms."""

    def __init__(
        self, recipe: Recipe, context: Context | None = None, domains: domain_decomposition | None = None, seed: int = 0
    ) -> None:
        if (
            not isinstance(recipe, Recipe)
            or not isinstance(context, Context | None)
            or not isinstance(domains, domain_decomposition | None)
        ):
            raise TypeError("a simulation takes a recipe, a context and a domain_decomposition, in that order")
        self._context = context or Context()
        with without_collections():
            domains = domains or partition_load_balance(recipe, self._context)
            if domains.num_global_cells != recipe.num_cells():
                raise ModelError(
                    f"the decomposition has {domains.num_global_cells} cells, and the recipe {recipe.num_cells()}"
                )
            self._population = Population(recipe, domains, self._context.threads, operator.index(seed))
            self._stepper = Stepper(self._population, self._context.threads)
            self.update(recipe)
        self._spikes: list[Any] = []
        self._fault: SimulationError | None = None
        self._banner = False

    def update(self, recipe: Recipe) -> None:
        """Take the connections and the event generators anew from a recipe of the same cells."""
        wiring = Wiring(recipe, self._population, self._population.source_labels)
        self._stepper.wire(wiring, wiring.least_delay)

    @property
    def time(self) -> float:
        """How far the simulation has run, in ms."""
        return self._stepper.clock.time

    def run(self, tfinal: U.quantity, dt: U.quantity | None = None) -> float:
        """Go on until the time `tfinal`, in steps of `dt` or else of 0.025 ms. Returns the time reached, in ms."""
        end = U.value_in(tfinal, U.ms, "the end of a run")
        step = DEFAULT_DT if dt is None else U.value_in(dt, U.ms, "the time step")
        if not (0 < step < math.inf and 0 <= end < math.inf):
            raise ModelError(
                f"cannot run to {end:g} ms in steps of {step:g} ms", hint="both must be finite, and the step positive"
            )
        if self._fault is not None:
            raise ModelError(f"this simulation has stopped: {self._fault}", hint="`reset` it")
        try:
            if self._banner:
                self._run_with_banner(end, step)
            else:
                self._stepper.run(end, step)
        except SimulationError as error:
            self._fault = error
            raise error from None
        return end if abs(self.time - end) < 0.5 * step else self.time

    def _run_with_banner(self, end: float, step: float) -> None:
        from tqdm import tqdm

        layout = "{percentage:3.0f}% |{bar}| {n:.0f} of {total:.0f} ms [{elapsed}<{remaining}]"
        with tqdm(
            total=end, initial=min(self.time, end), bar_format=layout, disable=self._context.rank > 0 or not end
        ) as bar:

            def show(time: float) -> None:
                bar.update(min(time, end) - bar.n)

            self._stepper.on_progress = show
            try:
                self._stepper.run(end, step)
            finally:
                self._stepper.on_progress = None

    def progress_banner(self) -> None:
        """Show a progress bar during each run."""
        self._banner = True

    def reset(self) -> None:
        """Go back to time 0, and forget the spikes and samples. Samplers stay."""
        self._stepper.clock.origin, self._stepper.clock.position, self._stepper.started, self._fault = (
            0.0,
            0,
            False,
            None,
        )
        self._stepper.pending = NO_SPIKES
        self.clear_samplers()

    def record(self, policy: spike_recording) -> None:
        """Keep the spikes of this rank, of all ranks, or none."""
        self._stepper.on_spikes = None if spike_recording(policy) == spike_recording.off else self._spikes.append

    def spikes(self) -> Any:
        """The recorded spikes in order of time, as an array with the fields `source` (`gid` and `index`) and `time`."""
        spikes = np.concatenate([NO_SPIKES, *self._spikes])
        spikes = spikes[np.lexsort((spikes["source"], spikes["time"]))]
        found = np.empty(len(spikes), _SPIKE)
        found["source"]["gid"], found["source"]["index"] = np.divmod(spikes["source"], 1 << 32)
        found["time"] = spikes["time"]
        return found

    def _series(self, gid: int, tag: str) -> list[Series]:
        """Nothing for a cell of another rank."""
        if 0 <= gid < self._population.count and gid not in self._population.source_labels:
            return []
        probes = self._population.resident(gid).probes
        if tag not in probes:
            raise ModelError(f"cell {gid} has no probe with the tag `{tag}`", hint=nearest(tag, probes))
        return probes[tag]

    def probe_metadata(self, *address: Any) -> list[Any]:
        """For a gid and a tag: where each of the probe's series is taken."""
        return [series.metadata for series in self._series(*_address(address))]

    def sample(self, *given: Any, **named: Any) -> int:
        """`sample((gid, tag), schedule)` or `sample(gid, tag, schedule)` returns a handle for `samples`.

        A sample is taken at the start of the step that holds its time.
        """
        *address, schedule = (
            *given,
            *(named.pop(key) for key in ("probeset_id", "gid", "tag", "schedule") if key in named),
        )
        if named or not isinstance(schedule, schedule_base):
            raise TypeError("`sample` takes a gid and a tag, and then a schedule")
        gid, tag = _address(tuple(address))
        series, cell = self._series(gid, tag), self._population.cells.get(gid)
        if cell and not series:
            message = (
                f"the probe `{tag}` finds nothing to sample: its mechanism or ion is not at that place of cell {gid}"
            )
            warnings.warn(message, ModelWarning, stacklevel=2)
        return self._stepper.sampling.add(gid, cell.group if cell else None, series, schedule)

    def samples(self, handle: int) -> list[tuple[Floats, Any]]:
        """For each series of the probe: an array whose first column is the time, and the series' metadata."""
        return self._stepper.sampling.samples(handle)

    def remove_sampler(self, handle: int) -> None:
        """Stop sampling. What has been sampled can still be read."""
        self._stepper.sampling.remove(handle)

    def remove_all_samplers(self, _: int | None = None, /) -> None:
        self._stepper.sampling.remove(None)

    def clear_samplers(self) -> None:
        """Forget the spikes and samples so far."""
        self._spikes.clear()
        self._stepper.sampling.clear()
