"""The channels, concentration models and synapses of NeuroML 2."""

import re
from collections.abc import Callable, Iterator, Mapping

from ranvier.runtime.morphology.readers.xml_tree import Element
from ranvier.workbench.formats.currents import Law, channel
from ranvier.workbench.formats.document import Document
from ranvier.workbench.formats.elements import located
from ranvier.workbench.formats.formulas import identifier
from ranvier.workbench.formats.lems.component import Component, Scope, Value
from ranvier.workbench.formats.lems.core import CORE
from ranvier.workbench.formats.lems.measures import NONE, ZERO_CELSIUS, dimension
from ranvier.workbench.formats.lems.types import Assignments
from ranvier.workbench.formats.mechanism import IONS, Dynamics, Mechanism, State, area, peer_voltage, weight
from ranvier.workbench.gates.channel import Channel
from ranvier.workbench.gates.expression import Expression, Symbol, lifted, where
from ranvier.workbench.gates.symbols import Input, Parameter, celsius, inside, outside, v

_UNSUPPORTED_KINDS = {"channel": "ionChannel", "concentration model": "ConcentrationModel", "synapse": "Synapse"}


def kind_of(document: Document, element: Element) -> str | None:
    """Whether a top-level element is a channel, a concentration model or a synapse, even one that is not supported."""
    if element.name == "ComponentType" or "id" not in element.attributes:
        return None
    family = document.family(element)
    if family in CORE:
        return CORE[family].kind if CORE[family].kind in _UNSUPPORTED_KINDS else None
    if family.endswith("FiringSynapse"):  # an input that holds a synapse
        return None
    kinds = (kind for kind, word in _UNSUPPORTED_KINDS.items() if re.search(word, f"{family} {element.name}", re.I))
    return next(kinds, None)


def _root(document: Document, element: Element, kind: str, given: Mapping[str, Value]) -> Component:
    shared = {
        "v": Value(v, dimension("voltage")),
        "temperature": Value(celsius + ZERO_CELSIUS, dimension("temperature")),
    }
    for ion, suffix in (("ca", ""), ("ca2", "2")):
        shared[f"caConc{suffix}"] = Value(inside(ion), dimension("concentration"))
        shared[f"caConcExt{suffix}"] = Value(outside(ion), dimension("concentration"))
    root = Component(element, Scope(document, shared | dict(given), adjustable=kind != "channel"))
    if root.type.kind != kind:
        raise element.error(f"`{element.word('id')}` is a {root.type.kind}, and a {kind} is needed")
    for part in root.with_descendants():
        flow = part.type.dynamics
        if (flow.on_event and kind != "synapse") or (flow.on_condition and kind == "channel"):
            raise part.element.error(f"`{part.type.name}` has events or conditions, which a {kind} does not support")
    return root


def _title(element: Element, root: Component) -> str:
    return f"{identifier(element.word('id'))}, a NeuroML 2 {root.type.name}"


def _assigned(part: Component, assignments: Assignments) -> Iterator[tuple[Symbol, Expression]]:
    for name, formula in assignments:
        state, size = part.value(name)
        assert isinstance(state, Symbol)
        yield state, part.evaluate(formula, size).expression


def _resets(root: Component) -> Iterator[tuple[Symbol, Expression]]:
    for part in root.with_descendants():
        for test, assignments in part.type.dynamics.on_condition:
            condition, changes = part.evaluate(test).expression, list(_assigned(part, assignments))
            # One that changes the test goes last, so that the test holds for all.
            changes.sort(key=lambda change: change[0].name in condition._symbols)
            if sum(state.name in condition._symbols for state, _ in changes) > 1 or any(
                other.name in value._symbols for state, value in changes for other, _ in changes if other is not state
            ):
                raise (test.element or part.element).error(
                    "assignments that depend on one another are not supported here"
                )
            yield from ((state, where(condition, value, state)) for state, value in changes)


