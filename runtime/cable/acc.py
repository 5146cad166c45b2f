"""ACC files as a user meets them."""

import io
import os
from dataclasses import dataclass, field
from typing import IO, Any

from ranvier.catalogues.files import write_atomically
from ranvier.dslc.diagnostics import ModelError
from ranvier.dslc.text import PathLike, read_source
from ranvier.runtime.cable.acc_reader import VERSIONS, Component, read_component
from ranvier.runtime.cable.acc_writer import component_text

# About a million segments. Reading takes some 30 times the file's size in memory.
MAX_BYTES = 1 << 27


@dataclass
class component_meta_data:
    version: str = VERSIONS[0]


@dataclass(repr=False)
class cable_component:
    """What an ACC file holds: a decor, a label_dict, a morphology or a cable_cell."""

    component: Component
    meta_data: component_meta_data = field(default_factory=component_meta_data)

    def __repr__(self) -> str:
        return f"<cable_component>\n{component_text(self.component)}"


def load_component(filename_or_descriptor: PathLike | IO[Any]) -> cable_component:
    return cable_component(read_component(read_source(filename_or_descriptor, MAX_BYTES)))


def write_component(object: cable_component | Component, filename_or_descriptor: PathLike | IO[Any]) -> None:
    """A file is replaced only once all of its new text is there."""
    if isinstance(object, cable_component) and object.meta_data.version != VERSIONS[0]:
        raise ModelError(f"Ranvier writes version {VERSIONS[0]} of ACC, and not {object.meta_data.version}")
    text, file = (
        component_text(object.component if isinstance(object, cable_component) else object),
        filename_or_descriptor,
    )
    if isinstance(file, str | os.PathLike):
        write_atomically(file, text.encode())
    elif hasattr(file, "write"):
        file.write(text.encode() if isinstance(file, io.RawIOBase | io.BufferedIOBase) else text)
    else:
        raise TypeError(f"expected a path or an open file, not {type(file).__name__}")
