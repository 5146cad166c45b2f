"""A channel, a pool, a controller or any other mechanism, in the place where it was added."""

import math
import re
import warnings
from collections.abc import Mapping
from functools import lru_cache
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from ranvier.catalogues.entry import Entry
from ranvier.catalogues.info import kind_of
from ranvier.dslc.diagnostics import ModelError, ModelWarning, nearest
from ranvier.dslc.ir.mechanism import ION_QUANTITIES
from ranvier.runtime.cable import constants
from ranvier.runtime.cable.checks import _laid_out
from ranvier.runtime.cable.mechanisms import Table, _table
from ranvier.runtime.engine.model import DataTable
from ranvier.runtime.engine.signals import Reading
from ranvier.workbench import assembly
from ranvier.workbench.fields import Field, Value, checked
from ranvier.workbench.library import library_entries, look_up
from ranvier.workbench.node import Node
from ranvier.workbench.plan import TO_DENSITY, Part, Plan, sum_of

if TYPE_CHECKING:
    from ranvier.workbench.membrane import Membrane
    from ranvier.workbench.specs import Sources


@lru_cache(maxsize=1024)
def _declared(entry: Entry) -> dict[str, Field]:
    """The ions' variables belong to the membrane, and only the currents among them to the mechanism."""
    described = entry.description
    ionic = {spelling.format(ion) for ion in entry.definition.description.ions for spelling in ION_QUANTITIES.values()}
    found = {name: Field("parameter", *one) for name, one in (described.parameters | described.globals).items()}
    found |= {name: Field("state", one.units) for name, one in described.states.items() if name not in ionic}
    found |= {name: Field("computed", one.units) for name, one in described.assigned.items() if name not in ionic}
    for name in described.currents:
        found[name] = Field("computed", "mA/cm2" if described.kind == "density" else "nA")
    if described.currents:
        found.setdefault("current", Field("computed", "nA"))
    return found


def default_name(label: str) -> str:
    base, _, changes = label.partition("/")
    return re.sub(r"\W+", "_", base.rpartition(".")[2] + (f"_{changes}" if changes.isalnum() else ""))


def resolved(parent: Node, mechanism: Any) -> tuple[str, Entry]:
    """The compiler's warnings about a file are given as it is added."""
    label, entry = look_up(mechanism, parent._model.catalogue)
    if label not in library_entries() and label not in parent._model.catalogue:
        for warning in entry.description.warnings:
            warnings.warn(warning, ModelWarning, stacklevel=3)
    return label, entry


