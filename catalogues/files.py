"""Write a file so that a reader, or a crash, finds either all of the old one or all of the new."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from ranvier.dslc.text import PathLike


@contextmanager
def replacing(path: PathLike, durable: bool = True) -> Iterator[BinaryIO]:
    """A stream that takes the place of `path` once it is whole. A `durable` one also outlasts a power cut."""
    final = Path(path)
    partial = final.with_name(f".{final.name[:100]}.{os.urandom(6).hex()}.partial")
    try:
        with open(partial, "xb") as stream:
            yield stream
            if durable:
                stream.flush()
                os.fsync(stream.fileno())
        os.replace(partial, final)
    except OSError as error:
        if error.filename == str(partial):
            error.filename = str(final)
        raise
    finally:
        if partial.exists():
            partial.unlink()


def write_atomically(path: PathLike, data: bytes, durable: bool = True) -> None:
    with replacing(path, durable) as stream:
        stream.write(data)
