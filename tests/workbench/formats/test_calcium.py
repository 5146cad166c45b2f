"""Concentration models and the laws of calcium currents, against SciPy's integration of their equations in SI units."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from ranvier import formats
from ranvier import units as U
from ranvier.dslc.diagnostics import ModelError, ModelWarning

F, R, KELVIN, RADIUS, OUTSIDE = 96485.3, 8.3144621, 300.0, 5e-6, 2.0
AREA, SHELL = 4 * np.pi * RADIUS**2, 4 / 3 * np.pi * (RADIUS**3 - (RADIUS - 1e-6) ** 3)

CHANNELS = """
<ionChannelHH id="leak" conductance="10pS"/>
<ionChannelHH id="calcium" species="ca">
  <gateHHInstantaneous id="i" instances="2">
    <steadyState type="HHSigmoidVariable" rate="1" midpoint="-50mV" scale="10mV"/>
  </gateHHInstantaneous>
</ionChannelHH>
<ionChannelHH id="kca" species="k">
  <scaling type="bound"/>
  <gateFractional id="z" instances="1">
    <q10Settings type="q10Fixed" fixedQ10="2"/>
    <subGate id="quick" fractionalConductance="0.25">
      <timeCourse type="fixedTimeCourse" tau="2ms"/>
      <steadyState type="HHExpVariable" rate="0.5" midpoint="0mV" scale="90mV"/>
    </subGate>
    <subGate id="slow" fractionalConductance="0.75">
      <timeCourse type="fixedTimeCourse" tau="20ms"/>
      <steadyState type="HHExpVariable" rate="0.5" midpoint="0mV" scale="90mV"/>
    </subGate>
  </gateFractional>
</ionChannelHH>
<ComponentType name="bound" extends="baseConductanceScalingCaDependent">
  <Constant name="HALF" dimension="concentration" value="1e-9 mol_per_cm3"/>
  <Dynamics><DerivedVariable name="factor" exposure="factor" value="caConc / (caConc + HALF)"/></Dynamics>
</ComponentType>
<decayingPoolConcentrationModel id="shell" ion="ca" restingConc="1e-4mM" decayConstant="10ms" shellThickness="1um"/>
<fixedFactorConcentrationModel id="fixed" ion="ca" restingConc="1e-4mM" decayConstant="10ms"
  rho="5 mol_per_m_per_A_per_s"/>
<pumped id="own" depth="0.5um"/>
<ComponentType name="pumped" extends="concentrationModel">
  <Parameter name="depth" dimension="length"/>
  <Constant name="FARADAY" dimension="charge_per_mole" value="96485.3 C_per_mol"/>
  <Constant name="TAU" dimension="time" value="0.01s"/>
  <Dynamics>
    <StateVariable name="concentration" dimension="concentration"/>
    <TimeDerivative variable="concentration"
      value="iCa / surfaceArea / (2 * FARADAY * depth) - concentration^2 / initialConcentration / TAU"/>
    <OnStart><StateAssignment variable="concentration" value="initialConcentration"/></OnStart>
  </Dynamics>
