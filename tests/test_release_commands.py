"""Every command, given files as people really have them."""

import codecs
import random
import shutil
import sys
import warnings
from pathlib import Path

import pytest

from ranvier._cli import commands, main

TESTS = Path(__file__).parent
SWC = "# a cell\n1 1 0 0 0 5 -1\n2 3 5 0 0 1 1\n3 3 105 0 0 1 2\n"
ASC = """; a cell
("soma" (CellBody) (5 0 0 1) (0 5 0 1) (-5 0 0 1) (0 -5 0 1))
((Dendrite) (5 0 0 2) (105 0 0 2))
"""
MOD = "NEURON { SUFFIX leak NONSPECIFIC_CURRENT i }\nPARAMETER { g = 0.002 }\nBREAKPOINT { i = g*v }\n"


def text_of(path):
    return (TESTS / path).read_text("utf-8")


# A clean file, how its format writes a comment, and something that its description must say.
FILES = {
    "a.mod": (MOD, ": {}", "g = 0.002"),
    "a.swc": (SWC, "# {}", "100.00"),
    "a.asc": (ASC, "; {}", "100.00"),
    "a.acc": (text_of("stored/version0.10-cell.acc"), "; {}", '("gnabar" 0.25)'),
    "a.p": (text_of("workbench/formats/files/fork.p"), "// {}", "mechanisms: leak"),
    "cell.nml": (text_of("workbench/formats/files/branched.cell.nml"), "<!-- {} -->", "potassium, sodium"),
    "morphml.xml": (text_of("workbench/formats/files/branched.morph.xml"), "<!-- {} -->", "potassium, sodium"),
    "channels.nml": (text_of("workbench/formats/files/squid.channels.nml"), "<!-- {} -->", "sodium: density"),
    "channelml.xml": (text_of("workbench/formats/files/squid.xml"), "<!-- {} -->", "gbar = 0.12 (S/cm2)"),
    "sbml.xml": (text_of("runtime/chemistry/files/pump.xml"), "<!-- {} -->", "decay: A -> 2 B"),
    "a.g": (text_of("runtime/chemistry/files/spine.g"), "// {}", "6 pools and 3 reactions"),
    "a.cspace": (text_of("runtime/chemistry/files/all.cspace"), "", "12 reactions"),
    "a.csv": ("time (ms), I (pA)\n0, 1\n2.5, 4\n", "# {}", "I (pA): from 1 to 4, mean 2.5"),
    "a.json": (text_of("stored/version1-model.json"), "", "snapshots: start"),
}


