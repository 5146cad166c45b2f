"""Read ACC, Arbor's format for decors, labels, morphologies and whole cells."""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from ranvier.dslc.diagnostics import ModelError, Source, nearest
from ranvier.runtime import units as U
from ranvier.runtime.cable import properties
from ranvier.runtime.cable.cell import cable_cell
from ranvier.runtime.cable.decor import Painted, Placed, decor
from ranvier.runtime.cable.mechanisms import density, junction, mechanism, scaled_mechanism, synapse, voltage_process
from ranvier.runtime.cable.properties import IONIC, Property
from ranvier.runtime.cable.stimuli import i_clamp, threshold_detector
from ranvier.runtime.morphology.expressions import LABEL_SORTS, from_node
from ranvier.runtime.morphology.labels import label_dict
from ranvier.runtime.morphology.morphology import morphology
from ranvier.runtime.morphology.policies import cv_policy
from ranvier.runtime.morphology.primitives import mnpos, mpoint
from ranvier.runtime.morphology.sexpr import Atom, Group, Node, read_one
from ranvier.runtime.morphology.tree import segment_tree

Component = morphology | label_dict | decor | cable_cell

VERSIONS = ("0.10-dev", "0.9-dev", "0.1-dev")
PROPERTIES: dict[str, Any] = {
    "membrane-potential": properties.membrane_potential,
    "membrane-capacitance": properties.membrane_capacitance,
    "axial-resistivity": properties.axial_resistivity,
    "temperature-kelvin": properties.temperature,
    "ion-internal-concentration": properties.int_concentration,
    "ion-external-concentration": properties.ext_concentration,
    "ion-reversal-potential": properties.reversal_potential,
    "ion-diffusivity": properties.ion_diffusivity,
}
USES: dict[str, Any] = {
    "density": density,
    "voltage-process": voltage_process,
    "synapse": synapse,
    "junction": junction,
}
METHOD = "ion-reversal-potential-method"

_T = TypeVar("_T")


@contextmanager
def _at(node: Node) -> Iterator[None]:
    """Gives a place to the errors of the classes that are made from a node."""
    try:
        yield
    except ModelError as error:
        message, _, hint = str(error).partition("\n  help: ")
        raise ModelError(message, node.span, hint or None) from None


def _form(node: Node, *heads: str) -> tuple[str, list[Node]]:
    if isinstance(node, Group) and node.head in heads:
        return str(node.head), node.items[1:]
    if isinstance(node, Group) and node.head is not None:
        raise ModelError(f"`{node.head}` cannot stand here", node.items[0].span, nearest(node.head, heads))
    raise ModelError(f"expected {' or '.join(f'`({head} ...)`' for head in heads)}", node.span)


def _shaped(node: Node, shape: str) -> list[Node]:
    """The arguments of a form like `head a b [c]` or `head a b...`, or of `_ a b`, which has no head."""
    head, *words = shape.split()
    items = _form(node, head)[1] if head != "_" else node.items if isinstance(node, Group) else []
    least = sum(not word.startswith("[") for word in words)
    if len(items) < least or (len(items) > len(words) and "..." not in shape):
        raise ModelError(f"expected `({shape.removeprefix('_ ')})`", node.span)
    return items


def _atom(node: Node, what: str, *kinds: str) -> Any:
    if not isinstance(node, Atom) or node.kind not in kinds:
        raise ModelError(f"expected {what}", node.span)
    return node.value


def _real(node: Node) -> float:
    return float(_atom(node, "a number", "integer", "real"))


def _integer(node: Node) -> int:
    if abs(number := int(_atom(node, "a whole number", "integer"))) >= 2**31:
        raise ModelError("this number is too large", node.span)
    return number


def _string(node: Node) -> str:
    return str(_atom(node, "a name in double quotes", "string"))


def _expression(node: Node, sort: str) -> str:
    return str(from_node(node, (sort,)))


def _settings(nodes: list[Node], read: Callable[[Node], _T]) -> dict[str, _T]:
    found: dict[str, _T] = {}
    for node in nodes:
        key, value = _shaped(node, '_ "parameter" value')
        if (name := _string(key)) in found:
            raise ModelError(f"`{name}` is given twice", key.span)
        found[name] = read(value)
    return found


def _mechanism(node: Node) -> mechanism:
    first, *rest = _shaped(node, 'mechanism "name" [parameters...]')
    name, values = _string(first), _settings(rest, _real)
    with _at(first):
        return mechanism(name, values)


def _use(node: Node, head: str) -> Any:
    return USES[head](_mechanism(_shaped(node, f"{head} mechanism")[0]))


def _property(node: Node, head: str) -> Property:
    kind = PROPERTIES[head]
    items = _shaped(node, f'{head} "ion" value [scale]' if kind in IONIC else f"{head} value [scale]")
    ion = [_string(items.pop(0))] if kind in IONIC else []
    value, scale = _real(items[0]), from_node(items[1], ("iexpr",)) if items[1:] else None
    if scale and scale.steps[-1].name == "scalar":
        value, scale = value * float(scale.steps[-1].arguments[0] or 0), None
    with _at(node):
        made: Property = kind(*ion, value * kind._unit if scale is None else (value * kind._unit, str(scale)))
    return made


def _painted(node: Node) -> Painted | Property:
    head, _ = _form(node, "density", "voltage-process", "scaled-mechanism", *PROPERTIES)
    if head == "scaled-mechanism":
        first, *rest = _shaped(node, "scaled-mechanism density [scales...]")
        return scaled_mechanism(_use(first, "density"), _settings(rest, lambda scale: _expression(scale, "iexpr")))
    return _property(node, head) if head in PROPERTIES else _use(node, head)


