"""A MorphML <cell> with its <biophysics>. Where two values are given for one segment, the later counts."""

from collections import defaultdict
from functools import partial

from ranvier.dslc.diagnostics import nearest
from ranvier.dslc.ir.expr import Expr
from ranvier.runtime.morphology.readers import morphml
from ranvier.runtime.morphology.readers.reports import counted, line_span, warn
from ranvier.runtime.morphology.readers.xml_tree import Element
from ranvier.workbench.formats.anatomy import Places, check_lengths, divisions, of_neuroml
from ranvier.workbench.formats.currents import Law, channel
from ranvier.workbench.formats.document import single
from ranvier.workbench.formats.elements import only
from ranvier.workbench.formats.formulas import identifier
from ranvier.workbench.formats.gradients import Ruler
from ranvier.workbench.formats.library import Library
from ranvier.workbench.formats.mechanism import Mechanism
from ranvier.workbench.formats.plan import PASSIVE, AnyMechanism, Plan, Use, by_value
from ranvier.workbench.formats.version1.channels import ChannelType
from ranvier.workbench.formats.version1.pools import PoolType, fill_pools
from ranvier.workbench.formats.version1.units import number, units_of
from ranvier.workbench.gates.channel import Channel

# By tag, in both of its spellings: the keyword of a decor, and its unit.
_PASSIVE = {
    **dict.fromkeys(["spec_capacitance", "specificCapacitance"], ("cm", "uF_per_cm2")),
    **dict.fromkeys(["spec_axial_resistance", "specificAxialResistance"], ("rL", "ohm_cm")),
    **dict.fromkeys(["init_memb_potential", "initialMembPotential"], ("Vm", "mV")),
}
_PASSIVE_MARKS = ("passive_conductance", "passiveConductance")
_ION_PROPERTIES = ("ion_props", "ionProperties")

_Settings = dict[int, dict[str, float | Expr]]


