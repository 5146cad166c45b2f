"""A feature whose library is missing says what to install."""

import re
import sys
import tomllib
from pathlib import Path

import pytest

import ranvier as A
from ranvier import chemistry, multiscale, plots

ROOT = Path(__file__).parent.parent
EXTRAS = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["optional-dependencies"]


def reactions():
    model = chemistry.Model()
    model.add_compartment("bath", 1e-18)
    model.add_pool("A", 1)
    model.add_pool("B")
    model.add_reaction("A <-> B", 1, 2)
    return model


def result():
    model = A.Model()
    model.add_compartment("cell", area=100).add("pas")
    return model.run(1)


def recording():
    rod = multiscale.Cylinder(reactions(), length=2, diameter=1, voxel=1)
    rod.record("A")
    return rod.run(20)


@pytest.mark.parametrize(
    ("package", "extra", "action"),
    [
        ("matplotlib", "plot", lambda: plots.trace(result())),
        ("matplotlib", "plot", lambda: reactions().run(1).plot()),
        ("matplotlib", "plot", lambda: recording().plot()),
        ("pandas", "analysis", lambda: result().to_pandas()),
        ("pandas", "analysis", lambda: reactions().run(1).to_pandas()),
        ("scipy", "analysis", lambda: reactions().steady_states()),
        ("libsbml", "sbml", lambda: reactions().to_sbml()),
        ("libsbml", "sbml", lambda: chemistry.load(ROOT / "tests/stored/level3-reactions.xml")),
        ("h5py", "hdf5", lambda: recording().save("run.h5")),
        ("plotly", "explore", lambda: A.explore(reactions(), block=False, open_browser=False)),
        ("mpi4py", "mpi", A.mpi_comm),
    ],
)
def test_a_missing_extra_says_what_to_install(monkeypatch, tmp_path, package, extra, action):
    monkeypatch.chdir(tmp_path)
    for name in [package, *(name for name in sys.modules if name.startswith(f"{package}."))]:
        monkeypatch.setitem(sys.modules, name, None)
    with pytest.raises(A.ModelError, match=rf'(?s)needs the package `{package}.*pip install "\.\[{extra}\]"'):
        action()


def test_every_extra_that_a_message_names_exists():
    sources = (file for layer in ("api", "runtime", "workbench") for file in (ROOT / layer).rglob("*.py"))
    named = {
        name for file in sources for name in re.findall(r'\boptional\(f?"[^"]+", "(\w+)"', file.read_text("utf-8"))
    }
    assert {"explore", "plot", "sbml"} <= named <= set(EXTRAS)
