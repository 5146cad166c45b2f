import io
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ranvier import chemistry
from ranvier import units as U
from ranvier.dslc.diagnostics import ModelError
from ranvier.dslc.ir.expr import const
from ranvier.dslc.ir.graph import rewrite
from ranvier.runtime.chemistry.formula import TIME, Formula, expression_of, rate_of, symbol
from ranvier.runtime.chemistry.parsing import parse_equation, parse_formula

seeded = settings(derandomize=True, max_examples=100, deadline=None, database=None)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-2^2", -4),
        ("2^3^2", 512),
        ("2**-1", 0.5),
        ("8/4/2", 1),
        ("1-2-3", -4),
        ("1 < 2 && !0 ? 3 : 4", 3),
        ("min(2, 1e0)", 1),
    ],
)
def test_precedence_is_that_of_mathematics(text, value):
    assert expression_of(parse_formula(text)).value == value


def test_faults_in_text_are_underlined(cell):
    model = cell(Alpha=1)
    with pytest.raises(ModelError, match=r"no pool `Alfa`\n.*2 Alfa ->\n +\|   \^{4}\n.*did you mean `Alpha`"):
        model.add_reaction("2 Alfa ->", 1)
    with pytest.raises(ModelError, match=r"formula:1:12: error: unexpected `'`"):
        model.add_flux("Alpha ->", "__import__('os')")
    model.add_flux("Alpha ->", "k * Alpha")
    with pytest.raises(ModelError, match=r"`flux\d` reads `k`, which is not in the model\n.*\n +\| \^\n"):
        model.run(1)


@pytest.mark.parametrize(
    ("act", "message"),
    [
        (lambda m: m.add_pool("A"), "already has a part named `A`"),
        (lambda m: m.add_pool("t"), "already means something"),
        (lambda m: m.add_pool("B", -1), "must not be negative"),
        (lambda m: m.add_pool("B", 1, count=1), "both"),
        (lambda m: m.add_pool("B", 1 * U.mV), "must be in mM"),
        (lambda m: m.add_reaction("A <->", 1), "needs a `kb`"),
        (lambda m: m.add_reaction("A ->", 1, 2), "has no `kb`"),
        (lambda m: m.add_reaction("A ->", np.nan), "must be finite"),
        (lambda m: m.add_table("u", [1, 0], [0, 0]), "go back from 1 to 0"),
        (lambda m: m.add_table("u", [5, 6], [0, 1], period=2), "never reaches its last time, 6"),
        (lambda m: m.add_function("x", "1", name="x"), "cannot name both"),
        (lambda m: (m.add(chemistry.Reaction("r", {"A": 1}, {}, None, 1)), m.run(1)), "which is no compartment"),
        (lambda m: chemistry.Model(units=chemistry.Units(time=0)), "unit of time must be positive"),
        (lambda m: setattr(m, "units", chemistry.Units(amount=-1)), "unit of amount must be positive"),
        (lambda m: m.set("cell", 0), "must be positive"),
        (lambda m: m.run(1, method="gillepsie"), "did you mean `gillespie`"),
        (lambda m: m.run(1, 1), "`points` must be between 2"),
        (lambda m: m.run(1, 10**9), "the limit is"),
        (lambda m: m.run(times=[2, 1]), "rising order"),
        (lambda m: (m.add_function("x", "y"), m.add_function("y", "x"), m.run(1)), "in terms of itself"),
        (lambda m: (m.add_function("A", "1"), m.add_function("A", "2"), m.run(1)), "set by both"),
    ],
)
def test_bad_input_is_named(cell, act, message):
    with pytest.raises(ModelError, match=message):
        act(cell(A=1))


@pytest.mark.parametrize(
    ("act", "message"),
    [
        (lambda m: m.add_pool("B", buffered="no"), "`buffered` of `B` must be True or False"),
        (lambda m: m.add_pool("B", np.ones(2)), "concentration of `B` must be a plain number"),
        (lambda m: m.add_enzyme("A ->", "A", 1, 1, complex=2), "`complex` must be True or False"),
        (lambda m: m.add_event("t > 1", "A = 1"), "`assignments` of `event1` must be a dict"),
        (lambda m: m.add_function(m["A"], "1"), "`target` must be a name"),
        (lambda m: m.add_table("u", ["a", "b"], [0, 1]), "`times` of `table1` must be a list of plain numbers"),
        (lambda m: m.add_table("u", [0], [1 * U.uM]), "`values` of `table1` must be a list of plain numbers"),
        (lambda m: chemistry.Simulation("model.xml"), "`chemistry.load` reads a file"),
        (lambda m: chemistry.load("model.mod", values={"v": "3"}), "`v` must be a plain number"),
    ],
)
def test_input_of_the_wrong_type_is_named_and_adds_nothing(cell, act, message):
    model = cell(A=1)
    with pytest.raises(TypeError, match=message):
        act(model)
    assert [part.name for part in model] == ["cell", "A"]


