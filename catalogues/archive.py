"""The `.rvc` file: a zip of a manifest and the text of each mechanism. It holds no machine code."""

import json
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ranvier.catalogues.catalogue import catalogue, catalogue_of
from ranvier.catalogues.definition import MAX_MOD_BYTES, Definition
from ranvier.catalogues.entry import Entry
from ranvier.catalogues.files import replacing
from ranvier.dslc.diagnostics import ModelError, Source
from ranvier.dslc.text import PathLike, decode

FORMAT, VERSION, SUFFIX = "ranvier-catalogue", 1, ".rvc"
MAX_EXPANDED_BYTES = 256 << 20

# A byte of a code page can take three in UTF-8.
_MAX_MEMBER_BYTES = 3 * MAX_MOD_BYTES
_MANIFEST = "manifest.json"
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    KeyError,
    TypeError,
    AttributeError,
    ValueError,
    RuntimeError,
    OSError,
    OverflowError,
)


def file_for(name: str) -> Path:
    """Where the catalogue of this name is written. The name may start with a folder."""
    file = Path(f"{name}-catalogue{SUFFIX}")
    if file.name.startswith("-"):
        raise ModelError(f"`{name}` cannot be the name of a catalogue", hint="give a word, and then the folder")
    if not file.parent.is_dir():
        raise ModelError(f"there is no folder {file.parent} to write {file.name} in")
    return file


def save(path: PathLike, name: str, entries: Mapping[str, Entry]) -> None:
    """The same mechanisms always give the same bytes."""
    members: dict[str, str] = {}
    listed = {}
    for mechanism in sorted(entries):
        definition = entries[mechanism].definition
        main = f"{mechanism}/{Path(definition.source.name).name}"
        includes = {
            asked: f"{mechanism}/{k}/{Path(source.name).name}"
            for k, (asked, source) in enumerate(definition.includes.items())
        }
        members[main] = definition.source.text
        members |= {includes[asked]: source.text for asked, source in definition.includes.items()}
        listed[mechanism] = {"source": main, "includes": includes}
    manifest = json.dumps({"format": FORMAT, "version": VERSION, "name": name, "mechanisms": listed}, indent=1)
    with replacing(path) as stream, zipfile.ZipFile(stream, "w") as archive:
        for member, text in ({_MANIFEST: manifest} | members).items():
            archive.writestr(zipfile.ZipInfo(member), text, zipfile.ZIP_DEFLATED)


def load_catalogue(path: PathLike) -> catalogue:
    """Load what `ranvier build-catalogue` wrote. Asked for a `.so` file, it takes the `.rvc` file beside that."""
    asked = Path(path)
    file = asked.with_suffix(SUFFIX) if asked.suffix.lower() == ".so" else asked
    if not file.is_file():
        name = asked.stem.removesuffix("-catalogue")
        advice = (
            f"`ranvier.build_catalogue('{file}')` compiles a folder"
            if file.is_dir()
            else f"make it with `ranvier build-catalogue {name} FOLDER`"
        )
        raise FileNotFoundError(f"there is no catalogue {file}; {advice}")
    with file.open("rb") as stream:
        try:
            return catalogue_of(_read(file, zipfile.ZipFile(stream)))
        except ModelError:
            raise
        except _DAMAGE as error:
            hint = "compile it with `ranvier.build_catalogue`" if file.suffix.lower() == ".mod" else "build it again"
            raise ModelError(f"{file} is not a catalogue, or is damaged ({error})", hint=hint) from None


def _read(file: Path, archive: zipfile.ZipFile) -> dict[str, Entry]:
    allowance = MAX_EXPANDED_BYTES

    def text(member: str) -> Source:
        nonlocal allowance
        found = archive.getinfo(member)
        # The other methods expand without regard to the size that the file states.
        if found.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError(f"{member} is not packed with deflate")
        size = found.file_size
        allowance -= size
        if size > _MAX_MEMBER_BYTES:
            raise ModelError(f"{member} in {file} expands to more than the limit of {_MAX_MEMBER_BYTES:,} bytes")
        if allowance < 0:
            raise ModelError(f"{file} expands to more than the limit of {MAX_EXPANDED_BYTES:,} bytes")
        with archive.open(member) as stream:
            return decode(stream.read(size + 1), f"{file.name}/{member}")

    manifest: dict[str, Any] = json.loads(text(_MANIFEST).text)
    if manifest["format"] != FORMAT:
        raise ModelError(f"{file} is not a catalogue")
    if not isinstance(manifest["version"], int) or manifest["version"] < 1:
        raise ValueError(f"its version is {manifest['version']!r}")
    if manifest["version"] > VERSION:
        raise ModelError(
            f"{file} has format version {manifest['version']}, and this release reads up to {VERSION}",
            hint="upgrade Ranvier",
        )
    return {
        name: Entry(Definition(text(files["source"]), {asked: text(kept) for asked, kept in files["includes"].items()}))
        for name, files in manifest["mechanisms"].items()
    }
