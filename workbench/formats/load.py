"""The two entries: one for a cell, and one for mechanisms alone."""

import re
from pathlib import Path

from ranvier.catalogues.catalogue import catalogue as Catalogue
from ranvier.catalogues.catalogue import catalogue_of
from ranvier.dslc.diagnostics import ModelError, nearest
from ranvier.dslc.text import read_source
from ranvier.runtime import units as U
from ranvier.runtime.morphology.readers.genesis import looks_like_genesis
from ranvier.runtime.morphology.readers.xml_tree import Element
from ranvier.workbench.formats import genesis_cell, neuroml2_cell
from ranvier.workbench.formats.cell import LoadedCell
from ranvier.workbench.formats.document import Document, File, single, type_name
from ranvier.workbench.formats.library import Given, Library
from ranvier.workbench.formats.mechanism import Mechanism
from ranvier.workbench.formats.plan import AnyMechanism, Plan
from ranvier.workbench.formats.version1 import biophysics
from ranvier.workbench.gates.channel import Channel


def _chosen(document: Document, name: str | None) -> Element:
    """With no name, the file's own cell goes before those that it includes."""
    cells: dict[str, list[Element]] = {}
    for each in document.elements:
        if "id" in each.attributes and re.search("cell|^(E?IF|HH)_c", document.family(each) or each.name, re.I):
            cells.setdefault(each.word("id"), []).append(each)
        for cell in each.all("cell") if each.name == "cells" else ():
            cells.setdefault(cell.word("name"), []).append(cell)
    if not cells:
        raise document.root.error("found no cell", "`load_mechanisms` and `load_morphology` read the parts of one")
    if name is None:
        own = [key for key, found in cells.items() if found[0].source is document.root.source] or list(cells)
        if len(own) > 1:
            raise cells[own[1]][0].error(f"there are {len(own):,} cells: give the name of one", nearest("", own))
        name = own[0]
    if name not in cells:
        raise ModelError(f"{document.root.source.name} has no cell `{name}`", hint=nearest(name, cells))
    return single(cells[name], f"the cell `{name}`")


def _of_neuroml(document: Document, name: str | None, library: Library, only_files: bool) -> Plan:
    cell = _chosen(document, name)
    if "id" not in cell.attributes:
        library.add_document(document)
        return biophysics.read_cell(cell, document.root, library)
    if type_name(cell) not in neuroml2_cell.CELLS:
        raise cell.error(f"the type `{type_name(cell)}` is not supported", "only a <cell> with a morphology is")
    if not only_files:
        raise cell.error("the `mechanisms` of a NeuroML 2 cell can only be files", "they count as included")
    return neuroml2_cell.read_cell(document, cell)


def load_cell(
    file: File,
    name: str | None = None,
    *,
    temperature: U.quantity | None = None,
    mechanisms: Given = (),
    phi: str | None = None,
) -> LoadedCell:
    """Read a cell with its biophysics from a NeuroML 2, MorphML or GENESIS `.p` file.

    `name` chooses one of several cells. `temperature` is needed if a mechanism depends on it and no network in the
    file states it. MorphML and GENESIS cells only name their `mechanisms`: give files, folders, channels, or a
    dictionary by those names; NAME.xml beside the cell is found unasked. For NeuroML 2 they are further files to
    include. `phi` is as for `load_mechanisms`.
    """
    source, library = read_source(file), Library(phi)
    library.add(mechanisms)
    only_files = library.has_only_files
    library.folders.append(Path(source.name).parent)
    if source.name.lower().endswith(".p") or (
        not source.text.lstrip().startswith("<") and looks_like_genesis(source.text)
    ):
        plan = genesis_cell.read_cell(source, library)
        if name not in (None, plan.name):
            raise ModelError(f"{source.name} has no cell `{name}`", hint="a GENESIS file holds one cell: give no name")
    else:
        plan = _of_neuroml(Document(source, library.sources), name, library, only_files)
    if temperature is not None:
        plan.kelvin = U.value_in(temperature, U.Kelvin, "the temperature")
    if plan.kelvin is None and (first := plan.warmed()):
        hint = "give it, as in `temperature=34 * ranvier.units.Celsius`"
        raise ModelError(f"`{first}` depends on the temperature, which the file does not state", plan.span, hint)
    plan.complete()
    return LoadedCell(plan)


def load_mechanisms(*files: File, names: list[str] | None = None, phi: str | None = None) -> dict[str, AnyMechanism]:
    """The channels, concentration models and synapses of NeuroML 2 and ChannelML files, or those of them in `names`.

    `phi` says what the `phi` of a ChannelML pool multiplies: the current `"density"`, or the whole `"current"`.
    """
    if isinstance(names, str):
        raise TypeError(f"`names` takes a list, such as [{names!r}]")
    library = Library(phi)
    for file in files:
        document, before = Document(read_source(file)), dict(library.readers)
        library.add_document(document)
        if library.readers == before:
            raise document.root.error("found no channel, concentration model or synapse")
    found = {}
    for name in library.readers if names is None else names:
        if (mechanism := library.get(name)) is None:
            raise ModelError(f"there is no mechanism `{name}`", hint=nearest(name, library.readers))
        found[name] = mechanism
    return found


def catalogue(*mechanisms: AnyMechanism) -> Catalogue:
    """A catalogue of channels, pools and synapses, to `extend` another with."""
    made = Catalogue()
    for each in mechanisms:
        if not isinstance(each, Channel | Mechanism):
            raise TypeError(f"expected a Channel or a Mechanism, not {type(each).__name__}")
        made.extend(catalogue_of({each.name: each._entry}))
    return made
