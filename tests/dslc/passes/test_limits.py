"""Below each limit a file loads; past it, the file or the run ends in a clear error."""

import pytest
from neuron_files.rig import at, build

from ranvier.dslc.diagnostics import ModelError
from ranvier.dslc.passes import execution

HEAD = "NEURON { SUFFIX s  RANGE n }  PARAMETER { n = 0 }  ASSIGNED { v a[3] }  STATE { x }  "
POINT = "NEURON { POINT_PROCESS s }  STATE { x }  "


def test_a_sum_of_two_thousand_terms_loads():
    text = HEAD + f"INITIAL {{ x = {' + '.join(f'{k}*n' for k in range(2000))} }}"
    assert at(text, "x", n=1) == [1999 * 1000]


def test_a_long_chain_of_else_ifs_is_not_deep():
    text = HEAD + f"INITIAL {{ {' else '.join(f'if (n == {k}) {{ x = {k * k} }}' for k in range(300))} }}"
    assert at(text, "x", n=250) == [250**2]


def test_nesting_is_limited():
    assert at(HEAD + f"INITIAL {{ x = {'(' * 90}v{')' * 90} }}", "x") == [-65]
    for code in (f"x = {'(' * 5000}1{')' * 5000}", f"x = {'-' * 5000}1", "if (n) {" * 500 + "}" * 500):
        with pytest.raises(ModelError, match="nested more than 100"):
            build(HEAD + f"INITIAL {{ {code} }}")


def chain(depth):
    return {f"f{k}": f'INCLUDE "f{k + 1}.inc"' for k in range(depth)} | {f"f{depth}": "STATE { deep }"}


def test_includes_are_limited_in_depth_and_number_and_cannot_circle():
    text = HEAD + 'INCLUDE "f0.inc"'
    assert "deep" in build(text, **chain(10))["s"].state
    with pytest.raises(ModelError, match="16 deep"):
        build(text, **chain(20))
    with pytest.raises(ModelError, match="256 in all"):
        build(text, **{name: f"{code} {code}" for name, code in chain(12).items()})
    with pytest.raises(ModelError, match="includes itself"):
        build(text, f0='INCLUDE "f1.inc"', f1='INCLUDE "f0.inc"')


DOUBLING = " ".join(f"FUNCTION f{k}(b) {{ f{k} = f{k + 1}(b) + f{k + 1}(b + {k}) }}" for k in range(25))
ALL_TO_ALL = "KINETIC k { FROM i = 0 TO 24 { FROM j = 0 TO i - 1 { ~ c[i] <-> c[j] (v*i, j) } } }"


@pytest.mark.parametrize(
    "rest",
    [
        "INITIAL { FROM k = 0 TO 1e9 { a[0] = a[0] + v } }",
        f"INITIAL {{ x = f0(v) }}  {DOUBLING}  FUNCTION f25(b) {{ f25 = b }}",
        f"STATE {{ c[25] }}  BREAKPOINT {{ SOLVE k METHOD sparse }}  {ALL_TO_ALL}",
    ],
    ids=["unrolling", "inlining", "elimination"],
)
def test_growth_is_limited(rest, monkeypatch):
    monkeypatch.setattr(execution, "MAX_OPERATIONS", 20_000)  # the real limit takes seconds to reach
    with pytest.raises(ModelError, match="over 20,000 operations"):
        build(HEAD + rest)


@pytest.mark.parametrize(
    ("rest", "words"),
    [
        ("ASSIGNED { b[1e9] }", "from 1 to 20,000"),
        (f"ASSIGNED {{ {' '.join(f'b{k}[20000]' for k in range(50))} }}", "100,000 elements in all"),
        (
            "STATE { c[600] }  BREAKPOINT { SOLVE k }  KINETIC k { FROM i = 0 TO 599 { ~ c[i] << (1) } }",
            "the limit is 500",
        ),
        ("INITIAL { x = f(v) }  FUNCTION f(b) { if (b < 0) { f = f(b + 1) } }", "nested more than 32 deep"),
    ],
    ids=["array", "arrays", "system", "recursion"],
)
def test_sizes_are_limited(rest, words):
    with pytest.raises(ModelError, match=words):
        build(HEAD + rest)


def test_a_recursion_of_known_depth_is_unrolled():
    text = HEAD + "INITIAL { x = f(10) }  FUNCTION f(b) { if (b < 2) { f = b } else { f = f(b - 1) + f(b - 2) } }"
    assert at(text, "x") == [55]


def test_units_that_each_square_the_last_load():
    aliases = " ".join(f"({'q' * (k + 1)}) = ({'q' * k} {'q' * k})" for k in range(1, 60))
    assert at(HEAD + f"UNITS {{ (q) = (1) {aliases} one = ({'q' * 60}) (1) }}  INITIAL {{ x = one }}", "x") == [1]


@pytest.mark.parametrize("code", ["a[2] = 7  x = a[n]", "a[n] = 7  x = a[2]"])
def test_an_index_is_checked_as_the_code_runs(code):
    text = HEAD + f"INITIAL {{ {code} }}"
    assert at(text, "x", n=2) == [7]
    for index in (-1, 3, 1e300):
        with pytest.raises(ModelError, match="the index is outside `a`"):
            at(text, "x", n=index)


def test_a_loop_of_a_million_rounds_runs():
    assert at(HEAD + "INITIAL { FROM k = 1 TO n { x = x + k } }", "x", n=1e6) == [500_000_500_000]


@pytest.mark.parametrize("body", ["x = x + 1", "WHILE (v < 1) { x = x + 1 }"])
def test_a_runaway_loop_ends_in_an_error(body):
    with pytest.raises(ModelError, match="has gone round 10,000,000 times"):
        at(HEAD + f"INITIAL {{ WHILE (v < 0) {{ {body} }} }}", "x")


@pytest.mark.parametrize(
    ("code", "words"),
    [
        ("net_send(0, 1)", "sent itself over"),
        ("net_send(0, 1)  net_send(0, 1)", "sent itself over"),
        ("net_send(-1, 1)", "negative or NaN"),
        ("net_move(t + 1)", "no self-event under way"),
    ],
)
def test_a_faulty_self_event_ends_in_an_error(code, words):
    with pytest.raises(ModelError, match=words):
        at(POINT + f"INITIAL {{ net_send(0.5, 1) }}  NET_RECEIVE(w) {{ {code} }}", "x", 1)
