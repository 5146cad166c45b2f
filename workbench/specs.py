"""A tree as plain data, from which it is copied, saved and summed up."""

import importlib
from collections.abc import Callable, Mapping
from typing import Any

from ranvier.catalogues.definition import Definition
from ranvier.catalogues.entry import Entry
from ranvier.dslc.diagnostics import ModelError, Source
from ranvier.workbench.fields import Value, checked
from ranvier.workbench.library import library_entries
from ranvier.workbench.node import KINDS, Node

# The packages whose nodes a saved model may hold, by the word before the dot in their kinds.
_PACKAGES = {"multiscale": "ranvier.workbench.multiscale"}


class Sources:
    """The mechanisms that some specs refer to, each under a name of its own."""

    def __init__(self) -> None:
        self._entries: dict[str, tuple[str, Entry]] = {}

    def put(self, label: str, entry: Entry) -> str:
        def identity(one: Entry) -> object:
            return one.definition.digest, one.globals, one.ions

        name, count = label, 1
        while identity(self._entries.setdefault(name, (label, entry))[1]) != identity(entry):
            count += 1
            name = f"{label} #{count}"
        return name

    def get(self, name: str) -> tuple[str, Entry]:
        return self._entries[name]

    def to_json(self) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for name, (label, entry) in self._entries.items():
            definition = entry.definition
            more = {
                "includes": {asked: source.text.split("\n") for asked, source in definition.includes.items()},
                "globals": dict(entry.globals),
                "ions": dict(entry.ions),
            }
            found[name] = {"label": label, "text": definition.source.text.split("\n")}
            found[name] |= {key: value for key, value in more.items() if value}
        return found

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> "Sources":
        made = cls()
        for name, one in data.items():
            label = str(one["label"])
            includes = {asked: Source(asked, "\n".join(lines)) for asked, lines in one.get("includes", {}).items()}
            entry = Entry(Definition(Source(f"{label}.mod", "\n".join(one["text"])), includes))
            built_in = library_entries().get(label.partition("/")[0])
            if built_in is not None and built_in.definition.digest == entry.definition.digest:
                entry = built_in
            if "globals" in one or "ions" in one:
                entry = entry.derive(label, one.get("globals", {}), one.get("ions", {}))
            made._entries[name] = label, entry
        return made


def spec_of(node: Node, sources: Sources) -> dict[str, Any]:
    parts = {
        "values": {name: value for name, value in node._values.items() if name in node._fields},
        "links": dict(node._links),
        "children": [spec_of(child, sources) for child in node],
    }
    return {"name": node._name, "kind": node._kind, **node._spec(sources)} | {
        key: one for key, one in parts.items() if one
    }


def values_of(node: Node, given: Mapping[str, Any]) -> dict[str, Value]:
    """As they were saved. A reversal potential that a mechanism has taken over since it was given is let through."""
    found: dict[str, Value] = {}
    for name, value in given.items():
        if (field := node._field(name)).kind == "computed":
            found[name] = checked(value, field, node._size(name), f"`{node._key(name)}`", strict=False)
        else:
            found[name] = node._check(name, value, f"`{node._key(name)}`")
    return found


def grow(parent: Node, spec: Mapping[str, Any], sources: Sources, relink: Callable[[str], str] = str) -> Node:
    """Add the tree that a spec describes. `relink` gives the new path of one that it refers to."""
    kind = spec["kind"]
    if kind not in KINDS and (package := _PACKAGES.get(kind.partition(".")[0])):
        importlib.import_module(package)
    if kind not in KINDS:
        raise ModelError(f"`{spec['name']}` is of the unknown kind `{kind}`", hint="a later Ranvier may know it")
    node = KINDS[kind]._from_spec(spec, sources)
    node._links = {str(role): relink(path) for role, path in spec.get("links", {}).items()}
    parent._attach(spec["name"], node)
    for child in spec.get("children", ()):
        grow(node, child, sources, relink)
    node._values = values_of(node, spec.get("values", {}))
    node._restructured()
    return node
