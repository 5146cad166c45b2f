"""Runs in parts, snapshots, checkpoints, recipes and files."""

import csv
import tracemalloc

import numpy as np
import pytest

import ranvier
from ranvier import chemistry, multiscale
from ranvier import units as U
from ranvier.workbench.multiscale import pacing

FIELDS = ("v", "Ca_CaM.count", "dend.Ca", "spine.psd_area", "Glu.g")


def recorded(cell):
    for field in FIELDS:
        cell.record(field, every=1)
    return cell


def assert_same(first, second, start=0):
    for name in first:
        assert np.array_equal(first[name].values[start:], second[name].values), name


def test_a_snapshot_and_a_checkpoint_hold_everything_between_ticks(spiny, tmp_path):
    cell = recorded(spiny(reaction_dt=5, diffusion_dt=2))
    whole, simulation = cell.run(100, seed=4), cell.simulation(seed=4)
    assert len(whole.spikes["spike/soma"])
    assert np.ptp(whole["spine.psd_area"].values) > 0.05
    simulation.run(43)
    snapshot = simulation.snapshot()
    simulation.save_checkpoint(tmp_path / "state")
    assert_same(whole, simulation.run(57), 43)
    simulation.restore(snapshot)
    assert_same(whole, simulation.run(57), 43)
    fresh = recorded(spiny(reaction_dt=5, diffusion_dt=2)).simulation(seed=4)
    fresh.load_checkpoint(tmp_path / "state")
    assert fresh.time == pytest.approx(43)
    assert_same(whole, fresh.run(57), 43)
    fresh.set("Na.gbar", 0)
    fresh.set("CaM", 0)
    fresh.reset()
    assert_same(whole, fresh.run(100))
    with pytest.raises(ranvier.ModelError, match="what was saved"):
        spiny(spacing=5).simulation().load_checkpoint(tmp_path / "state")


def test_a_simulation_is_not_touched_by_later_changes_to_its_description(one_pool):
    cell = multiscale.Neuron(multiscale.soma(2))
    cell.chemistry(one_pool(1))
    simulation = cell.simulation()
    cell.set("A", 2)
    cell.record("v")
    simulation.reset()
    assert (simulation.get("A"), list(simulation.run(10))) == (pytest.approx(1), [])
    assert cell.simulation().get("A") == pytest.approx(2)


class Ring(ranvier.recipe):
    def __init__(self, cells):
        super().__init__()
        self.cells = cells

    def num_cells(self):
        return len(self.cells)

    def cell_kind(self, gid):
        return ranvier.cell_kind.cable

    def cell_description(self, gid):
        return self.cells[gid]

    def connections_on(self, gid):
        target = ranvier.cell_local_label("NMDA", ranvier.selection_policy.round_robin)
        return [ranvier.connection(((gid - 1) % len(self.cells), "spike"), target, 3, 2 * U.ms)]

    def probes(self, gid):
        return [multiscale.field_probe(field, field) for field in (*FIELDS, "NMDA.g")]


def run_ring(cells, groups, threads=1):
    recipe, context = Ring(cells), ranvier.context(threads=threads)
    described = [ranvier.group_description(ranvier.cell_kind.cable, gids, ranvier.backend.multicore) for gids in groups]
    simulation = ranvier.simulation(recipe, context, ranvier.partition_by_group(recipe, context, described), seed=2)
    tags = [(gid, field) for gid in range(len(cells)) for field in (*FIELDS, "NMDA.g")]
    handles = {tag: simulation.sample(tag, ranvier.regular_schedule(1 * U.ms)) for tag in tags}
    simulation.run(60 * U.ms)
    return {tag: simulation.samples(handle)[0][0][:, 1:] for tag, handle in handles.items()}


