import pytest

from ranvier.runtime.morphology.primitives import mnpos
from ranvier.runtime.morphology.tree import segment_tree


@pytest.fixture
def straight_tree():
    """Builds a tree of cylinders of radius 1 along x from (parent, length) pairs; a segment's tag is its number."""

    def build(*segments):
        tree, ends = segment_tree(), {mnpos: 0}
        for number, (parent, length) in enumerate(segments):
            ends[number] = ends[parent] + length
            tree.append(parent, (ends[parent], 0, 0, 1), (ends[number], 0, 0, 1), number)
        return tree

    return build


@pytest.fixture
def forked(straight_tree):
    """Branch 0 (100 µm) forks into 1 (5 µm) and 2 (20 µm), which forks into 3 (5 µm) and 4 (1 µm)."""
    return straight_tree((mnpos, 100), (0, 5), (0, 20), (2, 5), (2, 1))
