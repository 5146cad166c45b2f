"""The Izhikevich cell, against SciPy with its resets."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import ranvier as A

from . import rig


def spikes_of(duration, inputs=(), **parameters):
    decor = rig.membrane().place(rig.CENTRE, A.synapse("izhikevich_Cell", parameters), "target")
    return rig.simulate([rig.ball(decor)], rig.properties("izhikevich"), duration, 2**-10, inputs={0: list(inputs)})[1][
        0
    ]


@pytest.mark.parametrize(("a", "b", "c", "d"), [(0.02, 0.2, -65, 8), (0.02, 0.2, -50, 2), (0.1, 0.2, -65, 2)])
def test_regular_chattering_and_fast_cells_fire_on_time(a, b, c, d):
    def flow(t, y):
        return [0.04 * y[0] ** 2 + 5 * y[0] + 140 - y[1] + 10, a * (b * y[0] - y[1])]

    def peak(t, y):
        return y[0] - 30

    peak.terminal = True
    expected, now, state = [], 0, [-65, -65 * b]
    while (solution := solve_ivp(flow, (now, 100), state, events=peak, rtol=1e-9, atol=1e-9)).status == 1:
        now, state = solution.t[-1], [c, solution.y[1, -1] + d]
        expected.append(now)
    assert len(expected) >= 3
    np.testing.assert_allclose(spikes_of(100, a=a, b=b, c=c, d=d, drive=10), expected, rtol=2e-3)


def test_only_an_event_that_lifts_the_voltage_past_the_saddle_makes_a_spike():
    """With no drive the cell rests at -70 mV, and the saddle is at -50 mV."""
    [spike] = spikes_of(100, [rig.events("target", [10], 10), rig.events("target", [60], 25)], v_start=-70)
    assert 60 < spike < 65
