"""Each solver against a closed form, SciPy or a dense solve."""

import math

import mpmath
import numpy as np
import pytest
from neuron_files.rig import at, run
from scipy.integrate import solve_ivp
from scipy.linalg import expm
from scipy.optimize import brentq
from scipy.stats import kstest

from ranvier.dslc.diagnostics import ModelError, ModelWarning


def mechanism(states, initial, solve, block):
    return f"""NEURON {{ SUFFIX subject }}  ASSIGNED {{ v }}  STATE {{ {states} }}
    INITIAL {{ {initial} }}  BREAKPOINT {{ {solve} }}  {block}"""


def order_of(text, variables, exact, time=2.0):
    coarse, fine = (np.abs(np.subtract(at(text, variables, time, dt), exact)).max() for dt in (0.05, 0.025))
    return math.log2(coarse / fine)


@pytest.mark.parametrize("dt", [0.01, 1.0])
def test_cnexp_is_exact_at_any_step(dt):
    block = "DERIVATIVE d { x' = (3 - x)/4  y' = 0.5  z' = -z*(v + 65) + 2 }"
    text = mechanism("x y z", "x = 1", "SOLVE d METHOD cnexp", block)
    assert at(text, "x y z", 2, dt) == pytest.approx([3 - 2 * math.exp(-0.5), 1, 4], rel=1e-11)


def test_cnexp_updates_its_equations_in_written_order():
    text = mechanism("x y", "x = 1", "SOLVE d METHOD cnexp", "DERIVATIVE d { x' = -x  y' = x }")
    assert at(text, "y", 1, dt=1) == pytest.approx([math.exp(-1)])


@pytest.mark.parametrize(("method", "order"), [("euler", 1), ("derivimplicit", 1), ("sparse", 1), ("runge", 4)])
def test_the_logistic_equation_converges_at_the_methods_order(method, order):
    text = mechanism("x", "x = 0.02", f"SOLVE d METHOD {method}", "DERIVATIVE d { x' = x*(1 - x) }")
    assert order_of(text, "x", [1 / (1 + 49 * math.exp(-2))]) == pytest.approx(order, abs=0.1)


def test_runge_keeps_its_order_where_the_rate_depends_on_time():
    text = mechanism("x", "x = 1", "SOLVE d METHOD runge", "DERIVATIVE d { x' = x*cos(t) }")
    assert order_of(text, "x", [math.exp(math.sin(2))]) == pytest.approx(4, abs=0.15)


def test_cnexp_on_a_nonlinear_equation_warns_and_solves_it_implicitly():
    text = mechanism("x", "x = 1", "SOLVE d METHOD cnexp", "DERIVATIVE d { x' = -x*x }")
    with pytest.warns(ModelWarning, match="linear in `x`"):
        assert at(text, "x", 1, dt=1) == pytest.approx([(math.sqrt(5) - 1) / 2], rel=1e-12)


def test_a_solve_with_no_method_is_backward_euler():
    with pytest.warns(ModelWarning, match="with no METHOD"):
        found = at(mechanism("x", "x = 1", "SOLVE d", "DERIVATIVE d { x' = -x }"), "x", 2, dt=1)
    assert found == pytest.approx([0.25])


def test_stochastic_without_noise_is_first_order():
    block = "WHITE_NOISE { W }  DERIVATIVE d { x' = -x + 0*W }"
    text = mechanism("x", "x = 1", "SOLVE d METHOD stochastic", block)
    assert order_of(text, "x", [math.exp(-2)]) == pytest.approx(1, abs=0.1)


def test_white_noise_is_normal_and_independent_between_steps_and_sources():
    block = "WHITE_NOISE { V W }  DERIVATIVE d { x' = V  y' = W }  DERIVATIVE e { z' = V }"
    text = mechanism("x y z", "", "SOLVE d METHOD stochastic  SOLVE e METHOD stochastic", block)
    x, y, z = (np.diff(path) / 0.5 for path in run(text, "x y z", np.arange(8001) / 4, dt=0.25).values())
    np.testing.assert_array_equal(x, z)
    parts = [x[:-2:2], x[1:-1:2], x[2::2], y[:-2:2], y[1:-1:2]]
    assert min(kstest(part, "norm").pvalue for part in parts) > 1e-3
    for moment in (parts, np.square(parts)):
        np.testing.assert_allclose(np.corrcoef(moment), np.eye(5), atol=4 / math.sqrt(4000))


