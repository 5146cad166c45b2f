import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.special import exprel

from ranvier.dslc.diagnostics import ModelError
from ranvier.runtime.engine import program
from ranvier.runtime.engine.model import Instances, Variable


def passive_system(cell):
    """Capacitances, the matrix of conductances, and the currents at 0 mV, for the default `pas`."""
    leak = 0.01 * 0.001 * cell.membrane["area"]
    matrix, sources = np.diag(leak), -70 * leak
    for child, parent in enumerate(cell.parents[1:], 1):
        pair = np.ix_([child, parent], [child, parent])
        matrix[pair] += cell.membrane["face"][child] * np.array([[1, -1], [-1, 1]])
    sources[0] += cell.waveforms[0].values[0]
    return cell.membrane["capacitance"], matrix, sources


def test_a_step_on_a_forest_is_the_dense_implicit_euler_step(bench):
    cells = {gid: bench.cell(1 + 17 * gid, gid, mechanisms=["pas"]) for gid in range(12)}
    group, _ = bench.run(cells, 3)
    for gid, cell in cells.items():
        capacitance, matrix, sources = passive_system(cell)
        v = np.full(len(sources), -65.0)
        for _ in range(3):
            v = np.linalg.solve(np.diag(capacitance / 0.025) + matrix, capacitance / 0.025 * v + sources)
        assert bench.read(group, "v", gid) == pytest.approx(v, rel=1e-11)


def test_a_cell_has_the_same_bits_alone_and_among_others(bench):
    cells = {gid: bench.cell(count, gid) for gid, count in enumerate([1, 2, 3, 1, 40, 40, 97, 5, 150, 64, 1])}
    together, spikes = bench.run(cells, 1500)
    assert len(spikes) > len(cells)
    for gid, cell in cells.items():
        alone, own = bench.run({gid: cell}, 1500)
        assert np.array_equal(own, spikes[spikes["source"] >> 32 == gid])
        for name in ("v", "hh.m", "hh.n"):
            assert np.array_equal(bench.read(alone, name, gid), bench.read(together, name, gid))


@pytest.mark.parametrize("integrator", ["implicit_euler", "crank_nicolson", "exponential_euler", "runge_kutta"])
@pytest.mark.parametrize("count", [1, 2])
def test_fused_phases_give_the_same_bits(bench, monkeypatch, integrator, count):
    cell = bench.cell(count, mechanisms=["hh", "pas", "kdrmt"], nanoamps=0.4)
    wide, expected = bench.run({0: cell, 1: bench.cell(9)}, 3000, dt=0.002, integrator=integrator)
    monkeypatch.setattr(program, "STEPS_BEFORE_FUSING", 0)
    fused, spikes = bench.run(cell, 3000, dt=0.002, integrator=integrator)
    assert len(fused._program._quick) < len(fused._program._plain)
    assert len(spikes) and np.array_equal(spikes, expected[expected["source"] == 0])
    assert np.array_equal(bench.read(fused, "v"), bench.read(wide, "v"))


def test_exponential_euler_is_exact_for_a_constant_conductance(bench):
    cell = bench.cell(mechanisms=["pas"])
    [capacitance], [[leak]], [source] = passive_system(cell)
    group, _ = bench.run(cell, 4, dt=0.5, integrator="exponential_euler")
    exact = source / leak + (-65 - source / leak) * np.exp(-2 * leak / capacitance)
    assert bench.read(group, "v") == pytest.approx(exact, rel=1e-13)


def squid_rates(v):
    return (
        np.array([1 / exprel(-(v + 40) / 10), 0.07 * np.exp(-(v + 65) / 20), 0.1 / exprel(-(v + 55) / 10)]),
        np.array([4 * np.exp(-(v + 65) / 18), 1 / (1 + np.exp(-(v + 35) / 10)), 0.125 * np.exp(-(v + 65) / 80)]),
    )


@pytest.mark.parametrize(
    ("integrator", "order"),
    [("implicit_euler", 1), ("exponential_euler", 1), ("crank_nicolson", 2), ("runge_kutta", 4)],
)
def test_each_integrator_has_its_order_on_two_coupled_compartments(bench, integrator, order):
    cell = bench.cell(2, nanoamps=0.3)
    area, face = 0.01 * cell.membrane["area"], cell.membrane["face"][1]

    def slopes(t, y):
        v, (m, h, n) = y[:2], y[2:].reshape(3, 2)
        ionic = 0.12 * m**3 * h * (v - 50) + 0.036 * n**4 * (v + 77) + 0.0003 * (v + 54.3)
        dv = ([0.3, 0] - area * ionic + face * (v[::-1] - v)) / cell.membrane["capacitance"]
        alpha, beta = squid_rates(v)
        return np.concatenate([dv, (alpha - (alpha + beta) * [m, h, n]).ravel()])

    alpha, beta = squid_rates(np.full(2, -65.0))
    start = np.concatenate([[-65, -65], (alpha / (alpha + beta)).ravel()])
    exact = solve_ivp(slopes, (0, 3), start, "DOP853", rtol=1e-13, atol=1e-13).y[:2, -1]
    errors = []
    for steps in (600, 1200) if order > 1 else (20_000, 40_000):
        group, _ = bench.run(cell, steps, dt=3 / steps, integrator=integrator, rate_tables=False)
        errors.append(np.abs(bench.read(group, "v") - exact).max())
    assert np.log2(errors[0] / errors[1]) == pytest.approx(order, abs=0.25)


def test_runge_kutta_refuses_a_control_volume_with_no_capacitance(bench):
    cell = bench.cell(3)
    cell.membrane["capacitance"][1] = 0
    with pytest.raises(ModelError, match="control volume 1 has none"):
        bench.run(cell, 1, integrator="runge_kutta")


@pytest.mark.parametrize("integrator", ["implicit_euler", "crank_nicolson", "exponential_euler"])
def test_rows_of_lone_cells_give_the_same_bits_when_fused(bench, monkeypatch, integrator):
    kinds = (["hh", "pas"], ["hh"])
    cells = {gid: bench.cell(nanoamps=0.3 + 0.01 * gid, mechanisms=kinds[gid == 3]) for gid in range(21)}
    monkeypatch.setattr(program, "STEPS_BEFORE_FUSING", 0)
    fused, spikes = bench.run(cells, 800, integrator=integrator)
    assert fused._program._quick is not fused._program._plain
    monkeypatch.setattr(program.StepProgram, "expect", lambda self, steps: None)
    plain, expected = bench.run(cells, 800, integrator=integrator)
    assert len(spikes) and np.array_equal(spikes, expected)
    assert all(bench.read(fused, "v", gid) == bench.read(plain, "v", gid) for gid in cells)


def test_a_junction_needs_its_far_end(bench):
    with pytest.raises(ModelError, match="`gj` reads `v_peer`"):
        bench.run(bench.cell(mechanisms=["gj"]), 1)


def test_looking_at_a_copy_of_a_current_leaves_the_order_of_the_sums(bench):
    meter = bench.entry("""NEURON { POINT_PROCESS meter USEION k READ ik NONSPECIFIC_CURRENT i RANGE seen }
        ASSIGNED { v i ik seen }
        BREAKPOINT { seen = ik  i = 1e-4*(v + 20) }""")
    voltages = []
    for observed in (set(), {Variable("meter", "seen")}):
        cell = bench.cell(40, mechanisms=["hh", "kdrmt"])
        cell.mechanisms.append(Instances("meter", meter, np.arange(40)))
        cell.observed = observed
        voltages.append(bench.read(bench.run(cell, 800)[0], "v"))
    np.testing.assert_equal(*voltages)
