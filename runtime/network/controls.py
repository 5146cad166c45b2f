"""Read and change the variables of a built population."""

import operator
import warnings
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from ranvier.catalogues.entry import check_value
from ranvier.dslc.diagnostics import ModelError, ModelWarning
from ranvier.dslc.ir.mechanism import CONCENTRATIONS, ION_QUANTITIES
from ranvier.runtime import units as U
from ranvier.runtime.cable import constants
from ranvier.runtime.engine.block import Block
from ranvier.runtime.engine.model import Floats, Indices, Instances, Places, Variable
from ranvier.runtime.network.building import Population, concerning
from ranvier.runtime.network.point_cells import LoweredPoint
from ranvier.runtime.network.resident import Resident
from ranvier.runtime.network.selection import Absent, Selection, Where, select
from ranvier.runtime.network.starts import Starts, as_built

_UNITS = {"v": U.mV, "celsius": U.Celsius, "reversal": U.mV, "internal": U.mM, "external": U.mM, "diffusive": U.mM}
_UNMERGE = "set `coalesce_synapses = False` in the global properties, or give each synapse a label of its own"

# A cell, some of its places, their new values, and whether `reset` keeps those.
_Change = tuple[int, Places, Floats, bool]


def numbers(given: Any, count: int, what: str) -> Floats:
    """One finite number, or `count` of them."""
    if isinstance(given, U.quantity) or (values := np.asarray(given)).dtype.kind not in "fiub":
        raise TypeError(f"{what} takes bare numbers, in the unit that the .mod file states, not {given!r}")
    if values.shape not in ((), (count,)):
        raise ModelError(
            f"{what} has {count} values there, and is given {values.size}", hint="give one, or one for each"
        )
    if not np.isfinite(values).all():
        raise ModelError(f"{what} must be finite")
    return np.full(count, values, float)


def _in_unit(given: Any, unit: U.unit, what: str) -> Any:
    """Bare numbers are in that unit already."""
    if type(given) is U.quantity:
        return U.value_in(given, unit, what)
    listed = isinstance(given, list | tuple) and any(isinstance(one, U.quantity) for one in given)
    return U.values_in(given, unit, what) if listed or isinstance(given, U.quantity) else given


def _blocks(cell: Resident, gid: int) -> list[Block]:
    return [block for block in cell.group.contents.blocks if gid in block.parts]


def _unmerged(selection: Selection, values: Floats, what: str) -> tuple[Indices, Floats]:
    """Each instance once. Merged synapses have one value of a parameter, and the sum of their states."""
    indices, first, which, counts = np.unique(selection.places.indices, True, True, True)
    if selection.merged is not None and selection.part is not None:
        summed = selection.places.variable.name in selection.part.entry.description.states
        if (counts < selection.merged[indices]).any() or (not summed and (values != values[first][which]).any()):
            raise ModelError(f"{what} cannot differ between synapses that have been merged", hint=_UNMERGE)
        if summed:
            return indices, np.bincount(which, values).astype(float)
    elif (values != values[first][which]).any():
        raise ModelError(f"{what} is given several values in one control volume")
    return indices, values[first]


def _membrane_changes(cell: Resident, gid: int, places: Places, values: Floats, started: bool) -> Iterator[_Change]:
    """A mechanism that writes a concentration has a copy of it, and one for the share that it covers."""
    array, blocks = places.variable.name, _blocks(cell, gid)
    ion, _, quantity = array.rpartition(".")
    if quantity not in _UNITS:
        raise ModelError("it cannot be set: it follows from the morphology, or from the mechanisms")
    if quantity in CONCENTRATIONS and values.min() < 0:
        raise ModelError("a concentration cannot be negative")
    if quantity == "celsius" and values.min() < -273.15:
        raise ModelError(f"{values.min():g} °C is below absolute zero")
    pointed = [binding.places.variable for block in blocks for binding in block.parts[gid].bindings]
    pointed += [driven.variable for driven in cell.lowered.cell.driven]
    if not (
        array == "v" or quantity == "diffusive" or places.variable in pointed or any(array in b.arrays for b in blocks)
    ):
        raise Absent("no mechanism on it uses that")
    if array not in cell.group.contents.arena.starts or (ion and array not in cell.lowered.cell.membrane):
        raise Absent(f"`{ion}` does not diffuse on it")
    is_parameter = quantity in ("reversal", "celsius") or _is_fixed(cell, blocks, array)
    for block in (block for block in blocks if started and is_parameter and array in block.reads):
        if any(f"instance:{name}" in block.interface.reads for name in constants.from_membrane(block.entry, array)):
            _warn_of_initial(block.name, ION_QUANTITIES[quantity].format(ion) if ion else array)
    yield gid, places, values, is_parameter or not started
    for block in (block for block in blocks if ion and array in block.stores):
        volumes = block.parts[gid].volumes
        own = np.flatnonzero(np.isin(volumes, places.indices))
        if len(own) and quantity == "reversal":
            raise ModelError(f"`{block.name}` computes it", hint="set a concentration, or a parameter of that")
        given = values[places.indices.searchsorted(volumes[own])]
        for written in (
            name for name in block.entry.definition.description.ions if block.entry.renamed(f"{name}.") == f"{ion}."
        ):
            if block.has(share := f"%share.{written}.{quantity}"):
                yield gid, Places(Variable(block.name, share), own), given, not started
            if started and block.has(copy := ION_QUANTITIES[quantity].format(written)):
                yield gid, Places(Variable(block.name, copy), own), given, False


