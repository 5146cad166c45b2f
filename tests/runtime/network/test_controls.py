"""Reading and setting values between runs. The reference is a closed form, or a model that was built with the value."""

import numpy as np
import pytest
from mixed_network import CENTRE, Recipe, built, properties, run, tree

import ranvier as A
from ranvier import units as U

BAKED = """
NEURON { SUFFIX baked  RANGE tau, unused }
PARAMETER { tau = 2  unused = 7 }
ASSIGNED { factor }
STATE { x }
INITIAL { factor = exp(-dt/tau)  x = dt }
AFTER SOLVE { x = x*factor }
"""


def cell(*paints, places=(), dendrites=0, labels=None, **settings):
    decor = A.decor().set_property(**settings)
    for region, item in paints:
        decor.paint(region, item)
    for place in places:
        decor.place(*place)
    return A.cable_cell(tree(dendrites), decor, labels, A.cv_policy_max_extent(60 * U.um))


def simulation(*cells, props=None, **parts):
    return A.simulation(Recipe(cells, props, **parts))


def passive(**given):
    return cell(("(all)", A.density("pas", g=1e-4)), **given)


def firing(Vm=-65, **parameters):
    clamp = (CENTRE, A.i_clamp(0.3 * U.nA))
    return cell(("(all)", A.density("hh", **parameters)), places=[clamp], dendrites=2, Vm=Vm * U.mV)


def relaxed(start, rest, tau, time):
    """By implicit Euler."""
    return rest + (start - rest) / (1 + 0.025 / tau) ** round(time / 0.025)


def test_a_parameter_and_the_voltage_change_on_one_cell_alone():
    sim = run(simulation(passive(), passive()), 5)
    sim.set(0, "pas.g", 5e-4)
    sim.set(0, "v", -0.04 * U.V)
    run(sim, 8)
    assert sim.get(0, "v") == pytest.approx([relaxed(-40, -70, 2, 3)], abs=1e-9)
    assert sim.get(1, "v") == pytest.approx([relaxed(-65, -70, 10, 8)], abs=1e-9)
    assert [*sim.get(0, "pas.g"), *sim.get(1, "pas.g")] == [5e-4, 1e-4]


def test_what_is_set_before_the_first_run_is_as_if_it_had_been_built():
    sim = simulation(firing(), firing(Vm=-72, gnabar=0.2))
    assert sim.get(0, "hh.n", CENTRE) == pytest.approx([0.3177], abs=1e-4)  # Hodgkin and Huxley's resting value
    sim.set(0, "v", -72)
    sim.set(0, "hh.gnabar", 0.2)
    assert sim.get(0, "hh.n").tolist() == sim.get(1, "hh.n").tolist()
    assert run(sim, 20).get(0, "v").tolist() == sim.get(1, "v").tolist()


def test_temperature_and_reversal_potentials_reach_the_rates():
    sim = run(simulation(firing()), 3)
    sim.set(0, "celsius", 16.0)
    sim.set(0, "ek", -85 * U.mV)
    sim.reset()
    props = properties()
    props.set_property(tempK=289.15 * U.Kelvin)
    props.set_ion("k", rev_pot=-85 * U.mV)
    assert run(sim, 20).get(0, "v") == pytest.approx(run(simulation(firing(), props=props), 20).get(0, "v"), abs=1e-7)


def test_reset_keeps_parameters_and_initial_values_but_not_later_states():
    sim = simulation(firing())
    sim.set(0, "hh.h", 0.25)
    run(sim, 1).set(0, "hh.n", 0.9)
    sim.set(0, "v", 0)
    sim.set(0, "hh.gl", 1e-3)
    sim.reset()
    found = [run(sim, 0).get(0, name, CENTRE)[0] for name in ("hh.h", "hh.n", "v", "hh.gl")]
    assert found == pytest.approx([0.25, 0.3177, -65, 1e-3], rel=1e-3)


def test_initial_sees_the_dt_of_the_run_and_a_baked_parameter_warns():
    sim = simulation(cell(("(all)", A.density("baked"))), props=properties(built(BAKED)))
    assert [*sim.get(0, "baked.x"), *sim.get(0, "baked.unused")] == [0.025, 7]
    sim.set(0, "baked.tau", 4)
    assert run(sim, 2, dt=0.5).get(0, "baked.x") == pytest.approx([0.5 * np.exp(-0.5)])
    with pytest.warns(A.ModelWarning, match="INITIAL block of `baked` has worked out from `tau` stays"):
        sim.set(0, "baked.tau", 1)


