"""The file that holds a checkpoint: a zip of a JSON manifest and of raw little-endian columns."""

import json
import struct
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from typing import IO, Any

import numpy as np

from ranvier.dslc.diagnostics import ModelError
from ranvier.runtime.engine.model import Indices
from ranvier.runtime.network.columns import Column, Columns, merged

FORMAT, VERSION = "ranvier-checkpoint", 1
_MANIFEST = "manifest.json"
_DAMAGE = (zipfile.BadZipFile, EOFError, KeyError, NotImplementedError, OSError, RuntimeError, ValueError, struct.error)


def write(stream: IO[bytes], manifest: Mapping[str, Any], parts: Iterable[Columns]) -> None:
    """`parts` are of different cells. One is in memory at a time."""
    listed = []
    with zipfile.ZipFile(stream, "w") as archive:
        for number, columns in enumerate(parts):
            listed.append(list(columns))
            for name, column in columns.items():
                cells = np.stack([column.gids, np.diff(column.bounds)], axis=1)
                archive.writestr(zipfile.ZipInfo(f"{number}/{name}.cells"), cells.astype("<i8").tobytes())
                archive.writestr(zipfile.ZipInfo(f"{number}/{name}.values"), column.values.astype("<f8").tobytes())
        whole = {"format": FORMAT, "version": VERSION, **manifest, "parts": listed}
        archive.writestr(zipfile.ZipInfo(_MANIFEST), json.dumps(whole, indent=1))


def _member(archive: zipfile.ZipFile, name: str) -> bytes:
    if archive.getinfo(name).compress_type != zipfile.ZIP_STORED:
        raise ValueError(f"{name} is compressed")
    return archive.read(name)


def _columns(archive: zipfile.ZipFile, parts: Any, wanted: Indices | None) -> Iterator[tuple[str, Column]]:
    for number, names in enumerate(parts):
        for name in names:
            gids, counts = np.frombuffer(_member(archive, f"{number}/{name}.cells"), "<i8").reshape(-1, 2).T
            if wanted is None or np.isin(gids, wanted).any():
                values = np.frombuffer(_member(archive, f"{number}/{name}.values"), "<f8")
                if (np.diff(gids) <= 0).any() or (counts <= 0).any() or sum(counts.tolist()) != len(values):
                    raise ValueError(f"the cells and the values of {name} do not agree")
                yield name, Column(gids.copy(), np.append(0, np.cumsum(counts)), values)


def read(stream: IO[bytes], name: str, wanted: Indices | None = None) -> tuple[dict[str, Any], Columns]:
    """The manifest, and the columns of at least the wanted cells. Messages call the stream `name`."""
    try:
        with zipfile.ZipFile(stream) as archive:
            manifest = json.loads(_member(archive, _MANIFEST))
            if not isinstance(manifest, dict) or manifest.get("format") != FORMAT:
                raise ValueError("its manifest is of another format")
            if manifest["version"] == VERSION:
                return manifest, merged(_columns(archive, manifest["parts"], wanted))
    except (*_DAMAGE, TypeError) as error:
        raise ModelError(f"{name} is not a checkpoint, or is damaged: {error}") from None
    message = f"{name} is a checkpoint of version {manifest['version']}, and this Ranvier reads version {VERSION}"
    raise ModelError(message, hint="upgrade Ranvier")
