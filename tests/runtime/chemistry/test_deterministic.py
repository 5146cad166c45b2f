import _thread
import copy
import signal
import threading

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

from ranvier import chemistry
from ranvier.dslc.diagnostics import ModelError, ModelWarning
from ranvier.runtime.chemistry import program


def test_mass_action_follows_its_closed_form(cell):
    model = cell(A=1, B=2, C=0)
    model.add_reaction("A + 2 B -> C", kf=3)
    course = model.run(2, 21, rtol=1e-9)
    assert_allclose(course["A"], (1 + 24 * course.time) ** -0.5, rtol=1e-8)
    assert_allclose(course["B"], 2 * course["A"], rtol=1e-14)


def test_the_method_is_of_order_five():
    model = chemistry.Model()
    model.add_parameter("y", 1)
    model.add_function("y", "-y^2 * (1 + t)", kind="derivative")

    def error(steps):
        simulation = chemistry.Simulation(model, rtol=0.1, max_step=1)
        simulation._solver.step = 1.0
        return abs(simulation.run(1, steps + 1)["y"][-1] - 1 / 2.5)

    assert np.log2(error(16) / error(32)) == pytest.approx(5, abs=0.25)


def test_robertsons_stiff_problem_agrees_with_lsoda_and_keeps_its_total(cell):
    model = cell(A=1, B=0, C=0)
    model.add_reaction("A -> B", 0.04)
    model.add_reaction("2 B -> B + C", 3e7)
    model.add_reaction("B + C -> A + C", 1e4)

    def rates(t, y):
        a, b, c = 0.04 * y[0], 3e7 * y[1] ** 2, 1e4 * y[1] * y[2]
        return c - a, a - b - c, b

    times = np.logspace(-4, 8, 13)
    peer = solve_ivp(rates, (0, 1e8), [1, 0, 0], "LSODA", times, rtol=1e-10, atol=1e-18).y
    found = np.array(list(model.run(times=times, atol=1e-18).values()))
    assert_allclose(found, peer, rtol=2e-6, atol=1e-16)
    assert_allclose(found.sum(axis=0), 1, rtol=1e-15)


def test_a_fast_cycle_keeps_its_total_over_long_steps(cell):
    model = cell(A=1, B=0, C=0)
    for equation, kf, kb in (
        ("A <-> B", 1.1e6, 3e5),
        ("B <-> C", 7e5, 1e3),
        ("C <-> A", 1.3e6, 1),
        ("A <-> C", 9e4, 7),
    ):
        model.add_reaction(equation, kf, kb)
    assert_allclose(sum(model.run(1e7, 11).values()), 1, rtol=1e-15)


def test_enzymes_agree_with_an_independent_integration(cell):
    model = cell(S=2, E=0.5, P=0, Q=0)
    model.add_enzyme("S -> P", "E", km=0.7, kcat=3, ratio=2, name="e")
    model.add_enzyme("P -> Q", "E", km=0.2, kcat=1.5, complex=False)

    def rates(t, y):
        s, e, p, _, bound = y
        binding, second = 9 / 0.7 * s * e - 6 * bound, 1.5 * e * p / (0.2 + p)
        return -binding, 3 * bound - binding, 3 * bound - second, second, binding - 3 * bound

    course = model.run(5, 11)
    peer = solve_ivp(rates, (0, 5), [2, 0.5, 0, 0, 0], "DOP853", course.time, rtol=1e-11, atol=1e-13).y
    assert_allclose(list(course.values()), peer, rtol=1e-6, atol=1e-10)


def test_a_reaction_across_compartments_keeps_the_amount(cell):
    model = cell(volume=4e-18, A=1)
    model.add_compartment("store", 1e-18)
    model.add_pool("B", compartment="store")
    model.add_reaction("A <-> B", 1, 0.5)
    course = model.run(1, 6)
    assert_allclose(course["A"], 2 / 3 + np.exp(-3 * course.time) / 3, rtol=1e-7)
    assert_allclose(course.amount("A") + course.amount("B"), 4e-18, rtol=1e-15)


def test_functions_set_pools_and_rates_and_buffered_pools_stay(cell):
    model = cell(A=1, B=0, total=0)
    model.add_pool("fuel", 2, buffered=True)
    model.add_reaction("A + fuel -> B", 0, name="r")
    model.add_function("r.kf", "t")
    model.add_function("total", "A + 2 * B")
    course = model.run(2, 9)
    assert_allclose(course["total"], 2 - np.exp(-(course.time**2)), rtol=1e-7)
    assert (course["fuel"] == 2).all()
    assert_allclose(course["r.kf"], course.time)


