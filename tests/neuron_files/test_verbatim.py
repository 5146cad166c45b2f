"""C in VERBATIM blocks is translated, or refused at its line. `mods/plain_c.mod` is compared with NEURON."""

import numpy as np
import pytest
from neuron_files.rig import at, build, run

from ranvier.dslc.diagnostics import ModelError, ModelWarning

HEAD = "NEURON { POINT_PROCESS s  POINTER stream }\nSTATE { x }\nASSIGNED { v space cursor }\n"


def c(code):
    return f"\nVERBATIM\n{code}\nENDVERBATIM\n"


@pytest.mark.parametrize(
    ("code", "value"),
    [
        ("x = 7/2 + 7/2.;", 6.5),
        ("int k = v; k /= 2; x = k + k % 5;", -34),
        ("int k = 0; while (k < 4) { x += k; k++; }", 6),
        ("switch ((int)v) { case -65: x = 1; case 0: x += 2; break; default: x = 9; }", 3),
        ("double a = 1; { double a = 5; x = a; } x += a; /* x = 0; */ // x = 0;", 6),
        ("#ifdef CORENEURON_BUILD\nx = 1;\n#else\nx = 2;\n#endif", 2),
        ("if (ifarg(1)) { x = *getarg(1); } else { x = 4; }", 4),
        ("x = v < 0 ? fabs(v) : log(v);", 65),
    ],
)
def test_c_has_its_own_meaning(code, value):
    assert at(HEAD + f"INITIAL {{ {c(code)} }}", "x") == [value]


@pytest.mark.parametrize(
    "code",
    [
        "x = unknown_function(1);",
        "x = some_global;",
        "static double kept; kept += 1; x = kept;",
        "float rounded = 0.1; x = rounded;",
        "unsigned int k = 0; k -= 1; x = k;",
        "x = 010;",
        "x = 6 & 3;",
        "int k = 0; x = k++;",
        "int k; for (k = 0; k < 3; k++) { if (v < 0) break; x += 1; }",
        "double *p = &x; *p = 1;",
        "if (v > 0 && (x = 1)) { }",
        "goto end; x = 1; end: ;",
        "#ifdef UNKNOWN\nx = 1;\n#endif",
        "#if 0\nx = 1;\n#elif 1\nx = 2;\n#endif",
        "#define x cursor\nx = 1;",
        "x = 1; } void other() { x = 2;",
        'printf("%g", x = 3);',
        "return 1;",
    ],
)
def test_c_that_is_not_understood_is_refused_where_it_would_run(code):
    with pytest.raises(ModelError, match=r"subject.mod:5:1: error: this C code would run"):
        build(HEAD + f"INITIAL {{ {c(code)} }}")
    assert at(HEAD + f"PROCEDURE only_for_hoc() {{ {c(code)} }}  INITIAL {{ x = 1 }}", "x") == [1]


def test_a_macro_that_changes_the_nmodl_is_refused():
    with pytest.raises(ModelError, match="this C redefines `exp`"):
        build(HEAD + c("#define exp(a) (1 + a)") + "INITIAL { x = exp(v) }")


def test_an_empty_c_function_does_nothing():
    assert at(HEAD + c("void marker() {}") + f"INITIAL {{ x = 1 {c('marker();')} }}", "x") == [1]


def test_c_can_stop_the_run():
    with pytest.raises(ModelError, match="this C code ends the simulation"):
        at(HEAD + f"INITIAL {{ {c('if (v < 0) exit(1);')} }}", "x")


def test_a_pointer_that_is_read_is_not_null():
    text = HEAD + f"INITIAL {{ {c('if (!_p_stream) return 0;')} x = stream }}"
    with pytest.raises(ModelError, match="the POINTER `stream` of `s` has no value"):
        at(text, "x")


