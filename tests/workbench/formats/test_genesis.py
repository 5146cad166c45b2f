"""GENESIS cell files: their shapes, and their voltages against the compartments' equations and against MOOSE."""

import subprocess
import sys
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import expm

import ranvier as A
from ranvier import formats, gates
from ranvier.dslc.diagnostics import ModelError, ModelWarning

NAMES = ("soma", "apical_1", "dend_a", "dend_b")
SITES = [f'(on-components 0.5 (region "{name}"))' for name in NAMES]
SETTINGS = "*relative\n" + "".join(f"*set_global {each}\n" for each in ("RM 1", "RA 1", "CM 0.01", "EREST_ACT -0.06"))


def by_equations(symmetric, time, current=1e-11):
    """The voltages of fork.p in mV. A fifth node, with no membrane, is the fork."""
    length, diameter = 1e-6 * np.array([20, 200, 150, 100]), 1e-6 * np.array([20, 2, 1, 0.5])
    area, axial = np.pi * length * diameter, np.array([2 * 1.5, 1.5, 3, 3]) * 4 * length / (np.pi * diameter**2)
    links = [(0, 1, axial[1]), (1, 2, axial[2]), (1, 3, axial[3]), (1, 4, 1e9)]
    if symmetric:
        links = [(0, 1, (axial[0] + axial[1]) / 2), *((k, 4, axial[k] / 2) for k in (1, 2, 3))]
    g = np.diag([*area / 2, 0])
    for a, b, resistance in links:
        g[[a, b, a, b], [a, b, b, a]] += np.array([1, 1, -1, -1]) / resistance
    g = g[:4, :4] - np.outer(g[:4, 4], g[4, :4]) / g[4, 4]
    final = np.linalg.solve(g, area / 2 * [-0.07, -0.07, -0.06, -0.06] + [current, 0, 0, 0])
    return 1e3 * (final + expm(-g / (0.01 * area[:, None]) * time / 1e3) @ (-0.07 - final))


@pytest.mark.parametrize("symmetric", [False, True])
def test_voltages_follow_the_equations_of_the_compartments(files, write, simulate, symmetric):
    text = (files / "fork.p").read_text().replace("*asymmetric", "*symmetric" if symmetric else "*asymmetric")
    times, voltages = simulate(formats.load_cell(write("fork.p", text)), 0.01, 10, 0.002, SITES)
    for step in (1000, 4999):
        np.testing.assert_allclose(voltages[:, step], by_equations(symmetric, times[step]), atol=1e-3)
    assert np.abs(by_equations(True, 10) - by_equations(False, 10)).max() > 0.05


def test_voltages_follow_moose(files, simulate):
    pytest.importorskip("moose")
    script = f"""import moose
moose.loadModel({str(files / "fork.p")!r}, "/cell")
moose.element("/cell/soma").inject = 1e-11
for clock in range(10): moose.setClock(clock, 1e-7)
moose.reinit(); moose.start(0.001)
print(*(1e3 * moose.element("/cell/" + name).Vm for name in {NAMES!r}))"""
    printed = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    _, voltages = simulate(formats.load_cell(files / "fork.p"), 0.01, 1.002, 0.002, SITES)
    np.testing.assert_allclose(voltages[:, 500], np.array(printed.split()[-4:], float), atol=5e-3)


def test_each_compartment_is_a_tagged_cylinder(files):
    loaded = A.load_morphology(files / "fork.p")
    segments = loaded.segment_tree.segments
    assert (loaded.metadata.names, [each.tag for each in segments]) == (list(NAMES), [1, 4, 3, 3])
    ends = [[each.dist.x, each.dist.y, each.dist.z, each.dist.radius] for each in segments]
    expected = [[0, 10, 0, 10], [0, 200, 0, 1], [75 * 3**0.5, 275, 0, 0.5], [-50 * 3**0.5, 250, 0, 0.25]]
    np.testing.assert_allclose(ends, expected, atol=1e-12)


def test_absolute_coordinates_two_ends_and_continued_lines(write):
    text = "*absolute\na none 5 0 0 1\nb a 5 7 0 \\\n 1\n*double_endpoint\n*relative\nc b 1 0 0 1 0 4 2\n"
    segments = A.load_morphology(write("cell.txt", text)).segment_tree.segments
    points = [[point.x, point.y, point.z] for each in segments for point in (each.prox, each.dist)]
    assert points == [[0, 0, 0], [5, 0, 0], [5, 0, 0], [5, 7, 0], [6, 7, 0], [6, 7, 4]]


