"""The networks of examples/multiscale/networks, shortened, against their theory."""

import importlib
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import solve_ivp

EXAMPLES = Path(__file__).parents[3] / "examples" / "multiscale" / "networks"


@pytest.fixture
def example(monkeypatch, tmp_path):
    pytest.importorskip("matplotlib").use("agg")
    monkeypatch.syspath_prepend(EXAMPLES)
    monkeypatch.chdir(tmp_path)
    yield importlib.import_module
    importlib.import_module("matplotlib.pyplot").close("all")


def trains(spikes, size):
    return [spikes["time"][spikes["source"]["gid"] == gid] for gid in range(size)]


def test_the_network_fires_at_its_mean_field_rate(example):
    script, drives = example("integrate_and_fire"), (10.5, 14)
    rates = script.main(size=200, duration=400, drives=drives)
    np.testing.assert_allclose(rates, [script.mean_field_rate(each) for each in drives], rtol=0.08)


def test_the_stdp_window_is_two_exponentials(example):
    lags = np.array([-40, -10, -1, 1, 10, 40.0])
    expected = np.where(lags > 0, 0.01, -0.0105) * np.exp(-np.abs(lags) / 20)
    np.testing.assert_allclose(example("stdp").window(lags), expected, rtol=2e-3)


def test_weights_in_the_network_are_the_sum_over_all_pairs_of_spikes(example):
    recipe, history, spikes = example("stdp").network(60, 1)
    times = trains(spikes, 60)
    assert len(spikes) > 200
    for gid in (0, 31, 59):
        for weight, source in zip(history[-1, gid], recipe.sources[gid], strict=False):
            arrivals = times[source] + 1
            lags = times[gid][:, None] - arrivals[arrivals < 1000 - 1e-6]
            # Within one step, the order of an input and a spike is a matter of rounding.
            if not (np.abs(lags) < 1e-6).any():
                changes = np.where(lags > 0, 0.01, -0.0105) * np.exp(-np.abs(lags) / 20)
                assert weight == pytest.approx(0.5 + changes.sum(), abs=1e-9)
    assert history[-1].std() > 0.005


def by_small_steps(inputs, spikes, start, stop, dt=0.01):
    """The rule of Graupner and Brunel, with no noise, from calcium on a grid."""
    t, calcium = np.arange(dt / 2, stop, dt), 0
    for times, jump in ((np.add(inputs, 4.6098), 0.56175), (spikes, 1.23964)):
        calcium = calcium + sum(jump * (t > each) * np.exp(-np.abs(t - each) / 22.6936) for each in times)
    for level in calcium[calcium > 1]:
        start += dt / 346361.5 * (725.085 * (level > 1.3) * (1 - start) - 331.909 * start)
    return start


def test_pairing_changes_a_weight_as_its_calcium_demands(example):
    lags, inputs = np.array([-10.0, 10.0]), 100 + 50 * np.arange(5)
    found = example("calcium_plasticity").pairing(lags, 20, pairs=5, dt=0.01)
    expected = np.array([by_small_steps(inputs, inputs + lag, 0.5, 500) for lag in lags])
    assert expected[1] > expected[0] + 0.005
    np.testing.assert_allclose(found, expected, atol=1e-4)


def test_noise_spreads_weights_as_an_ornstein_uhlenbeck_process(example):
    import ranvier as A

    circuits = example("plastic_circuits")
    # One spike holds calcium between the thresholds for a known time. A later input brings the weight up to date.
    recipe = circuits.Pairs("plasticity.CalciumCell", 0.1, [-200.0] * 600, [210.0])
    simulation = A.simulation(recipe, seed=3)
    simulation.run(210.5 * A.units.ms, 0.1 * A.units.ms)
    shares, kept = (
        circuits.plastic_weights(simulation, 600, 1) / 0.2,
        np.exp(-331.909 * 22.6936 * np.log(1.23964) / 346361.5),
    )
    spread = 3.3501 * np.sqrt((1 - kept**2) / (2 * 331.909))
    assert shares.mean() == pytest.approx(0.5 * kept, abs=3 * spread / np.sqrt(600))
    assert shares.std() == pytest.approx(spread, rel=0.1)


def test_a_network_forgets_as_its_spikes_demand(example):
    recipe, history, spikes = example("calcium_plasticity").forgetting(60, 1, drive=19, sigma_w=0)
    times = trains(spikes, 60)
    assert history[-1, :, :2].mean() < 0.95
    for gid in (0, 31):
        arrivals = times[recipe.sources[gid, 0]] + 1
        events = np.concatenate([arrivals, arrivals + 4.6098, times[gid]])
        expected = by_small_steps(arrivals, times[gid], 1.0, events[events < 1000].max())
        assert history[-1, gid, 0] == pytest.approx(expected, abs=2e-4)


@pytest.mark.parametrize(("name", "options"), [("stdp", {}), ("calcium_plasticity", {"pairs": 2})])
def test_a_plastic_network_draws_its_picture(example, name, options):
    example(name).main(size=60, seconds=1, **options)
    assert Path(f"{name}.png").stat().st_size > 10_000


def test_izhikevich_cells_spike_when_scipy_says(example):
    script = example("izhikevich")
    result = script.main(duration=60, dt=0.002)

    def peak(_, y):
        return y[0] - 30

    peak.terminal = True
    for name, (a, b, c, d, drive) in script.PATTERNS.items():

        def rates(_, y, a=a, b=b, drive=drive):
            return [0.04 * y[0] ** 2 + 5 * y[0] + 140 - y[1] + drive, a * (b * y[0] - y[1])]

        expected, state = [0.0], [-65, -65 * b]
        while (run := solve_ivp(rates, (expected[-1], 60), state, events=peak, rtol=1e-9, atol=1e-9)).status:
            expected, state = [*expected, run.t[-1]], [c, run.y[1, -1] + d]
        found = result.time[1:][np.diff(result[f"{name}.Cell.V"]) < -50]
        assert len(found) > 1
        np.testing.assert_allclose(found, expected[1:], atol=0.15)
