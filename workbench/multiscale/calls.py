"""A neuron as the calls that described it, from which a workbench model copies and saves it."""

import functools
import inspect
from collections.abc import Callable, Mapping
from dataclasses import fields
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ranvier.dslc.diagnostics import ModelError
from ranvier.runtime import units as U
from ranvier.runtime.chemistry import parts as kinds
from ranvier.runtime.chemistry.formula import Formula
from ranvier.runtime.chemistry.model import Model
from ranvier.runtime.chemistry.parsing import parse_formula
from ranvier.runtime.space.shape import Shape
from ranvier.workbench.multiscale.mechanisms import Resolved, resolve
from ranvier.workbench.specs import Sources

VERSION = 1

_PARTS = {
    kind.__name__: kind
    for kind in (
        kinds.Compartment,
        kinds.Parameter,
        kinds.Pool,
        kinds.Reaction,
        kinds.Enzyme,
        kinds.Flux,
        kinds.Rule,
        kinds.Table,
    )
}
_METHODS: set[str] = set()
_F = TypeVar("_F", bound=Callable[..., None])


class Call(NamedTuple):
    method: str
    arguments: dict[str, Any]


def logged(method: _F) -> _F:
    """Note each call that succeeds in the object's `_calls`, with all of its arguments as they are now."""
    signature = inspect.signature(method)
    _METHODS.add(method.__name__)

    @functools.wraps(method)
    def call(self: Any, /, *given: Any, **named: Any) -> None:
        bound = signature.bind(self, *given, **named)
        bound.apply_defaults()
        arguments = dict(list(bound.arguments.items())[1:])
        arguments |= arguments.pop("parameters", {})
        if "mechanism" in arguments:
            arguments["mechanism"] = resolve(arguments["mechanism"], arguments.pop("catalogue"))
        method(self, **arguments)
        kept = {key: one.copy() if isinstance(one, Model | dict | list) else one for key, one in arguments.items()}
        self._calls.append(Call(method.__name__, kept))

    return call  # type: ignore[return-value]


def _plain(value: Any, sources: Sources) -> Any:
    """As JSON. Every object there has one key, which says what it stands for."""
    if isinstance(value, Model):
        parts = [[type(part).__name__, {f.name: getattr(part, f.name) for f in fields(part)}] for part in value]
        return {"chemistry": _plain([value.name, value.units, parts], sources)}
    if isinstance(value, Shape):
        return {"shape": _plain(value._given, sources)}
    if isinstance(value, Resolved):
        return {"mechanism": sources.put(value.label, value.entry)}
    if isinstance(value, Formula):
        return {"formula": str(value)}
    if isinstance(value, Mapping):
        return {"mapping": {key: _plain(one, sources) for key, one in value.items()}}
    if isinstance(value, U.quantity):
        return U.value_in(value, U.ms, "a time")
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return [_plain(one, sources) for one in value] if isinstance(value, list | tuple) else value


def _revived(value: Any, sources: Sources) -> Any:
    if not isinstance(value, dict):
        return [_revived(one, sources) for one in value] if isinstance(value, list) else value
    ((kind, content),) = value.items()
    if kind == "chemistry":
        name, units, parts = _revived(content, sources)
        model = Model(name, kinds.Units(*units))
        for part, given in parts:
            model.add(_PARTS[part](**given))
        return model
    revive: dict[str, Callable[[], Any]] = {
        "shape": lambda: Shape(*_revived(content, sources)),
        "mechanism": lambda: Resolved(*sources.get(content)),
        "formula": lambda: parse_formula(content),
        "mapping": lambda: {key: _revived(one, sources) for key, one in content.items()},
    }
    return revive[kind]()


def spec_of(calls: list[Call], sources: Sources) -> dict[str, Any]:
    listed = [[method, {key: _plain(one, sources) for key, one in given.items()}] for method, given in calls]
    return {"version": VERSION, "calls": listed}


def calls_of(spec: Mapping[str, Any], sources: Sources) -> list[Call]:
    """The first is the constructor's. None of them can name a file."""
    if spec["version"] != VERSION:
        raise ModelError(f"the neuron is of version {spec['version']}, and this Ranvier reads version {VERSION}")
    calls = [Call(name, {key: _revived(one, sources) for key, one in given.items()}) for name, given in spec["calls"]]
    for k, (method, given) in enumerate(calls):
        known = method in _METHODS if k else isinstance(given.get("shape"), Shape)
        if not known or not isinstance(given.get("mechanism"), Resolved | None):
            raise ModelError(f"the saved neuron is damaged at its call of `{method}`")
    return calls
