"""Any number of a cell that can be recorded, stimulated or adapted, by name."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import numpy as np

from ranvier.dslc.ir.expr import Expr, Ref, var
from ranvier.dslc.ir.functions import call
from ranvier.dslc.ir.mechanism import CONCENTRATIONS, ION_QUANTITIES
from ranvier.runtime.engine.model import Floats, Indices, Places, Variable
from ranvier.runtime.space.mesh import joined
from ranvier.runtime.space.program import Bound, own, some
from ranvier.workbench.multiscale.anatomy import Anatomy, Sites
from ranvier.workbench.multiscale.chemistry import Chemistry
from ranvier.workbench.multiscale.mechanisms import Inserted
from ranvier.workbench.multiscale.spines import Dimensions, Spines


def held(name: str) -> Expr:
    """An input of a field. No variable of place can have its name."""
    return var(Ref("held", f"%{name}"))


STORED, NEW = held("stored"), held("new")
DIMENSIONS = Dimensions(*map(held, Dimensions._fields))

# By name: the engine's array, the unit, and whether it can be set.
_MEMBRANE = {
    "v": ("v", "mV", True),
    "inject": ("injected", "nA", True),
    "clamp": ("clamp.command", "mV", True),
    "clamp.current": ("clamp.current", "nA", False),
    "area": ("area", "µm²", False),
    "capacitance": ("capacitance", "nF", False),
    "axial_conductance": ("face", "µS", False),
}
_ION_UNITS = {"current": "mA/cm²", "reversal": "mV", "internal": "mM", "external": "mM"}


@dataclass(frozen=True)
class Field:
    """At each of its `sites` it has the `value`, a formula in its `inputs`.

    `writes` gives formulas for some of the inputs, in them and in the `NEW` value. It is empty if it cannot be set.
    """

    name: str
    unit: str
    kind: Literal["electrical", "chemical", "spine"]
    sites: Sites
    inputs: Mapping[Expr, Places | Floats]
    value: Expr
    writes: Mapping[Expr, Expr]
    bound: Bound = "finite"

    def take(self, which: Indices) -> "Field":
        inputs = {key: some(one, which) if isinstance(one, Places) else one[which] for key, one in self.inputs.items()}
        return replace(self, sites=self.sites.take(which), inputs=inputs)

    def places(self, key: Expr = STORED) -> Places:
        found = self.inputs[key]
        assert isinstance(found, Places)
        return found

    @property
    def named_inputs(self) -> dict[str, Places | Floats]:
        return {key.value.name: one for key, one in self.inputs.items()}


Offers = Iterator[tuple[str, Callable[[], Field]]]


def _electrical(name: str, unit: str, variable: Variable, sites: Sites, settable: bool) -> Field:
    bound: Bound = "non-negative" if unit == "mM" and not variable.owner else "finite"
    writes = {STORED: NEW} if settable else {}
    return Field(name, unit, "electrical", sites, {STORED: Places(variable, sites.hosts)}, STORED, writes, bound)


def _of_ion(name: str, variable: Variable, unit: str, sites: Sites, writers: list[Inserted]) -> Field:
    """What mechanisms write cannot be set, unless it is the state of the only one, which is then set with it."""
    field = _electrical(name, unit, variable, sites, not writers and not variable.name.endswith(".current"))
    if len(writers) != 1 or name not in writers[0].entry.description.states:
        return field
    state, covered = held("state"), np.isin(sites.hosts, writers[0].compartments)
    inputs = {**field.inputs, state: Places(Variable(writers[0].name, name), sites.hosts)}
    return replace(field, inputs=inputs, writes={STORED: NEW, state: NEW}).take(np.flatnonzero(covered))


def of_membrane(anatomy: Anatomy, mechanisms: Iterable[Inserted]) -> Offers:
    """An ion's variables are where a mechanism uses it, and have no name among the mechanism's own."""
    everywhere, users = anatomy.compartments, dict[str, list[Inserted]]()
    for name, (array, unit, settable) in _MEMBRANE.items():
        yield name, partial(_electrical, name, unit, Variable("", array), everywhere, settable)
    for one in mechanisms:
        described, sites = one.entry.description, everywhere.take(one.compartments)
        ions = one.entry.definition.description.ions
        shared = {ION_QUANTITIES[quantity].format(ion) for ion in ions for quantity in CONCENTRATIONS}
        for key, declared in (described.parameters | described.states | described.assigned).items():
            name, settable = f"{one.name}.{key}", key not in {*described.assigned, *described.baked_parameters}
            if key not in shared:
                yield name, partial(_electrical, name, declared.units, Variable(one.name, key), sites, settable)
        for ion in described.ions:
            users.setdefault(ion, []).append(one)
    for ion, own_users in users.items():
        sites = everywhere.take(np.unique(np.concatenate([one.compartments for one in own_users])))
        for quantity, unit in _ION_UNITS.items():
            name = ION_QUANTITIES[quantity].format(ion)
            writers = [one for one in own_users if quantity in one.entry.description.ions[ion].writes]
            yield name, partial(_of_ion, name, Variable("", f"{ion}.{quantity}"), unit, sites, writers)


def _pool(chemistry: Chemistry, name: str, as_count: bool) -> Field:
    home, per_millimolar = chemistry.names.pools[name].compartment, held("volume") * chemistry.molecules
    inputs = {STORED: chemistry.places(name, home), held("volume"): chemistry.places(home, home)}
    value, new = (STORED, NEW) if as_count else (STORED / per_millimolar, NEW * per_millimolar)
    writes = {} if name in chemistry.names.functions else {STORED: new}
    title, unit = (f"{name}.count", "molecules") if as_count else (name, "mM")
    return Field(title, unit, "chemical", chemistry.sites_of(home), inputs, value, writes, "non-negative")


def _number(chemistry: Chemistry, name: str) -> Field:
    if name in chemistry.homes:
        inputs, value = {STORED: chemistry.places(name, name)}, STORED / chemistry.per_cubic_micron
        return Field(f"{name}.volume", "µm³", "chemical", chemistry.sites_of(name), inputs, value, {})
    sides, part = chemistry.sides_with(name), chemistry.names.numbers[name][0]
    sites = Sites(joined([side.sites.mesh for side in sides]), np.concatenate([side.sites.hosts for side in sides]))
    inputs = {STORED: own(chemistry.array, np.concatenate([side.rows[name] for side in sides]))}
    writes = {} if name in chemistry.names.functions else {STORED: NEW}
    return Field(name, "", "chemical", sites, inputs, STORED, writes, "finite" if part.name == name else "non-negative")


def of_chemistry(chemistry: Chemistry) -> Offers:
    for name in chemistry.names.numbers:
        if name in chemistry.names.pools:
            yield name, partial(_pool, chemistry, name, False)
            yield f"{name}.count", partial(_pool, chemistry, name, True)
        else:
            yield f"{name}.volume" if name in chemistry.homes else name, partial(_number, chemistry, name)


def of_spines(anatomy: Anatomy, spines: Spines) -> Offers:
    """They are at the heads. `size` is relative to the spine as it was made, and leaves the density as thick."""
    if not len(spines.heads):
        return
    now, made = DIMENSIONS, Dimensions(*(held(f"made {name}") for name in Dimensions._fields))
    swelling = call("pow", NEW / now.volume("head"), 1 / 3)
    table: dict[str, tuple[str, Expr, dict[Expr, Expr]]] = {
        **{name: ("µm", one, {one: NEW}) for name, one in now._asdict().items()},
        "size": (
            "",
            now.head_diameter / made.head_diameter,
            {a: NEW * b for a, b in zip(now[:4], made[:4], strict=True)},
        ),
        "head_volume": ("µm³", now.volume("head"), {one: one * swelling for one in now.size_of("head")}),
        "psd_area": (
            "µm²",
            np.pi / 4 * now.head_diameter * now.head_diameter,
            {now.head_diameter: call("sqrt", NEW * (4 / np.pi))},
        ),
    }
    inputs: dict[Expr, Places | Floats] = dict(zip(made, spines.made, strict=True))
    inputs |= {one: own(name, np.arange(len(spines.heads))) for name, one in now._asdict().items()}
    sites = anatomy.compartments.take(spines.heads)
    for name, (unit, value, writes) in table.items():
        yield f"spine.{name}", partial(Field, f"spine.{name}", unit, "spine", sites, inputs, value, writes, "positive")
