"""What a compartment and a whole cell have in common: a voltage, ions, and mechanisms."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from ranvier.catalogues import builtin
from ranvier.catalogues.entry import Entry
from ranvier.dslc.diagnostics import ModelError
from ranvier.dslc.ir.mechanism import CONCENTRATIONS, ION_QUANTITIES
from ranvier.runtime.engine.signals import Reading
from ranvier.workbench.fields import POSITIVE, Field, Value, checked
from ranvier.workbench.mechanism import Mechanism, default_name, resolved
from ranvier.workbench.node import Node
from ranvier.workbench.plan import Plan, sum_of

VOLTAGE = Field("state", "mV", -65.0)
CAPACITANCE = Field("parameter", "uF/cm2", 1.0, POSITIVE)
RESISTIVITY = Field("parameter", "ohm cm", 35.4, POSITIVE)
# From µF/cm² times µm² to nF.
TO_NANOFARADS = 1e-5
VALENCES = {"na": 1, "k": 1, "ca": 2}

# NEURON's: inside and outside in mM, and the reversal potential in mV.
_DEFAULTS = {"na": (10.0, 140.0, 50.0), "k": (54.4, 2.5, -77.0), "ca": (5e-5, 2.0, 12.5 * math.log(2 / 5e-5))}
_HELD = (*CONCENTRATIONS, "reversal")


class Quantity(NamedTuple):
    """One of an ion's variables, with the mechanisms that read it and that write it."""

    ion: str
    quantity: str
    readers: list[Mechanism]
    writers: list[Mechanism]


def _quantities(ion: str) -> dict[str, Quantity]:
    return {ION_QUANTITIES[one].format(ion): Quantity(ion, one, [], []) for one in (*_HELD, "current")}


@cache
def _nernst(ion: str) -> Entry:
    nernst = builtin.entries("default")["nernst"]
    return replace(nernst, ions={next(iter(nernst.description.ions)): ion})


def add_mechanism(
    home: Node,
    mechanism: Any,
    name: str | None,
    region: str | None,
    parameters: Mapping[str, Any],
    refused: Mapping[str, str],
) -> Mechanism:
    """`refused` has a hint for each kind that does not belong in this home."""
    label, entry = resolved(home, mechanism)
    described = entry.description
    hints = {"junction": f'connect two compartments with it: `model.connect(pre, post, "{label}")`', **refused}
    if described.kind in hints:
        message = f"`{label}` is a {described.kind} mechanism, and cannot be added to `{home.path}`"
        raise ModelError(message, hint=hints[described.kind])
    if described.controls or any(one.same_target and not one.optional for one in described.collects.values()):
        hint = f'add it to a channel or a synapse, as in `model.{home.path}.NaV.add("{label}")`'
        raise ModelError(f"`{label}` controls what it is added to, and cannot control `{home.path}`", hint=hint)
    return home._attach(name or default_name(label), Mechanism(label, entry, region), parameters)


