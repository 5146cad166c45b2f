"""A multiscale neuron as a part of a workbench model."""

import json

import numpy as np
import pytest

import ranvier
from ranvier import multiscale


@pytest.fixture
def decaying(one_pool):
    chemistry = one_pool(1)
    chemistry.add_parameter("source")
    chemistry.add_reaction("A ->", 10, name="decay")
    chemistry.add_flux("-> A", "source")
    cell = multiscale.Neuron(multiscale.soma(4), reaction_dt=1 * ranvier.units.ms)
    cell.chemistry(chemistry)
    cell.record("A")
    cell.record("v")
    model = ranvier.Model()
    model.add_neuron("cell", cell)
    return model


def test_constants_are_set_before_and_between_runs_and_outlast_a_reset(decaying):
    decaying["cell.decay.kf"], decaying.cell.leak.e = [20, 30], -50
    result = decaying.run(101)
    assert result["cell.A"][4001] == pytest.approx(np.exp([-2, -3]), rel=1e-4)
    assert result["cell.v"][-1] == pytest.approx(-50, abs=1e-3)
    decaying.set("*.kf", 0)
    decaying.cell.source = 10
    assert decaying.run(100.5)["cell.A"][-1] == pytest.approx(np.exp([-2.02, -3.03]) + 1, rel=1e-4)
    decaying.reset()
    assert decaying.run(100.5)["cell.A"][-1] == pytest.approx(2, rel=1e-4)


def test_a_rate_constant_can_be_swept(decaying):
    sweep = decaying.sweep({"cell.decay.kf": [10, 20]}, 100.5, measure=lambda result: result["cell.A"][-1, 0])
    assert sweep.values == pytest.approx(np.exp([-1, -2]), rel=1e-4)


def test_a_saved_model_goes_on_as_the_neuron_does_alone(spiny, tmp_path):
    cell = spiny(reaction_dt=5, diffusion_dt=2)
    cell.record("Ca_CaM.count", every=0.025)
    cell.record("v", "soma", every=0.025)
    alone, model = cell.run(80, seed=3), ranvier.Model(seed=3)
    model.add_neuron("cell", cell)
    first = model.run(43)
    model.save(tmp_path / "model.json")
    loaded = ranvier.load_model(tmp_path / "model.json")
    assert loaded.checksum() == model.checksum()
    second = loaded.run(37)
    assert np.array_equal(second["cell.Ca_CaM_count"][:1480], alone["Ca_CaM.count"].values[1720:])
    assert np.array_equal(second["cell.v"][:1480], alone["v"].values[1720:, 0])
    assert [*first.spikes["cell"], *second.spikes["cell"]] == pytest.approx(alone.spikes["spike/soma"])
    assert "cell.Glu.modulation" not in model.find("*")


def test_a_saved_neuron_can_call_nothing_but_what_describes_one(decaying, tmp_path):
    decaying.save(path := tmp_path / "model.json")
    path.write_text(json.dumps(json.loads(path.read_text())).replace('"record"', '"run"'))
    with pytest.raises(ranvier.ModelError, match="damaged at its call of `run`"):
        ranvier.load_model(path)


def test_a_neuron_that_version_1_saved_in_the_middle_of_a_run_goes_on(request):
    """It is the model of `decaying`, at 50 ms."""
    model = ranvier.load_model(request.path.with_name("version1-neuron.json"))
    assert model.run(50.5)["cell.A"][-1] == pytest.approx(np.exp(-1), rel=1e-4)
