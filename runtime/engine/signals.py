"""Waveforms that go into a group, and samples that come out of it."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ranvier.dslc.records import address
from ranvier.runtime.engine.contents import Contents
from ranvier.runtime.engine.model import Floats, Indices, Places
from ranvier.runtime.engine.records import SAMPLER, WAVEFORMS


class Term(NamedTuple):
    """Adds each place's value, times its weight, to the column of a sample that `columns` names."""

    places: Places
    weights: Floats
    columns: Indices


class Reading(NamedTuple):
    """A sample of one cell: so many columns, each a weighted sum of its variables."""

    columns: int
    terms: Sequence[Term]


def _end_to_end(parts: Sequence[Any], kind: type) -> Any:
    return np.concatenate([np.empty(0, kind), *parts]).astype(kind)


def waveform_record(contents: Contents, keep: list[Any]) -> Any:
    """The record of all the cells' waveforms, or None."""
    waves = [(gid, wave) for gid, cell in contents.cells.items() for wave in cell.waveforms]
    if not waves:
        return None
    return WAVEFORMS.new(
        keep,
        rows=len(waves),
        starts=np.cumsum([0, *(sum(len(weights) for _, weights in wave.targets) for _, wave in waves)]),
        indices=_end_to_end(
            [contents.locate(gid, places) for gid, wave in waves for places, _ in wave.targets], np.int64
        ),
        weights=_end_to_end([weights for _, wave in waves for _, weights in wave.targets], float),
        steady_until=-math.inf,
        lead=0.5 if contents.settings.crank_nicolson else 0.0,
        staged=int(contents.settings.integrator == "runge_kutta"),
        points=np.cumsum([0, *(len(wave.times) for _, wave in waves)]),
        times=_end_to_end([wave.times for _, wave in waves], float),
        values=_end_to_end([wave.values for _, wave in waves], float),
        frequencies=[wave.frequency for _, wave in waves],
        phases=[wave.phase for _, wave in waves],
    )


class Sampler:
    """Takes some readings, side by side, in each step that contains one of its times."""

    def __init__(self, contents: Contents, readings: Sequence[tuple[int, Reading]]) -> None:
        self.starts: list[int] = np.cumsum([0, *(reading.columns for _, reading in readings)]).tolist()
        terms = [
            (gid, start, term)
            for (gid, reading), start in zip(readings, self.starts, strict=False)
            for term in reading.terms
        ]
        self.variables = {term.places.variable for _, _, term in terms}
        rows = _end_to_end([start + term.columns for _, start, term in terms], np.int64)
        order = np.argsort(rows, kind="stable")
        self._keep: list[Any] = []
        self.record = SAMPLER.new(
            self._keep,
            rows=self.starts[-1],
            starts=np.searchsorted(rows[order], np.arange(self.starts[-1] + 1)),
            indices=_end_to_end([contents.locate(gid, term.places) for gid, _, term in terms], np.int64)[order],
            weights=_end_to_end([term.weights for _, _, term in terms], float)[order],
        )
        self._taken = 0
        self._offer(np.empty(0))

    def _offer(self, times: Floats) -> None:
        self._times, self._out = np.append(times, math.inf), np.empty((len(times), 1 + self.starts[-1]))
        self.record.times, self.record.out = address(self._times), address(self._out)
        self.record.cursor = self._taken = 0

    def take(self) -> Floats:
        """The lines that are new since the last call. Each is the start of its step, and then the columns."""
        lines = self._out[self._taken : self.record.cursor]
        self._taken = self.record.cursor
        return lines

    def extend(self, times: Floats) -> Floats:
        """Add ascending times after those that are still to come. Returns what `take` would have."""
        lines = self.take()
        self._offer(np.concatenate([self._times[self._taken : -1], times]))
        return lines

    def forget_times(self) -> Floats:
        lines = self.take()
        self._offer(np.empty(0))
        return lines
