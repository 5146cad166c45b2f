"""A ComponentType: what its components take, and the equations that they follow."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from ranvier.runtime.morphology.readers.xml_tree import Element
from ranvier.workbench.formats.elements import only
from ranvier.workbench.formats.lems.measures import Dimension, declared_dimension, quantity


class Formula(NamedTuple):
    """`element` is where a file states it. A formula of a core type has none."""

    text: str
    element: Element | None = None


class Derived(NamedTuple):
    """The first case whose condition holds, or else what `select` picks from the children."""

    cases: Sequence[tuple[Formula | None, Formula]] = ()
    select: str = ""
    reduce: str = ""
    dimension: Dimension | None = None
    element: Element | None = None


Assignments = Sequence[tuple[str, Formula]]


@dataclass(frozen=True)
class Dynamics:
    """`form` names the gate that stands for the state of a core type, if one does."""

    derived: Mapping[str, Derived] = field(default_factory=dict)
    states: Mapping[str, Dimension] = field(default_factory=dict)
    rates: Mapping[str, Formula] = field(default_factory=dict)
    starts: Mapping[str, Formula] = field(default_factory=dict)
    on_event: Assignments = ()
    on_condition: Sequence[tuple[Formula, Assignments]] = ()
    exposed: Mapping[str, str] = field(default_factory=dict)
    form: str = ""


@dataclass(frozen=True)
class Type:
    """`child` maps a tag to the kind that it holds. `children` maps a kind to the name of the list that gathers it."""

    name: str
    kind: str
    parameters: Mapping[str, Dimension] = field(default_factory=dict)
    constants: Mapping[str, tuple[float, Dimension]] = field(default_factory=dict)
    derived: Mapping[str, Derived] = field(default_factory=dict)
    texts: frozenset[str] = frozenset()
    child: Mapping[str, str] = field(default_factory=dict)
    children: Mapping[str, str] = field(default_factory=dict)
    dynamics: Dynamics = field(default_factory=Dynamics)


def _formula(element: Element, attribute: str = "value") -> Formula:
    return Formula(element.word(attribute), element)


def _derived(element: Element) -> Derived:
    wanted = declared_dimension(element) if "dimension" in element.attributes else None
    if element.name == "ConditionalDerivedVariable":
        only(element, "Case")
        cases = [
            (_formula(case, "condition") if "condition" in case.attributes else None, _formula(case))
            for case in element.all("Case")
        ]
        if not cases or sum(condition is None for condition, _ in cases) > 1:
            raise element.error(f"`{element.word('name')}` needs a <Case>, and at most one without a condition")
        return Derived(sorted(cases, key=lambda case: case[0] is None), dimension=wanted, element=element)
    if "select" in element.attributes:
        return Derived((), element.word("select"), element.attributes.get("reduce", ""), wanted, element)
    return Derived([(None, _formula(element))], dimension=wanted, element=element)


def _assignments(element: Element, states: Mapping[str, Dimension], tag: str = "StateAssignment") -> Assignments:
    for each in element.all(tag):
        if each.word("variable") not in states:
            raise each.error(f"`{each.word('variable')}` is not a <StateVariable>")
    return [(each.word("variable"), _formula(each)) for each in element.all(tag)]


def _once(pairs: Assignments) -> dict[str, Formula]:
    found: dict[str, Formula] = {}
    for name, formula in pairs:
        if found.setdefault(name, formula) is not formula and formula.element:
            raise formula.element.error(f"`{name}` has a second <{formula.element.name}>")
    return found


def _check_names(elements: Sequence[Element]) -> None:
    seen: dict[str, Element] = {}
    for element in elements:
        if (first := seen.setdefault(element.word("name"), element)) is not element:
            raise element.error(f"the name `{element.word('name')}` is repeated: line {first.line} has it too")


def _dynamics(element: Element) -> Dynamics:
    handlers = ("OnStart", "OnEvent", "OnCondition")
    only(element, "DerivedVariable", "ConditionalDerivedVariable", "StateVariable", "TimeDerivative", *handlers)
    variables = [child for child in element.children if child.name.endswith("Variable")]
    _check_names(variables)
    states = {each.word("name"): declared_dimension(each) for each in element.all("StateVariable")}
    for child in element.children:
        if child.name in handlers:
            only(child, "StateAssignment")
        if child.name == "OnEvent" and child.word("port") != "in":
            raise child.error(f"events at the port `{child.word('port')}` are not supported", "spikes arrive at `in`")
    return Dynamics(
        {each.word("name"): _derived(each) for each in variables if each.name != "StateVariable"},
        states,
        _once(_assignments(element, states, "TimeDerivative")),
        _once([pair for start in element.all("OnStart") for pair in _assignments(start, states)]),
        [pair for event in element.all("OnEvent") for pair in _assignments(event, states)],
        [(_formula(each, "test"), _assignments(each, states)) for each in element.all("OnCondition")],
        {each.word("exposure"): each.word("name") for each in variables if "exposure" in each.attributes},
    )


def extended(base: Type, element: Element) -> Type:
    """The type that a <ComponentType> defines. As in LEMS, its dynamics take the place of all of its base's."""
    declarations = ("Parameter", "Constant", "DerivedParameter")
    interfaces = ("Exposure", "Requirement", "InstanceRequirement", "EventPort")
    only(element, *declarations, *interfaces, "Property", "Fixed", "Text", "Child", "Dynamics")
    _check_names([child for child in element.children if child.name in declarations])
    parameters = {**base.parameters, **{p.word("name"): declared_dimension(p) for p in element.all("Parameter")}}
    constants = dict(base.constants)
    for each in element.children:
        if each.name == "Constant":
            wanted = declared_dimension(each)
            constants[each.word("name")] = quantity(each, "value", wanted), wanted
        elif each.name == "Fixed":
            if (name := each.word("parameter")) not in parameters:
                raise each.error(f"there is no parameter `{name}` to fix")
            constants[name] = quantity(each, "value", parameters[name]), parameters.pop(name)
        elif each.name in ("Property", "Child") and each.word("name") not in ("weight", "notes", "annotation"):
            raise each.error(f"the <{each.name}> `{each.word('name')}` of a type of your own is not supported")
    if len(blocks := element.all("Dynamics")) > 1:
        raise blocks[1].error("a <ComponentType> can have only one <Dynamics>")
    return replace(
        base,
        name=element.word("name"),
        parameters=parameters,
        constants=constants,
        derived={**base.derived, **{each.word("name"): _derived(each) for each in element.all("DerivedParameter")}},
        texts=base.texts | {each.word("name") for each in element.all("Text")},
        dynamics=_dynamics(blocks[0]) if blocks else base.dynamics,
    )
