"""The stored files that no other test opens, and the page that lists them all."""

import math
import re
from pathlib import Path

import numpy as np
import pytest

import ranvier as A
from ranvier import chemistry, multiscale
from ranvier.catalogues import archive
from ranvier.runtime.network import checkpoint_file
from ranvier.workbench import storage
from ranvier.workbench.multiscale import writers

STORED = Path(__file__).parent / "stored"


def decay():
    """The model of level3-reactions.xml."""
    model = chemistry.Model("decay")
    model.add_compartment("bath", 1e-18)
    model.add_pool("A", 2)
    model.add_pool("B")
    model.add_reaction("A -> B", 0.5, name="loss")
    return model


def neuron():
    """The cell of the stored multiscale checkpoint, model and recording, all saved at 100 ms."""
    cell = multiscale.Neuron(multiscale.soma(10, 10))
    cell.passive("soma", rm=1e5, e=-70, v=-60)
    cell.chemistry(decay(), "soma", voxel=10)
    cell.record("v", every=50)
    return cell


def test_the_page_lists_every_stored_file_and_each_present_version_has_one():
    page = (STORED.parents[1] / "docs" / "stored-formats.md").read_text()
    files = {file.name for file in STORED.iterdir()} - {"public-names.txt"}
    assert set(re.findall(r"\(\.\./tests/stored/(.*?)\)", page)) == files
    assert files >= {
        f"version{archive.VERSION}-catalogue.rvc",
        f"version{storage.VERSION}-model.json",
        f"version{checkpoint_file.VERSION}-checkpoint.rvk",
        f"version{checkpoint_file.VERSION}-multiscale.rvk",
        f"version{writers.VERSION}-recording.h5",
    }


def test_the_stored_acc_cell_opens_whole():
    cell = A.load_component(STORED / "version0.10-cell.acc").component
    [(region, channel)], (clamp, detector) = cell._decor.paintings(), cell._decor.placements()
    assert (cell.num_branches, A.cv_data(cell).num_cv, cell._labels["soma"]) == (1, 4, "(tag 1)")
    assert (region, channel.mech.name, dict(channel.mech.values)) == ('(region "soma")', "hh", {"gnabar": 0.25})
    assert (clamp[1].envelope, detector[1].threshold, detector[2]) == ([(1, 0.3), (3, 0.3), (3, 0)], -10, "spike")
    assert [one.value for one in cell._decor.defaults()] == [-60]


def test_the_stored_sbml_model_decays_as_it_did():
    course = chemistry.load(STORED / "level3-reactions.xml").run(2, 3)
    assert course["A"] == pytest.approx(2 * np.exp([0, -0.5, -1]), rel=1e-6)
    assert course["A"] + course["B"] == pytest.approx(2)


def test_the_stored_multiscale_checkpoint_goes_on():
    simulation = neuron().simulation()
    simulation.load_checkpoint(STORED / "version1-multiscale.rvk")
    simulation.run(100)
    assert simulation.time == 200
    assert simulation.get("v") == pytest.approx([-70 + 10 * math.exp(-2)], abs=1e-3)
    assert simulation.get("A") == pytest.approx([2 * math.exp(-0.1)], rel=1e-4)


def test_the_stored_model_with_a_multiscale_neuron_goes_on():
    result = A.load_model(STORED / "version1-neuron-model.json").run(101)
    assert result.start == 100
    assert result["cell.v"][4000] == pytest.approx(-70 + 10 * math.exp(-2), abs=1e-3)


def test_a_recording_still_has_the_stored_layout(tmp_path):
    h5py = pytest.importorskip("h5py")
    neuron().run(100).save(tmp_path / "now.h5")

    def layout(path):
        with h5py.File(path) as file:
            found = {("", name) for name in file.attrs}
            file.visititems(lambda name, item: found.update((name, key) for key in ("", *item.attrs)))
            return found, file["data/uniform/v/v"][0].tolist()

    (then, voltages), (now, _) = layout(STORED / "version1-recording.h5"), layout(tmp_path / "now.h5")
    assert then <= now
    assert voltages == pytest.approx([-60, -70 + 10 * math.exp(-0.5)], abs=1e-3)
