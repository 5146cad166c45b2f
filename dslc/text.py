"""The one place where the bytes of a user's file become text."""

import codecs
import os
from typing import IO, Any

from ranvier.dslc.diagnostics import ModelError, Source

MAX_FILE_BYTES = 1 << 30

PathLike = str | os.PathLike[str]

_PIECE_BYTES = 1 << 20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PACKED = {b"\x1f\x8b": "gzip", b"PK\x03\x04": "zip", b"\xfd7zXZ": "xz"}


def decode(data: bytes | str, name: str) -> Source:
    """Text in any usual encoding and with any line ends. Our formats are ASCII outside their comments."""
    text = data if isinstance(data, str) else _characters(data, name)
    return Source(name, text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a\0"))


def _characters(data: bytes, name: str) -> str:
    if packing := next((kind for mark, kind in _PACKED.items() if data.startswith(mark)), None):
        raise ModelError(f"{name} is a {packing} file, not text", hint="unpack it first")
    wide = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    if wide is None and data[:64].count(0) > len(data[:64]) // 3:
        wide = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        return data.decode(wide or "utf-8")
    except UnicodeDecodeError as error:
        if wide:
            raise ModelError(f"{name} is not a text file: byte {error.start} is not valid {wide}") from None
        # Not Latin-1, in which Windows' ellipsis would be a line end to `str.splitlines`.
        return data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")


def read_source(file: PathLike | IO[Any], limit: int = MAX_FILE_BYTES) -> Source:
    """The text of a path or of an open file."""
    if isinstance(file, str | os.PathLike):
        with open(file, "rb") as stream:
            _check_size(os.fstat(stream.fileno()).st_size, os.fspath(file), limit)
            return _read(stream, os.fspath(file), limit)
    if not hasattr(file, "read"):
        raise TypeError(f"expected a path or an open file, not {type(file).__name__}")
    return _read(file, str(getattr(file, "name", "<stream>")), limit)


def _read(stream: IO[Any], name: str, limit: int) -> Source:
    """In pieces, for a pipe does not tell its size."""
    pieces, size = [], 0
    try:
        while piece := stream.read(_PIECE_BYTES):
            pieces.append(piece)
            size += len(piece)
            _check_size(size, name, limit)
    except UnicodeDecodeError as error:
        raise ModelError(f"{name} is not {error.encoding} text", hint="pass its path, or open it with `rb`") from None
    return decode(piece.join(pieces), name)


def _check_size(size: int, name: str, limit: int) -> None:
    if size > limit:
        raise ModelError(f"{name} is larger than the limit of {limit:,} bytes")
