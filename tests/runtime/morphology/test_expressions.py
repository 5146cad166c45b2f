import random
import re

import pytest

from ranvier.dslc.diagnostics import ModelError, Source
from ranvier.runtime import units
from ranvier.runtime.morphology import policies
from ranvier.runtime.morphology.expressions import check, check_iexpr, check_locset, check_region
from ranvier.runtime.morphology.grammar import FORMS
from ranvier.runtime.morphology.labels import label_dict
from ranvier.runtime.morphology.morphology import morphology
from ranvier.runtime.morphology.primitives import Cables, cable
from ranvier.runtime.morphology.provider import Provider, morphology_provider
from ranvier.runtime.morphology.sexpr import MAX_NESTING, read_all

SORTS = ("region", "locset", "iexpr", "policy")
NUMBERS = ["0", "1", "2", "0.5", "-0.0", "1e-320", "1e300", ".25", "+3", "-1", "9" * 18]
SCRAPS = ["(", ")", '"', ";", "\n", "\r", "µ", "\0", "1e999", "9" * 5000, "1.2.3", "nil", '"a"', "all", "()"]


def random_call(rng, sort, depth=3):
    name, form = rng.choice([(name, form) for name, forms in FORMS.items() for form in forms if form.sort == sort])
    words = [name]
    for kind in form.parameters:
        kind = rng.choice(["iexpr", "real"]) if kind == "term" else kind
        if kind in (*SORTS, "flag"):
            words.append(random_call(rng, kind, depth - 1) if depth > 0 or kind == "flag" else f'({kind} "{kind}")')
        else:
            words.append(f'"{sort}"' if kind == "name" else rng.choice(NUMBERS[:3] * 4 + NUMBERS))
    return f"({' '.join(words)})"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(5))
def test_any_text_gives_a_value_or_a_model_error_and_prints_as_it_parses(seed, straight_tree):
    rng = random.Random(seed)
    tree = straight_tree((2**32 - 1, 10), (0, 0), (0, 5), (1, 3), (1, 0))
    labels = label_dict(region="(tag 2)", locset="(terminal)", iexpr="(radius)")
    provider = Provider(morphology(tree), labels._definitions())
    valued = 0
    for _ in range(600):
        sort = rng.choice(SORTS)
        text = random_call(rng, sort)
        if rng.random() < 0.3:
            cut = rng.randrange(len(text))
            text = text[:cut] + rng.choice(SCRAPS) + text[cut + rng.randrange(3) :]
        try:
            expression = check(text, sort)
        except ModelError:
            continue
        assert [step[:3] for step in check(str(expression), sort).steps] == [step[:3] for step in expression.steps]
        try:
            provider.evaluate(text, provider.region("(all)")) if sort == "iexpr" else provider.value(expression)
        except ModelError:
            continue
        valued += 1
    assert valued > 200


def test_the_reader_keeps_kinds_and_places():
    (group,) = read_all(Source("text", '; a comment\n(f -2 .5e1 "a (b" x-1)'))
    assert [(atom.kind, atom.value) for atom in group.items[1:]] == [
        ("integer", -2),
        ("real", 5.0),
        ("string", "a (b"),
        ("symbol", "x-1"),
    ]
    assert group.items[2].span.place == "text:2:7"


@pytest.mark.parametrize(
    ("parse", "text", "message", "underlined"),
    [
        (check_region, "(join (tag 1) (tga 2))", "did you mean `tag`", "tga"),
        (check_region, "(terminal)", "expected a region, but this is a locset", "(terminal)"),
        (check_region, "soma", '(region "soma")', "soma"),
        (check_region, "(tag 1.5)", "(tag integer)", "(tag 1.5)"),
        (check_region, '(join "a" (all))', '(region "a")', '(join "a" (all))'),
        (check_region, "(cable 0 0.6 0.5)", "proximal end", "(cable 0 0.6 0.5)"),
        (check_region, "(all) (all)", "more text", "(all)"),
        (check_locset, "(location 0 1.5)", "from 0 to 1", "1.5"),
        (check_locset, "(distal (tag 1)", "never closed", "("),
        (check_iexpr, "2.5", "(scalar 2.5)", "2.5"),
        (policies.cv_policy, "(fixed-per-branch 0)", "1 or more", "0"),
    ],
)
def test_bad_text_is_underlined(parse, text, message, underlined):
    with pytest.raises(ModelError, match=re.escape(message)) as caught:
        parse(text)
    shown, carets = str(caught.value).split("\n")[1:3]
    assert shown[carets.index("^") : len(carets)] == underlined


def test_deep_nesting_works_up_to_the_limit_and_is_refused_beyond(forked):
    def nested(depth):
        return "(complete " * (depth - 1) + "(all)" + ")" * (depth - 1)

    assert len(morphology_provider(forked).reify_region(nested(MAX_NESTING))) == 5
    with pytest.raises(ModelError, match="nested more than 10,000 deep"):
        check_region(nested(MAX_NESTING + 1))


def test_long_sums_and_long_chains_of_labels_need_no_recursion(forked):
    labels = label_dict({f"n{i + 1}": f'(add 1 (iexpr "n{i}"))' for i in range(2000)}, n0="(scalar 0)")
    provider = Provider(morphology(forked), labels._definitions())
    for text in ('"n2000"', f"(add{' 1' * 2000})"):
        assert provider.evaluate(text, Cables.of([(0, 0, 1)])).tolist() == [2000]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('"sona"', "did you mean `soma`"),
        ('"tips"', "`tips` is a locset, not a region"),
        ('(complete (region "a"))', "a -> b -> a"),
        ("(branch 5)", "no branch 5: they are numbered 0 to 4"),
        ("(segment 5)", "no segment 5"),
    ],
)
def test_what_a_cell_lacks_is_named_each_time(forked, text, message):
    labels = label_dict(tips="(terminal)", a='(region "b")', b='(complement (region "a"))').add_swc_tags()
    provider = morphology_provider(forked, labels)
    for _ in range(2):
        with pytest.raises(ModelError, match=message):
            provider.reify_region(text)
    assert list(provider.reify_region('"soma"')) == [cable(1, 0, 1)]


def test_a_label_dict_is_a_sorted_dictionary_that_keeps_each_label_to_one_sort():
    labels = label_dict(iter([("b", "(root)"), ("a", "(tag  1)")]))
    assert labels.append(label_dict(labels), "x.") is labels
    assert list(labels) == ["a", "b", "x.a", "x.b"]
    assert labels.regions == {"a": "(tag  1)", "x.a": "(tag  1)"}
    with pytest.raises(ModelError, match="`b` is a locset and cannot become a region"):
        labels.update(label_dict(c="(all)", b="(all)"))
    with pytest.raises(ModelError, match="<label d>"):
        labels["d"] = "(single)"
    assert (labels.get("c"), labels.setdefault("c", "(pi)"), labels.iexprs) == (None, "(pi)", {"c": "(pi)"})


def test_a_policy_prints_in_full_and_reads_back():
    policy = policies.cv_policy_max_extent(0.25 * units.mm, '"dend"') + policies.default_cv_policy()
    policy |= policies.cv_policy_explicit("(root)", "(tag 1)")
    assert str(policy) == (
        '(replace (join (max-extent 250 (region "dend") (flag-none)) (fixed-per-branch 1 (all) (flag-none)))'
        " (explicit (root) (tag 1)))"
    )
    assert policy.domain == '(join (join (region "dend") (all)) (tag 1))'
    assert str(policies.cv_policy(str(policy))) == str(policy)
    with pytest.raises(ModelError, match="positive"):
        policies.cv_policy_max_extent_um(0)
