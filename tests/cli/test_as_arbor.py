import os
import shutil
import subprocess
import sys

import pytest

import ranvier as A


def as_arbor(folder, text, *arguments, launcher=()):
    (folder / "script.py").write_text(text)
    command = [*launcher, sys.executable, "-m", "ranvier", "as-arbor", "script.py", *arguments]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


def test_a_script_and_its_children_get_ranvier(tmp_path):
    (tmp_path / "beside.py").write_text("import arbor.units\nfrom arbor.env import thread_concurrency")
    (tmp_path / "leak.mod").write_text("NEURON { SUFFIX leak NONSPECIFIC_CURRENT i }\nBREAKPOINT { i = v }")
    script = """
import subprocess, sys
import arbor, beside
from arbor import units
subprocess.run([sys.executable, "-c", "import arbor; print(arbor.__name__)"])
subprocess.run(["arbor-build-catalogue", "mine", ".", "--quiet"])
built = arbor.load_catalogue("mine-catalogue.so")
print(__name__, sys.argv, units is arbor.units, arbor.__config__["gpu"], list(built))
sys.exit(3)
"""
    done = as_arbor(tmp_path, script, "-m", "--help")
    assert (done.returncode, done.stderr) == (3, "")
    assert done.stdout == "ranvier\n__main__ ['script.py', '-m', '--help'] True None ['leak']\n"


def test_an_error_is_traced_from_the_script(tmp_path):
    done = as_arbor(tmp_path, "open('missing')")
    assert done.returncode == 1
    assert done.stderr.splitlines()[1] == '  File "script.py", line 1, in <module>'


def test_every_name_of_arbor_is_here():
    arbor = pytest.importorskip("arbor")
    for theirs, ours in ((arbor, A), (arbor.env, A.env), (arbor.recipe, A.recipe)):
        assert [name for name in dir(theirs) if not name.startswith("_") and not hasattr(ours, name)] == []


def test_the_environment_chooses_the_threads(monkeypatch):
    monkeypatch.setenv("ARBENV_NUM_THREADS", "3")
    assert A.context(A.env.default_allocation()).threads == 3
    monkeypatch.setenv("ARBENV_NUM_THREADS", "0")
    with pytest.raises(A.ModelError, match="ARBENV_NUM_THREADS"):
        A.env.get_env_num_threads()


def test_under_mpiexec_each_rank_gives_its_own_connections(tmp_path):
    launcher = shutil.which("mpiexec", path=os.pathsep.join([os.path.dirname(sys.executable), *os.get_exec_path()]))
    if launcher is None:
        pytest.skip("there is no mpiexec")
    pytest.importorskip("mpi4py")
    script = """
import arbor as A
from arbor import units as U

class Chain(A.recipe):
    def num_cells(self): return 6
    def cell_kind(self, gid): return A.cell_kind.lif
    def cell_description(self, gid): return A.lif_cell("out", "in")
    def cell_isometry(self, gid): return A.isometry.translate(gid, 0, 0)
    def event_generators(self, gid): return [A.event_generator("in", 400, A.explicit_schedule([1 * U.ms]))] * (gid == 0)
    def network_description(self): return A.network_description("(chain 0 5 1)", "(scalar 400)", "(distance)", {})
    def connection_arrays_on(self, gids):
        assert len(gids) == 3
        own = gids[(gids > 1) & (gids < 5)]
        return [A.connection_arrays((own - 1, "out"), (own, "in"), 400, 2 * U.ms)]

A.mpi_init()
context = A.context(mpi=A.mpi_comm())
simulation = A.simulation(Chain(), context)
simulation.record(A.spike_recording.all)
simulation.run(20 * U.ms)
described = A.generate_network_connections(Chain(), context)
if context.rank == 0:
    print(simulation.spikes()["time"].tolist(), [(one.source.gid, one.target.gid) for one in described])
"""
    done = as_arbor(tmp_path, script, launcher=[launcher, "-n", "2"])
    assert (done.stdout, done.stderr) == ("[1.0, 6.0, 10.0, 12.0, 14.0, 16.0] [(5, 1)]\n", "")
