"""SWC files through `load_morphology`."""

import io
import math
import re

import numpy as np
import pytest
from cable_rig import Run, cell, passive

from ranvier import i_clamp
from ranvier import units as U
from ranvier.dslc.diagnostics import ModelError
from ranvier.runtime.morphology.readers import swc_repair, swc_table
from ranvier.runtime.morphology.readers.load import load_morphology
from ranvier.runtime.morphology.readers.summary import summary

CLEAN = """\
1 1 0 0 0 5 -1
2 3 5 0 0 1.5 1
3 3 15 0 0 1.5 2
4 3 15 4 0 1.5 3
5 3 15 -3 0 1.5 3
6 2 -5 0 0 0.25 1
7 2 -25 0 0 0.25 6
"""
CLEAN_ROWS = [
    (-1, (-5, 0, 0, 5), (0, 0, 0, 5), 1),
    (0, (0, 0, 0, 5), (5, 0, 0, 5), 1),
    (0, (5, 0, 0, 1.5), (15, 0, 0, 1.5), 3),
    (2, (15, 0, 0, 1.5), (15, 4, 0, 1.5), 3),
    (2, (15, 0, 0, 1.5), (15, -3, 0, 1.5), 3),
    (0, (-5, 0, 0, 0.25), (-25, 0, 0, 0.25), 2),
]
TABLE = [line.split() for line in CLEAN.splitlines()]


def written(table, separator=" "):
    return "".join(separator.join(map(str, row)) + "\n" for row in table)


def with_ids(new):
    return [[new(int(row[0])), *row[1:6], -1 if row[6] == "-1" else new(int(row[6]))] for row in TABLE]


VARIANTS = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "Latin-1 comment": ("# Hönig, µm\n" + CLEAN).encode("latin-1"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "lone CR": CLEAN.replace("\n", "\r"),
    "no final newline": CLEAN.rstrip(),
    "tabs": written(TABLE, "\t"),
    "aligned": "  " + written(TABLE, " \t  "),
    "commas": written(TABLE, ","),
    "commas and spaces": written(TABLE, ", "),
    "semicolons": written(TABLE, ";") + ";;;;;;\n",
    "decimal commas": written(TABLE, ";").replace(".", ","),
    "decimal commas and spaces": CLEAN.replace(".", ","),
    "quoted decimal commas": written([[f'"{cell}"'.replace(".", ",") for cell in row] for row in TABLE], ","),
    "typeset minus and spaces": CLEAN.replace("-", "\u2212").replace(" ", "\u00a0"),
    "title and header": "2024 tracing of cell 5\nn type x y z radius parent\n" + CLEAN,
    "header in another order": "x,y,z,r (um),parent_id,type,node_id\n"
    + written([[*row[2:], row[1], row[0]] for row in TABLE], ","),
    "index column": ",id,type,x,y,z,r,pid\n" + written([[i, *row] for i, row in enumerate(TABLE)], ","),
    "blank lines and comments": CLEAN.replace("\n", " # here\n\n  # there\n"),
    "ids as floats": written([[f"{float(cell):.6e}" for cell in row] for row in TABLE]),
    "extra columns": written([[*row, 7, "note"] for row in TABLE]),
    "unsorted": written(TABLE[::-1]),
    "gapped ids": written(with_ids(lambda old: old * 10**12)),
    "ids from 0": written(with_ids(lambda old: old - 1)),
    "stated micrometres": "# Units: microns\n" + CLEAN,
}


@pytest.mark.parametrize("content", VARIANTS.values(), ids=VARIANTS)
@pytest.mark.parametrize("name", ["my céll.SWC", "cell.txt"])
def test_an_ordinary_variant_reads_as_the_clean_file(content, name, read):
    result = read(content, name)
    assert result.rows == CLEAN_ROWS
    assert not result.warned


def test_the_summary_has_the_closed_forms_whatever_the_order_of_ids(read):
    expected = [
        "tag     segments  branches  length (um)  area (um^2)",
        f"1 soma         2         2        10.00       {4 * math.pi * 25:.2f}",
        f"2 axon         1         1        20.00        {2 * math.pi * 0.25 * 20:.2f}",
        f"3 dend         3         3        17.00       {2 * math.pi * 1.5 * 17:.2f}",
        f"all            6         6        47.00       {161 * math.pi:.2f}",
    ]
    for text in (CLEAN, written(with_ids(lambda old: 9 - old))):
        assert summary(read(text, "a.swc").loaded).splitlines() == expected


