import io
import math
import random

import pytest

from ranvier.dslc.diagnostics import ModelError
from ranvier.runtime.morphology.readers.asc import load_asc
from ranvier.runtime.morphology.readers.loaded import asc_color, asc_marker

SOMA = '("CellBody" (CellBody) (3 0 0 0.1) (0 3 0 0.1) (-3 0 0 0.1) (0 -3 0 0.1))\n'
TREE = "((Dendrite)\n(3 0 0 2) (13 0 0 2)\n((13 4 0 2) Normal | (13 -5 0 2) Normal))\n"
CLEAN_ROWS = [
    (-1, (0, 0, 0, 3), (0, -3, 0, 3), 1),
    (-1, (0, 0, 0, 3), (0, 3, 0, 3), 1),
    (-1, (3, 0, 0, 1), (13, 0, 0, 1), 3),
    (2, (13, 0, 0, 1), (13, 4, 0, 1), 3),
    (2, (13, 0, 0, 1), (13, -5, 0, 1), 3),
]
MARKER = '(FilledStar (Color RGB (1, 2, 3)) (Name "a (b") (1 2 3 4) (5 6 7 8))'
SPINE = '< (Class 4 "none") (Color MediumGray) (Generated 0) (9 9 9 1) >'


def contour(z, radius, x=0):
    return f"((CellBody) ({x + radius} 0 {z} 0) ({x} {radius} {z} 0) ({x - radius} 0 {z} 0) ({x} {-radius} {z} 0))\n"


VARIANTS = {
    "clean": SOMA + TREE,
    "soma last": TREE + SOMA,
    "soma as a point": "((CellBody) (0 0 0 6))" + TREE,
    "UTF-16 and CRLF": (SOMA + TREE).replace("\n", "\r\n").encode("utf-16"),
    "Latin-1 comments and lone CR": (SOMA + TREE).replace("\n", ' ; µ ( " |\r').encode("latin-1"),
    "properties": '(Description "a;\nb") (ImageCoords Filename "C:\\a.jpg" Coords 1 2 3) (Sections S1 "a" 3 1 0)'
    + SOMA.replace("(CellBody)", '(GUID "1F") (Closed) (MBFObjectType 5) (CellBody) (Resolution 1.8)')
    + TREE.replace("(Dendrite)", '(Color DarkCyan) (Dendrite) (zSmear 1 1) (Set "x") (Generated 0)'),
    "markers": MARKER + SOMA + TREE.replace("(13 0", MARKER + "(13 0").replace("Normal))", f"Normal) {MARKER})"),
    "spines": SOMA + TREE.replace("(13 0", SPINE + "<(1 1 1 1)>(13 0"),
    "section labels and commas": SOMA + TREE.replace(" 0 2)", ", 0, 2 S1)"),
    "other contours and texts": '("pia" (0 0 0 1) (9 9 9 1)) ((Font "Arial" 12) (1 2 3) "note")' + SOMA + TREE,
    "empty branches": SOMA + TREE.replace("|", "| | Incomplete |"),
    "other case": (SOMA + TREE).upper(),
}


@pytest.mark.parametrize("content", VARIANTS.values(), ids=VARIANTS)
@pytest.mark.parametrize("name", ["my céll.ASC", "cell.txt"])
def test_an_ordinary_variant_reads_as_the_clean_file(content, name, read):
    result = read(content, name)
    assert result.rows == CLEAN_ROWS
    assert not result.warned


def random_file(rng):
    def points(least, most):
        return [" ".join(f"{rng.uniform(0.1, 90):.2f}" for _ in range(4)) for _ in range(rng.randint(least, most))]

    def branch(depth):
        parts = [f"({point})\n" for point in points(1 if depth else 2, 4)]
        parts += [f"<({point} S{depth})>" for point in points(0, 1)]
        color = rng.choice(["Orange", "Teal", "RGB (1, 20, 255)"])
        parts += [f'({rng.choice(["Dot", "Cross"])} (Color {color}) (Name "m") ({p}))' for p in points(0, 1)]
        if rng.random() < depth / 4:
            return " ".join([*parts, rng.choice(["", "Normal", "High"])])
        return " ".join([*parts, "(", " | ".join(branch(depth + 1) for _ in range(rng.randint(1, 3))), ")"])

    trees = [f"(({rng.choice(['Axon', 'Dendrite', 'Apical'])}) {branch(0)})" for _ in range(rng.randint(0, 3))]
    trees.insert(rng.randint(0, len(trees)), f"((CellBody) {' '.join(f'({point})' for point in points(1, 30))})")
    return "\n".join(trees)


def test_random_files_are_read_as_by_arbor(rows):
    def annotations(metadata):
        return [(spine.name, spine.location.x, spine.location.radius) for spine in metadata.spines] + [
            (m.name, int(m.marker), m.color.red, m.color.green, m.color.blue, [p.y for p in m.locations])
            for m in metadata.markers
        ]

    arbor = pytest.importorskip("arbor")
    rng = random.Random(2)
    for _ in range(60):
        text = random_file(rng)
        ours, theirs = load_asc(io.StringIO(text)), arbor.load_asc(io.StringIO(text))
        assert [(row[0], row[3]) for row in rows(ours)] == [(row[0], row[3]) for row in rows(theirs)]
        # The soma's radius has a square root, in which Arbor's build may fuse a multiplication and an addition.
        for row, expected in zip(rows(ours), rows(theirs), strict=True):
            assert row[1] + row[2] == pytest.approx(expected[1] + expected[2], abs=1e-13 * (row[3] == 1), rel=0)
        assert annotations(ours.metadata) == annotations(theirs.metadata)


