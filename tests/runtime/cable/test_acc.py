import io
import random
import re

import pytest
from cable_rig import MIDDLE, Run, cell, fork, passive, properties

import ranvier as A
from ranvier import units as U

CELL = """(arbor-component
  (meta-data (version "0.10-dev"))
  (cable-cell
    (decor ; the parts come in any order
      (default (membrane-potential -35 (scalar 2)))
      (default (ion-reversal-potential-method "k" (mechanism "nernst/k")))
      (paint (region "soma") (density (mechanism "hh" ("gnabar" 0.125))))
      (paint (tag 3) (scaled-mechanism (density (mechanism "pas/e=-60")) ("g" (radius 0.5))))
      (paint (tag 3) (axial-resistivity 150 (scalar 1)))
      (paint (all) (membrane-capacitance 0.0125 (scalar 1)))
      (place (root) (current-clamp (envelope-pulse 1 4 0.25) 0 0) "pulse")
      (place (terminal) (synapse (mechanism "expsyn" ("tau" 3))) "syn")
      (place (root) (threshold-detector -10) "spike"))
    (label-dict (region-def "soma" (tag 1)))
    (morphology
      (branch 0 -1 (segment 0 (point 0 0 0 5) (point 10 0 0 5) 1))
      (branch 1 0 (segment 2 (point 10 0 0 1) (point 90 0 0 0.5) 3))
      (branch 2 0 (segment 1 (point 10 0 0 1) (point 10 50 0 1) 3)))
    (cv-policy (fixed-per-branch 3))))
"""


def text_of(component):
    A.write_component(component, stream := io.StringIO())
    return stream.getvalue()


def read(text, A=A):
    return A.load_component(io.StringIO(text)).component


def voltages(made, A=A, settings=None):
    return Run(made, {"v": ("membrane_voltage_cell",)}, 8, 2**-5, settings=settings, A=A)["v"]


def test_a_file_means_what_it_does_to_arbor_and_arbor_reads_ours():
    arbor, ours = pytest.importorskip("arbor"), read(CELL)
    found = voltages(ours, settings=properties(cnexp="pade"))
    assert (found[0, 0], found.max() > 0) == (-70, True)
    for text in (CELL.replace("-35 (scalar 2)", "-70 (scalar 1)"), text_of(ours)):
        assert found == pytest.approx(voltages(read(text, arbor), arbor), abs=1e-5)


def test_what_arbor_writes_is_read(tmp_path):
    arbor = pytest.importorskip("arbor")
    decor = arbor.decor().set_ion("ca", diff=0.5 * arbor.units.m2 / arbor.units.s)
    arbor.write_component(cell(decor, fork(arbor), 2, arbor), tmp_path / "cell.acc")
    expected = cell(A.decor().set_ion("ca", diff=0.5 * U.m2 / U.s), fork(), 2)
    assert text_of(A.load_component(tmp_path / "cell.acc")) == text_of(expected)


def random_cell(seed):
    """And the numbers that went into its decor."""
    rng, tree, decor, numbers = random.Random(seed), A.segment_tree(), A.decor(), []

    def number():
        numbers.append(rng.random() * 10 ** rng.randint(-20, 20))
        return numbers[-1]

    for k in range(rng.randint(1, 20)):
        ends = [[rng.uniform(0.1, 100) for _ in range(4)] for _ in range(2)]
        tree.append(rng.randrange(k) if k else A.mnpos, *map(tuple, ends), rng.randint(-2, 9))
    steps = [
        lambda: decor.set_property(tempK=number() * U.Kelvin, rL=number() * U.Ohm * U.cm),
        lambda: decor.set_ion("é x", ext_con=number() * U.mM, method=A.mechanism("m", a=number())),
        lambda: decor.paint('"a b"', cm=(number() * U.F / U.m2, '(iexpr "c")'), ion="k", rev_pot=-number() * U.mV),
        lambda: decor.paint("(all) ; everywhere", A.scaled_mechanism(A.density("d", x=number()), x="(radius 2)")),
        lambda: decor.paint("(branch 0)", A.voltage_process("v", v0=number())),
        lambda: decor.place("(root)", A.i_clamp(number() * U.nA, frequency=number() * U.kHz, phase=number() * U.rad)),
        lambda: decor.place(MIDDLE, A.junction("gj", g=number()), "(;"),
        lambda: decor.place("(terminal)", A.threshold_detector(number() * U.mV), "d"),
    ]
    for step in rng.sample(steps, rng.randint(0, len(steps))):
        step()
    labels = A.label_dict({"a b": "(tag 1)", "c": "(distance (root))", "d": "(uniform (all) 0 3 7)"})
    return A.cable_cell(tree, decor, labels, rng.choice([None, "(replace (single) (max-extent 2.5 (tag 1)))"])), numbers


