"""A ChannelML <synapse_type>, read as the NeuroML 2 synapse that has the same equations."""

from ranvier.runtime.morphology.readers.xml_tree import Element
from ranvier.workbench.formats.document import Document, single
from ranvier.workbench.formats.elements import REMARKS, only
from ranvier.workbench.formats.formulas import identifier
from ranvier.workbench.formats.mechanism import Mechanism
from ranvier.workbench.formats.neuroml2_mechanisms import read_synapse as read_version_2
from ranvier.workbench.formats.version1.units import Units, number

_SETTINGS = ("max_conductance", "rise_time", "decay_time", "reversal_potential")


def _block(element: Element, units: Units) -> Element:
    """The conductance is divided by `1 + eta*conc*exp(-gamma*v)`."""
    if not (gamma := number(element, "gamma")):
        raise element.error("`gamma` cannot be 0")
    given = {
        "type": "voltageConcDepBlockMechanism",
        "blockConcentration": f"{number(element, 'conc', units.mM)} mM",
        "scalingConc": f"{units.mM / number(element, 'eta', positive=True)} mM",
        "scalingVolt": f"{units.mV / gamma} mV",
    }
    return Element(element.source, element.line, "blockMechanism", given)


def read_synapse(document: Document, element: Element, units: Units) -> Mechanism:
    only(element, "doub_exp_syn", "blocking_syn", "electrical_syn")
    if not (models := [child for child in element.children if child.name not in REMARKS]):
        raise element.error("this <synapse_type> is empty")
    model, name = single(models, "the kind of synapse"), identifier(element.word("name"))
    made = Element(model.source, model.line, "gapJunction", {"id": name})
    if model.name == "electrical_syn":
        only(model, "conductance")
        made.attributes["conductance"] = f"{number(model, 'conductance', units.uS)} uS"
        return read_version_2(document, made, name)
    only(model, *_SETTINGS, *["block"] * (model.name == "blocking_syn"))
    made.children = [_block(each, units) for each in model.all("block")]
    made.attributes["gbase"] = f"{number(model, 'max_conductance', units.uS)} uS"
    made.attributes["erev"] = f"{number(model, 'reversal_potential', units.mV)} mV"
    made.attributes["tauDecay"] = f"{number(model, 'decay_time', units.ms, positive=True)} ms"
    made.name = (
        "blockingPlasticSynapse"
        if made.children
        else "expTwoSynapse"
        if number(model, "rise_time")
        else "expOneSynapse"
    )
    if made.name != "expOneSynapse":
        made.attributes["tauRise"] = f"{number(model, 'rise_time', units.ms, positive=True)} ms"
    return read_version_2(document, made, name)
