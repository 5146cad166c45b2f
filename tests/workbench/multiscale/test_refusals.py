"""Bad input is refused with its cause and its place."""

import math
import re

import pytest

from ranvier import ModelError, chemistry, multiscale
from ranvier.dslc.diagnostics import ModelWarning


@pytest.fixture
def cell(pathways):
    cell = multiscale.Neuron(multiscale.ball_and_stick(dend=(2, 40), compartments=4))
    cell.channel("Na", "soma")
    cell.spines("dend", 10, regular=True, kind="excitatory")
    cell.chemistry(pathways.receptor_phosphorylation(), "dend")
    return cell


def chain(names, groups=None, pieces=None):
    """Segments of 10 µm along x."""
    ends = [[10 * k, 0, 0, 1] for k in range(len(names) + 1)]
    return multiscale.Shape(range(-1, len(names) - 1), ends[:-1], ends[1:], names, groups, pieces)


UNDONE = "follows a stimulus or an adaptor there, which would undo this"
REFUSALS = {
    "a slip in a formula": (lambda c: c.stimulate("inject", "2*(t > )"), "2*(t > )\n      |        ^"),
    "Python": (lambda c: c.stimulate("inject", "__import__('os')"), "unexpected `'`"),
    "a variable": (lambda c: c.channel("Na", gbar="1 + diam"), "^^^^\n  help: did you mean `dia`?"),
    "time in a distribution": (lambda c: c.channel("Na", gbar="t"), "cannot depend on the time"),
    "a value": (lambda c: c.passive(cm="1 - p/20"), "`cm` must be positive, and is -0.25 at `dend2` (35, 0, 0)"),
    "NaN": (lambda c: c.channel("Na", gbar="sqrt(p - 1)"), "`Na.gbar` must be finite, and is nan at `soma`"),
    "a region": (
        lambda c: c.channel("Na", "soma, apic*"),
        "`apic*` matches nothing\n  help: the cell has `soma`, `dend0` to `dend3`",
    ),
    "a condition": (lambda c: c.channel("Na", "dend", where="p > 40"), "`p` is from 5 to 35"),
    "a field elsewhere": (lambda c: c.record("Na.m", "dend"), "`Na.m` is nowhere in `dend`\n  help: it is in `soma`"),
    "a field": (lambda c: c.adapt("CaMKI", "Na.gbar"), "did you mean `CaMKII`"),
    "an adaptor apart": (
        lambda c: c.adapt("chan", "Na.gbar"),
        "`chan` is in `head0` to `head3`; `Na.gbar` is in `soma`",
    ),
    "a result": (lambda c: c.stimulate("Na.g", 1), "can be recorded, but not set"),
    "an ion's current": (lambda c: c.stimulate("ica", 1), "can be recorded, but not set"),
    "what is not kept": (lambda c: c.simulation().get("Na.m_alpha"), "is not kept between steps"),
    "an endless rate": (lambda c: [c.synaptic_input("Glu", 1e300), c.run(2)], "is not between 0 and 1e9 Hz"),
    "two setters": (lambda c: [c.stimulate("Ca", 0, "head1"), c.adapt("cai", "Ca")], "`Ca` is already set at `head1`"),
    "a parameter": (lambda c: c.channel("Na", gbr=1), "did you mean `gbar`"),
    "a kind": (lambda c: c.channel("Glu"), "use `synapse`"),
    "one name for two": (lambda c: c.channel("KA", name="Na"), "already named `Na`"),
    "a synapse": (lambda c: c.synaptic_input("AMPA", 1), "there is no synapse `AMPA`"),
    "late spines": (lambda c: c.spines("dend"), "call `spines` before `chemistry`"),
    "two pools": (
        lambda c: [c.channel("CaPool", name="other"), c.run(1)],
        "both write a concentration of `ca` in `head0`",
    ),
    "part of a step": (lambda c: c.run(1.01), "not a whole number of steps of 0.025 ms"),
    "less than a step": (lambda c: [c.record("v", every=1e-9), c.run(1)], "for `v`, the interval of 1e-09 ms"),
    "a format": (lambda c: c.run(1, file="out.txt"), "end its name with .csv"),
    "a negative rate": (
        lambda c: [c.synaptic_input("Glu", "1 - t"), c.run(2)],
        "the rate of `Glu` is not between 0 and 1e9 Hz at `head0`",
    ),
    "a negative size": (lambda c: [c.adapt("v", "spine.size"), c.run(10)], "`spine.size` must be positive"),
    "a fixed spine": (lambda c: c.simulation().set("spine.size", 2), "cannot be set between runs"),
    "a stimulated pool": (lambda c: [c.stimulate("Ca", 0), c.set("Ca.count", 1, "head1")], UNDONE),
    "a stimulated parameter": (lambda c: [c.stimulate("Na.gbar", 0), c.set("Na.gbar", 1)], UNDONE),
    "an adapted parameter": (lambda c: [c.adapt("chan", "Glu.gmax"), c.synapse("Glu", "head", gmax=1)], UNDONE),
    "a stimulated leak": (lambda c: [c.stimulate("leak.e", 0), c.passive(e=-70)], UNDONE),
    "a stimulated ion": (lambda c: [c.stimulate("ena", 0), c.ion("na", "soma", reversal=40)], UNDONE),
    "a stimulated size": (lambda c: [c.stimulate("spine.size", 2), c.simulation().set("spine.psd_area", 1)], UNDONE),
    "what follows a size": (
        lambda c: [c.stimulate("spine.size", 2), c.simulation().set("Glu.gmax", 1)],
        "`Glu.gmax` follows the size of a spine there",
    ),
    "no length constant": (lambda c: [c.passive(rm=math.inf), c.channel("Na", gbar="L")], "`L` is 0 everywhere"),
    "half a node": (lambda c: multiscale.myelinated_axon(nodes=2.5), "`nodes` must be a whole number"),
    "endless forks": (lambda c: multiscale.branched(levels=40), "`levels` must be a whole number of at most 22"),
    "endless cuts": (lambda c: multiscale.axon(compartments=math.inf), "cannot be cut into inf compartments"),
    "too many cuts": (lambda c: multiscale.Neuron(multiscale.axon(compartments=10**10)), "the limit is 10,000,000"),
    "a mask": (lambda c: chain(["soma", "a"], {"g": [False, True]}), "the group `g` must be whole numbers"),
    "the cold": (lambda c: multiscale.Neuron(multiscale.soma(), celsius=-300), "above absolute zero"),
}


