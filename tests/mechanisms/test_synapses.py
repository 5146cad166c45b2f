"""The library's synapses, against SciPy and closed forms."""

from itertools import pairwise

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import ranvier as A

from . import rig

HELD = -30.0


def conductance(name, arrivals, times, dt, weight=1.0, **parameters):
    """Of a synapse on a held cell, as the current over the driving force that its `e` gives."""
    props = rig.properties("synapses", "allen")
    decor = rig.staircase([HELD], 0, dt).place(rig.CENTRE, A.synapse(name, parameters), "target")
    inputs = {0: [rig.events("target", arrivals, weight)]}
    samples, _ = rig.simulate(
        [rig.ball(decor)], props, times[-1] + dt, dt, {0: {"i": rig.ionic_current}}, times, inputs
    )
    return samples[0, "i"] * rig.AREA * 1e-3


def pulsed(flow, state, edges, times):
    """Integrate with the transmitter off up to the first edge, on up to the next, and so on."""
    found = []
    for k, span in enumerate(pairwise([0, *edges, times[-1] + 1])):
        solution = solve_ivp(flow, span, state, "LSODA", dense_output=True, args=(k % 2,), rtol=1e-10, atol=1e-13)
        found += [solution.sol(time) for time in times if span[0] <= time < span[1]]
        state = solution.y[:, -1]
    return np.transpose(found)


@pytest.mark.parametrize(
    ("name", "alpha", "beta", "reversal", "block"),
    [
        ("AMPA", 1.1, 0.19, 0, 1),
        ("NMDA", 0.072, 0.0066, 0, 1 + np.exp(-0.062 * HELD) / 3.57),
        ("GABAA", 5, 0.18, -80, 1),
    ],
)
def test_receptors_bind_during_pulses_that_merge_and_fall_between_steps(name, alpha, beta, reversal, block):
    times = np.arange(0, 30, 0.5)
    current = conductance(f"synapses_{name}", [2.01, 6.13, 6.52], times, 2**-5, weight=0.8, gmax=0.002)
    [bound] = pulsed(lambda t, r, on: alpha * 0.8 * on * (1 - r) - beta * r, [0], [2.01, 3.01, 6.13, 7.52], times)
    np.testing.assert_allclose(current, 0.002 * bound / block * (HELD - reversal), rtol=3e-3, atol=1e-12)


def test_gaba_b_follows_its_g_protein():
    times, arrivals = np.arange(0, 400, 10.0), 2.01 + 3 * np.arange(10)

    def flow(t, y, on):
        return [0.52 * 0.5 * on * (1 - y[0]) - 0.0013 * y[0], 0.098 * y[0] - 0.033 * y[1]]

    _, protein = pulsed(flow, [0, 0], np.sort([*arrivals, *(arrivals + 0.3)]), times)
    expected = 0.001 * protein**4 / (protein**4 + 100) * (HELD + 95)
    current = conductance("synapses_GABAB", arrivals, times, 2**-6)
    np.testing.assert_allclose(current, expected, atol=1e-3 * expected.max())


@pytest.mark.parametrize(("use", "recovery", "facilitation"), [(0.5, 800, 0), (0.03, 130, 530)])
def test_a_regular_train_settles_at_the_tsodyks_markram_steady_state(use, recovery, facilitation):
    period, dt = 50, 0.25
    edges = period * np.arange(1, 150.0)
    parameters = {"U": use, "tau_rec": recovery, "tau_facil": facilitation}
    peaks = conductance("synapses_TsodyksMarkram", edges + dt / 4, edges + dt, dt, **parameters)
    u = use / (1 - (1 - use) * np.exp(-period / facilitation)) if facilitation else use
    x = (1 - np.exp(-period / recovery)) / (1 - (1 - u) * np.exp(-period / recovery))
    assert peaks[[0, -1]] == pytest.approx(0.001 * HELD * np.exp(-dt / 3) * np.array([use, u * x]), rel=1e-5)


@pytest.mark.parametrize("name", ["exp2syn", "allen_Exp2Syn"])
def test_equal_time_constants_give_an_alpha_function(name):
    times = np.arange(1, 20.0)
    current = conductance(name, [0.01], times, 0.25, weight=0.002, tau1=3, tau2=3)
    np.testing.assert_allclose(current, 0.002 * HELD * times / 3 * np.exp(1 - times / 3), rtol=1e-5)


def graded(rate):
    """Prinz et al. (2004): the steady state and the time constant at a presynaptic voltage."""
    return lambda v: ((steady := 1 / (1 + np.exp((-35 - v) / 5))), (1 - steady) / rate)


def wang_buzsaki(v):
    opening = 12 / (1 + np.exp(-v / 2))
    return opening / (opening + 0.1), 1 / (opening + 0.1)


def joined(name, levels, hold, times, dt):
    """The current of a junction on a held cell, whose peer steps through the levels."""
    pre = rig.staircase(levels, hold, dt).place(rig.CENTRE, A.junction("gj", g=0), "site")
    post = rig.staircase([HELD], 0, dt).place(rig.CENTRE, A.junction(name, gmax=0.002), "site")
    junctions = {gid: [A.gap_junction_connection((1 - gid, "site"), "site", 1.0)] for gid in (0, 1)}
    props = rig.properties("synapses", "prinz", "wang_buzsaki")
    cells, probes = [rig.ball(pre), rig.ball(post)], {1: {"i": rig.ionic_current}}
    samples, _ = rig.simulate(cells, props, times[-1] + dt, dt, probes, times, junctions=junctions)
    return samples[1, "i"] * rig.AREA * 1e-3


@pytest.mark.parametrize(
    ("name", "kinetics", "reversal"),
    [
        ("prinz_Glutamatergic", graded(1 / 40), -70),
        ("prinz_Cholinergic", graded(1 / 100), -80),
        ("synapses_Graded", graded(1 / 100), -80),
        ("wang_buzsaki_GABAA", wang_buzsaki, -75),
    ],
)
def test_a_graded_synapse_relaxes_as_the_presynaptic_voltage_demands(name, kinetics, reversal):
    levels, hold, delays = [-45.0, -30.0, -60.0, -8.0, 20.0, -40.0], 20.0, np.array([1, 5, 20.0])
    times = np.concatenate([k * hold + delays for k in range(len(levels))])
    opened = [kinetics(levels[0])[0]]
    for steady, tau in map(kinetics, levels):
        opened += list(steady + (opened[-1] - steady) * np.exp(-delays / tau))
    expected = 0.002 * np.array(opened[1:]) * (HELD - reversal)
    np.testing.assert_allclose(joined(name, levels, hold, times, 2**-4), expected, rtol=1e-6, atol=1e-12)


def test_an_electrical_synapse_obeys_ohms_law():
    current = joined("synapses_Electrical", [-60.0, 10.0], 2.0, np.array([1.0, 3.0]), 0.25)
    assert current == pytest.approx([0.002 * (HELD + 60), 0.002 * (HELD - 10)])
