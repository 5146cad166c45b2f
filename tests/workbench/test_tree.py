import math
import rlcompleter

import numpy as np
import pytest
from small_models import AREA, circuit, passive, same, squid

import ranvier
from ranvier import units as U
from ranvier.catalogues.definition import Definition
from ranvier.dslc.diagnostics import ModelError

SCALED = """
NEURON { SUFFIX scaled NONSPECIFIC_CURRENT i RANGE g GLOBAL e }
PARAMETER { g = 0.001 (S/cm2)  e = -70 (mV)  celsius }
ASSIGNED { v  i  speed }
STATE { x }
INITIAL { speed = g*1000*celsius  x = 0 }
BREAKPOINT { SOLVE grow METHOD cnexp  i = g*(v - e) }
DERIVATIVE grow { x' = speed }
"""


@pytest.fixture
def scaled(tmp_path):
    (path := tmp_path / "scaled.mod").write_text(SCALED)
    return path


def test_a_quantity_is_converted_and_a_bare_number_is_in_the_unit_that_describe_gives():
    model = ranvier.Model(temperature=284.15 * U.Kelvin)
    cell = model.add_compartment("cell", area=0.01 * U.mm2, cm=10 * U.nF / U.mm2, current=200 * U.pA)
    cell.add("liu.NaV", gbar=1000 * U.uS / U.mm2, e=0.03 * U.V)
    cell.add("liu.CalciumPool", ca_rest=0.05 * U.uM, f=2 * U.uM * U.cm2 / U.uA)
    found = [model.temperature, cell.area, cell.cm, cell.current, cell.NaV.gbar, cell.NaV.e, cell.CalciumPool.f]
    assert found == pytest.approx([11, 1e4, 1, 0.2, 0.1, 30, 2])
    assert model.describe("cell.NaV.gbar")[:3] == ("parameter", "S/cm2", 0)


def test_wildcards_get_and_set_in_the_order_of_find():
    model = squid()
    model.replicate("cell", 2)
    assert model.find("*.gk*") == ["cell.hh.gkbar", "cell_0.hh.gkbar", "cell_1.hh.gkbar"]
    model.set("*.gkbar", [10, 20, 30] * np.ones(3) * U.mS / U.cm2)
    model.set("cell_?.hh.el", -60)
    assert model.get("*.gkbar") == pytest.approx([0.01, 0.02, 0.03])
    assert model.get("*.el").tolist() == [-54.3, -60, -60]
    assert model["cell_1.hh.gkbar"] == model.cell_1["hh"].gkbar == model.get("cell_1.hh.gkbar")
    assert model.find("*.nothing") == model.find("nothing") == []
    assert model.find("cell.hh.i*", computed=True) == ["cell.hh.il", "cell.hh.ina", "cell.hh.ik"]


def test_the_vector_of_all_numbers_carries_a_state_to_another_model():
    first, second = squid(), squid(current=0)
    first.run(7)
    second.set("*", first.get("*"))
    assert np.array_equal(first.run(20)["cell.v"], second.run(20)["cell.v"])


def test_a_state_can_be_read_before_a_run_and_follows_the_starting_voltage():
    model = squid()
    for v in (-65, -50):
        model.cell.v = v
        alpha, beta = 0.07 * math.exp(-(v + 65) / 20), 1 / (1 + math.exp(-(v + 35) / 10))
        assert model.cell.hh.h == pytest.approx(alpha / (alpha + beta))


def test_a_state_that_is_set_before_the_first_run_is_the_start_and_later_only_the_present():
    model = squid()
    model.cell.hh.h = 0.25
    assert model.run(1, record="cell.hh.h")["cell.hh.h"][0] == 0.25
    model.cell.hh.h = 0.5
    assert model.run(1, record="cell.hh.h")["cell.hh.h"][0] == 0.5
    model.reset()
    assert (model.time, model.cell.hh.h) == (0, 0.25)


@pytest.mark.parametrize("started", [False, True])
def test_no_parameter_recompiles_and_each_acts_as_in_a_model_that_was_made_with_it(monkeypatch, started):
    model = circuit()
    model.cell.current_clamp([(1, 0.1), (500, -0.1)])
    model.other.voltage_clamp([(1, -50), (500, -60)], resistance=100)
    model.run(20)
    monkeypatch.setattr(Definition, "machine_code", None)
    for name in model.find():
        if model.describe(name).kind == "parameter":
            if not started:
                model.reset()
            model.set(name, model.get(name) + 1 if name == "seed" else model.get(name) * 1.01 + 1e-6)
            anew = model.copy()
            assert same(model.run(2), anew.run(2)), name


