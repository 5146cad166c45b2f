"""The morphology of a GENESIS cell: one cylinder for each compartment, in the order of the file."""

import re
from collections.abc import Sequence

import numpy as np

from ranvier.dslc.diagnostics import Source
from ranvier.runtime.morphology.readers.genesis import Compartment, parse
from ranvier.runtime.morphology.readers.loaded import SOMA, Segments, genesis_metadata, loaded_morphology, tag_labels
from ranvier.runtime.morphology.readers.reports import warn

_TAGS = {"soma": SOMA, "axon": 2, "apic": 4}
_KIND = re.compile("|".join(_TAGS))


def shape_of(compartments: Sequence[Compartment]) -> loaded_morphology:
    """A sphere becomes a cylinder of its area, along y."""
    prox = np.array([(*each.start, each.diameter / 2) for each in compartments])
    dist = np.array([(*each.end, each.diameter / 2) for each in compartments])
    spheres = np.array([each.spherical for each in compartments])
    prox[spheres] = dist[spheres]
    prox[spheres, 1] -= prox[spheres, 3]
    dist[spheres, 1] += dist[spheres, 3]
    names = [each.name.text for each in compartments]
    tags = [_TAGS[kind[0]] if (kind := _KIND.search(name.lower())) else 3 for name in names]
    segments = Segments(
        np.array([each.parent for each in compartments], np.int64), prox, dist, np.array(tags, np.int64)
    )
    labels = tag_labels() | {name: f"(segment {place})" for place, name in enumerate(names)}
    return loaded_morphology(segments, labels, genesis_metadata(names))


def read_genesis(source: Source) -> loaded_morphology:
    read = parse(source)
    for word in {word.text: word for word in reversed(read.additions)}.values():
        warn(f"`{word.text}` is not supported, so any membrane that it adds is missing", word)
    return shape_of(read.compartments)
