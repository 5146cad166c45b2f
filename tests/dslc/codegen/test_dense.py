import numpy as np
import pytest

from ranvier.dslc.ir.control import pivoted_solve
from ranvier.dslc.ir.expr import var
from ranvier.dslc.ir.kernel import instance


def solved(native, matrices, rights, width):
    count, size = rights.shape
    symbols = [[var(instance(f"a{i}.{j}")) for j in range(size + 1)] for i in range(size)]
    formulas = pivoted_solve([row[:-1] for row in symbols], [row[-1] for row in symbols])
    columns = np.concatenate([matrices, rights[..., None]], axis=2).reshape(count, -1).T
    return native(formulas, [symbol for row in symbols for symbol in row], width)(*columns).T


@pytest.mark.parametrize("size", [1, 2, 5])
def test_each_lane_picks_its_own_pivots_whatever_the_units_of_its_rows(native, bits, size):
    random = np.random.default_rng(size)
    sparse = random.uniform(-1, 1, (64, size, size)) * (random.random((64, size, size)) < 0.4) + size * np.eye(size)
    matrices = np.array([random.permutation(matrix) for matrix in sparse]) * 10 ** random.uniform(
        -30, 30, (64, size, 1)
    )
    expected = random.normal(size=(64, size))
    rights = np.einsum("kij,kj->ki", matrices, expected)
    scalar, *vectors = (solved(native, matrices, rights, width) for width in (1, 2, 4, 8))
    np.testing.assert_allclose(scalar, expected, rtol=0, atol=1e-14)
    for vector in vectors:
        np.testing.assert_array_equal(bits(vector), bits(scalar))


def test_a_lane_is_not_touched_by_what_its_neighbour_eliminates(native, bits):
    matrices, rights = np.array([[[1.0, 0], [0, 1]], [[2, 1], [1, 2]]]), np.array([[-1, -0.0], [3, 3]])
    np.testing.assert_array_equal(bits(solved(native, matrices, rights, 2)), bits(np.array([[-1, -0.0], [1, 1]])))


def test_a_singular_system_has_no_finite_solution(native):
    matrices = np.array([[[1.0, 2], [2, 4]], [[0, 0], [1, 1]], [[0, 2], [4, 0]]])
    found = solved(native, matrices, np.ones((3, 2)), 4)
    assert not np.isfinite(found[:2]).all(axis=1).any()
    assert found[2].tolist() == [0.25, 0.5]
