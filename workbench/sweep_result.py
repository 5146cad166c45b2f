"""What a sweep has found."""

import operator
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from ranvier.dslc.diagnostics import ModelError
from ranvier.dslc.extras import optional
from ranvier.dslc.text import PathLike
from ranvier.runtime.engine.faults import SimulationError
from ranvier.runtime.engine.model import Floats
from ranvier.workbench.result import Result
from ranvier.workbench.tables import write_csv

_SINGLY = "take them one by one, by index"


class Sweep:
    """The runs of a sweep, in a grid of that `shape` with an axis for each of `axes`, which has their values.

    `sweep[i, j]` is a `Result`, unless the sweep was given a `measure`. Then `values` holds what that returned: an
    array of the grid's shape, or a dictionary of such arrays. `errors` has, by index, the runs that could not go on;
    their values are NaN.
    """

    def __init__(self, axes: Mapping[str, Floats], shape: tuple[int, ...], outcomes: list[Any], measured: bool) -> None:
        self.axes, self.shape, self._outcomes, self._measured = dict(axes), shape, outcomes, measured
        failed = (one for one in zip(np.ndindex(shape), outcomes, strict=True) if isinstance(one[1], SimulationError))
        self.errors: dict[tuple[int, ...], SimulationError] = dict(failed)

    def __len__(self) -> int:
        return len(self._outcomes)

    def __getitem__(self, index: int | tuple[int, ...]) -> Any:
        indices = index if isinstance(index, tuple) else (index,)
        if len(indices) != len(self.shape):
            raise IndexError(f"the sweep has the shape {self.shape}, and takes an index for each axis")
        found = self._outcomes[np.arange(len(self)).reshape(self.shape)[tuple(map(operator.index, indices))]]
        if isinstance(found, SimulationError):
            raise found
        return found

    def __iter__(self) -> Iterator[Any]:
        """The last axis changes fastest."""
        for found in self._outcomes:
            if isinstance(found, SimulationError):
                raise found
            yield found

    def _gathered(self, pick: Callable[[Any], Any]) -> Any:
        picked = {k: pick(one) for k, one in enumerate(self._outcomes) if not isinstance(one, SimulationError)}
        shapes = {np.shape(one) for one in picked.values()}
        if len(shapes) > 1:
            raise ModelError("the measures differ in shape, and make no array", hint=_SINGLY)
        found = np.array(list(picked.values()))
        if self.errors:
            kind = float if found.dtype.kind in "biuf" else object
            found, good = np.full((len(self), *found.shape[1:]), np.nan, kind), found
            found[list(picked)] = good
        return found.reshape(*self.shape, *found.shape[1:])

    @property
    def values(self) -> Any:
        if not self._measured:
            raise ModelError("this sweep has whole results and no values", hint="give it a `measure=`")
        good = [one for one in self._outcomes if not isinstance(one, SimulationError)]
        if len({frozenset(one) if isinstance(one, Mapping) else None for one in good}) > 1:
            raise ModelError("the measures differ in their names, and make no table", hint=_SINGLY)
        if isinstance(good[0], Mapping):
            return {name: self._gathered(operator.itemgetter(name)) for name in good[0]}
        return self._gathered(lambda one: one)

    def _columns(self) -> dict[str, Any]:
        grids = np.meshgrid(*self.axes.values(), indexing="ij") if len(self.shape) > 1 else self.axes.values()
        swept = {name: grid.ravel() for name, grid in zip(self.axes, grids, strict=True)}
        found: dict[str, Any] = {}
        if not self._measured:
            good = [(k, one) for k, one in enumerate(self._outcomes) if isinstance(one, Result)]
            rows = np.repeat([k for k, _ in good], len(good[0][1].time))
            traces = [{"time": one.time, **one._columns()} for _, one in good]
            found = {name: np.concatenate([one[name] for one in traces]) for name in traces[0]}
            swept = {name: column[rows] for name, column in swept.items()}
        else:
            for name, array in (values if isinstance(values := self.values, dict) else {"value": values}).items():
                flat, single = array.reshape(len(self), -1).T, array.shape == self.shape
                found |= {name: flat[0]} if single else {f"{name}[{k}]": column for k, column in enumerate(flat)}
        return {f"{name} (swept)" if name in found else name: column for name, column in swept.items()} | found

    def to_pandas(self) -> Any:
        """A DataFrame with a row for each run's measures, or else for each of its samples."""
        return optional("pandas", "analysis", "a table of results").DataFrame(self._columns())

    def to_csv(self, path: PathLike | None = None) -> str | None:
        """The same table. With no path, return the text."""
        return write_csv(self._columns(), path)

    def __repr__(self) -> str:
        failed = f", of which {len(self.errors)} failed" if self.errors else ""
        return f"<Sweep of {' × '.join(map(str, self.shape))} runs over {', '.join(self.axes)}{failed}>"
