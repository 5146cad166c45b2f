"""A model as text: its tree for people, and its settings as Python."""

import math
import textwrap
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

from ranvier.workbench.fields import Value
from ranvier.workbench.node import Node

if TYPE_CHECKING:
    from ranvier.workbench.model import Model

_WIDTH = 118
_MOST_CHILDREN = 24


def _shown(value: Value, unit: str) -> str:
    low, high = (min(value), max(value)) if isinstance(value, tuple) else (value, value)
    text = "?" if math.isnan(low) else f"{low:.6g}" if low == high else f"{low:.4g}..{high:.4g}"
    return f"{text} {unit}".rstrip()


def _numbers(node: Node) -> str:
    """Nothing is built or compiled for the sake of printing. A no-break space keeps each number with its unit."""
    found = []
    for name, field in node._fields.items():
        if field.kind != "computed" and (value := node._model._session.known(node, name)) is not None:
            found.append(f"{name}={_shown(value, field.unit)}".replace(" ", "\xa0"))
    return ", ".join(found)


def _lines(node: Node, lead: str, indent: str) -> Iterator[str]:
    children, numbers = list(node), _numbers(node)
    head = f"{node.path if not lead else node._name} ({node._summary()})" if node._name else node._summary()
    more = indent + ("│  " if children else "   ")
    for line in textwrap.wrap(
        f"{head}: {numbers}" if numbers else head, _WIDTH, initial_indent=lead, subsequent_indent=more
    ):
        yield line.replace("\xa0", " ")
    hidden = len(children) - _MOST_CHILDREN
    for k, child in enumerate(children):
        if k == len(children) - 1:
            yield from _lines(child, f"{indent}└─ ", f"{indent}   ")
        elif k < _MOST_CHILDREN - 1 or hidden < 2:
            yield from _lines(child, f"{indent}├─ ", f"{indent}│  ")
        elif k == _MOST_CHILDREN:
            yield f"{indent}├─ ... {hidden} more"


def tree_text(node: Node) -> str:
    if node._parent is None and node._name:
        return f"<{node._name}, removed from its model>"
    return "\n".join(_lines(node, "", ""))


def settings_as_python(model: "Model", before: Mapping[str, tuple[str, Mapping[str, Value]]]) -> str:
    lines = [f"model.dt = {model.dt!r}", f'model.integrator = "{model.integrator}"']
    for node in model._walk():
        old = before.get(node.path, ("", {}))[1]
        for name, field in node._fields.items():
            if field.kind == "parameter" or (field.kind == "state" and name in node._values):
                value = node._given(name)
                if value != old.get(name, field.default) and value == value:
                    shown = list(value) if isinstance(value, tuple) else value
                    lines.append(f'model.set("{node._key(name)}", {shown!r})' + f"  # {field.unit}" * bool(field.unit))
    return "\n".join(lines) + "\n"
