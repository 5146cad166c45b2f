"""One entry for every format of morphology."""

import os
import re
from collections.abc import Callable
from typing import IO, Any

from ranvier.dslc.diagnostics import ModelError, Source
from ranvier.dslc.text import PathLike, read_source
from ranvier.runtime.morphology.readers.asc import read_asc
from ranvier.runtime.morphology.readers.genesis import looks_like_genesis
from ranvier.runtime.morphology.readers.genesis_shape import read_genesis
from ranvier.runtime.morphology.readers.loaded import loaded_morphology
from ranvier.runtime.morphology.readers.neuroml import read_neuroml
from ranvier.runtime.morphology.readers.swc_repair import read_swc
from ranvier.runtime.morphology.readers.swc_table import looks_like_swc

_Reader = Callable[[Source], loaded_morphology]


def _read_asc(source: Source) -> loaded_morphology:
    loaded = read_asc(source, repair=True)
    if not len(loaded._segments.tags):
        raise ModelError(f"{source.name} holds no soma and no tree")
    return loaded


_BY_SUFFIX: dict[str, _Reader] = {
    ".swc": read_swc,
    ".asc": _read_asc,
    ".nml": read_neuroml,
    ".xml": read_neuroml,
    ".p": read_genesis,
}
SUFFIXES = tuple(_BY_SUFFIX)


def _by_content(text: str) -> _Reader | None:
    if re.match(r"\s*+<[?!a-zA-Z]", text):
        return read_neuroml
    if re.match(r"(?:\s++|;.*+)*+\(", text):
        return _read_asc
    if looks_like_genesis(text):
        return read_genesis
    return read_swc if looks_like_swc(text) else None


def load_morphology(path: PathLike | IO[Any]) -> loaded_morphology:
    """Read an SWC, Neurolucida, NeuroML, MorphML or GENESIS file, known by its suffix or else by its content.

    Whatever has to be repaired or converted is reported as a `ModelWarning`.
    """
    source = read_source(path)
    if "\0" in source.text[:10_000]:
        raise ModelError(f"{source.name} is not a text file: it has a NUL byte", hint="unpack it, or export it as SWC")
    reader = _BY_SUFFIX.get(os.path.splitext(source.name)[1].lower()) or _by_content(source.text)
    if reader is None:
        hint = f"if it is one, end its name with {', '.join(SUFFIXES)} to see what is wrong with it"
        raise ModelError(f"{source.name} is not an SWC, Neurolucida, NeuroML or GENESIS file", hint=hint)
    return reader(source)
