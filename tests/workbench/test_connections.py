import numpy as np
import pytest
from small_models import AREA, LEAK, ball_and_stick, passive, same, squid

import ranvier
from ranvier import units as U
from ranvier.dslc.diagnostics import ModelError


def pair():
    model = passive()
    model.add_copy("other", "cell")
    return model


@pytest.mark.parametrize(("kind", "name"), [("electrical", "gmax"), ("gj", "g"), ("axial", "conductance")])
def test_a_resistor_between_two_cells_shares_a_current_by_ohms_law(kind, name):
    model = pair()
    link = model.connect("cell", "other", kind, **{name: 0.05})
    model.cell.current = 1
    for g in (0.05, 0.2):
        link[name] = g
        model.run(60)
        expected = np.linalg.solve([[LEAK + g, -g], [-g, LEAK + g]], [1, 0])
        assert model.get("*.v") + 70 == pytest.approx(expected)


def test_a_graded_synapse_follows_the_presynaptic_voltage_and_acts_one_way():
    model = pair()
    model.cell.voltage_clamp(-30)
    synapse = model.connect("cell", "other", "prinz.Glutamatergic", gmax=100 * U.nS, e=-90)
    result = model.run(300)
    opened = 1 / (1 + np.exp(-1))
    assert (synapse.path, synapse.s) == ("other.Glutamatergic_from_cell", pytest.approx(opened))
    assert model.other.v == pytest.approx((-70 - 90 * opened) / (1 + opened))
    assert result["cell.clamp.current"][-1] == pytest.approx(40 * LEAK)


@pytest.mark.parametrize("source", ["cell", "train", "cell.NetStim"])
def test_each_spike_adds_the_weight_after_the_delay(source):
    model = squid()
    model.add_spike_train("train", [0, 11.01, 20] * np.ones(3) * U.ms)
    model.cell.add("neuron.NetStim", start=1.01, interval=9)
    model.add_compartment("other", area=AREA)
    synapse = model.connect(source, "other", "expsyn", name="input", tau=4)
    for weight, delay in ((0.01, 0.5), (0.02, 17)):
        synapse.weight, synapse.delay = weight, delay
        model.reset()
        result = model.run(50, record="*.input.g")
        arrivals = np.floor((result.spikes[source] + delay) / 0.025 + 1e-7) * 0.025
        since = result.time[:, None] - arrivals
        assert len(arrivals) > 2
        assert result["other.input.g"] == pytest.approx(weight * (np.exp(-since / 4) * (since > -1e-9)).sum(axis=1))


def test_a_sliced_cylinder_has_the_steady_profile_of_a_sealed_cable():
    model = ranvier.Model()
    axon = model.add_compartment("axon", length=1 * U.mm, diameter=2, axial_resistivity=100, current=0.1)
    axon.add("pas", g=1e-4)
    slices = model.slice(axon, 100)
    model.run(300, 0.5, record=[])
    space, resistance = 1e4 * np.sqrt(2e-4 / 4 / 1e-4 / 100), 100e-2 / np.pi  # µm, and MΩ/µm
    x = 10 * np.arange(100) + 5
    expected = 0.1 * resistance * space * np.cosh((1000 - x) / space) * np.cosh(5 / space) / np.sinh(1000 / space)
    assert [one.v + 70 for one in slices] == pytest.approx(expected, rel=1e-4)
    assert "axon" not in model


def test_slicing_keeps_the_state_and_both_ends_of_a_cable():
    model = ranvier.Model()
    for name in "abc":
        model.add_compartment(name, length=100, diameter=2).add("hh")
    model.connect("a", "b", "axial")
    model.connect("b", "c", "axial")
    model.b.current = 0.1
    model.run(2)
    before = model.b.hh.m
    model.slice("b", 3)
    assert model.get("b_?.hh.m").tolist() == [before] * 3
    assert model.get("b_?.current").tolist() == [0.1, 0, 0]
    assert "b_0.axial_from_a" in model
    assert "from b_2" in repr(model.c)


