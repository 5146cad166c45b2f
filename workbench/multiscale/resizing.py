"""The tasks that keep all that depends on a spine's size up to date."""

from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from ranvier.dslc.diagnostics import ModelError
from ranvier.dslc.ir.expr import Expr
from ranvier.dslc.ir.graph import rewrite, variables
from ranvier.runtime.chemistry.formula import symbol
from ranvier.runtime.engine.model import Floats, Indices, Places, Variable
from ranvier.runtime.space.program import Assignment, Mixing, own, some
from ranvier.workbench.multiscale.anatomy import Anatomy
from ranvier.workbench.multiscale.cable import TO_MICROSIEMENS, TO_NANOFARADS, Cable
from ranvier.workbench.multiscale.chemistry import Chemistry
from ranvier.workbench.multiscale.fields import DIMENSIONS, held
from ranvier.workbench.multiscale.mechanisms import Inserted
from ranvier.workbench.multiscale.movement import Passage
from ranvier.workbench.multiscale.spines import Dimensions, Spines

# From a current in nA on an area in µm² to mA/cm².
TO_DENSITY = 100.0


def _dimensions(which: Indices) -> dict[str, Places | Floats]:
    return {f"%{name}": own(name, which) for name in Dimensions._fields}


def _measures(part: str) -> dict[Expr, Expr]:
    """The variables of place that change with the size."""
    diameter, length = DIMENSIONS.size_of(part)
    found = {"dia": diameter, "len": length, "area": np.pi * diameter * length, "volume": DIMENSIONS.volume(part)}
    return {symbol(name): formula for name, formula in found.items()}


def of_chemistry(
    chemistry: Chemistry, passages: Iterable[tuple[Passage, Places, Places]], resized: Indices
) -> Iterator[Assignment]:
    """Free pools keep their molecules, and buffered ones their concentration."""
    if not len(rows := np.flatnonzero(np.isin(chemistry.spines, resized))):
        return
    inputs, outputs = _dimensions(chemistry.spines[rows]), list[tuple[Places, Expr]]()
    for name, (part, share) in chemistry.homes.items():
        if chemistry.in_spines(name):
            volume = DIMENSIONS.volume(part) * (share * chemistry.per_cubic_micron)
            inputs[f"%old {name}"] = places = some(chemistry.places(name, name), rows)
            outputs.append((places, volume))
            for pool in chemistry.names.pools.values():
                if pool.compartment == name and not chemistry.names.reacts(pool.name):
                    inputs[f"%old {pool.name}"] = places = some(chemistry.places(pool.name, name), rows)
                    outputs.append((places, held(f"old {pool.name}") * (volume / held(f"old {name}"))))
    for passage, down, up in passages:
        outputs += [(some(way, rows), passage.flow(DIMENSIONS)) for way in (down, up)]
    if outputs:
        yield Assignment(inputs, outputs)


def of_cable(anatomy: Anatomy, cable: Cable, spines: Spines, resized: Indices) -> Iterator[Assignment | Mixing]:
    necks, heads = spines.necks[resized], spines.heads[resized]
    inputs, outputs, before = _dimensions(resized), list[tuple[Places, Expr]](), 0.0
    for part, compartments in (("neck", necks), ("head", heads)):
        inputs |= {f"%{key} {part}": anatomy.passive[key][compartments] for key in ("cm", "ra")}
        area, half = _measures(part)[symbol("area")], 0.5 * held(f"ra {part}") * DIMENSIONS.resistance(part)
        new = {"area": area, "capacitance": TO_NANOFARADS * held(f"cm {part}") * area}
        new["face"], before = TO_MICROSIEMENS / (before + half), half
        outputs += [(Places(Variable("", name), compartments), formula) for name, formula in new.items()]
    yield Assignment(inputs, outputs)
    touched = np.unique([cable.parents[necks], necks, heads])
    children = np.flatnonzero(np.isin(cable.parents, touched))
    terms = [(touched, np.arange(len(touched))), (children, touched.searchsorted(cable.parents[children]))]
    sums = [(Places(Variable("", "face"), nodes), np.ones(len(nodes)), rows) for nodes, rows in terms]
    yield Mixing(Places(Variable("", "face.sum"), touched), sums)


def of_mechanism(
    anatomy: Anatomy, inserted: Inserted, spines: Spines, resized: Indices, claimed: Mapping[Variable, Indices]
) -> Iterator[Assignment]:
    """A parameter follows the size if its formula does, unless a stimulus or an adaptor sets it."""
    name, described = inserted.name, inserted.entry.description
    for part, compartments in (("neck", spines.necks[resized]), ("head", spines.heads[resized])):
        measures, settled = _measures(part), dict(claimed)
        if described.kind == "point" and (here := np.isin(compartments, inserted.compartments)).any():
            weight = Places(Variable(name, "%weight"), compartments[here])
            yield Assignment(_dimensions(resized[here]), [(weight, TO_DENSITY / measures[symbol("area")])])
        for key, given, _, formula in reversed(inserted.settings):
            variable = Variable(name, key)
            here = np.isin(compartments, given) & ~np.isin(compartments, settled.get(variable, ()))
            settled[variable] = np.union1d(settled.get(variable, given), given)
            if here.any() and any(symbol(ref.name) in measures for ref in variables([formula])):
                if key in described.baked_parameters:
                    raise ModelError(f"`{name}.{key}` is only read at the start, and cannot follow a spine's size")
                following = rewrite([formula], measures)[0]
                inputs = _dimensions(resized[here]) | anatomy.inputs(
                    following, anatomy.compartments.take(compartments[here])
                )
                yield Assignment(inputs, [(Places(variable, compartments[here]), following)])