@pytest.mark.parametrize(
    ("soma", "area"),
    [
        ("1 1 0 0 0 3 -1\n", 36 * math.pi),
        ("1 1 0 0 0 3 -1\n2 1 0 -3 0 3 1\n3 1 0 3 0 3 1\n", 36 * math.pi),
        ("1 1 0 0 0 1 -1\n2 1 0 4 0 4 1\n3 1 0 6 0 4 2\n4 1 0 10 0 1 3\n", (25 + 16 + 25) * math.pi),
        ("1 3 0 0 4 1 -1\n", 0),
    ],
    ids=["one point", "three points", "many points", "none"],
)
def test_every_form_of_soma_has_its_area(soma, area, read):
    result = read(soma + "8 3 0 0 4 1 1\n9 3 0 0 14 1 8\n", "a.swc")
    assert result.areas.get(1, 0) == pytest.approx(area)
    assert result.lengths[3] == 10


def test_a_soma_that_is_not_the_root_becomes_it(read):
    text = CLEAN.replace("5 -1", "5 6").replace("0.25 1", "0.25 7").replace("0.25 6", "0.25 -1")
    result = read(text, "a.swc")
    assert result.rows == CLEAN_ROWS
    assert "a.swc:1:1: warning: the soma is not at the root" in result.warned


def test_every_samples_tag_is_kept(read):
    result = read("1 1 0 0 0 1 -1\n2 5 2 0 0 1 1\n3 0 5 0 0 1 2\n4 12 9 0 0 1 3\n5 2 14 0 0 1 4\n", "a.swc")
    assert result.lengths == {1: 2, 5: 2, 0: 3, 12: 4, 2: 5}
    assert not result.warned


def test_a_second_soma_is_no_sphere_and_is_warned_of(read):
    result = read(CLEAN + "8 1 -28 0 0 0.25 7\n", "a.swc")
    assert result.rows == [*CLEAN_ROWS, (5, (-25, 0, 0, 0.25), (-28, 0, 0, 0.25), 1)]
    assert ":8:1: warning: 1 soma sample apart" in result.warned


@pytest.mark.parametrize("lines", [[3], [2], [2, 3, 5], [7]])
def test_a_zero_radius_takes_its_neighbours_and_never_the_somas(lines, read):
    result = read(written([*r[:5], 0, r[6]] if int(r[0]) in lines else r for r in TABLE), "a.swc")
    assert result.rows == CLEAN_ROWS
    assert f":{lines[0]}:1: warning: the radius is zero at {len(lines)} sample" in result.warned


def test_a_skeleton_without_radii_keeps_its_lengths(read):
    result = read("1 3 0 0 0 0 -1\n2 3 7 0 0 0 1\n", "a.swc")
    assert result.rows == [(-1, (0, 0, 0, 0.5), (7, 0, 0, 0.5), 3)]
    assert "areas mean nothing" in result.warned


def test_further_trees_join_the_nearest_sample_without_membrane(read):
    result = read(CLEAN + "8 4 15 7 0 1 -1\n9 4 15 17 0 1 8\n10 3 99 0 0 1 -1\n", "a.swc")
    assert result.rows == [*CLEAN_ROWS, (3, (15, 7, 0, 1), (15, 17, 0, 1), 4)]
    assert re.search(r":8:1: warning: there are 2 trees.* at most 3 µm", result.warned)
    assert ":10:1: warning: left out 1 sample" in result.warned


def test_the_tree_with_the_soma_is_the_main_one_wherever_it_stands(read):
    result = read("1 3 5 0 0 1 -1\n2 3 9 0 0 1 1\n3 1 0 0 0 5 -1\n", "a.swc")
    assert result.rows == [*CLEAN_ROWS[:2], (0, (5, 0, 0, 1), (9, 0, 0, 1), 3)]


def test_the_nearest_sample_is_that_of_an_exhaustive_search():
    points, queries = np.split(np.random.default_rng(0).normal(size=(9050, 3)), [9000])
    expected = np.linalg.norm(points - queries[:, None], axis=2).argmin(axis=1)
    assert np.array_equal(swc_repair._nearest(points, queries), expected)


