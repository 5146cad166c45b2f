import subprocess
import sys

import pytest

import ranvier as A


def as_arbor(folder, text, *arguments):
    (folder / "script.py").write_text(text)
    command = [sys.executable, "-m", "ranvier", "as-arbor", "script.py", *arguments]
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
print(__name__, sys.argv, units is arbor.units, arbor.__config__["gpu"], list(arbor.load_catalogue("mine-catalogue.so")))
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