@pytest.mark.parametrize(("action", "words"), REFUSALS.values(), ids=REFUSALS)
def test_a_mistake_is_named(cell, action, words):
    with pytest.raises(ModelError, match=re.escape(words)):
        action(cell)


def test_compartments_that_have_no_place_are_refused(pathways):
    cell = multiscale.Neuron(multiscale.ball_and_stick())
    with pytest.raises(ModelError, match="where to put `dend`, `er`"):
        cell.chemistry(pathways.calcium_release())
    with pytest.raises(ModelError, match="`head` belongs in spines, and the region has none"):
        cell.chemistry(pathways.receptor_phosphorylation())
    with pytest.raises(ModelError, match="no spine falls in the region"):
        cell.spines("dend", 1000, regular=True)
    assert not any(name in cell.fields for name in ("Ca", "spine.size"))


def test_a_mechanism_that_takes_the_diameter_as_constant_is_refused_on_a_growing_spine(tmp_path):
    path = tmp_path / "wide.mod"
    path.write_text(
        "NEURON { SUFFIX wide NONSPECIFIC_CURRENT i }\nASSIGNED { diam }\nBREAKPOINT { i = 1e-6*exp(diam)*v }"
    )
    cell = multiscale.Neuron(multiscale.soma())
    cell.spines("soma", regular=True)
    cell.channel(path)
    cell.stimulate("spine.size", 2)
    with pytest.raises(ModelError, match="`wide` reads `diam`"):
        cell.run(1)


def test_a_run_that_fails_says_where_and_keeps_what_came_before():
    model = chemistry.Model()
    model.add_compartment("dend", 1e-18)
    model.add_pool("A")
    model.add_reaction("2 A -> 3 A", 10, name="runaway")
    rod = multiscale.Cylinder(model, 3, 1)
    rod.set("A", 0.95, where="x > 2")
    rod.record("A")
    simulation = rod.simulation()
    with pytest.raises(ModelError, match=r"t = 100 ms.*\(2.5, 0, 0\).*`runaway`") as caught:
        simulation.run(1000)
    trace = caught.value.recording["A"]
    assert trace.values[:, 2] == pytest.approx(1 / (1 / 0.95 - trace.time / 100), rel=1e-3)
    assert len(trace.time) == 11
    with pytest.raises(ModelError, match="has stopped"):
        simulation.run(10)
    simulation.reset()
    assert len(simulation.run(50)["A"].time) == 5


def test_a_first_value_is_taken_wherever_it_counts(cell):
    cell.stimulate("dend.Ca", 1e-3, "dend0")
    cell.set("dend.Ca", 2e-3)
    cell.adapt("cai", "Ca")
    cell.set("Ca", 3e-3)
    simulation = cell.simulation()
    assert simulation.get("dend.Ca")[[0, -1]] == pytest.approx([1e-3, 2e-3])
    assert simulation.get("Ca") == pytest.approx(3e-3)


@pytest.mark.parametrize("pieces", [1, 2])
def test_a_numbered_compartment_is_not_taken_for_a_name_of_the_shape(pieces):
    cell = multiscale.Neuron(chain(["soma", "dend", "dend0", "tip"], {"dend1": [3]}, {"dend": pieces}))
    assert cell.locations("v", "dend0").path == pytest.approx([15])
    assert cell.locations("v", "dend1").path == pytest.approx([25])
    assert len(set(cell.locations("v").names)) == 3 + pieces


def test_a_soma_that_is_not_the_root_is_warned_of():
    with pytest.warns(ModelWarning, match="`p` and `L` are measured from the root"):
        multiscale.Neuron(chain(["axon", "soma", "dend"]))
