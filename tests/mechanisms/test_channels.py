"""The library's channels and calcium pools, against SciPy's integration of the published equations."""

from typing import NamedTuple

import numpy as np
import pytest
from scipy.constants import R, physical_constants
from scipy.integrate import solve_ivp

import ranvier as A
from ranvier.catalogues.builtin import entries

from . import rig
from .papers import FAMILIES, POOLS

U = A.units
HALF_THERMAL_VOLTAGE = 1e3 * R * 284.15 / (2 * physical_constants["Faraday constant"][0])
LEVELS = [-70.5, -100.5, -44.5, -85.5, -20.5, -55.5, 0.5, -30.5, 40.5, -62.5]


def slow_gates(channel):
    return [gate for gate in channel.gates if gate.tau]


def slopes(gates, values, v, calcium):
    return [(gate.steady(v, calcium) - x) / gate.tau(v) for gate, x in zip(gates, values, strict=True)]


def open_fraction(channel, values, v):
    """Takes the values of the slow gates from an iterator."""
    fraction = 1.0
    for gate in channel.gates:
        fraction = fraction * (next(values) if gate.tau else gate.steady(v, None)) ** gate.power
    return fraction


@pytest.mark.parametrize("family", FAMILIES)
def test_every_channel_has_a_reference_and_its_published_conductance(family):
    found = {name: entry.description.parameters for name, entry in entries(family).items()}
    defaults = {name: 1e3 * parameters["gbar"].default for name, parameters in found.items() if "gbar" in parameters}
    assert defaults == pytest.approx({name: channel.conductance for name, channel in FAMILIES[family].items()})


@pytest.mark.parametrize("family", FAMILIES)
def test_currents_under_voltage_steps_follow_the_papers(family):
    hold, dt, calcium, eca = 40.0, 0.0625, 5.0, 110.0
    delays = np.array([0.0625, 0.125, 0.25, 0.5, 1, 2, 4, 8, 16, 32, hold])
    times = np.concatenate([k * hold + delays for k in range(len(LEVELS))])
    channels = FAMILIES[family]
    cells = []
    for name in channels:
        decor = rig.staircase(LEVELS, hold, dt).paint("(all)", A.density(f"{family}_{name}", gbar=0.01))
        cells.append(rig.ball(decor.set_ion("ca", int_con=calcium * 1e-3 * U.mM, rev_pot=eca * U.mV)))
    probes = {gid: {"i": rig.ionic_current} for gid in range(len(cells))}
    samples, _ = rig.simulate(cells, rig.properties(family), times[-1] + dt, dt, probes, times)

    gates = [gate for channel in channels.values() for gate in slow_gates(channel)]
    pieces, state = [], [gate.steady(LEVELS[0], calcium) for gate in gates]
    for level in LEVELS:
        solution = solve_ivp(
            lambda t, x, v=level: slopes(gates, x, v, calcium), (0, hold), state, "LSODA", delays, rtol=1e-9, atol=1e-13
        )
        pieces.append(solution.y)
        state = solution.y[:, -1]
    values, v = iter(np.hstack(pieces)), np.repeat(LEVELS, len(delays))
    for gid, (name, channel) in enumerate(channels.items()):
        expected = (
            0.1 * open_fraction(channel, values, v) * (v - (eca if channel.reversal is None else channel.reversal))
        )
        np.testing.assert_allclose(
            samples[gid, "i"], expected, rtol=2e-6, atol=1e-9 * abs(expected).max(), err_msg=name
        )


class Cell(NamedTuple):
    """Conductances in mS/cm², or None for the defaults; the injected current in µA/cm²."""

    family: str
    conductances: dict | None
    current: float
    duration: float
    pool: str | None = None
    eca: float = 120
    cm: float = 1
    start: float = -60


_LIU = {"NaV": 183, "CaT": 2.3, "CaS": 2.7, "ACurrent": 24.6, "KCa": 98, "Kd": 61, "HCurrent": 1.01, "Leak": 0.099}
_PRINZ = {"NaV": 100, "CaT": 2.5, "CaS": 6, "ACurrent": 50, "KCa": 5, "Kd": 100, "HCurrent": 0.01}
_CULTURED = {"NaV": 100, "NaP": 0.5, "Ca1": 0.5, "Ca2": 0.2, "ACurrent": 10, "ASlow": 5, "KCa": 10, "Kd": 80}
_AB = {"NaV": 200, "Kd": 210, "NaP": 0.3, "CaTAB": 6.1, "CaS": 1, "KCaAB": 660, "ACurrentAB": 2.4, "Proctolin": 63}
_PD = {"NaV": 200, "Kd": 131, "NaP": 0.37, "CaTPD": 1.9, "CaS": 5, "KCaPD": 21, "ACurrentPD": 3.3, "HCurrent": 0.018}
CELLS = {
    "liu": Cell("liu", _LIU, 0, 150, "liu_CalciumPool"),
    "prinz": Cell("prinz", _PRINZ, 0, 250, "prinz_CalciumPool", start=-50),
    "turrigiano": Cell("turrigiano", _CULTURED, 2, 100),
    "AB": Cell("soto_trevino", _AB, 2, 150, "soto_trevino_CalciumPoolAB", start=-50),
    "PD": Cell("soto_trevino", _PD, 0, 150, "soto_trevino_CalciumPoolPD", start=-50),
    "traub_miles": Cell("traub_miles", None, 2, 60),
    "pospischil": Cell("pospischil", None, 6, 100),
    "wang_buzsaki": Cell("wang_buzsaki", None, 2, 60),
    "connor_stevens": Cell("connor_stevens", None, 15, 60),
    "morris_lecar": Cell("morris_lecar", None, 100, 250, cm=20),
    "hill": Cell("hill", None, 0.5, 400, eca=135),
}
THRESHOLD = -15.0


