"""A ChannelML <channel_type>. Its formulas are worked out in the file's own units."""

from collections import defaultdict
from collections.abc import Callable, Mapping

from ranvier.dslc.diagnostics import nearest
from ranvier.runtime.morphology.readers.xml_tree import Element
from ranvier.workbench.formats.document import single
from ranvier.workbench.formats.elements import located, only, only_attributes
from ranvier.workbench.formats.formulas import identifier, names_in, parsed, substituted
from ranvier.workbench.formats.mechanism import IONS, unused_name
from ranvier.workbench.formats.version1.units import Units, number
from ranvier.workbench.gates.channel import Channel
from ranvier.workbench.gates.expression import Expression, lifted
from ranvier.workbench.gates.forms import AlphaBeta, SteadyStateTau
from ranvier.workbench.gates.functions import exp, exprelr, sigmoid
from ranvier.workbench.gates.symbols import Parameter, celsius, inside, v

_SHAPES: dict[str, Callable[[Expression], Expression]] = {
    "exponential": exp,
    "sigmoid": lambda x: sigmoid(-x),
    "exp_linear": lambda x: exprelr(-x),
}
_FORMULAS = ("transition", "time_course", "steady_state")


class ChannelType(Channel):
    """`_species` is the ion that the file names. Unless it is `_fixed`, a cell decides the reversal potential."""

    _species: str | None
    _fixed: bool
    _valences: dict[str, int]
    _parameters: dict[str, str]

    def _carrying(self, ion: str) -> "ChannelType":
        """The same channel, whose current is that ion's."""
        own = self._entry.description.parameters
        title = f"{self.name}, a ChannelML channel"
        made = ChannelType(
            self.name, self.open_fraction, gbar=own["gbar"].default, e=own["e"].default, ion=ion, title=title
        )
        made._species, made._fixed, made._valences, made._parameters = (
            ion,
            self._fixed,
            self._valences,
            self._parameters,
        )
        return made


def _evaluated(element: Element, known: Mapping[str, Expression]) -> Expression:
    form = element.attributes.get("expr_form", "generic")
    if form == "generic":
        return _formula(element, "expr", known)
    if form not in _SHAPES:
        raise element.error(f"the form `{form[:40]}` is not supported", nearest(form, [*_SHAPES, "generic"]))
    if not (scale := number(element, "scale")):
        raise element.error("`scale` cannot be 0")
    return number(element, "rate") * _SHAPES[form]((known["v"] - number(element, "midpoint")) / scale)


def _formula(element: Element, attribute: str, known: Mapping[str, Expression]) -> Expression:
    tree = parsed(element.word(attribute), element)
    for name in names_in(tree):
        if name not in known:
            raise element.error(f"`{name}` is not defined", nearest(name, known))
    return substituted(tree, {name: known[name] for name in names_in(tree)})


class _Gate:
    """Its formulas may read one another by name."""

    def __init__(self, element: Element, known: Mapping[str, Expression]) -> None:
        only(element, *_FORMULAS, "closed_state", "open_state", "initialisation")
        only_attributes(element, "name", "instances")
        if len(element.all("closed_state")) != 1 or len(element.all("open_state")) != 1:
            raise element.error(
                "a kinetic scheme is not supported: a gate needs one <closed_state> and one <open_state>"
            )
        self.element, self.known = element, known
        self.closed, self.open = element.all("closed_state")[0], element.all("open_state")[0]
        self.values: dict[Element, Expression | None] = {}
        self.named: dict[str, list[Element]] = defaultdict(list)
        for each in element.children:
            if each.name in _FORMULAS:
                self.named[each.attributes.get("name", "")].append(each)

    def value(self, element: Element) -> Expression:
        if element not in self.values:
            self.values[element] = None
            read = set(names_in(parsed(element.attributes.get("expr", "0"), element))) - self.known.keys()
            with located(element):
                others = {
                    name: self.value(single(self.named[name], f"`{name}`")) for name in sorted(read & self.named.keys())
                }
                self.values[element] = _evaluated(element, {**self.known, **others})
        if (found := self.values[element]) is None:
            raise element.error(f"`{element.word('name')}` is defined by way of itself")
        return found

    def rate(self, name: str, start: Element, end: Element) -> Expression:
        """Of several transitions one way, the others only serve as terms in formulas."""
        way = (start.word("id"), end.word("id"))
        found = [each for each in self.element.all("transition") if (each.word("from"), each.word("to")) == way]
        if not found:
            hint = "a gate needs both transitions, or a <time_course> and a <steady_state>"
            raise self.element.error(f"the gate has no <transition> from `{way[0]}` to `{way[1]}`", hint)
        named = [each for each in found if each.attributes.get("name") == name]
        return self.value(single(named or found, f"the transition from `{way[0]}` to `{way[1]}`"))

    def weight(self, name: str, q10: Expression, units: Units) -> Expression:
        times, steadies, starts = map(self.element.all, ("time_course", "steady_state", "initialisation"))
        start = _formula(single(starts, "<initialisation>"), "value", self.known) if starts else None
        if not (times and steadies):
            alpha, beta = self.rate("alpha", self.closed, self.open), self.rate("beta", self.open, self.closed)
        if times or steadies:
            tau = self.value(single(times, "<time_course>")) if times else 1 / (alpha + beta)
            steady = self.value(single(steadies, "<steady_state>")) if steadies else alpha / (alpha + beta)
            gate: Expression = SteadyStateTau(name, steady, tau * (units.ms / q10), initial=start)
        else:
            gate = AlphaBeta(name, alpha * (q10 / units.ms), beta * (q10 / units.ms), initial=start)
        fraction = self.open.number("fraction", 0, 1) if "fraction" in self.open.attributes else 1.0
        return (fraction * gate) ** self.element.whole_number("instances")


