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
from ranvier.workbench.fields import magnitudes, number, unit_of
from ranvier.workbench.library import library_catalogue, look_up
from ranvier.workbench.mechanism import Mechanism
from ranvier.workbench.node import Node
from ranvier.workbench.plots.kinetics import GateCurves, Specimen, measure, surroundings
from ranvier.workbench.result import Result

# An even count keeps the round voltages between the ends, where formulas are apt to be 0/0, off the grid.
_VOLTAGES = np.linspace(-100, 60, 320)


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


def _is_electrode(result: Result, home: str, own: str) -> bool:
    """Whether the `current` of a part is injected. A cell of one control volume has no spikes, and its sites do."""
    is_site = home not in result.spikes and "." not in own and f"{home}.{own}" in result.spikes
    return is_site or own.rpartition(".")[2] in ("", "clamp")


def membrane(result: Result, compartment: str | None = None, need_currents: bool = False) -> Membrane:
    """A compartment's voltage, with the recorded currents of its mechanisms and synapses that are not all zero.

    A site has none: those of its synapses alone would pass for all that flows there.
    """
    if not isinstance(result, Result):
        raise TypeError(f"expected what `Model.run` returns, not {type(result).__name__}")
    known = [name.removesuffix(".v") for name in result if name.endswith(".v") and result[name].ndim == 1]
    name = getattr(compartment, "path", compartment) or (known[0] if len(known) == 1 else "")
    if name not in known:
        problem = f"no voltage of a compartment or site `{name}`" if name else f"{len(known)} voltages, so name one"
        raise ModelError(f"the result has {problem}", hint=nearest(name, known))
    if (is_site := "." in name) and need_currents:
        raise ModelError(f"`{name}` is a site on a cell, and only a compartment's currents can be compared")
    currents: dict[str, Floats] = {}
    for key in () if is_site else result:
        own, _, variable = key.removeprefix(f"{name}.").rpartition(".")
        if key.startswith(f"{name}.") and variable == "current" and not _is_electrode(result, name, own):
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


def _mean(mechanism: Mechanism, values: Any) -> float:
    """Over the membrane that it covers, from one number or one for each of its instances."""
    if np.size(values) == 1 or not isinstance(cell := mechanism._home, Cell):
        return float(np.mean(values))
    volumes, shares = mechanism._coverage()
    return float(np.average(values, weights=cell._geometry.area[volumes] * shares))


def _below(node: Node) -> dict[str, Mechanism]:
    found = (one for one in node._walk() if isinstance(one, Mechanism) and one._entry.description.currents)
    return {one.path.removeprefix(node._key("")): one for one in found}


def _conductance_scale(unit: str) -> float | None:
    """One of the unit in mS/cm², if it is a conductance density."""
    try:
        return None if (known := unit_of(unit)) is None else U.value_in(1 * known, U.mS / U.cm2, unit)
    except ModelError:
        return None


def conductance_densities(node: Node) -> dict[str, float]:
    """In mS/cm², by the mechanism's name, or by `mechanism.parameter` where it has several."""
    if not isinstance(node, Node):
        raise TypeError(f"expected a compartment, a cell or a model, not {type(node).__name__}")
    found: dict[str, float] = {}
    for name, one in _below(node).items():
        described = one._entry.description
        fields = (described.parameters | described.globals).items()
        scales = {key: scale for key, field in fields if (scale := _conductance_scale(field.units))}
        for key, scale in scales.items():
            found[name if len(scales) == 1 else f"{name}.{key}"] = scale * _mean(one, one[key])
    if not found:
        raise ModelError(f"`{node.path or 'the model'}` has no channel with a parameter in a unit such as S/cm2")
    return found


def _as_it_is(mechanism: Mechanism, count: int) -> Specimen:
    """With its present values, for so many voltages."""
    described, home = mechanism._entry.description, mechanism._membrane

    def local(values: Any) -> float:
        return _mean(mechanism, values[home._volumes_of(mechanism)] if np.ndim(values) else values)

    values = {name: _mean(mechanism, mechanism[name]) for name in described.parameters | described.globals}
    held = [name for name in surroundings(mechanism._entry) if name != "celsius"]
    values |= {name: local(home[name]) for name in held if home._field(name).kind != "computed"}
    values["celsius"] = mechanism._model._number("temperature")
    known = {name: value for name, value in values.items() if not np.isnan(value)}
    sizes = home._sizes()
    return Specimen(mechanism._entry, known, mechanism._data(0, count), local(sizes["diam"]), local(sizes["area"]))


def _specimens(given: Any, count: int) -> dict[str, Specimen]:
    if isinstance(given, list | tuple):
        all_of: dict[str, Specimen] = {}
        for place, one in enumerate(given, 1):
            more = _specimens(one, count)
            all_of |= {f"{name} ({place})" if name in all_of else name: own for name, own in more.items()}
        return all_of
    if isinstance(given, Node):
        found = {given._name: given} if isinstance(given, Mechanism) else _below(given)
        return {name: _as_it_is(one, count) for name, one in found.items()}
    label, entry = look_up(given, library_catalogue())
    return {label: Specimen(entry)}


def _units(entry: Entry) -> dict[str, str]:
    """Of each value that a mechanism can be given."""
    described = entry.description
    potentials = {f"e{ion}" for ion in described.ions}
    around = {name: "mV" if name in potentials else "mM" for name in surroundings(entry)} | {"celsius": "degC"}
    return around | {name: field.units for name, field in (described.parameters | described.globals).items()}


def gate_curves(mechanisms: Any, voltages: ArrayLike | None = None, **values: float) -> dict[str, GateCurves]:
    """The steady states and time constants of each mechanism that has gates, by its name.

    `mechanisms` is a built-in one's name, a .mod file, a `Channel`, a part of a model, or a list of those. `values`
    replace parameters, `celsius`, and ions' values such as `cai`, in each mechanism that has them.
    """
    grid = np.array(_VOLTAGES if voltages is None else magnitudes(voltages, "mV", "the voltages"), ndmin=1)
    if grid.ndim != 1 or not grid.size or not np.isfinite(grid).all():
        raise ModelError("the voltages must be a list of finite numbers, in mV")
    specimens = _specimens(mechanisms, len(grid))
    takes = {name: _units(one.entry) for name, one in specimens.items()}
    known = set[str]().union(*takes.values())
    for key in values.keys() - known:
        raise ModelError(f"`{key}` is not read by {', '.join(f'`{name}`' for name in takes)}", hint=nearest(key, known))
    found = {}
    for name, one in specimens.items():
        given = {key: number(values[key], unit, f"`{key}`") for key, unit in takes[name].items() if key in values}
        found[name] = measure(one._replace(values={**one.values, **given}), grid)
    return {name: curves for name, curves in found.items() if curves.steady_states}
