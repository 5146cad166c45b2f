"""Gates written in Python, run on cable cells."""

import math
import re

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import ranvier as A
from ranvier import gates
from ranvier import units as U
from ranvier.dslc.diagnostics import ModelError, ModelWarning
from ranvier.gates import AlphaBeta, Channel, Gate, Named, Parameter, ParameterGate, SimpleGate, SteadyStateTau, exp, v


def squid_channels():
    q10 = Named("q10", 3 ** ((gates.celsius - 6.3) / 10))
    m = AlphaBeta("m", q10 * 0.1 * (v + 40) / (1 - exp(-(v + 40) / 10)), q10 * 4 * exp(-(v + 65) / 18))
    h = AlphaBeta("h", q10 * 0.07 * exp(-(v + 65) / 20), q10 / (1 + exp(-(v + 35) / 10)))
    n = AlphaBeta("n", q10 * 0.01 * (v + 55) / (1 - exp(-(v + 55) / 10)), q10 * 0.125 * exp(-(v + 65) / 80))
    return [
        Channel("sodium", m**3 * h, gbar=0.12, ion="na"),
        Channel("potassium", n**4, gbar=36 * U.mS / U.cm2, ion="k"),
        Channel("leak", gbar=0.0003, e=-54.3),
    ]


def voltage(channels, densities=None, start=-65, current=0.3, duration=40, dt=0.025):
    """The times and voltages of a cylinder of 1000 µm2 at 10 °C."""
    tree = A.segment_tree()
    tree.append(A.mnpos, A.mpoint(0, 0, 0, 5), A.mpoint(100 / math.pi, 0, 0, 5), 1)
    decor = A.decor().set_property(Vm=start * U.mV, tempK=283.15 * U.Kelvin)
    for density in densities or [A.density(channel.name) for channel in channels]:
        decor.paint("(all)", density)
    decor.place("(location 0 0.5)", A.i_clamp(current * U.nA))
    model = A.single_cell_model(tree, decor)
    model.properties.catalogue.extend(gates.catalogue(*channels))
    model.probe("voltage", "(location 0 0.5)", "v", 1 / dt * U.kHz)
    model.run(duration * U.ms, dt * U.ms)
    return np.array(model.traces[0].time), np.array(model.traces[0].value)


@pytest.mark.parametrize("start", [-65, -40, -55])
def test_hodgkin_huxley_from_gates_equals_hh_also_from_where_its_rates_are_zero_over_zero(start):
    _, ours = voltage(squid_channels(), start=start)
    _, theirs = voltage([], [A.density("hh")], start=start)
    assert theirs.max() > 10
    assert ours == pytest.approx(theirs, abs=1e-7)


def test_a_channel_prints_as_a_mod_file():
    n = AlphaBeta("n", lambda v: 0.01 * (v + 55) / (1 - np.exp(-(v + 55) / 10)), lambda v: 0.125 * exp(-(v + 65) / 80))
    lines = [line.strip() for line in str(Channel("kd", n**4, gbar=0.036, ion="k")).splitlines()]
    for line in (
        "USEION k READ ek WRITE ik",
        "gbar = 0.036 (S/cm2)",
        "n = n_alpha/(n_alpha + n_beta)",
        "ik = gbar*n^4*(v - ek)",
        "n' = n_alpha*(1 - n) - n_beta*n",
        "n_alpha = 0.1*exprelr(-(v + 55)/10)",
    ):
        assert line in lines


class Logistic(Gate):
    def __init__(self, name, rate, capacity, **properties):
        super().__init__(name, **properties)
        self.rate, self.capacity = self.term("rate", rate, "/ms"), self.term("capacity", capacity)

    def derivative(self):
        return self.rate * self * (1 - self / self.capacity)


class Follower(Gate):
    def __init__(self, name, leader):
        super().__init__(name)
        self.leader = leader

    def derivative(self):
        return (self.leader - 2 * self) / 3