def test_regions_locsets_and_labels():
    labels = A.label_dict({"dend": "(tag 3)", "tips": "(terminal)"})
    sim = simulation(passive(dendrites=2, labels=labels))
    sim.set(0, "pas.g", [1, 2, 3, 4], "dend")
    sim.set(0, "pas.g", 5, A.location(0, 0.5))
    assert sim.get(0, "pas.g").tolist() == [5, 1, 2, 3, 4]
    assert sim.get(0, "pas.g", '"tips"').tolist() == [2, 4]
    assert sim.get(0, "pas.g", "(branch 2)").tolist() == [3, 4]
    with pytest.warns(A.ModelWarning, match="only a part of the control volume"):
        sim.set(0, "pas.g", 6, "(cable 0 0 0.5)")


def synaptic(**settings):
    places = [("(terminal)", A.synapse("expsyn"), "tips"), (CENTRE, A.synapse("expsyn", tau=3), "soma")]
    places += [(f"(sum {CENTRE} (location 0 0.6))", A.synapse("expsyn", tau=5), "pair")]
    places += [(CENTRE, A.threshold_detector(-10 * U.mV), "out")]
    return simulation(passive(dendrites=2, places=places), props=properties(**settings))


def test_synapses_and_detectors_by_label_and_by_place():
    sim = synaptic(coalesce_synapses=False)
    sim.set(0, "tips.tau", [7, 8])
    sim.set(0, "expsyn.tau", 9, "(location 0 0.6)")
    sim.set(0, "expsyn.g", 1e-6, "soma")
    sim.set(0, "out.threshold", -20)
    assert sim.get(0, "expsyn.tau").tolist() == [7, 8, 3, 5, 9]
    assert sim.get(0, "expsyn.tau", "(tag 1)").tolist() == [3, 5, 9]
    assert run(sim, 6).get(0, "soma.g") == pytest.approx([1e-6 * np.exp(-2)])
    assert sim.get(0, "out.threshold").tolist() == [-20]


def test_merged_synapses_change_together_or_not_at_all():
    sim = synaptic()
    sim.set(0, "pair.tau", 6)
    for variable, value, where in (("pair.tau", [1, 2], None), ("pair.tau", 1, CENTRE), ("pair.g", 0, CENTRE)):
        with pytest.raises(A.ModelError, match=r"merged(.|\n)*coalesce_synapses"):
            sim.set(0, variable, value, where)
    with pytest.raises(A.ModelError, match="only the sum"):
        sim.get(0, "pair.g")
    assert sim.get(0, "pair.tau").tolist() == [6, 6]
    apart = synaptic(coalesce_synapses=False)
    apart.set(0, "pair.tau", 6)
    for one in (sim, apart):
        one.set(0, "pair.g", [1e-3, 2e-3])
    assert run(sim, 5).get(0, "v") == pytest.approx(run(apart, 5).get(0, "v"), abs=1e-10)


def test_a_global_is_set_for_all_cells_or_none():
    sim = simulation(passive(), passive(), firing(), A.lif_cell("out", "in"))
    with pytest.raises(A.ModelError, match=r'`e` is a global(.|\n)*set\(None, "pas.e"'):
        sim.set(0, "pas.e", -50)
    assert sim.get(1, "pas.e").tolist() == [-70]
    soma = passive(labels=A.label_dict({"soma": "(all)"}))
    with pytest.raises(A.ModelError, match="`e` is a global"):
        simulation(soma, passive()).set(None, "pas.e", -50, "soma")
    sim.set(None, "pas.e", -50)
    assert [*run(sim, 5).get(0, "v"), *sim.get(1, "v")] == pytest.approx([relaxed(-65, -50, 10, 5)] * 2)
    with pytest.raises(A.ModelError, match="`e` is a global"):
        simulation(passive(dendrites=2)).set(0, "pas.e", -50, "(tag 1)")