def _clamp(node: Node) -> i_clamp:
    envelope, frequency, phase = _shaped(node, "current-clamp envelope frequency phase")
    head, items = _form(envelope, "envelope", "envelope-pulse")
    if head == "envelope":
        corners = [_shaped(item, "_ time current") for item in items]
        given: list[Any] = [[(_real(time) * U.ms, _real(current) * U.nA) for time, current in corners]]
    else:
        items = _shaped(envelope, "envelope-pulse start duration current")
        given = [_real(item) * unit for item, unit in zip(items, (U.ms, U.ms, U.nA), strict=True)]
    sine = {"frequency": _real(frequency) * U.kHz, "phase": _real(phase) * U.rad}
    with _at(envelope):
        return i_clamp(*given, **sine)


def _placed(node: Node) -> Placed:
    head, _ = _form(node, "synapse", "junction", "threshold-detector", "current-clamp")
    if head == "threshold-detector":
        return threshold_detector(_real(_shaped(node, "threshold-detector voltage")[0]) * U.mV)
    return _clamp(node) if head == "current-clamp" else _use(node, head)


def _default(made: decor, node: Node) -> None:
    head, _ = _form(node, METHOD, *PROPERTIES)
    if head == METHOD:
        ion, method = _shaped(node, f'{METHOD} "ion" mechanism')
        made.set_ion(_string(ion), method=_mechanism(method))
    else:
        one = _property(node, head)
        with _at(node):
            made._defaults |= properties.unscaled(iter([one]))


def _decor(nodes: list[Node]) -> decor:
    made = decor()
    for node in nodes:
        head, _ = _form(node, "default", "paint", "place")
        if head == "default":
            _default(made, _shaped(node, "default property")[0])
        elif head == "paint":
            region, what = _shaped(node, "paint region item")
            made.paint(_expression(region, "region"), _painted(what))
        else:
            item = _placed(_shaped(node, 'place locset item ["label"]')[1])
            at, _, *label = _shaped(
                node, "place locset item " + ('["label"]' if isinstance(item, i_clamp) else '"label"')
            )
            made.place(_expression(at, "locset"), item, *map(_string, label))
    return made


def _labels(nodes: list[Node]) -> label_dict:
    made = label_dict()
    for node in nodes:
        head, _ = _form(node, *(f"{sort}-def" for sort in LABEL_SORTS))
        key, definition = _shaped(node, f'{head} "name" definition')
        name, text = _string(key), _expression(definition, head.removesuffix("-def"))
        if made.get(name, text) != text:
            raise ModelError(f"the label `{name}` already has another definition", key.span)
        made[name] = text
    return made


def _point(node: Node) -> mpoint:
    point = mpoint([_real(item) for item in _shaped(node, "point x y z radius")])
    if point.radius < 0:
        raise ModelError("a radius cannot be negative", node.span)
    return point


def _morphology(nodes: list[Node]) -> morphology:
    """Segments are numbered anew in the order of their ids, which matters only if those have gaps."""
    last, parents = {-1: -1}, Counter[int]()
    segments: dict[int, tuple[int, mpoint, mpoint, int]] = {}
    places = {}
    for node in nodes:
        own, above, *items = _shaped(node, "branch id parent segments...")
        if (branch := _integer(own)) in last or branch < 0:
            raise ModelError("a branch needs an id of its own, from 0 up", own.span)
        if (parent := _integer(above)) not in last:
            raise ModelError(f"no branch {parent} comes before this one", above.span, "a root's parent is -1")
        last[branch], places[parent] = last[parent], above.span
        parents[parent] += 1
        for item in items:
            key, prox, dist, tag = _shaped(item, "segment id point point tag")
            if (number := _integer(key)) in segments or number <= last[branch]:
                raise ModelError("a segment needs an id of its own, from 0 up and above its parent's", key.span)
            segments[number], last[branch] = (last[branch], _point(prox), _point(dist), _integer(tag)), number
    for parent in (parent for parent, children in parents.items() if children == 1 and parent >= 0):
        raise ModelError(f"this is the only child of branch {parent}", places[parent], "make the two one branch")
    tree, numbers = segment_tree(), {-1: mnpos}
    for number, (parent, *rest) in sorted(segments.items()):
        numbers[number] = tree.append(numbers[parent], *rest)  # type: ignore[call-overload]
    return morphology(tree)


_PARTS: dict[str, Callable[[list[Node]], Any]] = {"morphology": _morphology, "decor": _decor, "label-dict": _labels}


def _cell(whole: Node, nodes: list[Node]) -> cable_cell:
    parts: dict[str, Any] = {}
    for node in nodes:
        head, items = _form(node, *_PARTS, "cv-policy")
        if head in parts:
            raise ModelError(f"the cell already has a `{head}`", node.span)
        if head == "cv-policy":
            parts[head] = cv_policy(_expression(_shaped(node, "cv-policy policy")[0], "policy"))
        else:
            parts[head] = _PARTS[head](items)
    for missing in sorted({"morphology", "decor"} - parts.keys()):
        raise ModelError(f"this cell has no `{missing}`", whole.span)
    with _at(whole):
        return cable_cell(parts["morphology"], parts["decor"], parts.get("label-dict"), parts.get("cv-policy"))


def read_component(source: Source) -> Component:
    meta, body = _shaped(read_one(source), "arbor-component meta-data component")
    (version,) = _shaped(_shaped(meta, "meta-data version")[0], 'version "name"')
    if _string(version) not in VERSIONS:
        raise ModelError("this version of ACC is not known", version.span, f"Ranvier reads {', '.join(VERSIONS)}")
    head, items = _form(body, *_PARTS, "cable-cell")
    return _cell(body, items) if head == "cable-cell" else _PARTS[head](items)
