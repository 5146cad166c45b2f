"""Cell 0 has three synapses that never decay, so that each one's conductance is the sum of the weights it was sent."""

import numpy as np
import pytest
from cable_rig import Run, cell, events, recipe

import ranvier as A
from ranvier import units as U

G = {"g": ("point_state_cell", "expsyn", "g")}


def cells(A=A):
    decor = A.decor()
    decor.place("(location 0 0.1)", A.synapse("expsyn", tau=1e30), "first")
    decor.place("(join (location 0 0.5) (location 0 0.9))", A.synapse("expsyn", tau=1e30), "pair")
    sources = [
        A.spike_source_cell("out", A.explicit_schedule([t * A.units.ms for t in times])) for times in ([0.5], [0.5, 1])
    ]
    return [cell(decor, volumes=3, A=A), *sources]


def received(A=A, **methods):
    return Run(cells(A), G, 4.5, 2**-5, 4, A=A, **methods)["g"][-1].tolist()


def onto_first(*given):
    return lambda gid: list(given) if gid == 0 else []


def in_turns(A):
    policy = A.selection_policy
    turns = [
        policy.round_robin_halt,
        policy.round_robin,
        policy.round_robin_halt,
        policy.round_robin,
        policy.round_robin,
    ]
    links = [
        A.connection((1, "out"), A.cell_local_label("pair", turn), 2**k, 1 * A.units.ms) for k, turn in enumerate(turns)
    ]
    raw = A.raw_connection(A.cell_member(1, 0), A.cell_local_label("pair", policy.round_robin), 32, 1 * A.units.ms)
    inputs = [events(A.cell_local_label("pair", policy.round_robin), weight, [1], A) for weight in (64, 128)]
    return received(
        A, connections_on=onto_first(*links), raw_connections_on=onto_first(raw), event_generators=onto_first(*inputs)
    )


def test_round_robin_moves_on_and_halt_does_not():
    assert in_turns(A) == [0, 1 + 2 + 16 + 64 + 128, 4 + 8 + 32]


def test_turns_follow_the_order_of_placement():
    decor = A.decor()
    for position in (0.9, 0.1, 0.5):
        decor.place(f"(location 0 {position})", A.synapse("expsyn", tau=1e30), "in")
    links = [A.connection((1, "out"), ("in", A.selection_policy.round_robin), k, 1 * U.ms) for k in (1, 2, 3)]
    run = Run([cell(decor, volumes=3), cells()[1]], G, 3, every=2, connections_on=onto_first(*links))
    assert [info.location.pos for info in run.metadata("g")] == [0.9, 0.1, 0.5]
    assert run["g"][-1].tolist() == [1, 2, 3]


def test_turns_are_taken_as_in_arbor():
    assert in_turns(A) == in_turns(pytest.importorskip("arbor"))


def test_the_turn_among_sources_starts_anew_for_each_target_cell_as_in_arbor():
    def spikes(A):
        U, decor = A.units, A.decor()
        decor.place("(root)", A.i_clamp(0.01 * U.nA))
        decor.place("(join (root) (location 0 0.5) (terminal))", A.threshold_detector(-60 * U.mV), "out")
        decor.set_property(rL=1e12 * U.Ohm * U.cm)
        decor.place("(location 0 0.5)", A.i_clamp(0.005 * U.nA))
        source = A.cell_global_label(0, A.cell_local_label("out", A.selection_policy.round_robin))
        links = [A.connection(source, "in", 1000, 1 * U.ms)] * 2
        listeners = [A.lif_cell("out", "in", t_ref=0 * U.ms)] * 2
        found = Run(
            [cell(decor, volumes=3, A=A), *listeners],
            {},
            8,
            2**-5,
            A=A,
            connections_on=lambda gid: links if gid else [],
        ).spikes
        return [found["time"][found["source"]["gid"] == gid] for gid in (1, 2)]

    for model in (A, pytest.importorskip("arbor")):
        assert np.array(spikes(model)) == pytest.approx(np.array([[1 + np.pi / 6, 1 + np.pi / 3]] * 2), abs=1e-3)


