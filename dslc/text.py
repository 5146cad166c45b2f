"""The one place where the bytes of a user's file become text."""

import codecs
import os
from typing import IO, Any

from ranvier.dslc.diagnostics import ModelError, Source

MAX_FILE_BYTES = 1 << 30

PathLike = str | os.PathLike[str]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def decode(data: bytes | str, name: str) -> Source:
    """Text in any usual encoding and with any line ends. Our formats are ASCII outside their comments."""
    text = data if isinstance(data, str) else _characters(data, name)
    return Source(name, text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a\0"))


def _characters(data: bytes, name: str) -> str:
    wide = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    if wide is None and data[:64].count(0) > len(data[:64]) // 3:
        wide = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        return data.decode(wide or "utf-8")
    except UnicodeDecodeError as error:
        if wide:
            raise ModelError(f"{name} is not a text file: byte {error.start} is not valid {wide}") from None
        return data.removeprefix(codecs.BOM_UTF8).decode("latin-1")


def read_source(file: PathLike | IO[Any], limit: int = MAX_FILE_BYTES) -> Source:
    """The text of a path or of an open file."""
    if isinstance(file, str | os.PathLike):
        with open(file, "rb") as stream:
            name = os.fspath(file)
            if os.fstat(stream.fileno()).st_size > limit:
                raise ModelError(f"{name} is larger than the limit of {limit:,} bytes")
            return decode(stream.read(limit), name)
    if not hasattr(file, "read"):
        raise TypeError(f"expected a path or an open file, not {type(file).__name__}")
    return decode(file.read(), str(getattr(file, "name", "<stream>")))
