import time

import numpy as np
import pytest
from cable_rig import Run, events
from scipy.integrate import solve_ivp

import ranvier as A
from ranvier import units as U

LIF = {"v": ("lif_probe_voltage",)}
ADEX = {"v": ("adex_probe_voltage",), "w": ("adex_probe_adaption",)}


def driven(cell, probes, end, *inputs, dt=0.025, A=A):
    made = [events("in", weight, times, A) for weight, times in inputs]
    return Run(cell, probes, end, dt, 0.5, A=A, event_generators=lambda _: made)


def test_a_lif_cell_relaxes_exactly_between_events_off_the_grid():
    cell = A.lif_cell("out", "in", E_L=-2 * U.mV, V_m=3 * U.mV, tau_m=4 * U.ms)
    run = driven(cell, LIF, 10, (60, [1.013]), (-20, [4.777]))
    jumps = sum(size * (run.t > at) * np.exp((at - run.t) / 4) for at, size in ((1.013, 3), (4.777, -1)))
    assert run["v"][:, 0] == pytest.approx(-2 + 5 * np.exp(-run.t / 4) + jumps, abs=1e-12)


def test_a_lif_cell_fires_at_the_event_and_is_deaf_while_refractory():
    run = driven(A.lif_cell("out", "in", E_R=-5 * U.mV), LIF, 6, (400, [1.013, 2.9, 3.02]))
    assert run.spikes["time"].tolist() == [1.013, 3.02]
    assert run["v"][3:, 0] == pytest.approx(-5 * np.exp(-(run.t[3:] - 5.02).clip(0) / 10))


def test_a_lif_cell_adds_up_simultaneous_events_before_it_fires():
    assert not len(driven(A.lif_cell("out", "in"), {}, 2, (300, [1]), (-200, [1])).spikes)


def test_an_adex_cell_converges_to_an_independent_integration():
    def slopes(_, state):
        v, w = state
        return (0.075 * np.exp((v + 50) / 2.5) - 0.03 * (v + 40) - w) / 0.28, (0.004 * (v + 40) - w) / 144

    def threshold(_, state):
        return state[0] + 50

    threshold.terminal, start, state, expected = True, 0, (-70, 0.005), []
    for _ in range(3):
        solved = solve_ivp(slopes, (start, 100), state, events=threshold, rtol=1e-10, atol=1e-12)
        expected.append(solved.t[-1])
        start, state = solved.t[-1] + 2.5, (-70, solved.y[1, -1] + 0.08)
    cell = A.adex_cell("out", "in", V_th=-50 * U.mV, E_L=-40 * U.mV)
    assert driven(cell, {}, expected[-1] + 1, dt=0.0005).spikes["time"] == pytest.approx(expected, abs=0.002)


def test_an_adex_cell_gives_arbor_s_numbers():
    arbor = pytest.importorskip("arbor")
    times = np.arange(0.7, 60, 1.3).tolist()
    ours, theirs = (driven(M.adex_cell("out", "in"), ADEX, 60, (10, times), dt=2**-4, A=M) for M in (A, arbor))
    assert len(ours.spikes) > 5
    assert ours.spikes["time"] == pytest.approx(theirs.spikes["time"], abs=1e-6)
    for tag in ADEX:
        assert ours[tag] == pytest.approx(theirs[tag], rel=1e-9)


def test_a_benchmark_cell_follows_its_schedule_and_waits():
    cells = [A.benchmark_cell("out", "in", A.regular_schedule(10 * U.ms), ratio) for ratio in (0.5, 1.5)]
    began = time.perf_counter()
    run = Run(cells, {}, 25, connections_on=lambda gid: [A.connection((1 - gid, "out"), "in", 1, 1 * U.ms)])
    assert time.perf_counter() - began >= 0.05
    assert run.spikes["time"].tolist() == [0, 0, 10, 10, 20, 20]


@pytest.mark.parametrize(
    ("mistake", "error", "words"),
    [
        (lambda: A.lif_cell("out", "in", tau_m=0 * U.ms), A.ModelError, "`tau_m` of a lif_cell cannot be 0 ms"),
        (lambda: A.adex_cell("out", "in", w=1 * U.ms), A.ModelError, "nA.*ms"),
        (lambda: A.adex_cell("out", "in", tau_m=1 * U.ms), AttributeError, "no `tau_m`; it has delta"),
        (lambda: Run(A.lif_cell("out", "in"), ADEX, 0), A.ModelError, "cannot be put on this kind of cell"),
        (lambda: A.benchmark_cell("out", "in", A.regular_schedule(1 * U.ms), -1), A.ModelError, "not negative"),
    ],
)
def test_a_mistake_is_explained(mistake, error, words):
    with pytest.raises(error, match=words):
        mistake()


@pytest.mark.parametrize("last", [0, 50, *(0.025 * step for step in range(4095, 4100)), 350])
def test_the_last_time_of_a_schedule_comes_wherever_the_run_has_looked_ahead_to(last):
    source = A.spike_source_cell("out", A.explicit_schedule([last * U.ms]))
    assert Run(source, {}, 400, 0.025, 0.5).spikes["time"].tolist() == [last]
    assert driven(A.lif_cell("out", "in"), {}, 400, (400, [last])).spikes["time"].tolist() == [last]