def test_a_growing_compartment_dilutes(cell):
    model = cell(volume=1, A=3)
    model.add_function("cell", "cell", kind="derivative")
    model.add_function("slope", "rate_of(A)")
    course = model.run(1, 5)
    assert_allclose([course["A"], -course["slope"]], [3 * np.exp(-course.time)] * 2, rtol=1e-7)


@pytest.mark.parametrize(
    ("rate", "integral"),
    [
        ("t > 500 && t < 500.001", 0.001),
        ("fmod(t, 100) < 0.01", 0.1),
        ("sin(t / 10) > 0.99", 16 * 20 * np.arccos(0.99)),
        ("exp(-(t - 700)^2)", np.sqrt(np.pi)),
        ("exp(-((t - 700.4) / 0.01)^2)", 0.01 * np.sqrt(np.pi)),
        ("abs(t - 500.3) < 0.01", 0.02),
        ("max(0, 1 - 100 * abs(t - 500.3))", 0.01),
        ("(t - 500.3) * (500.4 - t) > 0", 0.1),
        ("sin(2 * pi * t) > 0.5", 1000 / 3),
        ("cos(20 * pi * t)^2 < 0.0001", 2000 * np.arcsin(0.01) / np.pi),
    ],
)
def test_a_brief_pulse_is_not_stepped_over(cell, rate, integral):
    model = cell(X=0)
    model.add_flux("-> X", rate)
    assert model.run(1000, 2)["X"][-1] == pytest.approx(integral, rel=1e-7)


@pytest.mark.parametrize(
    ("interpolate", "period", "integral"),
    [(True, None, 1 + 4 + 7), (False, None, 2 + 3 + 7), (True, 5, 2 * (1 + 4 + 2))],
)
def test_tables_are_integrated_exactly(cell, interpolate, period, integral):
    model = cell(X=0)
    model.add_table("u", [1, 2, 3], [1, 3, 1], interpolate=interpolate, period=period)
    model.add_flux("-> X", "u")
    assert model.run(10, 2)["X"][-1] == pytest.approx(integral, rel=1e-12)


@pytest.mark.parametrize("rtol", [1e-4, 1e-9, 1e-12])
def test_an_empty_pool_can_start_to_fill_at_a_threshold(cell, rtol):
    model = cell(X=0, Y=0)
    model.add_reaction("-> X", 1)
    model.add_flux("-> Y", "X > 1.234")
    assert model.run(3, 2, rtol=rtol)["Y"][-1] == pytest.approx(3 - 1.234, rel=10 * rtol)


def test_a_pool_can_run_out_under_a_fractional_power(cell):
    model = cell(A=1)
    model.add_flux("A ->", "sqrt(A)")
    course = model.run(4, 9)
    assert_allclose(course["A"], np.maximum(1 - course.time / 2, 0) ** 2, atol=1e-7)


def test_events_reset_at_the_crossing_and_wait_for_their_delay(cell):
    model = cell(A=1)
    model.add_reaction("A ->", 1)
    model.add_parameter("when", 0)
    model.add_event("A < 0.5", {"A": 1, "when": "t"}, delay=0.3)
    course, period = model.run(5, 2, rtol=1e-10), np.log(2) + 0.3
    assert course["when"][-1] == pytest.approx(5 * period - 0.3, rel=1e-8)
    assert course["A"][-1] == pytest.approx(np.exp(5 * period - 5), rel=1e-8)


def test_values_and_volumes_change_without_compiling(cell, monkeypatch):
    model = cell(A=1, B=0)
    reaction = model.add_reaction("A <-> B", 1, 0)
    model.run(1)
    monkeypatch.setattr(program, "_load", None)
    reaction.kb, model["A"].initial, model["cell"].volume = 3, 2, 1e-12
    assert model.run(50)["A"][-1] == pytest.approx(1.5)


def test_a_simulation_goes_on_after_a_disturbance(cell):
    model = cell(A=1)
    model.add_reaction("A ->", 1, name="r")
    simulation = chemistry.Simulation(model)
    simulation.run(1)
    simulation["A"] += 1
    simulation["r.kf"] = 2
    course = simulation.run(1, 3)
    assert course.time.tolist() == [1, 1.5, 2]
    assert simulation["A"] == pytest.approx((1 + np.exp(-1)) * np.exp(-2), rel=1e-7)
    simulation.reset()
    assert (simulation.time, simulation["A"], simulation["r.kf"]) == (0, 1, 1)


@pytest.mark.parametrize(
    ("rate", "message"),
    [
        ("A^2", r"at t = (1\.0000|0\.9999).* `bad` cannot be followed"),
        ("log(A - 2)", "at t = 0 s, the rate of `bad` is nan"),
    ],
)
def test_a_run_that_cannot_go_on_names_the_reaction(cell, rate, message):
    model = cell(A=1)
    model.add_flux("-> A", rate, name="bad")
    with pytest.raises(ModelError, match=message):
        model.run(2)


