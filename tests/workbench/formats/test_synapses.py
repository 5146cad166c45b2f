"""The current of each synapse on a membrane too large for it to move, against its closed form."""

import numpy as np
import pytest

import ranvier as A
from ranvier import formats

V, WEIGHT, EVENTS = -40.0, 1.5, (2.0, 9.0)


def peaked(t, rise, decay):
    top = np.log(decay / rise) * rise * decay / (decay - rise)
    return (np.exp(-t / decay) - np.exp(-t / rise)) / (np.exp(-top / decay) - np.exp(-top / rise))


def alpha(t, tau):
    return t / tau * np.exp(1 - t / tau)


BLOCK = 1 / (1 + 1.2 / 2 * np.exp(-V / 16))
SECOND_RELEASE = (1 - 0.4 * np.exp(-7 / 30)) * (0.4 + 0.4 * 0.6 * np.exp(-7 / 10))
OHMIC = 'gbase="2nS" erev="10mV"'
# By name: the text, the conductance in nS at a time after an event, and the shares of the two events.
SYNAPSES = {
    "one": (f'<expOneSynapse id="s" {OHMIC} tauDecay="3ms"/>', lambda t: 2 * np.exp(-t / 3), (1, 1)),
    "alpha": (f'<alphaSynapse id="s" {OHMIC} tau="3ms"/>', lambda t: 2 * alpha(t, 3), (1, 1)),
    "two": (f'<expTwoSynapse id="s" {OHMIC} tauRise="1ms" tauDecay="4ms"/>', lambda t: 2 * peaked(t, 1, 4), (1, 1)),
    "current": ('<alphaCurrentSynapse id="s" ibase="100pA" tau="3ms"/>', lambda t: 2 * alpha(t, 3), (1, 1)),
    "three": (
        '<expThreeSynapse id="s" gbase1="2nS" gbase2="1nS" erev="10mV" tauRise="1ms" tauDecay1="3ms" tauDecay2="9ms"/>',
        lambda t: 2 * peaked(t, 1, 3) + peaked(t, 1, 9),
        (1, 1),
    ),
    "plastic": (
        f"""<blockingPlasticSynapse id="s" {OHMIC} tauRise="1ms" tauDecay="4ms">
        <plasticityMechanism type="tsodyksMarkramDepFacMechanism" initReleaseProb="0.4" tauRec="30ms" tauFac="10ms"/>
        <blockMechanism type="voltageConcDepBlockMechanism" species="mg" blockConcentration="1.2mM" scalingConc="2mM"
          scalingVolt="0.016V"/></blockingPlasticSynapse>""",
        lambda t: 2 * BLOCK * peaked(t, 1, 4),
        (0.4, SECOND_RELEASE),
    ),
    "channelml with equal times": (
        """<channels units="SI Units"><synapse_type name="s"><doub_exp_syn max_conductance="2e-9" rise_time="0.003"
        decay_time="0.003" reversal_potential="0.01"/></synapse_type></channels>""",
        lambda t: 2 * alpha(t, 3),
        (1, 1),
    ),
    "channelml with a block": (
        """<channels units="Physiological Units"><synapse_type name="s"><blocking_syn max_conductance="2e-6"
        rise_time="1" decay_time="4" reversal_potential="10"><block species="mg" conc="1.2e-6" eta="0.5e6"
        gamma="0.0625"/></blocking_syn></synapse_type></channels>""",
        lambda t: 2 * BLOCK * peaked(t, 1, 4),
        (1, 1),
    ),
}


def read(write, text):
    return formats.load_mechanisms(write("synapse.nml", f"<neuroml>{text}</neuroml>"))["s"]


@pytest.mark.parametrize("kind", SYNAPSES)
def test_two_events_give_the_closed_form(write, kind):
    text, conductance, shares = SYNAPSES[kind]
    model = A.Model(dt=0.002)
    model.add_compartment("post", area=1e12, v=V)
    model.add_spike_train("pre", np.array(EVENTS) - 1)
    made = model.connect("pre", "post", read(write, text), name="s", weight=WEIGHT, delay=1)
    result = model.run(20, record=[f"{made.path}.current"], sample_every=0.31)
    since = [result.time - event for event in EVENTS]
    total = sum(share * (t > 0) * conductance(np.abs(t)) for share, t in zip(shares, since, strict=True))
    expected = WEIGHT * 1e-3 * total * (V - 10)
    np.testing.assert_allclose(result[f"{made.path}.current"], expected, atol=3e-3 * np.abs(expected).max())


def test_a_graded_synapse_opens_with_the_presynaptic_voltage(write):
    text = '<gradedSynapse id="s" conductance="2nS" delta="5mV" Vth="-35mV" k="0.1per_ms" erev="-70mV"/>'
    model = A.Model(dt=0.002)
    model.add_compartment("pre", area=1e12, v=-30)
    model.add_compartment("post", area=1e12, v=V)
    made = model.connect("pre", "post", read(write, text), name="s")
    result = model.run(10, record=[f"{made.path}.current"], sample_every=0.5)
    steady = 1 / (1 + np.exp(-1))
    expected = 2e-3 * steady * -np.expm1(-result.time * 0.1 / (1 - steady)) * (V + 70)
    np.testing.assert_allclose(result[f"{made.path}.current"], expected, atol=1e-4)


def test_a_gap_junction_passes_an_ohmic_current(write):
    model = A.Model()
    model.add_compartment("pre", area=1e12, v=-30)
    model.add_compartment("post", area=1e12, v=V)
    made = model.connect("pre", "post", read(write, '<gapJunction id="s" conductance="2nS"/>'), name="s", mutual=False)
    assert model.run(1, record=[f"{made.path}.current"])[f"{made.path}.current"][-1] == pytest.approx(-0.02)