def test_all_forms_together_agree_with_scipy():
    def boltzmann(x):
        return 1 / (1 + np.exp(-x))

    instant = SimpleGate("a", lambda v, half=-50: boltzmann((v - half) / 9))
    slow = SteadyStateTau("b", lambda v, cai: cai / (cai + 1e-4) * boltzmann((v + 60) / 7), gates.where(v < -55, 4, 2))
    growing = Logistic("c", 0.3, lambda v: boltzmann((v + 70) / 20), initial=0.1)
    fraction = ParameterGate("share", 0.2) * instant**2 * Follower("d", slow) + gates.minimum(growing, 0.5) / 10
    channel = Channel("mixed", fraction, gbar=0.002, e=-80)
    time, found = voltage([channel], [A.density("mixed", share=0.9, half=-58)], current=0.08, dt=0.001)

    def slopes(_, y):
        u, b, c, d = y
        fraction = 0.9 * boltzmann((u + 58) / 9) ** 2 * d + min(c, 0.5) / 10
        rest = [(boltzmann((u + 60) / 7) / 3 - b) / (4 if u < -55 else 2), 0.3 * c * (1 - c / boltzmann((u + 70) / 20))]
        return [8 - 2 * fraction * (u + 80), *rest, (b - 2 * d) / 3]

    b = boltzmann(-5 / 7) / 3
    expected = solve_ivp(slopes, (0, 40), [-65, b, 0.1, b / 2], t_eval=time, rtol=1e-9, atol=1e-11).y[0]
    assert np.ptp(expected) > 15
    assert found == pytest.approx(expected, abs=0.02)
    assert list(channel.gates) == ["share", "a", "d", "c", "b"]


@pytest.mark.parametrize(
    ("rate", "at", "limit"),
    [
        (lambda v: 0.32 * (13 - v) / (exp((13 - v) / 4) - 1), 13, 1.28),
        (lambda v, vt=-60: -0.28 * (v - vt - 40) / (1 - exp((v - vt - 40) / 5)), -20, 1.4),
        (lambda v, k=4: (v + 3) / (-1 + exp((v + 3) / k)) / 2, -3, 2),
        (lambda v: (3020 - 40 * v) / (exp((-75.5 + v) / -13.5) - 1), 75.5, 540),
        (lambda v: 1 / (3 * np.expm1(0.1 * v + 2)) * (v + 20), -20, 10 / 3),
        (lambda v: v * (2 - 5 * exp(-v / 12)) / (1 - exp(-v / 12)), 0, -36),
    ],
)
def test_a_rate_takes_its_limit_where_it_is_zero_over_zero(rate, at, limit):
    gate = AlphaBeta("x", rate, 1)
    assert gate.alpha.at(v=at) == pytest.approx(limit, rel=1e-12)
    assert gate.alpha.at(v=at + 7) == pytest.approx(Named("plain", rate(at + 7.0)).at(), rel=1e-12)
    assert "exprelr" in Channel("c", SteadyStateTau("x", rate, 1), e=0).source


def test_any_other_division_by_zero_is_named_and_stops_the_run():
    with pytest.warns(ModelWarning, match="0/0 at v = -65 mV"):
        channel = Channel("c", SteadyStateTau("x", gates.tanh(v + 65) / (v + 65), 1), gbar=1e-3, e=0)
    with pytest.raises(ModelError, match="NaN"):
        voltage([channel])
    with pytest.warns(ModelWarning, match="divisor is 0 at v = -41 mV"):
        Channel("c", SteadyStateTau("x", (v + 40) / (exp(v + 41) - 1), 1), e=0)
    guarded = gates.where(abs(v + 65) < 1e-6, 1, gates.tanh(v + 65) / (v + 65))
    assert np.isfinite(voltage([Channel("c", SteadyStateTau("x", guarded, 1), gbar=1e-3, e=0)])[1]).all()


@pytest.mark.parametrize(
    "formula",
    [
        lambda v: -(v**2) / 5000 + (-2) ** 2 - 2 ** -(v / 100) - (v - (3 - v)) / (v * v + 1) * (2 / (v - 200)),
        lambda v: (v / -100) ** 2**0.5 * -3 - -1.5 + 1 / (2 / (v / 60 - 3)) + 4,
        lambda v: np.where((v > -70) & (v != -60), np.where(v >= -65, 2, 3), 4) + (v < 0) * np.maximum(v / 100, -0.1),
    ],
)
def test_the_text_means_what_python_means(formula):
    _, found = voltage([Channel("c", gbar=1e-3, driving_force=Named("x", formula) + v + 65)], current=0, dt=0.001)
    held = solve_ivp(lambda _, y: -(formula(y) + y + 65), (0, 40), [-65.0], rtol=1e-10, atol=1e-10).y[0, -1]
    assert found[-1] == pytest.approx(held, abs=1e-3)


