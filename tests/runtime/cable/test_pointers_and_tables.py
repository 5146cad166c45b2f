import numpy as np
import pytest
from cable_rig import MIDDLE, Run, cell, compiled, cylinder, events, passive, properties

import ranvier as A
from ranvier import units as U

SEEN = {"seen": ("point_state", "spy", "spy", "seen")}


@pytest.fixture(scope="module")
def settings(tmp_path_factory):
    sources = {
        "spy": "NEURON { POINT_PROCESS spy POINTER p RANGE seen }\nASSIGNED { p seen }\nBEFORE STEP { seen = p }",
        "pull": """NEURON { POINT_PROCESS pull POINTER p NONSPECIFIC_CURRENT i }
            ASSIGNED { p i }
            BREAKPOINT { i = 1e-4*p }""",
        "look": """NEURON { SUFFIX look RANGE x, one, two }
            PARAMETER { x = 0 }
            ASSIGNED { one two }
            FUNCTION_TABLE f(a)
            FUNCTION_TABLE g(a, b)
            BEFORE STEP { one = f(x)  two = g(x, 0.5) }""",
    }
    return properties(compiled(tmp_path_factory.mktemp("pointers"), **sources))


def spying(*binding, **named):
    decor = passive().paint("(all)", A.density("hh")).place("(root)", A.i_clamp(0.1 * U.nA))
    decor.place("(terminal)", A.synapse("expsyn"), "syn").place(
        MIDDLE, A.synapse("spy").bind("p", *binding, **named), "spy"
    )
    return cell(decor, cylinder(300, 1), 3)


@pytest.mark.parametrize(
    ("variable", "at", "probe"),
    [
        ("v", None, ("membrane_voltage", MIDDLE)),
        ("v", "(root)", ("membrane_voltage", f"(location 0 {1 / 6})")),
        ("hh.m", "(terminal)", ("density_state", "(terminal)", "hh", "m")),
        ("syn.g", None, ("point_state", "syn", "expsyn", "g")),
        ("ki", None, ("ion_int_concentration", MIDDLE, "k")),
    ],
)
def test_a_pointer_reads_what_it_is_bound_to(settings, variable, at, probe):
    inputs = [events("syn", 0.01, [0.5])]
    run = Run(spying(variable, at=at), SEEN | {"x": probe}, 2, settings=settings, event_generators=lambda _: inputs)
    assert run["x"].any()
    assert run["seen"] == pytest.approx(run["x"], rel=1e-9)


def test_a_pointer_reads_another_cell_s_voltage_through_a_junction(settings):
    near = cell(passive().place(MIDDLE, A.junction("pull").bind("p", "v_peer"), "gap"))
    far = cell(passive(e=-12).place(MIDDLE, A.junction("gj"), "gap"))
    joins = {0: [A.gap_junction_connection((1, "gap"), "gap", 1)], 1: []}
    run = Run([near, far], {"v": ("membrane_voltage", MIDDLE)}, 401, 1, 400, settings, gap_junctions_on=joins.get)
    assert run["v"][-1, 0] == pytest.approx(-65 + 12e-4 / (1e-4 * np.pi))


@pytest.mark.parametrize(
    ("variable", "at", "words"),
    [
        ("hh.mm", None, "`hh` has no variable `mm`.*\n.*`m`"),
        ("sin.g", None, "no mechanism or label `sin`.*\n.*`syn`"),
        ("cia", None, "no variable `cia`"),
        ("v", "(sum (root) (terminal))", "needs one location"),
        ("v_peer", None, "place it as a `junction`"),
    ],
)
def test_a_bad_binding_is_refused(settings, variable, at, words):
    with pytest.raises(A.ModelError, match=words):
        Run(spying(variable, at=at), {}, 0, settings=settings)


def test_a_pointer_must_be_bound(settings):
    with pytest.raises(A.ModelError, match=r"POINTER `p` of `spy` has no value on cell 0 at \(location 0 0.5\)"):
        Run(cell(passive().place(MIDDLE, A.synapse("spy"), "spy")), SEEN, 0, settings=settings)


def test_each_painting_has_its_own_tables(settings):
    plane = np.add.outer([0, 10], [0, 100])
    first = A.density("look", x=1.5).table("f", [0, 2, 8], [0, 1, 2]).table("g", plane, [0, 2], [0, 1])
    second = A.density("look", x=1.5).table("f", 7).table("g", -1)
    decor = A.decor().paint("(cable 0 0 0.5)", first).paint("(cable 0 0.5 1)", second)
    run = Run(
        cell(decor, volumes=2), {n: ("density_state_cell", "look", n) for n in ("one", "two")}, 0.025, settings=settings
    )
    assert run["one"][0] == pytest.approx([5, 7])
    assert run["two"][0] == pytest.approx([57.5, -1])


@pytest.mark.parametrize(
    ("table", "words"),
    [(([1, 2], [1, 0]), "ascending"), (([1, 2, 3], [0, 1]), "shape"), (([1, np.nan], [0, 1]), "NaN")],
)
def test_a_bad_table_is_refused(table, words):
    with pytest.raises(A.ModelError, match=words):
        A.density("look").table("f", *table)


@pytest.mark.parametrize("volumes", [3, 20])
def test_instances_that_add_to_one_variable_all_count(tmp_path, volumes):
    sources = {
        "tally": "NEURON { POINT_PROCESS tally }\nSTATE { count }",
        "adder": "NEURON { SUFFIX adder POINTER p }\nASSIGNED { p }\nAFTER SOLVE { p = p + 1 }",
    }
    decor = A.decor().place(MIDDLE, A.synapse("tally"), "sum").paint("(all)", A.density("adder").bind("p", "sum.count"))
    run = Run(cell(decor, cylinder(), volumes), {}, 0.1, settings=properties(compiled(tmp_path, **sources)))
    assert run.simulation.get(0, "sum.count") == 4 * volumes
