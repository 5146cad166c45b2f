import functools
import json
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest
from mixed_network import CENTRE, TIRING, Recipe, built, mixed, properties, recording, results, run, tree

import ranvier as A
from ranvier import units as U
from ranvier.runtime.network import checkpoint_file

TESTS = Path(__file__).parents[2]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "état 1.rvk"


@functools.cache
def unbroken(since):
    return results(run(recording(mixed()), 60), since)


def resumed(path, recipe=None, **options):
    sim = recording(recipe or mixed(), **options)
    sim.load_checkpoint(path)
    return sim


@pytest.mark.parametrize(("time", "saving", "loading"), [(0, None, 2), (20, None, 2), (31.325, 2, None), (25, 3, 3)])
def test_resuming_is_bit_identical_in_any_grouping(path, time, saving, loading):
    sim = recording(mixed(), size=saving)
    (run(sim, time) if time else sim).save_checkpoint(path)
    other = resumed(path, size=loading, context=A.context(threads=2))
    assert other.time == pytest.approx(time)
    assert results(run(other, 60)) == unbroken(time)
    assert results(run(sim, 60)) == unbroken(0)


def test_resuming_inside_a_step_and_on_arbors_grid(path):
    sim = run(recording(mixed(cnexp="pade")), 20.013)
    sim.save_checkpoint(path)
    sim.clear_samplers()
    assert results(run(resumed(path, mixed(cnexp="pade")), 40)) == results(run(sim, 40))


def test_going_back_in_one_simulation(path):
    sim = run(recording(mixed()), 20)
    sim.save_checkpoint(path)
    text = sim.serialize()
    run(sim, 47).set(0, "hh.gnabar", 0.0)
    sim.set_weights(2, 0.5)
    sim.load_checkpoint(path)
    assert results(run(sim, 60)) == unbroken(20)
    sim.deserialize(text)
    assert json.loads(text) and len(sim.spikes()) == len(unbroken(20)["spikes"])
    sim.reset()
    assert results(run(sim, 60)) == unbroken(0)


def test_values_that_were_set_are_saved_and_outlast_a_reset(path):
    sim = recording(mixed())
    sim.set(0, "v", -70)
    sim.set(3, "cai", 1e-3)
    sim.set(4, "hh.n", 0.1)
    run(sim, 10).set(None, "pas/e=-65.e", -60)
    sim.set(1, "hh.gkbar", 0.03)
    sim.set_weights(5, np.linspace(0, 0.01, 10))
    run(sim, 20).save_checkpoint(path)
    sim.clear_samplers()
    other = resumed(path, size=2)
    assert results(run(other, 40)) == results(run(sim, 40))
    sim.reset()
    other.reset()
    assert results(run(other, 20)) == results(run(sim, 20))


def test_events_on_connections_that_an_update_removed(path):
    sim = run(recording(mixed(delay=4)), 20)
    sim.update(mixed(shift=1))
    sim.save_checkpoint(path)
    sim.clear_samplers()
    assert results(run(resumed(path, mixed(shift=1), size=2), 40)) == results(run(sim, 40))


def test_the_numbers_do_not_depend_on_the_groups(path):
    found = []
    for size in (None, 2):
        run(recording(mixed(), size=size), 20).save_checkpoint(path)
        with path.open("rb") as stream:
            columns = checkpoint_file.read(stream, "it")[1]
        found.append({name: one.values.tolist() for name, one in columns.items() if not name.startswith("membrane/")})
    assert found[0] == found[1]
    assert found[0]["events/tiring/time"] and found[0]["mechanisms/NetStim/%draws.ranvar"]


@pytest.mark.parametrize("method", ["deterministic", "gillespie"])
def test_a_cells_chemistry_resumes(path, method):
    model = A.chemistry.Model("exchange")
    model.add_compartment("dendrite", volume=1e-18)
    model.add_pool("a", 1e-4)
    model.add_pool("b")
    model.add_reaction("a <-> b", kf=30, kb=10)
    neuron = A.multiscale.Neuron(A.multiscale.ball_and_stick(dend=(1, 20), compartments=2), reaction_dt=2)
    neuron.chemistry(model, method=method)
    probes = [A.multiscale.field_probe("b", "b")]
    recipe = Recipe([neuron] * 2, cell_kind=lambda gid: A.cell_kind.cable, probes=lambda gid: probes)
    first, second = A.simulation(recipe), A.simulation(recipe, A.context(threads=2))
    run(first, 21).save_checkpoint(path)
    second.load_checkpoint(path)
    handles = [sim.sample(1, "b", A.regular_schedule(5 * U.ms)) for sim in (first, second)]
    ours, theirs = (run(sim, 60).samples(handle)[0][0] for sim, handle in zip((first, second), handles, strict=True))
    assert ours.tolist() == theirs.tolist() and (ours[0, 1:] != ours[-1, 1:]).any()


def _with(change):
    recipe = mixed()
    change(recipe)
    return recipe


def _other_text():
    found = A.neuron_cable_properties()
    changed = built(TIRING.replace("0.99", "0.98"))
    for catalogue in (A.stochastic_catalogue(), A.neuron_catalogue(), A.bbp_catalogue(), changed):
        found.catalogue.extend(catalogue, "")
    return found


