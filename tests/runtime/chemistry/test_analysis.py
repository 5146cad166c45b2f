import numpy as np
import pytest
from numpy.testing import assert_allclose

from ranvier import chemistry
from ranvier.dslc.diagnostics import ModelError, ModelWarning


@pytest.fixture
def schloegl(cell):
    """dX/dt = -(X - 1)(X - 2)(X - 3), with X in µM."""
    model = cell(X=0)
    model.add_reaction("2 X <-> 3 X", 6e3, 1e6)
    model.add_reaction("<-> X", 6e-3, 11, name="supply")
    return model


def test_conservation_laws_are_the_moieties(cell):
    model = cell(volume=2, S=3, E=1, P=0, D=0)
    model.add_enzyme("S -> P", "E", 1, 1, complex="ES")
    model.add_reaction("2 P <-> D", 1, 1)
    assert sorted(map(str, model.conservation_laws())) == ["E + ES = 2", "S + P + 2 D + ES = 6"]


def test_all_three_states_of_a_switch_are_found_with_their_eigenvalues(schloegl):
    states = schloegl.steady_states()
    assert [state.kind for state in states] == ["stable", "unstable", "stable"]
    assert_allclose([state["X"] for state in states], [1e-3, 2e-3, 3e-3], rtol=1e-12)
    assert_allclose([state.eigenvalues for state in states], [[-2], [1], [-2]], rtol=1e-10)


def test_a_steady_state_keeps_the_totals_across_volumes(cell):
    model = cell(volume=4e-18, A=1)
    model.add_compartment("store", 1e-18)
    model.add_pool("B", compartment="store")
    model.add_reaction("A <-> B", 1, 0.5)
    (state,) = model.steady_states()
    assert (state["A"], state["B"], *state.eigenvalues) == pytest.approx((2 / 3, 4 / 3, -3))


def test_states_on_the_boundary_and_saddles_are_found(cell):
    model = cell(X=3, Y=1)
    model.add_reaction("X <-> 2 X", 1, 0.25)
    model.add_reaction("X + Y -> 2 Y", 1)
    model.add_reaction("Y ->", 1)
    states = model.steady_states()
    assert_allclose([list(state.values()) for state in states], [[0, 0], [1, 0.75], [4, 0]])
    assert [state.kind for state in states] == ["saddle", "stable", "saddle"]
    assert_allclose(np.sort(states[1].eigenvalues), np.sort(np.roots([1, 0.25, 0.75])))


def test_a_continuum_of_states_is_warned_of(cell):
    model = cell(A=1, B=0, C=0)
    model.add_reaction("A -> B", 1)
    model.add_reaction("A -> C", 3)
    with pytest.warns(ModelWarning, match="continuum"):
        (state,) = model.steady_states()
    assert (state.kind, state["C"]) == ("marginal", pytest.approx(0.75, rel=1e-4))


@pytest.mark.parametrize("log", [False, True])
def test_a_dose_response_goes_round_both_folds(schloegl, log):
    curves = schloegl.dose_response("supply.kf", 4e-3, 8e-3, log=log)
    (branch,) = curves.branches
    x = 1e3 * branch["X"]
    assert_allclose(1e3 * branch.dose, x**3 - 6 * x**2 + 11 * x, rtol=1e-10)
    assert_allclose(curves.folds, 1e-3 * (6 + np.array([-1, 1]) * 2 / 27**0.5), rtol=1e-10)
    clear = np.abs(np.abs(x - 2) - 3**-0.5) > 1e-6
    assert (branch.stable == (np.abs(x - 2) > 3**-0.5))[clear].all()
    assert branch.dose[[0, -1]] == pytest.approx([4e-3, 8e-3])
    assert [line.get_linestyle() for line in curves.plot().lines[1:]] == ["-", "--"]


def test_branches_that_do_not_meet_in_the_range_are_all_followed(schloegl):
    curves = schloegl.dose_response("supply.kf", 5.9e-3, 6.1e-3, points=10)
    assert sorted(round(1e3 * branch["X"].mean()) for branch in curves.branches) == [1, 2, 3]


def test_a_dose_may_be_a_conserved_total(cell):
    model = cell(L=0, R=1, C=0)
    model.add_reaction("L + R <-> C", 2, 1)
    (branch,) = model.dose_response("L", 0, 5, points=20).branches
    middle = (branch.dose + 1.5) / 2
    assert_allclose(branch["C"], middle - np.sqrt(middle**2 - branch.dose), atol=1e-12)


def test_a_model_that_follows_the_time_has_no_steady_state(schloegl):
    schloegl.add_table("supply.kf", [0, 1], [0, 1])
    with pytest.raises(ModelError, match=r"`supply\.kf` depends on the time"):
        schloegl.steady_states()


def test_the_graph_has_every_influence(cell):
    model = cell(S=1, E=1, P=0, I=1)
    model.add_enzyme("2 S -> P", "E", 1, 1, complex="ES", name="e")
    model.add_function("e.kcat", "1 / I")
    graph = model.graph()
    assert graph.nodes == dict.fromkeys("SEPI", "pool") | {"ES": "complex", "e": "enzyme"}
    edges = [
        ("S", "e", "reactant", 2),
        ("e", "P", "product"),
        ("E", "e", "enzyme"),
        ("e", "ES", "complex"),
        ("I", "e", "modifier"),
    ]
    assert graph.edges == [chemistry.Edge(*edge) for edge in edges]
    places = graph.positions()
    assert all(0.5 < np.hypot(*np.subtract(places[name], places["e"])) < 1.5 for name in "SEPI")


def test_a_large_number_in_another_unit_does_not_hide_a_small_pool(cell):
    model = cell(A=0)
    model.add_reaction("<-> A", 1e-9, 1)
    model.add_function("molecules_per_millimolar", "6e12")
    (state,) = model.steady_states()
    assert_allclose(state["A"], 1e-9)


@pytest.mark.parametrize(
    ("act", "message"),
    [
        (lambda m: m.dose_response("supply.kf", -1, 1), r"lowest dose of `supply\.kf` must not be negative"),
        (lambda m: m.dose_response("cell", 0, 1), "lowest dose of `cell` must be positive"),
        (lambda m: m.dose_response("suply.kf", 0, 1), r"did you mean `supply\.kf`"),
        (lambda m: m.steady_states(seed=-1), "`seed` must be between"),
        (lambda m: m.steady_states()[0]["Y"], "no pool `Y`"),
    ],
)
def test_bad_input_to_an_analysis_is_named(schloegl, act, message):
    with pytest.raises(ModelError, match=message):
        act(schloegl)
