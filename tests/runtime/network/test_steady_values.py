"""What is worked out once from the temperature follows it, or the user is told."""

import numpy as np
import pytest
from cable_rig import cell, compiled, properties, recipe

import ranvier as A
from ranvier import units as U
from ranvier.dslc.diagnostics import ModelError, ModelWarning


@pytest.fixture(scope="module")
def settings(tmp_path_factory):
    sources = {
        "first": "NEURON { SUFFIX first USEION k READ ek }\nSTATE { seen }\nINITIAL { seen = ek }",
        "baked": """NEURON { SUFFIX baked NONSPECIFIC_CURRENT i }
            ASSIGNED { v i q celsius }
            INITIAL { q = 3^(celsius/10) }
            BREAKPOINT { i = 1e-4*q*(v + 65) }""",
        "heater": "NEURON { SUFFIX heater POINTER p }\nASSIGNED { p }\nAFTER SOLVE { p = p + dt }",
    }
    return properties(compiled(tmp_path_factory.mktemp("steady"), **sources))


def test_initial_sees_the_temperature_of_one_cell_among_many_that_were_alike(settings):
    decor = A.decor().paint("(all)", A.density("first")).set_ion("k", method="nernst/k")
    simulation = A.simulation(recipe([cell(decor)] * 64, settings=settings))
    simulation.run(0.1 * U.ms)
    simulation.set(40, "celsius", 37)
    simulation.reset()
    expected = 1e3 * 8.314462618 * 310.15 / 96485.33212 * np.log(2.5 / 54.4)
    assert simulation.get(40, "first.seen") == pytest.approx(expected)


def test_setting_the_temperature_warns_of_what_initial_has_made_of_it(settings):
    simulation = A.simulation(recipe([cell(A.decor().paint("(all)", A.density("baked")))], settings=settings))
    simulation.run(0.1 * U.ms)
    with pytest.warns(ModelWarning, match="`baked` has worked out from `celsius`"):
        simulation.set(0, "celsius", 20)


def test_a_pointer_cannot_change_the_temperature(settings):
    decor = A.decor().paint("(all)", A.density("heater").bind("p", "celsius"))
    with pytest.raises(ModelError, match="`celsius` stays as it is during a run"):
        A.simulation(recipe([cell(decor)], settings=settings))


def test_a_short_step_leaves_rows_that_share_their_constants_right(tmp_path):
    """The first row of instances has unused lanes, whose constants come from no parameter."""
    source = """NEURON { SUFFIX fading RANGE tau }
        PARAMETER { tau = 2 }
        STATE { x }
        INITIAL { x = 1 }
        BREAKPOINT { SOLVE fade METHOD cnexp }
        DERIVATIVE fade { x' = -x/tau }"""
    bare, painted = cell(A.decor()), cell(A.decor().paint("(all)", A.density("fading")))
    cells = [bare] * 3 + [painted] * 45
    simulation = A.simulation(recipe(cells, settings=properties(compiled(tmp_path, fading=source))))
    simulation.run(0.51 * U.ms)
    simulation.run(2 * U.ms)
    assert [simulation.get(gid, "fading.x")[0] for gid in range(3, len(cells))] == pytest.approx([1 / np.e] * 45)