class _Reader:
    def __init__(self, element: Element, root: Element, library: Library) -> None:
        only(element, "segments", "cables", "biophysics", "connectivity", "group")
        if not element.all("biophysics"):
            message = f"the cell `{element.word('name')}` has no <biophysics>"
            raise element.error(message, "`load_morphology` reads a shape alone")
        self.biophysics, self.library = single(element.all("biophysics"), "<biophysics>"), library
        only(self.biophysics, "mechanism", *_PASSIVE, *_ION_PROPERTIES)
        self.units = units_of(self.biophysics)
        cell = morphml.read_cell(element, root)
        self.anatomy = of_neuroml(cell, element.word("name"), element)
        members: dict[int, list[int]] = defaultdict(list)
        for place, segment in enumerate(cell.segments):
            if "cable" in segment.element.attributes:
                members[segment.element.whole_number("cable")].append(place)
        cables = [(each, divisions(each)) for block in element.all("cables") for each in block.all("cable")]
        self.anatomy.divide((members[each.whole_number("id")], count) for each, count in cables if count)
        check_lengths(self.anatomy, cell)
        self.rulers = {
            each.word("name"): Ruler(each, self.anatomy.groups.get(group.word("name"), frozenset()))
            for block in element.all("cables")
            for group in block.all("cablegroup")
            for each in group.all("inhomogeneous_param")
        }
        self.plan = Plan(identifier(element.word("name")), line_span(element.source, element.line), self.anatomy)
        self.settings: dict[str, _Settings] = defaultdict(lambda: defaultdict(dict))
        self.written: dict[str, str] = {}
        self.bare: dict[str, Element] = {}
        self.reversals: dict[str, dict[int, float]] = defaultdict(dict)

    def _places(self, element: Element) -> Places:
        groups = [self.anatomy.group(group.text, group) for group in element.all("group")]
        return groups[0].union(*groups[1:]) if groups else self.anatomy.everywhere

    def _parameters(self, element: Element, *others: str) -> list[tuple[Element, Places]]:
        only(element, "parameter", *others)
        for each in element.all("parameter"):
            only(each, "group")
        return [(each, self._places(each if each.all("group") else element)) for each in element.all("parameter")]

    def passive(self, element: Element) -> None:
        keyword, unit = _PASSIVE[element.name]
        for each, places in self._parameters(element):
            value = number(each, "value", getattr(self.units, unit))
            self.plan.set(keyword, places, value, line_span(each.source, each.line))

    def ion(self, element: Element) -> None:
        ion, sides = element.word("name"), {"conc_i": "int_con", "conc_e": "ext_con"}
        for each, places in self._parameters(element):
            if (name := each.word("name")) == "e":
                self.reversals[ion] |= dict.fromkeys(places, number(each, "value", self.units.mV))
            elif name in sides:
                value = number(each, "value", self.units.mM)
                self.plan.set(sides[name], places, value, line_span(each.source, each.line), identifier(ion))
            else:
                raise each.error(f"an ion has no parameter `{name}`", nearest(name, ["e", *sides]))

    def _found(self, element: Element) -> AnyMechanism:
        """A passive conductance needs no file."""
        name = element.word("name")
        if any(element.attributes.get(key) in ("true", "1") for key in _PASSIVE_MARKS) and not self.library.get(name):
            self.bare[identifier(name)] = element
            return Channel(identifier(name), e=0.0, title=f"{identifier(name)}, a passive conductance")
        found = self.library.need(name, partial(line_span, element.source, element.line))
        if isinstance(found, Mechanism) and found.kind != "pool":
            raise element.error(f"`{name}` is a {found.kind}, which is not supported in <biophysics>")
        return found

    def _setting(self, element: Element, used: AnyMechanism) -> dict[str, float | Expr]:
        name, known = element.word("name"), used._entry.description.parameters
        if isinstance(used, PoolType) and (setting := used._setting(element)):
            return dict([setting])
        if name == "gmax" and isinstance(used, PoolType):
            return {}  # neuroConstruct gives every mechanism a density, which means nothing to a pool.
        if name == "gmax" and "gbar" in known:
            # neuroConstruct writes a negative density where it only means to set other parameters.
            return {"gbar": gbar} if (gbar := number(element, "value", self.units.S_per_cm2)) >= 0 else {}
        if name in ("e", "erev") and "e" in known:
            return {"e": number(element, "value", self.units.mV)}
        if isinstance(used, ChannelType) and name in used._parameters:
            return {own: number(element, "value")} if (own := used._parameters[name]) in known else {}
        if name not in known or isinstance(used, ChannelType | PoolType):
            raise element.error(f"`{used.name}` has no parameter `{name}`")
        return {name: number(element, "value")}

    def _gradient(self, element: Element, used: AnyMechanism) -> Expr:
        only(element, "group", "inhomogeneous_value")
        if element.word("name") != "gmax" or not isinstance(used, Channel):
            raise element.error(f"a non-uniform `{element.word('name')}` is not supported", "only `gmax` can vary")
        if not element.all("inhomogeneous_value"):
            raise element.error("<variable_parameter> needs an <inhomogeneous_value>")
        value = single(element.all("inhomogeneous_value"), "<inhomogeneous_value>")
        if (name := value.word("param_name")) not in self.rulers:
            raise value.error(f"no <inhomogeneous_param> is called `{name}`", nearest(name, self.rulers))
        return self.rulers[name].formula(value, self.anatomy, self._places(element))

    def mechanism(self, element: Element) -> None:
        name = identifier(element.word("name"))
        if (first := self.written.setdefault(name, element.word("name"))) != element.word("name"):
            raise element.error(f"`{first}` and `{element.word('name')}` differ only in their signs", "rename one")
        used = self.plan.mechanisms[name] = self.plan.mechanisms.get(name) or self._found(element)
        changes = []
        for each, places in self._parameters(element, "group", "variable_parameter"):
            if each.word("name") == "inject":
                self.plan.injected |= dict.fromkeys(places, number(each, "value", self.units.nA))
            else:
                changes.append((places, self._setting(each, used)))
        changes += [(self._places(e), {"gbar": self._gradient(e, used)}) for e in element.all("variable_parameter")]
        if not changes or element.all("group"):
            changes.append((self._places(element), {}))
        for places, values in changes:
            for place in places:
                self.settings[name][place] |= values

    def _pool(self, name: str, pool: PoolType) -> None:
        ion, settings = pool._pool.ion, self.settings[name]
        self.plan.valences[ion] = pool._pool.valence
        for place in self.anatomy.spheres & settings.keys() if pool._pool.filling == "shell" else ():
            settings[place]["spherical"] = 1.0

    def _reversal(self, name: str, used: ChannelType) -> None:
        """Where a pool changes the ion's concentration, a channel that is not fixed follows its Nernst potential."""
        self.plan.valences = used._valences | self.plan.valences
        if used._fixed or used._species is None:
            return
        pools = [
            key
            for key, each in self.plan.mechanisms.items()
            if isinstance(each, Mechanism) and each.ion == used._species
        ]
        pooled = {place for key in pools for place in self.settings[key]} & self.settings[name].keys()
        for place, value in self.reversals[used._species].items():
            if place in self.settings[name]:
                self.settings[name][place].setdefault("e", value)
        if not pooled:
            return
        other = name if len(pooled) == len(self.settings[name]) else f"{name}_nernst"
        law = Law("nernst", used._species, self.plan.valences.get(used._species, 2))
        gbar = used._entry.description.parameters["gbar"].default
        self.plan.mechanisms[other] = channel(other, used.open_fraction, law, f"{name}, a ChannelML channel", gbar)
        for place in pooled:
            values = self.settings[name].pop(place)
            self.settings[other][place] = {key: value for key, value in values.items() if key != "e"}

    def _complete(self, name: str, element: Element) -> None:
        """A passive conductance that has no file has no defaults."""
        settings, hint = self.settings[name], "give it wherever the mechanism is, or pass its file in `mechanisms=`"
        if any("gbar" not in values for values in settings.values()):
            raise element.error(f"`{name}` has no `gmax` on some segments", hint)
        if bare := [place for place, values in settings.items() if "e" not in values]:
            message = f"`{name}` has no `e` on {counted(len(bare), 'segment')}, so the initial voltage is used"
            warn(message, line_span(element.source, element.line), hint)
        for place in bare:
            settings[place]["e"] = self.plan.properties["Vm", ""].get(place, PASSIVE["Vm"][0])

    def finish(self) -> Plan:
        for name, element in self.bare.items():
            self._complete(name, element)
        for name, used in self.plan.mechanisms.items():
            if isinstance(used, PoolType):
                self._pool(name, used)
        fill_pools(self.plan)
        for name, used in list(self.plan.mechanisms.items()):
            if isinstance(used, ChannelType):
                self._reversal(name, used)
        for name, settings in self.settings.items():
            for items, places in by_value({place: tuple(sorted(each.items())) for place, each in settings.items()}):
                values = {key: self.units.S_per_cm2 if isinstance(value, Expr) else value for key, value in items}
                self.plan.uses.append(Use(name, places, values, {key: v for key, v in items if isinstance(v, Expr)}))
        return self.plan


def read_cell(element: Element, root: Element, library: Library) -> Plan:
    reader = _Reader(element, root, library)
    for each in reader.biophysics.children:
        if each.name == "mechanism":
            reader.mechanism(each)
        elif each.name in _PASSIVE:
            reader.passive(each)
        elif each.name in _ION_PROPERTIES:
            reader.ion(each)
    return reader.finish()
