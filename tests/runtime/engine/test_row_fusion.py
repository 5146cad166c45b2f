"""Fused rows give the very bits of the mechanisms' own kernels, whatever is done to the group."""

import numpy as np
import pytest

from ranvier.catalogues import builtin
from ranvier.runtime.engine import program
from ranvier.runtime.engine.faults import SimulationError
from ranvier.runtime.engine.group import NO_SPIKES
from ranvier.runtime.engine.model import Instances, Places, Variable
from ranvier.runtime.engine.signals import Reading, Sampler, Term

DT, COUNT = 0.025, 400
GATE = """
NEURON { SUFFIX gate USEION k READ ek WRITE ik RANGE gbar, half, g, loud }
PARAMETER { gbar = 0.002  half = -40  loud = 0 }
ASSIGNED { v ek ik g }
STATE { n }
INITIAL { n = 0.1 }
BREAKPOINT {
    SOLVE move METHOD cnexp
    g = gbar*n
    ik = g*(v - ek)
    if (loud && t > 0.99 && t < 1.02) { printf("n is %.17g\\n", n) }
}
DERIVATIVE move { n' = (1/(1 + exp((half - v)/7)) - n)/(1 + fabs(v + 50.01)/20 + exp(-v*v/900)) }
"""


@pytest.fixture
def both(bench, monkeypatch):
    """What `act(group)` returns and leaves in the arena's variables, with and without fusion."""
    gate = bench.entry(GATE)

    def compare(act, observed=(), fuses=("currents", "states"), **values):
        results = []
        for fused in (True, False):
            cell = bench.cell(COUNT, nanoamps=0.6, mechanisms=["pas"])
            cell.mechanisms += [
                Instances("hh", builtin.entries("default")["hh"], np.arange(300)),
                Instances("gate", gate, np.arange(150, COUNT), dict(values)),
                Instances("kdrmt", builtin.entries("default")["kdrmt"], np.arange(2)),
                Instances("tonic", builtin.entries("default")["expsyn"], np.arange(0, COUNT, 9), {"tau": 1e9}),
            ]
            cell.observed = set(observed)
            monkeypatch.setattr(program, "STEPS_BEFORE_FUSING", 0)
            group, _ = bench.run(cell, 0)
            group.profile(not fused)
            change(group, "tonic.g", 1e-4)
            outcome = act(group)
            fusion = group._program._fusion
            assert {name for name in ("currents", "states") if getattr(fusion, f"_{name}").patterns} == set(fuses)
            results.append([outcome, *(bench.read(group, name) for name in ("v", "hh.m", "hh.n", "gate.n"))])
        np.testing.assert_equal(*results)
        return results[0][0]

    return compare


def change(group, name, value, which=None):
    owner, _, name = name.rpartition(".")
    count = len(group.contents.block_of(0, owner).rows.lanes) if owner else COUNT
    places = Places(Variable(owner, name), np.arange(count) if which is None else np.array(which))
    group.write(group.contents.locate(0, places), value, lasting=False)


def steps(group, first, stop):
    return group.advance(0.0, first, stop, DT, DT, NO_SPIKES)


def test_regions_with_their_own_mechanisms(both):
    assert len(both(lambda group: steps(group, 0, 1200)))


def test_parameters_that_change_so_that_rows_lose_their_twins_and_tables(both):
    def act(group):
        steps(group, 0, 100)
        change(group, "gate.gbar", 0.004, [7, 90])
        change(group, "gate.half", -30, range(40, 100))
        change(group, "gate.half", -35, [3])
        steps(group, 100, 300)
        change(group, "celsius", 10)
        return steps(group, 300, 600)

    both(act)


def test_a_step_that_is_cut_short_and_a_new_dt(both):
    def act(group):
        steps(group, 0, 100)
        group.advance(2.5, 0, 1, 0.01, DT, NO_SPIKES)
        group.advance(2.51, 0, 100, DT, DT, NO_SPIKES)
        return group.advance(5.01, 0, 300, 0.02, 0.02, NO_SPIKES)

    both(act)


def test_voltages_beyond_the_tables(both):
    def act(group):
        change(group, "v", -150, range(100, 250))
        change(group, "v", 140, range(300, 320))
        return steps(group, 0, 50)

    both(act)


@pytest.mark.parametrize(
    ("owner", "name", "fuses"),
    [
        ("", "v", ["currents", "states"]),
        ("gate", "n", ["currents", "states"]),
        ("gate", "g", ["currents", "states"]),
        ("", "k.current", ["states"]),
        ("", "current", ["states"]),
    ],
)
def test_samples(both, owner, name, fuses):
    variable, which = Variable(owner, name), np.arange(0, 250, 10)

    def act(group):
        reading = Reading(len(which), [Term(Places(variable, which), np.ones(len(which)), np.arange(len(which)))])
        sampler = Sampler(group.contents, [(0, reading)])
        sampler.extend(DT * np.arange(200))
        group.set_samplers([sampler])
        steps(group, 0, 200)
        return sampler.take()

    assert np.ptp(both(act, [variable], fuses)[:, 1:], axis=0).min() > 0


def test_what_is_printed(both, capsys):
    def act(group):
        steps(group, 0, 60)
        return sorted(capsys.readouterr().out.splitlines())

    assert len(both(act, loud=(np.arange(250) % 50 == 0) * 1.0)) == 5


@pytest.mark.parametrize(("name", "words"), [("gate.gbar", "its current"), ("gate.half", "its state `n`")])
def test_nan_is_laid_to_the_mechanism_that_made_it(both, name, words):
    def act(group):
        steps(group, 0, 10)
        change(group, name, np.nan, [100])
        with pytest.raises(SimulationError) as caught:
            steps(group, 10, 20)
        return str(caught.value)

    assert f"at t = 0.25 ms, `gate` on cell 0 at control volume 250 made {words} NaN" in both(act)


def alike(bench, monkeypatch, parts, act=lambda group: steps(group, 0, 200)):
    """What `act(group)` returns for a cell with these mechanisms, and its voltages. Fusion changes neither."""
    monkeypatch.setattr(program, "STEPS_BEFORE_FUSING", 0)
    results = []
    for fused in (True, False):
        cell = bench.cell(COUNT, mechanisms=["pas"])
        cell.mechanisms += [Instances(name, entry, np.arange(COUNT)) for name, entry in parts.items()]
        group, _ = bench.run(cell, 0)
        group.profile(not fused)
        results.append((act(group), bench.read(group, "v")))
        assert group._program._fusion._currents.patterns
    np.testing.assert_equal(*results)
    return results[0]


def test_code_for_mechanisms_that_share_an_ion_is_not_taken_for_ones_that_do_not(bench, monkeypatch):
    gate = bench.entry(GATE)
    potassium = alike(bench, monkeypatch, {"a": gate, "b": gate})[1]
    sodium = alike(bench, monkeypatch, {"a": gate, "b": gate.derive("gate", {}, {"k": "na"})})[1]
    assert (sodium > potassium + 1).all()


def test_a_mechanism_that_has_no_numbers_of_its_own(bench, monkeypatch):
    bare = """NEURON { SUFFIX bare NONSPECIFIC_CURRENT i }
        ASSIGNED { v i }
        BREAKPOINT { i = 1e-4*sqrt(v + 100) }"""

    def act(group):
        steps(group, 0, 10)
        change(group, "v", -120, [100])
        with pytest.raises(SimulationError) as caught:
            steps(group, 10, 20)
        return str(caught.value)

    assert "`bare` on cell 0 at control volume 100" in alike(bench, monkeypatch, {"bare": bench.entry(bare)}, act)[0]