def read_channel(document: Document, element: Element, name: str, law: Law | None = None) -> Channel:
    """With no law, it is ohmic, and carries its `species` at that ion's reversal potential or else at `e`."""
    with located(element):
        root = _root(
            document, element, "channel", {"vShift": Value(Parameter("vShift", 0.0, "mV"), dimension("voltage"))}
        )
        opened = root.exposure("fopen", "none").expression
        root.scope.finish()
        if law is None:
            species = element.attributes.get("species")
            law = Law("ion", species) if species in IONS else Law("ohmic", None)
        return channel(name, opened, law, _title(element, root))


def read_pool(document: Document, element: Element, name: str, ion: str | None = None) -> Mechanism:
    """It starts from the concentrations that the cell gives its ion."""
    ion = identifier(ion or element.attributes.get("ion") or element.attributes.get("species", "ca"))
    size = dimension("concentration")
    starts = {
        "initialConcentration": Symbol(f"{ion}i_start", "mM"),
        "initialExtConcentration": Symbol(f"{ion}o_start", "mM"),
    }
    with located(element):
        flow = document.type_of(element).dynamics
        changed = {*flow.rates, *(name for _, assignments in flow.on_condition for name, _ in assignments)}
        changed |= {name for name, start in flow.starts.items() if start.text.strip() != "initialExtConcentration"}
        inner: Expression = State(f"{ion}i", "mM")
        outer = State(f"{ion}o", "mM") if "extConcentration" in changed else outside(ion)
        given = {key: Value(symbol, size) for key, symbol in starts.items()}
        given["surfaceArea"] = Value(area, dimension("area"))
        for suffix, source in (("", ion), ("2", "ca2")):
            given[f"iCa{suffix}"] = Value(-0.01 * Input(f"i{source}", "mA/cm2", source) * area, dimension("current"))
        if ion == "ca":
            given |= {"caConc": Value(inner, size), "caConcExt": Value(outer, size)}
        root = _root(document, element, "concentration model", given)
        if "concentration" not in flow.states:
            raise element.error(f"`{root.type.name}` has no <StateVariable> `concentration`, which is not supported")
        for variable, symbol in (("concentration", inner), ("extConcentration", outer)):
            root.values[variable] = Value(symbol, size)
            if isinstance(symbol, State):
                root.scope.unfinished.append((root, variable, symbol))
        resets = list(_resets(root))
        states = root.scope.finish()
        kept = list(zip(starts.values(), (inner, outer), strict=True))
        used = Dynamics(states, resets=resets).symbols
        dynamics = Dynamics(states, kept=[pair for pair in kept if pair[0].name in used], resets=resets)
        return Mechanism(name, "pool", _title(element, root), dynamics, ion)


def _synapse_dynamics(root: Component) -> Dynamics:
    current = -root.exposure("i", "current").expression
    events = [pair for part in root.with_descendants() for pair in _assigned(part, part.type.dynamics.on_event)]
    resets = list(_resets(root))
    return Dynamics(root.scope.finish(), current, (), events, resets)


def read_synapse(document: Document, element: Element, name: str) -> Mechanism:
    """A connection's weight is a pure number that scales it."""
    with located(element):
        spiking = bool(document.type_of(element).dynamics.on_event)
        given = {"weight": Value(weight if spiking else lifted(1.0), NONE)}
        if not spiking:
            given["peer/v"] = Value(peer_voltage, dimension("voltage"))
        root = _root(document, element, "synapse", given)
        dynamics = _synapse_dynamics(root)
        if "weight" in Dynamics(dynamics.states, dynamics.current, resets=dynamics.resets).symbols:
            raise element.error(f"`{root.type.name}` reads `weight` outside <OnEvent>, which is not supported")
        joined = not spiking and any(each.select == "peer/v" for each in root.type.dynamics.derived.values())
        return Mechanism(name, "junction" if joined else "synapse", _title(element, root), dynamics)


READERS: dict[str, Callable[[Document, Element, str], Channel | Mechanism]] = {
    "channel": read_channel,
    "concentration model": read_pool,
    "synapse": read_synapse,
}
