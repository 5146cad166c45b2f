"""A NeuroML 2 <cell> with its biophysical properties."""

from ranvier.dslc.diagnostics import ModelError, nearest
from ranvier.dslc.ir.expr import Expr
from ranvier.runtime.morphology.readers import neuroml2
from ranvier.runtime.morphology.readers.reports import line_span, warn
from ranvier.runtime.morphology.readers.xml_tree import Element
from ranvier.workbench.formats.anatomy import Places, check_lengths, divisions, of_neuroml
from ranvier.workbench.formats.currents import Law
from ranvier.workbench.formats.document import Document, single
from ranvier.workbench.formats.elements import REMARKS, only, only_attributes
from ranvier.workbench.formats.formulas import identifier
from ranvier.workbench.formats.gradients import Ruler, warn_of_negative
from ranvier.workbench.formats.lems.measures import quantity
from ranvier.workbench.formats.mechanism import IONS
from ranvier.workbench.formats.neuroml2_mechanisms import kind_of, read_channel, read_pool, read_synapse
from ranvier.workbench.formats.plan import Plan, Use

CELLS = ("cell", "cell2CaPools")

_UNBRANCHED = "sao864921383"
# By tag: the law, and the attributes that give the amount of the channel and anything else.
_DENSITIES = {
    "channelDensity": ("ohmic", "condDensity", "erev"),
    "channelDensityVShift": ("ohmic", "condDensity", "erev", "vShift"),
    "channelDensityNernst": ("nernst", "condDensity"),
    "channelDensityNernstCa2": ("nernst", "condDensity"),
    "channelDensityGHK": ("ghk", "permeability"),
    "channelDensityGHK2": ("ghk2", "condDensity"),
    "channelDensityNonUniform": ("ohmic", "condDensity", "erev"),
    "channelDensityNonUniformNernst": ("nernst", "condDensity"),
    "channelDensityNonUniformGHK": ("ghk", "permeability"),
    "channelPopulation": ("ohmic", "number", "erev"),
    "channelPopulationNernst": ("nernst", "number"),
}
# By attribute: its dimension, its parameter, and that parameter's value for a coherent unit and for an SI unit.
_AMOUNTS = {
    "condDensity": ("conductanceDensity", "gbar", 100.0, 1e-4),
    "permeability": ("permeability", "permeability", 0.1, 100.0),
}
# By tag: the keyword of a decor, the dimension, and the decor's value for a coherent unit.
_PASSIVE = {
    "specificCapacitance": ("cm", "specificCapacitance", 1e5),
    "initMembPotential": ("Vm", "voltage", 1.0),
    "resistivity": ("rL", "resistivity", 100.0),
}
_WHERE = ("id", "segmentGroup", "segment")


def _rounded(value: float) -> float:
    """Without the last bit that a change of unit may add."""
    return float(f"{value:.15g}")


