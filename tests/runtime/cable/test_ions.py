import numpy as np
import pytest
from cable_rig import MIDDLE, Run, cell, compiled, properties

import ranvier as A
from ranvier import units as U

PROBES = {"e": ("ion_reversal_potential", MIDDLE, "ca"), "c": ("ion_int_concentration", MIDDLE, "ca")}
GIVEN = 12.5 * np.log(2 / 5e-5)


def nernst(inside):
    return 1e3 * 8.314462618 * 279.45 / (2 * 96485.33212) * np.log(2 / inside)


@pytest.fixture(scope="module")
def catalogue(tmp_path_factory):
    def method(name, uses, body, more=""):
        return f"NEURON {{ SUFFIX {name} {uses} }}\n{more}\nBREAKPOINT {{ {body} }}"

    filling = "STATE { cai }\nINITIAL { cai = 1e-4 }\nDERIVATIVE fill { cai' = 1e-4 }"
    return compiled(
        tmp_path_factory.mktemp("ions"),
        pool=method("pool", "USEION ca WRITE cai", "SOLVE fill METHOD cnexp", filling),
        channel=method("channel", "USEION ca READ eca WRITE ica", "ica = 1e-6*(v - eca)"),
        stateful=method("stateful", "USEION ca WRITE eca", "eca = s", "STATE { s }"),
        leaky=method("leaky", "USEION ca WRITE eca, ica", "eca = 1 ica = v"),
        both=method("both", "USEION ca WRITE eca USEION k WRITE ek", "eca = 12 ek = -34"),
    )


def filling():
    return A.decor().paint("(all)", A.density("pool")).paint("(all)", A.density("channel"))


def test_a_method_follows_the_concentration(catalogue):
    run = Run(cell(filling().set_ion("ca", method="nernst/ca")), PROBES, 3, settings=properties(catalogue))
    assert run["c"][:, 0] == pytest.approx(1e-4 * (1 + run.t))
    assert run["e"] == pytest.approx(nernst(run["c"]))


def test_without_a_method_it_stays_with_a_warning(catalogue):
    with pytest.warns(A.ModelWarning, match="`pool` writes a concentration of `ca`, but eca stays fixed"):
        run = Run(cell(filling()), PROBES, 1, settings=properties(catalogue))
    assert run["e"] == pytest.approx(GIVEN)


def test_the_switch_keeps_it_in_silence_or_recomputes_it(catalogue):
    fixed, moving = (
        Run(cell(filling()), PROBES, 1, settings=properties(catalogue, reversal_potentials=rule))
        for rule in ("fixed", "neuron")
    )
    assert fixed["e"] == pytest.approx(GIVEN)
    assert moving["e"][:, 0] == pytest.approx(nernst(1e-4 * (1 + moving.t)))


def test_a_cell_s_method_overrides_the_global_one_and_can_serve_two_ions(catalogue):
    settings = properties(catalogue)
    settings.set_ion("ca", method="nernst/ca")
    decor = filling().paint("(all)", A.density("hh")).set_ion("ca", method="both").set_ion("k", method="both")
    run = Run(cell(decor), PROBES | {"k": ("ion_reversal_potential", MIDDLE, "k")}, 0.025, settings=settings)
    assert (run["e"][0, 0], run["k"][0, 0]) == (12, -34)


@pytest.mark.parametrize(
    ("method", "words"),
    [
        ("stateful", "has the state `s`"),
        ("leaky", "writes a current or a concentration"),
        ("nernst/k", "does not write eca"),
        ("both", "also writes ek, but is not the method of `k`"),
    ],
)
def test_what_cannot_be_a_method_is_refused(catalogue, method, words):
    with pytest.raises(A.ModelError, match=words):
        Run(cell(filling().set_ion("ca", method=method)), {}, 0, settings=properties(catalogue))


def test_two_writers_of_a_concentration_must_not_overlap():
    def run(region):
        decor = A.decor().paint("(cable 0 0 0.5)", A.density("CaDynamics")).paint(region, A.density("b_CaDynamics"))
        settings = properties(A.allen_catalogue())
        settings.catalogue.extend(A.allen_catalogue(), "b_")
        return Run(cell(decor, volumes=2), PROBES, 0.025, settings=settings)

    assert run("(cable 0 0.5 1)")["c"][0, 0] == pytest.approx(1e-4)
    with pytest.raises(A.ModelError, match=r"both write cai at \(cable 0 0.4 0.5\)"):
        run("(cable 0 0.4 1)")


def test_a_new_ion_needs_its_valence_and_its_defaults():
    settings = properties()
    with pytest.raises(A.ModelError, match="needs a valence"):
        settings.set_ion("cl", int_con=1 * U.mM)
    settings.set_ion("cl", valence=-1, int_con=1 * U.mM)
    with pytest.raises(A.ModelError, match="ext_concentration of `cl`"):
        settings.check()
