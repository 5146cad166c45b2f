"""What every built-in .mod file must keep to, and the page that lists them."""

import runpy
from pathlib import Path

import pytest

from ranvier.catalogues.builtin import entries

ROOT = Path(__file__).parents[2]
FOLDERS = sorted({path.parent.name for path in ROOT.glob("mechanisms/*/*.mod")} - {"engine"})
# Arbor's tools, which model nothing that has a paper.
UNCITED = {"decay", "inject", "inject_norm_amount", "inject_norm_concentration", "v_clamp", "v_limit"}


@pytest.mark.parametrize("folder", FOLDERS)
def test_each_file_has_its_name_a_title_a_reference_and_no_warning(folder):
    for name, entry in entries(folder).items():
        text = entry.definition.source.text
        assert (entry.description.name, entry.description.warnings) == (name, [])
        assert text.startswith("TITLE "), name
        assert "\n: Reference: " in text or name in UNCITED or folder == "control", name


@pytest.mark.parametrize("folder", ["default", "allen", "bbp", "stochastic", "neuron"])
def test_a_catalogue_has_the_timing_of_the_simulator_that_it_mirrors(folder):
    dialects = {entry.description.written_for for entry in entries(folder).values()}
    assert dialects == {"neuron" if folder == "neuron" else "arbor"}


def test_the_list_of_mechanisms_is_up_to_date():
    generator = runpy.run_path(str(ROOT / "docs" / "list_mechanisms.py"))
    assert generator["PAGE"].read_text(encoding="utf-8") == generator["page"](), "run `python docs/list_mechanisms.py`"
