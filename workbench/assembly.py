"""Wire mechanisms to one another by what their files declare: TYPE, CONTROL and COLLECT."""

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from ranvier.catalogues.entry import Entry
from ranvier.dslc.diagnostics import ModelError, nearest
from ranvier.runtime.engine.model import Binding, Collection, Places, Variable
from ranvier.workbench.plan import Plan

if TYPE_CHECKING:
    from ranvier.workbench.mechanism import Mechanism

_STRENGTHS = ("gbar", "gmax")


def controlled(target: "Mechanism", label: str, parameter: str) -> str:
    """The parameter that a CONTROL statement means."""
    described = target._entry.description
    for name in [parameter] if parameter else _STRENGTHS:
        if name in described.parameters:
            return name
    if parameter in described.globals:
        raise ModelError(
            f"`{label}` cannot control `{target._key(parameter)}`, which is GLOBAL", hint="declare it RANGE"
        )
    wanted = f"`{parameter}`" if parameter else "`gbar` or `gmax`"
    hint = f"name one with `add(..., controls=...)`: {nearest(parameter, described.parameters)}"
    raise ModelError(f"`{label}` controls {wanted}, which `{target.path}` does not have", hint=hint)


def check_addition(target: "Mechanism", label: str, entry: Entry, parameter: str) -> None:
    described = entry.description
    if not (described.controls or described.type or described.collects) or described.kind == "junction":
        hint = f"add it to `{target._home.path}`, or give its file a CONTROL or a TYPE statement"
        raise ModelError(f"`{label}` controls nothing, and cannot be added to `{target.path}`", hint=hint)
    if getattr(target, "_mutual", False):
        raise ModelError(f"`{target.path}` acts on both of its sides, and cannot be controlled from one of them")
    if parameter and "" not in described.controls.values():
        raise ModelError(f"`{label}` has no CONTROL statement that leaves the parameter open to `controls=`")
    for declared in described.controls.values():
        controlled(target, label, declared or parameter)


def controls(node: "Mechanism") -> dict[str, str]:
    """The parameter of its parent that each of its CONTROL variables stands for."""
    target: Any = node._parent
    declared = node._entry.description.controls
    return {name: controlled(target, node._label, parameter or node._controls) for name, parameter in declared.items()}


def _missing(node: "Mechanism", name: str, where: str) -> ModelError:
    wanted, catalogue = node._entry.description.collects[name].type, node._model.catalogue
    declares = re.compile(rf"^\s*TYPE\s+{wanted}\b", re.MULTILINE).search
    offers = [f'`model.{where}.add("{label}")`' for label in catalogue if declares(catalogue.source(label))]
    hint = f"add one: {' or '.join(offers)}" if offers else f"write one that declares `TYPE {wanted} OUTPUT ...`"
    return ModelError(f"`{node.path}` needs a mechanism of the type `{wanted}` in `{where}`", hint=hint)


def _check_strays(node: "Mechanism", kind: str) -> None:
    """A term that was added to the compartment, and was meant for a channel, would do nothing."""
    mechanisms = list(node._membrane._mechanisms())
    wanted = (one for other in mechanisms for one in other._entry.description.collects.values())
    if not any(one.type == kind and not one.same_target for one in wanted):
        for stray in (one for one in mechanisms if one._entry.description.type == kind and one._parent is one._home):
            hint = f"add it to `{node.path.rpartition('.')[0]}` instead, beside `{node._name}`"
            raise ModelError(f"nothing collects `{stray.path}` where it is", hint=hint)


def partners(node: "Mechanism", name: str) -> list["Mechanism"]:
    """The mechanisms whose outputs a COLLECT variable sums."""
    wanted = node._entry.description.collects[name]
    scope: Any = node._parent if wanted.same_target else node._membrane
    found = [
        one
        for one in node._membrane._mechanisms()
        if one._entry.description.type == wanted.type
        and one is not node
        and (one._parent is scope or not wanted.same_target)
    ]
    if not found and not wanted.optional:
        raise _missing(node, name, scope.path)
    if wanted.same_target:
        _check_strays(node, wanted.type)
    for one in found:
        if not one._entry.description.output:
            hint = f"write `TYPE {wanted.type} OUTPUT variable` in its file"
            raise ModelError(f"`{node.path}` collects from `{one.path}`, which has no OUTPUT", hint=hint)
    return found


def _collections(node: "Mechanism", name: str, plan: Plan) -> Iterator[Collection]:
    """Each instance sums those of its own control volume."""
    outputs: dict[int, list[Places]] = {}
    for one in partners(node, name):
        run = plan.placed[one.path]
        for instance, volume in enumerate(plan.volumes_of(one.path), run.start):
            variable = Variable(run.owner, one._entry.description.output)
            outputs.setdefault(volume, []).append(Places(variable, np.array([instance])))
    for instance, volume in enumerate(plan.volumes_of(node.path), plan.placed[node.path].start):
        if volume not in outputs and not node._entry.description.collects[name].optional:
            raise _missing(node, name, node._membrane.path)
        yield Collection(name, instance, outputs.get(volume, []))


def _pointed_at(node: "Mechanism", pointer: str, plan: Plan) -> Places:
    if (key := node._links.get(f"*{pointer}")) is None:
        hint = f'point it at a variable: `model.{node.path}.bind("{pointer}", "{node._home.path}.v")`'
        raise ModelError(f"the POINTER `{pointer}` of `{node.path}` has no value", hint=hint)
    count = len(plan.volumes_of(node.path))
    if (places := plan.places(key)) is None or len(places.indices) not in (1, count):
        hint = "bind it to a voltage, an ion's variable or a mechanism's, in one place or in as many as it has itself"
        raise ModelError(f"the POINTER `{pointer}` of `{node.path}` cannot point at `{key}`", hint=hint)
    return places._replace(indices=np.resize(places.indices, count))


def wire(node: "Mechanism", plan: Plan) -> None:
    described = node._entry.description
    if not (described.pointers or described.collects):
        return
    run, made, parent = plan.placed[node.path], plan.part_of(node.path).instances, node.path.rpartition(".")[0]
    targets = {name: plan.placed[parent].places(parameter) for name, parameter in controls(node).items()}
    targets |= {name: _pointed_at(node, name, plan) for name in described.pointers if name not in targets}
    instances = np.arange(run.start, run.stop)
    made.bindings = [*made.bindings, *(Binding(name, instances, places) for name, places in targets.items())]
    made.collections = [
        *made.collections,
        *(one for name in described.collects for one in _collections(node, name, plan)),
    ]


def wiring(node: "Mechanism") -> Iterator[str]:
    """A line for each of its wires."""
    parent = node.path.rpartition(".")[0]
    for name, parameter in controls(node).items():
        yield f"{node._key(name)} controls {parent}.{parameter}"
    for name in node._entry.description.collects:
        terms = [one._key(one._entry.description.output) for one in partners(node, name)]
        yield f"{node._key(name)} = {' + '.join(terms) or 0}"
    for role, key in node._links.items():
        if role.startswith("*"):
            yield f"{node._key(role[1:])} points at {key}"
