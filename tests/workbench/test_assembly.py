import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.special import expit
from small_models import AREA, ball_and_stick, passive

import ranvier
from ranvier.dslc.diagnostics import ModelError

BIAS = """
NEURON { SUFFIX bias TYPE calcium_error OUTPUT term RANGE term }
PARAMETER { term = 0 (mM) }
"""
NERNST = 8.31446261815324 * 279.45 / 2 / 96.48533212331001


def with_calcium(**options):
    model = ranvier.Model(**options)
    cell = model.add_compartment("cell", area=AREA, v=-30)
    cell.voltage_clamp(-30)
    cell.add("liu.CaS", gbar=0.001)
    cell.add("liu.CalciumPool")
    return model


def calcium_current(g, cai):
    """Of CaS at a steady -30 mV, in mA/cm²."""
    return g * expit(3 / 8.1) ** 3 * expit(-30 / 6.2) * (-30 - NERNST * np.log(3 / cai))


@pytest.mark.parametrize("controller", ["OLeary", "IntegralController"])
def test_integral_control_follows_scipy_and_brings_calcium_to_its_target(controller):
    model = with_calcium(dt=0.01)
    target = {"target": 0.001}
    if controller == "IntegralController":
        model.cell.add("control.CalciumError", target=target.pop("target"))
    model.cell.CaS.add(f"control.{controller}", tau_m=20, tau_g=30, **target)

    def slopes(_, y):
        cai, m, g = y
        return [(5e-5 - 0.94 * calcium_current(g, cai) - cai) / 20, (0.001 - cai) / 20, (m - g) / 30]

    result = model.run(2000, record=["cell.cai", "*.gbar"], sample_every=10)
    exact = solve_ivp(slopes, (0, 2000), [5e-5, 0.001, 0.001], "LSODA", result.time, rtol=1e-10, atol=1e-14).y
    assert result["cell.CaS.gbar"] == pytest.approx(exact[2], rel=1e-3)
    assert result["cell.cai"] == pytest.approx(exact[0], rel=1e-3)
    settled = model.cell.CaS.gbar
    model.cell.CaS.gbar = 0
    assert model.run(2000, record="*.gbar")["cell.CaS.gbar"][0] == 0
    assert (model.cell.cai, model.cell.CaS.gbar) == pytest.approx((0.001, settled), rel=1e-3)


def test_lius_controller_follows_scipy():
    model = with_calcium(dt=0.01)
    model.cell.CaS.add("control.Liu", A=1, B=1, C=-1, tau=100, slow_target=0.2)
    for name in ("Fast", "Slow", "DC"):
        model.cell.add(f"liu.{name}Sensor")
    halves, times = np.array([14.2, 9.8, 7.2, 2.8, 3]), np.array([0.5, 1.5, 50, 60, 500])

    def steady(current):
        return expit((-1000 * current - halves) * [1, -1, 1, -1, 1])

    def slopes(_, y):
        cai, g, gates = y[0], y[1], y[2:]
        fast, slow, dc = 10 * gates[0] ** 2 * gates[1], 3 * gates[2] ** 2 * gates[3], gates[4] ** 2
        current, error = calcium_current(g, cai), (0.1 - fast) + (0.2 - slow) - (0.1 - dc)
        return [(5e-5 - 0.94 * current - cai) / 20, error * g / 100, *((steady(current) - gates) / times)]

    result = model.run(2000, record="*.gbar", sample_every=10)
    exact = solve_ivp(slopes, (0, 2000), [5e-5, 0.001, *steady(0)], "LSODA", result.time, rtol=1e-9, atol=1e-14).y
    assert exact[1, -1] > 0.02
    assert result["cell.CaS.gbar"] == pytest.approx(exact[1], rel=2e-3)


def test_a_conductance_stops_at_zero_and_recovers_with_no_wind_up():
    model = with_calcium()
    controller = model.cell.CaS.add("control.OLeary", target=0, tau_m=1, tau_g=1)
    result = model.run(500, record=["*.gbar", "*.cai"])
    assert result["cell.CaS.gbar"].min() >= 0
    assert -model.dt * result["cell.cai"].max() < controller.m <= 0
    controller.target = 0.01005
    model.run(0.1)
    assert controller.m == pytest.approx(0.001, rel=0.01)