def arrays(*given):
    return lambda gids: [A.connection_arrays(*one) for one in given]


def test_arrays_choose_among_a_label_s_items_and_add_to_other_connections():
    bulk = arrays(
        (([2, 1, 1], "out"), (0, "pair", [1, 0, 1]), [1, 4, 8], np.array([1, 2, 9.0]) * U.ms),
        ((1, "out"), (0, "first"), 16, 1 * U.ms),
        (([], "out"), ([], "nowhere"), [], 1 * U.ms),
    )
    one = A.connection((1, "out"), "first", 32, 1 * U.ms)
    assert received(connection_arrays_on=bulk, connections_on=onto_first(one)) == [48, 4, 2]


def test_arrays_give_the_spikes_that_single_connections_do():
    rng, count = np.random.default_rng(0), 40
    sources, targets = rng.integers(count, size=(2, 600))
    weights, delays = rng.normal(20, 100, 600), rng.uniform(0.5, 3, 600)

    def single(gid):
        return [
            A.connection((sources[k], "out"), "in", weights[k], delays[k] * U.ms)
            for k in np.flatnonzero(targets == gid)
        ]

    def bulk(gids):
        assert gids.tolist() == list(range(count))
        return A.connection_arrays((sources, "out"), (targets, "in"), weights, delays * U.ms)

    neurons, kick = [A.lif_cell("out", "in")] * count, [events("in", 300, [0.1])]
    first, second = (
        Run(neurons, {}, 20, event_generators=lambda _: kick, **way).spikes
        for way in ({"connections_on": single}, {"connection_arrays_on": bulk})
    )
    assert len(first) > 2 * count
    assert first.tolist() == second.tolist()


def link(source=(1, "out"), dest="first", delay=1):
    return {"connections_on": onto_first(A.connection(source, dest, 1, delay * U.ms))}


def linked(source=(1, "out"), dest=(0, "first"), weight=1, delay=1):
    return {"connection_arrays_on": arrays((source, dest, weight, np.array(delay, float) * U.ms))}


MISTAKES = [
    (link(dest="frist"), "cell 0 has no target with the label `frist`.*did you mean `first`"),
    (link(dest="pair"), "has 2 targets, and not one.*round_robin"),
    (link(source=(1, "ou")), "cell 1 has no source with the label `ou`"),
    (link(source=(3, "out")), "from cell 3, but the recipe has 3 cells"),
    (link(delay=0), "cell 0: its connection from cell 1 has no delay"),
    (link() | {"resolve_sources": lambda: False}, "`resolve_sources` gives False"),
    (
        {"raw_connections_on": onto_first(A.raw_connection((1, 1), "first", 1, 1 * U.ms))},
        "source 1 of cell 1, which has 1",
    ),
    (
        {"external_connections_on": onto_first(A.external_connection(A.cell_remote_label(0, 0), "first", 1, 1 * U.ms))},
        "cell 0: it has a connection from another simulator",
    ),
    ({"event_generators": lambda _: [events("first", 1, [1])]}, "cell 1 is a spike source"),
    (linked(dest=(0, "pair")), "has 2 targets, and not one.*indices"),
    (linked(dest=(0, "pair", [1, 2])), "none has the index 2"),
    (linked(dest=(0, "frist")), "did you mean `first`"),
    (linked(dest=(1, "first")), "cell 1 is a spike source"),
    (linked(dest=([0, 3], "first")), "the target of connection 1 is cell 3"),
    (linked(source=([1, -1], "out")), "that of connection 1 is -1"),
    (linked(source=([1, 2], "out"), weight=[1, 2, 3]), r"shapes \(2,\) and \(3,\)"),
    (linked(weight=[1, np.nan]), "that of connection 1 is nan"),
    (linked(delay=[1, -1]), "that of connection 1 is -1 ms"),
]


