import numpy as np
import pytest
from cable_rig import MIDDLE, Run, cell, cylinder, events, fork, passive, properties

import ranvier as A
from ranvier import units as U

SITES = "(join (location 0 0.2) (location 1 0.37) (location 2 1))"
PROBES = {
    "v": ("membrane_voltage", SITES),
    "axial": ("axial_current", SITES),
    "density": ("total_ion_current_density", SITES),
    "m": ("density_state", SITES, "hh", "m"),
    "ms": ("density_state_cell", "hh", "m"),
    "g": ("point_state", "syn", "expsyn", "g"),
    "gs": ("point_state_cell", "expsyn", "g"),
    "ina": ("ion_current_density", SITES, "na"),
    "inas": ("ion_current_cell", "na"),
    **{name: (f"{name}_cell",) for name in ("membrane_voltage", "total_ion_current", "total_current")},
    "ek": ("ion_reversal_potential", SITES, "k"),
    "eks": ("ion_reversal_potential_cell", "k"),
}


def busy(A, settings=None):
    U, decor = A.units, A.decor()
    decor.paint("(all)", A.density("hh"))
    decor.paint("(cable 1 0.13 0.62)", rL=200 * U.Ohm * U.cm, cm=0.02 * U.F / U.m2, Vm=-60 * U.mV)
    decor.paint("(cable 1 0.3 0.9)", ion="k", int_con=60 * U.mM, ext_con=3 * U.mM, rev_pot=-80 * U.mV)
    decor.place("(location 1 0.5)", A.synapse("expsyn"), "syn")
    inputs = [events("syn", 0.0625, [1.01], A)]
    return Run(cell(decor, fork(A), 4, A), PROBES, 6, 2**-5, 0.25, settings, A, event_generators=lambda _: inputs)


@pytest.fixture(scope="module")
def both():
    return busy(A, properties(cnexp="pade")), busy(pytest.importorskip("arbor"))


@pytest.mark.parametrize("tag", PROBES)
def test_a_probe_gives_what_arbor_s_does(both, tag):
    def place(metadata):
        if isinstance(metadata, list):
            return [place(one) for one in metadata]
        if hasattr(metadata, "multiplicity"):
            return metadata.lid, metadata.multiplicity, place(metadata.location)
        return (
            (metadata.branch, metadata.pos)
            if hasattr(metadata, "pos")
            else (metadata.branch, metadata.prox, metadata.dist)
        )

    ours, theirs = (sorted(run.series[tag], key=lambda series: place(series[1])) for run in both)
    assert [place(metadata) for _, metadata in ours] == [place(metadata) for _, metadata in theirs] != []
    for (found, _), (expected, _) in zip(ours, theirs, strict=True):
        assert found[:, 1:] == pytest.approx(expected[:, 1:], rel=1e-6, abs=1e-7)


@pytest.mark.parametrize(("side", "usual"), [("int", 54.4), ("ext", 2.5)])
def test_concentrations_are_there_wherever_the_ion_is_used(side, usual):
    decor = (
        A.decor()
        .paint("(cable 0 0 0.5)", A.density("hh"))
        .paint("(cable 0 0 0.25)", ion="k", **{f"{side}_con": 7 * U.mM})
    )
    probes = {"one": (f"ion_{side}_concentration", "(root)", "k"), "all": (f"ion_{side}_concentration_cell", "k")}
    run = Run(cell(decor, volumes=4), probes, 0.025)
    assert (run["one"].tolist(), run["all"].tolist()) == ([[7]], [[7, usual]])


def test_currents_balance_in_the_steady_state():
    decor = passive().place("(root)", A.i_clamp(0.1 * U.nA))
    probes = {
        "total": ("total_current_cell",),
        "ionic": ("total_ion_current_cell",),
        "axial": ("axial_current", MIDDLE),
    }
    run = Run(cell(decor, cylinder(500, 0.5), 10), probes, 401, 1, 400)
    assert run["total"][-1].sum() == pytest.approx(0.1)
    assert run["ionic"][-1] == pytest.approx(run["total"][-1])
    assert run["axial"][-1, 0] == pytest.approx(run["total"][-1, 5:].sum())


def test_the_stimulus_follows_its_envelope_and_its_sine():
    clamp = A.i_clamp([(1 * U.ms, 0 * U.nA), (3 * U.ms, 2 * U.nA)], frequency=0.3 * U.kHz, phase=0.5 * U.rad)
    run = Run(cell(passive().place("(terminal)", clamp), volumes=2), {"i": ("stimulus_current_cell",)}, 5)
    expected = np.interp(run.t, [1, 3], [0, 2]) * np.sin(0.6 * np.pi * run.t + 0.5)
    assert run["i"] == pytest.approx(np.outer(expected, [0, 1]), abs=1e-12)


def test_a_script_that_may_add_the_stimulus_to_the_total_is_warned():
    probes = {"total": ("total_current_cell",), "stimulus": ("stimulus_current_cell",)}
    with pytest.warns(A.ModelWarning, match="subtract it"):
        run = Run(cell(passive().place(MIDDLE, A.i_clamp(0.1 * U.nA)), fork(), 3), probes, 1)
    assert (run["total"] - run["stimulus"]).sum(axis=1) == pytest.approx(0, abs=1e-10)


def test_a_probe_s_series_come_in_the_order_of_its_locations():
    run = Run(cell(passive(), fork()), {"v": ("membrane_voltage", SITES)}, 0.1)
    assert [(at.branch, at.pos) for _, at in run.series["v"]] == [(0, 0.2), (1, 0.37), (2, 1)]


def test_synapses_are_merged_only_within_a_label():
    decor = (
        passive()
        .place(f"(sum {MIDDLE} {MIDDLE})", A.synapse("expsyn"), "pair")
        .place(MIDDLE, A.synapse("expsyn"), "one")
    )
    inputs = [events("one", 0.001, [0])]
    run = Run(cell(decor), {"g": ("point_state_cell", "expsyn", "g")}, 2, event_generators=lambda _: inputs)
    assert [(info.target, info.multiplicity) for info in run.metadata("g")] == [("pair", 2), ("pair", 2), ("one", 1)]
    assert run["g"] == pytest.approx(np.outer(0.001 * np.exp(-run.t / 2), [0, 0, 1]))


def test_a_probe_that_finds_nothing_warns():
    decor = A.decor().paint("(tag 1)", A.density("hh"))
    with pytest.warns(A.ModelWarning, match="finds nothing"):
        assert Run(cell(decor, fork()), {"m": ("density_state", "(terminal)", "hh", "m")}, 0.1).series["m"] == []
