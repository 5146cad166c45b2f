"""Make a catalogue from .mod files."""

import os
import re
import warnings
from collections.abc import Callable, Iterable
from pathlib import Path

from ranvier.catalogues.catalogue import catalogue, catalogue_of
from ranvier.catalogues.definition import Definition
from ranvier.catalogues.entry import Entry
from ranvier.dslc.diagnostics import ModelError, ModelWarning, Source
from ranvier.dslc.options import Options
from ranvier.dslc.text import PathLike, read_source

MAX_MOD_BYTES = 4 << 20

_INCLUDE = re.compile(r'\bINCLUDE\s*"([^"\n]*)"')


def mod_files(paths: PathLike | Iterable[PathLike]) -> list[Path]:
    """The files that are named, and the .mod files of the folders that are."""
    files: list[Path] = []
    for path in map(Path, [paths] if isinstance(paths, str | os.PathLike) else paths):
        if not path.exists():
            raise FileNotFoundError(f"there is no file or folder {path}")
        if not path.is_dir():
            files.append(path)
            continue
        visible = (file for file in sorted(path.iterdir()) if not file.name.startswith("."))
        if not (found := [file for file in visible if file.suffix.lower() == ".mod" and not file.is_dir()]):
            deeper = next(path.glob("*/*.mod"), None)
            raise ModelError(f"there are no .mod files in {path}", hint=deeper and f"did you mean {deeper.parent}?")
        files += found
    return list({file.resolve(): file for file in files}.values())


def _included_file(name: str, folders: list[Path]) -> Path | None:
    """Files that were written on Windows or macOS often get the slashes or the case of a name wrong."""
    for path in (folder / name.replace("\\", "/") for folder in folders):
        if path.is_file():
            return path
        if path.parent.is_dir():
            for other in sorted(path.parent.iterdir()):
                if other.name.lower() == path.name.lower() and other.is_file():
                    return other
    return None


def read_definition(path: Path) -> Definition:
    """A .mod file and all that it includes. An INCLUDE that cannot be met is left for the compiler to point at."""
    from ranvier.dslc.syntax.comments import without_comments

    source = read_source(path, MAX_MOD_BYTES)
    includes: dict[str, Source] = {}
    pending = [source]
    while pending:
        current = pending.pop()
        for name in _INCLUDE.findall(without_comments(current)) if "INCLUDE" in current.text else ():
            if name not in includes and (found := _included_file(name, [Path(current.name).parent, path.parent])):
                includes[name] = read_source(found, MAX_MOD_BYTES)
                pending.append(includes[name])
    return Definition(source, includes)


def compile_all(files: list[Path], done: Callable[[Definition], None]) -> dict[str, Entry]:
    """Check and compile each file, and report all the faulty ones in one error."""
    from ranvier.dslc.codegen.target import host

    entries: dict[str, Entry] = {}
    faults = []
    for path in files:
        try:
            definition = read_definition(path)
            name = definition.description.name
            if name in entries:
                both = f"{entries[name].definition.source.name} and {path}"
                raise ModelError(f"{both} both define the mechanism `{name}`", hint="rename or remove one")
            definition.machine_code(Options(), host().width)
        except ModelError as error:
            faults.append(str(error))
        except OSError as error:
            faults.append(f"cannot read {error.filename}: {error.strerror}")
        else:
            entries[name] = Entry(definition)
            done(definition)
    if faults:
        count = [f"{len(faults)} of {len(files)} files could not be compiled"] if len(files) > 1 else []
        raise ModelError("\n\n".join(faults + count))
    return entries


def build_catalogue(paths: PathLike | Iterable[PathLike]) -> catalogue:
    """Compile a .mod file, a folder of them, or a list of either. The files are read afresh at every call."""
    built: list[Definition] = []
    entries = compile_all(mod_files(paths), built.append)
    for text in (text for definition in built for text in definition.description.warnings):
        warnings.warn(text, ModelWarning, stacklevel=2)
    return catalogue_of(entries)
