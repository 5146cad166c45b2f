"""A loaded cell as a cell of the workbench, which holds a value for each control volume."""

import math
from collections import defaultdict
from typing import TYPE_CHECKING

import numpy as np

from ranvier.dslc.diagnostics import ModelError
from ranvier.runtime.cable import properties
from ranvier.runtime.cable.averages import Painting, means, scaled
from ranvier.runtime.engine.model import Floats
from ranvier.workbench.cell import Cell
from ranvier.workbench.formats.gradients import iexpr
from ranvier.workbench.formats.lems.measures import ZERO_CELSIUS
from ranvier.workbench.formats.plan import IONS, Plan, Use
from ranvier.workbench.model import Model

if TYPE_CHECKING:
    from ranvier.workbench.formats.cell import LoadedCell


def _plain(values: Floats | float) -> Floats | float:
    """One number where all are equal."""
    return values.item(0) if isinstance(values, np.ndarray) and np.allclose(values, values[0], 1e-13, 0) else values


def _add_density(cell: Cell, plan: Plan, name: str, uses: list[Use]) -> None:
    shape, used = cell._geometry, plan.mechanisms[name]
    covers = [shape.cover(plan.anatomy.region(use.places)) for use in uses]
    owners, areas = np.concatenate([each.volume for each in covers]), np.concatenate([each.area for each in covers])
    if not len(owners):
        return
    values = {}
    for key in dict.fromkeys(key for use in uses for key in use.values):
        default, parts = used._entry.description.parameters[key].default, []
        for use, cover in zip(uses, covers, strict=True):
            scale = iexpr(use.gradients[key]) if key in use.gradients else None
            parts.append(scaled(shape, use.values.get(key, default), scale, cover.pieces, f"`{key}` of `{name}`"))
        values[key] = _plain(means(owners, areas, np.concatenate(parts), len(shape.area))[np.unique(owners)])
    region = plan.anatomy.region(frozenset().union(*(use.places for use in uses)))
    cell.add(used, region=None if region == "(all)" else region, name=name, **values)


def _set_properties(cell: Cell, loaded: "LoadedCell") -> None:
    painted = [(region, one) for region, one in loaded.decor().paintings() if isinstance(one, properties.Property)]
    shape = cell._geometry
    defaults: list[properties.Property] = []
    for ion in loaded._plan.valences:
        for kind, value in zip(properties.IONIC, IONS.get(ion, (0, 1.0, 1.0))[1:], strict=False):
            defaults.append(kind(ion, value * kind._unit))
    painting = Painting(shape, {one._key: one for one in defaults}, painted)
    cell["v"] = _plain(painting.on_membrane((properties.membrane_potential, "")))
    cell["cm"] = _plain(100 * painting.on_membrane((properties.membrane_capacitance, "")))
    for one in defaults:
        name = one.ion + ("i" if isinstance(one, properties.int_concentration) else "o")
        if name in cell._fields and (one._key in painting.painted or one.ion not in ("na", "k", "ca")):
            cell[name] = _plain(painting.on_membrane(one._key))
    geometric = shape.resistance_of(shape.spans)
    if (joined := (shape.parents >= 0) & (geometric > 0)).any():
        resistivity = 100 * painting.resistance(shape.spans)[joined] / geometric[joined]
        everywhere = np.full(len(joined), resistivity[0])
        everywhere[joined] = resistivity
        cell["axial_resistivity"] = _plain(everywhere)


def add_to(model: Model, name: str, loaded: "LoadedCell") -> Cell:
    plan = loaded._plan
    celsius = (plan.kelvin or 0.0) - ZERO_CELSIUS
    if plan.warmed() and not math.isclose(celsius, model.temperature, abs_tol=1e-9):
        message = f"`{plan.name}` was loaded for {celsius:g} degrees, and the model is at {model.temperature:g}"
        raise ModelError(message, hint=f"make it with `Model(temperature={celsius:g})`")
    cell = model.add_cell(name, loaded.morphology, labels=loaded.labels, policy=loaded.discretization)
    try:
        uses: dict[str, list[Use]] = defaultdict(list)
        for use in plan.uses:
            if getattr(plan.mechanisms[use.name], "kind", "") != "synapse":
                uses[use.name].append(use)
                continue
            for place in sorted(use.places):
                site = cell.add_site(f"{use.name}_{place}", plan.anatomy.centres([place]))
                site.add(plan.mechanisms[use.name], name=use.name, **use.values)
        for used, where in uses.items():
            _add_density(cell, plan, used, where)
        _set_properties(cell, loaded)
        for place, current in plan.injected.items():
            cell.add_site(f"injected_{place}", plan.anatomy.centres([place]), current=current)
        if plan.threshold is not None:
            cell["soma"].threshold = plan.threshold
    except BaseException:
        cell.remove()
        raise
    return cell
