"""Take what the plots need out of models and results."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ranvier.catalogues.entry import Entry
from ranvier.dslc.diagnostics import ModelError, nearest
from ranvier.runtime import units as U
from ranvier.runtime.engine.model import Floats
from ranvier.runtime.morphology.primitives import cable
from ranvier.workbench.cell import Cell
from ranvier.workbench.library import library_catalogue, look_up
from ranvier.workbench.mechanism import Mechanism
from ranvier.workbench.node import Node
from ranvier.workbench.plots.kinetics import GateCurves, measure, surroundings
from ranvier.workbench.result import Result

# An even count keeps the round voltages between the ends, where formulas are apt to be 0/0, off the grid.
_VOLTAGES = np.linspace(-100, 60, 320)
# In mS/cm².
_CONDUCTANCE_UNITS = {"S/cm2": 1e3, "mho/cm2": 1e3, "siemens/cm2": 1e3, "mS/cm2": 1.0, "mmho/cm2": 1.0, "pS/um2": 0.1}


class Membrane(NamedTuple):
    time: Floats
    voltage: Floats
    currents: dict[str, Floats]


def _parts(result: Result, home: str, own: str) -> dict[str, Floats]:
    """A mechanism's current, split into its several currents if their densities were all recorded too."""
    total = result[f"{home}.{own}.current"]
    keys = [key for key in result if key.rpartition(".")[0] == f"{home}.{own}" and result.units[key] == "mA/cm2"]
    if len(keys) > 1 and (density := np.sum([result[key] for key in keys], axis=0)).any():
        area = (total @ density) / (density @ density)
        if np.abs(area * density - total).max() <= 1e-9 * np.abs(total).max():
            return {key.removeprefix(f"{home}."): area * result[key] for key in keys}
    return {own: total}


def membrane(result: Result, compartment: str | None = None, need_currents: bool = False) -> Membrane:
    """A compartment's voltage, with the recorded currents of its mechanisms and synapses that are not all zero."""
    if not isinstance(result, Result):
        raise TypeError(f"expected what `Model.run` returns, not {type(result).__name__}")
    known = [name.removesuffix(".v") for name in result if name.endswith(".v") and result[name].ndim == 1]
    name = getattr(compartment, "path", compartment) or (known[0] if len(known) == 1 else "")
    if name not in known:
        problem = f"no voltage of a compartment or site `{name}`" if name else f"{len(known)} voltages, so name one"
        raise ModelError(f"the result has {problem}", hint=nearest(name, known))
    currents: dict[str, Floats] = {}
    for key in result:
        own, _, variable = key.removeprefix(f"{name}.").rpartition(".")
        if key.startswith(f"{name}.") and variable == "current" and own not in ("", "clamp"):
            currents |= {part: values for part, values in _parts(result, name, own).items() if values.any()}
    if need_currents and not currents:
        hint = 'run with `record=["*.v", "*.current"]`'
        raise ModelError(f"the result has no currents of the mechanisms of `{name}`", hint=hint)
    return Membrane(result.time, result[f"{name}.v"], currents)


def spike_trains(spikes: Any) -> Mapping[Any, ArrayLike]:
    if isinstance(spikes, Result | Mapping):
        return spikes.spikes if isinstance(spikes, Result) else spikes
    if getattr(getattr(spikes, "dtype", None), "names", None) != ("source", "time"):
        raise TypeError(f"expected a result, times by name, or `simulation.spikes()`, not {type(spikes).__name__}")
    order = np.argsort(spikes["source"]["gid"], kind="stable")
    gids, starts = np.unique(spikes["source"]["gid"][order], return_index=True)
    return dict(zip(gids.tolist(), np.split(spikes["time"][order], starts[1:]), strict=False))


def cell_of(part: Cell | Mechanism) -> Cell:
    if not isinstance(cell := part._home if isinstance(part, Mechanism) else part, Cell):
        raise ModelError(f"`{part.path}` is not on a region of a cell with a morphology")
    return cell


def by_cable(part: Cell | Mechanism, values: Any) -> tuple[Floats, list[cable]]:
    """From a value for each control volume of a cell, or for each that a mechanism, or any membrane, covers."""
    cell, array = cell_of(part), np.asarray(values, float)
    shape, covered = cell._geometry, part._coverage()[0] if isinstance(part, Mechanism) else cell._cover(None)[0]
    spread = np.full(len(shape.parents), np.nan)
    if array.shape not in (spread.shape, (len(covered),)):
        count = len(spread) if part is cell else len(covered)
        hint = "give one for each, such as one row of a result; for a mechanism's values, draw that mechanism"
        raise ModelError(
            f"`{part.path}` has {count} control volumes, and the values have the shape {array.shape}", hint=hint
        )
    spread[slice(None) if array.shape == spread.shape else covered] = array
    return np.repeat(spread, np.diff(shape.first_cable)), [cable(*stretch) for stretch in shape.cables.stretches()]