def test_times_and_periods_can_be_quantities(cell):
    model = cell(A=0)
    model.add_table("A", [0 * U.ms, 4 * U.ms], [0 * U.uM, 4 * U.uM], period=4 * U.ms)
    for times in ([1 * U.ms, 0.006 * U.s], np.array([1, 6]) * U.ms):
        assert model.run(times=times)["A"] == pytest.approx([1e-3, 2e-3])


def test_a_misspelt_field_is_not_set_in_silence(cell):
    with pytest.raises(AttributeError, match="did you mean `kf`"):
        cell(A=1).add_reaction("A ->", 1).Kf = 2


def test_quantities_and_counts_convert(cell):
    model = cell(volume=2 * U.um3, A=3 * U.uM)
    model.add_pool("B", count=100)
    model["cell"].volume *= 2
    course = model.run(500 * U.ms, 2)
    assert (course.time[-1], course["A"][0], course.count("B")[0]) == pytest.approx((0.5, 3e-3, 100))
    assert course.count("A")[0] == pytest.approx(3e-3 * 4e-18 * 6.02214076e23)


def test_parts_can_be_listed_changed_and_removed(cell):
    model = cell(A=1, B=0)
    model.add_reaction("A -> B", 1, name="r")
    model.add_function("watched", "r.kf * A", name="f")
    assert model.values == {"cell": 1e-18, "A": 1, "B": 0, "r.kf": 1, "r.kb": 0, "watched": 0}
    twins = model.copy(), pickle.loads(pickle.dumps(model))
    assert model.run(1)["B"][-1] == pytest.approx(1 - np.exp(-1))
    model["r"].products = {"B": 2}
    assert model["r"].equation == "A -> 2 B"
    assert model.run(1)["B"][-1] == pytest.approx(2 - 2 * np.exp(-1))
    with pytest.raises(ModelError, match="`B` is used by `r`"):
        model.remove("B")
    assert model.remove("B", dependents=True) == ["B", "r", "f"]
    assert model.run(1)["A"][-1] == 1
    for twin in twins:
        assert twin.run(1)["watched"][-1] == pytest.approx(np.exp(-1))


def test_csv_keeps_names_as_text_and_numbers_exact(cell):
    stream = io.StringIO()
    course = cell(volume=1, **{"=1+1": 0.1, "a,b": 1 / 3}).run(1, 2)
    course.to_csv(stream)
    assert stream.getvalue() == f'time,\'=1+1,"a,b"\n0.0,0.1,{1 / 3}\n1.0,0.1,{1 / 3}\n'
    assert course.to_pandas()["a,b"].tolist() == [1 / 3] * 2


def test_long_and_deep_formulas_need_no_recursion(cell):
    model = cell(A=1)
    model.add_function("long", " + ".join(f"{k} * A" for k in range(2000)))
    model.add_function("deep", "(" * 2000 + "A" + " + 1)" * 2000)
    course = model.run(1, 2)
    assert (course["long"][0], course["deep"][0]) == (1999000, 2001)


formulas = st.recursive(
    st.sampled_from(["A", "r.kf", "`a*`", "`t`", "t", "2", "0.5", "1e-30", "rate_of(A)"]),
    lambda inner: st.tuples(
        st.sampled_from(
            [
                *(f"({{}} {op} {{}})" for op in ["+", "-", "*", "/", "^", "<", ">=", "!=", "&&", "||"]),
                "(-{})",
                "(!{})",
                "exp({})",
                "max({}, {})",
                "({} ? {} : {})",
            ]
        ),
        inner,
        inner,
        inner,
    ).map(lambda parts: parts[0].format(*parts[1:])),
    max_leaves=12,
)


@seeded
@given(formulas)
def test_printing_then_parsing_gives_the_same_formula(text):
    printed = str(Formula(expression_of(parse_formula(text))))
    assert str(Formula(expression_of(parse_formula(printed)))) == printed


@seeded
@given(formulas)
def test_writing_sbml_and_reading_it_gives_a_formula_of_the_same_value(text):
    model = chemistry.Model()
    levels = {"A": 0.7, "r.kf": 1.3, "a*": 2.1, "t": 0.4}
    for name, level in levels.items():
        model.add(chemistry.Parameter(name, level))
    rule = model.add_function("x", text)
    again = chemistry.load(io.StringIO(model.to_sbml()))

    def value(formula, numbers):
        known = {symbol(name): const(number) for name, number in numbers.items()}
        return rewrite([expression_of(formula)], known | {TIME: const(0.9), rate_of("A"): const(1.9)})[0].value

    assert value(again["x.value"].formula, again.values) == pytest.approx(value(rule.formula, levels), nan_ok=True)


@seeded
@given(st.text("AB2.e+-*/^()<>=!&|?:,` \n\0é", max_size=12))
def test_any_text_is_parsed_or_gets_our_error(text):
    for parse in (parse_formula, parse_equation):
        try:
            assert parse(text) is not None
        except ModelError as error:
            assert ": error: " in str(error)
