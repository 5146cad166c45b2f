"""One branched cell, written in both versions of NeuroML, against the same cell built by hand in NEURON."""

import runpy
from pathlib import Path

import numpy as np
import pytest

import ranvier as A
from ranvier import formats
from ranvier import units as U
from ranvier.dslc.diagnostics import ModelError, ModelWarning

CURRENT, DURATION, DT = 0.5, 30, 0.025
SITES = ('"soma_centre"', '(on-components 0.9 (region "trunk"))', '(on-components 0.5 (region "axon_group"))')


@pytest.fixture(scope="module")
def in_neuron():
    h = pytest.importorskip("neuron").h
    soma, trunk, axon = sections = [h.Section(name=name) for name in ("soma", "trunk", "axon")]
    for section, values in zip(sections, [(20, 20, 1, 100), (300, 2, 5, 100), (200, 1, 3, 50)], strict=True):
        section.L, section.diam, section.nseg, section.Ra = values
        section.insert("hh")
    trunk.connect(soma(1))
    axon.connect(soma(0))
    for part in trunk:
        part.cm, part.hh.gnabar, part.hh.gkbar = 2, 0, 0.005 + 0.02 * part.x * (part.x > 0.4)
    clamp = h.IClamp(soma(0.5))
    clamp.dur, clamp.amp = 1e9, CURRENT
    before = h.celsius, h.dt, h.usetable_hh, h.secondorder
    h.celsius, h.dt, h.usetable_hh, h.secondorder = 10, DT, 0, 0
    h.finitialize(-65)
    rows = []
    for _ in range(round(DURATION / DT)):
        rows.append([soma(0.5).v, trunk(0.9).v, axon(0.5).v])
        h.fadvance()
    h.celsius, h.dt, h.usetable_hh, h.secondorder = before
    assert np.max(rows) > 20
    return np.transpose(rows)


def load(files, version):
    if version == 2:
        return formats.load_cell(files / "branched.cell.nml")
    return formats.load_cell(files / "branched.morph.xml", mechanisms=[files / "squid.xml"], temperature=10 * U.Celsius)


@pytest.mark.parametrize("version", [1, 2])
def test_a_cable_cell_follows_neuron(files, simulate, in_neuron, version):
    _, voltages = simulate(load(files, version), CURRENT, DURATION, DT, SITES)
    np.testing.assert_allclose(voltages, in_neuron, atol=1e-4)


def test_a_cell_of_the_workbench_follows_neuron(files, in_neuron):
    model = A.Model(temperature=10, dt=DT)
    cell = load(files, 2).add_to(model)
    cell.soma.current = CURRENT
    result = model.run(DURATION)
    np.testing.assert_allclose(result["branched.soma.v"][: in_neuron.shape[1]], in_neuron[0], atol=1e-4)
    crossings = (in_neuron[0, :-1] < -10) & (in_neuron[0, 1:] >= -10)
    np.testing.assert_allclose(result.spikes["branched.soma"], DT * np.flatnonzero(crossings), atol=2 * DT)


@pytest.mark.parametrize("version", [1, 2])
def test_a_multiscale_neuron_follows_neuron(files, in_neuron, version):
    cell = load(files, version).neuron(dt=DT)
    cell.stimulate("inject", CURRENT, "soma")
    cell.record("v", "soma")
    found = cell.run(DURATION)["v"]
    steps = np.round(found.time / DT).astype(int)
    kept = steps < in_neuron.shape[1]
    np.testing.assert_allclose(found.values[kept, 0], in_neuron[0, steps[kept]], atol=1e-4)


def test_the_root_of_a_cell_with_no_groups_is_the_soma_of_its_neuron(ball):
    cell = formats.load_cell(ball("", "")).neuron()
    cell.stimulate("inject", 0.01, "soma")
    cell.record("v", "soma")
    found = cell.run(1)["v"]
    np.testing.assert_allclose(found.values[:, 0], -60 + found.time * 0.01 / (np.pi * 100 * 1e-5))


def test_a_file_that_a_cell_does_not_include_can_be_added(files, write):
    path = write(
        "alone.nml", (files / "branched.cell.nml").read_text().replace('<include href="squid.channels.nml"/>', "")
    )
    assert "sodium" in formats.load_cell(path, mechanisms=[files / "squid.channels.nml"]).mechanisms


def test_a_model_at_another_temperature_is_refused_and_left_as_it_was(files):
    model = A.Model(temperature=20)
    with pytest.raises(ModelError, match="loaded for 10 degrees, and the model is at 20"):
        load(files, 2).add_to(model)
    assert not list(model)


