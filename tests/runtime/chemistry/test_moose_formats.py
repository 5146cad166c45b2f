import io
import json
import subprocess
import sys
from importlib.util import find_spec

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

from ranvier import chemistry
from ranvier.dslc.diagnostics import ModelError, ModelWarning

ON_MOOSE = """
import json, sys, moose
found = []
for k, path in enumerate(sys.argv[1:]):
    moose.loadModel(path, f"/m{k}", "gsl")
    pools = sorted(moose.wildcardFind(f"/m{k}/##[ISA=PoolBase]"), key=lambda p: (p.parent.isA["EnzBase"], p.idValue))
    moose.setClock(16, 0.01)
    moose.setClock(15, 0.01)
    moose.reinit()
    moose.start(5)
    found.append([pool.conc for pool in pools])
print(json.dumps(found))
"""

# MOOSE's channels belong to its diffusion solver, which `loadModel` does not make.
CHANNEL_ON_MOOSE = """
import sys, moose
moose.loadModel(sys.argv[1], "/m", "ee")
reactions, diffusion = moose.Ksolve("/m/kinetics/k"), moose.Dsolve("/m/kinetics/d")
stoich = moose.Stoich("/m/kinetics/s")
stoich.compartment, stoich.ksolve, stoich.dsolve = moose.element("/m/kinetics"), reactions, diffusion
stoich.reacSystemPath = "/m/kinetics/##"
for clock in range(10, 18):
    moose.setClock(clock, 1e-3)
moose.reinit()
moose.start(5)
print([moose.element("/m/kinetics/" + name).conc for name in "AB"])
"""

EXTRAS = """
simobjdump xtab input step_mode stepsize
simobjdump stim level1 width1 delay1 level2 width2 delay2 baselevel trig_mode
simobjdump kchan perm use_nernst
simundump kpool /kinetics/ramp 0 0 0 0 600 2 red black 0 0 0
simundump kpool /kinetics/pulse 0 0 0 0 600 1 red black 0 0 0
simundump kpool /kinetics/sum 0 0 0 0 60 0 red black 0 0 0
simundump kpool /kinetics/inner 0 0 0 0 60 0 red black 0 0 0
simundump xtab /kinetics/tab 0 0 1 0
loadtab /kinetics/tab table 1 2 0 4 0 2
loadtab -end 6
simundump stim /kinetics/stim 0 1200 1 2 0 0 0 600 0
simundump kchan /kinetics/ATP/pore 0 0.01 0
addmsg /kinetics/tab /kinetics/ramp SLAVE output
addmsg /kinetics/stim /kinetics/pulse SLAVE output
addmsg /kinetics/E* /kinetics/sum SUMTOTAL n nInit
addmsg /kinetics/E*/bound /kinetics/sum SUMTOTAL nComplex nComplexInit
addmsg /kinetics/ATP /kinetics/ATP/pore NUMCHAN n
addmsg /kinetics/ATP /kinetics/ATP/pore SUBSTRATE n vol
addmsg /kinetics/ATP/pore /kinetics/ATP REAC A B
addmsg /kinetics/inner /kinetics/ATP/pore PRODUCT n vol
addmsg /kinetics/ATP/pore /kinetics/inner REAC B A
enddump"""


@pytest.fixture
def edited(files):
    def load(old, new):
        text = (files / "spine.g").read_text(encoding="utf-8")
        assert old in text
        return chemistry.load(io.StringIO(text.replace(old, new, 1)), as_moose=True)

    return load


def test_kkit_follows_the_files_own_equations_in_molecules(files):
    def rates(t, n):
        s, middle, e, atp, p, bound = n
        binding, plain, back = 0.01 * s * e - 4 * bound, e * middle / (600 + middle), 1e-4 * p * atp - 0.2 * s
        return back - binding, bound - plain, bound - binding, 0, plain - back, binding - bound

    model = chemistry.load(files / "spine.g", as_moose=False)
    course = model.run(10, 6)
    assert list(course) == ["kinetics/S", "g/S", "E*", "ATP", "P", "bound_cplx"]
    assert (model["kinetics"].volume, model["kinetics/S"].diffusion) == pytest.approx((1e-18, 1e-12), rel=1e-12, abs=0)
    peer = solve_ivp(rates, (0, 10), [1200, 0, 300, 1800, 0, 0], "DOP853", course.time, rtol=1e-10, atol=1e-9).y
    assert_allclose(list(course.values()), peer / 600e3, rtol=1e-6)