@pytest.mark.parametrize(
    ("statement", "per_micrometre"),
    [
        ('# Meta: {"id": "7", "name": "None", "units": "1 nanometer"}', 1000),
        ("# units: 8 nm", 125),
        ("# LENGTH_UNIT = mm", 1e-3),
        ("# all coordinates are in nanometres", 1000),
        ("id type x_nm y_nm z_nm radius_nm parent", 1000),
        ("id type x[m] y[m] z[m] radius[m] parent", 1e-6),
    ],
)
def test_a_stated_unit_is_converted_and_warned_of(statement, per_micrometre, read):
    scaled = [[*row[:2], *(float(cell) * per_micrometre for cell in row[2:6]), row[6]] for row in TABLE]
    result = read(f"{statement}\n{written(scaled)}", "a.swc")
    assert result.areas == pytest.approx({1: 100 * math.pi, 2: 10 * math.pi, 3: 51 * math.pi})
    assert re.search(":1:1: warning: .*converted to micrometres", result.warned)


@pytest.mark.parametrize("prose", ["# sections of 50 nm", "# unit 3, M. Smith", "# imaged at 920 nm in 2 mM calcium"])
def test_prose_about_other_lengths_states_no_unit(prose, read):
    assert read(f"{prose}\n{CLEAN}", "a.swc").rows == CLEAN_ROWS


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("1 3 0 0 0 400 -1\n2 3 9000 0 0 400 1\n", "the unit may not be the micrometre"),
        (CLEAN.replace("5 -1", "5 0"), ":1:1: warning: no sample has the id 0"),
        (CLEAN + "End of file\n", ":8:1: warning: left out 1 line of text"),
        ("# id type x y z diameter parent\n" + CLEAN, ":1:1: warning: the columns were read as"),
        ("# id x y z radius type parent\n" + CLEAN, ":1:1: warning: the columns were read as"),
    ],
)
def test_doubts_are_warned_of(text, warning, read):
    assert warning in read(text, "a.swc").warned


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN + "3 3 0 0 0 1 2\n", ":8:1: error: the id 3 is repeated: line 3"),
        (CLEAN + "8 3 0 0 0 1 99\n", ":8:1: error: the parent of sample 8 is missing"),
        (CLEAN + "8 3 0 0 0 1 0\n", ":8:1: error: the parent of sample 8 is missing"),
        (CLEAN.replace("1.5 1", "1.5 4"), ":2:1: error: parents form a cycle: 2 -> 4 -> 3 -> 2"),
        (CLEAN + "8 3 0 0 0 1 8\n", ":8:1: error: parents form a cycle: 8 -> 8"),
        (CLEAN + "8 3 0", ":8:1: error: this sample has no y"),
        (CLEAN + "8 3 0 O 0 1 7\n", ":8:1: error: the y `O` is not a number"),
        (CLEAN + "l8 3 0 0 0 1 7\n", ":8:1: error: the id `l8` is not a number"),
        (CLEAN + "#REF! 3 0 0 0 1 7\n", ":8:1: error: .*spreadsheet"),
        ("8 3 #DIV/0! 0 0 1 7\n" + CLEAN, ":1:1: error: .*spreadsheet"),
        ("8 3 NA NA NA 1 7\n" + CLEAN, ":1:1: error: the x `NA` is not a number"),
        (CLEAN + "8 3 0 nan 0 1 7\n", ":8:1: error: .*must be finite"),
        (CLEAN + "8 3 0 0 0 -1 7\n", ":8:1: error: .*cannot be negative"),
        (CLEAN + "8.5 3 0 0 0 1 7\n", ":8:1: error: the id must be a whole number"),
        (CLEAN + "9007199254740993 3 0 0 0 1 7\n", ":8:1: error: the id must be a whole number of at most"),
        (CLEAN.replace("\n4", "\nthe fork\n4"), ":4:1: error: the id `the` is not a number"),
        ("1,1,0,0,0,5,-1,0\n2,3,,0,0,1,1,1\n", ":2:1: error: this sample has no x"),
        ("1\t1\t0\t0\t0\t5\t-1\t0\n2\t3\t\t0\t0\t1\t1\t1\n", ":2:1: error: this sample has no x"),
        ("1,1,0.5,0,0,-1\n", ":1:1: error: this sample has no parent"),
        ("1;1;1,250;0;0;5;-1\n", ":1:1: error: a comma here could mark decimals or thousands"),
        ("id type x y z diameter parent\n" + CLEAN, ":1:1: error: SWC holds radii"),
        ("# units: voxels\n" + CLEAN, ":1:1: error: the file's unit is voxels"),
        ('# "units": "[4 4 40] nanometer"\n' + CLEAN, ":1:1: error: .*not one known length"),
        ("1 3 0 0 0 1 -1\n", ":1:1: error: a single sample has no shape"),
        ("# nothing\n", " holds no samples"),
        ("Dear reader\n", ":1:1: error: found no SWC samples"),
    ],
)
def test_a_fault_is_refused_at_its_line(text, message, read):
    with pytest.raises(ModelError, match=f"a.swc{message}"):
        read(text, "a.swc")


