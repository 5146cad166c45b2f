"""A model, built and ready to run."""

import enum
import math
import operator
import warnings
import weakref
from collections.abc import Iterable
from time import perf_counter
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from ranvier.dslc.diagnostics import ModelError, ModelWarning, nearest
from ranvier.dslc.text import PathLike
from ranvier.runtime import units as U
from ranvier.runtime.cable.lowered import Series
from ranvier.runtime.engine.group import NO_SPIKES
from ranvier.runtime.engine.model import Floats
from ranvier.runtime.network.addresses import as_gid, cell_address
from ranvier.runtime.network.building import Population, without_collections
from ranvier.runtime.network.checkpoints import Checkpoints
from ranvier.runtime.network.clock import Clock
from ranvier.runtime.network.context import context as Context
from ranvier.runtime.network.controls import Controls, numbers
from ranvier.runtime.network.domains import domain_decomposition, partition_load_balance
from ranvier.runtime.network.profiling import Profile, is_watched
from ranvier.runtime.network.ranks import Ranks
from ranvier.runtime.network.recipe import check_spelling
from ranvier.runtime.network.recipe import recipe as Recipe
from ranvier.runtime.network.schedules import schedule_base
from ranvier.runtime.network.selection import Where
from ranvier.runtime.network.starts import Starts
from ranvier.runtime.network.stepper import Stepper
from ranvier.runtime.network.wiring import Wiring
from ranvier.runtime.network.workers import DeferredInterrupt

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

    __slots__ = (
        "__weakref__", "_banner", "_building", "_checkpoints", "_context", "_controls", "_population", "_previewed",
        "_profile", "_stepper",
    )  # fmt: skip

    def __init__(
        self, recipe: Recipe, context: Context | None = None, domains: domain_decomposition | None = None, seed: int = 0
    ) -> None:
        if (
            not isinstance(recipe, Recipe)
            or not isinstance(context, Context | None)
            or not isinstance(domains, domain_decomposition | None)
        ):
            raise TypeError("a simulation takes a recipe, a context and a domain_decomposition, in that order")
        began, self._context = perf_counter(), context or Context()
        with without_collections(), self._context._ranks.together():
            check_spelling(recipe)
            domains = domains or partition_load_balance(recipe, self._context)
            if domains.num_global_cells != recipe.num_cells():
                raise ModelError(
                    f"the decomposition has {domains.num_global_cells} cells, and the recipe {recipe.num_cells()}"
                )
            self._population = Population(recipe, domains, self._context, operator.index(seed))
            starts = Starts(self._population.cells)
            self._stepper = Stepper(self._population, self._context.threads, starts.after_initial)
            self._controls, self._checkpoints = Controls(self._population, starts), Checkpoints(self._stepper, starts)
            self.update(recipe)
        self._banner = self._previewed = False
        self._building = perf_counter() - began
        self._profile: Profile | None = None
        if is_watched():
            self.profile()

    def __reduce__(self) -> NoReturn:
        """A shallow copy would share its state with this one."""
        raise TypeError("a simulation cannot be copied or pickled: build another, and give it a checkpoint of this one")

    def update(self, recipe: Recipe) -> None:
        """Take the connections and the event generators anew from a recipe of the same cells."""
        population, ranks = self._population, self._population.ranks
        with without_collections(), ranks.together():
            if recipe.num_cells() != population.count:
                raise ModelError(f"the simulation has {population.count} cells, and the recipe {recipe.num_cells()}")
            wiring = Wiring(recipe, population, population.source_labels)
            least_delay = min(ranks.gather(wiring.least_delay))
        with DeferredInterrupt():
            self._stepper.wire(wiring, least_delay)
            self._checkpoints.rewired()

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
        if self._banner:
            self._run_with_banner(end, step)
        else:
            self._stepper.run(end, step)
        now = self._stepper.clock.time
        return end if abs(now - end) < 0.5 * step else now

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

    def profile(self) -> Profile:
        """Time the runs from the first call on. The result keeps counting; print it, or read its `seconds`."""
        if self._profile is None:
            self._profile = Profile(self._stepper, self._building)
            weakref.finalize(self, self._profile._close).atexit = False
        return self._profile

    def reset(self) -> None:
        """Go back to time 0, and forget the spikes and samples. Samplers, parameters and weights stay."""
        self._stepper.resume(Clock(), started=False)
        self._previewed = False
        for group in self._population.groups:
            group.routes.reset()
        self.clear_samplers()

    def get(self, gid: int, variable: str, where: Where = None) -> Floats:
        """`v`, an ion's variable, `MECHANISM.name` or `LABEL.name`: a value for each control volume or synapse.

        `where` is a region, a locset, a label or a location.
        """
        if not self._stepper.started and not self._previewed:
            self._stepper.initialise(DEFAULT_DT)
            self._previewed = True
        return self._controls.get(operator.index(gid), variable, where)

    def set(self, gid: int | Iterable[int] | None, variable: str, value: Any, where: Where = None) -> None:
        """Give what `get` reads one value, or one for each place: on a cell, on several, or with None on all."""
        ranks = Ranks(None) if gid is not None else self._population.ranks
        with ranks.together():
            plan = self._controls.plan(gid, variable, value, where, self._stepper.started)
            if not any(ranks.gather(isinstance(plan, list))) and not isinstance(plan, list):
                raise plan
        with DeferredInterrupt():
            self._controls.apply(plan if isinstance(plan, list) else [])
            self._previewed, self._stepper.clock.window = False, 1

    def weights(self, gid: int) -> Floats:
        """The weights of the connections that end on a cell, in the order in which the recipe gave them."""
        routes, span = self._population.resident(as_gid(gid)).group.routes, self._stepper.wiring.spans[gid]
        return routes.arguments[routes.offsets[span.start : span.stop]]

    def set_weights(self, gid: int, weights: ArrayLike) -> None:
        """Give what `weights` reads one value, or one for each. Events that are under way get the new weight."""
        if not self._population.is_elsewhere(as_gid(gid)):
            group, span = self._population.resident(gid).group, self._stepper.wiring.spans[gid]
            values = numbers(weights, len(span), f"the weight of the connections to cell {gid}")
            self._checkpoints.note_weights(group)
            group.routes.set_weights(np.arange(span.start, span.stop), values)
            self._stepper.clock.window = 1

    def save_checkpoint(self, path: PathLike) -> None:
        """Write all of the state to one file, which replaces an older one only once it is whole."""
        self._checkpoints.save(path)

    def load_checkpoint(self, path: PathLike) -> None:
        """Take the state that a simulation of the same model has saved, and forget the spikes and samples."""
        self._checkpoints.load(path)
        self._previewed = False
        self.clear_samplers()

    def serialize(self) -> str:
        """A checkpoint of this rank's cells, as JSON text."""
        return self._checkpoints.serialize()

    def deserialize(self, data: str, /) -> None:
        """Take the state that `serialize` gave. The spikes and samples so far stay."""
        self._checkpoints.deserialize(data)
        self._previewed = False

    def record(self, policy: spike_recording) -> None:
        """Keep the spikes of this rank, of all ranks, or none."""
        self._stepper.records_own = spike_recording(policy) == spike_recording.local
        self._stepper.records_all = spike_recording(policy) == spike_recording.all

    def spikes(self) -> Any:
        """The recorded spikes in order of time, as an array with the fields `source` (`gid` and `index`) and `time`."""
        spikes = np.concatenate([NO_SPIKES, *self._stepper.recorded])
        spikes = spikes[np.lexsort((spikes["source"], spikes["time"]))]
        found = np.empty(len(spikes), _SPIKE)
        found["source"]["gid"], found["source"]["index"] = np.divmod(spikes["source"], 1 << 32)
        found["time"] = spikes["time"]
        return found

    def _series(self, gid: int, tag: str) -> list[Series]:
        """Nothing for a cell of another rank."""
        if self._population.is_elsewhere(gid):
            return []
        probes = self._population.resident(gid).probes
        if tag not in probes:
            raise ModelError(f"cell {gid} has no probe with the tag `{tag}`", hint=nearest(tag, probes))
        return probes[tag]

    def set_remote_spike_filter(self, pred: object) -> None:
        raise ModelError("Ranvier cannot be coupled to another simulator, so there are no remote spikes to filter")

    def probe_metadata(self, *given: Any, **named: Any) -> list[Any]:
        """For a gid and a tag: where each of the probe's series is taken."""
        address = (*given, *(named.pop(key) for key in ("probeset_id", "addr", "gid", "tag") if key in named))
        if named:
            raise TypeError(f"`probe_metadata` takes a gid and a tag, and no `{min(named)}`")
        return [series.metadata for series in self._series(*_address(address))]

    def sample(self, *given: Any, **named: Any) -> int:
        """`sample((gid, tag), schedule)` or `sample(gid, tag, schedule)` returns a handle for `samples`.

        A sample is taken at the start of the step that holds its time.
        """
        *address, schedule = (
            *given,
            *(named.pop(key) for key in ("probeset_id", "addr", "gid", "tag", "schedule") if key in named),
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
        self._stepper.recorded.clear()
        self._stepper.sampling.clear()
