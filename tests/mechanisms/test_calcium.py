"""The calcium shell and the sensors, against SciPy."""

import numpy as np
from scipy.constants import R, physical_constants
from scipy.integrate import solve_ivp

import ranvier as A

from . import rig

FARADAY = physical_constants["Faraday constant"][0]


def test_the_shell_and_the_sensors_follow_a_stepped_calcium_current():
    levels, hold, dt = [-60.0, -25.0, -5.0, -40.0, -15.0], 40.0, 2**-9
    decor = rig.staircase(levels, hold, dt).paint("(all)", A.density("morris_lecar_Ca", gbar=3e-4))
    sensors = ["calcium_Sensor", "liu_FastSensor", "liu_SlowSensor", "liu_DCSensor"]
    for name in ["calcium_Shell", *sensors]:
        decor.paint("(all)", A.density(name))
    probes = {"cai": rig.calcium} | {name: rig.painted(name, "output") for name in sensors}
    delays = np.array([1, 2, 5, 10, 20, hold])
    times = np.concatenate([k * hold + delays for k in range(len(levels))])
    props = rig.properties("calcium", "liu", "morris_lecar", celsius=36)
    samples, _ = rig.simulate([rig.ball(decor)], props, times[-1] + dt, dt, {0: probes}, times)

    def gates(i):
        """Liu et al. (1998), table 2: M and H of the fast sensor, then of the slow one, and M of the DC one."""
        return 1 / (1 + np.exp([14.2 + i, -9.8 - i, 7.2 + i, -2.8 - i, 3 + i]))

    def flow(t, y, v):
        eca = 1e3 * R * 309.15 / (2 * FARADAY) * np.log(2 / y[0])
        i = 0.3 * 0.5 * (1 + np.tanh((v + 1.2) / 18)) * (v - eca)  # µA/cm²
        influx = -i * 1e-6 / (2 * FARADAY * 1e-4) * 1e6 * 1e-3  # mol/cm³/s as mM/ms
        return [influx + (2.4e-4 - y[0]) / 5, (y[0] - y[1]) / 5000, *((gates(i) - y[2:]) / [0.5, 1.5, 50, 60, 500])]

    pieces, state = [], [2.4e-4, 2.4e-4, *gates(0)]
    for level in levels:
        pieces.append(solve_ivp(flow, (0, hold), state, "LSODA", delays, args=(level,), rtol=1e-9, atol=1e-14).y)
        state = pieces[-1][:, -1]
    cai, mean, mf, hf, ms, hs, md = np.hstack(pieces)
    for tag, expected in zip(probes, [cai, mean, 10 * mf**2 * hf, 3 * ms**2 * hs, md**2], strict=True):
        np.testing.assert_allclose(samples[0, tag], expected, atol=5e-3 * np.ptp(expected), err_msg=tag)