def test_kkit_and_every_kind_of_cspace_reaction_agree_with_moose(files):
    if not find_spec("moose"):
        pytest.skip("MOOSE is not installed")
    paths = [files / "spine.g", files / "all.cspace"]
    printed = subprocess.run(
        [sys.executable, "-c", ON_MOOSE, *paths], capture_output=True, text=True, check=True
    ).stdout
    for path, peer in zip(paths, json.loads(printed.splitlines()[-1]), strict=True):
        assert_allclose([levels[-1] for levels in chemistry.load(path, as_moose=True).run(5, 2).values()], peer, 1e-5)


def test_mooses_km_is_not_taken_in_silence(files):
    with pytest.warns(ModelWarning, match=r"(?s)spine\.g:25:.*Km 0\.37 % above.*--as-written"):
        assert chemistry.load(files / "spine.g")["bound"].km == pytest.approx(5 / 6000 * 6.02214076 / 6)


def test_a_kchan_passes_what_it_does_in_moose(files):
    if not find_spec("moose"):
        pytest.skip("MOOSE is not installed")
    script = [sys.executable, "-c", CHANNEL_ON_MOOSE, files / "channel.g"]
    peer = json.loads(subprocess.run(script, capture_output=True, text=True, check=True).stdout.splitlines()[-1])
    course = chemistry.load(files / "channel.g").run(5, 2)
    assert_allclose([course["A"][-1], course["B"][-1]], peer, rtol=2e-4)
    assert course["A"][-1] == pytest.approx(1e-3 * (1 + np.exp(-2 * 0.2 * 300 / 600 * 5)))


def test_kkit_tables_pulses_sums_and_channels(edited):
    course = edited("enddump", EXTRAS).run(times=[1, 2.5, 3.5, 5.5])
    assert_allclose(course["ramp"], [1e-3, 3e-3, 5e-3, 1.5e-3])
    assert_allclose(course["pulse"], [1e-3, 2e-3, 1e-3, 2e-3])
    assert_allclose(course["sum"], 5e-3)
    assert_allclose(course["inner"], 3e-3 * (1 - np.exp(-0.01 * 1800 / 60 * course.time)), rtol=1e-6)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("enddump", "simundump transport /kinetics/t 0\nenddump", "42:11: error: objects of the kind `transport`"),
        ("enddump", "addmsg /kinetics/P /kinetics/back KF n\nenddump", "the message `KF n`"),
        ("enddump", "setfield /kinetics/P CoInit 3\nenddump", "this use of `setfield`"),
        ("enddump", "", "no `enddump`"),
        ("0.0001 0.2", "0,0001 0.2", "`0,0001` is not a number"),
        ("0.0001 0.2", "0.2", "has 8 fields, but this has 7"),
        ("0.0001 0.2", "-1 0.2", "24:17: error: the `kf` of `back` must not be negative"),
        ("0.005 2 1", "-0.005 2 1", "26:39: error: `k1` must not be negative"),
        ("2 1200 600", "2 -1200 600", "`nInit` must not be negative"),
        ("addmsg /kinetics/back /kinetics/P REAC A B", "", "reads are not those that it changes"),
        ("/kinetics/P MM_PRD", "/kinetics/Q MM_PRD", "there is no object `/kinetics/Q`"),
    ],
)
def test_kkit_refuses_what_it_cannot_simulate(edited, old, new, message):
    with pytest.raises(ModelError, match=message):
        edited(old, new)


def test_a_kchan_that_is_not_active_is_refused(files):
    text = (files / "channel.g").read_text().replace("0.1 0 1 0", "0.1 0 0 0")
    with pytest.raises(ModelError, match="`is_active` is 0"):
        chemistry.load(io.StringIO(text))


def test_a_dangling_enzyme_is_switched_off_with_a_warning(edited):
    with pytest.warns(ModelWarning, match="`plain` lacks a substrate or a product"):
        assert edited("addmsg /kinetics/E*/plain /kinetics/P MM_PRD pA", "")["plain"].kcat == 0


def test_cspace_is_read_in_its_order():
    model = chemistry.load(io.StringIO("M: |BabX|Jbca|\t1 2 3\n4 5 6 7\n"))
    assert [part.equation for part in model.reactions.values()] == ["2 a <-> b", "b -> a"]
    expected = {"a": 1e-3, "c": 3e-3, "BabX.kf": 4, "BabX.kb": 5, "Jbca.kcat": 6, "Jbca.km": 7e-3}
    assert {name: model.values[name] for name in expected} == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("|AabX| 1 2 3", "need 4 numbers, but 3"),
        ("|AabX|Mabc| 1", "`Mabc` is no reaction"),
        ("|AabX| 1 2 3 4\n|AabX|", "second model"),
    ],
)
def test_a_faulty_cspace_model_is_refused(text, message):
    with pytest.raises(ModelError, match=message):
        chemistry.load(io.StringIO(text))