def test_a_linear_scheme_converges_to_the_matrix_exponential():
    block = "KINETIC k { ~ a <-> b (2, 1)  ~ b -> c (0.5)  CONSERVE a + b + c = 1 }"
    text = mechanism("a b c", "a = 1", "SOLVE k METHOD sparse", block)
    exact = expm(2 * np.array([[-2, 1, 0], [2, -1.5, 0], [0, 0.5, 0]]))[:, 0]
    assert order_of(text, "a b c", exact) == pytest.approx(1, abs=0.1)


def test_a_nonlinear_scheme_with_volumes_and_a_flux_converges_to_scipys_solution():
    block = """KINETIC k {
        COMPARTMENT 2 { a }  COMPARTMENT 0.5 { b }
        ~ a << (0.3)  ~ 2 a <-> b (1.5, 0.4)  ~ a + b -> c (0.7)
    }"""

    def rates(_, y):
        pairing, joining = 1.5 * y[0] ** 2 - 0.4 * y[1], 0.7 * y[0] * y[1]
        return [(0.3 - 2 * pairing - joining) / 2, (pairing - joining) / 0.5, joining]

    exact = solve_ivp(rates, (0, 2), [1, 0, 0], rtol=1e-11, atol=1e-13).y[:, -1]
    text = mechanism("a b c", "a = 1", "SOLVE k METHOD sparse", block)
    assert order_of(text, "a b c", exact) == pytest.approx(1, abs=0.1)


def test_a_misspelt_state_in_a_compartment_gets_a_warning():
    text = mechanism("pump", "", "SOLVE k METHOD sparse", "KINETIC k { COMPARTMENT 2 { pmup }  ~ pump << (1) }")
    with pytest.warns(ModelWarning, match="did you mean `pump`"):
        assert at(text, "pump", 1, dt=1) == [1]


def test_a_stiff_binding_stays_positive_and_keeps_its_totals():
    text = mechanism("a b c", "a = 1  b = 0.6", "SOLVE k METHOD sparse", "KINETIC k { ~ a + b <-> c (1e7, 1) }")
    a, b, c = run(text, "a b c", np.arange(5), dt=1).values()
    assert min(a.min(), b.min()) > 0
    np.testing.assert_allclose([a + c, b + c], [[1] * 5, [0.6] * 5], rtol=1e-9)


@pytest.mark.parametrize("dt", [1e-4, 0.025, 10])
def test_a_steady_state_does_not_depend_on_the_step(dt):
    block = """KINETIC slow { ~ a <-> b (3e-6, 1e-6)  CONSERVE a + b = 1 }
    KINETIC binding { ~ p + q <-> r (2, 1) }
    DERIVATIVE cubic { z' = 5 - z - z^3 }"""
    initial = """p = 1  q = 2
    SOLVE slow STEADYSTATE sparse  SOLVE binding STEADYSTATE sparse  SOLVE cubic STEADYSTATE derivimplicit"""
    bound = brentq(lambda r: 2 * (1 - r) * (2 - r) - r, 0, 1, xtol=1e-14)
    expected = [0.25, 0.75, 1 - bound, bound, brentq(lambda z: 5 - z - z**3, 0, 2, xtol=1e-14)]
    assert at(mechanism("a b p q r z", initial, "", block), "a b p r z", 0, dt) == pytest.approx(expected, rel=1e-9)


def random_scheme(size, seed):
    """A connected scheme whose rates span eight decades, and its matrix."""
    rng, matrix, lines = np.random.default_rng(seed), np.zeros((size, size)), []
    pairs = [(k, int(rng.integers(k))) for k in range(1, size)]
    for i, j in pairs + [tuple(rng.choice(size, 2, replace=False)) for _ in range(size)]:
        forward, backward = (10 ** rng.uniform(-4, 4, 2)).tolist()
        lines.append(f"~ s{i} <-> s{j} ({forward!r}*one, {backward!r}*one)")
        matrix[np.ix_([i, j], [i, j])] += [[-forward, backward], [forward, -backward]]
    return "\n".join(lines), matrix