class Membrane(Node):
    """It has an ion's variables, such as `cai`, `cao`, `eca` and `ica`, once a mechanism uses the ion or one is set."""

    _known_ions: dict[str, Quantity] | None = None

    @property
    def _membrane(self) -> "Membrane":
        return self

    def _mechanisms(self) -> Iterator[Mechanism]:
        return (node for node in self._walk() if isinstance(node, Mechanism))

    def _restructured(self) -> None:
        self._known_ions = None
        super()._restructured()

    @property
    def _ions(self) -> dict[str, Quantity]:
        if self._known_ions is None:
            self._known_ions = self._gather_ions()
        return self._known_ions

    def _gather_ions(self) -> dict[str, Quantity]:
        found: dict[str, Quantity] = {}
        for ion in _DEFAULTS:
            if not (known := _quantities(ion)).keys().isdisjoint(self._values):
                found |= known
        for mechanism in self._mechanisms():
            for ion, use in mechanism._entry.description.ions.items():
                for name, one in _quantities(ion).items():
                    own = found.setdefault(name, one)
                    own.readers.extend([mechanism] * (one.quantity in use.reads))
                    own.writers.extend([mechanism] * (one.quantity in use.writes))
        # The order of `Model.find` must not depend on which values have been set.
        return dict(sorted(found.items(), key=lambda item: item[1].ion))

    def _declare(self) -> Mapping[str, Field]:
        return {"v": VOLTAGE} | {name: self._ion_field(name, one) for name, one in self._ions.items()}

    def _ion_field(self, name: str, one: Quantity) -> Field:
        if one.quantity == "current":
            return Field("computed", "mA/cm2")
        default = _DEFAULTS.get(one.ion, (math.nan,) * 3)[_HELD.index(one.quantity)]
        if one.quantity != "reversal":
            return Field("state" if one.writers else "parameter", "mM", default, 0.0)
        if one.writers or (name not in self._values and self._concentration_writers(one.ion)):
            return Field("computed", "mV")
        return Field("parameter", "mV", default)

    def _concentration_writers(self, ion: str) -> list[Mechanism]:
        return [one for name in (f"{ion}i", f"{ion}o") if name in self._ions for one in self._ions[name].writers]

    def _field(self, name: str) -> Field:
        if name not in self._fields:
            for ion in _DEFAULTS:
                if (one := _quantities(ion).get(name)) and one.quantity != "current":
                    return self._ion_field(name, one)
        return super()._field(name)

    def _restructures(self, name: str) -> bool:
        if (one := self._ions.get(name)) is None:
            return False
        used = any(one.ion in mechanism._entry.description.ions for mechanism in self._mechanisms())
        return not used or (one.quantity == "reversal" and bool(self._concentration_writers(one.ion)))

    def _check(self, name: str, given: Any, what: str) -> Value:
        """A reversal potential that is given takes the place of Nernst's, but not of one that a mechanism writes."""
        if self._field(name).kind == "computed" and (one := self._ions.get(name)) and one.quantity == "reversal":
            if one.writers:
                raise ModelError(f"{what} is computed by `{one.writers[0].path}`, and cannot be set")
            return checked(given, Field("parameter", "mV"), self._size(name), what, strict=True)
        return super()._check(name, given, what)

    def _assignments(self, name: str, value: Value) -> Iterator[tuple[str, Value]]:
        """A mechanism that has a concentration as its state, or covers a part of a volume, keeps a copy of its own."""
        yield self._key(name), value
        if name not in self._fields or (one := self._ions.get(name)) is None or one.quantity not in CONCENTRATIONS:
            return
        for writer in one.writers:
            own = tuple(value[k] for k in self._volumes_of(writer)) if isinstance(value, tuple) else value
            written = {now: ion for ion, now in writer._entry.ions.items()}.get(one.ion, one.ion)
            if (state := ION_QUANTITIES[one.quantity].format(written)) in writer._entry.description.states:
                yield writer._key(state), own
            if np.min(writer._coverage()[1]) < 1:
                yield writer._key(f"%share.{written}.{one.quantity}"), own

    def _outdated_by(self, name: str) -> list[tuple[Node, str]]:
        if self._field(name).kind == "parameter" and name in self._ions:
            return self._following(f"{self._ions[name].ion}.{self._ions[name].quantity}")
        return self._following("area", "diam") if name in ("area", "length", "diameter") else []

    def _following(self, *arrays: str) -> list[tuple[Node, str]]:
        return [one for mechanism in self._mechanisms() for array in arrays for one in mechanism._following(array)]

    def _volumes_of(self, mechanism: Mechanism) -> list[int]:
        """Counted from this membrane's first."""
        return mechanism._coverage()[0]

    def _start_of(self, name: str, one: Quantity) -> Value:
        value = self._values.get(name, _DEFAULTS.get(one.ion, (math.nan,) * 3)[_HELD.index(one.quantity)])
        if isinstance(value, tuple) or not math.isnan(value):
            return value
        by_nernst = self._fields[f"e{one.ion}"].kind == "computed" and not self._ions[f"e{one.ion}"].writers
        users = one.readers or (self._concentration_writers(one.ion) if by_nernst else [])
        if users and self._fields[name].kind == "parameter":
            hint = f"give it one: `model.{self._key(name)} = ...`"
            raise ModelError(f"`{users[0].path}` needs `{name}`, which has no default", hint=hint)
        return 0.0

    def _check_ions(self, plan: Plan) -> None:
        for mechanism in self._mechanisms():
            for ion, use in mechanism._entry.description.ions.items():
                if "diffusive" in use.reads + use.writes:
                    raise ModelError(f"`{mechanism.path}` uses {ion}d, and an ion diffuses only in a `cable_cell`")
                if use.valence is not None and (valence := plan.valences.setdefault(ion, use.valence)) != use.valence:
                    raise ModelError(
                        f"`{mechanism.path}` needs `{ion}` to have valence {use.valence}, and it has {valence}"
                    )

    def _follow_concentrations(self, plan: Plan, ion: str) -> None:
        """Where a concentration changes and nothing else gives the reversal potential, Nernst's equation does."""
        changing = {k for one in self._concentration_writers(ion) for k in self._volumes_of(one)}
        changing -= {k for one in self._ions[f"e{ion}"].writers for k in self._volumes_of(one)}
        if changing and f"e{ion}" not in self._values and plan.valences.get(ion) != 0:
            if ion not in plan.valences:
                hint = f'give it with `Model(valences={{"{ion}": ...}})`'
                raise ModelError(f"`{self._key(f'e{ion}')}` needs the valence of `{ion}`", hint=hint)
            gid, _, first, _ = plan.membranes[self.path]
            volumes = [first + k for k in sorted(changing)]
            plan.place(self._key(f"%e{ion}"), f"Nernst potential of {ion}", _nernst(ion), gid, volumes, {}, "reversal")

    def _check_writers(self, name: str, one: Quantity) -> None:
        taken: dict[int, Mechanism] = {}
        for writer in (writer for writer in one.writers if writer._entry.description.kind == "density"):
            for volume in self._volumes_of(writer):
                if (other := taken.setdefault(volume, writer)) is not writer:
                    raise ModelError(
                        f"`{other.path}` and `{writer.path}` both write `{name}`", hint="remove one of them"
                    )

    def _lower(self, plan: Plan) -> None:
        run = plan.membranes[self.path]
        cell = plan.cells[run.gid]

        def give(name: str, array: str, value: Value) -> None:
            if array not in cell.membrane:
                cell.membrane[array] = np.zeros(len(cell.parents))
            cell.membrane[array][run.start : run.stop] = value  # type: ignore[index]
            plan.name(self._key(name), run, array)

        give("v", "v", self._given("v"))
        self._check_ions(plan)
        for name, one in self._ions.items():
            if one.quantity != "current":
                self._check_writers(name, one)
                give(name, f"{one.ion}.{one.quantity}", self._start_of(name, one))
            elif one.readers:
                plan.name(self._key(f"%{name}"), run, f"{one.ion}.current")
            if one.quantity == "reversal":
                self._follow_concentrations(plan, one.ion)

    def _amend(self, plan: Plan, name: str) -> bool:
        if name == "cm":
            gid, _, start, stop = plan.membranes[self.path]
            capacitance = TO_NANOFARADS * plan.area(gid)[start:stop] * self._given("cm")
            plan.cells[gid].membrane["capacitance"][start:stop] = capacitance  # type: ignore[index]
        return name == "cm"

    def _is_fleeting(self, name: str) -> bool:
        return name in self._ions and self._ions[name].quantity == "current"

    def _reading(self, plan: Plan, name: str) -> Reading | None:
        if (one := self._ions.get(name)) and one.quantity == "current":
            return sum_of((plan.membranes[self.path].places(f"{one.ion}.current"), 1.0))
        return super()._reading(plan, name)
