"""The catalogue that a model starts with, and the other ways to name a mechanism."""

import os
from functools import cache
from pathlib import Path
from typing import Any

from ranvier import mechanisms
from ranvier.catalogues import builtin
from ranvier.catalogues.build import read_definition
from ranvier.catalogues.catalogue import UnknownMechanism, catalogue, catalogue_of
from ranvier.catalogues.entry import Entry
from ranvier.dslc.diagnostics import nearest


@cache
def library_entries() -> dict[str, Entry]:
    folders = sorted({path.parent.name for path in Path(mechanisms.__file__).parent.glob("*/*.mod")} - {"engine"})
    return {
        name if folder == "default" else f"{folder}.{name}": entry
        for folder in folders
        for name, entry in builtin.entries(folder).items()
    }


def library_catalogue() -> catalogue:
    """Every built-in mechanism: the default catalogue's under their own names, and the rest named like `liu.NaV`."""
    return catalogue_of(library_entries())


def look_up(mechanism: Any, known: catalogue) -> tuple[str, Entry]:
    """The label and the entry of a name, of the path of a .mod file, or of an object that has `_catalogue_entry`."""
    if hasattr(mechanism, "_catalogue_entry"):
        label, entry = mechanism._catalogue_entry()
        return label, entry
    if isinstance(mechanism, os.PathLike) or (isinstance(mechanism, str) and mechanism.lower().endswith(".mod")):
        entry = Entry(read_definition(Path(mechanism)))
        return entry.description.name, entry
    if not isinstance(mechanism, str):
        raise TypeError(f"expected a mechanism's name, a .mod file or a channel, not {type(mechanism).__name__}")
    if mechanism.partition("/")[0] not in known:
        alike = [name for name in known if name.rpartition(".")[2].lower() == mechanism.lower()]
        family = [name for name in known if name.startswith(f"{mechanism.partition('.')[0]}.")]
        hint = nearest("", alike) if alike else nearest(mechanism, family or known)
        raise UnknownMechanism(f"the catalogue has no mechanism `{mechanism}`", hint=hint)
    return mechanism, known._entry(mechanism)
