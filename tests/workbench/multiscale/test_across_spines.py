"""Reactions and formulas of a spine that involve the dendrite's pools."""

import numpy as np
import pytest

import ranvier
from ranvier import chemistry, multiscale
from ranvier.dslc.diagnostics import ModelError, ModelWarning


@pytest.fixture
def model():
    made = chemistry.Model()
    made.add_compartment("dend", 1e-18)
    made.add_compartment("head", 1e-19)
    made.add_pool("X", 1e-3, compartment="head")
    made.add_pool("Y", 1e-3, compartment="dend")
    return made


def spiny(model, length=20, **methods):
    cell = multiscale.Neuron(multiscale.ball_and_stick(dend=(1, length)), reaction_dt=1)
    cell.spines("dend", 0.7, regular=True)
    cell.chemistry(model, "dend", **methods)
    return cell.simulation()


def test_the_rule_of_a_pool_that_a_spine_reads_acts_once(model):
    model.add_function("Y", "-Y", kind="derivative")
    model.add_flux("X ->", "1000*Y*X")
    (simulation := spiny(model)).run(1000)
    assert simulation.get("Y") == pytest.approx(1e-3 * np.exp(-1), rel=1e-4)
    assert simulation.get("X") == pytest.approx(1e-3 * np.exp(np.exp(-1) - 1), rel=1e-3)


@pytest.mark.parametrize(("formula", "message"), [("loss/dend", "the flux of `loss`"), ("-rate_of(Y)", "`rate_of")])
def test_a_spine_cannot_read_how_fast_the_dendrite_changes(model, formula, message):
    model.add_reaction("Y ->", 1, name="loss")
    model.add_flux("-> X", formula)
    with pytest.raises(ModelError, match=f"reads {message}"):
        spiny(model)


def test_whole_molecules_that_cross_are_all_kept_and_reach_equal_concentrations(model):
    model.set("Y", 0)
    model.add_reaction("X <-> Y", 20, 20)
    simulation = spiny(model, 200, method="gillespie")
    total = simulation.get("X.count").sum()
    simulation.run(500)
    heads, shaft = simulation.get("X.count").sum(), simulation.get("Y.count").sum()
    assert heads + shaft == total
    share = 1 / (1 + simulation.get("dend.volume").sum() / simulation.get("head.volume").sum())
    assert abs(heads - share * total) < 4 * np.sqrt(total * share * (1 - share))


def test_a_pool_that_a_stochastic_spine_only_reads_is_not_rounded(model):
    model.add_flux("X ->", "1000*Y*X")
    (simulation := spiny(model, spine_method="gillespie")).run(200)
    assert simulation.get("Y") == pytest.approx(1e-3, rel=1e-12)


def test_a_pool_that_two_methods_change_is_warned_of(model):
    model.add_reaction("X -> Y", 1)
    with pytest.warns(ModelWarning, match="`Y` is rounded at random"):
        spiny(model, spine_method="gillespie")


@pytest.mark.parametrize("method", ["deterministic", "gillespie"])
def test_a_function_follows_at_once_what_is_set_stimulated_or_resized(model, method):
    model.add_pool("F", compartment="head")
    model.add_function("F", "2*X + Y")
    cell = multiscale.Neuron(multiscale.ball_and_stick(dend=(1, 4)))
    cell.spines("dend", 1, regular=True)
    cell.chemistry(model, "dend", method=method)
    cell.stimulate("Y", 1)
    cell.stimulate("spine.size", "t > 20 ? 2 : 1")
    for name in "XF":
        cell.record(name)
    simulation = cell.simulation()
    result = simulation.run(60)
    assert result["X"].values[-1] == pytest.approx(result["X"].values[0] / 8)
    assert result["F"].values == pytest.approx(2 * result["X"].values + 1, abs=2e-6)
    simulation.set("X", 3)
    assert simulation.get("F") == pytest.approx(7, abs=2e-6)


@pytest.mark.parametrize(
    ("equation", "law", "method", "pairs"),
    [
        ("2 Y -> X", None, "gillespie", 3 * 2),
        ("2 Y -> 2 Y + X", None, "gillespie", 3 * 2),
        ("2 Y -> 2 Y + X", None, "deterministic", 3 * 3),
        ("Y + Z -> X", None, "gillespie", 3 * 1),
        ("Y + Z -> X", "Y*Z", "gillespie", 3 * 1),
    ],
)
def test_molecules_of_a_voxel_meet_as_often_however_many_spines_share_them(model, equation, law, method, pairs):
    """Four spines stand on each voxel. Each fires at `k * head * pairs / voxel**2`, with volumes in molecules/mM."""
    voxel, head, voxels, rate = np.pi / 2 * 602214.076, np.pi / 32 * 602214.076, 10_000, 0.1
    k = rate / 4 * voxel**2 / head / pairs
    model.set("X", 0)
    model.add_pool("Z", compartment="dend")
    if law:
        model.add_flux(equation, f"{k!r}*{law}", compartment="head")
    else:
        model.add_reaction(equation, k, compartment="head")
    cell = multiscale.Neuron(multiscale.soma(1, 2 * voxels), max_length=np.inf)
    cell.spines("soma", 0.5, regular=True)
    cell.chemistry(model, method=method, spine_method="gillespie")
    cell.set("Y.count", 3)
    cell.set("Z.count", 1)
    (simulation := cell.simulation()).run(2000)
    made, lasts = simulation.get("X.count").sum(), equation.endswith("Y + X")
    # Where the reaction uses them up, a voxel has molecules for one turn.
    expected = voxels * (2 * rate if lasts else 1 - np.exp(-2 * rate))
    assert abs(made - expected) < 4 * np.sqrt(expected)
    used = 0 if lasts else 2 if equation.startswith("2") else 1
    assert simulation.get("Y.count").sum() == pytest.approx(3 * voxels - used * made, rel=1e-12)


def test_pairs_of_a_pool_that_two_methods_change_are_warned_of(model):
    model.add_reaction("2 Y -> X", 1, compartment="head")
    with pytest.warns(ModelWarning, match="a reaction of two of its molecules is too slow") as caught:
        spiny(model, spine_method="gillespie")
    assert caught[0].filename == __file__


def test_a_first_value_in_a_spine_reads_what_was_set_in_its_voxel(model):
    model.add_function("X", "2*Y", kind="initial")
    cell = multiscale.Neuron(multiscale.soma(1, 4))
    cell.spines("soma", 1, regular=True)
    cell.chemistry(model, voxel=2)
    cell.set("Y", "x")
    assert cell.simulation().get("X") == pytest.approx([2, 2, 6, 6])


@pytest.mark.parametrize("how", ["set", "stimulate", "between runs", "in a model"])
def test_a_spine_reads_a_function_as_its_voxel_has_it(model, how):
    model.add_parameter("level", 0)
    model.add_function("Y", "2*level")
    model.add_flux("X ->", "Y*X", compartment="head")
    cell = multiscale.Neuron(multiscale.soma(1, 4))
    cell.spines("soma", 1, regular=True)
    cell.chemistry(model, voxel=2)
    cell.record("X")
    if how in ("set", "stimulate"):
        getattr(cell, how)("level", "x", "soma")
    simulation = cell.simulation()
    if how == "between runs":
        simulation.set("level", "x", "soma")
    found = simulation.run(110)["X"].values[-1]
    if how == "in a model":
        bench = ranvier.Model()
        bench.add_neuron("cell", cell).level = [1, 3]
        found = bench.run(105)["cell.X"][-1]
    assert found == pytest.approx(1e-3 * np.exp(-0.2 * np.array([1, 1, 3, 3])), rel=1e-4)
