"""A multiscale neuron as a part of a workbench model."""

import re
from collections.abc import Mapping
from typing import Any, Self

import numpy as np

from ranvier.dslc.diagnostics import ModelError
from ranvier.runtime import units as U
from ranvier.runtime.cable.checks import Checker
from ranvier.runtime.cable.global_properties import neuron_cable_properties
from ranvier.runtime.space.program import Reactor
from ranvier.workbench.fields import Field, Value
from ranvier.workbench.multiscale import calls
from ranvier.workbench.multiscale.lowering import lower, resized_spines
from ranvier.workbench.multiscale.neuron import Neuron
from ranvier.workbench.multiscale.parts import Parts
from ranvier.workbench.node import Node
from ranvier.workbench.plan import Plan
from ranvier.workbench.specs import Sources

Constants = dict[str, tuple[Field, Value]]


def _constants(parts: Parts) -> Constants:
    """The parameters that nothing drives, with their values at each place."""
    found: dict[str, tuple[Field, Any]] = {}
    spines, resized = parts.spines, resized_spines(parts)
    for one in parts.all_mechanisms():
        if not np.isin(one.compartments, [spines.necks[resized], spines.heads[resized]]).any():
            values = one.values()
            for key, declared in one.entry.description.parameters.items():
                field = Field("parameter", declared.units, declared.default, declared.min, declared.max)
                found[f"{one.name}.{key}"] = field, np.full(len(one.compartments), values.get(key, declared.default))
    # A spine has no value of its own for a parameter that follows the dendrite's.
    followed = {
        (one.array, one.sides[True].reactor.offset, name) for one, _ in parts.chemistries for name in one.followed
    }
    for reactor in (task for task in parts.program.stages["reactions"] if isinstance(task, Reactor)):
        system = reactor.model._compiled().system
        for name, value in reactor.model.values.items():
            own_value = (reactor.array, reactor.offset, name) not in followed
            if own_value and name not in system.recorded and name not in system.names.initials:
                field = Field("parameter", "", value, -np.inf if name in reactor.model.parameters else 0.0)
                earlier = found.get(name, (field, ()))[1]
                found[name] = field, np.append(earlier, reactor.given.get(name, np.full(reactor.voxels, value)))
    offers, constants = parts.offers(), Constants()
    for name, (field, values) in found.items():
        if re.fullmatch(r"[^\W\d_]\w*(\.\w+)?", name) and len(offers[name]) == 1 and (own := offers[name][0]()).writes:
            variable, indices, _ = own.places()
            if not np.isin(indices, parts.couplings.claimed.get(variable, ())).any():
                constants[name] = field, float(values[0]) if len(values) == 1 else tuple(values.tolist())
    return constants


class _Holder(Node):
    """Its parameters have a value for each compartment or voxel."""

    def _constants(self) -> Constants:
        raise NotImplementedError

    def _declare(self) -> Mapping[str, Field]:
        return {name: field for name, (field, _) in self._constants().items()}

    def _size(self, name: str) -> int:
        return int(np.size(self._constants()[name][1]))

    def _given(self, name: str) -> Value:
        return self._values[name] if name in self._values else self._constants()[name][1]


class Part(_Holder, kind="multiscale.part"):
    """A mechanism or a reaction of a neuron."""

    def _constants(self) -> Constants:
        assert isinstance(self._parent, NeuronNode)
        return self._parent._by_owner[self._name]

    def _summary(self) -> str:
        return "part"

    def remove(self) -> None:
        raise ModelError(f"`{self.path}` is a part of a multiscale neuron", hint="describe the neuron without it")


class NeuronNode(_Holder, kind="multiscale.neuron"):
    """What the neuron records can be recorded, with `_` in place of any sign in its name."""

    def __init__(self, neuron: Neuron) -> None:
        super().__init__()
        self._parts, self._calls = neuron._parts.frozen(), list(neuron._calls)
        self._records = {re.sub(r"\W", "_", name): record.field for name, record in self._parts.records.items()}
        self._by_owner: dict[str, Constants] = {"": {}}
        for name, constant in _constants(self._parts).items():
            owner, _, key = name.rpartition(".")
            self._by_owner.setdefault(owner, {})[key] = constant
        for name in self._records.keys() & {*self._by_owner, *self._constants()}:
            raise ModelError(f"the record `{name}` has the name of a part of the neuron", hint="give it another `name`")
        if len(self._records) < len(self._parts.records):
            raise ModelError("the names of two records differ only in their signs", hint="give one another `name`")

    def _constants(self) -> Constants:
        return self._by_owner[""]

    def _declare(self) -> Mapping[str, Field]:
        return {**super()._declare(), **{name: Field("computed", one.unit) for name, one in self._records.items()}}

    def _size(self, name: str) -> int:
        return len(self._records[name].sites.hosts) if name in self._records else super()._size(name)

    def _is_fleeting(self, name: str) -> bool:
        return name in self._records

    def _recorded_by_default(self) -> list[str]:
        return list(self._records)

    def _summary(self) -> str:
        return f"multiscale neuron of {len(self._parts.anatomy.mesh)} compartments"

    def _shape(self, plan: Plan) -> None:
        parts, properties = self._parts, neuron_cable_properties()
        properties.temperature, properties.reversal_potentials = (plan.temperature + 273.15) * U.Kelvin, "fixed"
        plan.valences = parts.valences | plan.valences
        for ion, valence in plan.valences.items():
            properties.set_ion(ion, valence=valence)
        lowered = lower(parts, Checker(properties))
        gid, kept = plan.add_cell(self.path, lowered.cell), []
        for name, field in self._records.items():
            plan.exposed[self._key(name)] = lowered.sampled(field)._replace(gid=gid)
        for owner, constants in self._by_owner.items():
            node = self._children[owner] if owner else self
            for key in constants:
                kept.append(name := f"{owner}.{key}" if owner else key)
                plan.exposed[node._key(key)] = lowered.program.translate(parts.field(name).places())._replace(gid=gid)
                plan.starts[node._key(key)] = node._given(key)
        lowered.program.kept, sources = kept, lowered.sources
        for label, numbers in sources.labels.items():
            for k in numbers:
                own = self._key(f"{label}_{parts.anatomy.names[sources.locations[k][0]]}")
                plan.sources[self.path if len(sources.locations) == 1 else own] = gid, k

    def _spec(self, sources: Sources) -> dict[str, Any]:
        return calls.spec_of(self._calls, sources)

    @classmethod
    def _from_spec(cls, spec: Mapping[str, Any], sources: Sources) -> Self:
        first, *rest = calls.calls_of(spec, sources)
        neuron = Neuron(**first.arguments)
        for method, arguments in rest:
            getattr(neuron, method)(**arguments)
        return cls(neuron)


def add_neuron(model: Node, name: str, neuron: Neuron) -> NeuronNode:
    if not isinstance(neuron, Neuron):
        raise TypeError(f"expected a multiscale.Neuron, not {type(neuron).__name__}")
    node = NeuronNode(neuron)
    for owner in filter(None, node._by_owner):
        node._attach(owner, Part())
    return model._attach(name, node)