def _q10s(relation: Element) -> tuple[dict[str, Expression], Expression]:
    """The factor for the rates of each gate, and that for the conductance."""
    found, scale = {gate.word("name"): lifted(1.0) for gate in relation.all("gate")}, lifted(1.0)
    for each in relation.all("q10_settings"):
        only_attributes(each, "gate", "fixed_q10", "q10_factor", "experimental_temp", "scale_max_cond")
        if "fixed_q10" in each.attributes:
            factor = lifted(number(each, "fixed_q10", positive=True))
        else:
            factor = number(each, "q10_factor", positive=True) ** ((celsius - number(each, "experimental_temp")) / 10)
        if (gate := each.attributes.get("gate")) is not None and gate not in found:
            raise each.error(f"there is no gate `{gate}`", nearest(gate, found))
        found |= dict.fromkeys(found if gate is None else [gate], factor)
        if each.attributes.get("scale_max_cond") in ("true", "yes", "1"):
            scale = factor
    return found, scale


def _relation(element: Element) -> Element:
    only(element, "parameters", "current_voltage_relation")
    if not element.all("current_voltage_relation"):
        raise element.error("<channel_type> needs a <current_voltage_relation>")
    relation = single(element.all("current_voltage_relation"), "<current_voltage_relation>")
    only(relation, "gate", "q10_settings", "offset", "conc_dependence", "conc_factor")
    only_attributes(relation, "cond_law", "ion", "default_gmax", "default_erev", "charge", "fixed_erev")
    if (law := relation.attributes.get("cond_law", "ohmic")) != "ohmic":
        raise relation.error(f"the law `{law[:40]}` is not supported")
    if element.attributes.get("density", "yes") != "yes":
        raise element.error("a channel that is not a density is not supported")
    return relation


def read_channel(element: Element, units: Units, pooled: set[str]) -> ChannelType:
    """It carries its ion if that is a usual one, or one of `pooled`."""
    with located(element):
        relation, taken = _relation(element), set[str]()
        q10s, opened = _q10s(relation)
        offset = (
            number(single(relation.all("offset"), "<offset>"), "value", units.mV) if relation.all("offset") else 0.0
        )
        known = {"v": (v - offset) / units.mV, "celsius": celsius} | {f"temp_adj_{key}": q for key, q in q10s.items()}
        names = {gate: unused_name(identifier(gate.word("name")), taken) for gate in relation.all("gate")}
        parameters, valences = {}, {}
        for block in element.all("parameters"):
            only(block, "parameter")
            for each in block.all("parameter"):
                parameters[each.word("name")] = unused_name(identifier(each.word("name")), taken)
                known[each.word("name")] = Parameter(parameters[each.word("name")], number(each, "value"))
        for each in relation.all("conc_dependence") + relation.all("conc_factor"):
            known[each.word("variable_name")] = inside(identifier(each.word("ion"))) / units.mM
        for each in (relation, *relation.children):
            if "charge" in each.attributes and "ion" in each.attributes:
                valences[identifier(each.word("ion"))] = round(each.number("charge", -9, 9))

        for gate, name in names.items():
            opened = opened * _Gate(gate, known).weight(name, q10s[gate.word("name")], units)
        for factor in relation.all("conc_factor"):
            opened = opened * _formula(factor, "expr", known)
        species, name = relation.attributes.get("ion"), identifier(element.word("name"))
        made = ChannelType(
            name,
            opened,
            gbar=number(relation, "default_gmax", units.S_per_cm2),
            e=number(relation, "default_erev", units.mV),
            ion=species if species in IONS or species in pooled else None,
            title=f"{name}, a ChannelML channel",
        )
    made._species, made._fixed = species, relation.attributes.get("fixed_erev") == "yes"
    made._valences, made._parameters = valences, parameters
    return made
