"""The examples of docs/language.md and docs/from-neuron.md do what the pages say."""

import math
import re
from pathlib import Path

from ranvier.dslc.checks import examine
from ranvier.dslc.diagnostics import Source
from ranvier.dslc.passes.calls import _INTRINSICS

DOCS = Path(__file__).parents[2] / "docs"
LANGUAGE, GUIDE = ((DOCS / f"{name}.md").read_text("utf-8") for name in ("language", "from-neuron"))


def test_the_references_example_is_free_of_warnings():
    [text] = re.findall(r"(?s)```nmodl\n(.*?)```", LANGUAGE)
    assert examine(Source("slow_k.mod", text)).description.warnings == []


def test_the_reference_names_every_built_in_function():
    assert {name for name in _INTRINSICS if name[0] != "%"} <= set(re.findall(r"\w+", LANGUAGE))


def test_the_guides_script_prints_the_voltage_that_ohms_law_gives(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    [script] = re.findall(r"(?s)```python\n(.*?)```", GUIDE)
    exec(script, {})
    expected = f"{-65 + 0.3 / (0.002 * 400 * math.pi * 1e-2):.1f} mV\n"
    assert capsys.readouterr().out == expected
    assert script.endswith(expected)