def _is_fixed(cell: Resident, blocks: list[Block], array: str) -> bool:
    """A concentration that nothing writes is a parameter."""
    driven = any(places.variable == ("", array) for places in cell.lowered.cell.driven)
    return array.endswith(CONCENTRATIONS) and not driven and not any(array in block.stores for block in blocks)


def _check_settable(block: Block, part: Instances, name: str, values: Floats, started: bool) -> None:
    described = part.entry.description
    for ion in part.entry.definition.description.ions:
        for spelling in (spelling for spelling in ION_QUANTITIES.values() if spelling.format(ion) == name):
            raise ModelError("it belongs to the ion", hint=f'set "{spelling.format(part.entry.ions.get(ion, ion))}"')
    if name in described.assigned and f"instance:{name}" not in block.interface.reads:
        raise ModelError(f"`{part.name}` works it out anew each time", hint="set a parameter or a state")
    if not block.has(name):
        raise ModelError(f"`{part.name}` makes no use of it")
    if declared := (described.parameters | described.globals).get(name):
        for value in (values.min(), values.max()):
            check_value(part.name, name, declared, float(value), described.written_for == "arbor")
    if started and name in described.baked_parameters:
        _warn_of_initial(part.name, name)


def _warn_of_initial(mechanism: str, source: str) -> None:
    message = f"what the INITIAL block of `{mechanism}` has worked out from `{source}` stays as it is until `reset`"
    warnings.warn(message, ModelWarning, stacklevel=3)


class Controls:
    """`started` says whether the population has left its initial state."""

    def __init__(self, population: Population, starts: Starts) -> None:
        self._population, self._starts = population, starts

    def get(self, gid: int, variable: str, where: Where) -> Floats:
        cell = self._population.resident(gid)
        with concerning(gid):
            (places, part, merged), contents = select(cell, variable, where, setting=False), cell.group.contents
            name = places.variable.name
            if part is None:
                if name != "v" and name not in cell.lowered.cell.membrane:
                    raise ModelError(f"`{variable}` is not kept between steps", hint="declare a probe on it")
                kept = name in contents.arena.starts
            else:
                described = part.entry.description
                if name in described.states and merged is not None and (merged[places.indices] > 1).any():
                    raise ModelError(f"synapses that have been merged have only the sum of `{variable}`", hint=_UNMERGE)
                kept = name not in described.parameters | described.globals or contents.block_of(gid, part.name).has(
                    name
                )
            if not kept:
                return as_built(cell.lowered.cell, places.variable)[places.indices]
            return cell.group.values[contents.locate(gid, places)]

    def _changes(self, gid: int, variable: str, value: Any, where: Where, started: bool) -> list[_Change]:
        cell, what = self._population.resident(gid), f"`{variable}`"
        selection = select(cell, variable, where, setting=True)
        (found, indices, _), part = selection.places, selection.part
        if not len(indices):
            raise Absent(f"it has no {what} at {where}")
        if part is None and (unit := _UNITS.get(found.name.rpartition(".")[2])):
            value = _in_unit(value, unit, what)
        indices, values = _unmerged(selection, numbers(value, len(indices), what), what)
        try:
            if part is None:
                return list(_membrane_changes(cell, gid, Places(found, indices), values, started))
            _check_settable(cell.group.contents.block_of(gid, part.name), part, found.name, values, started)
            if isinstance(cell.lowered, LoweredPoint):
                cell.lowered.check(found.name, values.min())
        except ModelError as error:
            error.args = (f"cannot set {what}: {error.args[0]}",)
            raise
        described = part.entry.description
        return [
            (gid, Places(found, indices), values, not started or found.name in described.parameters | described.globals)
        ]

    def _check_globals(self, changes: list[_Change], everywhere: str | None) -> None:
        """The instances of a group share one copy, so what one cell was given would reach its neighbours.

        `everywhere` is the name that was asked for on all of every cell, if any.
        """
        cells = self._population.cells
        for gid, ((owner, name), indices, _), values, _ in changes:
            if (part := cells[gid].lowered.part(owner)) and name in part.entry.description.globals:
                alone = self._population.count == 1
                if (
                    not (everywhere == f"{owner}.{name}" or alone)
                    or len(indices) < len(part.volumes)
                    or (values != changes[0][2][0]).any()
                ):
                    hint = f'give it one value everywhere, with `set(None, "{owner}.{name}", value)`; or make it RANGE'
                    raise ModelError(f"`{name}` is a global, which all instances of `{owner}` share", hint=hint)

    def plan(self, gids: Any, variable: str, value: Any, where: Where, started: bool) -> list[_Change] | Absent:
        """What `apply` is to do on this rank. With `gids` None, cells that lack the variable are passed over."""
        changes: list[_Change] = []
        absent = Absent(f"no cell has `{variable}`")
        for gid in self._population.cells if gids is None else self._own(gids):
            try:
                with concerning(gid):
                    changes += self._changes(gid, variable, value, where, started)
            except Absent as error:
                if gids is not None:
                    raise
                absent = Absent(f"no cell has `{variable}` to set; {error}")
        self._check_globals(changes, variable if gids is None and where is None else None)
        return absent if gids is None and not changes else changes

    def _own(self, gids: Any) -> Iterator[int]:
        for gid in gids if isinstance(gids, Iterable) else [gids]:
            if isinstance(gid, bool | np.bool_):
                raise TypeError("cells are named by their gids, and not by a mask: use `np.flatnonzero(mask)`")
            if not self._population.is_elsewhere(gid := operator.index(gid)):
                yield gid

    def apply(self, changes: list[_Change]) -> None:
        for gid, places, values, lasting in changes:
            if lasting:
                self._starts.change(gid, places, values)
            else:
                group = self._population.cells[gid].group
                group.write(group.contents.locate(gid, places), values, lasting=False)
