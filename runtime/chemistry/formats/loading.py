"""Pick the reader for a file."""

import os
import re
from collections.abc import Mapping
from pathlib import Path, PurePath
from typing import IO, Any

from ranvier.dslc.diagnostics import ModelError, Source
from ranvier.dslc.text import PathLike, read_source
from ranvier.runtime.chemistry.checks import number, one_of
from ranvier.runtime.chemistry.model import Model

MAX_MODEL_BYTES = 64 << 20

_SUFFIXES = {".xml": "sbml", ".sbml": "sbml", ".g": "kkit", ".cspace": "cspace", ".mod": "nmodl"}
_SIGNS = {
    "sbml": r"\A\s*<",
    "kkit": r"^[ \t]*simobjdump\b",
    "nmodl": r"^[ \t]*KINETIC\b",
    "cspace": r"\|[A-L][a-z]{2}[a-zX]\|",
}


def _format_of(source: Source) -> str:
    by_content = (name for name, sign in _SIGNS.items() if re.search(sign, source.text, re.MULTILINE))
    if (found := _SUFFIXES.get(PurePath(source.name).suffix.lower()) or next(by_content, None)) is None:
        raise ModelError(f"{source.name} is not SBML, a kkit dump, a cspace model or a .mod file with a KINETIC block")
    return found


def load(
    file: PathLike | IO[Any],
    *,
    format: str | None = None,
    values: Mapping[str, float] | None = None,
    block: str | None = None,
    as_moose: bool | None = None,
) -> Model:
    """A model from `sbml`, `kkit`, `cspace` or `nmodl`, as the file's suffix or else its content says.

    `values` replace the file's numbers. `block` names one KINETIC block of a .mod file. With `as_moose`, the Km of a
    kkit enzyme that has a complex is MOOSE's, which is 0.37 % above the file's. The default is that, with a warning.
    """
    if not isinstance(values, Mapping | None):
        raise TypeError(f"`values` must be a dict of names and numbers, not {type(values).__name__}")
    given = {name: number(value, f"`{name}`") for name, value in (values or {}).items()}
    source = read_source(file, MAX_MODEL_BYTES)
    if not source.text.strip():
        raise ModelError(f"{source.name} is empty")
    chosen = _format_of(source) if format is None else one_of(*_SIGNS)(format, "the format")
    if block is not None and chosen != "nmodl":
        raise ModelError("only a .mod file has a `block` to choose")
    if chosen == "sbml":
        from ranvier.runtime.chemistry.formats.sbml_reader import read_sbml

        model = read_sbml(source)
    elif chosen == "kkit":
        from ranvier.runtime.chemistry.formats.kkit import read_kkit

        model = read_kkit(source, as_moose)
    elif chosen == "cspace":
        from ranvier.runtime.chemistry.formats.cspace import read_cspace

        model = read_cspace(source)
    else:
        from ranvier.catalogues.build import read_definition
        from ranvier.runtime.chemistry.formats.kinetic import read_kinetic

        include = read_definition(Path(file))._include if isinstance(file, str | os.PathLike) else None
        model = read_kinetic(source, include, block, given)
    for name, value in given.items():
        model.set(name, value)
    return model
