"""Look a mechanism up, and check that it can be used as it is asked to be."""

from collections.abc import Iterable

import numpy as np

from ranvier.catalogues.entry import Entry, check_value
from ranvier.dslc.diagnostics import ModelError, nearest
from ranvier.runtime.cable.global_properties import cable_global_properties
from ranvier.runtime.cable.mechanisms import Table, mechanism
from ranvier.runtime.engine.model import DataTable, Floats, Indices
from ranvier.runtime.morphology.readers.reports import warn

_USES = {
    "density": 'decor.paint(region, density("{}"))',
    "voltage": 'decor.paint(region, voltage_process("{}"))',
    "point": 'decor.place(locations, synapse("{}"), label)',
    "junction": 'decor.place(locations, junction("{}"), label)',
    "artificial": 'artificial_cell("{}", source, target)',
}


def _laid_out(name: str, table: Table, axes: int) -> Floats:
    """As `dslc.passes.data_tables` reads it."""
    if axes == 0:
        if table.axes or table.values.ndim != 1 or (np.diff(table.values, prepend=0) < 0).any():
            raise ModelError(f"`{name}` takes one list of times that are not negative and do not go back")
        return np.append(len(table.values), table.values)
    positions = table.axes or ([np.zeros(1)] * axes if table.values.ndim == 0 else [])
    if len(positions) != axes:
        raise ModelError(f"the FUNCTION_TABLE `{name}` needs a list of positions for each of its {axes} arguments")
    return np.concatenate([*(np.append(len(axis), axis) for axis in positions), table.values.ravel()])


class Checker:
    """One for each simulation that is built, so that each check is made, and each warning given, once."""

    def __init__(self, properties: cable_global_properties) -> None:
        self.properties = properties
        self._entries: dict[str, Entry] = {}
        self._warned: set[str] = set()
        self._tables: dict[tuple[int, int], tuple[Table, Floats]] = {}

    def warn(self, message: str, hint: str) -> None:
        if message not in self._warned:
            self._warned.add(message)
            warn(message, None, hint)

    def ion(self, ion: str, user: str) -> None:
        if ion not in self.properties._valences:
            hint = (
                f'{nearest(ion, self.properties._valences)} To add it: `properties.set_ion("{ion}", valence=..., ...)`'
            )
            raise ModelError(f"{user} uses the ion `{ion}`, which the global properties do not have", hint=hint)

    def lookup(self, name: str) -> Entry:
        if name not in self._entries:
            entry = self.properties.catalogue._entry(name)
            for ion, use in entry.description.ions.items():
                self.ion(ion, f"`{name}`")
                if use.valence not in (None, valence := self.properties._valences[ion]):
                    raise ModelError(
                        f"`{name}` needs the ion `{ion}` to have valence {use.valence}, and it has {valence}"
                    )
            self._entries[name] = entry
        return self._entries[name]

    def entry(self, used: mechanism, *kinds: str) -> Entry:
        """The entry of a mechanism that must be of one of these kinds."""
        name, entry = used._name, self.lookup(used._name)
        described = entry.description
        if described.kind not in kinds:
            hint = f"write `{_USES[described.kind].format(name)}`"
            raise ModelError(f"`{name}` is a mechanism of the kind `{described.kind}`, not `{kinds[0]}`", hint=hint)
        if used._values:
            self.parameters(name, used._values)
            for key, value in used._values.items():
                check_value(name, key, described.parameters[key], value, described.written_for == "arbor")
        for key in used._pointers:
            if key not in described.pointers:
                raise ModelError(f"`{name}` uses no POINTER `{key}`", hint=nearest(key, described.pointers))
        for key in used._tables:
            if key not in described.tables:
                raise ModelError(f"`{name}` uses no table `{key}`", hint=nearest(key, described.tables))
        return entry

    def parameters(self, name: str, keys: Iterable[str]) -> None:
        described = self._entries[name].description
        for key in keys:
            if key not in described.parameters:
                hint = nearest(key, [*described.parameters, *described.globals])
                if key in described.globals:
                    hint = f'it is a global parameter; set it in the name, as in "{name}/{key}=..."'
                elif key in described.states or key in described.assigned:
                    hint = "it is a variable that the mechanism computes; `simulation.set` can change a state"
                raise ModelError(f"`{name}` has no range parameter `{key}`", hint=hint)

    def tables(self, used: mechanism, instances: Indices) -> list[DataTable]:
        """Instances that are given the same table share its data."""
        found = []
        for name, table in used._tables.items():
            axes = self._entries[used._name].description.tables[name]
            if (id(table), axes) not in self._tables:
                self._tables[id(table), axes] = table, _laid_out(name, table, axes)
            found.append(DataTable(name, instances, self._tables[id(table), axes][1]))
        return found