def test_a_whole_cell_agrees_with_the_same_cable_cell_in_a_recipe():
    model, tree = ranvier.Model(), ball_and_stick()
    cell = model.add_cell("pyramid", tree, policy=30 * U.um, axial_resistivity=150)
    cell.add("hh", region="soma")
    cell.add("pas", region="dend", g=2e-4, e=-65)
    cell.add_site("tip", "(terminal)", current=0.3)
    result = model.run(30, record="pyramid*.v")

    decor = ranvier.decor().set_property(rL=150 * U.Ohm * U.cm).paint("(tag 1)", ranvier.density("hh"))
    decor.paint("(tag 3)", ranvier.density("pas/e=-65", g=2e-4)).place("(terminal)", ranvier.i_clamp(0.3 * U.nA))
    decor.place("(location 0 0.0192307)", ranvier.threshold_detector(0 * U.mV), "soma")
    single = ranvier.single_cell_model(ranvier.cable_cell(tree, decor, None, ranvier.cv_policy_max_extent_um(30)))
    single.run(30 * U.ms, 0.025 * U.ms)
    assert len(single.spikes) > 0
    assert result.spikes["pyramid.soma"] == pytest.approx(single.spikes, abs=1e-6)
    assert result["pyramid.v"].shape == (1200, 18)
    assert np.array_equal(result["pyramid.v"][:, -1], result["pyramid.tip.v"])


def test_a_cell_takes_a_value_for_each_control_volume_and_synapses_at_its_sites():
    model = squid()
    cell = model.add_cell("pyramid", ball_and_stick(), policy=52, axial_resistivity=1e12)
    distances = cell.evaluate("(distance (root))")
    assert distances[1:] == pytest.approx(52 * np.arange(1.5, 10))
    cell.add("pas", g=0.001 + distances * 1e-6)
    cell.add_site("first", "(terminal)", current=0.01)
    cell.add_site("second", "(terminal)", current=0.02)
    model.connect("cell", cell, "expsyn", weight=0.01)
    model.connect("cell", cell, "synapses.Graded", gmax=0)
    result = model.run(40)
    assert cell.v[-1] + 70 == pytest.approx(0.03 / (0.001494 * 2 * np.pi * 52 * 0.01), rel=1e-5)
    assert result["pyramid.soma.v"].max() > -55
    model.reset()
    assert same(result, model.sweep({"cell.current": [0, 1]}, 40, threads=1)[1])


@pytest.mark.parametrize(
    ("act", "words"),
    [
        (lambda m: m.connect("cell", "other", "axial"), "give the connection a `conductance`"),
        (lambda m: m.connect("cell", "other", "hh"), "`hh` is not a synapse"),
        (lambda m: m.connect("cell", "other.pas", "expsyn"), "`other.pas` is neither"),
        (lambda m: m.connect("cell.pas", "other", "expsyn"), "needs spikes, and `cell.pas` has none"),
        (lambda m: m.connect(m.add_spike_train("t", [1]), "other", "gj"), "needs a voltage"),
        (lambda m: m.connect(squid().cell, "other", "gj"), "belongs to another model"),
        (lambda m: m.connect("cell", "other", "expsyn", delay=0.01), "delay of 0.01 ms is less than dt"),
        (lambda m: [m.connect("cell", "other", "axial", conductance=1) for _ in "12"], "closes a loop"),
        (lambda m: m.add_cell("c", ball_and_stick()).add("hh", region="axon"), "is empty\n.*soma, dend"),
        (lambda m: m.add_cell("c", ball_and_stick()).add("expsyn"), "add it to a site"),
        (lambda m: m.add_cell("c", ball_and_stick()).add("pas", g=[1, 2]), "one number or 26"),
        (lambda m: setattr(m.add_cell("c", ball_and_stick()), "current", 1), "`c.soma.current`"),
    ],
)
def test_a_bad_connection_is_named(act, words):
    model = pair()
    with pytest.raises(ModelError, match=words):
        act(model)
        model.run(1)


def test_post_event_follows_its_own_compartment_or_its_cells_soma():
    """With no decay, the trace counts the postsynaptic spikes."""
    model = squid()
    model.add_copy("quiet", "cell").current = 0
    whole = model.add_cell("whole", ball_and_stick())
    whole.add("hh")
    whole.soma.current = 0.5
    counter = {"Apost": 1, "taupost": 1e30, "weight": 0, "max_weight": 0}
    posts = (model.quiet, model.cell, whole.add_site("tip", "(terminal)"))
    synapses = [model.connect("cell", post, "expsyn_stdp", **counter) for post in posts]
    spikes = model.run(40).spikes
    assert min(len(spikes[name]) for name in ("cell", "whole.soma", "whole.tip")) > 1
    assert [one.apost for one in synapses] == pytest.approx([0, len(spikes["cell"]), len(spikes["whole.soma"])])