@pytest.mark.parametrize("conserve", [False, True])
def test_a_large_scheme_agrees_with_a_pivoted_dense_solve(conserve):
    names = [f"s{k}" for k in range(30)]
    reactions, matrix = random_scheme(len(names), seed=int(conserve))
    law = f"CONSERVE {' + '.join(names)} = 1" * conserve
    block = f"PARAMETER {{ one = 1 }}  KINETIC k {{ {reactions}  {law} }}"
    expected = np.eye(len(names))[0]
    for _ in range(4):
        expected = np.linalg.solve(np.eye(len(names)) - 0.25 * matrix, expected)
    text = mechanism(" ".join(names), "s0 = 1", "SOLVE k METHOD sparse", block)
    np.testing.assert_allclose(at(text, " ".join(names), 1, dt=0.25), expected, rtol=1e-7, atol=1e-12)


def test_the_steady_state_of_a_large_scheme_is_its_null_vector():
    names = [f"s{k}" for k in range(25)]
    reactions, matrix = random_scheme(len(names), seed=2)
    block = f"PARAMETER {{ one = 1 }}  KINETIC k {{ {reactions}  CONSERVE {' + '.join(names)} = 1 }}"
    with mpmath.workdps(50):
        exact = mpmath.matrix(matrix.tolist())
        for k in range(len(names)):
            exact[k, k] -= mpmath.fsum(exact[:, k])
        exact[0, :] = mpmath.ones(1, len(names))
        expected = [float(share) for share in mpmath.lu_solve(exact, [1] + [0] * (len(names) - 1))]
    found = at(mechanism(" ".join(names), "SOLVE k STEADYSTATE sparse", "", block), " ".join(names))
    np.testing.assert_allclose(found, expected, rtol=1e-6, atol=1e-12)


def test_a_linear_block_pivots_on_what_is_zero_only_at_run_time():
    block = "LINEAR l { ~ (v + 65)*x + 2*y = 6  ~ x + y = 1 }"
    assert at(mechanism("x y", "SOLVE l", "", block), "x y") == pytest.approx([-2, 3])


def test_the_statements_of_a_linear_block_see_the_old_states():
    block = "LINEAR l { LOCAL old  old = x  ~ x*(1 + dt) = old  y = x }"
    assert at(mechanism("x y", "x = 1", "SOLVE l", block), "x y", 2, dt=1) == [0.25, 0.5]


@pytest.mark.parametrize("method", ["euler", "runge"])
def test_an_explicit_method_needs_states_that_meet_their_conserve(method):
    block = "KINETIC k { COMPARTMENT 2 { a b }  ~ a <-> b (2, 2)  CONSERVE a + b = 2 }"
    text = mechanism("a b", "a = 1", f"SOLVE k METHOD {method}", block)
    assert at(text, "a", 1, dt=1e-3) == pytest.approx([0.5 + 0.5 * math.exp(-2)], rel=1e-3)
    with pytest.raises(ModelError, match="do not meet this CONSERVE"):
        at(text.replace("a = 1", ""), "a", 1)


def test_a_nonlinear_block_finds_the_root_near_its_start():
    block = "NONLINEAR n { ~ x*x + y*y = 25  ~ x - y = 1 }"
    assert at(mechanism("x y", "x = -5  y = -5  SOLVE n", "", block), "x y") == pytest.approx([-3, -4])


def test_equations_with_no_root_stop_the_run():
    with pytest.raises(ModelError, match="did not converge"):
        at(mechanism("x", "x = 0.7  SOLVE n", "", "NONLINEAR n { ~ x*x = -1 }"), "x")


@pytest.mark.parametrize("count", [3, 19])
def test_a_rate_table_leaves_whole_numbers_and_comparisons_exact(count):
    block = f"""PROCEDURE f() {{
        x = floor({count} + exp(v/20) + exp(v/7))
        if (min({count}/7, exp(-v/20) + exp(-v/7)) == {count}/7) {{ y = y + 1 }}
    }}"""
    assert at(mechanism("x y", "", "SOLVE f", block), "x y", 4, dt=1) == [count, 4]