def test_in_a_recipe_the_results_are_the_same_for_any_grouping(spiny):
    cell = spiny()
    cells = [cell, spiny(spacing=7, reaction_dt=3), cell]
    together, apart = run_ring(cells, [[0, 1, 2]]), run_ring(cells, [[2], [0], [1]], threads=2)
    for tag, values in together.items():
        assert np.array_equal(values, apart[tag]), tag
    assert not np.array_equal(together[0, "Ca_CaM.count"], together[2, "Ca_CaM.count"])
    assert together[1, "NMDA.g"][:, 0].max() > 0 == together[1, "NMDA.g"][:, 1:].max()


def test_a_recipes_checkpoint_holds_the_chemistry(spiny, tmp_path):
    recipe = Ring([spiny(), spiny(spacing=7, reaction_dt=3)])
    first, second = (ranvier.simulation(recipe, ranvier.context(threads=k), seed=2) for k in (1, 2))
    first.run(34 * U.ms)
    first.save_checkpoint(tmp_path / "state")
    second.load_checkpoint(tmp_path / "state")
    found = []
    for simulation in (first, second):
        handles = [simulation.sample((1, field), ranvier.regular_schedule(1 * U.ms)) for field in FIELDS]
        simulation.run(70 * U.ms)
        found.append(np.hstack([simulation.samples(handle)[0][0] for handle in handles]))
    assert len(found[0]) == 36
    assert np.array_equal(*found)


def described(kf=1, diffusion=1e-12, law="A", level=1, scale=1, current="t/100", rate=5, gbar=0.01, **options):
    model = chemistry.Model()
    model.add_compartment("dend", 1e-18)
    model.add_pool("A", 1, diffusion=diffusion)
    model.add_pool("B")
    model.add_reaction("A -> B", kf, name="loss")
    model.add_flux("B ->", f"B*{law}", name="decay")
    model.add_table("loss.kb", [0, 1], [0, level], name="ramp")
    cell = multiscale.Neuron(multiscale.soma(4), **options)
    cell.channel("KDR", gbar=gbar)
    cell.synapse("Glu")
    cell.detect()
    cell.chemistry(model)
    cell.adapt("B", "KDR.modulation", scale=scale)
    cell.stimulate("inject", current)
    cell.synaptic_input("Glu", rate)
    return cell


class Alone(Ring):
    def connections_on(self, gid):
        return []

    def probes(self, gid):
        return []


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"kf": 2}, "the chemistry's `loss.kf`"),
        ({"diffusion": 2e-12}, "the diffusion"),
        ({"law": "B"}, "the definition of `decay`"),
        ({"level": 2}, "the values of `ramp`"),
        ({"scale": 2}, "the scale of the adaptor from `B`"),
        ({"current": "t/200"}, "the formula of the stimulus of `inject`"),
        ({"rate": 6}, "the formula of the Poisson input to `Glu`"),
        ({"gbar": 0.02}, "the parameter `gbar` of `KDR`"),
        ({"reaction_dt": 5, "diffusion_dt": 10}, "`reaction_dt`"),
    ],
)
def test_a_checkpoint_of_another_model_is_refused(tmp_path, change, message):
    for build in (multiscale.Neuron.simulation, lambda cell: ranvier.simulation(Alone([cell]))):
        build(described()).save_checkpoint(tmp_path / "state")
        with pytest.raises(ranvier.ModelError, match=f"another model: cell 0 differs in {message}"):
            build(described(**change)).load_checkpoint(tmp_path / "state")


def test_a_snapshot_carries_what_was_set_to_a_simulation_with_other_records():
    first, cell = described().simulation(), described()
    first.set("loss.kf", 7)
    cell.record("A")
    (second := cell.simulation()).restore(first.snapshot())
    assert set(second.get("loss.kf")) == {7}
    with pytest.raises(ranvier.ModelError, match="another model"):
        described(kf=7).simulation().restore(first.snapshot())


