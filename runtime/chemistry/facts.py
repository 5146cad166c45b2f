"""What tells one model from another, in words and numbers that do not depend on how it is compiled."""

import zlib
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ranvier.runtime.chemistry.description import Description
from ranvier.runtime.chemistry.parts import Enzyme, Floats, Pool, Process, Rule, Table

# A thing as a message names it, and either its whole numbers, which must agree exactly, or its real ones.
Fact = tuple[str, Any]


def of_text(*words: object) -> list[int]:
    return [zlib.crc32(" ".join(map(str, words)).encode())]


def of_model(model: Description, given: Mapping[str, Floats], voxels: int) -> Iterator[Fact]:
    """`given` replaces some of the model's values, in each voxel."""
    yield "the units of the chemistry", np.log(model.units)
    for name, value in model.values.items():
        yield f"the chemistry's `{name}`", given.get(name, np.full(voxels, value))
    for part in model:
        words: list[object] = [type(part).__name__, *part._formulas()]
        if isinstance(part, Pool):
            words += [part.compartment, part.buffered, part.as_amount]
        elif isinstance(part, Process):
            words += [part.equation, part.compartment]
            words += [part.enzyme, part.complex] if isinstance(part, Enzyme) else []
        elif isinstance(part, Rule):
            words += [part.target, part.kind]
        elif isinstance(part, Table):
            words += [part.target, part.interpolate]
            yield f"the times of `{part.name}`", np.append(part.times, part.period or 0.0)
            yield f"the values of `{part.name}`", part.values
        yield f"the definition of `{part.name}`", of_text(*words)