def test_area_and_capacitance_take_effect_at_once():
    model = passive(integrator="exponential_euler")
    model.run(1, record=["cell.v", "cell.pas.current"])
    model.cell.area, model.cell.cm, model.cell.current = 2 * AREA, 3, 1
    result = model.run(5, record=["cell.v", "cell.pas.current"])
    rise = 1 - np.exp(-(result.time - 1) / 3)
    assert result["cell.v"] == pytest.approx(-70 + 5 * rise, abs=1e-9)
    assert result["cell.pas.current"] == pytest.approx(rise, abs=1e-9)


def test_each_compartment_has_its_own_global_parameters(scaled):
    model = ranvier.Model()
    for name in "ab":
        model.add_compartment(name, area=AREA).add(scaled)
    for first, second in ((-70, -70), (-50, -70), (-50, -40), (-45, -45)):
        model.a.scaled.e, model.b.scaled.e = first, second
        model.run(30)
        assert model.get("?.v") == pytest.approx([first, second])


def test_what_initial_works_out_from_a_parameter_follows_a_later_change(scaled):
    model = ranvier.Model(temperature=2)
    mechanism = model.add_compartment("cell", area=AREA).add(scaled)
    model.run(1)
    mechanism.g = 0.005
    model.run(1)
    model.temperature = 20
    model.run(1)
    assert mechanism.x == pytest.approx(2 + 10 + 100)


def test_a_change_of_structure_keeps_the_state_of_all_that_stays():
    changed, left = circuit(), circuit()
    for model in (changed, left):
        model.run(10)
    changed.add_compartment("bystander", area=AREA).add("hh")
    changed.cell.add("pas").remove()
    assert changed.bystander.hh.m == squid().cell.hh.m
    after = changed.run(30, record=["cell.v", "other.v"])
    changed.bystander.remove()
    assert same(left.run(30, record=["cell.v", "other.v"]), after)
    assert same(left.run(30), changed.run(30))


def test_a_channel_that_is_added_later_starts_from_the_present_voltage():
    model = passive()
    model.cell.current = 2
    model.run(40)
    reference = squid()
    reference.cell.v = -50
    assert model.cell.add("hh").n == pytest.approx(reference.cell.hh.n)


def test_removing_a_compartment_takes_its_synapses_along():
    model = circuit()
    model.run(10)
    model.cell.remove()
    assert "other.fast" not in model
    assert list(model.run(10).spikes) == ["other", "input"]


def test_a_copy_goes_on_from_the_state_of_its_original_and_is_independent():
    model = squid()
    model.run(7)
    elsewhere = ranvier.Model()
    elsewhere.add_copy("guest", model.cell)
    model.add_copy("twin", "cell")
    model.replicate(model.cell, 5)[-1].current = 0
    result = model.run(30)
    for trace in (result["twin.v"], result["cell_3.v"], elsewhere.run(30)["guest.v"]):
        assert np.array_equal(trace, result["cell.v"])
    assert len(result.spikes["cell_4"]) == 0


def test_the_reversal_potential_follows_a_changing_concentration_unless_it_is_given():
    model = passive(temperature=20)
    model.cell.add("liu.CaS", gbar=0.01)
    model.cell.add("bbp.CaDynamics_E2")
    model.cell.cai = 0.1
    result = model.run(5, record=["cell.cai", "cell.eca"])
    assert result["cell.cai"][0] == 0.1 > result["cell.cai"][-1]
    assert result["cell.eca"] == pytest.approx(8.314463 * 293.15 / 2 / 96.48533 * np.log(2 / result["cell.cai"]))
    model.cell.eca = 100
    assert set(model.run(5, record="cell.eca")["cell.eca"]) == {100}


def test_a_pointer_and_a_function_table_are_filled_by_name(tmp_path):
    (path := tmp_path / "watch.mod").write_text(
        "NEURON { SUFFIX watch POINTER far } ASSIGNED { far seen } FUNCTION_TABLE f(x) BREAKPOINT { seen = f(far) }"
    )
    model = passive()
    watch = model.add_compartment("other", area=AREA).add(path)
    with pytest.raises(ModelError, match=r"FUNCTION_TABLE `f` of `other.watch` is empty"):
        model.run(1)
    watch.table("f", [0, 1], [-100, 0])
    with pytest.raises(ModelError, match=r'model.other.watch.bind\("far"'):
        model.run(1)
    watch.bind("far", "cell.v")
    assert model.copy().run(1, record="*.seen")["other.watch.seen"][-1] == pytest.approx(0.3)


