import copy
import pickle

import numpy as np
import pytest

from ranvier.dslc.diagnostics import ModelError
from ranvier.runtime.morphology.labels import label_dict
from ranvier.runtime.morphology.morphology import morphology
from ranvier.runtime.morphology.placement import isometry, place_pwlin
from ranvier.runtime.morphology.policies import cv_policy
from ranvier.runtime.morphology.primitives import cable, location, mnpos, mpoint, msegment
from ranvier.runtime.morphology.provider import morphology_provider
from ranvier.runtime.morphology.tree import segment_tree


def test_every_form_of_append_continues_from_the_parent():
    tree = segment_tree()
    tree.append(parent=mnpos, prox=(0, 0, 0, 1), dist=mpoint(1, 0, 0, 2), tag=1)
    tree.append(0, mpoint((2, 0, 0, 3)), 3)
    tree.append(0, x=2, y=0, z=0, radius=3, tag=3)
    tree.append(np.int64(0), 2, 0, 0, 3, tag=3)
    assert tree.parents == [mnpos, 0, 0, 0]
    assert tree.segments[1:] == [msegment(mpoint(1, 0, 0, 2), mpoint(2, 0, 0, 3), 3)] * 3
    assert (tree.is_root(0), tree.is_fork(0), tree.is_terminal(0), tree.is_terminal(3)) == (True, True, False, True)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ((5, (0, 0, 0, 1), 1), ModelError, "no parent segment 5: they are numbered 0 to 4"),
        ((-1, (0, 0, 0, 1), 1), ModelError, "no parent segment -1"),
        ((mnpos, (0, 0, 0, 1), 1), ModelError, "needs both ends"),
        ((0, (0, 0, 0), 1), TypeError, "four numbers"),
        ((0, (0, 0, 0, 1)), TypeError, "append takes"),
        ((0, (0, 0, 0, 1), 1.5), TypeError, "integer"),
    ],
)
def test_a_refused_append_leaves_the_tree_whole(forked, arguments, error, message):
    before = morphology(forked)
    with pytest.raises(error, match=message):
        forked.append(*arguments)
    assert morphology(forked) == before


def test_arrays_with_a_parent_after_its_child_are_refused():
    with pytest.raises(ModelError, match="segment 0 has the parent 1"):
        segment_tree._from_arrays([1, -1], np.ones((2, 4)), np.ones((2, 4)), [1, 1])


@pytest.mark.parametrize("point", [(0, np.nan, 0, 1), (0, 0, 0, -1), (np.inf, 0, 0, 1)])
def test_a_point_that_cannot_be_measured_is_refused_by_its_segment(forked, point):
    forked.append(1, point, 1)
    with pytest.raises(ModelError, match="segment 5 has the point"):
        morphology_provider(forked)


def test_a_morphology_gives_back_its_tree_when_branches_interleave(straight_tree):
    tree = straight_tree((mnpos, 1), (0, 2), (0, 3), (1, 4), (2, 5))
    again = morphology(tree).to_segment_tree()
    assert (again.parents, again.segments) == (tree.parents, tree.segments)


def test_a_morphology_and_a_copy_do_not_follow_the_tree(forked):
    shape, copied = morphology(forked), copy.copy(forked)
    forked.append(0, (0, 0, 0, 1), 1)
    assert (shape.num_branches, copied.size) == (5, 5)


def test_every_root_is_joined_and_shown(straight_tree):
    two_roots = straight_tree((mnpos, 1), (mnpos, 2))
    assert straight_tree((mnpos, 5)).join_at(0, two_roots).parents == [mnpos, 0, 0]
    assert two_roots.show() == "[-- id=0 --]\n[-- id=1 --]\n"


def test_equivalence_ignores_numbering_even_among_equal_siblings():
    def build(*parents):
        return segment_tree._from_arrays(parents, *np.ones((2, len(parents), 4)), [1] * len(parents))

    assert build(-1, 0, 0, 1).equivalent(build(-1, 0, 0, 2))
    assert not build(-1, 0, 0, 1).equivalent(build(-1, 0, 1, 2))


def test_locations_and_cables_are_checked_and_print_as_exact_expressions(forked):
    provider = morphology_provider(forked)
    assert provider.reify_locset(str(location(1, 1 / 3))) == [location(1, 1 / 3)]
    assert list(provider.reify_region(str(cable(2, 1e-7, 1)))) == [cable(2, 1e-7, 1)]
    for make in (lambda: location(0, 1.1), lambda: location(mnpos, 0), lambda: cable(0, 0.6, 0.5)):
        with pytest.raises(ModelError, match="invalid"):
            make()


def test_everything_pickles(forked):
    def again(thing):
        return pickle.loads(pickle.dumps(thing))

    labels = label_dict(tip="(terminal)")
    provider = morphology_provider(forked, labels)
    for value in (morphology(forked), location(1, 0.5), forked.segments[0], provider.reify_region("(all)")):
        assert again(value) == value
    for thing in (forked, labels, cv_policy("(single)") | cv_policy("(default)")):
        assert str(again(thing)) == str(thing)
    assert again(provider).reify_locset('"tip"') == [location(1, 1), location(3, 1), location(4, 1)]
    placed = place_pwlin(forked, again(isometry.translate(0, 2, 0)))
    assert again(placed).at(location(2, 0.5)) == mpoint(110, 2, 0, 1)


def test_a_quarter_turn_is_right_handed_and_keeps_further_entries():
    assert isometry.rotate(np.pi / 2, axis=(0, 0, 5))((1, 0, 0, 7)) == pytest.approx((0, 1, 0, 7))
    with pytest.raises(ModelError, match="axis"):
        isometry.rotate(1, 0, 0, 0)
