"""What a run recorded."""

import csv
import os
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import IO, Any

import numpy as np

from ranvier.dslc.diagnostics import ModelError, nearest
from ranvier.dslc.extras import optional
from ranvier.dslc.text import PathLike
from ranvier.runtime.chemistry.parts import Floats, Units
from ranvier.runtime.chemistry.system import SCALE, System
from ranvier.runtime.sheet import as_text

_ROWS_AT_ONCE = 4096


class UnknownName(ModelError, KeyError):
    """A name that a result does not hold."""

    __str__ = ModelError.__str__


class TimeCourse(Mapping[str, Floats]):
    """The concentration of each pool at each `time`, in s. Other numbers, such as parameters, can be looked up too.

    For an ensemble, each array has a row for each run.
    """

    def __init__(self, system: System, units: Units, time: Floats, recorded: Floats, stored: Floats) -> None:
        self.time, self.units = time, units
        self._position, self._recorded, self._stored = system.position, recorded, stored
        self._homes, self._order = system.homes, system.pool_order
        self._places = system.pool_places

    def __iter__(self) -> Iterator[str]:
        return iter(self._homes)

    def __len__(self) -> int:
        return len(self._homes)

    def __repr__(self) -> str:
        return f"<TimeCourse of {len(self)} pools at {len(self.time)} times>"

    def _column(self, name: str) -> Floats:
        if name not in self._position:
            known = [name for name in self._position if name[0] != "`"]
            raise UnknownName(f"the model has no `{name}`", hint=nearest(str(name), known))
        k = self._position[name]
        if k < self._recorded.shape[-1]:
            return self._recorded[..., k]
        return np.full(self._recorded.shape[:-1], self._stored[k])

    def __getitem__(self, name: str) -> Floats:
        if name not in self._homes:
            return self._column(name).copy()
        found: Floats = self._concentrations[..., self._order[name]]
        return found

    @cached_property
    def _concentrations(self) -> Floats:
        pools, homes = self._places
        found: Floats = self._recorded.take(pools, -1) / (
            self._recorded.take(homes, -1) * self._stored[self._position[SCALE]]
        )
        return found

    def _in_units(self, pool: str, per_amount: float) -> Floats:
        if pool not in self._homes:
            raise UnknownName(f"the model has no pool `{pool}`", hint=nearest(str(pool), self._homes))
        return self._column(pool) * (per_amount / float(self._stored[self._position[SCALE]]))

    def amount(self, pool: str) -> Floats:
        return self._in_units(pool, 1.0)

    def count(self, pool: str) -> Floats:
        """The number of molecules."""
        return self._in_units(pool, self.units.molecules)

    def _columns(self) -> list[tuple[str, Floats]]:
        shape = self._recorded.shape[:-1]
        runs: list[tuple[str, Any]] = [("run", np.repeat(np.arange(shape[0]), shape[1]))] if len(shape) > 1 else []
        return [*runs, ("time", np.broadcast_to(self.time, shape).ravel()), *((k, v.ravel()) for k, v in self.items())]

    def to_pandas(self) -> Any:
        """A pandas DataFrame with the columns of `to_csv`."""
        names, columns = zip(*self._columns(), strict=True)
        return optional("pandas", "analysis", "a DataFrame").DataFrame(np.column_stack(columns), columns=names)

    def to_csv(self, file: PathLike | IO[str]) -> None:
        """A `time` column, after `run` for an ensemble, and then each pool's concentration, to full precision."""
        if isinstance(file, str | os.PathLike):
            with open(file, "w", newline="", encoding="utf-8") as stream:
                self.to_csv(stream)
            return
        names, columns = zip(*self._columns(), strict=True)
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(as_text, names))
        for first in range(0, len(columns[0]), _ROWS_AT_ONCE):
            block = (column[first : first + _ROWS_AT_ONCE].tolist() for column in columns)
            writer.writerows(zip(*block, strict=True))

    def plot(self, *names: str, counts: bool = False, ax: Any = None) -> Any:
        """Draws the pools named, or all, and gives the axes. An ensemble is drawn as its mean and its deviation."""
        from ranvier.runtime.chemistry.plots import plot_course

        return plot_course(self, names or tuple(self), counts, ax)
