"""Find the subject in a model or a file."""

import os
import runpy
import sys
from pathlib import Path
from typing import Any

from ranvier.dslc.diagnostics import ModelError, nearest
from ranvier.runtime.chemistry.formats import loading
from ranvier.runtime.chemistry.model import Model as ChemicalModel
from ranvier.runtime.morphology.readers.load import SUFFIXES
from ranvier.workbench.explorer.mod_file import ModFile
from ranvier.workbench.explorer.neurons import Neurons
from ranvier.workbench.explorer.reactions import Reactions
from ranvier.workbench.explorer.spaces import Spaces
from ranvier.workbench.explorer.subject import Subject
from ranvier.workbench.model import Model, load_model
from ranvier.workbench.multiscale.spaces import Space
from ranvier.workbench.scripts import check_script

# A script's chemical model is usually a part of its cell, so the cell goes first.
_KINDS: dict[type, Any] = {Space: Spaces, Model: Neurons, ChemicalModel: Reactions}
_CHEMICAL = (".sbml", ".g", ".cspace")
_HEAD_BYTES = 1 << 16


def _from_script(path: Path, name: str | None) -> Any:
    check_script(path)
    before = sys.argv, sys.path[:]
    sys.argv, sys.path[:0] = [str(path)], [str(path.absolute().parent)]
    try:
        names = runpy.run_path(str(path), run_name="__main__")
    finally:
        sys.argv, sys.path[:] = before
    found = {key: value for key, value in names.items() if isinstance(value, tuple(_KINDS))}
    if name is not None:
        if name not in found:
            raise ModelError(f"{path} leaves no model called `{name}`", hint=nearest(name, found))
        return found[name]
    for kind in _KINDS:
        own = {key: value for key, value in found.items() if isinstance(value, kind)}
        if "model" in own or len({id(value) for value in own.values()}) == 1:
            return own.get("model", next(iter(own.values())))
        if own:
            raise ModelError(f"{path} leaves several models: give the name of one", hint=nearest("", own))
    raise ModelError(f"{path} leaves no model in a global variable")


def _from_morphology(path: Path) -> Subject:
    model = Model()
    cell = model.add_cell("cell", path)
    cell.add("hh")
    cell.soma.current = 1.0
    subject = Neurons(model)
    subject.notes = ["Only the shape is the file's. The membrane is Hodgkin and Huxley's, with a current at the soma."]
    return subject


def _from_file(path: Path, name: str | None) -> Subject:
    with path.open("rb") as stream:
        head, suffix = stream.read(_HEAD_BYTES).lstrip(), path.suffix.lower()
    if suffix == ".py":
        return subject_of(_from_script(path, name))
    if suffix == ".mod":
        return ModFile(path)
    if suffix == ".json" or head.startswith(b"{"):
        return Neurons(load_model(path))
    if suffix in _CHEMICAL or b"<sbml" in head:
        return Reactions(loading.load(path))
    if suffix in SUFFIXES:
        return _from_morphology(path)
    known = ", ".join([".json", ".py", ".mod", *_CHEMICAL, *SUFFIXES])
    raise ModelError(f"{path} is not a kind of file that can be explored", hint=f"those end in {known}")


def subject_of(given: Any, name: str | None = None) -> Subject:
    is_path = isinstance(given, str | os.PathLike)
    if name is not None and not (is_path and Path(given).suffix.lower() == ".py"):
        raise ModelError("only a script has models to choose among by name")
    if is_path:
        subject = _from_file(Path(given), name)
        subject.title = Path(given).name
        return subject
    for kind, make in _KINDS.items():
        if isinstance(given, kind):
            made: Subject = make(given)
            return made
    raise TypeError(f"expected a model or the path of a file, not {type(given).__name__}")