@pytest.fixture
def ranvier(tmp_path, monkeypatch, capsys):
    """Runs the command line in this process, where an exception that it lets through fails the test."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(warnings, "formatwarning", warnings.formatwarning)
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setattr("gc.set_threshold", lambda *thresholds: None)
    monkeypatch.setattr("ranvier.workbench.explorer.server.Explorer", lambda *_: pytest.fail(f"{sys.argv} opened"))
    for variable in ("PATH", "PYTHONPATH"):
        monkeypatch.setenv(variable, "")
    shutil.copy(TESTS / "workbench/formats/files/squid.channels.nml", ".")
    for name in ("sodium", "potassium"):
        shutil.copy(TESTS / "workbench/formats/files/squid.xml", f"{name}.xml")

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["ranvier", *arguments])
        with pytest.raises(SystemExit) as stop, warnings.catch_warnings(record=True):
            warnings.simplefilter("always")
            main()
        return stop.value.code, *capsys.readouterr()

    return run


def variants(text, comment):
    remark = comment.format("3 µm, café") + "\n"
    yield "byte-order mark", text.encode("utf-8-sig")
    yield "UTF-16", text.replace("\n", "\r\n").encode("utf-16")
    yield "big-endian UTF-16", codecs.BOM_UTF16_BE + text.encode("utf-16-be")
    yield "Latin-1 comment", (text + remark).encode("latin-1")
    yield "UTF-8 comment", (text + remark).encode()
    yield "CRLF", text.replace("\n", "\r\n").encode()
    yield "lone CR", text.replace("\n", "\r").encode()
    yield "tabs", text.replace("\n ", "\n\t").replace(" 0 0 ", "\t0\t0\t").replace("\n", "\t\n").encode()
    yield "no final newline", text.rstrip().encode()
    yield "blank lines at both ends", f"\n\n{text}\n\n".encode()


@pytest.mark.parametrize("name", FILES)
def test_inspect_prints_the_same_for_every_ordinary_variant(ranvier, name):
    text, comment, expected = FILES[name]
    Path(name).write_text(text, "utf-8")
    status, clean, errors = ranvier("inspect", name)
    assert (status, errors) == (0, "") and expected in clean
    for other in [f"Copié 2 {name.upper()}", *["renamed.txt"] * (name != "a.mod")]:
        shutil.copy(name, other)
        assert ranvier("inspect", other) == (0, clean, ""), other
    for change, data in variants(text, comment):
        Path(name).write_bytes(data)
        assert ranvier("inspect", name) == (0, clean, ""), change


@pytest.mark.parametrize(
    ("stored", "name", "expected"),
    [
        ("version1-catalogue.rvc", "Copié 2.RVC", "leak: density mechanism"),
        ("version1-checkpoint.rvk", "Copié 2.RVK", "checkpoint at 5 ms"),
        ("version1-multiscale.rvk", "neuron.checkpoint", "multiscale simulation at 100 ms"),
    ],
)
def test_inspect_describes_a_stored_archive_and_refuses_half_of_one(ranvier, stored, name, expected):
    Path(name).write_bytes(data := (TESTS / "stored" / stored).read_bytes())
    assert expected in ranvier("inspect", name)[1]
    Path(name).write_bytes(data[: len(data) // 2])
    assert "or is damaged" in ranvier("inspect", name)[2]


def test_inspect_describes_each_cell_of_a_file_with_several(ranvier):
    ends = '<proximal x="0" y="0" z="0" diameter="2"/><distal x="{}" y="0" z="0" diameter="2"/>'
    cell = f'<cell id="c{{0}}"><morphology id="m"><segment id="0">{ends.format("{0}")}</segment></morphology></cell>'
    Path("two.nml").write_text(f"<neuroml>{cell.format(30)}{cell.format(70)}</neuroml>")
    first, second = ranvier("inspect", "two.nml")[1].split("\n\n")
    assert first.startswith("c30\n") and " 30.00" in first and second.startswith("c70\n") and " 70.00" in second


USES = {
    "inspect": (["inspect"], {Path(name).suffix for name in FILES} | {".rvc", ".rvk", ".h5", ""}),
    "check": (["check"], {".mod", ".swc"}),
    "build-catalogue": (["build-catalogue", "mine"], {".mod", ".swc"}),
    "react": (["react", "--duration", "1"], {".xml", ".g", ".cspace", ".mod", ""}),
    "as-arbor": (["as-arbor"], {".py"}),
    "profile": (["profile"], {".py"}),
    "explore": (["explore"], {".py", ".json", ".mod", ".swc", ".xml", ""}),
}
BAD = {
    "missing": lambda path: None,
    "folder": Path.mkdir,
    "empty": Path.touch,
    "binary": lambda path: path.write_bytes(b"\x89PNG\r\n\x1a\n" + random.Random(1).randbytes(2000)),
    "prose": lambda path: path.write_text("Dear colleague,\nhere is the model that I promised.\n"),
    "zip": lambda path: path.write_bytes(b"PK\x05\x06" + bytes(18)),
}


def test_every_command_that_takes_a_file_is_tried_below():
    assert set(commands.list_commands(None)) - {"search"} == set(USES)


@pytest.mark.parametrize("kind", BAD)
@pytest.mark.parametrize("command", USES)
def test_a_bad_file_gets_a_message_that_names_it(ranvier, command, kind):
    arguments, suffixes = USES[command]
    for suffix in sorted(suffixes - ({".py"} if kind == "empty" else set())):  # an empty script is a valid one
        BAD[kind](path := Path(f"mon modèle{suffix.upper()}"))
        status, output, errors = ranvier(*arguments, str(path))
        assert status in (1, 2) and str(path) in errors and "Traceback" not in errors, (suffix, errors)
        assert not output or command == "check"
    assert not list(Path().glob("mine*"))


@pytest.mark.parametrize("name", FILES)
def test_a_file_of_the_wrong_kind_gets_a_message_that_names_it(ranvier, name):
    Path(name).write_text(FILES[name][0], "utf-8")
    wrong = ["check", "build-catalogue"] * (name != "a.mod")
    for command in wrong + ["react"] * (name not in ("sbml.xml", "a.g", "a.cspace")):
        status, _, errors = ranvier(*USES[command][0], name)
        assert status == 1 and name in errors, (command, errors)


@pytest.mark.parametrize(
    "arguments", [["chek"], ["inspect"], ["react", "a.g"], ["search", "nosuchword"], ["as-arbor", "-m", "absent"]]
)
def test_a_wrong_command_line_says_what_is_wrong(ranvier, arguments):
    status, output, errors = ranvier(*arguments)
    assert status in (1, 2) and not output and "error: " in errors.lower()
