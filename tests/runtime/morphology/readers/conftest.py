import math
import warnings
from types import SimpleNamespace

import pytest

from ranvier.dslc.diagnostics import ModelWarning
from ranvier.runtime.morphology.readers.load import load_morphology


def _rows(loaded):
    """(parent, prox, dist, tag) for each segment, from Arbor's tree or ours. A root's parent is -1."""
    tree = loaded.segment_tree
    return [
        (-1 if parent == 2**32 - 1 else parent, *((p.x, p.y, p.z, p.radius) for p in (s.prox, s.dist)), s.tag)
        for parent, s in zip(tree.parents, tree.segments, strict=True)
    ]


def _sizes(rows):
    """Length and lateral area by tag."""
    lengths, areas = {}, {}
    for _, prox, dist, tag in rows:
        length = math.dist(prox[:3], dist[:3])
        lengths[tag] = lengths.get(tag, 0) + length
        areas[tag] = areas.get(tag, 0) + math.pi * (prox[3] + dist[3]) * math.hypot(length, prox[3] - dist[3])
    return lengths, areas


@pytest.fixture(scope="session")
def rows():
    return _rows


@pytest.fixture(scope="session")
def read(tmp_path_factory):
    """Loads text or bytes from a file, and gathers the warnings' text."""
    folder = tmp_path_factory.mktemp("morphologies")

    def run(content, name, loader=load_morphology):
        path = folder / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("error")
            warnings.simplefilter("always", ModelWarning)
            loaded = loader(path)
        found = _rows(loaded)
        lengths, areas = _sizes(found)
        warned = "\n".join(str(each.message) for each in caught)
        return SimpleNamespace(loaded=loaded, rows=found, lengths=lengths, areas=areas, warned=warned)

    return run
