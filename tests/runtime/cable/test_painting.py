import pickle

import numpy as np
import pytest
from cable_rig import MIDDLE, Run, cell, cylinder, fork, passive, properties, recipe

import ranvier as A
from ranvier import units as U

V = {"v": ("membrane_voltage", MIDDLE)}


def test_a_mechanism_on_a_part_of_a_control_volume_counts_by_its_area():
    decor = A.decor().paint("(cable 0 0 0.25)", A.density("pas/e=-80")).paint("(cable 0 0.5 1)", A.density("pas/e=-20"))
    assert Run(cell(decor), V, 101, 1, 100)["v"][-1, 0] == pytest.approx((-80 * 0.25 - 20 * 0.5) / 0.75)


def test_a_parameter_is_the_mean_over_the_painted_area_of_a_cone():
    tree = A.segment_tree()
    tree.append(A.mnpos, (0, 0, 0, 1), (10, 0, 0, 3), 1)
    decor = (
        A.decor().paint("(cable 0 0 0.5)", A.density("pas", g=1e-3)).paint("(cable 0 0.5 1)", A.density("pas", g=3e-3))
    )
    run = Run(cell(decor, tree), {"g": ("density_state", MIDDLE, "pas", "g")}, 0.025)
    assert run["g"][0, 0] == pytest.approx((1.5 * 1e-3 + 2.5 * 3e-3) / 4)


def test_painted_properties_are_averaged_with_the_defaults():
    decor = (
        A.decor().paint("(cable 0 0 0.25)", Vm=-45 * U.mV, cm=0.05 * U.F / U.m2).place(MIDDLE, A.i_clamp(0.01 * U.nA))
    )
    run = Run(cell(decor), V, 2)
    assert run["v"][:, 0] == pytest.approx(-60 + 0.01 * run.t / (1e-3 * 0.02 * 100 * np.pi))


def test_resistivities_add_in_series():
    decor = A.decor().set_property(rL=100 * U.Ohm * U.cm).paint("(cable 0 0.4 0.5)", rL=1100 * U.Ohm * U.cm)
    decor.place("(root)", A.i_clamp(0.1 * U.nA)).place("(terminal)", A.i_clamp(-0.1 * U.nA))
    run = Run(cell(decor, cylinder(100, 1), 2), {"v": ("membrane_voltage_cell",)}, 11, 0.1, 10)
    assert -np.diff(run["v"][-1]) == pytest.approx(0.1 * (40 * 1 + 10 * 11) / np.pi)


def graded(A):
    decor = A.decor()
    decor.paint("(all)", A.scaled_mechanism(A.density("pas", g=1e-5), {"g": "(add 1 (distance (root)))"}))
    return decor


def test_a_scale_is_evaluated_in_each_control_volume():
    run = Run(cell(graded(A), cylinder(100, 1), 5), {"g": ("density_state_cell", "pas", "g")}, 0.025)
    assert run["g"][0] == pytest.approx(1e-5 * (1 + np.arange(10, 100, 20)))


def test_pade_evaluates_a_scale_where_arbor_does():
    arbor, probes = pytest.importorskip("arbor"), {"v": ("membrane_voltage_cell",)}
    ours = Run(cell(graded(A), fork(), 3), probes, 2, 2**-5, settings=properties(cnexp="pade"))
    assert ours["v"] == pytest.approx(Run(cell(graded(arbor), fork(arbor), 3, arbor), probes, 2, 2**-5, A=arbor)["v"])


def test_a_property_can_be_scaled():
    decor = A.decor().paint("(all)", Vm=(-1 * U.mV, "(distance (root))"))
    assert Run(cell(decor, cylinder(100, 1), 2), {"v": ("membrane_voltage_cell",)}, 0.025)["v"][0] == pytest.approx(
        [-25, -75]
    )


def test_cells_that_differ_only_in_a_scale_do_not_share_their_values():
    cells = [cell(A.decor().paint("(all)", A.scaled_mechanism(A.density("pas"), g=f"(scalar {k})"))) for k in (2, 3)]
    model = recipe(cells)
    type(model).probes = lambda *_: [A.cable_probe_density_state(MIDDLE, "pas", "g", "g")]
    simulation = A.simulation(model)
    handles = [simulation.sample((gid, "g"), A.regular_schedule(1 * U.ms)) for gid in (0, 1)]
    simulation.run(0.1 * U.ms)
    assert [simulation.samples(handle)[0][0][0, 1] for handle in handles] == pytest.approx([0.002, 0.003])


