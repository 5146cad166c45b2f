import math
import pickle
import random

import numpy as np
import pytest

from ranvier.dslc.diagnostics import ModelError
from ranvier.runtime.morphology.cables import overlaps
from ranvier.runtime.morphology.geometry import geometry
from ranvier.runtime.morphology.labels import label_dict
from ranvier.runtime.morphology.morphology import morphology
from ranvier.runtime.morphology.policies import cv_policy
from ranvier.runtime.morphology.primitives import Cables, mnpos
from ranvier.runtime.morphology.tree import segment_tree
from ranvier.runtime.morphology.volumes import cell_cv_data, intersect_region


def cut(tree, policy, **labels):
    return geometry(morphology(tree), label_dict(labels), cv_policy(policy))


def cones(*points):
    """An unbranched tree through (x, radius) points."""
    rows = np.array([(x, 0, 0, radius) for x, radius in points], float)
    count = len(rows) - 1
    return segment_tree._from_arrays(np.arange(count) - 1, rows[:-1], rows[1:], np.ones(count))


def test_a_cone_has_its_area_and_resistance():
    halves = cut(cones((0, 1), (4, 1.8), (10, 3)), "(fixed-per-branch 2)")
    slant = math.hypot(5, 1)
    assert halves.area == pytest.approx([math.pi * 3 * slant, math.pi * 5 * slant])
    assert halves.length == pytest.approx([5, 5])
    assert halves.spans.stretches() == [(0, 0, 0), (0, 0.25, 0.75)]
    assert halves.resistance_of(halves.spans) == pytest.approx([0, 5 / (math.pi * 1.5 * 2.5)])


def test_a_region_is_measured_by_area_or_by_length():
    data = cell_cv_data(cut(cones((0, 1), (10, 3)), "(single)"))
    assert intersect_region("(cable 0 0 0.5)", data, "area") == [(0, pytest.approx(3 / 8))]
    assert intersect_region("(cable 0 0 0.5)", data, "length") == [(0, 0.5)]
    with pytest.raises(IndexError, match="no control volume 1"):
        data.cables(1)


@pytest.mark.filterwarnings("error")
def test_a_zero_radius_blocks_only_the_cables_that_touch_it():
    shape = cut(cones((0, 1), (1, 0), (2, 1), (4, 1)), "(single)")
    resistances = shape.resistance_of(Cables.of([(0, 0, 0.5), (0, 0.25, 0.25), (0, 0.5, 1)]))
    assert resistances == pytest.approx([math.inf, 0, 2 / math.pi])


def test_a_fork_between_volumes_is_a_volume_of_its_own(straight_tree):
    shape = cut(straight_tree((mnpos, 10), (0, 10), (0, 10)), "(default)")
    assert shape.parents.tolist() == [-1, 0, 1, 1]
    assert shape.cables.take(shape.volume_of == 1).stretches() == [(0, 1, 1), (1, 0, 0), (2, 0, 0)]
    assert shape.spans.stretches()[1:] == [(0, 0.5, 1), (1, 0, 0.5), (2, 0, 0.5)]
    preferences = ("distal", "proximal", "empty", "nonempty")
    assert [shape.volume_at(0, 1.0, prefer) for prefer in preferences] == [1, 0, 1, 0]
    assert [shape.volume_at(2, 0.0, prefer) for prefer in preferences] == [3, 1, 1, 3]
    assert shape.references(2, 0.9) == (1, 3, 0, 0.5)


def test_a_cover_has_whole_cables_exactly_and_parts_in_proportion(forked):
    shape = cut(forked, "(max-extent 7)", part="(cable 2 0.25 0.5)")
    assert shape.cover("(all)").area.tolist() == shape.area[shape.area > 0].tolist()
    part = shape.cover('"part"')
    assert part.area == pytest.approx(2 * math.pi * 20 * np.array([1 / 3 - 0.25, 0.5 - 1 / 3]))
    assert part.volume.tolist() == shape.volume_of[part.cable].tolist() == [17, 18]  # after 15, a fork and 1


@pytest.mark.parametrize("seed", range(20))
def test_overlaps_are_those_of_every_pair(seed):
    rng = random.Random(seed)
    a = [(rng.randrange(3), *sorted(rng.choices(range(9), k=2))) for _ in range(rng.randrange(12))]
    b = []
    for branch in range(3):
        edges = sorted(rng.choices(range(9), k=5))
        b += [(branch, edges[k], edges[k + 1]) for k in range(4) if rng.random() < 0.6]
    rng.shuffle(b)
    pairs = [((x[0], max(x[1], y[1]), min(x[2], y[2])), i, j) for i, x in enumerate(a) for j, y in enumerate(b)]
    expected = [(piece, i, j) for piece, i, j in pairs if a[i][0] == b[j][0] and piece[1] < piece[2]]
    pieces, in_a, in_b = overlaps(Cables.of(a), Cables.of(b))
    assert sorted(zip(pieces.stretches(), in_a, in_b, strict=True)) == sorted(expected)


def test_equal_cells_share_a_geometry_and_changed_ones_do_not(straight_tree):
    labels, policy = label_dict(part="(branch 0)"), cv_policy('(fixed-per-branch 2 (region "part"))')
    first = geometry(morphology(straight_tree((mnpos, 10))), labels, policy)
    assert geometry(morphology(straight_tree((mnpos, 10))), label_dict(labels), policy) is first
    assert geometry(morphology(straight_tree((mnpos, 12))), labels, policy).length.tolist() == [6, 6]
    labels["part"] = "(cable 0 0 0.5)"
    assert geometry(first.shape, labels, policy).length.tolist() == [2.5, 2.5, 5]
    assert pickle.loads(pickle.dumps(first)).length.tolist() == [5, 5]
    with pytest.raises(ValueError, match="read-only"):
        first.area[0] = 0


@pytest.mark.parametrize("policy", ["(single)", "(default)", "(max-extent 1)", "(every-segment)"])
def test_an_empty_tree_has_no_volumes(policy):
    shape = cut(segment_tree(), policy)
    assert len(shape.parents) == len(shape.area) == len(shape.spans.branch) == len(shape.cover("(all)").area) == 0


@pytest.mark.parametrize("policy", ["(max-extent 1e-6)", "(max-extent 1e-320)", "(fixed-per-branch 10000001)"])
def test_too_many_volumes_are_refused(forked, policy):
    with pytest.raises(ModelError, match="limit is 50,000,000"):
        cut(forked, policy)


def test_a_chain_of_100_000_segments():
    tree = cones(*((x, 1) for x in range(100_001)))
    shape = cut(tree, "(every-segment)")
    np.testing.assert_allclose(shape.area, np.full(100_000, 2 * math.pi))
    np.testing.assert_allclose(shape.resistance_of(shape.spans)[1:], 1 / math.pi)
    assert tree.show().count("id=") == tree.split_at(0)[1].size == 100_000


def test_a_comb_5_000_forks_deep(straight_tree):
    shape = cut(straight_tree((mnpos, 1), *((k - k % 2, 1) for k in range(10_000))), "(default)")
    assert len(shape.parents) == 10_001 + 5_000
    assert shape.evaluate("(distance (root))", Cables.of([(10_000, 1, 1)])).tolist() == [5_001]
    assert len(shape.provider.region("(proximal-interval (terminal))").branch) == 10_001
