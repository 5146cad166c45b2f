import random

import numpy as np
import pytest
from cable_rig import Run, cell, events, fork, recipe

import ranvier as A


def mixed(A, selection, weight="(scalar 1)", delay="(scalar 1)", labels=None):
    decor = A.decor()
    decor.place("(root)", A.threshold_detector(0 * A.units.mV), "out")
    decor.place("(terminal)", A.synapse("expsyn"), "in")
    decor.place("(location 1 0.3)", A.synapse("expsyn"), "side")
    source = A.spike_source_cell("clock", A.regular_schedule(1 * A.units.ms))
    cells = [cell(decor, fork(A), A=A), A.lif_cell("out", "in"), source] * 4

    def placed(gid):
        return A.isometry.rotate(gid, 0, 0, 1) * A.isometry.translate(30 * gid, 0, 7)

    described = A.network_description(selection, weight, delay, labels or {})
    return recipe(cells, A=A, network_description=lambda: described, cell_isometry=placed)


def rows(A, *given):
    def site(info):
        return info.gid, int(info.kind), info.location.branch, info.location.pos, info.global_location.x

    found = A.generate_network_connections(mixed(A, *given))
    return np.array(sorted((*site(c.source), *site(c.target), c.weight, c.delay) for c in found))


SELECTIONS = [
    "(all)",
    "(none)",
    "(complement (inter-cell))",
    '(intersect (source-label "clock" "out") (target-label "side"))',
    "(join (source-cell-kind (lif-cell)) (target-cell-kind (cable-cell)))",
    "(difference (source-cell (gid-range 1 11 3)) (target-cell 0 4 6))",
    "(symmetric-difference (source-cell 1 2) (target-cell (gid-range 0 5)) (chain 1 3 4))",
    "(join (chain (gid-range 0 12 2)) (chain-reverse (gid-range 3 9)))",
    "(intersect (distance-lt 130) (distance-gt 40))",
    "(random 42 0.3)",
    '(intersect (random -7 (div (sub 300 (distance)) 300)) (network-selection "near"))',
]
VALUES = [
    "(uniform-distribution 3 -1 2)",
    "(normal-distribution 4 1 0.5)",
    "(truncated-normal-distribution 5 0 1 0.5 1.5)",
    '(if-else (network-selection "near") (network-value "far") (exp (distance -0.01)))',
    "(add (mul 2 (log (add 1 (distance)))) (min 1 (distance 0.01) 2) (max 0.5 (log 2)))",
]
LABELS = {"near": "(distance-lt 150)", "far": "(sub 1 (distance) 2)"}


@pytest.mark.parametrize("selection", SELECTIONS)
def test_a_selection_is_arbor_s(selection):
    given = selection, "(scalar 0.5)", "(scalar 2)", LABELS
    assert rows(A, *given) == pytest.approx(rows(pytest.importorskip("arbor"), *given))


@pytest.mark.parametrize("value", VALUES)
def test_a_value_is_arbor_s(value):
    given = "(all)", value, "(add 1 (distance 0.01))", LABELS
    assert rows(A, *given) == pytest.approx(rows(pytest.importorskip("arbor"), *given), rel=1e-9)


def on_a_line(count, selection, weight="(scalar 1)"):
    described = A.network_description(selection, weight, "(scalar 1)")
    cells = [A.lif_cell("out", "in")] * count
    model = recipe(
        cells, network_description=lambda: described, cell_isometry=lambda gid: A.isometry.translate(0, gid, 0)
    )
    return A.generate_network_connections(model)


def test_ruling_out_parts_of_a_large_network_loses_no_connection():
    selection = "(join (intersect (distance-lt 2.5) (inter-cell)) (chain-reverse (gid-range 0 600 7)) (chain 5 500 90))"
    expected = {(i, j) for i in range(600) for j in range(600) if 0 < abs(i - j) <= 2 or (i - j == 7 and j % 7 == 0)}
    assert [(c.source.gid, c.target.gid) for c in on_a_line(600, selection)] == sorted({*expected, (5, 500), (500, 90)})


