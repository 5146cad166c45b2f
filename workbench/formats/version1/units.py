"""NeuroML 1 writes bare numbers, in one of two systems of units."""

from typing import NamedTuple

from ranvier.dslc.diagnostics import nearest
from ranvier.runtime.morphology.readers.xml_tree import Element
from ranvier.workbench.formats.formulas import parsed

_LARGEST = 1e100


class Units(NamedTuple):
    """The size of each of a file's units, in the unit after which its field is named."""

    mV: float
    ms: float
    mM: float
    um: float
    uS: float
    nA: float
    S_per_cm2: float
    uF_per_cm2: float
    ohm_cm: float


_SYSTEMS = {
    "SI Units": Units(1e3, 1e3, 1.0, 1e6, 1e6, 1e9, 1e-4, 100.0, 100.0),
    "Physiological Units": Units(1.0, 1.0, 1e6, 1e4, 1e3, 1e3, 1e-3, 1.0, 1e3),
}


def units_of(element: Element) -> Units:
    if (name := element.word("units")) not in _SYSTEMS:
        raise element.error(f"`{name[:40]}` is not a system of units", nearest(name, _SYSTEMS))
    return _SYSTEMS[name]


def states(element: Element, name: str) -> bool:
    return name in element.attributes or element.first(name) is not None


def number(element: Element, name: str, unit: float = 1.0, positive: bool = False) -> float:
    """An attribute, or as older files have it, the text of a child. MOOSE's files may write a product."""
    if name not in element.attributes and (child := element.first(name)):
        element = Element(child.source, child.line, element.name, {name: child.text})
    if "*" in element.word(name) and (tree := parsed(element.word(name), element)).op == "const":
        element = Element(element.source, element.line, element.name, {name: repr(tree.value)})
    value = element.number(name, -_LARGEST, _LARGEST)
    if positive and value <= 0:
        raise element.error(f"`{name}` must be positive, not {value:g}")
    return float(f"{value * unit:.15g}")