def test_a_long_chain_listed_from_its_tip_loads():
    count = 100_000
    text = "".join(f"{n} 3 {n} 0 0 1 {n + 1 if n < count else -1}\n" for n in range(count + 1))
    loaded = load_morphology(io.StringIO(text))
    assert loaded.morphology.num_branches == 1
    assert summary(loaded).split()[-4:] == ["100,000", "1", "100,000.00", f"{2 * math.pi * count:,.2f}"]


def test_too_many_lines_or_roots_are_refused(read, monkeypatch):
    with pytest.raises(ModelError, match="lines; the limit is 10,000,000"):
        read("\n" * (swc_table.MAX_SAMPLES + 1), "a.swc")
    monkeypatch.setattr(swc_repair, "MAX_ROOTS", 1)
    with pytest.raises(ModelError, match="2 roots; the limit is 1"):
        read(CLEAN + "8 3 0 0 0 1 -1\n", "a.swc")


def test_a_soma_whose_samples_are_at_one_place_is_a_sphere(read):
    found = read("1 1 0 0 0 5 -1\n2 1 0 0 0 5 1\n3 3 5 0 0 1 2\n4 3 55 0 0 1 3\n", "cell.swc")
    assert found.areas == pytest.approx({1: 4 * math.pi * 25, 3: 100 * math.pi})
    assert ":1:1: warning: the soma's samples are all at one place" in found.warned


@pytest.mark.parametrize("soma", ["1 1 0 0 0 5 -1\n", "1 3 5 0 0 1.5 -1\n"])
def test_branches_of_no_length_are_left_out_so_that_the_cell_runs(read, soma):
    """A fork of three, written as two forks at one place, with a stub there too."""
    rest = "2 3 6 0 0 1.5 1\n3 3 15 0 0 1.5 2\n4 3 15 4 0 1.5 3\n6 3 15 -3 0 1.5 {0}\n7 3 20 0 0 1.5 {0}\n"
    found = read(soma + rest.format(5) + "5 3 15 0 0 1.5 3\n8 3 15 0 0 1.5 5\n", "cell.swc")
    assert found.rows == read(soma + rest.format(3), "clean.swc").rows
    assert ":7:1: warning: left out 2 branches of no length" in found.warned
    run = Run(cell(passive(), found.loaded.morphology), {"v": ("membrane_voltage", "(root)")}, 1)
    assert run["v"][-1] == pytest.approx(-65)


def test_samples_that_are_all_at_one_place_are_refused(read):
    with pytest.raises(ModelError, match="all samples are at one place"):
        read("1 3 0 0 0 1 -1\n2 3 0 0 0 1 1\n", "cell.swc")


def test_the_summary_has_the_area_that_a_simulation_has(read):
    """The radius steps at the start, in the middle and at the end of a branch. Only the middle ring is membrane."""
    text = "1 3 0 0 0 3 -1\n2 3 0 0 0 1 1\n3 3 9 0 0 1 2\n4 3 9 0 0 2 3\n5 3 20 0 0 2 4\n6 3 20 0 0 4 5\n"
    loaded, area = read(text, "cell.swc").loaded, math.pi * (2 * 9 + (4 - 1) + 4 * 11)
    assert summary(loaded).split()[-1] == f"{area:.2f}"
    charged = cell(passive(g=0).place("(root)", i_clamp(1 * U.pA)), loaded.morphology)
    v = Run(charged, {"v": ("membrane_voltage", "(root)")}, 2, every=1)["v"][1, 0]
    assert v + 65 == pytest.approx(100 / area)  # 1 fC on 0.01 pF/µm²