def test_a_gate_knows_its_steady_state_and_its_free_properties():
    gate = AlphaBeta("h", 0.07 * exp(-(v + 65) / 20), 0.21, colour="red")
    assert (gate.steady_state.at(v=-65), gate.tau.at(v=-65)) == pytest.approx((0.25, 1 / 0.28))
    assert gate.colour == gate.properties["colour"] == "red"
    with pytest.raises(AttributeError, match="did you mean `colour`"):
        _ = gate.color
    assert Follower("f", Parameter("p", 0.8)).steady_state.at() == pytest.approx(0.4)
    assert Logistic("g", 1, 0.7).steady_state is None
    assert "g = g_inf" in Channel("c", Logistic("g", 1, 0.7, steady_state=0.7), e=0).source


def test_a_saved_channel_builds_into_a_catalogue(tmp_path):
    squid_channels()[0].save(tmp_path / "sodium.mod")
    assert A.build_catalogue(tmp_path)["sodium"].state.keys() == {"m", "h"}


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: SimpleGate("x", lambda v: math.exp(v)), "in `x`: `v` is not a number"),
        (lambda: SimpleGate("x", lambda v: 1 if v < 0 else 2), "gates.where"),
        (lambda: SimpleGate("x", lambda u: u), "takes `u`, which stands for nothing"),
        (lambda: SimpleGate("x", lambda v, cai=3: cai), "cannot have a default"),
        (lambda: SimpleGate("x", lambda v: None), "cannot hold the NoneType"),
        (lambda: v + 40 * U.mV, "have no unit"),
        (lambda: AlphaBeta(v, 1, 2), "give a name first"),
        (lambda: AlphaBeta("m", 1, 2, exponent=3), "m**3"),
        (lambda: Parameter("k", 1) + Parameter("k", 2), "two things are called `k`"),
        (lambda: Channel("c", SimpleGate("x", v) * SimpleGate("x", 2), e=0), "two things are called `x`"),
        (lambda: Channel("c", SimpleGate("ik", v), ion="k"), "needs for itself"),
        (lambda: Channel("c", SimpleGate("x", v * math.inf), e=0), "holds the number inf"),
        (lambda: Channel("c", Logistic("x", 1, 1), e=0), "no value to start from"),
        (lambda: Channel("c", Gate("x"), e=0), "no differential equation"),
        (lambda: Channel("c"), "no reversal potential"),
        (lambda: Channel("c", gbar=1 * U.nS, e=0), "`gbar` of `c` must be in"),
        (lambda: (v + gates.inside("ca")).at(v=0), "needs a value for `cai`"),
    ],
)
def test_bad_input_is_named(make, words):
    with pytest.raises((ModelError, TypeError), match=re.escape(words)):
        make()


def test_hodgkin_huxley_from_gates_equals_hh_in_the_workbench_and_after_saving(tmp_path):
    model = A.Model()
    model.add_compartment("given", area=0.01 * U.mm2, current=1).add("hh")
    built = model.add_compartment("built", area=0.01 * U.mm2, current=1)
    for channel in squid_channels():
        built.add(channel)
    model.save(tmp_path / "model.json")
    result = A.load_model(tmp_path / "model.json").run(50)
    assert len(result.spikes["given"]) > 2
    assert result["built.v"] == pytest.approx(result["given.v"], abs=1e-7)


@pytest.mark.parametrize(
    "equation",
    [
        lambda x: gates.where(v < 0, 1000 * (0.5 - x), -x),
        lambda x: Named("flux", 1000 * (0.5 - x)),
        lambda x: 2000 * (0.25 - x**2),
    ],
)
def test_a_fast_gate_is_stable_however_its_equation_is_written(equation):
    class Fast(Gate):
        def derivative(self):
            return equation(self)

    first = Fast("x", initial=gates.where(v < 0, 0.1, 0.2) + 0.1)
    second = SteadyStateTau("y", SimpleGate("twice", 2 * first), 1e9)
    model = A.Model()
    channel = model.add_compartment("cell", area=100).add(Channel("c", second, e=0))
    model.run(1)
    assert (channel.x, channel.y) == pytest.approx((0.5, 0.4))


@pytest.mark.parametrize("value", [np.arange(3), 1 * U.mV])
def test_at_takes_plain_numbers(value):
    with pytest.raises(TypeError, match="one plain number for `v`"):
        gates.exp(gates.v).at(v=value)