@pytest.mark.parametrize("seed", range(25))
def test_printing_and_then_parsing_gives_the_same(seed):
    made, numbers = random_cell(seed)
    text = text_of(made)
    again = read(text)
    assert (text_of(again), again._morphology) == (text, made._morphology)
    assert all(repr(number) in text for number in numbers)
    for part in (made._morphology, made._labels, made._decor):
        assert type(read(text_of(part))) is type(part)


def test_any_damage_gives_a_cell_or_an_error_with_a_place():
    rng, words, refused = random.Random(0), re.findall(r'[()]|"[^"]*"|[^\s()]+', re.sub(";.*", "", CELL)), 0
    for _ in range(600):
        damaged, k = list(words), rng.randrange(len(words))
        damaged[k : k + rng.randint(0, 2)] = rng.choices(
            [*words, "-1", "1e308", "9" * 25, "()", '""'], k=rng.randint(0, 2)
        )
        try:
            assert isinstance(read(" ".join(damaged)), A.cable_cell)
        except A.ModelError as error:
            refused += 1
            assert str(error).startswith("<stream>:1:")
    assert 300 < refused < 600


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("axial-resistivity", "axial-resistance", r":9:23: .*\n.*\n +\| +\^{16}\n.*did you mean `axial-resistivity`"),
        ("150", "-150", ":9:22: .*positive"),
        ("(tag 3) (axial", "(root) (axial", ":9:14: .*expected a region"),
        ('("tau" 3)', '("tau" 3) ("tau" 4)', "`tau` is given twice"),
        ("0.10-dev", "0.11", "version of ACC is not known"),
        ("(branch 2 0", "(branch 2 7", "no branch 7"),
        ("(branch 2 0", "(branch 2 1", "above its parent's"),
        ("(branch 2 0", "(branch 2 -1", "only child of branch 0"),
        ("(segment 1", "(segment 2", "an id of its own"),
        ("(point 0 0 0 5)", "(point 0 0 0)", r"expected `\(point x y z radius\)`"),
        (' "spike"', "", r'place locset item "label"'),
        ("(tag 1)", "(join " * 10_001, "nested more than"),
    ],
    ids=lambda value: value[:20],
)
def test_a_fault_is_shown_at_its_place(old, new, message):
    with pytest.raises(A.ModelError, match=message):
        read(CELL.replace(old, new))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "latin-1"])
def test_a_file_from_windows_reads_the_same(tmp_path, encoding):
    (path := tmp_path / "cellule é.ACC").write_bytes(f"; µm\n{CELL}".replace("\n", "\r\n").encode(encoding))
    assert text_of(A.load_component(path)) == text_of(read(CELL))


@pytest.mark.parametrize(
    "decor",
    [
        passive().place(MIDDLE, A.voltage_clamp(0 * U.mV)),
        passive().place(MIDDLE, A.synapse("m").bind("p", "v"), "label"),
        passive().place(MIDDLE, A.synapse("m"), 'a"b'),
        passive().impose(A.extracellular_potential(max)),
    ],
)
def test_what_acc_cannot_hold_is_refused_and_the_old_file_stays(tmp_path, decor):
    (path := tmp_path / "old.acc").write_text(CELL)
    with pytest.raises(A.ModelError, match="ACC cannot hold"):
        A.write_component(decor, path)
    assert path.read_text() == CELL


def test_a_negative_radius_is_refused_at_its_point():
    body = "(morphology (branch 0 -1 (segment 0 (point 0 0 0 1)\n(point 1 0 0 -1) 1)))"
    with pytest.raises(A.ModelError, match=":2:1: error: a radius cannot be negative"):
        A.load_component(io.StringIO(f'(arbor-component (meta-data (version "0.10-dev")) {body})'))
