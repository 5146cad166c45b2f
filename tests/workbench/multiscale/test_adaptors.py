"""Adaptors, stimuli of chemistry, and the clocks."""

import numpy as np
import pytest

from ranvier import chemistry, multiscale


def test_a_compartment_gets_the_mean_of_the_voxels_that_overlap_it(one_pool):
    cell = multiscale.Neuron(multiscale.ball_and_stick(dend=(2, 30), compartments=2))
    cell.channel("Leak", g=0, e=7)
    cell.chemistry(one_pool(), "dend", voxel=10)
    cell.set("A", "p < 10 ? 3 : p < 20 ? 6 : 12")
    cell.adapt("A", "Leak.e", offset=1, scale="p < 15 ? 1 : 2")
    assert cell.simulation().get("Leak.e") == pytest.approx([7, 1 + 4, 1 + 2 * 10])


def test_a_voxel_gets_the_mean_over_time_and_over_the_compartments_that_it_spans(one_pool):
    cell = multiscale.Neuron(multiscale.ball_and_stick(dend=(2, 30), compartments=3), reaction_dt=10)
    cell.chemistry(one_pool(), "dend", voxel=15)
    cell.stimulate("inject", "1e-3*p*(t > 2 && t < 3)")
    cell.adapt("inject", "A", scale=1e3)
    simulation = cell.simulation()
    simulation.run(10)
    assert simulation.get("A") == pytest.approx(0.1 * np.array([2 * 5 + 15, 15 + 2 * 25]) / 3)


def test_adaptors_also_join_two_electrical_or_two_chemical_fields(one_pool):
    model = one_pool(2)
    model.add_parameter("k")
    cell = multiscale.Neuron(multiscale.soma(2))
    cell.chemistry(model)
    cell.adapt("A", "k", scale=3)
    cell.adapt("v", "inject", offset=-0.055, scale=-0.001)
    simulation = cell.simulation()
    simulation.run(20)
    leak = 1e-4 * np.pi * 4e-8 * 1e6
    assert simulation.get("k") == pytest.approx(6)
    assert simulation.get("v") == pytest.approx((-65 * leak - 0.055) / (leak + 0.001))


def test_a_rate_follows_a_formula_of_time_and_place(one_pool):
    model = one_pool(1)
    model.add_reaction("A ->", 0, name="decay")
    rod = multiscale.Cylinder(model, 4, 1, rtol=1e-8)
    rod.stimulate("decay.kf", "x*t/s")
    rod.record("A", every=100)
    trace = rod.run(1000)["A"]
    assert trace.values == pytest.approx(
        np.exp(-np.outer((trace.time / 1000) ** 2 / 2, trace.locations.path)), rel=1e-6
    )


def test_a_model_in_other_units_and_in_counts_means_the_same():
    model = chemistry.Model(units=chemistry.Units(amount=1e-6, volume=1e-3, time=60))
    model.add_compartment("cell", 1e-15)
    model.add_pool("A", count=602.214076, diffusion=1e-11)
    model.add_pool("B")
    model.add_reaction("2 A -> B", 30)
    rod = multiscale.Cylinder(model, 6, 3, voxel=3)
    rod.set("B", 0.002)
    simulation = rod.simulation()
    simulation.run(1000)
    assert simulation.get("A") == pytest.approx([0.0005] * 2, rel=1e-4)
    assert simulation.get("B") == pytest.approx([0.00225] * 2, rel=1e-4)


def loop(dt, reaction_dt, diffusion_dt):
    """The voltage makes a molecule in the soma, which spreads to the dendrite and opens a leak there."""
    model = chemistry.Model()
    model.add_compartment("dend", 1e-18)
    model.add_pool("A", diffusion=1e-9)
    model.add_parameter("drive")
    model.add_flux("-> A", "drive - 20*A")
    shape = multiscale.ball_and_stick((4, 4), (4, 4), 1)
    cell = multiscale.Neuron(shape, dt=dt, reaction_dt=reaction_dt, diffusion_dt=diffusion_dt)
    cell.channel("Leak", "dend", e=-90)
    cell.chemistry(model, voxel=4, rtol=1e-9)
    cell.adapt("v", "drive", "soma", offset=100)
    cell.adapt("A", "Leak.g", scale=2e-4)
    cell.stimulate("inject", "0.002*sin(t/15)", "soma")
    simulation = cell.simulation()
    simulation.run(80)
    return np.concatenate([simulation.get("v"), simulation.get("A")])


def integrated_loop():
    solve_ivp = pytest.importorskip("scipy.integrate").solve_ivp
    capacitance, axial, exchange = 1e-5 * 16 * np.pi, np.pi, 1 / 16

    def slopes(t, y):
        v, w, a, b = y
        into_soma = 0.002 * np.sin(t / 15) + axial * (w - v)
        return [
            into_soma / capacitance - 0.1 * (v + 65),
            axial * (v - w) / capacitance - 0.1 * (w + 65) - 0.2 * b * (w + 90),
            1e-3 * (100 + v - 20 * a) + exchange * (b - a),
            1e-3 * -20 * b + exchange * (a - b),
        ]

    return solve_ivp(slopes, (0, 80), [-65, -65, 0, 0], "Radau", rtol=1e-10, atol=1e-12).y[:, -1]


def test_the_coupled_model_converges_to_an_independent_integration_as_all_clocks_are_refined():
    exact = integrated_loop()
    errors = np.array([np.abs(loop(0.1 * k, 2 * k, k) / exact - 1).max() for k in (1, 1 / 2, 1 / 4, 1 / 8, 1 / 16)])
    assert errors[:-1] / errors[1:] == pytest.approx(2, rel=0.1)
    assert errors[-1] < 3e-3


@pytest.mark.parametrize("clock", ["dt", "reaction_dt", "diffusion_dt"])
def test_each_clock_converges_by_itself_at_first_order(clock):
    steps = {"dt": 0.025, "reaction_dt": 0.4, "diffusion_dt": 0.4}
    coarsest = {"dt": 0.2, "reaction_dt": 4, "diffusion_dt": 4}[clock]
    if clock != "dt":
        steps |= {"reaction_dt": 0.1, "diffusion_dt": 0.1}
    results = [loop(**steps | {clock: coarsest / k}) for k in (1, 2, 4)]
    first, second = np.abs(np.diff(results, axis=0) / results[-1]).max(axis=1)
    assert first / second == pytest.approx(2, rel=0.15)


def test_clocks_need_not_be_multiples_of_each_other():
    assert loop(0.04, 0.25, 0.1) == pytest.approx(integrated_loop(), rel=5e-3)