</ComponentType>"""
OTHERS = """<channelPopulation id="l" ionChannel="leak" number="30" erev="-60mV" ion="non_specific"/>
<channelDensity id="k" ionChannel="kca" condDensity="10 S_per_m2" erev="-80mV" ion="k"/>"""
SPECIES = '<species id="ca" concentrationModel="{}" initialConcentration="2e-4mM" initialExtConcentration="2mM"/>'


def nernst(v, c):
    return 0.3 * (R * KELVIN / (2 * F) * np.log(OUTSIDE / c) - v)


def ghk(v, c):
    u = 2 * F * v / (R * KELVIN)
    return -2e-8 * 2 * F * u * (c - OUTSIDE * np.exp(-u)) / (1 - np.exp(-u))


def ghk2(v, c):
    f = 0.025 * KELVIN / 293.15 / 2
    return 0.6 * f * (1 - c / OUTSIDE * np.exp(v / f)) * (v / f) / np.expm1(v / f)


def integrated(inward, pool, times, start=2e-4, leak=30e-11 / AREA, gated=True):
    """In mV. `inward` is the calcium current density of open channels, and `pool` the rate of the concentration."""

    def rates(_, y):
        v, c, quick, slow = y
        calcium, steady = inward(v, c) / (1 + np.exp(-(v + 0.05) / 0.01)) ** 2, 0.5 * np.exp(v / 0.09)
        potassium = 10 * c / (c + 1e-3) * (0.25 * quick + 0.75 * slow if gated else 1) * (-0.08 - v)
        total = calcium + potassium + leak * (-0.06 - v) + 0.02e-9 / AREA
        return [total / 0.01, pool(calcium, c), (steady - quick) / 0.001, (steady - slow) / 0.01]

    y = [-0.06, start, *[0.5 * np.exp(-0.06 / 0.09)] * 2]
    return 1e3 * solve_ivp(rates, (0, times[-1] / 1e3), y, "LSODA", times / 1e3, rtol=1e-9, atol=1e-13).y[0]


@pytest.mark.parametrize(
    ("density", "inward", "model", "pool"),
    [
        (
            'Nernst condDensity="0.3 S_per_m2"',
            nernst,
            "shell",
            lambda i, c: i * AREA / (2 * F * SHELL) - (c - 1e-4) / 0.01,
        ),
        ('GHK permeability="2e-6 cm_per_s"', ghk, "fixed", lambda i, c: 5 * i - (c - 1e-4) / 0.01),
        ('GHK2 condDensity="0.6 S_per_m2"', ghk2, "own", lambda i, c: i / (2 * F * 5e-7) - c**2 / 2e-4 / 0.01),
    ],
    ids=["nernst", "ghk", "ghk2"],
)
def test_a_calcium_current_fills_a_pool_that_opens_a_channel(ball, simulate, density, inward, model, pool):
    law, attribute = density.split(" ", 1)
    membrane = f'{OTHERS}<channelDensity{law} id="c" ionChannel="calcium" ion="ca" {attribute}/>'
    cell = formats.load_cell(ball(CHANNELS, membrane, SPECIES.format(model)), temperature=KELVIN * U.Kelvin)
    times, [voltage] = simulate(cell, 0.02, 30, 0.001)
    expected = integrated(inward, pool, times)
    assert np.ptp(expected) > 15
    np.testing.assert_allclose(voltage, expected, atol=0.02)


def test_a_concentration_that_is_read_but_not_given_is_a_warning(ball):
    with pytest.warns(ModelWarning, match="no concentration inside for `ca` on 1 segment, so NEURON's 5e-05 mM"):
        formats.load_cell(ball(CHANNELS, OTHERS))


CHANNELML = """<channelml units="Physiological Units">
<channel_type name="calcium">
  <current_voltage_relation ion="ca" charge="2" default_gmax="0.03" default_erev="80" fixed_erev="{fixed}">
    <gate name="m" instances="2"><closed_state id="c"/><open_state id="o"/>
      <time_course name="tau" from="c" to="o" expr_form="generic" expr="1e-6"/>
      <steady_state name="inf" from="c" to="o" expr_form="sigmoid" rate="1" midpoint="-50" scale="-10"/>
    </gate>
  </current_voltage_relation>
</channel_type>
<channel_type name="kca"><current_voltage_relation ion="k" default_gmax="1" default_erev="-80">
  <conc_factor ion="ca" charge="2" variable_name="c" expr="c / (c + 1e-9)"/>
</current_voltage_relation></channel_type>
<ion_concentration name="pool"><ion_species name="ca"/>
  <decaying_pool_model resting_conc="1e-10" decay_constant="10">{size}</decaying_pool_model>