def test_a_new_mechanism_of_a_type_adds_its_term_and_shows_in_the_wiring(tmp_path):
    (path := tmp_path / "bias.mod").write_text(BIAS)
    model = passive()
    model.cell.add("control.CalciumError", target=1.05e-3)
    controller = model.cell.pas.add("control.IntegralController", controls="g", tau_m=100)
    model.add_copy("other", "cell")
    model.cell.add(path, term=0.002)
    model.run(10)
    assert (controller.m, model.other.pas.IntegralController.m) == pytest.approx((0.0013, 0.0011))
    assert model.wiring().splitlines()[:3] == [
        "cell.pas.IntegralController.g controls cell.pas.g",
        "cell.pas.IntegralController.error = cell.CalciumError.output + cell.bias.term",
        "cell.pas.IntegralController.noise = 0",
    ]


@pytest.mark.parametrize("dt", [0.1, 0.01])
def test_noise_reaches_only_the_controller_of_its_own_channel_and_diffuses_at_its_rate(dt):
    model = passive(dt=dt)
    model.cell.add("control.CalciumError", target=5e-5)
    for name in ("noisy", "quiet"):
        model.cell.add("liu.Leak", name=name, gbar=0.01).add("control.IntegralController", tau_m=100)
    model.cell.noisy.add("control.GaussianNoise", sigma=0.001)
    result = model.run(2000, record="*.m", sample_every=1)
    assert set(result["cell.quiet.IntegralController.m"]) == {0.01}
    assert np.diff(result["cell.noisy.IntegralController.m"]).std() == pytest.approx(1e-5, rel=0.06)


def test_a_controller_acts_on_a_synapse_and_on_each_control_volume_of_a_cell():
    model = passive()
    cell = model.add_cell("pyramid", ball_and_stick(), policy=130)
    cell.add("control.CalciumError", target=5e-5 + np.array([1, 2, 3, 4]) * 1e-3)
    leak = cell.add("liu.Leak", gbar=0)
    synapse = model.connect("cell", cell.add_site("tip", "(terminal)"), "synapses.Graded", gmax=0)
    for target in (leak, synapse):
        target.add("control.IntegralController", tau_m=1000, tau_g=1e-6)
    model.run(10)
    assert [*leak.gbar, synapse.gmax] == pytest.approx([1e-5, 2e-5, 3e-5, 4e-5, 4e-5])


@pytest.mark.parametrize(
    ("act", "words"),
    [
        (lambda c: c.CaS.add("control.IntegralController"), r'model.cell.add\("control.CalciumError"\)'),
        (lambda c: c.CaS.add("control.Liu"), r'type `fast_sensor`.*\n.*add\("liu.FastSensor"\)'),
        (lambda c: c.add("control.OLeary"), "add it to a channel or a synapse"),
        (lambda c: c.CalciumPool.add("control.OLeary"), "`gbar` or `gmax`, which `cell.CalciumPool` does not have"),
        (lambda c: c.CaS.add("control.OLeary", controls="gmx"), "controls `gmx`"),
        (lambda c: c.CaS.add("pas"), "`pas` controls nothing"),
        (lambda c: c.add("calcium.Shell"), "`cell.CalciumPool` and `cell.Shell` both write `cai`"),
        (lambda c: setattr(c, "eca", 100), "computed by `cell.CalciumPool`"),
        (
            lambda c: [
                c.add("control.CalciumError"),
                c.add("control.GaussianNoise"),
                c.CaS.add("control.IntegralController"),
            ],
            "nothing collects `cell.GaussianNoise`.*\n.*`cell.CaS`",
        ),
    ],
)
def test_a_fault_in_the_wiring_says_what_to_do(act, words):
    model = with_calcium()
    with pytest.raises(ModelError, match=words):
        act(model.cell)
        model.run(1)


def test_lanes_that_collect_unequally_many_terms_each_get_their_own_sum(tmp_path):
    (tmp_path / "bias.mod").write_text(BIAS)
    (tmp_path / "adder.mod").write_text(
        "NEURON { SUFFIX adder COLLECT terms FROM calcium_error OPTIONAL }\nSTATE { sum }\nBEFORE STEP { sum = terms }"
    )
    model = ranvier.Model()
    for count in range(10):
        cell = model.add_compartment(f"cell_{count}", area=AREA)
        cell.add(tmp_path / "adder.mod")
        for k in range(count):
            cell.add(tmp_path / "bias.mod", name=f"bias_{k}", term=2**k)
    swept = model.sweep({"cell_9.bias_0.term": [1, 2]}, 0.05, record="*.sum", threads=1)
    for extra, result in enumerate(swept):
        assert [result[name][-1] for name in model.find("*.sum")] == [*(2**n - 1 for n in range(9)), 511 + extra]
