"""`build-catalogue` and `inspect`, each run as a process."""

import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

from ranvier.catalogues.archive import load_catalogue

CHANNEL = """: A channel, 3 µm wide
NEURON { SUFFIX NAME  USEION k READ ek WRITE ik  RANGE g  GLOBAL tau }
PARAMETER { g = 0.002 (S/cm2) <0, 1>  tau = 5 (ms) }
STATE { n }
INITIAL { n = 0  WHILE (n < g) { n = n + 0.1 } }
BREAKPOINT { SOLVE gate METHOD cnexp  ik = g*n*(v - ek) }
DERIVATIVE gate { n' = (1/(1 + exp(-v)) - n)/tau }
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("my mods").mkdir()
    for name in "abcd":
        Path(f"my mods/{name}.mod").write_text(CHANNEL.replace("NAME", name), "utf-8")


def ranvier(*arguments, status=0, program=(sys.executable, "-m", "ranvier")):
    run = subprocess.run([*program, *arguments], capture_output=True, text=True)
    assert "Traceback" not in run.stderr
    assert run.returncode == status, run.stderr
    return run


def test_a_folder_becomes_the_same_catalogue_on_two_cores_as_on_one(monkeypatch):
    monkeypatch.setenv("RANVIER_CACHE", "cache")
    run = ranvier("build-catalogue", "mine", "my mods", "-j", "2")
    assert (run.stdout, run.stderr) == ("wrote mine-catalogue.rvc with a, b, c, d\n", "")
    assert list(load_catalogue("mine-catalogue.so")) == list("abcd")
    first = Path("mine-catalogue.rvc").read_bytes()
    assert "tau = 5 (ms)" in ranvier("build-catalogue", "mine", "my mods", "-v", "-j", "1").stdout
    assert Path("mine-catalogue.rvc").read_bytes() == first


def test_the_installed_command_takes_arbors_options():
    program = shutil.which("ranvier-build-catalogue", path=sysconfig.get_path("scripts"))
    options = ["--quiet", "--cpu", "True", "--gpu", "none", "--cxx", "g++", "--prefix", "/usr"]
    assert ranvier("mine", "my mods", *options, program=[program]).stdout == ""
    assert Path("mine-catalogue.rvc").exists()


def test_every_faulty_file_and_every_warning_is_reported_and_the_earlier_catalogue_stays(monkeypatch):
    monkeypatch.setenv("RANVIER_CACHE", "cache")
    Path("mine-catalogue.rvc").write_bytes(b"earlier")
    Path("my mods/a.mod").write_text("NEURON { SUFFIX a }\nSTATE { n }\nINITIAL { n = nope }")
    Path("my mods/c.mod").write_text("NEURON { SUFFIX c")
    Path("my mods/d.mod").write_text(
        "NEURON { SUFFIX d NONSPECIFIC_CURRENT i }\nASSIGNED { g }\nBREAKPOINT { i = g*v }"
    )
    Path("my mods/e.mod").symlink_to("absent")
    errors = ranvier("build-catalogue", "mine", "my mods", "-j", "2", status=1).stderr
    for part in ("a.mod:3:15: error", "c.mod:1:8: error", "d.mod:3:18: warning", "read my mods/e.mod", "3 of 5 files"):
        assert errors.count(part) == 1
    assert Path("mine-catalogue.rvc").read_bytes() == b"earlier"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["build-catalogue", "mine", "my mods", "--gpu", "cuda"], "runs on CPUs only"),
        (["build-catalogue", "mine", "my mods", "--raw", "fast"], "compiles no C++"),
        (["build-catalogue", "mine", "absent"], "there is no file or folder absent"),
        (["build-catalogue", "absent/mine", "my mods"], "there is no folder absent"),
        (["build-catalogue", "", "my mods"], "cannot be the name of a catalogue"),
        (["inspect", "absent.mod"], "absent.mod: No such file"),
        (["inspect", "my mods"], "is a folder"),
        (["inspect", "my mods/a.mod", "--llvm", "--cpu", "avx"], "did you mean `avx2`"),
        (["inspect", "my mods/a.mod", "-m", "A"], "did you mean `a`"),
        (["inspect", "cell.swc", "--ir"], "holds no mechanisms"),
    ],
)
def test_what_cannot_be_done_is_said_plainly(arguments, message):
    run = ranvier(*arguments, status=1)
    assert message in run.stderr
    assert not run.stdout
    assert not list(Path().glob("*.rvc"))


def test_a_mechanism_is_described_alike_from_its_file_and_from_a_catalogue():
    described = ranvier("inspect", "my mods/a.mod").stdout
    assert described.startswith("a: density mechanism\n")
    for line in ("tau = 5 (ms)", "g = 0.002 (S/cm2) <0, 1>", "n", "k: reads reversal; writes current"):
        assert f"\n    {line}\n" in described
    ranvier("build-catalogue", "mine", "my mods")
    assert ranvier("inspect", "mine-catalogue.rvc", "-m", "a").stdout == described
    assert ranvier("inspect", "mine-catalogue.rvc").stdout.count("density mechanism") == 4


def test_the_code_is_shown_and_does_not_depend_on_the_files_name_or_encoding():
    Path("Copié 2.MOD").write_bytes(("\n" + CHANNEL).replace("NAME", "a").replace("\n", "\r\n").encode("utf-16"))
    options = ["--ir", "--llvm", "--assembly", "--cpu", "avx2"]
    shown = ranvier("inspect", "my mods/a.mod", *options).stdout
    assert all(part in shown for part in ("states:\n", "fault(", "<4 x double>", "ymm"))
    assert ranvier("inspect", "Copié 2.MOD", *options).stdout == shown


def test_a_morphology_is_described_with_its_repairs_on_standard_error():
    rows = ["1 1 0 0 0 5 -1", "2 3 5 0 0 1 1", "3 3 105 0 0 1 2", "4 3 205 0 0 1 3"]
    Path("clean.swc").write_text("\n".join(rows) + "\n")
    Path("Other.SWC").write_text("\r\n".join(row.replace(" ", ",") for row in rows), "utf-8-sig")
    Path("thin.swc").write_text("\n".join(rows).replace("205 0 0 1", "205 0 0 0"))
    clean = ranvier("inspect", "clean.swc")
    assert "200" in clean.stdout
    assert ranvier("inspect", "Other.SWC").stdout == clean.stdout
    assert "warning" in ranvier("inspect", "thin.swc").stderr


def test_building_loads_neither_numpy_nor_the_runtime(monkeypatch):
    monkeypatch.setenv("RANVIER_CACHE", "cache")
    program = (sys.executable, "-X", "importtime", "-m", "ranvier")
    imported = ranvier("build-catalogue", "mine", "my mods/a.mod", program=program).stderr
    assert [name for name in ("lark", "numpy", "ranvier.runtime") if name in imported] == ["lark"]