@pytest.mark.parametrize("method", ["deterministic", "gillespie"])
def test_ctrl_c_stops_an_endless_run(cell, method, request):
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    model = cell(X=2, Y=1)
    for equation in ("X -> 2 X", "X + Y -> 2 Y", "Y ->"):
        model.add_reaction(equation, 1)
    simulation = chemistry.Simulation(model, method)
    threading.Timer(0.05, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        simulation.run(1e9, 100_001)
    assert simulation.time < 1e9


@pytest.mark.parametrize("bound", [True, False])
def test_an_enzyme_in_another_compartment_turns_over_at_kcat(cell, bound):
    model = cell(S=100, P=0)
    model.add_compartment("membrane", 1e-19)
    model.add_pool("E", count=50, compartment="membrane")
    model.add_enzyme("S -> P", "E", km=1e-4, kcat=10, complex=bound)
    assert model.run(2, 2).count("P")[-1] == pytest.approx(50 * 10 * 2, rel=1e-5)


def test_a_level_that_is_set_far_lower_is_followed_as_closely(cell):
    model = cell(A=1)
    model.add_reaction("A ->", 1)
    simulation = chemistry.Simulation(model)
    simulation["A"] = 1e-12
    assert_allclose(simulation.run(5, 2)["A"][-1], 1e-12 * np.exp(-5), rtol=1e-6)


def test_values_that_would_be_negative_or_overridden_are_refused(cell):
    model = cell(A=1)
    model.add_reaction("A ->", 1, name="loss")
    for change in (model.set, chemistry.Simulation(model).__setitem__, lambda k, x: setattr(model[k], "initial", x)):
        with pytest.raises(ModelError, match="`A` must not be negative"):
            change("A", -1)
    model.add_table("loss.kf", [0, 1], [1, -1], name="ramp")
    with pytest.raises(ModelError, match=r"`loss\.kf` is set by `ramp`"):
        model.set("loss.kf", 2)
    with pytest.raises(ModelError, match=r"`loss\.kf`, in `ramp`, must not be negative"):
        model.run(1)


def test_a_pool_that_was_made_below_zero_can_be_set_so(cell):
    model = cell()
    pool = model.add(chemistry.Pool("V", "cell", -1))
    pool.initial = 1
    model.set("V", -2)
    assert model.run(1, 2)["V"] == pytest.approx([-2, -2])


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda m: m.add_function("r.kf", "0.9 - t"), r"at t = 1 s, .* `r\.kf` negative: -0\.1"),
        (lambda m: m.add_function("r.kf", "-1", kind="initial"), r"at t = 0 s, .* `r\.kf` negative"),
        (lambda m: m.add_event("t > 1.5", {"cell": -1e-18}), "at t = 2 s, .* `cell` negative"),
    ],
)
def test_a_formula_that_makes_a_constant_or_a_volume_negative_is_warned_of(cell, spoil, message):
    model = cell(A=1)
    model.add_reaction("A ->", 1, name="r")
    spoil(model)
    with pytest.warns(ModelWarning, match=message):
        model.run(2, 3)


@pytest.mark.parametrize("method", ["deterministic", "gillespie"])
@pytest.mark.parametrize(("trigger", "last"), [("A < t", 1), ("A < 1.1 * sin(t)", 30 * np.pi + np.arcsin(1 / 1.1))])
def test_a_trigger_that_compares_a_resting_pool_with_the_time_fires(cell, method, trigger, last):
    model = cell(A=1)
    model.add_parameter("when")
    model.add_event(trigger, {"when": "t"})
    hold = 100 / 10_000 if method == "gillespie" else 1e-9
    assert model.run(100, 2, method=method)["when"][-1] == pytest.approx(last, abs=hold)


def test_a_trigger_on_the_equality_of_a_level_is_warned_of(cell):
    model = cell(A=1)
    model.add_reaction("A ->", 1)
    model.add_parameter("when")
    model.add_event("t == 0.25", {"when": "t"})
    event = model.add_event("A == 0.5", {"A": 1})
    with pytest.warns(ModelWarning, match=f"the trigger of `{event.name}` tests a changing number for equality"):
        assert model.run(2, 2)["when"][-1] == 0.25


def test_a_simulation_keeps_the_events_that_it_was_made_with(cell):
    model = cell(A=1)
    event = model.add_event("t > 0.5", {"A": 2})
    simulation = chemistry.Simulation(model)
    event.assignments, event.delay = {"A": 3}, 5
    simulation.reset()
    assert simulation.run(1, 2)["A"][-1] == pytest.approx(2)
    with pytest.raises(TypeError, match="cannot be copied"):
        copy.copy(simulation)
