"""New parts of a model that are made from old ones."""

import itertools
import operator
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ranvier.dslc.diagnostics import ModelError, ModelWarning
from ranvier.runtime.network.building import without_collections
from ranvier.workbench.compartment import Axial, Compartment
from ranvier.workbench.mechanism import Mechanism
from ranvier.workbench.node import Node
from ranvier.workbench.specs import Sources, grow, spec_of
from ranvier.workbench.state import State

if TYPE_CHECKING:
    from ranvier.workbench.model import Model


def _mover(old: str, new: str) -> Callable[[str], str]:
    return lambda path: new + path[len(old) :] if f"{path}.".startswith(f"{old}.") else path


def _pruned(spec: Mapping[str, Any], unwanted: Callable[[Mapping[str, Any]], bool]) -> dict[str, Any]:
    return {**spec, "children": [_pruned(one, unwanted) for one in spec.get("children", ()) if not unwanted(one)]}


def _numbered(model: "Model", name: str, count: int) -> list[str]:
    if operator.index(count) < 1:
        raise ModelError(f"the count must be at least 1, and is given {count}")
    names = [f"{name}_{k}" for k in range(count)]
    for one in names:
        model._check_name(one)
    return names


def _copy_state(model: "Model", original: "Model", path: str, copies: Sequence[Node]) -> None:
    """Give the copies the present state of what they came from. In a model that has not run, they start from it."""
    if (source := original._session.state) is None:
        return
    own = {key[len(path) :]: where for key, where in source.keys.items() if key.startswith(f"{path}.")}
    events = [event for event in source.events if event.target.startswith(f"{path}.")]
    if (state := model._session.state) is None:
        model._session.set(
            (node, name, original[key])
            for copy in copies
            for node in copy._walk()
            for name, field in node._fields.items()
            if field.kind != "computed" and (key := path + node._key(name)[len(copy.path) :]) in source.keys
        )
        if any(event.connected and copies[0].path + event.target[len(path) :] in model for event in events):
            message = f"the spikes that are on their way within `{path}` are not copied to a model that has not run"
            warnings.warn(message, ModelWarning, stacklevel=5)
        return
    keys, pieces, used, due = dict(state.keys), [state.values], len(state.values), list(state.events)
    later = state.moment.time - source.moment.time
    for copy in copies:
        present = {node.path for node in copy._walk()}
        for rest, where in own.items():
            if (key := copy.path + rest).rpartition(".")[0] in present or key.partition(".%")[0] in present:
                pieces.append(source.values[where])
                keys[key], used = slice(used, used + len(pieces[-1])), used + len(pieces[-1])
        for event in events:
            if (target := copy.path + event.target[len(path) :]).partition(".%")[0] in present:
                due.append(event._replace(target=target, time=event.time + later))
    moment = state.moment._replace(sent=max(state.moment.sent, source.moment.sent))
    model._session.state = State(keys, np.concatenate(pieces), moment, tuple(sorted(due)))
    if model._given("temperature") != original._given("temperature"):
        model._session.outdate(one for one in model._outdated_by("temperature") if one[0]._membrane in copies)


@without_collections()
def add_copies(model: "Model", original: Node, names: Sequence[str]) -> list[Node]:
    """A copy gets the synapses that the original gets; in another model, only those from itself."""
    if original._parent is not original._model:
        raise ModelError(f"only a compartment or a cell can be copied, and `{original.path}` is a part of one")
    path, sources = original.path, Sources()

    def from_outside(spec: Mapping[str, Any]) -> bool:
        pre: str = spec.get("links", {}).get("pre", path)
        return _mover(path, "")(pre) == pre

    spec = spec_of(original, sources)
    spec = spec if original._model is model else _pruned(spec, from_outside)
    model._valences = original._model._valences | model._valences
    copies = [grow(model, {**spec, "name": name}, sources, _mover(path, name)) for name in names]
    _copy_state(model, original._model, path, copies)
    return copies


def replicate(model: "Model", original: Node, count: int) -> list[Node]:
    return add_copies(model, original, _numbered(model, original.path, count))


def slice_cylinder(model: "Model", cylinder: Node, count: int) -> list[Node]:
    if not (isinstance(cylinder, Compartment) and cylinder._cylinder):
        hint = "make it with a `length` and a `diameter`"
        raise ModelError(f"`{cylinder.path}` is not a cylinder, and cannot be sliced", hint=hint)
    path, sources = cylinder.path, Sources()
    names, whole = _numbered(model, path, count), spec_of(cylinder, sources)
    whole["values"]["length"] /= count
    spread = {
        one._name
        for one in cylinder
        if type(one) is Mechanism and one._entry.description.kind in ("density", "voltage")
    }
    rest = {**whole, "children": [one for one in whole.get("children", ()) if one["name"] in spread]}
    rest["values"] = {name: value for name, value in whole["values"].items() if name != "current"}
    for node in model._walk():
        move = _mover(path, names[-1] if isinstance(node, Axial) else names[0])
        node._links = {role: move(other) for role, other in node._links.items()}
    slices = [
        grow(model, {**(rest if k else whole), "name": name}, sources, _mover(path, name))
        for k, name in enumerate(names)
    ]
    _copy_state(model, model, path, slices)
    for before, after in itertools.pairwise(slices):
        model.connect(before, after, "axial")
        model._session.forget(after._key("current").__eq__)
    model._session.outdate(one for piece in slices for one in piece._outdated_by("length"))
    cylinder.remove()
    return slices