NEXT_TIME = {
    "built-in": "if (cursor < times_count()) { net_send(times_at(cursor) - t, 1)  cursor = cursor + 1 }",
    "in a variable": "LOCAL due  due = -1"
    + c("""void *list = *((void **)(&space));
        if (list && cursor < vector_capacity(list)) { double *all = vector_vec(list); _ldue = all[(int)cursor]; }""")
    + "if (due >= 0) { net_send(due - t, 1)  cursor = cursor + 1 }",
    "in a POINTER": "LOCAL due"
    + c("""if (_p_stream) { IvocVect *list; double *all; list = (IvocVect *)_p_stream; all = vector_vec(list);
        if (cursor < vector_capacity(list)) { _ldue = all[(int)cursor]; cursor++;""")
    + "net_send(due - t, 1)"
    + c("} }"),
}


@pytest.mark.parametrize("way", NEXT_TIME)
def test_a_vector_of_times_comes_from_python(way):
    text = (
        HEAD + f"INITIAL {{ next() }}  NET_RECEIVE(w) {{ x = x + t  next() }}  PROCEDURE next() {{ {NEXT_TIME[way]} }}"
    )
    assert at(text, "x", 5, tables={"times": ([0.5, 1.25, 3],)}) == [4.75]
    assert at(text, "x", 5) == [0]


def test_a_time_that_is_not_there_stops_the_run():
    with pytest.raises(ModelError, match="no time with this index"):
        at(HEAD + "INITIAL { x = times_at(2) }", "x", tables={"times": ([1, 2],)})


def test_two_vectors_are_not_taken_for_one():
    code = "x = vector_capacity(*(void **)&space);\nx += vector_capacity(_p_stream);"
    with pytest.raises(ModelError, match="this C code would run"):
        build(HEAD + f"INITIAL {{ {c(code)} }}")


def draws(function, declarations=""):
    text = HEAD + f"{declarations}  BREAKPOINT {{ SOLVE f }}  PROCEDURE f() {{ x = draw() }}"
    return run(text + f"FUNCTION draw() {{ {function} }}", "x", np.arange(1, 4001), dt=1)["x"]


def assert_moments(values, mean, deviation):
    assert values.mean() == pytest.approx(mean, abs=4 * deviation / np.sqrt(len(values)))
    assert values.std() == pytest.approx(deviation, rel=0.1)


@pytest.mark.parametrize(
    ("formula", "mean", "deviation"),
    [
        ("scop_random()", 0.5, 12**-0.5),
        ("exprand(3)", 3, 3),
        ("normrand(1, 2)", 1, 2),
        ("poisrand(4)", 4, 2),
        ("random_uniform(r, 2, 8)", 5, 3**0.5),
        ("random_negexp(r)", 1, 1),
        ("random_normal(r) - random_normal(r)", 0, 2**0.5),
    ],
)
def test_a_random_function_has_its_distribution(formula, mean, deviation):
    assert_moments(draws(f"draw = {formula}", "NEURON { RANDOM r }"), mean, deviation)


@pytest.mark.parametrize("test", ["_p_stream", "_p_stream != 0"])
def test_a_random123_stream_is_supplied(test):
    code = f"if ({test}) {{ _ldraw = nrnran123_normal((nrnran123_State *)_p_stream); }} else {{ _ldraw = 0; }}"
    assert_moments(draws(c(code)), 0, 1)


def test_a_hoc_random_gives_way_to_the_files_fallback_even_through_a_c_local():
    opening = c("double picked;\nif (_p_stream) { picked = nrn_random_pick(RANDCAST _p_stream); } else {")
    with pytest.warns(ModelWarning, match="the file's own distribution"):
        assert_moments(draws(f"{opening} draw = exprand(1) {c('}')} draw = picked"), 1, 1)


def test_a_hoc_random_with_no_fallback_is_refused():
    with pytest.raises(ModelError, match="whose distribution the file does not give"):
        draws(c("if (_p_stream) { _ldraw = nrn_random_pick(_p_stream); } else { _ldraw = 0; }"))
