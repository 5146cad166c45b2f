"""Bad input is refused with its cause and its place."""

import re

import pytest

from ranvier import ModelError, chemistry, multiscale


@pytest.fixture
def cell(pathways):
    cell = multiscale.Neuron(multiscale.ball_and_stick(dend=(2, 40), compartments=4))
    cell.channel("Na", "soma")
    cell.spines("dend", 10, regular=True, kind="excitatory")
    cell.chemistry(pathways.receptor_phosphorylation(), "dend")
    return cell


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