def integrated(cell, times):
    """The spike times, and the calcium at the given times."""
    channels = FAMILIES[cell.family]
    conductances = cell.conductances or {name: channel.conductance for name, channel in channels.items()}
    gates = [gate for name in conductances for gate in slow_gates(channels[name])]
    pool = POOLS.get(cell.pool)

    def flow(t, y):
        v, calcium, *values = y
        eca = HALF_THERMAL_VOLTAGE * np.log(pool.outside / calcium) if pool else cell.eca
        remaining, total, ica = iter(values), 0, 0
        for name, conductance in conductances.items():
            reversal = channels[name].reversal
            i = (
                conductance
                * open_fraction(channels[name], remaining, v)
                * (v - (eca if reversal is None else reversal))
            )
            total, ica = total + i, ica + i * (reversal is None)
        filling = (pool.rest - pool.gain * ica - calcium) / pool.tau if pool else 0
        return [(cell.current - total) / cell.cm, filling, *slopes(gates, values, v, calcium)]

    def spike(t, y):
        return y[0] - THRESHOLD

    spike.direction = 1
    calcium = pool.rest if pool else 0.05
    start = [cell.start, calcium, *(gate.steady(cell.start, calcium) for gate in gates)]
    solution = solve_ivp(flow, (0, cell.duration), start, "LSODA", times, events=spike, rtol=1e-7, atol=1e-9)
    return solution.t_events[0], solution.y[1]


@pytest.mark.parametrize("cell", CELLS.values(), ids=CELLS)
def test_a_whole_cell_fires_when_the_published_equations_do(cell):
    decor = rig.membrane(cell.start, cell.cm).set_ion("ca", rev_pot=cell.eca * U.mV)
    for name in cell.conductances or FAMILIES[cell.family]:
        given = {"gbar": cell.conductances[name] / 1e3} if cell.conductances else {}
        decor.paint("(all)", A.density(f"{cell.family}_{name}", given))
    if cell.pool:
        decor.paint("(all)", A.density(cell.pool))
    decor.place(rig.CENTRE, A.i_clamp(cell.current / 10 * U.nA))
    decor.place(rig.CENTRE, A.threshold_detector(THRESHOLD * U.mV), "spike")
    times = np.arange(0, cell.duration, 5.0)
    probes = {0: {"cai": rig.calcium}} if cell.pool else {}
    samples, [spikes] = rig.simulate(
        [rig.ball(decor)], rig.properties(cell.family), cell.duration, 2**-11, probes, times
    )

    expected, calcium = integrated(cell, times)
    assert len(expected) >= 2
    np.testing.assert_allclose(spikes, expected, rtol=3e-3)
    if cell.pool:
        np.testing.assert_allclose(1e3 * samples[0, "cai"], calcium, atol=5e-3 * calcium.max())


def test_the_fast_spiking_cell_keeps_its_spikes_in_range_at_a_coarse_step():
    decor = rig.membrane().place(rig.CENTRE, A.i_clamp(0.2 * U.nA))
    for name in FAMILIES["wang_buzsaki"]:
        decor.paint("(all)", A.density(f"wang_buzsaki_{name}"))
    times = np.arange(0, 100, 0.1)
    samples, _ = rig.simulate(
        [rig.ball(decor)], rig.properties("wang_buzsaki"), 100, 0.1, {0: {"v": rig.voltage}}, times
    )
    assert samples[0, "v"].min() > -90
    assert 0 < samples[0, "v"].max() < 55


@pytest.mark.parametrize(
    ("family", "poles"),
    [
        ("traub_miles", [-54, -52, -27]),
        ("pospischil", [-42, -40, -27, -15]),
        ("wang_buzsaki", [-35, -34]),
        ("connor_stevens", [-45.7, -29.7]),
    ],
)
def test_currents_are_continuous_where_a_published_rate_is_zero_over_zero(family, poles):
    cells = []
    for v in np.add.outer(poles, [0, 1e-7]).flat:
        decor = rig.staircase([v], 0, 0.25)
        for name in FAMILIES[family]:
            decor.paint("(all)", A.density(f"{family}_{name}"))
        cells.append(rig.ball(decor))
    probes = {gid: {"i": rig.ionic_current} for gid in range(len(cells))}
    samples, _ = rig.simulate(cells, rig.properties(family), 1, 0.25, probes, [0.5])
    at, beside = np.reshape(list(samples.values()), (-1, 2)).T
    np.testing.assert_allclose(at, beside, rtol=1e-5, equal_nan=False)