def test_names_in_the_file_can_stand_for_channels_and_synapses_from_python(write):
    text = '<neuroml><expOneSynapse id="s" gbase="1nS" erev="0mV" tauDecay="1ms"/></neuroml>'
    known = {"K.dr": gates.Channel("k", e=-80), "glu": formats.load_mechanisms(write("s.nml", text))["s"]}
    path = write("cell.p", f"{SETTINGS}soma none 0 0 0 10 K.dr 50 glu 2 RM 4")
    decor = formats.load_cell(path, mechanisms=known).decor()
    values = {one.mech.name: dict(one.mech.values) for _, one in decor.paintings() if hasattr(one, "mech")}
    assert values == {"cell::K_dr": {"gbar": 0.005}, "cell::leak": {"gbar": 2.5e-5, "e": -60}}
    [(_, synapse, label)] = decor.placements()
    assert (label, synapse["gbase"]) == ("glu", pytest.approx(2e6 * np.pi * 1e-10))


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("b nobody 1 0 0 1", "no compartment above this line is called `nobody`"),
        ("b none 1 0 0 1", "`soma` is already the root"),
        ("soma . 1 0 0 1", "`soma` is repeated: line 6"),
        ("b . 1 0 0", "a compartment needs name, parent, x, y, z and diameter"),
        ("b . 1,5 0 0 1", "expected a number, not `1,5`"),
        ("b . 1 0 0 0", "a diameter must be positive"),
        ("b . 0 0 0 1e-300", "`b` is too small to have a membrane"),
        ("b . 1 0 0 1 Na", "pairs of a name and a number"),
        ("b . 1 0 0 1 Na 5", "there is no mechanism `Na`"),
        ("b . 1 0 0 1 RM {2 * RM}", "a script's variables and expressions are not supported"),
        ("*set_global RM -1\nb . 1 0 0 1", "`RM` must be positive"),
        ("*set_global RX 1\nb . 1 0 0 1", "setting `RX` is not supported"),
        ("*compt /library/spiny", r"`\*compt` is not supported"),
        ("*makeproto /library/x", r"`\*makeproto` is not supported"),
        ("/* never", "this comment is never closed"),
    ],
)
def test_a_fault_is_named_at_its_line(write, line, message):
    with pytest.raises(ModelError, match=rf"cell\.p:7:\d+: error: .*{message}"):
        formats.load_cell(write("cell.p", f"{SETTINGS}soma none 0 0 0 10\n{line}"))


def test_what_is_assumed_or_passed_over_is_a_warning(write):
    with pytest.warns(ModelWarning) as caught:
        formats.load_cell(write("cell.p", "*set_global ELEAK -0.07\nsoma none 0 0 0 10\nb . 1 0 0 1"))
        A.load_morphology(write("cell.p", "*compt /library/x\nsoma none 0 0 0 10"))
    firsts = [str(each.message).split("warning: ")[1].split(",")[0].splitlines()[0] for each in caught]
    unset = [f"`{name}` is not set" for name in ("CM", "RA", "RM")]
    assert firsts == ["coordinates are taken as absolute", *unset, "`*compt` is not supported"]


def test_a_long_chain_loads(write):
    lines = "".join(f"c{k} . 1 0 0 1\n" for k in range(20_000))
    assert A.load_morphology(write("cell.p", f"*relative\nsoma none 1 0 0 1\n{lines}")).segment_tree.size == 20_001


WORDS = ["soma", "b", "none", ".", "0", "1", "-2", "1e400", "1e-300", "\n", "\n", "*polar", "*spherical"]
WORDS += ["RM", "Ra", "//", "/*", "*/", "\\", "{", "*set_global", "*double_endpoint"]


@settings(max_examples=60, deadline=None, derandomize=True, database=None)
@given(st.lists(st.sampled_from(WORDS), max_size=12), st.lists(st.sampled_from(WORDS[4:9]), min_size=4, max_size=4))
def test_any_text_gives_a_cell_or_our_error(tmp_path_factory, words, numbers):
    path = tmp_path_factory.getbasetemp() / "any.p"
    path.write_text(f"{SETTINGS}soma none {' '.join(numbers)} {' '.join(words)}")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ModelWarning)
        try:
            assert formats.load_cell(path).cable_cell().num_branches >= 1
        except ModelError as error:
            assert "any.p" in str(error)
