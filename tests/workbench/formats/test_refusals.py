"""What a NeuroML file may not hold, and what is warned of."""

import random
import re
import warnings

import pytest

from ranvier import formats
from ranvier import units as U
from ranvier.dslc.diagnostics import ModelError, ModelWarning

CELL, CHANNELS, MORPHML, CHANNELML = "branched.cell.nml", "squid.channels.nml", "branched.morph.xml", "squid.xml"


@pytest.fixture
def load(files, write):
    """Load a cell after a change to one of its two files."""

    def changed(name, change):
        cell, other = (CELL, CHANNELS) if name.endswith(".nml") else (MORPHML, CHANNELML)
        paths = {each: write(each, (files / each).read_text()) for each in (cell, other)}
        write(name, change(paths[name].read_text()))
        return formats.load_cell(paths[cell], temperature=10 * U.Celsius, mechanisms=[paths[other]] * (cell == MORPHML))

    return changed


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        (CHANNELS, '<ionChannelPassive id="pas"', '<ionChannelKS id="pas"', "the type `ionChannelKS` is not supported"),
        (CHANNELS, 'type="HHSigmoidRate"', 'type="HHSigmoidVariable"', "`HHSigmoidVariable` has no place"),
        (CHANNELS, 'rate="4per_ms"', 'rate="4"', "`rate` needs the dimension per_time"),
        (CHANNELS, 'rate="4per_ms"', 'rate="4,5 per_ms"', "not a number with a unit"),
        (CHANNELS, 'rate="4per_ms"', 'rate="4 per_week"', "`per_week` is not a unit"),
        (CHANNELS, 'rate="4per_ms"', 'rate="4per_ms" shift="1mV"', "has no parameter `shift`"),
        (CHANNELS, 'instances="3"', 'instances="2.5"', "`instances` must be a whole number"),
        (CHANNELS, "(v - half) / VOLT", "(v - 0.055) / VOLT", "the dimensions .* disagree"),
        (CHANNELS, "(v - half) / VOLT", "(v - hal) / VOLT", "`hal` is not defined"),
        (CHANNELS, "(v - half) / VOLT", "(v - half / VOLT", "the formula ends too soon"),
        (CHANNELS, "(v - half) / VOLT", "random(1)", "there is no function `random`"),
        (CHANNELS, "(v - half) / VOLT", "x", "`x` of `opening` is defined by way of itself"),
        (CHANNELS, "<Dynamics><Der", '<Dynamics><Regime name="r"/><Der', "<Regime> in <Dynamics> is not supported"),
        (CHANNELS, 'extends="baseVoltageDepTime"', 'extends="from_rates"', "`from_rates` extends itself"),
        (CHANNELS, "<notes>", '<ionChannel id="pas"/><ionChannel id="pas"/><notes>', "the id `pas` is repeated"),
        (CELL, 'href="squid', 'href="https://example.invalid/squid', "is not fetched"),
        (CELL, 'href="squid', 'href="lost', "there is no file"),
        (CELL, 'ionChannel="sodium"', 'ionChannel="natrium"', "no channel has the id `natrium`"),
        (CELL, 'segmentGroup="firing"', 'segmentGroup="fire"', "the cell has no group `fire`"),
        (CELL, 'segmentGroup="firing"', 'segmentgroup="firing"', "the attribute `segmentgroup` of <channelDensity>"),
        (CELL, "<spikeThresh", '<channelDensityMine id="x"/><spikeThresh', "<channelDensityMine> in <membraneProp"),
        (CELL, "<spikeThresh", '<channelDensityNernst ionChannel="pas" ion="k"/><spikeThresh', "for the ion `k`"),
        (CELL, 'parameter="condDensity"', 'parameter="erev"', "a non-uniform `erev` is not supported"),
        (CELL, "H(q - 0.4)", "sin(q)", "`sin` is not supported in a non-uniform density"),
        (CELL, "H(q - 0.4)", "log(q - 0.4)", "this density is infinite or not a number"),
        (CELL, '"10 degC"', '"0"', "the temperature must be above absolute zero"),
        (CHANNELS, 'scale="10mV"', 'scale="0mV"', "`scale` cannot be 0"),
        (CELL, 'metric="Path Length from root"', 'metric="Radial"', "the metric `Radial` is not supported"),
        (CELL, '"0.1 kohm_cm"', '"0 kohm_cm"', "the resistivity must be positive"),
        (CELL, "<network", '<izhikevichCell id="other"/><network', "there are 2 cells"),
        (CELL, "<neuroml", '<!DOCTYPE x [<!ENTITY a "b">]><neuroml', "XML entities and external references"),
        (CHANNELML, 'units="SI Units"', 'units="Imperial"', "`Imperial` is not a system of units"),
        (CHANNELML, '<offset value="0.005"/>', "<integrate_and_fire/>", "<integrate_and_fire> in <current_voltage"),
        (CHANNELML, '<gate name="m" instances="3">', '<gate name="m" instances="3"><open_state id="x"/>', "kinetic"),
        (CHANNELML, 'expr_form="sigmoid"', 'expr_form="table"', "the form `table` is not supported"),
        (CHANNELML, 'expr="alpha / (alpha + beta)"', 'expr="inf"', "`inf` is defined by way of itself"),
        (CHANNELML, 'gate="n"', 'gate="x"', "there is no gate `x`"),
        (MORPHML, 'name="sodium"', 'name="natrium"', "there is no mechanism `natrium`"),
        (MORPHML, 'name="half"', 'name="whole"', "`potassium` has no parameter `whole`"),
    ],
)
def test_a_fault_is_named_at_its_line(files, load, name, old, new, message):
    line = (files / name).read_text().partition(old)[0].count("\n") + 1
    with pytest.raises(ModelError, match=rf"{re.escape(name)}:{line}:\d+: error: .*{message}"):
        load(name, lambda text: text.replace(old, new, 1))


