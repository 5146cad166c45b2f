"""Text in, text out: what each construct becomes, and what a file's description says."""

import pytest

from ranvier.dslc.diagnostics import ModelError, Source
from ranvier.dslc.frontend import translate
from ranvier.dslc.ir.mechanism import Collection, Description, IonUse
from ranvier.dslc.ir.printing import kernel_text

HEAD = "NEURON { SUFFIX subject  RANGE p }  PARAMETER { p = 1 }  ASSIGNED { v }  STATE { x y }  "


def lowered(text, kernel="states", **options):
    return kernel_text(translate(Source("subject.mod", text), **options).kernels[kernel]).splitlines()


def described(text):
    return translate(Source("subject.mod", text)).description


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("x = f(v)  } FUNCTION f(a) { a = a + p  f = exp(a)", ["x <- exp(v + p)"]),
        ("FROM k = 1 TO 3 { x = x + k*p }", ["x <- ((x + p) + (2 * p)) + (3 * p)"]),
        ("FROM k = 0 TO 4 BY 4 { x = x + k }", ["x <- x + 4"]),
        ("if (v < 0) { x = p }", ["x <- select(v < 0, p, x)"]),
        ("if (1 > 2) { x = 1 } else if (2 > 1) { x = 2 } else { x = 3 }", ["x <- 2"]),
        ("LOCAL a  a = x  x = y  y = a", ["x <- y", "y <- x"]),
        ("x = exp(v)  y = exp(v)", ["$0 = exp(v)", "x <- $0", "y <- $0"]),
        ("v = v + 1  x = v", ["x <- v + 1"]),
        ("x = t", ["x <- t_end"]),
        ("x = 1  if (v < 0) { VERBATIM return 0; ENDVERBATIM }  x = 2", ["x <- select(v < 0, 1, 2)"]),
    ],
)
def test_code_becomes_a_formula_for_each_variable(before, after):
    assert lowered(f"{HEAD} BREAKPOINT {{ SOLVE step }}  PROCEDURE step() {{ {before} }}") == after


def test_reactions_become_rates_by_mass_action():
    text = HEAD + "BREAKPOINT { SOLVE k METHOD euler }  KINETIC k { ~ 2 x <-> y (p, 3) }"
    assert lowered(text) == ["$0 = (p * (x * x)) - (3 * y)", "x <- x + (dt * (-2 * $0))", "y <- y + (dt * $0)"]


def test_the_conductance_is_the_slope_of_the_current_through_intermediates():
    text = HEAD + "NEURON { NONSPECIFIC_CURRENT i }  BREAKPOINT { LOCAL drive  drive = v - 7  i = p*x*drive }"
    assert lowered(text, "currents")[-1] == "conductance += %weight * $0"
    assert lowered(text, "currents")[0] == "$0 = p * x"


def test_states_start_from_their_start_values():
    text = "NEURON { SUFFIX s }  PARAMETER { a0 = 0.5 }  STATE { a  b START 2  c }"
    assert lowered(text, "initial") == ["a <- a0", "b <- 2", "c <- 0"]


def test_forward_euler_steps_all_systems_from_the_same_state_and_time():
    text = """BREAKPOINT { SOLVE a METHOD cnexp  SOLVE b METHOD derivimplicit }
    DERIVATIVE a { x' = y }  DERIVATIVE b { y' = x*t }"""
    assert lowered(HEAD + text, forward_euler=True) == ["x <- x + (dt * y)", "y <- y + (dt * (x * t))"]


@pytest.mark.parametrize(
    "rest",
    [
        "BREAKPOINT { SOLVE f }  PROCEDURE f() { x = x*exp(-dt) }",
        "BREAKPOINT { SOLVE f }  LINEAR f { ~ x = v }",
        "BREAKPOINT { SOLVE f METHOD stochastic }  WHITE_NOISE { W }  DERIVATIVE f { x' = W }",
        "BREAKPOINT { SOLVE f METHOD euler }  DERIVATIVE f { x' = normrand(0, 1) }",
        "NEURON { NONSPECIFIC_CURRENT i }  BREAKPOINT { x = x + dt  i = x }",
    ],
)
def test_forward_euler_refuses_what_is_not_a_rate(rest):
    with pytest.raises(ModelError, match="runge_kutta cannot integrate `subject`"):
        lowered(HEAD + rest, forward_euler=True)


def test_a_description_gives_the_interface_and_survives_json():
    found = described("""NEURON {
        POINT_PROCESS s  USEION ca READ eca WRITE ica VALENCE 2  RANGE g  POINTER used, unused
        TYPE sensor OUTPUT m  CONTROL strength  CONTROL lag AS tau
        COLLECT all FROM other  COLLECT same FROM other SAME_TARGET OPTIONAL
    }
    PARAMETER { g = 2 (uS) <0, 5>  e = -1 }  STATE { m c[2] }  ASSIGNED { v ica eca }
    BREAKPOINT { ica = g*m*(v - eca)*used*all }  NET_RECEIVE(w, last) { m = m + w }""")
    assert (found.kind, list(found.globals), list(found.states)) == ("point", ["e"], ["m", "c[0]", "c[1]"])
    assert found.parameters == {"g": ("uS", 2, 0, 5)}
    assert found.ions == {"ca": IonUse(("reversal",), ("current",), 2)}
    assert (found.pointers, found.event_arguments) == (["used", "strength", "lag"], ["w", "last"])
    assert (found.type, found.output, found.controls) == ("sensor", "m", {"strength": "", "lag": "tau"})
    assert found.collects == {"all": Collection("other"), "same": Collection("other", True, True)}
    assert Description.from_json(found.to_json()) == found


def test_a_description_tells_an_electrodes_current_from_the_membranes():
    found = described("NEURON { POINT_PROCESS s  NONSPECIFIC_CURRENT leak  ELECTRODE_CURRENT drive }")
    assert (found.currents, found.electrode_currents) == (["leak", "drive"], ["drive"])


@pytest.mark.parametrize(
    ("header", "event", "linear"),
    [("", "g = g + w", True), ("", "g = w", False), ("", "g = g + w*(1 - g)", False), ("TYPE a", "g = g + w", False)],
)
def test_only_synapses_that_add_up_are_linear(header, event, linear):
    text = f"""NEURON {{ POINT_PROCESS s  NONSPECIFIC_CURRENT i  {header} }}  STATE {{ g }}
    BREAKPOINT {{ SOLVE d METHOD cnexp  i = g*v }}  DERIVATIVE d {{ g' = -g }}  NET_RECEIVE(w) {{ {event} }}"""
    assert described(text).linear == linear


@pytest.mark.parametrize(("declared", "dialect"), [("", "arbor"), ("ASSIGNED { i }", "neuron")])
def test_a_declared_current_marks_a_file_as_neurons(declared, dialect):
    text = f"NEURON {{ SUFFIX s  NONSPECIFIC_CURRENT i }}  {declared}  BREAKPOINT {{ i = v }}"
    assert described(text).written_for == dialect


def test_forward_euler_checks_the_conserve_that_it_cannot_impose():
    text = HEAD + "BREAKPOINT { SOLVE k METHOD sparse }  KINETIC k { ~ x <-> y (p, 3)  CONSERVE x + y = 1 }"
    assert "do not meet this CONSERVE" in lowered(text, forward_euler=True)[-1]
