import numpy as np
import pytest
from cable_rig import MIDDLE, Run, cell, cylinder, fork, passive, properties, recipe

import ranvier as A
from ranvier import units as U

V = {"v": ("membrane_voltage_cell",)}
X = (np.arange(100) + 0.5) / 100 - 0.5  # in space constants, from the middle


def along_x(x, y, z):
    """A field of 10 mV/mm."""
    return -0.01 * x * U.mV


def in_field(*given, **named):
    return cell(passive(2.5e-5).impose(A.extracellular_potential(*given, **named)), cylinder(1000, 0.5), 100)


def test_a_uniform_field_polarises_a_sealed_cable():
    probes = V | {
        "axial": ("axial_current", MIDDLE),
        "total": ("total_current_cell",),
        "ionic": ("total_ion_current_cell",),
    }
    run = Run(in_field(along_x), probes, 201, 0.5, 200)
    assert run["v"][-1] + 65 == pytest.approx(10 * np.sinh(X) / np.cosh(0.5), abs=1e-4)
    assert run["axial"][-1, 0] == pytest.approx(np.pi / 4 * 0.01 * (1 - 1 / np.cosh(0.5)), rel=1e-3)
    assert run["total"][-1] == pytest.approx(run["ionic"][-1], abs=1e-12)


def test_an_oscillating_field_gives_the_complex_space_constant():
    run = Run(in_field(along_x, frequency=20 * U.Hz), V, 100, 0.05, 1, properties(integrator="crank_nicolson"))
    omega = 2 * np.pi * 0.02
    k = np.sqrt(1 + 40j * omega)
    exact = np.outer(np.exp(1j * omega * run.t[50:]), 10 * np.sinh(k * X) / (k * np.cosh(k / 2))).imag
    assert run["v"][50:] + 65 == pytest.approx(exact, abs=1e-3)


def test_an_envelope_scales_it_and_potentials_add():
    late = A.extracellular_potential(along_x, [(5 * U.ms, 0), (10 * U.ms, -3)])
    decor = passive(2.5e-5).impose(late).impose(A.extracellular_potential(along_x, [(5 * U.ms, 1)]))
    run = Run(cell(decor, cylinder(1000, 0.5), 100), V, 201, 0.5, 5)
    assert run["v"][1] == pytest.approx(-65)
    assert run["v"][-1] + 65 == pytest.approx(-20 * np.sinh(X) / np.cosh(0.5), abs=2e-4)


def test_the_field_is_taken_where_the_recipe_puts_the_cell():
    turned = A.isometry.rotate(np.pi / 3, 0, 0, 1)
    run = Run(in_field(along_x), V, 201, 0.5, 200, cell_isometry=lambda _: turned)
    assert run["v"][-1] + 65 == pytest.approx(5 * np.sinh(X) / np.cosh(0.5), abs=1e-4)


def test_with_no_leak_the_inside_of_a_tree_comes_to_one_potential():
    decor = A.decor().impose(A.extracellular_potential(lambda x, y, z: (0.1 * x - 0.2 * y) * U.mV))
    run, placed = Run(cell(decor, fork(), 3), V, 21, 0.1, 20), A.place_pwlin(A.morphology(fork()))
    middles = [placed.at(A.location(c.branch, (c.prox + c.dist) / 2)) for c in run.metadata("v")]
    assert np.ptp(run["v"][-1] + [0.1 * point.x - 0.2 * point.y for point in middles]) < 1e-9


def test_the_stimulus_probe_does_not_see_the_field():
    decor = passive().impose(A.extracellular_potential(along_x)).place("(root)", A.i_clamp(0.25 * U.nA))
    run = Run(cell(decor, cylinder(100, 1), 3), {"i": ("stimulus_current_cell",)}, 0.1)
    assert run["i"].tolist() == [[0.25, 0, 0]] * 4


@pytest.mark.parametrize(
    ("profile", "error", "words"),
    [
        (lambda x, y, z: x, TypeError, "U.mV"),
        (lambda x, y, z: x * U.nA, A.ModelError, "mV.*nA"),
        (lambda x, y, z: x[:2] * U.mV, A.ModelError, "shape"),
        (lambda x, y, z: np.where(x < 6, np.inf, 0) * U.mV, A.ModelError, r"infinite at \(5.0, 0.0, 0.0\)"),
    ],
)
def test_a_bad_profile_is_refused(profile, error, words):
    with pytest.raises(error, match=words):
        A.simulation(recipe([in_field(profile)]))


def test_the_field_probe_is_its_matrix_times_the_membrane_currents():
    def matrix(cables):
        return np.random.default_rng(1).normal(size=(3, len(cables)))

    decor = A.decor().paint("(all)", A.density("hh")).place("(location 1 0.5)", A.i_clamp(0.3 * U.nA))
    decor.place("(location 2 1)", A.voltage_clamp(-50 * U.mV, resistance=500 * U.MOhm))
    made = A.cable_cell(fork(), decor, None, "(explicit (on-branches 0.4))")
    run = Run(made, {"lfp": ("field_potential", matrix), "i": ("total_current_cell",)}, 5)
    assert run.metadata("lfp") == run.metadata("i")
    assert run["lfp"] == pytest.approx(run["i"] @ matrix(run.metadata("i")).T, abs=1e-10)


def test_point_sources_give_the_potential_of_the_closed_form_s_currents():
    decor = passive(2.5e-5).place("(root)", A.i_clamp(0.1 * U.nA))
    transfer = 1 / (4 * np.pi * 0.3 * np.hypot(1000 * X, 50))
    run = Run(cell(decor, cylinder(1000, 0.5), 100), {"lfp": ("field_potential", transfer)}, 1001, 5, 1000)
    assert run["lfp"][-1, 0] == pytest.approx(transfer @ (0.1 * np.cosh(0.5 - X) / np.sinh(1) / 100), rel=1e-4)


@pytest.mark.parametrize(("matrix", "words"), [(np.ones((2, 4)), "needs 3 columns"), ([1, np.inf, 1], "inf in row 0")])
def test_a_bad_matrix_is_refused(matrix, words):
    with pytest.raises(A.ModelError, match=words):
        Run(cell(passive(), volumes=3), {"lfp": ("field_potential", matrix)}, 0)