def _mean(node: Node, name: str) -> float:
    """Over the membrane that it covers."""
    value, home = node[name], node._home if isinstance(node, Mechanism) else node
    if np.ndim(value) == 0 or not isinstance(home, Cell):
        return float(np.mean(value))
    volumes, shares = node._coverage() if isinstance(node, Mechanism) else (slice(None), 1.0)
    return float(np.average(value, weights=home._geometry.area[volumes] * shares))


def _below(node: Node) -> dict[str, Mechanism]:
    found = (one for one in node._walk() if isinstance(one, Mechanism) and one._entry.description.currents)
    return {one.path.removeprefix(node._key("")): one for one in found}


def conductance_densities(node: Node) -> dict[str, float]:
    """In mS/cm², by the mechanism's name, or by `mechanism.parameter` where it has several."""
    if not isinstance(node, Node):
        raise TypeError(f"expected a compartment, a cell or a model, not {type(node).__name__}")
    found: dict[str, float] = {}
    for name, one in _below(node).items():
        described = one._entry.description
        fields = (described.parameters | described.globals).items()
        scales = {
            key: scale for key, field in fields if (scale := _CONDUCTANCE_UNITS.get(field.units.replace(" ", "")))
        }
        found |= {name if len(scales) == 1 else f"{name}.{key}": _mean(one, key) * size for key, size in scales.items()}
    if not found:
        raise ModelError(f"`{node.path or 'the model'}` has no channel with a parameter in S/cm2 or mS/cm2")
    return found


def _present_values(mechanism: Mechanism) -> dict[str, float]:
    described, home = mechanism._entry.description, mechanism._membrane
    values = {name: _mean(mechanism, name) for name in described.parameters | described.globals}
    held = [name for name in surroundings(mechanism._entry) if name != "celsius"]
    values |= {name: _mean(home, name) for name in held if home._field(name).kind != "computed"}
    values["celsius"] = mechanism._model._number("temperature")
    return {name: value for name, value in values.items() if not np.isnan(value)}


class _Subject(NamedTuple):
    entry: Entry
    values: dict[str, float]


def _subjects(given: Any) -> dict[str, _Subject]:
    if isinstance(given, list | tuple):
        subjects: dict[str, _Subject] = {}
        for place, one in enumerate(given, 1):
            subjects |= {f"{name} ({place})" if name in subjects else name: own for name, own in _subjects(one).items()}
        return subjects
    if isinstance(given, Node):
        found = {given._name: given} if isinstance(given, Mechanism) else _below(given)
        return {name: _Subject(one._entry, _present_values(one)) for name, one in found.items()}
    label, entry = look_up(given, library_catalogue())
    return {label: _Subject(entry, {})}


def gate_curves(mechanisms: Any, voltages: ArrayLike | None = None, **values: float) -> dict[str, GateCurves]:
    """The steady states and time constants of each mechanism that has gates, by its name.

    `mechanisms` is a built-in one's name, a .mod file, a `Channel`, a part of a model, or a list of those. `values`
    replace parameters, `celsius`, and ions' values such as `cai`, in each mechanism that has them.
    """
    grid = U.values_in(voltages, U.mV, "the voltages") if isinstance(voltages, U.quantity) else voltages
    grid = np.array(_VOLTAGES if grid is None else grid, float, ndmin=1)
    if grid.ndim != 1 or not grid.size or not np.isfinite(grid).all():
        raise ModelError("the voltages must be a list of finite numbers, in mV")
    subjects = _subjects(mechanisms)
    takes = {
        name: {*one.entry.description.parameters, *one.entry.description.globals, *surroundings(one.entry)}
        for name, one in subjects.items()
    }
    known = set[str]().union(*takes.values())
    for key in values.keys() - known:
        raise ModelError(f"`{key}` is not read by {', '.join(f'`{name}`' for name in takes)}", hint=nearest(key, known))
    found = {
        name: measure(entry, grid, own | {key: values[key] for key in values.keys() & takes[name]})
        for name, (entry, own) in subjects.items()
    }
    return {name: curves for name, curves in found.items() if curves.steady_states}
