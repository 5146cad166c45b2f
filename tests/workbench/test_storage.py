import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from small_models import ball_and_stick, circuit, same, squid

import ranvier
from ranvier.dslc.diagnostics import ModelError

STORED = Path(__file__).parents[1] / "stored" / "version1-model.json"


def test_a_saved_model_goes_on_bit_for_bit_and_keeps_its_snapshots(tmp_path):
    model = circuit(seed=3, temperature=8)
    cell = model.add_cell("pyramid", ball_and_stick(), policy=130)
    cell.add("pas/e=-60", g=[0.001, 0.002, 0.003, 0.004])
    cell.soma.current_clamp([0, 1, 0], times=10)
    model.connect("cell", cell, "electrical")
    model.snapshot("start")
    model.run(10)
    model.snapshot("early")
    model.set("*.gkbar", 0.03)
    model.run(15.01, record="*.current")
    model.save(path := tmp_path / "model.json")
    loaded = ranvier.load_model(path)
    assert (loaded.snapshots, repr(loaded)) == (["start", "early"], repr(model))
    for snapshot in (None, "start", "early"):
        for one in (model, loaded) if snapshot else ():
            one.reset(snapshot)
        assert loaded.checksum() == model.checksum()
        assert same(model.run(30), loaded.run(30))


def test_a_model_can_be_sent_to_another_process():
    model = circuit()
    model.run(10)
    assert same(pickle.loads(pickle.dumps(model)).run(20), model.run(20))


def test_a_saved_model_holds_the_text_of_its_own_mechanisms(tmp_path):
    (tmp_path / "units.inc").write_text("PARAMETER { g = 0.002 (S/cm2) }")
    (path := tmp_path / "own.mod").write_text(
        'NEURON { SUFFIX own NONSPECIFIC_CURRENT i RANGE g }\nINCLUDE "units.inc"\nBREAKPOINT { i = g*(v + 20) }'
    )
    model = ranvier.Model()
    model.add_compartment("cell", area=1e4, current=1).add(path)
    model.save(tmp_path / "model.json")
    path.unlink()
    loaded = ranvier.load_model(tmp_path / "model.json")
    loaded.run(20)
    assert loaded.cell.v == pytest.approx(-15)
    assert loaded.checksum() == (model.run(20), model.checksum())[1]


def test_the_first_version_of_the_format_still_opens():
    """It was saved at 2 ms of charging through 0.1 µS, with a spike of 1 ms due at 4 ms on a synapse in `other`."""
    model = ranvier.load_model(STORED)
    result = model.run(4, record=["cell.v", "other.input.g"])
    assert result["cell.v"] == pytest.approx(-60 - 10 * np.exp(-result.time))
    assert result["other.input.g"] == pytest.approx(0.5 * np.exp(-(result.time - 4) / 2) * (result.time > 3.99))
    model.reset("start")
    assert (model.time, model.cell.v, model.cell.current) == (0, -70, 0)


def every_part(folder):
    """The model of version1-parts.json, which has every kind of part and every key of the format, at 2 ms."""
    (folder / "rate.inc").write_text("PARAMETER { rate = 1 }")
    (folder / "drift.mod").write_text(
        'NEURON { SUFFIX drift CONTROL g POINTER p GLOBAL rate }\nINCLUDE "rate.inc"\nASSIGNED { g p }\n'
        "FUNCTION_TABLE f(x)\nBEFORE STEP { g = rate*f(p) }"
    )
    model = ranvier.Model(temperature=10, dt=0.01, integrator="crank_nicolson", seed=4, valences={"cl": -1})
    first, second = (model.add_compartment(name, length=20, diameter=2) for name in ("first", "second"))
    (held := model.add_compartment("held", area=100)).voltage_clamp([(3, -50), (9, -20)], resistance=1)
    first.add("pas/e=-60").add(folder / "drift.mod", controls="g", rate=2).bind("p", "held.v")
    first.pas.drift.table("f", [0, 0.001], [-100, 0])
    first.current_clamp([0, 0.01, 0], times=2)
    second.current_clamp("a*sin(t)", a=0.01)
    second.add("nernst/cl")
    second.cli, second.clo = 5, 100
    model.connect(first, second, "axial")
    model.connect(second, held, "axial", conductance=1e-4)
    cell = model.add_cell("cell", ball_and_stick(), labels={"far": "(cable 0 0.5 1)"}, policy=130)
    cell.add("pas", region="far", g=[0.001, 0.002])
    cell.soma.current_clamp(0.01, start=1)
    model.connect(first, cell.add_site("tip", "(terminal)"), "electrical", gmax=1e-4)
    model.connect(model.add_spike_train("input", [1, 4]), cell, "expsyn", weight=0.001, delay=2)
    model.snapshot("start")
    model.run(2)
    return model


def test_every_kind_of_part_in_the_first_version_means_what_it_did(tmp_path):
    loaded, built = ranvier.load_model(STORED.with_name("version1-parts.json")), every_part(tmp_path)
    assert loaded.second.ecl == pytest.approx(8.314463 * 283.15 / 96.48533 * np.log(5 / 100))
    for _ in ("from the saved state", "from the snapshot"):
        expected = built.run(5, record=["*.v", "*.current"])
        for name, trace in loaded.run(5, record=list(expected)).items():
            assert trace == pytest.approx(expected[name], rel=1e-6, abs=1e-9), name
        assert loaded.first.pas.g == pytest.approx(2 * 0.001 * 0.8, rel=1e-3)
        loaded.reset("start")
        built.reset("start")


def test_the_checksum_follows_equations_parameters_and_state_and_nothing_else():
    changes = [
        lambda model: None,
        lambda model: model.set("cell.hh.gl", np.nextafter(0.0003, 1)),
        lambda model: model.set("cell.hh.m", 0.1),
        lambda model: model.run(1),
        lambda model: model.cell.add("pas"),
        lambda model: model.cell.add("liu.Leak", name="pas", gbar=0.001, e=-70),
        lambda model: setattr(model, "integrator", "crank_nicolson"),
    ]
    models = [squid() for _ in changes]
    for model, change in zip(models, changes, strict=True):
        change(model)
    assert len({model.checksum() for model in models}) == len(changes)
    recorded = squid()
    recorded.cell.hh.gl = 0.0003
    recorded.snapshot("start")
    recorded.run(1, record="*.current")
    assert recorded.checksum() == models[3].checksum()


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda data: data.update(version=2), "version 2 of the format"),
        (lambda data: data.pop("format"), "is not a saved model"),
        (lambda data: data.pop("mechanisms"), "is damaged: it lacks 'mechanisms'"),
        (lambda data: data["model"]["children"][0].update(kind="os.system"), "unknown kind `os.system`"),
        (lambda data: data["model"]["children"][0]["values"].update(area=-1), "`cell.area` must be positive"),
        (lambda data: data["model"]["children"][0]["values"].update(area="1"), "is damaged"),
        (lambda data: data["model"]["children"].pop(), "`other.input` comes from `train`"),
        (lambda data: data["state"]["moment"].update(dt=0), "is damaged"),
        (lambda data: data["state"]["values"].update({"cell.v": [1, 2]}), "`cell.v` has 2 values"),
    ],
)
def test_a_damaged_file_is_refused_by_name(tmp_path, damage, words):
    damage(data := json.loads(STORED.read_text()))
    (path := tmp_path / "bad.json").write_text(json.dumps(data))
    with pytest.raises(ModelError, match=f"bad.json.*{words}"):
        ranvier.load_model(path)
