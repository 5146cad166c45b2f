"""A model as a versioned text file, and its checksum."""

import hashlib
import json
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ranvier.catalogues.files import write_atomically
from ranvier.dslc.diagnostics import ModelError
from ranvier.dslc.text import PathLike, read_source
from ranvier.workbench.fields import Value
from ranvier.workbench.node import Node
from ranvier.workbench.session import Snapshot
from ranvier.workbench.specs import Sources, grow, spec_of, values_of
from ranvier.workbench.state import Event, Moment, State

if TYPE_CHECKING:
    from ranvier.workbench.model import Model

FORMAT, VERSION = "ranvier model", 1

_LINE = 110


def _text(data: Any, indent: str = "") -> str:
    """JSON with a line for each item, but for what fits on one and for lists of numbers."""
    flat = json.dumps(data, ensure_ascii=False)
    if len(flat) <= _LINE or not isinstance(data, dict | list):
        return flat
    inner = indent + " "
    if isinstance(data, dict):
        items = (f"{inner}{json.dumps(key, ensure_ascii=False)}: {_text(value, inner)}" for key, value in data.items())
        return "{\n" + ",\n".join(items) + f"\n{indent}}}"
    if isinstance(data[0], int | float):
        return flat
    return "[\n" + ",\n".join(inner + _text(item, inner) for item in data) + f"\n{indent}]"


def _state_json(state: State | None) -> Any:
    if state is None:
        return None
    return {
        "moment": state.moment._asdict(),
        "values": {key: state.value(key) for key in state.keys},
        "events": [list(event) for event in state.events],
    }


def _value(given: Any) -> Value:
    return tuple(map(float, given)) if isinstance(given, list | tuple) else float(given)


def _state_from(data: Any, nodes: Mapping[str, Node]) -> State | None:
    if data is None:
        return None
    pieces = [np.atleast_1d(np.array(_value(value), float)) for value in data["values"].values()]
    ends = np.cumsum([len(piece) for piece in pieces], dtype=np.int64).tolist()
    keys = {key: slice(end - len(piece), end) for key, piece, end in zip(data["values"], pieces, ends, strict=True)}
    moment = Moment(*(type(zero)(data["moment"][name]) for name, zero in Moment._field_defaults.items()))
    if not (0 <= moment.time < np.inf and moment.dt > 0 and 0 <= moment.position < 2**53 and 0 <= moment.sent < 2**53):
        raise ValueError(f"no run can have come to {moment}")
    kinds = (float, str, int, float, bool, int)
    events = tuple(Event(*(kind(item) for kind, item in zip(kinds, row, strict=True))) for row in data["events"])
    _check_fit(state := State(keys, np.concatenate([np.empty(0), *pieces]), moment, events), nodes)
    return state


def _tree_json(model: "Model", sources: Sources) -> dict[str, Any]:
    settings = {"dt": model.dt, "integrator": model.integrator, "valences": dict(model._valences)}
    return {**settings, "values": dict(model._values), "children": [spec_of(child, sources) for child in model]}


def _plant(model: "Model", tree: Mapping[str, Any], sources: Sources) -> None:
    model.dt, model.integrator, model._values = tree["dt"], tree["integrator"], values_of(model, tree["values"])
    model._valences = {str(ion): int(valence) for ion, valence in tree["valences"].items()}
    for child in tree["children"]:
        grow(model, child, sources)


def copy_into(model: "Model", original: "Model") -> None:
    _plant(model, _tree_json(original, sources := Sources()), sources)
    model._session.state, model._snapshots = original._session.state, dict(original._snapshots)


def as_json(model: "Model") -> dict[str, Any]:
    tree = _tree_json(model, sources := Sources())
    snapshots = {}
    for name, one in model._snapshots.items():
        given, state = model._session.fitted(one)
        snapshots[name] = {"values": {path: dict(values) for path, (_, values) in given.items()}}
        snapshots[name]["state"] = _state_json(state)
    data = {"format": FORMAT, "version": VERSION, "model": tree, "state": _state_json(model._session.state)}
    return data | {"snapshots": snapshots, "mechanisms": sources.to_json()}


def save(model: "Model", path: PathLike) -> None:
    write_atomically(path, (_text(as_json(model)) + "\n").encode())


def _check_fit(state: State, nodes: Mapping[str, Node]) -> None:
    for node in nodes.values():
        for name in node._fields:
            if (own := state.keys.get(node._key(name))) and own.stop - own.start != node._copies(name):
                raise ValueError(
                    f"`{node._key(name)}` has {own.stop - own.start} values, and needs {node._copies(name)}"
                )
    for event in state.events:
        if not -1 <= event.order < 2**53:
            raise ValueError(f"no run can have sent {event}")
        if event.target.partition(".%")[0] not in nodes or event.instance < 0:
            raise ValueError(f"an event is on its way to `{event.target}`, which is not there")


def fill(model: "Model", data: Mapping[str, Any]) -> None:
    _plant(model, data["model"], Sources.from_json(data["mechanisms"]))
    nodes = {node.path: node for node in model._walk()}
    for node in nodes.values():
        pre = node._links["pre"] if node._kind in ("synapse", "axial") else node._links.get("pre")
        if pre is not None and pre not in nodes:
            raise ValueError(f"`{node.path}` comes from `{pre}`, which is not there")
    model._session.state = _state_from(data["state"], nodes)
    for name, one in data["snapshots"].items():
        given: dict[str, tuple[str, Mapping[str, Value]]] = {}
        for path, values in one["values"].items():
            node = nodes[path]
            given[path] = node._signature(), values_of(node, {key: values[key] for key in values if key in node})
        model._snapshots[name] = Snapshot(given, _state_from(one["state"], nodes))


def load_into(model: "Model", path: PathLike) -> None:
    source = read_source(path)
    try:
        data = json.loads(source.text)
    except (ValueError, RecursionError) as error:
        raise ModelError(f"{source.name} is not a saved model: {error}") from None
    if not isinstance(data, dict) or data.get("format") != FORMAT:
        raise ModelError(f"{source.name} is not a saved model", hint="`model.save(path)` writes one")
    if data.get("version") != VERSION:
        message = f"{source.name} is in version {data.get('version')!r} of the format, and this Ranvier reads {VERSION}"
        raise ModelError(message, hint="upgrade Ranvier")
    try:
        fill(model, data)
    except ModelError as error:
        raise ModelError(f"{source.name} cannot be loaded: {error}") from None
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError, RecursionError) as error:
        problem = f"it lacks {error}" if isinstance(error, KeyError) else str(error)
        raise ModelError(f"{source.name} is damaged: {problem}") from None


def checksum(model: "Model") -> str:
    """A default counts as given, and what is only kept because it has been recorded does not count."""
    session, sources = model._session, Sources()
    state = None if session.state is None else session.present()
    facts: list[Any] = [model.dt, model.integrator, sorted(model._valences.items())]
    recorded = set()
    for node in model._walk():
        recorded |= {node._key(f"%mirror.{name}") for name, field in node._fields.items() if field.kind == "computed"}
        known = {name: session.known(node, name) for name, field in node._fields.items() if field.kind != "computed"}
        facts.append([node.path, node._kind, node._spec(sources), dict(node._links), known])
    if state is not None:
        hidden = {key: state.value(key) for key in state.keys if ".%" in key and key not in recorded}
        facts += [state.moment.time, state.moment.steps, hidden, state.events]
    return hashlib.sha256(json.dumps([facts, sources.to_json()], sort_keys=True).encode()).hexdigest()