@pytest.mark.parametrize(("methods", "words"), MISTAKES, ids=[words for _, words in MISTAKES])
def test_a_mistake_is_explained(methods, words):
    with pytest.raises(A.ModelError, match=f"(?s){words}"):
        A.simulation(recipe(cells(), **methods))


@pytest.mark.parametrize(
    ("given", "words"),
    [((([0.5], "a"), (0, "b"), 1, 1 * U.ms), "must be integers"), (((0, "a"), (0, "b"), 1, np.ones(2)), "U.ms")],
)
def test_arrays_of_the_wrong_type_are_refused(given, words):
    with pytest.raises(TypeError, match=words):
        A.connection_arrays(*given)


def test_arrays_of_connections_can_be_used_again():
    def arrays(gids):
        sources, weights = np.array([1]), np.array([1.0])
        first = A.connection_arrays((sources, "out"), (0, "first"), weights, 1 * U.ms)
        sources += 1
        weights *= 10
        return [first, A.connection_arrays((sources, "out"), (0, "first"), weights, 1 * U.ms)]

    assert received(connection_arrays_on=arrays) == [1 + 2 * 10, 0, 0]


@pytest.mark.parametrize(
    ("name", "meant"),
    [
        ("connection_on", "connections_on"),
        ("event_generator", "event_generators"),
        ("gap_junctions", "gap_junctions_on"),
    ],
)
def test_a_misspelt_method_of_a_recipe_is_warned_of(name, meant):
    with pytest.warns(A.ModelWarning, match=f"has `{name}` but not `{meant}`"):
        A.simulation(recipe(cells(), **{name: onto_first()}))
    A.simulation(recipe(cells(), **{name: onto_first(), meant: onto_first()}))


@pytest.mark.parametrize(
    "method", ["gap_junctions_on", "connections_on", "event_generators", "probes", "connection_arrays_on"]
)
def test_a_method_that_returns_no_list_is_named(method):
    made = recipe(cells())
    setattr(made, method, lambda gid: None)
    with pytest.raises(TypeError, match=f"`{method}` gives None"):
        A.simulation(made)


def test_a_generator_that_is_changed_for_each_cell_gives_each_its_own_weight():
    shared = A.event_generator("first", 0, A.explicit_schedule([0 * U.ms]))

    def generators(gid):
        shared.weight = (1 + gid) / 1024
        return [shared]

    sim = A.simulation(recipe([cells()[0]] * 3, event_generators=generators))
    sim.run(0.1 * U.ms)
    assert [sim.get(gid, "first.g").item() for gid in range(3)] == [1 / 1024, 2 / 1024, 3 / 1024]


def test_an_attribute_that_would_have_no_effect_cannot_be_set():
    schedule = A.regular_schedule(1 * U.ms)
    for thing, name in (
        (A.simulation(recipe(cells())), "dt"),
        (A.single_cell_model(cells()[0]), "catalogue"),
        (A.artificial_cell("NetStim"), "interval"),
        (A.spike_source_cell("out", schedule), "schedule"),
        (A.benchmark_cell("out", "in", schedule), "realtime_ratio"),
        (A.event_generator("in", 1, schedule), "sched"),
        (A.gap_junction_connection((0, "gap"), "gap", 1), "ggap"),
        (A.raw_connection((0, 0), "in", 1, 1 * U.ms), "target"),
        (A.connection_arrays((0, "out"), (0, "in"), 1, 1 * U.ms), "weight"),
        (A.network_description("(all)", "(scalar 1)", "(scalar 1)"), "weight"),
        (A.partition_hint(), "group_size"),
        (A.i_clamp(1 * U.nA), "current"),
        (A.voltage_clamp(0 * U.mV), "resistance"),
        (A.threshold_detector(0 * U.mV), "level"),
        (A.density("hh"), "gnabar"),
        (A.synapse("expsyn"), "tau"),
        (A.mechanism("pas"), "g"),
        (A.scaled_mechanism(A.density("pas")), "g"),
        (A.decor(), "Vm"),
        (cells()[0], "decor"),
    ):
        with pytest.raises(AttributeError, match=name):
            setattr(thing, name, 1)
