"""Closed forms on the `forked` tree, above all where Arbor cannot be the oracle."""

import numpy as np
import pytest

from ranvier.dslc.diagnostics import ModelError
from ranvier.runtime.morphology.morphology import morphology
from ranvier.runtime.morphology.primitives import Cables, mnpos
from ranvier.runtime.morphology.provider import Provider


def provider_of(tree):
    return Provider(morphology(tree), frozenset())


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("(proximal-interval (location 4 1) 25)", [(0, 0.96, 1), (2, 0, 1), (4, 0, 1)]),
        ("(proximal-interval (terminal) 10)", [(0, 0.95, 1), (1, 0, 1), (2, 0.55, 1), (3, 0, 1), (4, 0, 1)]),
        ("(distal-interval (location 0 0.9) 32)", [(0, 0.9, 1), (1, 0, 1), (2, 0, 1), (3, 0, 0.4), (4, 0, 1)]),
        ("(complete (branch 1))", [(0, 1, 1), (1, 0, 1), (2, 0, 0)]),
        ("(difference (branch 0) (cable 0 0.2 0.3))", [(0, 0, 0.2), (0, 0.3, 1)]),
    ],
)
def test_regions(forked, text, expected):
    np.testing.assert_allclose(provider_of(forked).region(text).stretches(), expected)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("(distal-translate (location 0 1) 22)", [(1, 1), (3, 0.4), (4, 1)]),
        ("(distal-translate (location 1 1) 3)", [(1, 1)]),
        ("(proximal-translate (terminal) 24)", [(0, 0.81), (0, 0.97), (2, 0.05)]),
        ("(support (proximal-translate (sum (terminal) (location 2 1)) 500))", [(0, 0)]),
        ("(on-components 0.84 (all))", [(1, 1), (2, 0.25)]),
        ("(on-components 1 (distal-interval (location 0 0.7) 30.1))", [(1, 0.02), (2, 0.005)]),
        ("(uniform (cable 1 0.5 0.5) 0 1 0)", [(1, 0.5), (1, 0.5)]),
        ("(join (sum (root) (root)) (root))", [(0, 0), (0, 0)]),
    ],
)
def test_locsets(forked, text, expected):
    np.testing.assert_allclose(provider_of(forked).locset(text), expected)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("(distance (root))", [50, 102.5, 110, 122.5, 120.5]),
        ("(distance 2 (branch 3))", [140, 45, 20, 0, 1]),
        ("(proximal-distance (location 3 1))", [75, 0, 15, 2.5, 0]),
        ("(distal-distance (branch 0))", [0, 2.5, 10, 22.5, 20.5]),
        ("(interpolation 1 (root) 6 (location 3 1))", [3, 0, 5.4, 5.9, 0]),
        ("(sub 10 (diameter) (step 0) (step_left 0) (step_right 0))", [6.5] * 5),
    ],
)
def test_iexprs_at_the_middle_of_each_branch(forked, text, expected):
    provider = provider_of(forked)
    np.testing.assert_allclose(provider.evaluate(text, provider.region("(all)")), expected)


def test_an_iexpr_that_is_not_finite_is_refused_at_its_location(forked):
    with pytest.raises(ModelError, match=r"is inf at \(location 3 0.5\)"):
        provider_of(forked).evaluate("(div 1 (distance (branch 3)))", Cables.of([(0, 0, 1), (3, 0, 1)]))


def test_walks_pass_through_a_branch_of_no_length(straight_tree):
    provider = provider_of(straight_tree((mnpos, 10), (0, 0), (0, 10), (1, 10), (1, 10)))
    assert provider.locset("(distal-translate (root) 15)") == [(2, 0.5), (3, 0.5), (4, 0.5)]
    assert provider.locset("(proximal-translate (location 3 1) 15)") == [(0, 0.5)]


def test_too_many_locations_are_refused(forked):
    with pytest.raises(ModelError, match="more than 10,000,000 locations"):
        provider_of(forked).locset("(uniform (all) 0 99999999999 0)")