def test_a_rate_that_follows_a_stimulus_cannot_be_set(one_pool):
    (model := one_pool(1)).add_reaction("A ->", 1, name="loss")
    (rod := multiscale.Cylinder(model, 2, 1)).stimulate("loss.kf", 2)
    with pytest.raises(ranvier.ModelError, match="would undo this"):
        rod.simulation().set("loss.kf", 0)


def test_csv_has_every_digit_and_names_that_stay_text(one_pool, tmp_path):
    cell = multiscale.Neuron(multiscale.soma(4))
    cell.chemistry(one_pool(1 / 3))
    cell.stimulate("inject", 0.001)
    cell.record("v", name="=v", every=5)
    cell.record("A")
    result = cell.run(30)
    cell.run(30, file=tmp_path / "streamed.csv")
    result.save(tmp_path / "saved.csv")
    assert (tmp_path / "streamed.csv").read_text() == (tmp_path / "saved.csv").read_text()
    header, *rows = csv.reader((tmp_path / "saved.csv").read_text().splitlines())
    assert header == ["time (ms)", "'=v at soma (mV)", "A at soma[0] (mM)", "A at soma[1] (mM)"]
    assert [float(row[1]) for row in rows] == result["=v"].values[:, 0].tolist()
    assert [row[0] for row in rows if row[2]] == ["0", "10", "20"]


def test_hdf5_is_laid_out_as_nsdf(spiny, tmp_path):
    h5py = pytest.importorskip("h5py")
    cell = spiny()
    cell.record("v")
    cell.record("Ca", name="head/Ca", every=20)
    result, simulation = cell.run(100), cell.simulation()
    simulation.run(10)
    assert not simulation.run(90, file=tmp_path / "run.h5")["v"].values.size
    with h5py.File(tmp_path / "run.h5") as file:
        assert (file.attrs["dialect"], file.attrs["ranvier_layout"]) == ("ONED", 1)
        calcium = file["data/uniform/head%2FCa/Ca"]
        assert dict(calcium.attrs).items() >= {"dt": 20, "tstart": 20, "tunit": "ms", "unit": "mM"}.items()
        assert np.array_equal(calcium, result["head/Ca"].values[1:].T)
        assert list(calcium.dims[0]["source"].asstr()) == [f"head{k}" for k in range(6)]
        assert np.array_equal(file["data/uniform/v/v"], result["v"].values[100:].T)
        ((source, train),) = file["map/event/detectors/spikes"]
        spikes = result.spikes[source.decode()]
        assert np.array_equal(file[train], spikes[spikes > 10])
        assert spikes.max() > 10


@pytest.mark.parametrize(("suffix", "short"), [("h5", 4000), ("csv", 800)])
def test_a_long_streamed_run_needs_no_more_memory_than_a_short_one(one_pool, tmp_path, monkeypatch, suffix, short):
    monkeypatch.setattr(pacing, "_RETURN_EVERY", 1e6)  # so that the machine's load does not choose the pieces
    pytest.importorskip("h5py")
    rod = multiscale.Cylinder(one_pool(), 100, 1, reaction_dt=1)
    rod.record("A.count")
    simulation, peaks = rod.simulation(), []
    for duration in (short, 4 * short):
        tracemalloc.start()
        simulation.run(duration, file=tmp_path / f"run.{suffix}")
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.5 * peaks[0]


def test_spikes_are_returned_when_the_samples_go_to_a_file(tmp_path):
    cell = multiscale.Neuron(multiscale.soma())
    cell.channel("hh")
    cell.stimulate("inject", 0.2)
    cell.record("v", every=0.025)
    cell.detect()
    result = cell.run(30, file=tmp_path / "v.csv")
    time, v = np.loadtxt(tmp_path / "v.csv", delimiter=",", skiprows=1).T
    crossings = time[1:][(v[:-1] < 0) & (v[1:] >= 0)]
    assert len(crossings) > 1
    assert result.spikes["spike/soma"] == pytest.approx(crossings, abs=0.025)
    assert not len(result["v"].time)