def test_random_choices_have_their_distributions():
    weights = [c.weight for c in on_a_line(200, "(random 1 0.25)", "(normal-distribution 1 3 2)")]
    assert len(weights) == pytest.approx(10_000, abs=4 * np.sqrt(40_000 * 0.25 * 0.75))
    assert (np.mean(weights), np.std(weights)) == pytest.approx((3, 2), abs=0.08)


def test_python_functions_select_and_give_values():
    labels = {
        "next": A.network_selection.custom(
            lambda source, target: target.gid == source.gid + 1 and target.label == "in"
        ),
        "height": A.network_value.custom(lambda source, target: source.gid + target.global_location.z),
    }
    model = mixed(
        A, '(intersect (network-selection "next") (source-label "out"))', '(network-value "height")', labels=labels
    )
    assert [c.weight for c in A.generate_network_connections(model)] == pytest.approx([7, 10, 13, 16])


def test_a_simulation_runs_on_the_described_connections():
    described = A.network_description("(chain (gid-range 0 4))", "(scalar 400)", "(distance 0.5)")
    run = Run(
        [A.lif_cell("out", "in")] * 4,
        {},
        10,
        network_description=lambda: described,
        cell_isometry=lambda gid: A.isometry.translate(gid**2, 0, 0),
        event_generators=lambda gid: [] if gid else [events("in", 400, [1])],
    )
    assert run.spikes["time"].tolist() == [1, 1.5, 3, 5.5]


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (["(inter-cel)"], r"<selection>:1:2: .*did you mean `inter-cell`"),
        (["(scalar 1)"], "expected a network selection, but this is a network value"),
        (["(all)", "0.5"], r"<weight>:1:1: .*\(scalar 0.5\)"),
        (["(source-cell (gid-range 0 5 0))"], "1 or more"),
        (['(network-selection "nera")', "(scalar 1)", "(scalar 1)", LABELS], "did you mean `near`"),
        (['(network-selection "far")', "(scalar 1)", "(scalar 1)", LABELS], "`far` is a value"),
        (["(all)", "(scalar 1)", "(scalar 1)", {"a": '(exp (network-value "a"))'}], "a -> a"),
        (["(complement " * 101 + "(all)" + ")" * 101], "more than 100 deep"),
        (["(all)", "(uniform-distribution 1 2 2)"], "must end above"),
        (["(chain 0 1)", "(truncated-normal-distribution 1 0 1 50 60)"], "almost none"),
        (["(all)", "(div 1 (distance))"], "from cell 1 to 1 is inf"),
        (["(all)", "(scalar 1)", "(scalar -1)"], "delay must be finite and not negative"),
        (["(random 1 (log -1))"], "probability is NaN"),
    ],
)
def test_a_mistake_is_explained(given, words):
    with pytest.raises(A.ModelError, match=f"(?s){words}"):
        rows(A, *given)


@pytest.mark.filterwarnings("ignore:the network's description names")
def test_any_damage_gives_a_network_or_our_own_error():
    rng, refused = random.Random(0), 0
    words = [text.replace("(", " ( ").replace(")", " ) ").split() for text in SELECTIONS]
    spare = [word for text in words for word in text if word not in "()"] + ["-1", "9" * 12, "1e300", "(all)"]
    for _ in range(200):
        text = list(rng.choice(words))
        text[rng.choice([k for k, word in enumerate(text) if word not in "()"])] = rng.choice(spare)
        try:
            on_a_line(3, " ".join(text))
        except A.ModelError:
            refused += 1
    assert 50 < refused < 200


@pytest.mark.parametrize(("end", "label", "meant"), [("source", "oot", "out"), ("target", "out", "in")])
def test_a_label_that_no_cell_has_is_warned_of(end, label, meant):
    with pytest.warns(A.ModelWarning, match=f"{end} label `{label}`, which no cell has.*`{meant}`"):
        assert on_a_line(3, f'({end}-label "{label}")') == []