def test_a_decor_s_methods_return_it_and_a_cell_keeps_a_copy():
    decor, leak = A.decor(), A.density("pas/e=-50")
    assert decor.paint("(all)", leak).set_property(Vm=-70 * U.mV).set_ion("k", int_con=1 * U.mM) is decor
    leak["g"] = 0
    made = cell(decor)
    decor.place(MIDDLE, A.i_clamp(1 * U.nA))
    assert Run(made, V, 101, 1, 100)["v"][:, 0] == pytest.approx([-70, -50])


def test_a_cell_pickles():
    made = pickle.loads(pickle.dumps(cell(passive(e=-50).place(MIDDLE, A.i_clamp(np.pi * 1e-3 * U.nA)))))
    assert Run(made, V, 401, 1, 400)["v"][:, 0] == pytest.approx([-50, -40])


def test_a_single_cell_model_starts_anew_at_each_run():
    decor = (
        A.decor().place(MIDDLE, A.i_clamp(np.pi * 1e-3 * U.nA)).place(MIDDLE, A.threshold_detector(-62.5 * U.mV), "d")
    )
    model = A.single_cell_model(cylinder(), decor)
    model.probe("voltage", MIDDLE, "v", 1 * U.kHz)
    for _ in range(2):
        model.run(4 * U.ms)
        assert model.traces[0].value == pytest.approx([-65, -64, -63, -62])
        assert model.spikes == pytest.approx([2.5])


def test_a_voltage_process_on_a_part_of_a_control_volume_counts_by_its_area():
    decor = A.decor().paint("(cable 0 0 0.25)", A.voltage_process("v_clamp/v0=-20"))
    assert Run(cell(decor), V, 0.1)["v"][:, 0] == pytest.approx(-20 - 45 * 0.75 ** np.arange(4))


def test_a_pool_on_a_part_of_a_control_volume_replaces_what_is_painted_on_that_part():
    decor = A.decor().set_ion("ca", int_con=1 * U.mM).paint("(cable 0 0.2 0.5)", ion="ca", int_con=3 * U.mM)
    decor.paint("(cable 0 0 0.4)", A.density("CaDynamics_E2", initCai=7, minCai=7))
    run = Run(cell(decor), {"c": ("ion_int_concentration", MIDDLE, "ca")}, 0.1, settings=properties(A.bbp_catalogue()))
    assert run["c"] == pytest.approx(0.4 * 7 + 0.1 * 3 + 0.5 * 1)


@pytest.mark.parametrize(
    "decor",
    [
        passive().paint("(tag 3)", Vm=0 * U.mV).paint("(cable 0 0 0.7)", Vm=-30 * U.mV),
        passive().impose(A.extracellular_potential(lambda x, y, z: -0.1 * x * U.mV)),
        passive().paint("(tag 3)", cm=0 * U.F / U.m2).place("(location 1 1)", A.i_clamp(0.1 * U.nA)),
    ],
)
def test_crank_nicolson_settles_where_there_is_no_capacitance(decor):
    """Both methods have the same steady state."""
    implicit, trapezoid = (
        Run(cell(decor, fork(), 3), {"v": ("membrane_voltage_cell",)}, 250, settings=properties(integrator=name))["v"]
        for name in ("implicit_euler", "crank_nicolson")
    )
    assert trapezoid[-2:] == pytest.approx(implicit[-2:], abs=1e-6)


def test_a_decor_does_not_change_with_what_was_painted_on_it():
    leak, warmth = A.scaled_mechanism(A.density("pas", g=1e-4), g="(scalar 2)"), A.temperature(300 * U.Kelvin)
    decor = A.decor().paint("(all)", leak).paint("(all)", warmth)
    leak.mech.set("g", 5)
    decor.paintings()[0][1].mech.set("g", 6)
    assert decor.paintings()[0][1].mech.values == [("g", 1e-4)]
    with pytest.raises(AttributeError):
        warmth.value = 5
