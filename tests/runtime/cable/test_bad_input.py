"""Each mistake names its cause, and the nearest thing that would be right."""

import numpy as np
import pytest
from cable_rig import MIDDLE, Run, cell, compiled, cylinder, passive, properties, recipe

import ranvier as A
from ranvier import units as U


def built(decor, probes=None, **choices):
    return Run(cell(decor), probes or {}, 0, settings=properties(**choices))


def painted(item):
    return built(A.decor().paint("(all)", item))


def placed(*items):
    decor = passive()
    for item in items:
        decor.place(MIDDLE, item, "label")
    return built(decor)


def probed(*probe):
    return built(passive().place(MIDDLE, A.synapse("expsyn"), "syn"), {"tag": probe})


HOLD = A.voltage_clamp(0 * U.mV)
MISTAKES = [
    (lambda: painted(A.density("hhh")), "`hhh`.*did you mean `hh`"),
    (lambda: painted(A.density("hh", gnbar=1)), "cell 0: `hh` has no range parameter `gnbar`.*did you mean `gnabar`"),
    (lambda: painted(A.density("pas", e=-70)), 'global parameter.*"pas/e=..."'),
    (lambda: painted(A.density("hh", m=0)), "that the mechanism computes"),
    (lambda: painted(A.density("pas/ee=-70")), "`ee`.*`e`"),
    (lambda: painted(A.density("pas", g=float("nan"))), "`g`"),
    (lambda: painted(A.density("expsyn")), r"kind `point`.*decor.place\(locations, synapse"),
    (lambda: painted(A.density("decay/x=ca")), "does not diffuse.*diff="),
    (lambda: painted(A.density("nernst/x=cl")), "the ion `cl`.*set_ion"),
    (lambda: painted(A.scaled_mechanism(A.density("pas"), gg="(radius)")), "`gg`.*`g`"),
    (lambda: painted(A.scaled_mechanism(A.density("pas"), g="(log (scalar 0))")), r"\(log"),
    (lambda: placed(A.synapse("hh")), "kind `density`.*decor.paint"),
    (lambda: placed(A.junction("expsyn")), "not `junction`"),
    (lambda: placed(HOLD, HOLD), r"two voltage clamps hold \(location 0 0.5\)"),
    (lambda: built(passive().set_ion("naa", int_con=1 * U.mM)), "`naa`.*did you mean `na`"),
    (lambda: built(passive(), cnexp="pad"), "did you mean `pade`"),
    (lambda: A.cable_cell(cylinder(), A.decor().paint('"som"', A.density("hh")), A.label_dict(soma="(all)")), "`soma`"),
    (lambda: cell(passive().paint("(cable 0 0.2 0.3)", A.density("pas/e=-65.0"))), r"overlap at \(cable 0 0.2 0.3\)"),
    (lambda: cell(passive().place("(location 3 0)", A.i_clamp(1 * U.nA))), "branch 3"),
    (lambda: A.decor().paint("(root)", A.density("hh")), "expected a region, but this is a locset"),
    (lambda: A.decor().set_property(Vm=-65 * U.ms), "membrane potential must be in mV.*is in ms"),
    (lambda: A.decor().set_property(rL=0 * U.Ohm * U.cm), "axial resistivity must be finite and positive"),
    (lambda: A.decor().set_property(Vm=(1 * U.mV, "(radius)")), "cannot vary here.*paint it"),
    (lambda: A.decor().set_ion("k", int_con=-1 * U.mM), "of `k` must be finite and not negative"),
    (lambda: A.i_clamp(1 * U.mV), "must be in nA.*is in mV"),
    (lambda: A.i_clamp(float("inf") * U.nA), "infinite"),
    (lambda: A.i_clamp(0 * U.ms, 1 * U.ms, float("inf") * U.nA), "infinite"),
    (lambda: A.i_clamp(1 * U.ms, -1 * U.ms, 1 * U.nA), "duration cannot be negative"),
    (lambda: A.i_clamp([(2 * U.ms, 1 * U.nA), (1 * U.ms, 0 * U.nA)]), "go back from 2 to 1 ms"),
    (lambda: A.voltage_clamp(0 * U.mV, resistance=-1 * U.MOhm), "resistance cannot be negative"),
    (lambda: A.voltage_clamp.steps([]), "never be on"),
    (lambda: A.threshold_detector(1 * U.nA), "must be in mV.*is in nA"),
    (lambda: probed("density_state", MIDDLE, "pass", "g"), "did you mean `pas`"),
    (lambda: probed("point_state", "syn", "expsyn", "gg"), "no variable `gg`.*`g`"),
    (lambda: probed("point_state", "sym", "expsyn", "g"), "label `sym`.*did you mean `syn`"),
    (lambda: probed("density_state_cell", "expsyn", "g"), "cable_probe_point_state"),
    (lambda: probed("ion_int_concentration", MIDDLE, "Ca"), "did you mean `ca`"),
    (lambda: probed("clamp_current", MIDDLE), "no voltage clamp at"),
    (lambda: probed("lif_probe_voltage"), "cannot be put on a cable cell"),
    (lambda: Run(A.cable_cell(A.segment_tree(), A.decor()), {}, 0), "morphology is empty"),
]
WRONG_TYPES = [
    (lambda: A.decor().set_property(Vm=-65), r"needs a unit: write `-65 \* U.mV`"),
    (lambda: A.density("pas", g=1 * U.mS), "`g` of `pas` takes a bare number"),
    (lambda: A.decor().paint("(all)", "hh"), r'paint density\("hh"\)'),
    (lambda: A.decor().paint("(all)", int_con=1 * U.mM), "which ion"),
    (lambda: A.decor().place(MIDDLE, A.synapse("expsyn")), "needs a label"),
    (lambda: A.cable_cell(cylinder(), A.label_dict(), A.decor()), "in that order"),
]


