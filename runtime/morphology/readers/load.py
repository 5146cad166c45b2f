"""One entry for every format of morphology."""

import os
import re
from collections.abc import Callable
from typing import IO, Any

from ranvier.dslc.diagnostics import ModelError, Source
from ranvier.dslc.text import PathLike, read_source
from ranvier.runtime.morphology.readers.asc import read_asc
from ranvier.runtime.morphology.readers.loaded import loaded_morphology
from ranvier.runtime.morphology.readers.neuroml import read_neuroml
from ranvier.runtime.morphology.readers.swc_repair import read_swc

_Reader = Callable[[Source], loaded_morphology]


def _read_asc(source: Source) -> loaded_morphology:
    loaded = read_asc(source, repair=True)
    if not len(loaded._segments.tags):
        raise ModelError(f"{source.name} holds no soma and no tree")
    return loaded


_BY_SUFFIX: dict[str, _Reader] = {".swc": read_swc, ".asc": _read_asc, ".nml": read_neuroml, ".xml": read_neuroml}
SUFFIXES = tuple(_BY_SUFFIX)

_BY_OPENING: dict[str, _Reader] = {
    r"\s*+<[?!a-zA-Z]": read_neuroml,
    r"(?:\s++|;.*+)*+\(": _read_asc,
    r"""(?:.*+\n){0,1000}?[ \t"]*+(?:[-+.,\deE]++[ \t;"]++){6}-?\d""": read_swc,
    r"""(?:.*+\n){0,1000}?[ \t"]*+(?:[-+.\deE]++[ \t,"]++){6}-?\d""": read_swc,
}


def load_morphology(path: PathLike | IO[Any]) -> loaded_morphology:
    """Read an SWC, Neurolucida, NeuroML or MorphML file, known by its suffix or else by its content.

    Whatever has to be repaired or converted is reported as a `ModelWarning`.
    """
    source = read_source(path)
    if "\0" in source.text[:10_000]:
        raise ModelError(f"{source.name} is not a text file", hint="unpack it, or export it as SWC")
    by_content = (reader for opening, reader in _BY_OPENING.items() if re.match(opening, source.text))
    reader = _BY_SUFFIX.get(os.path.splitext(source.name)[1].lower()) or next(by_content, None)
    if reader is None:
        hint = f"if it is one, end its name with {', '.join(SUFFIXES)} to see what is wrong with it"
        raise ModelError(f"{source.name} is not an SWC, Neurolucida or NeuroML file", hint=hint)
    return reader(source)