</ion_concentration></channelml>"""
MORPHML = """<neuroml><cells><cell name="ball"><segments><segment id="0">
<proximal x="0" y="0" z="0" diameter="10"/><distal x="0" y="0" z="0" diameter="10"/></segment></segments>
<biophysics units="SI Units"><mechanism name="calcium"/><mechanism name="kca"/><mechanism name="pool"/>
<mechanism name="leak" passive_conductance="true"><parameter name="gmax" value="1"/><parameter name="e" value="-0.06"/>
<parameter name="inject" value="2e-11"/></mechanism>
<spec_capacitance><parameter value="0.01"/></spec_capacitance>
<init_memb_potential><parameter value="-0.06"/></init_memb_potential>
<ion_props name="ca"><parameter name="conc_e" value="2"/></ion_props></biophysics></cell></cells></neuroml>"""


def fixed(v, c):
    return 0.3 * (0.08 - v)


@pytest.mark.parametrize(
    ("size", "phi", "inward", "gain"),
    [
        ('<pool_volume_info shell_thickness="1e-4"/>', None, nernst, AREA / (2 * F * SHELL)),
        ("", None, fixed, 3 / (2 * F * RADIUS)),
        ("<fixed_pool_info><phi>0.05</phi></fixed_pool_info>", "density", fixed, 5),
        ('<fixed_pool_info phi="1e-5"/>', "current", fixed, 1e10 * AREA),
    ],
    ids=["shell", "whole", "density", "current"],
)
def test_channelml_pools(write, simulate, size, phi, inward, gain):
    channels = write("channels.xml", CHANNELML.format(size=size, fixed="yes" if inward is fixed else "no"))
    cell = formats.load_cell(write("ball.xml", MORPHML), mechanisms=channels, phi=phi, temperature=KELVIN * U.Kelvin)
    times, [voltage] = simulate(cell, 0, 30, 0.001)
    expected = integrated(inward, lambda i, c: gain * i - (c - 1e-4) / 0.01, times, 1e-4, 1, gated=False)
    np.testing.assert_allclose(voltage, expected, atol=0.02)


@pytest.mark.parametrize(("amount", "gain"), [(-1e10, 1e10 * AREA), (5.2e-6, 5.2e-6 * AREA / SHELL)])
def test_a_genesis_file_gives_a_pool_its_factor(write, simulate, amount, gain):
    channels = write("channels.xml", CHANNELML.format(size='<pool_volume_info shell_thickness="1e-4"/>', fixed="yes"))
    settings = "".join(f"*set_global {each}\n" for each in ("RM 1", "RA 1", "CM 0.01", "EREST_ACT -0.06"))
    path = write("ball.p", f"{settings}soma none 0 0 0 10 calcium 0.3 kca {-10 * AREA} pool {amount}")
    times, [voltage] = simulate(formats.load_cell(path, mechanisms=channels), 0.02, 30, 0.001)
    expected = integrated(fixed, lambda i, c: gain * i - (c - 1e-4) / 0.01, times, 1e-4, 1, gated=False)
    np.testing.assert_allclose(voltage, expected, atol=0.02)


def test_the_meaning_of_phi_is_not_guessed(write):
    path = write("channels.xml", CHANNELML.format(size='<fixed_pool_info phi="1"/>', fixed="yes"))
    with pytest.raises(ModelError, match=r"channels\.xml:14:.*`phi` may multiply"):
        formats.load_mechanisms(path)


@pytest.mark.parametrize("name", ["ball.xml", "ball.p"])
def test_a_channel_fills_a_pool_of_an_unusual_ion_that_is_in_another_file(write, simulate, name):
    text = CHANNELML.format(size="", fixed="yes").replace('"ca"', '"Ca"')
    channels, _, pool = text.partition("<ion_concentration")
    pool = f'<channelml units="Physiological Units"><ion name="Ca" charge="2"/><ion_concentration{pool}'
    mechanisms = [write("channels.xml", f"{channels}</channelml>"), write("pool.xml", pool)]
    gain = 3 / (2 * F * RADIUS)
    settings = "".join(f"*set_global {each}\n" for each in ("RM 1", "RA 1", "CM 0.01", "EREST_ACT -0.06"))
    genesis = f"{settings}soma none 0 0 0 10 calcium 0.3 kca 10 pool {-gain / AREA}"
    path = write(name, genesis if name == "ball.p" else MORPHML.replace('"ca"', '"Ca"'))
    times, [voltage] = simulate(formats.load_cell(path, mechanisms=mechanisms), 0.02 * (name == "ball.p"), 30, 0.001)
    expected = integrated(fixed, lambda i, c: gain * i - (c - 1e-4) / 0.01, times, 1e-4, 1, gated=False)
    np.testing.assert_allclose(voltage, expected, atol=0.02)