@pytest.mark.parametrize(("mistake", "words"), MISTAKES, ids=[words for _, words in MISTAKES])
def test_a_mistake_is_explained(mistake, words):
    with pytest.raises(A.ModelError, match=f"(?s){words}"):
        mistake()


@pytest.mark.parametrize(("mistake", "words"), WRONG_TYPES, ids=[words for _, words in WRONG_TYPES])
def test_a_wrong_type_is_explained(mistake, words):
    with pytest.raises(TypeError, match=words):
        mistake()


def test_a_control_volume_with_no_radius_is_named():
    tree = cylinder()
    tree.append(0, A.mpoint(10, 0, 0, 0), A.mpoint(30, 0, 0, 0), 1)
    with pytest.raises(A.ModelError, match=r"at \(location 0 0.5\) has a radius of 0"):
        A.simulation(recipe([cell(A.decor(), tree, 3)]))


def test_a_spike_at_no_time_stops_the_run(tmp_path):
    """It would block all events behind it in the queue."""
    source = """NEURON { POINT_PROCESS lost RANGE zero }
        PARAMETER { zero = 0 }
        INITIAL { net_send(1, 1) }
        NET_RECEIVE(weight) { net_event(t + zero/zero) }"""
    decor = A.decor().place(MIDDLE, A.synapse("lost"), "lost")
    with pytest.raises(A.ModelError, match=r"at t = 1 ms, `lost` on cell 0 .* `net_event` with a time that is NaN"):
        Run(cell(decor), {}, 2, settings=properties(compiled(tmp_path, lost=source)))


@pytest.mark.parametrize(
    ("decor", "message"),
    [
        (
            passive().place("(distal (tag 3))", A.i_clamp(1 * U.nA)),
            r"no location in \(distal \(tag 3\)\) for its i_clamp",
        ),
        (passive().place("(on-components 50 (all))", A.voltage_clamp(0 * U.mV)), "for its voltage_clamp"),
        (passive().place("(locset-nil)", A.threshold_detector(0 * U.mV), "spike"), "for its threshold_detector"),
    ],
)
def test_what_falls_on_no_part_of_the_cell_is_warned_of(decor, message):
    with pytest.warns(A.ModelWarning, match=message):
        A.simulation(recipe([cell(decor)]))


@pytest.mark.parametrize(
    ("make", "error", "message"),
    [
        (lambda: A.i_clamp([1 * U.ms, 1 * U.nA]), TypeError, "takes a list of pairs"),
        (lambda: A.voltage_clamp((np.arange(3) * U.ms, np.arange(3) * U.mV)), TypeError, "takes a list of pairs"),
        (lambda: A.extracellular_potential(max, [1, 2]), TypeError, "takes a list of pairs"),
        (lambda: A.i_clamp(-np.inf * U.ms, np.inf * U.ms, 1 * U.nA), A.ModelError, "tstart must be finite"),
        (lambda: properties(membrane_voltage_limit=np.nan), A.ModelError, "not a number"),
        (lambda: properties(membrane_voltage_limit="high"), TypeError, "the limit of the voltage must be a quantity"),
        (lambda: A.isometry.rotate(np.nan, 0, 0, 1), A.ModelError, "angle of a rotation must be finite"),
    ],
)
def test_an_argument_that_would_mean_nothing_is_refused(make, error, message):
    with pytest.raises(error, match=message):
        make()