class _Reader:
    def __init__(self, document: Document, element: Element) -> None:
        self.document = document
        shape = self._part(element, "morphology")
        self.cell = neuroml2.read_morphology(shape)
        self.anatomy = of_neuroml(self.cell, element.word("id"), shape)
        groups = [(each, self.anatomy.groups[each.word("id")]) for each in shape.all("segmentGroup")]
        cables = ((each, places) for each, places in groups if each.attributes.get("neuroLexId") == _UNBRANCHED)
        self.anatomy.divide((places, divisions(each) or 1) for each, places in cables)
        check_lengths(self.anatomy, self.cell)
        self.rulers = {r.word("id"): Ruler(r, at) for each, at in groups for r in each.all("inhomogeneousParameter")}
        self.plan = Plan(identifier(element.word("id")), line_span(element.source, element.line), self.anatomy)
        self.variants: dict[tuple[Element, object], list[str]] = {}
        self.covered: dict[str, set[int]] = {}
        self.pooled: dict[str, set[int]] = {}

        biophysics = self._part(element, "biophysicalProperties")
        blocks = [child for child in biophysics.children if child.name not in REMARKS]
        sides = ("membraneProperties", "intracellularProperties", "extracellularProperties")
        only(biophysics, *sides, *(f"{side}2CaPools" for side in sides))
        self.entries = [each for block in blocks for each in block.children if each.name not in REMARKS]
        for block in blocks:
            only(block, *(() if block.name == sides[2] else (*_DENSITIES, *_PASSIVE, "spikeThresh", "species")))
        self.ions = {*IONS, *(self._ion_of(each) for each in self.entries if each.name == "species")}

    def _part(self, cell: Element, tag: str) -> Element:
        """A child, or the top-level element that an attribute of its name points to."""
        only(cell, "morphology", "biophysicalProperties", "biophysicalProperties2CaPools")
        if inside := [child for child in cell.children if child.name.startswith(tag)]:
            return single(inside, f"<{tag}>")
        if tag not in cell.attributes:
            hint = "`load_morphology` reads a shape alone" if tag != "morphology" else None
            raise cell.error(f"the cell `{cell.word('id')}` has no <{tag}>", hint)
        found = self.document.find(cell, tag, f"<{tag}>", lambda each: each.name.startswith(tag))
        if not found.name.startswith(tag):
            raise cell.error(f"`{found.word('id')}` is a <{found.name}>, and a <{tag}> is needed")
        return found

    def _ion_of(self, species: Element) -> str:
        return identifier(species.attributes.get("ion") or species.word("id"))

    def _places(self, element: Element) -> Places:
        if "segment" in element.attributes:
            if element.attributes.get("segmentGroup", "all") != "all":
                raise element.error("give `segment` or `segmentGroup`, not both")
            return frozenset([self.cell.place(element.whole_number("segment"), element)])
        return self.anatomy.group(element.attributes.get("segmentGroup", "all"), element)

    def _mechanism(self, user: Element, attribute: str, kind: str) -> Element:
        return self.document.find(user, attribute, kind, lambda each: kind_of(self.document, each) == kind)

    def _new_name(self, source: Element) -> str:
        name = stem = identifier(source.word("id"))
        count = 1
        while name in self.plan.mechanisms:
            name = f"{stem}_{(count := count + 1)}"
        return name

    def _channel(self, user: Element, source: Element, law: Law, places: Places) -> str:
        """A copy of the channel that is not yet on these places, so that densities which overlap add up."""
        names = self.variants.setdefault((source, law), [])
        name = next((name for name in names if self.covered[name].isdisjoint(places)), None)
        if names and not self.covered[names[0]].isdisjoint(places):
            message = f"`{source.word('id')}` is already on some of these segments, and the two densities add up"
            warn(message, line_span(user.source, user.line), "NeuroML's export to NEURON keeps only the last")
        if name is None:
            names.append(name := self._new_name(source))
            self.plan.mechanisms[name], self.covered[name] = read_channel(self.document, source, name, law), set()
        self.covered[name] |= places
        return name

    def _law(self, element: Element, source: Element) -> Law:
        form, ion = _DENSITIES[element.name][0], element.attributes.get("ion", source.attributes.get("species"))
        if form == "ohmic":
            return Law(form, ion if ion in self.ions else None)
        if ion not in ("ca", "ca2", None):
            raise element.error(f"<{element.name}> is not supported for the ion `{ion}`", "NeuroML defines it for `ca`")
        return Law(form, "ca2" if element.name.endswith("Ca2") else ion or "ca")

    def _gradient(self, element: Element, amount: str) -> tuple[Places, Expr]:
        only(element, "inhomogeneousValue")
        if (varied := element.word("parameter")) != amount:
            raise element.error(f"a non-uniform `{varied}` is not supported", f"this density can vary `{amount}`")
        if not element.all("inhomogeneousValue"):
            raise element.error("<variableParameter> needs an <inhomogeneousValue>")
        value = single(element.all("inhomogeneousValue"), "<inhomogeneousValue>")
        if (name := value.word("inhomogeneousParameter")) not in self.rulers:
            raise value.error(f"no <inhomogeneousParameter> has the id `{name}`", nearest(name, self.rulers))
        places = self._places(element)
        return places, self.rulers[name].formula(value, self.anatomy, places)

    def density(self, element: Element) -> None:
        _, amount, *others = _DENSITIES[element.name]
        varying = "NonUniform" in element.name
        only(element, *["variableParameter"] * varying)
        only_attributes(element, *_WHERE, "ion", "ionChannel", *others, *[amount] * (not varying))
        source = self._mechanism(element, "ionChannel", "channel")
        law = self._law(element, source)
        values = {key.replace("erev", "e"): quantity(element, key, "voltage") for key in others}
        size, key, coherent, standard = _AMOUNTS.get(amount, _AMOUNTS["condDensity"])
        spreads: list[tuple[Places, float, dict[str, Expr]]]
        if varying:
            if not (parts := [self._gradient(each, amount) for each in element.all("variableParameter")]):
                raise element.error(f"<{element.name}> needs a <variableParameter>")
            spreads = [(places, standard, {key: tree}) for places, tree in parts]
        elif amount == "number":
            total = quantity(element, amount, "none") * quantity(source, "conductance", "conductance")
            if not (area := self.anatomy.area(places := self._places(element))):
                raise element.error("these channels have no membrane to stand on")
            spreads = [(places, coherent * total / area, {})]
        else:
            spreads = [(self._places(element), _rounded(coherent * quantity(element, amount, size)), {})]
        for places, value, gradients in spreads:
            if value < 0:
                warn_of_negative(element)
            name = self._channel(element, source, law, places)
            known = self.plan.mechanisms[name]._entry.description.parameters
            given = {each: number for each, number in values.items() if each in known}
            self.plan.uses.append(Use(name, places, {key: value, **given}, gradients))

    def species(self, element: Element) -> None:
        sides = {"int_con": "initialConcentration", "ext_con": "initialExtConcentration"}
        only(element)
        only_attributes(element, *_WHERE, "ion", "concentrationModel", *sides.values())
        ion, places = self._ion_of(element), self._places(element)
        if not self.pooled.setdefault(ion, set()).isdisjoint(places):
            raise element.error(f"some of these segments already have a <species> of `{ion}`")
        self.pooled[ion] |= places
        for keyword, attribute in sides.items():
            value = quantity(element, attribute, "concentration")
            self.plan.set(keyword, places, value, line_span(element.source, element.line), ion)
        source = self._mechanism(element, "concentrationModel", "concentration model")
        if not (names := self.variants.setdefault((source, ion), [])):
            names.append(self._new_name(source))
            self.plan.mechanisms[names[0]] = read_pool(self.document, source, names[0], ion)
        self.plan.uses.append(Use(names[0], places, {}))

    def passive(self, element: Element) -> None:
        only(element)
        only_attributes(element, *_WHERE, "value")
        places = self._places(element)
        if element.name in _PASSIVE:
            keyword, size, factor = _PASSIVE[element.name]
            value = _rounded(factor * quantity(element, "value", size))
            self.plan.set(keyword, places, value, line_span(element.source, element.line))
        elif self.anatomy.soma in places or self.plan.threshold is None:
            self.plan.threshold = quantity(element, "value", "voltage")

    def synapses(self) -> None:
        for each in self.document.elements:
            if kind_of(self.document, each) == "synapse":
                name = self._new_name(each)
                try:
                    self.plan.mechanisms[name] = read_synapse(self.document, each, name)
                except ModelError as error:
                    warn(f"the synapse `{each.word('id')}` is left out of the cell's catalogue:\n{error}", None)


def _temperature(document: Document) -> float | None:
    stated = set[float]()
    for each in document.elements:
        if each.name == "network" and "temperature" in each.attributes:
            if (kelvin := quantity(each, "temperature", "temperature")) <= 0:
                raise each.error("the temperature must be above absolute zero", "write it like `6.3 degC`")
            stated.add(kelvin)
    return stated.pop() if len(stated) == 1 else None


def read_cell(document: Document, element: Element) -> Plan:
    reader = _Reader(document, element)
    for each in reader.entries:
        if each.name in _DENSITIES:
            reader.density(each)
        elif each.name == "species":
            reader.species(each)
        else:
            reader.passive(each)
    reader.synapses()
    reader.plan.kelvin = _temperature(document)
    return reader.plan
