"""Run a model at many values of its parameters, side by side in vector lanes and in threads."""

import itertools
import math
import operator
import threading
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ranvier.dslc.diagnostics import ModelError, ModelWarning
from ranvier.runtime.cores import thread_concurrency
from ranvier.runtime.engine.faults import SimulationError
from ranvier.runtime.engine.model import Floats
from ranvier.workbench.fields import number_array
from ranvier.workbench.machine import Machine
from ranvier.workbench.plan import Plan
from ranvier.workbench.result import Result
from ranvier.workbench.running import Probe, Progress, Recorder, Timing, in_own_words, observe, probes
from ranvier.workbench.state import State
from ranvier.workbench.sweep_result import Sweep

if TYPE_CHECKING:
    from ranvier.workbench.model import Model

# A group is closed at this many control volumes, so that it stays in cache, or at this many recorded numbers.
_VOLUMES, _SAMPLES = 256, 1 << 24
_LANES = 8


class _Point(NamedTuple):
    """Those of one `likeness` can share a group."""

    plan: Plan
    state: State | None
    probes: list[Probe]
    likeness: object


class _Abandoned(Exception):
    """Another thread has failed, or the user has interrupted."""


class _Sweeper:
    """Works on a copy of the model, which one thread at a time takes to each point to plan it."""

    def __init__(
        self,
        model: "Model",
        points: Sequence[Mapping[str, float]],
        timing: Timing,
        record: Iterable[str] | None,
        measure: Callable[[Result], Any] | None,
        report: Progress | None,
    ) -> None:
        self._model, self._points, self._timing = model.copy(), points, timing
        self._record, self._measure, self._report = record, measure, report
        matches = (one for pattern in points[0] for one in self._model._session.match(pattern))
        self._axes = [(node._keeper(name), name) for node, name in matches]
        self._first: _Point | None = None
        self._base, self._lock = self._model._session.snapshot(), threading.Lock()
        self._done, self.abandoned = 0.0, False
        self.outcomes: list[Any] = [None] * len(points)

    def _planned(self, number: int) -> _Point:
        session = self._model._session
        session.restore(self._base)
        for pattern, value in self._points[number].items():
            self._model.set(pattern, value)
        if self._first is not None:
            twin = self._first.plan.twin()
            if all(twin.take(node, name) is not None for node, name in self._axes if name in node._values):
                return self._first._replace(plan=twin, state=session.state)
        plan = Plan(self._model)
        observe(plan, wanted := probes(plan, session.traces(self._record)))
        made = _Point(plan, session.state, wanted, (plan.skeleton(), plan.globals()))
        self._first = None if plan.extended else self._first or made
        return made

    def batches(self, threads: int) -> list[range]:
        """Whole rows of lanes, and as many batches for each thread."""
        plan, _, wanted, _ = self._planned(0)
        samples = (
            sum(one.reading.columns for one in wanted) * self._timing.duration / self._timing.dt / self._timing.stride
        )
        most = min(_VOLUMES / sum(len(cell.parents) for cell in plan.cells), _SAMPLES / max(1, samples))
        count = len(self._points)
        size = math.ceil(count / (threads * math.ceil(count / max(1, most) / threads)))
        size = 1 if plan.extended else size + -size % _LANES if size > _LANES // 2 else size
        return [range(first, min(count, first + size)) for first in range(0, count, size)]

    def work(self, numbers: Sequence[int]) -> None:
        alike: dict[Any, dict[int, _Point]] = {}
        with self._lock:
            for number in () if self.abandoned else numbers:
                point = self._planned(number)
                alike.setdefault(point.likeness, {})[number] = point
        for points in alike.values():
            self._run(points)

    def _advanced(self, runs: float) -> None:
        if self.abandoned:
            raise _Abandoned
        if self._report:
            with self._lock:
                self._done += runs
                self._report(min(1.0, self._done / len(self._points)))

    def _run(self, points: Mapping[int, _Point]) -> None:
        """One run that fails stops its group, which is then tried again in halves."""
        plans, states, wanted, _ = zip(*points.values(), strict=True)
        numbers, reached = list(points), 0.0

        def progress(share: float) -> None:
            nonlocal reached
            self._advanced((share - reached) * len(numbers))
            reached = share

        with in_own_words():
            recorder = Recorder(Machine(plans), wanted)
        try:
            results = recorder.run(self._timing, states, progress)
        except SimulationError as error:
            progress(float(len(numbers) == 1))
            if len(numbers) == 1:
                self.outcomes[numbers[0]] = error
            else:
                self.work(numbers[: len(numbers) // 2])
                self.work(numbers[len(numbers) // 2 :])
            return
        with self._lock:
            for number, result in zip(numbers, results, strict=True):
                self.outcomes[number] = result if self._measure is None else _detached(self._measure(result))


def _detached(measured: Any) -> Any:
    """A view of a trace would keep all of its group's samples alive."""
    if isinstance(measured, dict):
        return {name: _detached(one) for name, one in measured.items()}
    return measured.copy() if isinstance(measured, np.ndarray) else measured


def _axes(model: "Model", parameters: Mapping[str, Any]) -> dict[str, Floats]:
    if not isinstance(parameters, Mapping) or not parameters:
        raise TypeError('a sweep takes names with their values, as in `{"cell.current": [0, 0.1, 0.2]}`')
    axes = {}
    for pattern, given in parameters.items():
        matches = model._session.match(pattern)
        if len(units := {node._field(name).unit for node, name in matches}) > 1:
            raise ModelError(f"`{pattern}` matches numbers in different units: {', '.join(sorted(units))}")
        axes[pattern] = number_array(given, units.pop(), f"`{pattern}`")
        if not len(axes[pattern]):
            raise ModelError(f"`{pattern}` is given no values")
        for node, name in matches:
            for value in (axes[pattern].min(), axes[pattern].max()):
                node._check(name, value, f"`{node._key(name)}`")
    return axes


def _thread_count(threads: int | None) -> int:
    if threads is None:
        return thread_concurrency()
    if operator.index(threads) < 1:
        raise ModelError(f"`threads` must be at least 1, and is given {threads}")
    return threads


def sweep(
    model: "Model",
    parameters: Mapping[str, Any],
    timing: Timing,
    record: str | Iterable[str] | None,
    measure: Callable[[Result], Any] | None,
    grid: bool,
    threads: int | None,
    report: Progress | None,
) -> Sweep:
    axes, count = _axes(model, parameters), _thread_count(threads)
    shape, lists = tuple(map(len, axes.values())), [values.tolist() for values in axes.values()]
    if not grid and len(set(shape)) > 1:
        raise ModelError(f"without a grid, the lists of values must be equally long, and their lengths are {shape}")
    rows = itertools.product(*lists) if grid else zip(*lists, strict=True)
    points = [dict(zip(axes, row, strict=True)) for row in rows]
    names = record if record is None or isinstance(record, str) else list(record)
    sweeper = _Sweeper(model, points, timing, names, measure, report)
    with ThreadPoolExecutor(count, "ranvier") as pool:
        try:
            for task in as_completed([pool.submit(sweeper.work, batch) for batch in sweeper.batches(count)]):
                task.result()
        finally:
            sweeper.abandoned = True
    made = Sweep(axes, shape if grid else shape[:1], sweeper.outcomes, measure is not None)
    if made.errors:
        number, error = next(one for one in enumerate(sweeper.outcomes) if isinstance(one[1], SimulationError))
        message = f"{len(made.errors)} of {len(made)} runs failed. With {points[number]}: {error}"
        if len(made.errors) == len(made):
            raise SimulationError(message)
        warnings.warn(message, ModelWarning, stacklevel=3)
    return made
