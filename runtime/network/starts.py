"""The values that a user has set and that a run starts from again after a reset."""

from collections.abc import Iterator, Mapping

import numpy as np

from ranvier.dslc.diagnostics import ModelError
from ranvier.runtime.engine.model import Cell, Floats, Places, Variable
from ranvier.runtime.network.columns import Column, Columns
from ranvier.runtime.network.resident import Resident

_PREFIX = "set/"

# By cell and variable, a value for each control volume or instance; NaN where none has been set.
Values = dict[tuple[int, Variable], Floats]


def as_built(cell: Cell, variable: Variable) -> Floats:
    """What the cell's description gives each control volume or instance."""
    owner, name = variable
    if not owner:
        return np.full(len(cell.parents), cell.membrane.get(name, 0.0), float)
    part = next(part for part in cell.mechanisms if part.name == owner)
    if name.startswith("%share."):
        shared = as_built(cell, Variable("", part.entry.renamed(name.removeprefix("%share."))))[part.volumes]
        return np.full(len(part.volumes), part.values.get(part.entry.renamed(name), shared), float)
    declared = (part.entry.description.parameters | part.entry.description.globals).get(name)
    return np.full(len(part.volumes), part.values.get(name, declared.default if declared else 0.0), float)


class Starts:
    def __init__(self, cells: Mapping[int, Resident]) -> None:
        self._cells = cells
        self._values: Values = {}

    def _write(self, gid: int, variable: Variable, values: Floats, lasting: bool = True) -> None:
        group, given = self._cells[gid].group, np.flatnonzero(~np.isnan(values))
        group.write(group.contents.locate(gid, Places(variable, given)), values[given], lasting)

    def _follows_initial(self, gid: int, variable: Variable) -> bool:
        part = self._cells[gid].lowered.part(variable.owner)
        return part is not None and variable.name in part.entry.description.states | part.entry.description.assigned

    def change(self, gid: int, places: Places, values: Floats) -> None:
        new = np.full_like(as_built(self._cells[gid].lowered.cell, places.variable), np.nan)
        new[places.indices] = values
        self._values.setdefault((gid, places.variable), new)[places.indices] = values
        self._write(gid, places.variable, new, not self._follows_initial(gid, places.variable))

    def after_initial(self) -> None:
        """INITIAL has seen the voltages, concentrations and parameters that were set, and overwritten the states."""
        for (gid, variable), values in self._values.items():
            if self._follows_initial(gid, variable):
                self._write(gid, variable, values, lasting=False)

    def columns(self) -> Iterator[tuple[str, Column]]:
        for (gid, (owner, name)), values in self._values.items():
            yield f"{_PREFIX}{owner}/{name}", Column.of(np.full(len(values), gid), values)

    def found_in(self, columns: Columns) -> Values:
        """Those of this rank's cells, checked against them."""
        found = {}
        for key, column in columns.items():
            variable = Variable(*key.removeprefix(_PREFIX).rpartition("/")[::2])
            for k, gid in enumerate(column.gids.tolist() if key.startswith(_PREFIX) else ()):
                if cell := self._cells.get(gid):
                    cell.group.contents.locate(gid, Places(variable, column.gids[:0]))
                    found[gid, variable] = values = column.values[column.bounds[k] : column.bounds[k + 1]].copy()
                    if len(values) != len(as_built(cell.lowered.cell, variable)):
                        raise ModelError(f"`{key}` does not fit cell {gid}")
        return found

    def replace(self, values: Values) -> None:
        """This also changes the present values."""
        for gid, variable in self._values:
            self._write(gid, variable, as_built(self._cells[gid].lowered.cell, variable))
        self._values = {}
        for (gid, variable), own in values.items():
            self.change(gid, Places(variable, np.arange(len(own))), own)
