"""Make a catalogue from .mod files."""

import os
import re
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from ranvier.catalogues.catalogue import catalogue, catalogue_of
from ranvier.catalogues.definition import MAX_MOD_BYTES, Definition
from ranvier.catalogues.entry import Entry
from ranvier.catalogues.parallel import compile_ahead
from ranvier.dslc.diagnostics import ModelError, ModelWarning, Source, describe
from ranvier.dslc.text import PathLike, read_source

MAX_INCLUDED_FILES = 256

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
            hint = f"did you mean {deeper.parent}?" if deeper else None
            raise ModelError(f"there are no .mod files in {path}", hint=hint)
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
            if not (found := _included_file(name, [Path(current.name).parent, path.parent])):
                continue
            if name not in includes:
                if len(includes) == MAX_INCLUDED_FILES:
                    raise ModelError(f"{path} includes more than the limit of {MAX_INCLUDED_FILES} files")
                includes[name] = read_source(found, MAX_MOD_BYTES)
                pending.append(includes[name])
            elif not found.samefile(known := includes[name].name):
                raise ModelError(f'in {path}, INCLUDE "{name}" means both {known} and {found}', hint="rename one")
    return Definition(source, includes)


def compile_all(
    files: list[Path], done: Callable[[Definition], None], jobs: int | None = 1, guarded: bool = False
) -> dict[str, Entry]:
    """Check and compile each file, and report all the faulty ones in one error.

    `jobs` processes share the work, or one per core for None. If `guarded`, a failure of the compiler itself is
    reported like a faulty file.
    """
    faults: dict[Path, str] = {}

    @contextmanager
    def blaming(path: Path) -> Iterator[None]:
        try:
            yield
        except ModelError as error:
            faults[path] = str(error)
        except OSError as error:
            faults[path] = f"cannot read {error.filename or path}: {error.strerror}"
        except Exception as error:
            if not guarded:
                raise
            hint = "this is a fault in Ranvier; `ranvier.build_catalogue` on the file gives the traceback"
            faults[path] = describe("error", f"the compiler failed on {path}: {error!r}", None, hint)

    definitions: dict[Path, Definition] = {}
    for path in files:
        with blaming(path):
            definitions[path] = read_definition(path)
    if jobs != 1:
        compile_ahead(list(definitions.values()), jobs)
    entries: dict[str, Entry] = {}
    for path, definition in definitions.items():
        with blaming(path):
            name = definition.check().name
            if name in entries:
                both = f"{entries[name].definition.source.name} and {path}"
                raise ModelError(f"{both} both define the mechanism `{name}`", hint="rename or remove one")
            entries[name] = Entry(definition)
        if path not in faults:
            done(definition)
    if faults:
        count = [f"{len(faults)} of {len(files)} files could not be compiled"] if len(files) > 1 else []
        raise ModelError("\n\n".join([faults[path] for path in files if path in faults] + count))
    return entries


def build_catalogue(paths: PathLike | Iterable[PathLike]) -> catalogue:
    """Compile a .mod file, a folder of them, or a list of either. The files are read afresh at every call."""
    built: list[Definition] = []
    entries = compile_all(mod_files(paths), built.append)
    for text in (text for definition in built for text in definition.description.warnings):
        warnings.warn(text, ModelWarning, stacklevel=2)
    return catalogue_of(entries)
