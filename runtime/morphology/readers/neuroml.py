"""NeuroML documents, of version 2 or version 1 (MorphML), and the morphologies in them."""

from typing import IO, Any

from ranvier.dslc.diagnostics import Source, nearest
from ranvier.dslc.text import PathLike, read_source
from ranvier.runtime.morphology.readers import morphml, neuroml2, xml_tree
from ranvier.runtime.morphology.readers.loaded import loaded_morphology
from ranvier.runtime.morphology.readers.nml_cell import Cell
from ranvier.runtime.morphology.readers.nml_stitching import stitch
from ranvier.runtime.morphology.readers.reports import line_span, warn
from ranvier.runtime.morphology.readers.xml_tree import Element

_NOT_FOLLOWED = "files named by <include> are not read: load the one that holds the morphology"


class _Document:
    """Cells and free-standing morphologies by id. Of two with one id, the first counts."""

    def __init__(self, source: Source) -> None:
        self.root = xml_tree.parse(source)
        self.cells: dict[str, Element] = {}
        self.morphologies: dict[str, Element] = {}
        self._version_1: dict[str, Element] = {}
        pending = [self.root]
        while pending:
            element = pending.pop()
            if element.name not in ("neuroml", "morphml"):
                pending += element.children[::-1]
                continue
            for child in element.children:
                if child.name in ("cell", "cell2CaPools", "morphology") and "id" in child.attributes:
                    found = self.morphologies if child.name == "morphology" else self.cells
                    found.setdefault(child.word("id"), child)
                for cell in child.all("cell") if child.name == "cells" else ():
                    if self.cells.setdefault(cell.word("name"), cell) is cell:
                        self._version_1[cell.word("name")] = element

    def shape_of(self, cell_id: str) -> Element | None:
        cell = self.cells.get(cell_id)
        if cell is None or cell_id in self._version_1:
            return cell
        return cell.first("morphology") or self.morphologies.get(cell.attributes.get("morphology", ""))

    def read(self, shape: Element) -> Cell:
        if shape.name == "morphology":
            return neuroml2.read_morphology(shape)
        return morphml.read_cell(shape, self._version_1[shape.word("name")])


class neuroml:
    """A NeuroML 2 or MorphML document, from a path or an open file."""

    def __init__(self, filename_or_stream: PathLike | IO[Any]) -> None:
        self._document = _Document(read_source(filename_or_stream))

    def cell_ids(self) -> list[str]:
        return list(self._document.cells)

    def morphology_ids(self) -> list[str]:
        """The ids of the morphologies that stand outside any cell."""
        return list(self._document.morphologies)

    def morphology(self, morph_id: str, allow_spherical_root: bool = False) -> loaded_morphology | None:
        """A morphology that stands outside any cell, or None. A root whose two ends are equal may be a sphere."""
        return self._load(self._document.morphologies.get(morph_id), None, allow_spherical_root)

    def cell_morphology(self, cell_id: str, allow_spherical_root: bool = False) -> loaded_morphology | None:
        """A cell's morphology, or None. A root whose two ends are equal may be a sphere."""
        return self._load(self._document.shape_of(cell_id), cell_id, allow_spherical_root)

    def _load(self, shape: Element | None, cell_id: str | None, sphere: bool) -> loaded_morphology | None:
        if shape is None:
            return None
        return stitch(self._document.read(shape), cell_id, sphere, as_arbor=shape.name == "morphology")


def read_neuroml(source: Source) -> loaded_morphology:
    """The one morphology of a document."""
    document = _Document(source)
    root = document.root
    shapes: dict[Element, str | None] = dict.fromkeys(document.morphologies.values())
    hint: str | None
    for cell_id, cell in reversed(document.cells.items()):
        if shape := document.shape_of(cell_id):
            shapes[shape] = cell_id
        elif wanted := cell.attributes.get("morphology"):
            hint = _NOT_FOLLOWED if root.first("include") else nearest(wanted, document.morphologies)
            raise cell.error(f"no morphology in this file has the id `{wanted}`", hint)
    if not shapes:
        hint = "export it from Neurolucida as .asc" if root.name == "mbf" else None
        raise root.error("found no NeuroML morphology", _NOT_FOLLOWED if root.first("include") else hint)
    shape, *others = sorted(shapes, key=lambda each: each.line)
    owner = shapes[shape]
    if others:
        names = [f"`{shapes[each] or each.attributes.get('id', '')}`" for each in [shape, *others[:9]]]
        call = f'cell_morphology("{owner}"' if owner is not None else f'morphology("{shape.word("id")}"'
        hint = f"choose one with `neuroml(path).{call}, allow_spherical_root=True)`"
        raise others[0].error(f"the file holds {len(shapes):,} morphologies: {', '.join(names)}", hint)
    described = document.read(shape)
    if not described.segments:
        raise shape.error("this morphology has no segments")
    for each in (each for each in described.segments if each.parent is not None and each.prox == each.dist):
        message = f"segment {each.id} has no length and is not the root, so it has no membrane"
        warn(message, line_span(source, each.element.line), "write a sphere as a cylinder")
        break
    return stitch(described, owner, allow_sphere=True, as_arbor=False)
