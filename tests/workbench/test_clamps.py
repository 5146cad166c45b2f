import numpy as np
import pytest
from small_models import AREA, CAPACITANCE, LEAK, passive, squid

import ranvier
from ranvier import units as U
from ranvier.dslc.diagnostics import ModelError


def test_the_clamp_current_of_a_delayed_rectifier_has_its_closed_form():
    model = ranvier.Model(dt=0.01)
    cell = model.add_compartment("cell", area=AREA, v=-60)
    cell.add("liu.Kd", gbar=0.03)
    cell.voltage_clamp([(5 * U.ms, -60 * U.mV), (20, 10)])
    result = model.run(25)

    def steady(v):
        return 1 / (1 + np.exp(-(v + 12.3) / 11.8))

    tau = 7.2 - 6.4 / (1 + np.exp(-(10 + 28.3) / 19.2))
    m = steady(10) + (steady(-60) - steady(10)) * np.exp(-(result.time[501:] - 5) / tau)
    current = result["cell.clamp.current"]
    assert current[501:] == pytest.approx(3 * m**4 * 90, rel=1e-6)
    assert current[:500] == pytest.approx(3 * steady(-60) ** 4 * 20, rel=1e-6)
    assert current[500] * 0.01 == pytest.approx(CAPACITANCE * 70, rel=1e-4)
    model.reset()
    assert np.array_equal(model.run(25, sample_every=0.1)["cell.clamp.current"], current[::10])


def test_a_clamp_with_resistance_divides_the_voltage_and_lets_go_at_the_end():
    model = passive()
    model.run(3)
    model.cell.voltage_clamp([(30, -40)], resistance=5 * U.MOhm)
    held = model.run(30)
    assert held["cell.clamp.current"][-1] == pytest.approx(30 / (5 + 1 / LEAK))
    assert model.cell.v == pytest.approx(-50)
    assert not model.run(30)["cell.clamp.current"].any()
    assert model.cell.v == pytest.approx(-70)


@pytest.mark.parametrize("form", ["expression", "samples"])
def test_a_sinusoidal_command_draws_the_current_of_the_admittance(form):
    model, omega = passive(dt=0.001), 2 * np.pi / 4
    if form == "expression":
        model.cell.voltage_clamp("-70 + size*sin(2*pi*t/period)", size=5, period=4)
    else:
        model.cell.voltage_clamp((-70 + 5 * np.sin(omega * 0.001 * np.arange(9000))) * U.mV, times=0.001)
    result = model.run(8)
    expected = 5 * (LEAK * np.sin(omega * result.time) + CAPACITANCE * omega * np.cos(omega * result.time))
    assert result["cell.clamp.current"][2:] == pytest.approx(expected[2:], abs=2e-3)


def test_current_steps_charge_the_membrane_on_top_of_the_steady_current():
    model = passive(integrator="exponential_euler")
    model.cell.current = 0.5
    model.run(40)
    model.cell.current_clamp([(2, 0), (3, 1 * U.nA)])
    result = model.run(10, record=["cell.v", "cell.current"])

    def charged(since):
        return 10 * (1 - np.exp(-np.maximum(0, result.time - since)))

    assert result["cell.v"] == pytest.approx(-65 + charged(42) - charged(45), abs=1e-9)
    assert result["cell.current"][[79, 80, 199, 200]].tolist() == [0.5, 1.5, 1.5, 0.5]
    model.cell.electrode.remove()
    model.cell.current = -1
    model.run(40)
    assert model.cell.v == pytest.approx(-80)


@pytest.mark.parametrize(
    ("signal", "options"), [("slope*t", {"slope": 0.2}), ("0.2*t**1", {}), ([0, 2], {"times": [0, 10]})]
)
def test_a_ramp_is_the_same_in_each_form_and_counts_from_its_start(signal, options):
    model = passive(dt=0.001)
    model.cell.current_clamp(signal, start=2, **options)
    result = model.run(10, record=["cell.v", "cell.current"])
    since = np.maximum(0, result.time - 2)
    assert result["cell.current"] == pytest.approx(0.2 * since, abs=2e-4)
    assert result["cell.v"] == pytest.approx(-70 + 2 * (since - 1 + np.exp(-since)), abs=5e-3)


@pytest.mark.parametrize(
    ("signal", "options", "words"),
    [
        ("a*sin(t)", {}, r"signal:1:1: error: `a` has no value"),
        ("1) } INITIAL { (", {}, "has no place here"),
        ("__import__('os')", {}, "has no place here"),
        ("sine(t)", {}, r"(?s)sine\(t\)\n.*\^\^\^\^"),
        ("t", {"a": 1}, "`a` cannot be a parameter"),
        *((f"{name}*t", {name: 2}, "that name is taken") for name in ("v", "dt", "celsius", "diam", "area")),
        ("v*t", {}, "reads only `t`"),
        ("1 < t < 3", {}, "signal:1:7: error: comparisons cannot be chained"),
        ("2*(1 < sin(t) <= 3)", {}, "cannot be chained"),
        ("(t > 1) & (t < 3)", {}, "&&"),
        (1, {"level": 2}, "`cell.electrode.level` is given twice"),
        ([(1, 1)], {"level_0": 2}, "given twice"),
        ([1, 2, 3], {}, "give samples their `times=`"),
        ([1, 2, 3], {"times": [0, 1]}, "3 samples at 2 times"),
        ([1, 2], {"times": [1, 0]}, "go back"),
        ([(-1, 0)], {}, "`cell.electrode.duration_0` must be at least 0"),
        (1 * U.mV, {}, "must be in nA"),
    ],
)
def test_a_bad_signal_is_refused_and_the_old_one_stays(signal, options, words):
    model = passive()
    model.cell.current_clamp(0.25)
    with pytest.raises(ModelError, match=words):
        model.cell.current_clamp(signal, **options)
    assert model.cell.electrode.level == 0.25


@pytest.mark.parametrize("signal", ["t >= 1 && t < 3", "(t >= 1)*(t < 3)", "min(t >= 1, t < 3)", "(t < 1) < (t < 3)"])
def test_comparisons_make_a_pulse(signal):
    model = passive(dt=1)
    model.cell.current_clamp(signal)
    assert model.run(4, record="cell.current")["cell.current"].tolist() == [0, 1, 1, 0]


def with_threshold():
    model = passive(dt=0.001, integrator="exponential_euler")
    model.cell.threshold = -60
    return model


def test_the_rheobase_of_a_passive_membrane_is_the_current_that_just_reaches_the_threshold():
    model = with_threshold()
    assert model.rheobase("cell", 1, tolerance=1e-7) == pytest.approx(1 / (1 - np.exp(-1)), abs=2e-7)
    assert (model.time, model.cell.current) == (0, 0)
    with pytest.raises(ModelError, match="does not fire 2 spikes"):
        model.rheobase("cell", 1, spikes=2)
    model.cell.pas.e = -50
    with pytest.raises(ModelError, match="fires with no current"):
        model.rheobase("cell", 5)


def test_the_squid_axon_fires_at_its_published_rates():
    """Repetitive firing starts near 6.2 µA/cm² (Rinzel and Miller, 1980), and 10 µA/cm² gives 68 Hz."""
    model = squid(0, integrator="crank_nicolson")
    curve = model.fi_curve(model.cell, [0.3, 1] * np.ones(2) * U.nA, 300, settle=100)
    assert curve.currents.tolist() == [0.3, 1]
    assert curve.rates == pytest.approx([0, 68.3], abs=0.3)
    assert model.rheobase("cell", 300, spikes=14) == pytest.approx(0.62, abs=0.01)