DIFFERENCES = {
    "cell 0 differs in the parameter `gnabar` of `hh`": lambda: mixed(gnabar=0.120001),
    "differs in the delays of the connections to": lambda: mixed(delay=1.31),
    "differs in the sources or schedules of the connections": lambda: mixed(shift=1),
    "the cnexp is pade here, and exact in the checkpoint": lambda: mixed(cnexp="pade"),
    "number of cells is 14 here, and 13": lambda: _with(lambda recipe: recipe.cells.append(recipe.cells[-1])),
    "cell 2 differs in the tree": lambda: _with(lambda recipe: recipe.cells.__setitem__(2, recipe.cells[4])),
    "cell 0 differs in the text of `tiring`": lambda: _with(lambda recipe: setattr(recipe, "props", _other_text())),
    "cell 12 differs in the schedule": lambda: _with(
        lambda recipe: recipe.cells.__setitem__(12, A.spike_source_cell("out", A.regular_schedule(1 * U.ms)))
    ),
}


@pytest.mark.parametrize("words", DIFFERENCES)
def test_another_model_is_refused_with_the_difference(path, words):
    run(recording(mixed()), 5).save_checkpoint(path)
    with pytest.raises(A.ModelError, match=f"is of another model: .*{words}"):
        resumed(path, DIFFERENCES[words]())


def test_another_seed_is_refused(path):
    recording(mixed()).save_checkpoint(path)
    with pytest.raises(A.ModelError, match="the seed is 4 here, and 3"):
        resumed(path, seed=4)


def test_damaged_and_foreign_files_are_refused_and_change_nothing(path):
    sim = run(recording(mixed()), 10)
    sim.save_checkpoint(path)
    whole = path.read_bytes()
    flipped = bytearray(whole)
    flipped[whole.index(b"0/membrane/v.values") + 40] ^= 1
    run(sim, 20)
    foreign = (TESTS / "stored" / "version1-catalogue.rvc").read_bytes()
    for data in (b"", b"text", whole[:-1], whole[: len(whole) // 2], whole[100:], flipped, foreign):
        path.write_bytes(data)
        with pytest.raises(A.ModelError, match=r"état 1\.rvk is not a checkpoint, or is damaged"):
            sim.load_checkpoint(path)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("manifest.json", json.dumps({"format": "ranvier-checkpoint", "version": 99}))
    with pytest.raises(A.ModelError, match=r"version 99(.|\n)*upgrade"):
        sim.load_checkpoint(path)
    with pytest.raises(A.ModelError, match="not one that Ranvier's `serialize` gave"):
        sim.deserialize('{"sim": {}}')
    assert results(run(sim, 60)) == unbroken(0)


KILLED = """
import os, signal, sys, zipfile
from mixed_network import mixed, recording, run
sim = run(recording(mixed()), 20)
sim.save_checkpoint(sys.argv[1])
write = zipfile.ZipFile.writestr
def write_or_die(archive, *given):
    write(archive, *given)
    archive.fp.flush()
    if len(archive.filelist) == 100:
        os.kill(os.getpid(), signal.SIGKILL)
zipfile.ZipFile.writestr = write_or_die
run(sim, 40).save_checkpoint(sys.argv[1])
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL")
def test_a_run_killed_while_it_writes_resumes_from_the_previous_checkpoint(path):
    assert subprocess.run([sys.executable, "-c", KILLED, path], cwd=TESTS, check=False).returncode == -9
    assert len(list(path.parent.iterdir())) == 2
    assert results(run(resumed(path), 60)) == unbroken(20)


def stored_model():
    """The model of tests/stored/version1-checkpoint.rvk, saved at 5 ms, after `pas.g` had been doubled at the start."""
    decor = A.decor().paint("(all)", A.density("pas/e=-70", g=1e-4))
    decor.place(CENTRE, A.synapse("expsyn_curr", tau=4), "in")
    decor.place(CENTRE, A.threshold_detector(0 * U.mV), "out")
    cells = [A.cable_cell(tree(), decor), A.spike_source_cell("out", A.explicit_schedule([4 * U.ms]))]
    cells += [A.lif_cell("out", "in"), A.artificial_cell("NetStim", "out", start=1, interval=3, number=4)]
    connections = {2: [A.connection((1, "out"), "in", 1000, 2.5 * U.ms)]}
    return Recipe(cells, properties(), connections_on=connections)


def test_the_stored_checkpoint_of_version_1_opens():
    sim = A.simulation(stored_model())
    sim.load_checkpoint(TESTS / "stored" / "version1-checkpoint.rvk")
    sim.record(A.spike_recording.local)
    assert sim.time == 5
    run(sim, 20)
    assert sim.spikes().tolist() == [((2, 0), 6.5), ((3, 0), 7.0), ((3, 0), 10.0)]
    # Implicit Euler, 800 steps of 0.025 ms with a time constant of 5 ms, from -65 mV.
    assert sim.get(0, "v") == pytest.approx([-70 + 5 / (1 + 0.025 / 5) ** 800], abs=1e-9)
