"""`ranvier search`."""

import subprocess
import sys

import pytest

from ranvier.dslc.diagnostics import ModelError
from ranvier.workbench.search import search


def names(*words):
    return [match.name for match in search(*words)]


def test_every_word_must_match_whatever_its_case_or_accents():
    assert names("Liu", "SODIUM") == ["liu.NaV"]
    assert names("buzsáki gaba-a") == ["wang_buzsaki.GABAA"]
    assert "liu.Kd" in names("Golowasch")


def test_names_come_before_titles():
    found = names("leak")
    assert found.index("wang_buzsaki.Leak") < found.index("hh")


def test_no_word_lists_all_but_the_engines_own():
    assert len(names()) >= 80
    assert not [name for name in names() if name.startswith("engine")]


@pytest.mark.parametrize(
    ("words", "hint"), [("sodum", "did you mean `sodium`"), ("liu leech", "fewer"), ("*", "letters")]
)
def test_no_match_is_an_error_with_advice(words, hint):
    with pytest.raises(ModelError, match=hint):
        search(words)


def test_the_command_prints_a_name_and_a_title_on_each_line():
    run = subprocess.run([sys.executable, "-m", "ranvier", "search", "-l", "liu.nav"], capture_output=True, text=True)
    assert run.stdout.startswith("liu.NaV  Fast sodium current of a stomatogastric neuron\n    Reference: Liu")
