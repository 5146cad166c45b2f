"""Mechanisms by name, from files of either version of NeuroML or from Python. Each is read when it is asked for."""

import os
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path

from ranvier.dslc.diagnostics import ModelError, Source, Span, nearest
from ranvier.dslc.text import read_source
from ranvier.runtime.morphology.readers.xml_tree import Element
from ranvier.workbench.formats.document import Document, File, single
from ranvier.workbench.formats.elements import only
from ranvier.workbench.formats.formulas import identifier
from ranvier.workbench.formats.mechanism import Mechanism
from ranvier.workbench.formats.neuroml2_mechanisms import READERS, kind_of
from ranvier.workbench.formats.plan import AnyMechanism
from ranvier.workbench.formats.version1.channels import read_channel
from ranvier.workbench.formats.version1.pools import PHI, read_pool
from ranvier.workbench.formats.version1.synapses import read_synapse
from ranvier.workbench.formats.version1.units import units_of
from ranvier.workbench.gates.channel import Channel

Given = Iterable[File | AnyMechanism] | Mapping[str, AnyMechanism] | File


class Library:
    """A name that is not here is sought in NAME.xml, in each of `folders`."""

    def __init__(self, phi: str | None) -> None:
        if phi is not None and phi not in PHI:
            raise ModelError(f"`phi` cannot be {phi!r}", hint=nearest(str(phi), PHI))
        self._phi = phi
        self.folders: list[Path] = []
        self.sources: list[Source] = []
        self.readers: dict[str, Callable[[], AnyMechanism]] = {}
        self._elements: dict[str, Element] = {}
        self._read: dict[str, AnyMechanism] = {}

    def _offer(self, name: str, element: Element, reader: Callable[[], AnyMechanism]) -> None:
        first = self._elements.setdefault(name, element)
        if (first.source.text, first.line, first.name) != (element.source.text, element.line, element.name):
            single([first, element], f"the name `{name}`")
        self.readers[name] = reader

    def add_document(self, document: Document) -> None:
        holders = [document.root] * (document.root.name == "channelml")
        for holder in holders + [each for each in document.elements if each.name in ("channels", "channelml")]:
            only(holder, "channel_type", "synapse_type", "ion_concentration", "ion")
            units = units_of(holder)
            pooled = {each.word("name") for each in holder.all("ion") if holder.all("ion_concentration")}
            for each in holder.all("channel_type"):
                self._offer(each.word("name"), each, partial(read_channel, each, units, pooled))
            for each in holder.all("synapse_type"):
                self._offer(each.word("name"), each, partial(read_synapse, document, each, units))
            for each in holder.all("ion_concentration"):
                self._offer(each.word("name"), each, partial(read_pool, each, holder, units, self._phi))
        for each in document.elements:
            if kind := kind_of(document, each):
                self._offer(each.word("id"), each, partial(READERS[kind], document, each, identifier(each.word("id"))))

    def add(self, given: Given) -> None:
        if isinstance(given, str | os.PathLike | Channel | Mechanism) or hasattr(given, "read"):
            given = [given]  # type: ignore[list-item]
        for each in given.items() if isinstance(given, Mapping) else given:
            name, item = each if isinstance(each, tuple) else (getattr(each, "name", ""), each)
            if isinstance(item, Channel | Mechanism):
                self._read[name] = item
            elif isinstance(each, tuple):
                raise TypeError(f"`{name}` must be a Channel or a Mechanism, not {type(item).__name__}")
            elif isinstance(item, str | os.PathLike) and os.path.isdir(item):
                self.folders.append(Path(item))
            else:
                self.sources.append(read_source(item))
                self.add_document(Document(self.sources[-1]))

    @property
    def has_only_files(self) -> bool:
        return not self._read and not self.folders

    def get(self, name: str) -> AnyMechanism | None:
        if name not in self._read and name not in self.readers and os.path.basename(name) == name:
            paths = (
                folder / f"{name}{suffix}" for folder in self.folders for suffix in (".xml", ".channel.nml", ".nml")
            )
            if path := next((path for path in paths if os.path.isfile(path)), None):
                self.add_document(Document(read_source(path)))
        if name not in self._read and name in self.readers:
            self._read[name] = self.readers[name]()
        return self._read.get(name)

    def need(self, name: str, span: Callable[[], Span]) -> AnyMechanism:
        if (found := self.get(name)) is None:
            alike = nearest(name, [*self._read, *self.readers])
            hint = alike if alike.startswith("did") else "pass its file, its folder or a Channel in `mechanisms=`"
            raise ModelError(f"there is no mechanism `{name[:60]}`", span(), hint)
        return found
