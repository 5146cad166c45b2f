import functools
import importlib.util
import os
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from mixed_network import CABLES, COUNT, mixed, recording, results, run

HERE = Path(__file__).parent
MPIEXEC = shutil.which("mpiexec", path=os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]]))
FAILURES = {
    "bad_description": "ZeroDivisionError: division by zero",
    "bad_kind": "ZeroDivisionError: division by zero",
    "bad_connections": "ZeroDivisionError: division by zero",
    "unwritable": "FileNotFoundError",
    "not_finite": "at t = 5 ms, `hh` on cell 7",
    "different_ends": "rank 0 is to run from 0 to 5 ms",
}
SCENES = ["whole", "dealt_and_local", "on_arbors_grid", "one_cell", "checkpoints", "changed", "interrupted"]

pytestmark = pytest.mark.skipif(not (MPIEXEC and importlib.util.find_spec("mpi4py")), reason="needs mpi4py and mpiexec")


def launch(ranks, folder, *scenes):
    command = [MPIEXEC, "-n", str(ranks), sys.executable, HERE / "on_ranks.py", folder, *scenes]
    variables = os.environ | {"PYTHONPATH": str(HERE.parents[1]), "MPIEXEC_TIMEOUT": "240"}
    return subprocess.run(command, env=variables, capture_output=True, text=True, check=False)


@functools.cache
def alone(since=0):
    return results(run(recording(mixed()), 60), since)


@pytest.fixture(scope="module", params=[2, 3])
def ranks(request, tmp_path_factory):
    """For each scene, what came of it on each rank."""
    folder = tmp_path_factory.mktemp("ranks")
    run(recording(mixed()), 20).save_checkpoint(folder / "of one.rvk")
    done = launch(request.param, folder, *FAILURES, *SCENES)
    assert done.returncode == 0, done.stderr
    outcomes = [pickle.loads((folder / f"{rank}.pickle").read_bytes()) for rank in range(request.param)]
    return {scene: [one[scene] for one in outcomes] for scene in outcomes[0]} | {"folder": folder}


def joined(parts):
    assert all(part["spikes"] == parts[0]["spikes"] for part in parts)
    return {key: value for part in parts for key, value in part.items()}


def test_results_are_those_of_one_rank_and_each_builds_only_its_own_cells(ranks):
    assert joined([found for found, _ in ranks["whole"]]) == alone()
    assert sorted(gid for _, built in ranks["whole"] for gid in built) == list(range(COUNT))


def test_local_recording_has_each_spike_on_one_rank(ranks):
    parts = ranks["dealt_and_local"]
    spikes = sorted((spike for part in parts for spike in part["spikes"]), key=lambda spike: spike[::-1])
    assert all(part["spikes"] for part in parts)
    assert joined([part | {"spikes": spikes} for part in parts]) == alone()


def test_a_rank_without_cable_cells_follows_their_grid(ranks):
    assert joined(ranks["on_arbors_grid"]) == results(run(recording(mixed(cnexp="pade")), 20))


def test_ranks_without_cells(ranks):
    assert all(times == [20, 30] for times in ranks["one_cell"])


def test_a_checkpoint_fits_any_number_of_ranks(ranks):
    assert joined(ranks["checkpoints"]) == alone(20)
    sim = recording(mixed())
    sim.load_checkpoint(ranks["folder"] / "of ranks.rvk")
    assert results(run(sim, 60)) == alone(20)


def test_values_and_connections_change_as_on_one_rank(ranks):
    sim = run(recording(mixed()), 10)
    sim.set(None, "pas/e=-65.e", -60)
    sim.set(7, "hh.gkbar", 0.02)
    sim.set_weights(CABLES, 10)
    run(sim, 20).update(mixed(shift=1, delay=2))
    assert joined(ranks["changed"]) == results(run(sim, 40))


@pytest.mark.parametrize("scene", FAILURES)
def test_a_failure_on_one_rank_is_raised_on_all(ranks, scene):
    assert all(FAILURES[scene] in words for words in ranks[scene]), ranks[scene]


def test_ctrl_c_on_one_rank_stops_all_at_one_time_and_they_can_go_on(ranks):
    times, parts = zip(*ranks["interrupted"], strict=True)
    assert len(set(times)) == 1 and 10 < times[0] < 12
    assert joined(parts) == alone()


def test_an_exception_in_the_users_code_ends_all_ranks(tmp_path):
    done = launch(2, tmp_path, "dies")
    assert done.returncode != 0 and "ValueError: in the user's own code" in done.stderr
    assert "TIMED OUT" not in done.stdout + done.stderr