def test_channels_become_gates_with_their_rates(files):
    sodium = formats.load_mechanisms(files / "squid.channels.nml")["sodium"]
    assert sodium.gates["m"].alpha.at(v=-40, celsius=16.3) == pytest.approx(3.0)
    assert sodium.gates["h"].beta.at(v=-35, celsius=6.3) == pytest.approx(0.5)


def test_properties_hold_several_cells_beside_the_built_in_mechanisms(files, ball):
    other = formats.load_cell(
        ball('<ionChannel id="pas"/>', '<channelDensity ionChannel="pas" condDensity="0" erev="0mV"/>')
    )
    cell = load(files, 2)
    both = cell.properties(other.properties(cell.properties()))
    assert {"pas", "ball::pas", "branched::pas", "branched::sodium"} <= set(both.catalogue)
    with pytest.raises(ModelError, match="another mechanism called `branched::"):
        load(files, 1).properties(both)


def test_a_temperature_that_matters_must_be_given(files):
    with pytest.raises(ModelError, match=r"morph\.xml:2:.*`sodium` depends on the temperature"):
        formats.load_cell(files / "branched.morph.xml", mechanisms=files / "squid.xml")


def test_the_example_shows_spikes_that_fade_along_the_dendrites(monkeypatch, tmp_path):
    pytest.importorskip("matplotlib").use("agg")
    monkeypatch.chdir(tmp_path)
    result = runpy.run_path(str(Path(__file__).parents[3] / "examples/multiscale/formats/load_cells.py"))["result"]
    for name in ("neuroml", "genesis"):
        assert result[f"{name}.soma.v"].max() > 10 > -10 > result[f"{name}.tip.v"].max() > -60


@pytest.mark.parametrize("divisions", [1, 5])
def test_a_segment_gets_its_current_once_however_its_cable_is_cut(write, divisions):
    text = f"""<neuroml><cells><cell name="rod"><segments>
    <segment id="0" cable="0">
    <proximal x="0" y="0" z="0" diameter="10"/><distal x="5" y="0" z="0" diameter="10"/></segment>
    <segment id="1" parent="0" cable="0"><distal x="10" y="0" z="0" diameter="10"/></segment></segments>
    <cables><cable id="0"><properties><property tag="numberInternalDivisions" value="{divisions}"/></properties></cable>
    </cables><biophysics units="SI Units"><mechanism name="leak" passive_conductance="true">
    <parameter name="gmax" value="0"/><parameter name="e" value="0"/>
    <parameter name="inject" value="1e-11"/></mechanism>
    <spec_capacitance><parameter value="0.01"/></spec_capacitance>
    <spec_axial_resistance><parameter value="1"/></spec_axial_resistance>
    <init_memb_potential><parameter value="-0.06"/></init_memb_potential></biophysics></cell></cells></neuroml>"""
    simulation = formats.load_cell(write("rod.xml", text)).neuron().simulation()
    simulation.run(1)
    assert simulation.get("v") == pytest.approx([-60 + 2 * 0.01 / (np.pi * 100 * 1e-5)] * divisions, abs=1e-3)


def test_a_section_of_a_neuron_is_not_taken_for_a_group_of_the_file(files, write):
    write("squid.channels.nml", (files / "squid.channels.nml").read_text())
    text = (files / "branched.cell.nml").read_text().replace('"trunk"', '"axon_1"').replace('"firing"', '"soma_2"')
    cell = formats.load_cell(write("renamed.nml", text)).neuron()
    assert cell.locations("v", "axon_1").path == pytest.approx([30, 90, 150, 210, 270])
    [detector] = cell.run(0.1).spikes
    assert cell.locations("v", detector.removeprefix("spike/")).diameter == pytest.approx([20])


def test_a_neuron_detects_spikes_at_the_middle_of_the_first_segment_of_its_soma(files, write):
    """That is `soma_centre`. With the trunk as the soma, it is at x = 70 µm."""
    write("squid.channels.nml", (files / "squid.channels.nml").read_text())
    text = (files / "branched.cell.nml").read_text()
    text = text.replace('<member segment="0"/>', '<member segment="1"/><member segment="2"/>')
    with pytest.warns(ModelWarning) as caught:
        cell = formats.load_cell(write("moved.nml", text)).neuron()
    assert any("the soma is not at the root" in str(each.message) for each in caught)
    [detector] = cell.run(0.1).spikes
    at = cell.locations("v", detector.removeprefix("spike/"))
    assert at.start[0, 0] < 70 < at.end[0, 0]
