"""Columns as CSV."""

import csv
import io
from collections.abc import Mapping
from typing import Any

import numpy as np

from ranvier.catalogues.files import replacing
from ranvier.dslc.text import PathLike
from ranvier.runtime.sheet import as_text

_ROWS_AT_ONCE = 1 << 14


def _write(columns: Mapping[str, Any], stream: Any) -> None:
    writer, arrays = csv.writer(stream, lineterminator="\n"), [np.asarray(column) for column in columns.values()]
    writer.writerow(map(as_text, columns))
    for first in range(0, len(arrays[0]), _ROWS_AT_ONCE):
        pieces = (array[first : first + _ROWS_AT_ONCE] for array in arrays)
        cells = (piece.tolist() if piece.dtype.kind in "biuf" else map(as_text, piece.tolist()) for piece in pieces)
        writer.writerows(zip(*cells, strict=True))


def write_csv(columns: Mapping[str, Any], path: PathLike | None) -> str | None:
    """With no path, returns the text."""
    if path is None:
        _write(columns, text := io.StringIO())
        return text.getvalue()
    with replacing(path) as stream:
        _write(columns, wrapper := io.TextIOWrapper(stream, "utf-8", newline=""))
        wrapper.detach()
    return None
