"""Reactions and formulas of a spine that involve the dendrite's pools."""

import numpy as np
import pytest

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