def test_markers_and_spines_are_kept_with_radii(read):
    text = SOMA + TREE.replace("(13 0", f"{SPINE} {MARKER} (OpenCircle (Color Red) (0 0 0 1)) (13 0")
    metadata = read(text, "a.asc").loaded.metadata
    star, circle = metadata.markers
    assert (star.name, star.marker, star.color) == ("a (b", asc_marker.none, asc_color(1, 2, 3))
    assert [point.radius for point in star.locations] == [2, 4]
    assert (circle.marker, circle.color) == (asc_marker.circle, asc_color(255, 0, 0))
    assert [spine.location.radius for spine in metadata.spines] == [0.5]


def test_a_stack_of_contours_becomes_cones_along_z(read):
    result = read(contour(4, 1) + contour(-4, 1) + contour(0, 4) + TREE, "a.asc")
    assert result.rows[:2] == [(-1, (0, 0, 0, 4), (0, 0, -4, 1), 1), (-1, (0, 0, 0, 4), (0, 0, 4, 1), 1)]
    assert result.areas[1] == pytest.approx(2 * math.pi * (4 + 1) * 5)
    assert "joined 3 of them as a stack" in result.warned


@pytest.mark.parametrize("other", [contour(0, 2), contour(0.5, 2), contour(30, 9, x=500)])
def test_of_contours_that_form_no_stack_the_widest_near_the_trees_is_used(other, read):
    result = read(other + SOMA + TREE, "a.asc")
    assert result.rows == CLEAN_ROWS
    assert "a.asc:2:" in result.warned
    assert "form no stack" in result.warned


@pytest.mark.parametrize(
    ("text", "lengths", "warning"),
    [
        (SOMA.replace("(CellBody)", "") + TREE, {1: 6, 3: 19}, "found by its name"),
        (SOMA + TREE.replace("(Dendrite)", ""), {1: 6, 0: 19}, ":2:1: warning: gave the tag 0 to 1 tree"),
        (SOMA + "((Axon) (0 9 0 1))", {1: 6}, ":2:1: warning: left out 1 tree of one point"),
        (TREE + TREE, {3: 38}, "there is no soma"),
    ],
)
def test_repairs_are_warned_of(text, lengths, warning, read):
    result = read(text, "a.asc")
    assert result.lengths == lengths
    assert warning in result.warned


def test_a_tree_may_fork_at_its_first_point(read):
    assert read(SOMA + "((Axon) (0 0 0 1) ((0 4 0 1) | (3 0 0 1)))", "a.asc").lengths[2] == 7


def test_only_load_morphology_fills_a_zero_diameter(read):
    text = SOMA + TREE.replace("(13 4 0 2)", "(13 4 0 0)")
    assert read(text, "a.asc", load_asc).rows[3][2] == (13, 4, 0, 0)
    result = read(text, "a.asc")
    assert result.rows == CLEAN_ROWS
    assert ":4:1: warning: the radius is zero" in result.warned


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("Normal))", "Normal)", ":2:1: error: this `\\(` is never closed"),
        ("Normal))", "Normal)))", ":4:.*closes nothing"),
        ("(13 0 0 2)", "(13 0 0)", ":3:1: error: this point has no diameter"),
        ("(13 0 0 2)", "(13 0 0 2,5)", ":3:11: error: this is not a point"),
        ("(13 0 0 2)", "(13 0 O 2)", ":3:11: error: this is not a point"),
        ("(13 0 0 2)", "(l3 0 0 2)", ":3:11: error: this is not a point"),
        ("(13 0 0 2)", "(nan nan nan 2)", ":3:11: error: this is not a point"),
        ("(13 0 0 2)", "(13 0 0 -2)", ":3:1: error: .*cannot be negative"),
        ("(13 0 0 2)", "(1e999 0 0 2)", ":3:1: error: .*must be finite"),
        ("(13 0 0 2)", "13 0 0 2", ":3:11: error: unexpected `13`"),
        ("(13 0 0 2)", "<(13 0 0 2)", ":3:11: error: this spine's `<` is never closed"),
        ("(13 0 0 2)", '"(13 0 0 2)', ":3:11: error: this string is never closed"),
        ("Normal |", "Normal", ":4:.*follows the end of its branch"),
        ("((13 4", "(Oops (13 4", ":4:2: error: unexpected `Oops` in a fork"),
        ("(Dendrite)", "(Dendrite) (Axon)", ":2:13: error: this tree is marked as both"),
        (SOMA, "((CellBody) (0 0 0 0))", ":1:13: error: the soma has no size"),
        (SOMA, "(" * 10_001, ":1:10001: error: brackets nest deeper than the limit"),
        (SOMA + TREE, "; nothing", " holds no soma and no tree"),
    ],
    ids=lambda value: value[:20],
)
def test_a_fault_is_refused_at_its_place(old, new, message, read):
    with pytest.raises(ModelError, match=f"a.asc{message}"):
        read((SOMA + TREE).replace(old, new), "a.asc")


def test_forks_nest_beyond_pythons_recursion_limit(read):
    depth = 5000
    text = "((Axon) (0 0 0 1)" + "".join(f"(({n} 1 0 1) | ({n + 1} 0 0 1)" for n in range(depth)) + ")" * (depth + 1)
    assert read(text, "a.asc").lengths == {2: 2 * depth}


def test_only_load_morphology_leaves_out_a_branch_of_no_length(read):
    text = "((Dendrite) (0 0 0 2)\n(0 0 0 2) ((3 0 0 2) | (0 4 0 2)))"
    found = read(text, "cell.asc")
    assert [row[0] for row in found.rows] == [-1, -1]
    assert found.lengths == {3: 7}
    assert ":2:1: warning: left out 1 branch of no length" in found.warned
    assert len(read(text, "cell.asc", load_asc).rows) == 3