@pytest.mark.parametrize("share", [1.0, 0.5])
def test_a_concentration_that_a_mechanism_writes(share):
    pool = (f"(cable 0 0 {share})", A.density("CaDynamics_E2", decay=10, minCai=0))
    sim = run(simulation(cell(pool)), 5)
    sim.set(0, "cai", 2 * U.uM)
    assert run(sim, 15).get(0, "cai") == pytest.approx([2e-3 * (1 - share + share / np.e)])
    with pytest.raises(A.ModelError, match=r'belongs to the ion(.|\n)*set "cai"'):
        sim.set(0, "CaDynamics_E2.cai", 1)


def test_weights_in_the_recipes_order_and_cells_without_a_morphology():
    source = A.spike_source_cell("out", A.explicit_schedule([1 * U.ms, 11 * U.ms]))
    connections = {1: [A.connection((0, "out"), "in", weight, delay * U.ms) for weight, delay in ((30, 5), (20, 2))]}
    sim = simulation(source, A.lif_cell("out", "in"), connections_on=connections)
    sim.record(A.spike_recording.local)
    assert sim.weights(1).tolist() == [30, 20]
    run(sim, 4).set_weights(1, [400, 0])
    run(sim, 10).set(1, "lif.V_th", 25)
    assert run(sim, 20).spikes().tolist() == [((0, 0), 1), ((1, 0), 6), ((0, 0), 11)]
    sim.reset()
    assert sim.weights(1).tolist() == [400, 0]
    with pytest.raises(A.ModelError, match="has 2 values there, and is given 3"):
        sim.set_weights(1, [1, 2, 3])


@pytest.mark.parametrize(
    ("gid", "variable", "value", "where", "words"),
    [
        (0, "hh.gnabr", 1, None, "did you mean `gnabar`"),
        ([0, 1], "hh.gnabar", 1, None, "cell 1: it has no mechanism or label `hh`"),
        (None, "kd.g", 1, None, "no cell has `kd.g`"),
        (5, "v", 1, None, "the recipe has 2 cells"),
        (0, "hh.gnabar", np.nan, None, "must be finite"),
        (0, "hh.gnabar", [1, 2], None, "is given 2"),
        (0, "hh.gnabar", 1, "(tag 9)", "no `hh.gnabar` at"),
        (0, "hh.gnabar", 1, "axon", "no label `axon`"),
        (0, "hh.m_alpha", 1, None, "works it out anew"),
        (0, "area", 1, None, "cannot be set"),
        (0, "cai", 1, None, "no mechanism on it uses that"),
        (0, "nai", -1, None, "cannot be negative"),
    ],
)
def test_a_bad_request_is_refused_and_changes_nothing(gid, variable, value, where, words):
    sim = simulation(firing(), passive())
    with pytest.raises(A.ModelError, match=words):
        sim.set(gid, variable, value, where)
    assert set(sim.get(0, "hh.gnabar")) == {0.12}


def test_a_computed_reversal_potential_is_refused():
    props = properties()
    props.set_ion("k", method="nernst/k")
    with pytest.raises(A.ModelError, match="cannot set `ek`: `nernst/k` computes it"):
        simulation(firing(), props=props).set(0, "ek", -80)


def test_the_membranes_variables_take_units_singly_and_in_arrays():
    sim = simulation(firing())
    sim.set(0, "celsius", 300 * U.Kelvin)
    assert sim.get(0, "celsius", CENTRE) == pytest.approx([26.85])
    volts = np.linspace(-0.08, -0.06, len(sim.get(0, "v")))
    for given in (volts * U.V, list(volts * U.V)):
        sim.set(0, "v", 0)
        sim.set(0, "v", given)
        assert sim.get(0, "v") == pytest.approx(1000 * volts)


def test_what_a_description_refuses_cannot_be_set_either():
    sim = simulation(firing(), A.lif_cell("out", "in"))
    for variable, value in (("lif.tau_m", -1), ("lif.C_m", 0), ("lif.t_ref", -2)):
        with pytest.raises(A.ModelError, match=f"cannot set `{variable}`.*cannot be {value}"):
            sim.set(1, variable, value)
    with pytest.raises(A.ModelError, match="absolute zero"):
        sim.set(0, "celsius", -300)


def test_a_mask_is_not_taken_for_gids():
    with pytest.raises(TypeError, match="not by a mask"):
        simulation(passive(), passive(), passive()).set([False, False, True], "v", 0)
