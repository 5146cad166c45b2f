import subprocess
import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).parent.parent


def test_every_package_is_listed_for_the_wheel():
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]
    found = {
        ".".join([package, *marker.parent.relative_to(ROOT / folder).parts])
        for package, folder in settings["package-dir"].items()
        for marker in (ROOT / folder).rglob("__init__.py")
    }
    assert found == set(settings["packages"])


def test_the_simulator_loads_no_compiler_no_extra_and_no_peer():
    code = "import sys, ranvier; ranvier.simulation, ranvier.Model; print(*sys.modules)"
    loaded = set(
        subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    )
    assert not loaded & {
        "lark",
        "llvmlite",
        "matplotlib",
        "scipy",
        "pandas",
        "h5py",
        "libsbml",
        "mpi4py",
        "arbor",
        "neuron",
    }
