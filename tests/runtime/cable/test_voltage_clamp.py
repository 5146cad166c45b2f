import numpy as np
import pytest
from cable_rig import MIDDLE, Run, cell, cylinder, passive, properties

import ranvier as A
from ranvier import units as U

PROBES = {"v": ("membrane_voltage", MIDDLE), "i": ("clamp_current", MIDDLE)}
LEAK, CAPACITANCE = 1e-4 * np.pi, 1e-3 * np.pi  # µS and nF


@pytest.fixture(params=["implicit_euler", "crank_nicolson"])
def settings(request):
    return properties(integrator=request.param)


def test_an_ideal_clamp_holds_each_step_and_then_lets_go(settings):
    clamp = A.voltage_clamp.steps([(2 * U.ms, -20 * U.mV), (2 * U.ms, 10 * U.mV)], start=1 * U.ms)
    run = Run(cell(passive().place(MIDDLE, clamp)), PROBES, 15, 0.01, 0.5, settings)
    held = np.select([run.t < 1.1, run.t < 3.1, run.t < 5.1], [-65, -20, 10], np.nan)
    on = ~np.isnan(held)
    assert run["v"][on, 0] == pytest.approx(held[on], abs=1e-9)
    assert run["v"][~on, 0] == pytest.approx(-65 + 75 * np.exp(-(run.t[~on] - 5) / 10), abs=0.02)
    assert run["i"][:, 0] == pytest.approx(np.where(on, LEAK * (held + 65), 0), abs=1e-9)


def test_a_ramp_takes_the_capacitive_current_too(settings):
    clamp = A.voltage_clamp([(0 * U.ms, -65 * U.mV), (10 * U.ms, 35 * U.mV)])
    run = Run(cell(passive().place(MIDDLE, clamp)), PROBES, 10, 0.005, 1, settings)
    assert run["v"][:, 0] == pytest.approx(-65 + 10 * run.t, abs=0.051)
    assert run["i"][1:, 0] == pytest.approx(10 * CAPACITANCE + LEAK * 10 * run.t[1:], rel=1e-3)


def test_a_series_resistance_makes_a_divider(settings):
    run = Run(
        cell(passive().place(MIDDLE, A.voltage_clamp(-15 * U.mV, resistance=500 * U.MOhm))),
        PROBES,
        8,
        0.002,
        1,
        settings,
    )
    total = LEAK + 1 / 500
    exact = -65 + 50 / 500 / total * -np.expm1(-run.t * total / CAPACITANCE)
    assert run["v"][:, 0] == pytest.approx(exact, abs=0.02)
    assert run["i"][1:, 0] == pytest.approx((-15 - exact[1:]) / 500, rel=1e-3)


def test_a_clamp_feeds_a_cable_s_input_conductance(settings):
    decor = passive(2.5e-5).place(MIDDLE, A.voltage_clamp([(0 * U.ms, -65 * U.mV), (20 * U.ms, -55 * U.mV)]))
    run = Run(cell(decor, cylinder(2000, 0.5), 101), PROBES, 301, 0.05, 300, settings)
    assert run["i"][-1, 0] == pytest.approx(10 * 2 * np.tanh(1) * np.pi / 4000, rel=1e-3)


def test_channels_go_on_integrating_under_a_clamp(settings):
    decor = A.decor().paint("(all)", A.density("hh", gnabar=0, gl=0)).place(MIDDLE, A.voltage_clamp(0 * U.mV))
    run = Run(cell(decor), PROBES | {"n": ("density_state", MIDDLE, "hh", "n")}, 8, 0.001, 1, settings)
    v = np.array([-65, 0])
    opening = 0.01 * (v + 55) / -np.expm1(-(v + 55) / 10)
    rate = opening + 0.125 * np.exp(-(v + 65) / 80)
    start, end = opening / rate
    n = end + (start - end) * np.exp(-rate[1] * run.t)
    assert run["n"][:, 0] == pytest.approx(n, abs=2e-4)
    assert run["i"][1:, 0] == pytest.approx(0.036 * np.pi * n[1:] ** 4 * 77, rel=3e-3)


def test_the_clamp_s_current_is_a_stimulus_and_crosses_the_membrane():
    clamped = cell(passive().place(MIDDLE, A.voltage_clamp(-15 * U.mV)), volumes=3)
    for name in ("stimulus_current_cell", "total_current_cell", "total_ion_current_cell"):
        assert Run(clamped, {"i": (name,)}, 3, every=2)["i"][-1].sum() == pytest.approx(50 * LEAK, rel=1e-4)


def test_steps_can_come_from_an_iterator():
    clamp = A.voltage_clamp.steps(zip([1 * U.ms, 2 * U.ms], [-70 * U.mV, 0 * U.mV], strict=True))
    assert clamp.envelope == [(0, -70), (1, -70), (1, 0), (3, 0)]