class Mechanism(Node, kind="mechanism"):
    """Its attributes are the variables of its .mod file, and `current`, the sum of its currents in nA, outward."""

    _controls = ""
    _tables: Mapping[str, Table] = {}

    def __init__(self, label: str, entry: Entry, region: str | None = None) -> None:
        super().__init__()
        self._label, self._entry, self._region = label, entry, region

    @property
    def source(self) -> str:
        """The text of its .mod file."""
        return self._entry.definition.source.text

    def add(self, mechanism: Any, /, *, name: str | None = None, controls: str = "", **parameters: Any) -> "Mechanism":
        """Add a mechanism that controls this one, or that gives a term to those that do.

        Where its file names no parameter to control, it takes the one that `controls` names, or else `gbar` or `gmax`.
        """
        label, entry = resolved(self, mechanism)
        assembly.check_addition(self, label, entry, controls)
        made = Mechanism(label, entry)
        made._controls = controls
        return self._attach(name or default_name(label), made, parameters)

    def bind(self, pointer: str, variable: str) -> Self:
        """Point a POINTER at any variable of the model, such as `"AB.v"` or `"AB.NaV.m"`."""
        free = [name for name in self._entry.description.pointers if name not in self._entry.description.controls]
        if pointer not in free:
            raise ModelError(f"`{self.path}` has no POINTER `{pointer}`", hint=nearest(pointer, free))
        ((node, name), *others) = self._model._session.match(variable, computed=True)
        if others:
            raise ModelError(f"a POINTER needs one variable, and `{variable}` matches {len(others) + 1}")
        self._links = {**self._links, f"*{pointer}": node._key(name)}
        self._restructured()
        return self

    def table(self, name: str, values: Any, *positions: Any) -> Self:
        """Fill a FUNCTION_TABLE with its values at the positions of each argument, or with one number."""
        if name not in (known := self._entry.description.tables):
            raise ModelError(f"`{self.path or self._label}` has no table `{name}`", hint=nearest(name, known))
        _laid_out(name, table := _table(name, values, positions), known[name])
        self._tables = {**self._tables, name: table}
        self._restructured()
        return self

    @property
    def _home(self) -> Node:
        """The compartment, cell or site that it is in."""
        assert self._parent is not None
        return self._parent._home if isinstance(self._parent, Mechanism) else self._parent

    @property
    def _membrane(self) -> "Membrane":
        found: Membrane = self._home._membrane
        return found

    def _coverage(self) -> tuple[list[int], Value]:
        """Its control volumes, counted from the first of its home, and the share of each that it covers."""
        if isinstance(self._parent, Mechanism):
            return self._parent._coverage()
        found: tuple[list[int], Value] = self._home._cover(self._region)
        return found

    def _declare(self) -> Mapping[str, Field]:
        return _declared(self._entry)

    def _size(self, name: str) -> int:
        return 1 if name in self._entry.description.globals else len(self._coverage()[0])

    def _copies(self, name: str) -> int:
        """Each instance has its own of a GLOBAL that the code assigns to."""
        return len(self._coverage()[0])

    def _check(self, name: str, given: Any, what: str) -> Value:
        """NEURON takes a parameter's limits as advice for its sliders."""
        described = self._entry.description
        if described.written_for == "neuron" and name in described.parameters | described.globals:
            return checked(given, self._field(name), self._size(name), what, strict=False)
        return super()._check(name, given, what)

    def _outdated_by(self, name: str) -> list[tuple[Node, str]]:
        return [(self, variable) for variable in constants.from_parameter(self._entry, name)]

    def _following(self, array: str) -> list[tuple[Node, str]]:
        """The constants that INITIAL works out from an array of the membrane."""
        return [(self, variable) for variable in constants.from_membrane(self._entry, array)]

    def _place(self, plan: Plan, path: str, home: Node) -> Part:
        described, (volumes, share) = self._entry.description, self._coverage()
        gid, _, first, _ = plan.membranes[home.path]
        volumes = [first + volume for volume in volumes]
        for name, field in self._fields.items():
            if field.kind == "parameter" and name not in self._values and math.isnan(field.default):
                raise ModelError(f"`{self._key(name)}` has no default", hint="give it a value")
        if described.kind not in ("density", "voltage"):
            share = tuple((TO_DENSITY / plan.area(gid)[volumes]).tolist())
        values = {**self._values, "%weight": share}
        role = "reversal" if kind_of(described) == "reversal potential" else "membrane"
        part = plan.place(path, self._label, self._entry, gid, volumes, values, role)  # type: ignore[arg-type]
        part.instances.tables = [*part.instances.tables, *self._data(plan.placed[path].start, plan.placed[path].stop)]
        return part

    def _data(self, start: int, stop: int) -> list[DataTable]:
        """Its FUNCTION_TABLEs, for a range of instances."""
        found = []
        for name, axes in self._entry.description.tables.items():
            if name in self._tables:
                found.append(DataTable(name, np.arange(start, stop), _laid_out(name, self._tables[name], axes)))
            elif axes:
                hint = f'fill it: `model.{self.path}.table("{name}", values, positions)`'
                raise ModelError(f"the FUNCTION_TABLE `{name}` of `{self.path}` is empty", hint=hint)
        return found

    def _lower(self, plan: Plan) -> None:
        self._place(plan, self.path, self._home)

    def _wire(self, plan: Plan) -> None:
        assembly.wire(self, plan)
        if self._entry.description.post_events:
            made, run = plan.part_of(self.path).instances, plan.placed[self.path]
            soma = self._membrane._key("soma")
            _, source = plan.sources[soma if soma in plan.membranes else self._home.path]
            made.hears = {**made.hears, **dict.fromkeys(range(run.start, run.stop), source)}

    def _reading(self, plan: Plan, name: str) -> Reading | None:
        described, run = self._entry.description, plan.placed[self.path]
        if name != "current" or name in described.parameters | described.states | described.assigned:
            return super()._reading(plan, name)
        scale: Any = 1.0
        if described.kind == "density":
            scale = plan.area(run.gid)[plan.volumes_of(self.path)] * self._coverage()[1] / TO_DENSITY
        inward = described.electrode_currents
        return sum_of(*((run.places(one), -scale if one in inward else scale) for one in described.currents))

    def _signature(self) -> str:
        return f"{self._kind} {self._entry.definition.digest[:16]} {self._region or ''}".rstrip()

    def _summary(self) -> str:
        return self._label + (f" on {self._region}" if self._region else "")

    def _spec(self, sources: "Sources") -> dict[str, Any]:
        spec = {"mechanism": sources.put(self._label, self._entry), "region": self._region, "controls": self._controls}
        tables = {name: [array.tolist() for array in (one.values, *one.axes)] for name, one in self._tables.items()}
        return {key: value for key, value in (*spec.items(), ("tables", tables)) if value}

    @classmethod
    def _from_spec(cls, spec: Mapping[str, Any], sources: "Sources") -> Self:
        made = cls(*sources.get(spec["mechanism"]), spec.get("region"))
        made._controls = spec.get("controls", "")
        for name, arrays in spec.get("tables", {}).items():
            made.table(name, *arrays)
        return made
