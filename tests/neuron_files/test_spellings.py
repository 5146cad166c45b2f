"""Each odd spelling that NEURON accepts means what it does there."""

import math

import pytest
from neuron_files.rig import at, build, run

from ranvier.dslc.diagnostics import ModelError, ModelWarning

HEAD = "NEURON { SUFFIX s }\nSTATE { x }\n"

SPELLINGS = {
    "a unit after a number": ("INITIAL { x = 3 (1/ms)*2(mV) }", 6),
    "free-form units": ("PARAMETER { a = 1 (/ms mM)  b = 2 (mA/cm^2)  c = 3 () }  INITIAL { x = a + b + c }", 6),
    "a scaled unit": ("FUNCTION f(a(mV)) (.01 coul/cm3) { f = a }  INITIAL { x = f(2) }", 2),
    "faraday": ("UNITS { F = (faraday) (10000 coulomb) }  INITIAL { x = F }", 1.602176634e-19 * 6.02214076e19),
    "the gas constant": ("UNITS { R = (k-mole) (joule/degC) }  INITIAL { x = R }", 1.380649 * 6.02214076),
    "a number in UNITS": ("UNITS { F = 96480 (coul)  PI = (pi) (1) }  INITIAL { x = F*PI }", 96480 * math.pi),
    "numbers": ("INITIAL { x = 2.e-4 + .5 + 1E+1 + 3. }", 13.5002),
    "limits": ("PARAMETER { a = 0.5 <0,1>  b = -2 (mV) < -1e9, 1e9 > }  INITIAL { x = a + b }", -1.5),
    "bounds of states": ("STATE { a (mM) <1e-6>  b FROM 0 TO 1  c START 4 }  INITIAL { x = a + b + c }", 4),
    "comments": ("TITLE\n? one\n: VERBATIM\nCOMMENT } ENDCOMMENT INITIAL { x = 1 : two\r x = x + 1 }", 2),
    "line ends": ("INITIAL {\r\n\tx = 1 +\r\n 2 }", 3),
    "a shared line": ("INITIAL { LOCAL a, b  a = 2 b = a x = b }", 2),
    "two signs": ("INITIAL { x = v- -30 }", -35),
    "either case": ("INITIAL { IF (v > 0) { x = 9 } ELSE { while (x < 3) { x = x + 1 } } }", 3),
    "a comparison as a number": ("INITIAL { x = v*(v < 0) + 7*(v > 0) }", -65),
    "UNITSOFF in a block": ("INITIAL { UNITSOFF x = 1 UNITSON }", 1),
    "v hidden": ("FUNCTION f(v) { v = v + 1  f = v }  INITIAL { x = f(1) + v }", -63),
    "a PARAMETER assigned": ("PARAMETER { a = 2 }  INITIAL { a = a*3  x = a }", 6),
    "RANGE declared nowhere": ("NEURON { RANGE ghost }  INITIAL { x = 1 }", 1),
    "repeated blocks": ("INITIAL { x = 2 }  NEURON { THREADSAFE }  INITIAL { x = x*5 }", 10),
    "INDEPENDENT": ("INDEPENDENT { t FROM 0 TO 1 WITH 1 (ms) }  INITIAL { x = t + dt }", 0.025),
    "the simulator's names": (
        "PARAMETER { diam (um) }  ASSIGNED { celsius area }  INITIAL { x = diam + celsius + area }",
        26.3 + 400 * math.pi,
    ),
    "TABLE": (
        "PARAMETER { a = 1 }  FUNCTION f(b) { TABLE DEPEND a FROM -a TO a WITH 2  f = b*b }  INITIAL { x = f(3) }",
        9,
    ),
    "usetable": ("INITIAL { if (usetable == 0) { x = 1 } }", 1),
    "a PROCEDURE as a value": ("PROCEDURE f() { x = 4 }  INITIAL { LOCAL a  a = f()  x = x + a }", 4),
    "a file's own array": ("DEFINE N 3\nLOCAL w[N]\nINITIAL { FROM k = 0 TO N-1 { w[k] = k*k }  x = w[2] }", 4),
    "whole numbers in an index": (
        "ASSIGNED { w[9] }  PARAMETER { h = 1.5 }"
        "INITIAL { FROM k = 0 TO 8 { w[k] = k }  x = 100*w[7 - 7/3*3] + 10*w[h*2] + w[h*2.0] }",
        123,
    ),
    "whole numbers in a FROM": ("PARAMETER { h = 1.5 }  INITIAL { FROM k = 5/2*2 TO h*6 BY h*2 { x = x + k } }", 4 + 6),
    "a unit that is also a variable": ("STATE { m }  PARAMETER { ms }  INITIAL { x = 2 (m)*3 (/ms) }", 6),
    "a start value": ("PARAMETER { x0 = 0.3 }", 0.3),
    "a built-in redefined": ("FUNCTION exprelr(a) { exprelr = 2*a }  INITIAL { x = exprelr(4) }", 8),
    "our keywords as names": (
        "NEURON { RANGE TYPE, CONTROL, AS }  PARAMETER { TYPE = 1\nCONTROL = 2 AS = 3 }  INITIAL { x = TYPE + AS }",
        4,
    ),
    "thread statements": ("INITIAL { MUTEXLOCK  PROTECT x = 2  MUTEXUNLOCK }", 2),
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_a_spelling_has_its_value(name):
    rest, value = SPELLINGS[name]
    assert at(HEAD + rest, "x") == pytest.approx([value], rel=1e-12)


@pytest.mark.parametrize("header", ["", "NEURON { THREADSAFE }", "NEURON { SUFFIX nothing }"])
def test_a_mechanism_with_no_name_takes_its_files(header):
    assert list(build(header + " STATE { x }")) == ["subject"]


def test_of_two_names_the_last_counts():
    with pytest.warns(ModelWarning, match="this name is ignored"):
        assert list(build("NEURON { SUFFIX first  SUFFIX second }")) == ["second"]


def test_a_value_for_what_the_cell_owns_is_ignored_with_a_warning():
    text = HEAD + "NEURON { USEION k READ ek }  PARAMETER { celsius = 30  ek = -90 }  INITIAL { x = celsius + ek }"
    with pytest.warns(ModelWarning, match="is ignored") as caught:
        assert at(text, "x") == pytest.approx([6.3 - 77])
    assert len(caught) == 2


@pytest.mark.parametrize("factor", ["(v + 40)", "(1 - m)", "(1-m)", "(x)"])
def test_a_factor_with_no_star_is_a_unit_and_gets_a_warning(factor):
    with pytest.warns(ModelWarning, match="is taken for a unit"):
        assert at(HEAD + f"STATE {{ m }}  INITIAL {{ x = 0.1 {factor} }}", "x") == [0.1]


def test_a_constant_per_mole_gets_a_warning():
    with pytest.warns(ModelWarning, match=r"`F` is 5.81048e\+28"):
        build(HEAD + "UNITS { F = (faraday) (coul/mole) }")


def test_a_bound_cannot_divide_by_a_fraction():
    with pytest.raises(ModelError, match="0 as a whole number"):
        at(HEAD + "INITIAL { FROM k = 1 TO 2/dt { x = x + 1 } }", "x")


@pytest.mark.filterwarnings("ignore:(?s).*each instance has its own")
@pytest.mark.parametrize("declared", ["ASSIGNED { count }", "PARAMETER { count }"])
def test_breakpoint_that_counts_runs_twice_a_step(declared):
    text = "NEURON { NONSPECIFIC_CURRENT i }  ASSIGNED { i }  BREAKPOINT { count = count + 1  i = 0 }"
    first, second = run(HEAD + declared + text + "AFTER SOLVE { x = count }", "x", [1, 2], dt=1)["x"]
    assert second - first == 2


def test_a_start_value_can_be_assigned_by_the_user():
    with pytest.warns(ModelWarning, match="never assigned"):
        assert at(HEAD + "NEURON { RANGE x0 }  ASSIGNED { x0 }  INITIAL { x = x + x0 }", "x", x0=3) == [6]


def test_a_solve_under_an_if_always_runs():
    text = HEAD + "BREAKPOINT { if (v > 0) { SOLVE d METHOD cnexp } }  DERIVATIVE d { x' = 1 }"
    with pytest.warns(ModelWarning, match="runs once every step"):
        assert at(text, "x", 2) == pytest.approx([2])


def test_an_assigned_variable_that_nothing_assigns_is_the_users_to_set():
    with pytest.warns(ModelWarning, match="never assigned"):
        assert at(HEAD + "NEURON { RANGE given }  ASSIGNED { given }  INITIAL { x = 2*given }", "x", given=4) == [8]


def test_breakpoint_runs_once_at_time_zero():
    text = """NEURON { NONSPECIFIC_CURRENT i  RANGE rate }  ASSIGNED { i rate }
    BREAKPOINT { if (t == 0) { rate = 3 }  SOLVE d METHOD cnexp  i = 0 }  DERIVATIVE d { x' = rate }"""
    assert at(HEAD + text, "x", 1) == pytest.approx([3])


def test_at_time_holds_in_one_step():
    text = HEAD + "BREAKPOINT { SOLVE f }  PROCEDURE f() { if (at_time(0.26)) { x = x + t } }"
    assert at(text, "x", 1, dt=0.1) == pytest.approx([0.3])


def test_state_discontinuity_assigns():
    text = "NEURON { POINT_PROCESS s }  STATE { x }  NET_RECEIVE(w) { state_discontinuity(x, x + w) }"
    assert run(text, "x", [0, 1, 2], inputs=[(3, [0.5, 1.5])])["x"].tolist() == [0, 3, 6]


def test_printf_formats_as_c_does(capsys):
    at(HEAD + r'INITIAL { printf("%s: %6.2f %g%% %e\n", "v", v, 0.5, 1200)  if (v > 0) { printf("never") } }', "x")
    assert capsys.readouterr().out == "v: -65.00 0.5% 1.200000e+03\n"


def test_a_function_table_of_two_arguments_is_bilinear_and_level_outside():
    text = HEAD + "STATE { far }  FUNCTION_TABLE f(a, b)  INITIAL { x = f(0.5, 15)  far = f(9, -9) }"
    assert at(text, "x far", tables={"f": ([[1, 2], [3, 8]], [0, 2], [10, 20])}) == [0.75 * 1.5 + 0.25 * 5.5, 3]
