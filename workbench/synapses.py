"""Synapses, and spike trains to drive them with."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from ranvier.dslc.diagnostics import ModelError
from ranvier.runtime.engine.model import Floats
from ranvier.workbench.cell import Cell
from ranvier.workbench.compartment import Axial, Compartment
from ranvier.workbench.fields import Field, Value, number_array
from ranvier.workbench.mechanism import Mechanism, default_name, resolved
from ranvier.workbench.node import Node
from ranvier.workbench.plan import Link, Plan
from ranvier.workbench.point import Point

if TYPE_CHECKING:
    from ranvier.workbench.specs import Sources

_ELECTRICAL = ("synapses.Electrical", "gj")


class SpikeTrain(Node, kind="spike_train"):
    """Spikes at given times, for spike-triggered synapses to come from."""

    def __init__(self, times: Any) -> None:
        super().__init__()
        self._times = np.sort(number_array(times, "ms", "a spike train"))
        if (self._times < 0).any():
            raise ModelError(f"a spike cannot come at {self._times[0]:g} ms, before the start")

    @property
    def times(self) -> Floats:
        """In ms."""
        return self._times.copy()

    def _lower(self, plan: Plan) -> None:
        plan.trains[self.path] = self._times

    def _summary(self) -> str:
        return f"train of {len(self._times)} spikes"

    def _spec(self, sources: "Sources") -> dict[str, Any]:
        return {"times": self._times.tolist()}

    @classmethod
    def _from_spec(cls, spec: Mapping[str, Any], sources: "Sources") -> Self:
        return cls(spec["times"])


class Synapse(Mechanism, kind="synapse"):
    """A mechanism on the postsynaptic side. One that spikes trigger also has a `weight` and a `delay`."""

    # Whether the presynaptic side has the same mechanism, facing the other way.
    _mutual = False

    @property
    def _triggered(self) -> bool:
        described = self._entry.description
        return described.kind != "junction" and described.event_arguments is not None

    def _own_name(self, name: str) -> str:
        return f"event_{name}" if name in super()._declare() else name

    def _declare(self) -> Mapping[str, Field]:
        if not self._triggered:
            return super()._declare()
        link = {"weight": Field("parameter", "", 1.0), "delay": Field("parameter", "ms", 1.0, 0.0)}
        return {**super()._declare(), **{self._own_name(name): field for name, field in link.items()}}

    def _assignments(self, name: str, value: Value) -> Iterator[tuple[str, Value]]:
        yield self._key(name), value
        if self._mutual and self._field(name).kind == "parameter":
            yield self._key(f"%mirror.{name}"), value

    def _lower(self, plan: Plan) -> None:
        part, pre = self._place(plan, self.path, self._home), self._links["pre"]
        if self._triggered:
            weight = self._own_name("weight")
            plan.links.append(Link(pre, self.path, self._number(self._own_name("delay")), self._key(weight)))
            plan.starts[self._key(weight)] = self._number(weight)
            return
        far, near = plan.membranes[pre], plan.membranes[self._home.path]
        part.peers.append((far.gid, far.start))
        if self._mutual:
            self._place(plan, self._key("%mirror"), self._model[pre]).peers.append((near.gid, near.start))

    def _summary(self) -> str:
        return f"{self._label}, {'with' if self._mutual else 'from'} {self._links['pre']}"

    def _signature(self) -> str:
        return f"{super()._signature()} {self._mutual}"

    def _spec(self, sources: "Sources") -> dict[str, Any]:
        return super()._spec(sources) | ({"mutual": True} if self._mutual else {})

    @classmethod
    def _from_spec(cls, spec: Mapping[str, Any], sources: "Sources") -> Self:
        made = super()._from_spec(spec, sources)
        made._mutual = bool(spec.get("mutual"))
        return made


def end_of(model: Node, given: Node | str) -> Node:
    """A node of this model, from itself or its path. A whole cell stands for its soma."""
    node = model._part(given)
    if node._model is not model:
        raise ModelError(f"`{node.path}` belongs to another model", hint="bring a copy over with `model.add_copy`")
    return node["soma"] if isinstance(node, Cell) else node


def _free_name(post: Node, kind: str, pre: Node) -> str:
    name = base = f"{kind}_from_{pre.path.replace('.', '_')}"
    count = 1
    while post._is_taken(name):
        count += 1
        name = f"{base}_{count}"
    return name


def _axial(pre: Node, post: Node, values: Mapping[str, Any]) -> Axial:
    if not (isinstance(pre, Compartment) and isinstance(post, Compartment)) or pre is post:
        raise ModelError(f"an axial connection joins two compartments, and cannot join `{pre.path}` and `{post.path}`")
    if "conductance" not in values and not (pre._cylinder and post._cylinder):
        hint = "give the connection a `conductance`, or both compartments a `length` and a `diameter`"
        raise ModelError(f"the axial resistance between `{pre.path}` and `{post.path}` is not known", hint=hint)
    return Axial("conductance" in values)


def _synapse(pre: Node, post: Node, mechanism: Any, mutual: bool | None) -> Synapse:
    made = Synapse(*resolved(post, "synapses.Electrical" if mechanism == "electrical" else mechanism))
    label, described = made._label, made._entry.description
    made._mutual = label.partition("/")[0] in _ELECTRICAL if mutual is None else mutual
    if described.kind != "junction" and not made._triggered:
        hint = "a synapse is a JUNCTION_PROCESS, which reads `v_peer`, or has a NET_RECEIVE block"
        raise ModelError(f"`{label}` is not a synapse", hint=hint)
    if made._mutual and (made._triggered or described.ions or described.pointers or described.collects):
        raise ModelError(f"`{label}` cannot be mutual", hint="connect the two in each direction")
    fires = isinstance(pre, SpikeTrain) or (isinstance(pre, Mechanism) and pre._entry.description.emits_spikes)
    if not (isinstance(pre, Point) or (made._triggered and fires)):
        raise ModelError(f"`{label}` needs {'spikes' if made._triggered else 'a voltage'}, and `{pre.path}` has none")
    return made


def connect(
    pre: Node, post: Node, mechanism: Any, name: str | None, mutual: bool | None, values: Mapping[str, Any]
) -> Any:
    if not isinstance(post, Point):
        raise ModelError(f"a synapse ends on a compartment or a site, and `{post.path}` is neither")
    made = _axial(pre, post, values) if mechanism == "axial" else _synapse(pre, post, mechanism, mutual)
    made._links = {"pre": pre.path}
    kind = default_name(made._label) if isinstance(made, Synapse) else "axial"
    return post._attach(name or _free_name(post, kind, pre), made, values)