def test_the_print_out_shows_the_tree_with_units_and_the_source_is_at_hand():
    model = squid()
    model.connect("cell", "cell", "expsyn", weight=0.5)
    text = repr(model)
    for part in ("└─ cell (compartment): area=10000 um2", "├─ hh (hh): gnabar=0.12 S/cm2", "(expsyn, from cell)"):
        assert part in text
    assert "SUFFIX hh" in model.cell.hh.source


def test_tab_completion_offers_children_and_numbers_even_in_an_unfinished_model():
    model = squid()
    model.cell.add("liu.Kd").add("control.IntegralController")
    complete = rlcompleter.Completer({"model": model}).attr_matches
    assert complete("model.cell.hh.gk") == ["model.cell.hh.gkbar"]
    assert {"model.cell.Kd.m", "model.cell.Kd.m_inf"} <= set(complete("model.cell.Kd.m"))
    assert "cell.hh.gl" in model._ipython_key_completions_()


def test_the_settings_as_python_repeat_what_was_found():
    model = squid()
    model.snapshot("start")
    model.cell.hh.gkbar, model.cell.v, model.dt = 0.1 / 3, -61, 0.01
    assert "cell.current" not in model.to_python("start")
    exec(model.to_python("start"), {"model": (other := squid())})
    assert other.checksum() == model.checksum()


@pytest.mark.parametrize(
    ("act", "words"),
    [
        (lambda m: setattr(m.cell.hh, "gkbr", 1), "`cell.hh` has no `gkbr`\n.*`gkbar`"),
        (lambda m: m.cel, "the model has no `cel`\n.*`cell`"),
        (lambda m: m.set("*.gkbr", 1), r"matches `\*.gkbr`\n.*`\*.gkbar`"),
        (lambda m: m.set("*.g*", [1, 2]), "stands for 3 numbers, and is given 2"),
        (lambda m: m.set("cell.hh", 1), "`cell.hh` is not a number"),
        (lambda m: m.set("cell.hh.g*", [1, 2, math.nan]), "`cell.hh.gl` must be finite"),
        (lambda m: m.set("cell.hh.gl", 1 * U.mV), "`cell.hh.gl` must be in S/cm.*but is in mV"),
        (lambda m: m.set("cell.area", 0), "`cell.area` must be positive"),
        (lambda m: m.set("cell.hh.ina", 0), "computed, and cannot be set"),
        (lambda m: m.get("cell.hh.m_alpha"), 'record="cell.hh.m_alpha"'),
        (lambda m: m.cell.add("NaV"), "`liu.NaV`"),
        (lambda m: m.cell.add("liu.Nav"), "did you mean `liu.NaV`"),
        (lambda m: m.cell.add("hh"), "already has something called `hh`"),
        (lambda m: m.cell.add("pas", gbar=1), "`cell.pas` has no `gbar`"),
        (lambda m: m.cell.add("prinz.Cholinergic"), "model.connect"),
        (lambda m: m.add_compartment("run", area=1), "already has something called `run`"),
        (lambda m: m.add_compartment("a.b", area=1), "cannot be a name"),
        (lambda m: m.add_compartment("b", length=1), "either an area, or a length and a diameter"),
        (lambda m: m.slice("cell", 3), "not a cylinder"),
        (lambda m: m.reset("start"), "no snapshot `start`"),
        (lambda m: setattr(m, "integrator", "runge-kutta"), "did you mean `runge_kutta`"),
        (lambda m: m.run(-1), "cannot be negative"),
        (lambda m: m.run(1, sample_every=0.03), "multiple of dt"),
        (lambda m: m.run(1, record="cell.area"), "`cell.area` stays as it is"),
        (lambda m: m.run(0)["cell.hh.m"], "`cell.hh.m` was not recorded"),
        (lambda m: ranvier.Model().run(1), "the model is empty"),
    ],
)
def test_bad_input_is_named_and_changes_nothing(act, words):
    model = squid()
    with pytest.raises(ModelError, match=words):
        act(model)
    assert model.get("*").tolist() == squid().get("*").tolist()