def test_files_may_include_one_another(load):
    cell = load(CHANNELS, lambda text: text.replace("<notes>", f'<include href="./{CELL}"/><notes>'))
    assert list(cell.mechanisms) == ["pas", "sodium", "potassium"]


def test_includes_have_a_limit(write):
    paths = [write(f"{k}.nml", f'<neuroml><include href="{k + 1}.nml"/></neuroml>') for k in range(40)]
    with pytest.raises(ModelError, match=r"32\.nml:1:.*includes nest deeper than the limit of 32"):
        formats.load_mechanisms(paths[0])


def test_a_long_formula_loads_and_a_long_chain_of_variables_is_refused(load):
    terms = " + ".join(["0.0005 * (v - half) / VOLT / 0.01"] * 2000)
    cell = load(CHANNELS, lambda text: text.replace("(v - half) / VOLT / 0.01", terms))
    assert cell.mechanisms["potassium"].gates["n"].steady_state.at(v=-65) == pytest.approx(0.317677, abs=1e-6)
    chain = "".join(f'<DerivedVariable name="y{k}" value="y{k + 1}"/>' for k in range(500))
    with pytest.raises(ModelError, match="a chain of more than the limit of 100 variables"):
        load(CHANNELS, lambda text: text.replace('value="(v - half) / VOLT / 0.01"/>', f'value="y0"/>{chain}'))


def test_densities_that_overlap_add_up_with_a_warning(load):
    more = '<channelDensity ionChannel="pas" condDensity="1 S_per_m2" erev="0mV" segment="7"/><spikeThresh'
    with pytest.warns(ModelWarning, match="`pas` is already on some of these segments"):
        decor = load(CELL, lambda text: text.replace("<spikeThresh", more)).decor()
    leaks = {one.mech.name: one["gbar"] for _, one in decor.paintings() if "pas" in repr(one)}
    assert leaks == {"branched::pas": 3e-4, "branched::pas_2": 1e-4}


@pytest.mark.parametrize(
    ("name", "old", "new", "where"),
    [
        (CELL, "3 S_per_m2", "-3 S_per_m2", ""),
        # The trunk is from 20 to 320 µm, and its last segment is checked every 12.5 µm.
        (CELL, "50 + 200 * q * H(q - 0.4)", "50 - 100 * q", " at about 176 to 314 µm from the root"),
        (MORPHML, "5 + (p > 140", "170 - p + 0 * (p > 140", " at about 176 to 314 µm from the root"),
    ],
)
def test_a_negative_density_is_warned_of_at_its_line(files, load, name, old, new, where):
    line = (files / name).read_text().partition(old)[0].count("\n") + 1
    with pytest.warns(ModelWarning, match=rf"{name}:{line}:\d+: warning: this density is negative{where},"):
        load(name, lambda text: text.replace(old, new, 1))


def test_two_mechanisms_do_not_become_one_by_their_names(load):
    more = "".join(f'<mechanism name="{name}" passive_conductance="true"/>' for name in ("g-1", "g_1"))
    with pytest.raises(ModelError, match="`g-1` and `g_1` differ only in their signs"):
        load(MORPHML, lambda text: text.replace("<spec_capacitance>", f"{more}<spec_capacitance>"))


def test_a_leak_with_no_reversal_potential_rests_at_the_initial_voltage_with_a_warning(load):
    with pytest.warns(ModelWarning, match="`pas` has no `e` on 4 segments"):
        decor = load(MORPHML, lambda text: re.sub(r'<parameter name="e" value="-54.3">.*', "", text)).decor()
    assert [one["e"] for _, one in decor.paintings() if "::pas" in repr(one)] == [-65]


def test_a_synapse_that_is_not_supported_does_not_stop_a_cell_but_is_named(load):
    with pytest.warns(ModelWarning, match=r"(?s)`both` is left out.*`doubleSynapse` is not supported"):
        load(CELL, lambda text: text.replace("<network", '<doubleSynapse id="both"/><network'))


@pytest.mark.parametrize("name", [CELL, CHANNELS, MORPHML, CHANNELML])
def test_any_change_gives_a_cell_or_our_error_with_a_place(load, name):
    draw = random.Random(name)

    def mutated(text):
        spans = list(re.finditer(draw.choice([r'(?<==")[^"]*', r' \w+="[^"]*"', r"<\w[^<>]*/>"]), text))
        target = draw.choice(spans)
        other = draw.choice(
            [draw.choice(spans)[0], "", *["0", "-1", "1e999", "0 mV", "v"] * (text[target.start() - 1] == '"')]
        )
        return text[: target.start()] + other + text[target.end() :]

    for _ in range(25):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ModelWarning)
            try:
                assert load(name, mutated).cable_cell().num_branches >= 1
            except ModelError as error:
                assert re.search(r"\.(nml|xml):\d+:\d+: error", str(error))
