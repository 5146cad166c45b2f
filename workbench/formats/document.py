"""A NeuroML file together with the files that it includes."""

import os
import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import IO, Any

from ranvier.dslc.diagnostics import Source, nearest
from ranvier.dslc.text import read_source
from ranvier.runtime.morphology.readers import xml_tree
from ranvier.runtime.morphology.readers.xml_tree import Element
from ranvier.workbench.formats.lems.core import CORE
from ranvier.workbench.formats.lems.types import Type, extended

MAX_INCLUDE_DEPTH = 32
MAX_FILES = 10_000
MAX_BASES = 32

File = str | os.PathLike[str] | IO[Any]

_ROOTS = ("neuroml", "morphml", "channelml", "Lems")
_STANDARD_FILES = re.compile(
    r"(.*/)?(Cells|Channels|Inputs|Networks|PyNN|Simulation|Synapses|NeuroML2?Core(Types|CompTypes|Dimensions))\.xml"
)


def type_name(element: Element) -> str:
    return element.attributes.get("type", element.name)


class Document:
    """`elements` are the top-level ones of all files. Each file is read once, so files may include one another."""

    def __init__(self, source: Source, also: Sequence[Source] = ()) -> None:
        self.elements: list[Element] = []
        self._seen = {Path(source.name).resolve()}
        self.root = self._read(source, 0)
        for other in also:
            if (path := Path(other.name).resolve()) not in self._seen or not path.is_file():
                self._seen.add(path)
                self._read(other, 0)
        self._by_id: dict[str, list[Element]] = defaultdict(list)
        self._definitions: dict[str, list[Element]] = defaultdict(list)
        self._types: dict[str, Type] = {}
        for element in self.elements:
            if element.name == "ComponentType":
                self._definitions[element.word("name")].append(element)
            elif "id" in element.attributes:
                self._by_id[element.word("id")].append(element)

    def _read(self, source: Source, depth: int) -> Element:
        root = xml_tree.parse(source)
        if root.name not in _ROOTS:
            raise root.error(f"<{root.name}> does not start a NeuroML file", nearest(root.name, _ROOTS))
        for child in root.children:
            if child.name in ("include", "Include"):
                self._include(child, depth + 1)
            else:
                self.elements.append(child)
        return root

    def _include(self, element: Element, depth: int) -> None:
        name = element.word("href" if element.name == "include" else "file").strip().replace("\\", "/")
        if element.name == "Include" and _STANDARD_FILES.fullmatch(name):
            return
        if re.match(r"\w\w+://", name):
            raise element.error(f"`{name}` is not fetched", "save it beside this file, and include it by its name")
        path = Path(element.source.name).parent / name
        if not os.path.isfile(path):
            raise element.error(f"there is no file {path}", "an included file is sought from the folder of this one")
        if path.resolve() in self._seen:
            return
        if depth > MAX_INCLUDE_DEPTH:
            raise element.error(f"includes nest deeper than the limit of {MAX_INCLUDE_DEPTH}")
        if len(self._seen) >= MAX_FILES:
            raise element.error(f"more files are included than the limit of {MAX_FILES:,}")
        self._seen.add(path.resolve())
        self._read(read_source(path), depth)

    def find(self, user: Element, attribute: str, what: str, fits: Callable[[Element], bool]) -> Element:
        """The top-level element whose id another one gives."""
        name = user.word(attribute)
        found = [each for each in self._by_id.get(name, ()) if fits(each)] or self._by_id.get(name)
        if not found:
            known = [each.word("id") for each in self.elements if "id" in each.attributes and fits(each)]
            hint = nearest(name, known) if known else "<include> the file that defines it"
            raise user.error(f"no {what} has the id `{name}`", hint)
        return single(found, f"the id `{name}`")

    def family(self, element: Element) -> str:
        """The name of the standard type from which an element's type descends."""
        name = type_name(element)
        for _ in range(MAX_BASES):
            if name not in self._definitions:
                break
            name = self._definitions[name][0].attributes.get("extends", "")
        return name

    def type_of(self, element: Element) -> Type:
        return self._type(type_name(element), element, 0)

    def _type(self, name: str, user: Element, depth: int) -> Type:
        if name in self._definitions and name not in self._types:
            definition = single(self._definitions[name], f"the type `{name}`")
            if depth >= MAX_BASES:
                raise definition.error(f"`{name}` extends itself, or more than the limit of {MAX_BASES} types")
            if "extends" not in definition.attributes:
                raise definition.error(f"`{name}` extends none of NeuroML's types, which is not supported")
            self._types[name] = extended(self._type(definition.word("extends"), definition, depth + 1), definition)
        if found := self._types.get(name) or CORE.get(name):
            return found
        alike = nearest(name, [*CORE, *self._definitions])
        hint = f"if a file defines it, <include> that; {alike if alike.startswith('did') else 'or use a .mod file'}"
        raise user.error(f"the type `{name}` is not supported, and no <ComponentType> defines it", hint)


def single(elements: list[Element], what: str) -> Element:
    first, *others = elements
    if others:
        raise others[0].error(f"{what} is repeated: {first.source.name}:{first.line} has it too")
    return first
