"""The passive cable's closed forms, and the Rallpacks (Bhalla, Bilitch and Bower 1992)."""

import numpy as np
import pytest
from cable_rig import Run, cell, cylinder, passive, properties
from scipy.integrate import solve_ivp
from scipy.sparse import diags, kron
from scipy.special import exprel

import ranvier as A
from ranvier import units as U

ENDS = {"v": ("membrane_voltage", "(join (root) (location 0 1))")}
# 4 Ω m², so that the time constant is 40 ms, and a cable of 1 µm has a space constant of 1 mm.
LEAK = 2.5e-5


def input_resistance_if_infinite(diameter, space):
    """In MΩ, for 100 Ω cm."""
    return space / (np.pi * diameter**2 / 4)


def step_response(x, t, length):
    """Of a sealed cable to a current at x = 0, in space and time constants."""
    k = np.arange(1, 200)[:, None] * np.pi / length
    decaying = np.exp(-t) + 2 * (np.cos(k * x) * np.exp(-(1 + k**2) * t) / (1 + k**2)).sum(axis=0)
    return np.cosh(length - x) / np.sinh(length) - decaying / length


def test_the_steady_state_converges_at_second_order_in_space():
    errors = []
    for count in (10, 20, 40):
        decor = passive(LEAK).place("(root)", A.i_clamp(0.1 * U.nA))
        run = Run(cell(decor, cylinder(1000, 0.5), count), {"v": ("membrane_voltage_cell",)}, 1501, dt=5, every=1500)
        x = (np.arange(count) + 0.5) / count
        exact = -65 + 0.1 * input_resistance_if_infinite(1, 1000) * np.cosh(1 - x) / np.sinh(1)
        errors.append(abs(run["v"][-1] - exact).max())
    assert np.log2(np.divide(errors[:-1], errors[1:])) == pytest.approx(2, abs=0.1)
    assert errors[-1] < 0.02


@pytest.mark.parametrize(("integrator", "order"), [("implicit_euler", 1), ("crank_nicolson", 2)])
def test_charging_converges_at_the_integrator_s_order(integrator, order):
    decor, errors = passive().place("(root)", A.i_clamp(0.01 * U.nA)), []
    for dt in (0.5, 0.25):
        run = Run(cell(decor), ENDS, 20, dt, 1, properties(integrator=integrator))
        errors.append(abs(run["v"][:, 0] + 65 - 0.01 / (1e-6 * 100 * np.pi) * -np.expm1(-run.t / 10)).max())
    assert np.log2(errors[0] / errors[1]) == pytest.approx(order, abs=0.05)


def test_rallpack_1():
    """Implicit Euler lags a rise as the root of t by dt/8t of it, which is 0.028 mV at the first sample."""
    decor = passive(LEAK).place("(root)", A.i_clamp(0.1 * U.nA))
    run = Run(cell(decor, cylinder(1000, 0.5), 1000), ENDS, 250, 0.01, 1)
    for column, x in enumerate((0, 1)):
        exact = -65 + 0.1 * input_resistance_if_infinite(1, 1000) * step_response(x, run.t[1:] / 40, 1)
        assert run["v"][1:, column] == pytest.approx(exact, abs=0.035)


def test_rallpack_2_is_its_equivalent_cylinder():
    tree, tips = A.segment_tree(), [A.mnpos]
    for level in range(10):
        radius, length = 8 / 2 ** (2 * level / 3), 32 / 2 ** (level / 3)
        tips = [
            tree.append(tip, (0, 0, 0, radius), (length, 0, 0, radius), 3)
            for tip in tips
            for _ in range(1 + (level > 0))
        ]
    decor = passive(LEAK).place("(root)", A.i_clamp(0.1 * U.nA))
    run = Run(cell(decor, tree), {"v": ("membrane_voltage", "(join (root) (location 1022 1))")}, 250, 0.025, 1)
    assert tree.size == 1023
    for column, x in enumerate((0, 0.08)):
        exact = -65 + 0.1 * input_resistance_if_infinite(16, 4000) * step_response(x, run.t[1:] / 40, 0.08)
        assert run["v"][1:, column] == pytest.approx(exact, abs=0.004)


def squid_rates(v):
    opening = [1 / exprel(-(v + 40) / 10), 0.07 * np.exp(-(v + 65) / 20), 0.1 / exprel(-(v + 55) / 10)]
    closing = [4 * np.exp(-(v + 65) / 18), 1 / (1 + np.exp(-(v + 35) / 10)), 0.125 * np.exp(-(v + 65) / 80)]
    return np.array(opening), np.array(closing)


def test_rallpack_3_spikes_when_an_independent_integration_does():
    count, end = 100, 35
    dx, area = 1000 / count, np.pi * 1000 / count

    def slopes(_, state):
        v, gates = state[:count], state[count:].reshape(3, count)
        (m, h, n), (opening, closing) = gates, squid_rates(v)
        inward = np.pi / 4 / dx * np.diff(v, 2, prepend=v[0], append=v[-1]) + 0.1 * (np.arange(count) == 0)
        ionic = 0.12 * m**3 * h * (v - 50) + 0.036 * n**4 * (v + 77) + LEAK * (v + 65)
        return np.append(1e3 * (100 * inward / area - ionic), opening - (opening + closing) * gates)

    def at_the_far_end(_, state):
        return state[count - 1]

    at_the_far_end.direction = 1
    opening, closing = squid_rates(np.full(count, -65.0))
    start = np.append(np.full(count, -65.0), opening / (opening + closing))
    pattern = kron(np.ones((4, 4)), diags([1.0, 1.0, 1.0], [-1, 0, 1], (count, count)))
    solved = solve_ivp(
        slopes, (0, end), start, "BDF", events=at_the_far_end, jac_sparsity=pattern, rtol=1e-6, atol=1e-8
    )
    decor = A.decor().set_property(rL=100 * U.Ohm * U.cm).paint("(all)", A.density("hh", gl=LEAK, el=-65))
    decor.place("(root)", A.i_clamp(0.1 * U.nA)).place("(terminal)", A.threshold_detector(0 * U.mV), "spike")
    run = Run(cell(decor, cylinder(1000, 0.5), count), {}, end, 0.005, settings=properties(integrator="crank_nicolson"))
    assert len(solved.t_events[0]) == 3
    assert run.spikes["time"] == pytest.approx(solved.t_events[0], abs=0.005)


def test_a_gap_junction_shares_a_current_as_two_resistors_do():
    def coupled(current):
        decor = passive().place("(root)", A.junction("gj", g=2e-4), "gap")
        return cell(decor.place("(root)", A.i_clamp(current * U.nA)))

    def junctions(gid):
        return [A.gap_junction_connection((1 - gid, "gap"), "gap", 3.0)]

    leak, coupling = 1e-6 * 100 * np.pi, 6e-4
    steady = np.linalg.solve([[leak + coupling, -coupling], [-coupling, leak + coupling]], [0.002, 0.01])
    run = Run([coupled(0.002), coupled(0.01)], ENDS, 401, 0.25, 400, gap_junctions_on=junctions)
    assert run["v"][-1, 0] + 65 == pytest.approx(steady[0], rel=1e-9)
