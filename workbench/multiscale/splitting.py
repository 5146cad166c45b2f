"""Divide a chemical model between the dendrite's voxels and the spines, which are of different number."""

import copy
import warnings
from collections.abc import Collection, Mapping

from ranvier.dslc.diagnostics import ModelError, ModelWarning, nearest
from ranvier.dslc.ir.graph import variables
from ranvier.runtime.chemistry.formula import expression_of
from ranvier.runtime.chemistry.model import Model
from ranvier.runtime.chemistry.names import Names
from ranvier.runtime.chemistry.parts import Compartment, Flux, Parameter, Part, Pool, Process, Rule, Table

SHAFT = "dendrite"


def placed_compartments(model: Model, given: Mapping[str, str | None], inside: Mapping[str, str]) -> dict[str, str]:
    """The compartment that plays each part: those that are given, those named after a part, and the one left over."""
    known = model.compartments
    named = [*(name for name in given.values() if name is not None), *inside]
    for name in (*named, *inside.values()):
        if name not in known:
            raise ModelError(f"`{model.name}` has no compartment `{name}`", hint=nearest(name, known))
        if named.count(name) > 1:
            raise ModelError(f"the compartment `{name}` is given two places")
    roles = {role: name for role, name in given.items() if name is not None}
    roles |= {role: role for role in given if role not in roles and role in known and role not in named}
    left = [name for name in known if name not in roles.values() and name not in inside]
    if len(left) == 1 and SHAFT not in roles:
        roles[SHAFT] = left.pop()
    if left or not roles:
        listed = ", ".join(f"`{name}`" for name in left) or "any compartment"
        hint = f'give each as {", ".join(f"`{role}=`" for role in given)}, or as `inside={{"er": "dend"}}`'
        raise ModelError(f"it is not known where to put {listed} of `{model.name}`", hint=hint)
    for inner, outer in inside.items():
        if outer not in roles.values():
            raise ModelError(f"`{inner}` cannot be inside `{outer}`, which is itself inside another")
    return roles


def in_concentrations(model: Model) -> Model:
    """A copy whose first values mean the same in a voxel of any size."""
    made = model.copy()
    names = Names(list(made))
    for name in names.events:
        raise ModelError(f"the event `{name}` cannot be simulated in voxels", hint="use `stimulate`")
    for name in names.compartments.keys() & {*names.functions, *names.derivatives, *names.initials}:
        raise ModelError(f"a formula sets the volume of `{name}`", hint="in space, volumes are those of the voxels")
    for pool in names.pools.values():
        if pool.given_as != "concentration":
            amount = pool.initial / (made.units.molecules if pool.given_as == "count" else 1)
            pool.initial, pool.given_as = amount / made[pool.compartment].volume, "concentration"
    for part in made:
        read = {name for formula in part._formulas() for name in formula.names}
        amounts = any(names.pools[name].as_amount for name in read & names.pools.keys())
        if isinstance(part, Flux) and part.compartment is None and not amounts and not read & names.compartments.keys():
            message = f"the rate of `{part.name}` is an amount per time that does not scale with a voxel's volume"
            warnings.warn(message, ModelWarning, stacklevel=4)
    return made


def _needs(part: Part, names: Names) -> dict[str, Part]:
    """A part, and all that it takes to work it out."""
    setters = (names.functions, names.derivatives, names.initials)
    found, pending = dict[str, Part](), [part]
    while pending:
        if (current := pending.pop()).name in found:
            continue
        found[current.name] = current
        read = [name for name, _ in current._mentions()] + [name for one in current._formulas() for name in one.names]
        pending += [names.processes.get(name) or names.numbers[name][0] for name in read]
        own = [current.name + suffix for suffix in current._numbers]
        pending += [rules[name] for rules in setters for name in own if name in rules]
    return found


def _leave_to_the_dendrite(model: Model, names: Names, shaft: set[str], spine: set[str]) -> None:
    """A spine borrows the dendrite's pools at each tick. What changes them there must not do so again in the spine."""
    hint = "put it in a dendrite's pool with `add_function`, `adapt` that to a buffered one, and read the latter"
    shared = shaft & spine
    for name in sorted(shared & names.processes.keys()):
        raise ModelError(f"a spine's formula reads the flux of `{name}`, which belongs to the dendrite", hint=hint)
    spine -= {rule.name for name, rule in names.derivatives.items() if name in shared and name in names.pools}
    for ref in variables(expression_of(formula) for name in sorted(spine) for formula in model[name]._formulas()):
        if ref.space == "slope" and ref.name in shared and ref.name in names.pools:
            raise ModelError(f"a spine's formula reads `rate_of({ref.name})`, which belongs to the dendrite", hint=hint)


def split(model: Model, in_spines: Collection[str]) -> tuple[Model, Model]:
    """The dendrite's model and the spines'. The latter also has the dendrite's pools that its reactions touch."""
    names, shaft, spine = Names(list(model)), set[str](), set[str]()
    for part in model:
        needs = _needs(part, names)
        homes = needs.keys() & names.compartments.keys()
        if homes & set(in_spines):
            home = part.compartment if isinstance(part, Pool | Process) else None
            if home is not None and home not in in_spines:
                hint = "set a reaction's `compartment` to the spine's. No formula can give a dendrite's pool a spine's"
                raise ModelError(f"`{part.name}` involves a spine, but belongs to `{home}`", hint=hint)
            spine |= needs.keys()
        elif homes:
            shaft |= needs.keys()
    for part in model:
        if isinstance(part, Parameter | Rule | Table | Process) and part.name not in shaft | spine:
            has_shaft = any(isinstance(model[name], Compartment) for name in shaft)
            (shaft if has_shaft else spine).update(_needs(part, names))
    _leave_to_the_dendrite(model, names, shaft, spine)
    made = Model(model.name, model.units), Model(model.name, model.units)
    for side, kept in zip(made, (shaft, spine), strict=True):
        for part in (part for part in model if part.name in kept):
            side.add(copy.deepcopy(part))
    return made


def parameters_behind(model: Model, pools: Collection[str]) -> list[str]:
    """The parameters that the formulas of some pools read, however indirectly, and that no formula changes."""
    names = Names(list(model))
    needed = {name for pool in pools for name in _needs(model[pool], names)}
    return sorted(needed & model.parameters.keys() - {*names.functions, *names.derivatives})
