import io

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import expm

from ranvier import chemistry
from ranvier.dslc.diagnostics import ModelError


def scheme(body, rest="", **options):
    text = f"NEURON {{ SUFFIX s }}\nSTATE {{ A B }}\n{rest}\nKINETIC k {{ {body} }}"
    return chemistry.load(io.StringIO(text), **options)


def test_a_channel_starts_steady_and_follows_a_voltage_step(files):
    simulation = chemistry.Simulation(chemistry.load(files / "gate.mod"))
    simulation["v"] = -45
    course, opening = simulation.run(0.01, 3), 0.2 * np.e
    flows = np.array([[-opening, 0.1, 0], [opening, -0.15, 0.1], [0, 0.05, -0.1]])
    expected = [expm(flows * ms) @ [0.25, 0.5, 0.25] for ms in (0, 5, 10)]
    assert_allclose(np.array(list(course.values())).T, expected, rtol=1e-6)


def test_compartments_fluxes_and_conditions():
    body = "COMPARTMENT size { B }\nLONGITUDINAL_DIFFUSION 2 { B }\nif (t < 1) { ~ A <-> B (1, 0) }\n~ B << (0.5)"
    model = scheme(body, "PARAMETER { size = 4 first = 3 }\nINITIAL { A = first }", values={"first": 2})
    course = model.run(2e-3, 2)
    assert (course["A"][-1], course["B"][-1]) == pytest.approx((2 / np.e, (2 - 2 / np.e + 1) / 4))
    assert model["B"].diffusion == pytest.approx(0.5e-9, rel=1e-12, abs=0)


def test_conserve_fills_the_last_state():
    assert scheme("~ A <-> B (1, 3)\nCONSERVE A + B = 1").run(1, 2)["A"] == pytest.approx([0, 0.75])


@pytest.mark.parametrize(
    ("body", "rest", "message"),
    [
        ("~ A <-> B (x, 1)\nx = A", "ASSIGNED { x }", "`x` is read before it is assigned"),
        ("~ A <-> B (x, 1)", "ASSIGNED { x }", "`x` comes from outside"),
        ("~ A <-> B (dt, 1)", "", "depends on `dt`"),
        ("~ A <-> 2 B (1, 1)\nCONSERVE A + B = 1", "", "do not keep this total"),
        ("~ A <-> B (1, 1)", "BREAKPOINT { SOLVE k METHOD sparse SOLVE p }\nPROCEDURE p() { }", "`p` is solved too"),
    ],
)
def test_what_is_no_network_is_refused(body, rest, message):
    with pytest.raises(ModelError, match=message):
        scheme(body, rest)


@pytest.mark.parametrize(("values", "start"), [({"A": 0.3}, [0.3, 0.7]), ({"B": 0.4}, [0.6, 0.4])])
def test_a_value_that_is_given_keeps_the_total_of_a_conserve(values, start):
    model = scheme("~ A <-> B (1, 3)\nCONSERVE A + B = 1", values=values)
    assert [model.values[name] for name in "AB"] == pytest.approx(start)


@pytest.mark.parametrize(("level", "message"), [(-1, "`A` must not be negative"), (3, "`B` would start at -2")])
def test_a_value_that_makes_a_state_negative_is_refused(level, message):
    with pytest.raises(ModelError, match=message):
        scheme("~ A <-> B (1, 3)\nCONSERVE A + B = 1", values={"A": level})


def test_the_file_itself_may_start_a_state_below_zero():
    assert scheme("~ A <-> B (1, 3)", "INITIAL { A = -1 }").run(1, 2)["B"][-1] == pytest.approx(-0.25)
