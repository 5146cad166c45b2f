import io
import random
import re
import warnings

import numpy as np
import pytest
from click.testing import CliRunner

from ranvier import chemistry
from ranvier._cli.react import command
from ranvier.dslc.diagnostics import ModelError

NAMES = ["pump.xml", "spine.g", "all.cspace", "gate.mod"]
SAVED_AS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf16": lambda text: text.encode("utf-16"),
    "latin1": lambda text: text.encode("latin-1"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "tabs": lambda text: text.replace(" ", "\t").encode(),
    "padded": lambda text: ("\n" + text.replace("\n", "  \n").rstrip()).encode(),
}


@pytest.mark.parametrize("name", NAMES)
def test_a_file_means_the_same_however_it_is_saved(files, tmp_path, name):
    clean, text = chemistry.load(files / name, as_moose=True), (files / name).read_text(encoding="utf-8")
    for label, save in SAVED_AS.items():
        path = tmp_path / (f"{label} é {name.upper()}" if label != "bom" else "no suffix")
        path.write_bytes(save(text))
        assert repr(list(chemistry.load(path, as_moose=True))) == repr(list(clean)), label


@pytest.mark.parametrize("name", NAMES)
def test_a_damaged_file_gives_a_model_or_our_own_error(files, name):
    words = re.findall(
        r"[\w.]+|\s+|.", (files / name).read_text(encoding="utf-8").replace("SOLVE scheme STEADYSTATE sparse", "c = 1")
    )
    kind = {"xml": "sbml", "g": "kkit", "cspace": "cspace", "mod": "nmodl"}[name.partition(".")[2]]
    chance, refused = random.Random(1), 0
    for _ in range(150):
        damaged, place = list(words), chance.randrange(len(words))
        damaged[place : place + chance.choice([0, 1, 1, 5])] = chance.choice(
            [chance.choice(words), "", "0", "-1", "1e999", "\0"]
        )
        try:
            with warnings.catch_warnings(action="ignore"):
                chemistry.load(io.StringIO("".join(damaged)), format=kind)._compiled()
        except ModelError:
            refused += 1
    assert 0 < refused < 150


def react(*arguments):
    return CliRunner().invoke(command, list(map(str, arguments)), catch_exceptions=False)


def test_react_writes_time_and_concentrations(files, tmp_path):
    output = tmp_path / "out.csv"
    react(files / "pump.xml", "--duration", 120, "--points", 3, "--set", "decay.k=1", "--output", output)
    table = np.genfromtxt(output, delimiter=",", names=True)
    assert table.dtype.names == ("time", "A", "B")
    assert table["time"].tolist() == [0, 60, 120]
    np.testing.assert_allclose([table["A"], table["B"]], [2 * np.exp([0, -1, -2]), 4 - 4 * np.exp([0, -1, -2])], 1e-7)


def test_react_repeats_a_stochastic_run_from_its_seed(files):
    runs = [react(files / "pump.xml", "--duration", 100, "--stochastic", "--seed", seed).output for seed in (1, 1, 2)]
    assert runs[0] == runs[1] != runs[2]
    counts = 50 * np.loadtxt(io.StringIO(runs[0]), delimiter=",", skiprows=1)[:, 1:]
    np.testing.assert_allclose(counts, np.rint(counts))


def test_react_loses_no_file(files, tmp_path):
    kept = tmp_path / "kept.cspace"
    kept.write_text("|AabX| 1 2 3")
    assert "overwrite the model" in react(kept, "--duration", 1, "--output", kept).output
    with pytest.raises(ModelError, match="must be positive"):
        react(files / "pump.xml", "--duration", -1, "--output", kept)
    assert kept.read_text() == "|AabX| 1 2 3"


def test_a_value_that_a_rule_would_replace_is_refused(files):
    with pytest.raises(ModelError, match=r"`A` is set by `A\.initial`"):
        chemistry.load(files / "pump.xml", values={"A": 5})
