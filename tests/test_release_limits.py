"""docs/limits.md has every limit with its value, each one refuses, and what is large but below them loads."""

import gc
import importlib
import io
import math
import re
from pathlib import Path

import pytest

import ranvier as A
from ranvier import chemistry, formats, multiscale
from ranvier import units as U

ROOT = Path(__file__).parent.parent
STORED, CELLS = ROOT / "tests" / "stored", ROOT / "tests" / "workbench" / "formats" / "files"
ROWS = re.findall(r"(?m)^\| .* \| (\d.*) \| (`.*`) \|$", (ROOT / "docs" / "limits.md").read_text())
STATED = {name: value for value, names in ROWS for name in re.findall(r"`(.*?)`", names)}

# Past these, nothing is refused.
NOT_LIMITS = {"catalogues.cache.MAX_BYTES", "dslc.passes.tabulate.MAX_ENTRIES"}


def number(text):
    digits, _, unit = text.replace(",", "").partition(" ")
    base, _, power = digits.partition("^")
    return float(base) ** int(power or 1) * {"": 1, "MiB": 2**20, "GiB": 2**30}[unit]


def test_the_page_gives_each_limit_its_value():
    for name, stated in STATED.items():
        module, _, constant = name.rpartition(".")
        assert getattr(importlib.import_module(f"ranvier.{module}"), constant) == number(stated), name


def test_the_page_has_every_limit():
    found = {
        ".".join([*file.relative_to(ROOT).with_suffix("").parts, name])
        for layer in ("catalogues", "dslc", "runtime", "workbench")
        for file in (ROOT / layer).rglob("*.py")
        for name in re.findall(r"(?m)^(_?MAX_\w+) = ", file.read_text("utf-8"))
    }
    assert len(found) > 40 and sorted(found - set(STATED) - NOT_LIMITS) == []


def rod():
    tree = A.segment_tree()
    tree.append(A.mnpos, (0, 0, 0, 1), (1000, 0, 0, 1), tag=1)
    return tree


def cycle():
    model = chemistry.Model()
    model.add_compartment("bath", 1e-18)
    for name in "ABCD":
        model.add_pool(name, 1)
    for equation in ("A + B -> C", "C -> D", "D -> A + B"):
        model.add_reaction(equation, 3.25)
    return model


def chained_events():
    (model := cycle()).add_parameter("p")
    model.add_event("t > 0.5", {"p": 1})
    model.add_event("p > 0.5", {"p": 0})
    return model.run(1)


def crowded():
    (model := cycle())["bath"].volume = 1e-3
    return model.run(1, method="gillespie")


@pytest.mark.parametrize(
    ("action", "limit"),
    [
        (lambda: A.cv_data(A.cable_cell(rod(), A.decor(), None, A.cv_policy_max_extent_um(1e-6))), "50,000,000"),
        (lambda: A.morphology_provider(A.morphology(rod())).reify_locset("(uniform (all) 0 99999999 1)"), "10,000,000"),
        (lambda: multiscale.Grid(cycle(), (1000, 1000, 1000), voxel=1), "10,000,000"),
        (lambda: A.load_morphology(io.StringIO("1 1 0 0 0 5 -1\n2 3 1e16 0 0 1 1\n")), r"1e\+15"),
        (lambda: A.load_table(io.StringIO("\n" * 5_000_001)), "5,000,000"),
        (lambda: chemistry.load(io.StringIO("<sbml>" + "<a>" * 2101)), "2,?100"),
        (lambda: chemistry.load(io.StringIO('<!DOCTYPE sbml [<!ENTITY a "b">]><sbml>&a;</sbml>')), "entit"),
        (lambda: formats.load_cell(io.StringIO('<!DOCTYPE a [<!ENTITY a "b">]><neuroml>&a;</neuroml>')), "entit"),
        (lambda: A.cell_global_label(2**31, "out"), "2,147,483,647"),
        (crowded, "molecules, which cannot be counted"),
    ],
)
def test_past_a_limit_the_refusal_names_it(action, limit):
    with pytest.raises(A.ModelError, match=limit):
        action()


@pytest.mark.parametrize(
    ("reader", "name"),
    [
        (A.build_catalogue, "catalogues.definition.MAX_MOD_BYTES"),
        (A.load_morphology, "dslc.text.MAX_FILE_BYTES"),
        (A.load_model, "dslc.text.MAX_FILE_BYTES"),
        (formats.load_cell, "dslc.text.MAX_FILE_BYTES"),
        (A.load_component, "runtime.cable.acc.MAX_BYTES"),
        (A.load_table, "runtime.signal_table.MAX_TABLE_BYTES"),
        (chemistry.load, "runtime.chemistry.formats.loading.MAX_MODEL_BYTES"),
    ],
)
def test_a_file_that_is_too_large_is_refused_unread(tmp_path, reader, name):
    limit = int(number(STATED[name]))
    with (path := tmp_path / "sparse.mod").open("wb") as stream:
        stream.truncate(limit + 1)
    with pytest.raises(A.ModelError, match=f"larger than the limit of {limit:,} bytes"):
        reader(path)


@pytest.mark.parametrize(
    ("name", "action"),
    [
        ("workbench.formats.document.MAX_FILES", lambda: formats.load_cell(CELLS / "branched.cell.nml")),
        ("workbench.formats.anatomy.MAX_DIVISIONS", lambda: formats.load_cell(CELLS / "branched.cell.nml")),
        ("runtime.chemistry.formula.MAX_PRINTED_OPERATIONS", lambda: cycle().to_sbml()),
        ("runtime.chemistry.events.MAX_EVENTS_AT_ONCE", chained_events),
        ("workbench.formats.formulas.MAX_FORMULA_CHARACTERS", lambda: formats.load_cell(CELLS / "branched.cell.nml")),
        (
            "runtime.network.description.MAX_CALLS",
            lambda: A.network_description("(complement (all))", "(scalar 1)", "(scalar 1)", {}),
        ),
    ],
)
def test_a_limit_that_is_slow_to_reach_refuses_when_it_is_lowered(monkeypatch, name, action):
    action()
    monkeypatch.setattr(f"ranvier.{name}", 1)
    with pytest.raises(A.ModelError, match=r"\b1\b"):
        action()


def test_a_million_samples_in_one_chain_load():
    rows = (f"{k} 3 {k} 0 0 1 {k - 1}\n" for k in range(2, 1_000_001))
    parents, prox, dist, _ = A.load_morphology(io.StringIO("1 3 1 0 0 1 -1\n" + "".join(rows)))._segments
    assert len(parents) == (dist[:, 0] - prox[:, 0]).sum() == 999_999


def test_a_catalogue_that_is_dropped_stays_alive_in_its_simulation():
    class Leaky(A.recipe):
        def num_cells(self):
            return 1

        def cell_kind(self, gid):
            return A.cell_kind.cable

        def cell_description(self, gid):
            return A.cable_cell(rod(), A.decor().set_property(Vm=-55 * U.mV).paint("(all)", A.density("leak")))

        def global_properties(self, kind):
            properties = A.neuron_cable_properties()
            properties.catalogue = A.load_catalogue(STORED / "version1-catalogue.rvc")
            return properties

    simulation = A.simulation(Leaky())
    gc.collect()
    simulation.run(0.5 * U.ms, 0.001 * U.ms)
    assert simulation.get(0, "v") == pytest.approx([-65 + 10 * math.exp(-1)], abs=0.01)
