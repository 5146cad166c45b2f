"""The stochastic mechanisms, against the moments of the Ornstein-Uhlenbeck process."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import ranvier as A

from . import rig

COUNT = 4000


def crowd(mechanism, variable, times, dt, arrivals=(), **parameters):
    """A variable of many instances, by time. Each instance gets each arrival, a time and a weight."""
    decor = rig.staircase([-65.0], 0, dt)
    for k in range(COUNT):
        decor.place(rig.CENTRE, A.synapse(mechanism, parameters), f"s{k}")
    inputs = {0: [rig.events(f"s{k}", [time], weight) for time, weight in arrivals for k in range(COUNT)]}
    probes = {0: {"x": lambda tag: A.cable_probe_point_state_cell(mechanism, variable, tag)}}
    props = rig.properties("stochastic", "noise")
    return rig.simulate([rig.ball(decor)], props, times[-1] + dt, dt, probes, times, inputs)[0][0, "x"]


def assert_moments(values, mean, variance):
    """To within four standard errors, across the last axis."""
    count = values.shape[-1]
    np.testing.assert_array_less(abs(values.mean(axis=-1) - mean), 4 * np.sqrt(variance / count))
    np.testing.assert_allclose(values.var(axis=-1), variance, rtol=4 * np.sqrt(2 / count))


def test_the_noisy_input_has_the_mean_and_variance_of_its_process_while_it_is_on():
    times = np.array([0.5, 1.25, 2, 3, 9, 11])
    arrivals = [(1.001, 1), (10.001, -1)]
    current = crowd("stochastic_ou_input", "I_ou", times, 2**-7, arrivals, mu=0.7, sigma=0.4, tau=2)
    assert not current[[0, -1]].any()
    assert_moments(current[1:-1], 0.7, 0.4**2 * (1 - np.exp(-2 * (times[1:-1] - 1) / 2)))


def test_the_background_conductance_has_its_variance_and_correlation_time():
    times = np.array([1, 4, 15, 17.0])
    g = crowd("noise_Conductance", "g", times, 2**-6)
    assert_moments(g, 0.012, 0.003**2 * (1 - np.exp(-2 * times / 2.7)))
    assert np.corrcoef(g[2], g[3])[0, 1] == pytest.approx(np.exp(-2 / 2.7), abs=4 / np.sqrt(COUNT))


def test_calcium_moves_and_spreads_the_efficacy_while_it_is_above_the_thresholds():
    times = np.array([5.0, 12, 30])
    rho = crowd("stochastic_calcium_based_synapse", "rho", times, 2**-6, [(0.001, 1)], rho_0=0.4, C_pre=2, tau=20000)

    def flow(t, y):
        """The mean and the variance, to first order in the noise."""
        up, down = (float(2 * np.exp(-t / 20) >= threshold) for threshold in (1.3, 1))
        drift = -y[0] * (1 - y[0]) * (0.5 - y[0]) + 321.808 * up * (1 - y[0]) - 200 * down * y[0]
        return np.array([drift, 2.8248**2 * (up + down) - 2 * (321.808 * up + 200 * down) * y[1]]) / 20000

    assert_moments(rho, *solve_ivp(flow, (0, 30), [0.4, 0], t_eval=times, max_step=0.02).y)


V = -50.0
HODGKIN_HUXLEY = {
    "m": (0.1 * (V + 40) / (1 - np.exp(-(V + 40) / 10)), 4 * np.exp(-(V + 65) / 18)),
    "h": (0.07 * np.exp(-(V + 65) / 20), 1 / (1 + np.exp(-(V + 35) / 10))),
    "n": (0.01 * (V + 55) / (1 - np.exp(-(V + 55) / 10)), 0.125 * np.exp(-(V + 65) / 80)),
}


@pytest.mark.parametrize(
    ("name", "density", "conductance", "reversal", "gates"),
    [("noise_NaV", 60, 120, 50, {"m": ("m", 3), "h": ("h", 1)}), ("noise_Kd", 18, 36, -77, {"m": ("n", 4)})],
)
def test_a_noisy_gate_has_the_binomial_variance_at_a_coarse_step(name, density, conductance, reversal, gates):
    times = 40.0 * np.arange(1, COUNT + 1)
    cell = rig.ball(rig.staircase([V], 0, 2).paint("(all)", A.density(name)))
    probes = {state: rig.painted(name, state) for state in gates} | {"i": rig.ionic_current}
    samples, _ = rig.simulate([cell], rig.properties("noise"), times[-1] + 2, 2, {0: probes}, times)
    opened = 1
    for state, (gate, power) in gates.items():
        steady = HODGKIN_HUXLEY[gate][0] / sum(HODGKIN_HUXLEY[gate])
        assert_moments(samples[0, state], steady, steady * (1 - steady) / (density * rig.AREA))
        opened = opened * samples[0, state] ** power
    np.testing.assert_allclose(100 * samples[0, "i"], conductance * opened * (V - reversal), rtol=1e-5)
