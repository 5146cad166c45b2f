"""Random trees, expressions and policies give what they give in Arbor."""

import random
from functools import partial
from itertools import pairwise

import numpy as np
import pytest

from ranvier.runtime.morphology.geometry import geometry
from ranvier.runtime.morphology.grammar import FORMS
from ranvier.runtime.morphology.labels import label_dict
from ranvier.runtime.morphology.morphology import morphology
from ranvier.runtime.morphology.placement import isometry, place_pwlin
from ranvier.runtime.morphology.policies import cv_policy, cv_policy_max_extent_um
from ranvier.runtime.morphology.primitives import Cables, mnpos
from ranvier.runtime.morphology.provider import morphology_provider
from ranvier.runtime.morphology.tree import segment_tree
from ranvier.runtime.morphology.volumes import cell_cv_data, intersect_region

arbor = pytest.importorskip("arbor")
U = arbor.units

# Arbor is wrong in some uses of these; test_regions_and_locsets.py holds them to closed forms.
LEFT_OUT = {"proximal-interval", "proximal-translate", "distal-translate", "region", "locset", "iexpr"}


def twins(rng, several_roots=True, gaps=True):
    """The same random tree for both simulators, with steps in radius and, as `gaps`, segments of no length."""
    ours, theirs, ends, last = segment_tree(), arbor.segment_tree(), [], {mnpos: mnpos}
    for number in range(rng.randint(1, 25)):
        parent = rng.choice([number - 1, rng.randrange(number)]) if number else mnpos
        if several_roots and rng.random() < 0.08:
            parent = mnpos
        start = (0.0, 0.0, 3.0) if parent == mnpos else ends[parent]
        ends.append(tuple(x + rng.uniform(-20, 20) for x in start))
        points = [start, ends[-1]]
        if gaps and rng.random() < 0.15:
            points.insert(1, rng.choice(points))
        parent = last[parent]
        for near, far in pairwise(points):
            row = (*near, rng.uniform(0.2, 2)), (*far, rng.uniform(0.2, 2)), rng.randint(1, 3)
            theirs.append(parent, *row)
            parent = ours.append(parent, *row)
        last[number] = parent
    return ours, theirs


def expression(rng, sort, tree, depth=3):
    forms = [(name, form) for name, forms in FORMS.items() for form in forms if form.sort == sort]
    calls = {"region", "locset", "policy", "term"}
    name, form = rng.choice(
        [(n, f) for n, f in forms if n not in LEFT_OUT and (depth > 0 or not calls & {*f.parameters})]
    )

    def argument(kind):
        if sort == "policy" and kind in ("region", "locset"):  # Arbor cannot read a `join` of these in a policy.
            return next(text for text in iter(lambda: expression(rng, kind, tree, 1), None) if "(join" not in text)
        if name == "uniform" and kind == "region":  # Arbor gives NaN on a region of no length.
            return f"(join {expression(rng, kind, tree, depth - 1)} (cable 0 0.2 0.3))"
        if kind in calls or kind == "flag":
            return expression(rng, "iexpr" if kind == "term" else kind, tree, depth - 1)
        if kind == "index":
            return rng.randrange({"segment": tree.size, "uniform": 9}.get(name, morphology(tree).num_branches))
        if kind in ("integer", "count"):
            return rng.randint(1, 3)
        if kind == "position" or name == "on-components":
            return rng.choice([0, 1, rng.random(), rng.random()])
        return rng.uniform(0.3, 2) if name.startswith("radius") or sort == "iexpr" else rng.uniform(3, 40)

    arguments = [argument(kind) for kind in form.parameters + form.parameters[-1:] * form.repeats * rng.randrange(2)]
    if name == "on-components" and arguments[0] == 1 and "distal-interval" in arguments[1]:
        arguments[0] = 0.9  # Of equally distant tips, Arbor gives those that rounding favours.
    if name == "cable":
        arguments[1:] = sorted(arguments[1:])
    return f"({' '.join(map(str, [name, *arguments]))})"


def rows(things, *fields):
    return np.array([[getattr(thing, field) for field in fields] for thing in things]).reshape(-1, len(fields))


def cable_rows(cables):
    return rows(cables, "branch", "prox", "dist")


def point_rows(points):
    return rows(points, "x", "y", "z", "radius")


def segment_rows(segments):
    ends = [point_rows(getattr(segment, end) for segment in segments) for end in ("prox", "dist")]
    return np.hstack([*ends, rows(segments, "tag")])


def assert_close(ours, theirs, message=""):
    assert np.shape(ours) == np.shape(theirs), message
    np.testing.assert_allclose(ours, theirs, rtol=1e-9, atol=1e-10, err_msg=message)


@pytest.mark.parametrize("seed", range(20))
def test_branches_and_tree_surgery(seed):
    rng = random.Random(seed)
    ours, theirs = twins(rng, several_roots=False)
    shape, reference = morphology(ours), arbor.morphology(theirs)
    assert (ours.show(), shape.show()) == (theirs.show(), reference.show())
    assert ours.tag_roots(2) == theirs.tag_roots(2)
    assert shape.branch_children(mnpos) == reference.branch_children(mnpos)
    for branch in range(reference.num_branches):
        assert shape.branch_parent(branch) == reference.branch_parent(branch)
        assert_close(segment_rows(shape.branch_segments(branch)), segment_rows(reference.branch_segments(branch)))
    at = rng.randrange(ours.size)
    results = [[*tree.split_at(at), tree.join_at(at, tree)] for tree in (ours, theirs)]
    for tree, expected in zip(*results, strict=True):
        assert tree.parents == expected.parents
        assert_close(segment_rows(tree.segments), segment_rows(expected.segments))


@pytest.mark.parametrize("seed", range(30))
def test_regions_and_locsets(seed):
    rng = random.Random(seed)
    ours, theirs = twins(rng)
    provider, cell = morphology_provider(ours), arbor.cable_cell(theirs, arbor.decor())
    for _ in range(30):
        text = expression(rng, "region", ours)
        assert_close(cable_rows(provider.reify_region(text)), cable_rows(cell.cables(text)), text)
        text = expression(rng, "locset", ours)
        assert_close(
            *(rows(found, "branch", "pos") for found in (provider.reify_locset(text), cell.locations(text))), text
        )


@pytest.mark.parametrize("seed", range(20))
def test_translations_and_proximal_intervals_where_arbor_is_right(seed):
    rng = random.Random(seed)
    ours, theirs = twins(rng)
    provider, cell = morphology_provider(ours), arbor.cable_cell(theirs, arbor.decor())
    for name in ("distal-translate", "proximal-translate"):
        text = f"({name} (on-branches {rng.random()}) {rng.uniform(0, 80)})"
        expected = sorted((place.branch, place.pos) for place in cell.locations(text))
        assert_close(rows(provider.reify_locset(text), "branch", "pos"), expected, text)
    for text in ("(proximal-interval (uniform (all) 0 2 1))", "(proximal-interval (on-branches 0.01) 2)"):
        assert_close(cable_rows(provider.reify_region(text)), cable_rows(cell.cables(text)), text)


@pytest.mark.parametrize("seed", range(30))
def test_control_volumes(seed):
    rng = random.Random(seed)
    ours, theirs = twins(rng)
    for _ in range(8):
        text = expression(rng, "policy", ours, depth=2)
        data = cell_cv_data(geometry(morphology(ours), label_dict(), cv_policy(text)))
        expected = arbor.cv_data(arbor.cable_cell(theirs, arbor.decor(), None, arbor.cv_policy(text)))
        assert data.num_cv == expected.num_cv, text
        volumes = range(data.num_cv)
        assert [(data.parent(i), data.children(i)) for i in volumes] == [
            (expected.parent(i), expected.children(i)) for i in volumes
        ]
        assert_close(*(cable_rows(c for i in volumes for c in found.cables(i)) for found in (data, expected)), text)
    # Arbor has the two measures the wrong way round.
    for measure, its_name in (("area", "length"), ("length", "area")):
        region = "(radius-gt (all) 0.9)"
        assert_close(intersect_region(region, data, measure), arbor.intersect_region(region, expected, its_name), text)


def test_max_extent_rounds_as_arbor_does_at_whole_multiples():
    for soma in np.linspace(5, 30, 40):
        ours, theirs = segment_tree(), arbor.segment_tree()
        for tree in (ours, theirs):
            tree.append(mnpos, (-soma, 0, 0, 5), (0, 0, 0, 5), 1)
            tree.append(0, (0, 0, 0, 1), (250, 0, 0, 1), 3)
            tree.append(0, (0, 0, 0, 1), (0, 30, 0, 1), 3)
        cell = arbor.cable_cell(theirs, arbor.decor(), None, arbor.cv_policy_max_extent_um(10))
        cut = geometry(morphology(ours), label_dict(), cv_policy_max_extent_um(10))
        assert len(cut.parents) == arbor.cv_data(cell).num_cv


def first_samples(tree, decor, policy, probes):
    """The first sample of each probe, with its metadata, after one step."""

    class Recipe(arbor.recipe):
        def num_cells(self):
            return 1

        def cell_kind(self, gid):
            return arbor.cell_kind.cable

        def cell_description(self, gid):
            return arbor.cable_cell(tree, decor, None, arbor.cv_policy(policy))

        def global_properties(self, kind):
            return arbor.neuron_cable_properties()

        def probes(self, gid):
            return [probe(str(number)) for number, probe in enumerate(probes)]

    simulation = arbor.simulation(Recipe(), arbor.context(threads=1))
    schedule = arbor.regular_schedule(1 * U.ms)
    handles = [simulation.sample((0, str(number)), schedule) for number in range(len(probes))]
    simulation.run(0.025 * U.ms, 0.025 * U.ms)
    return [[(data[0, 1:], place) for data, place in simulation.samples(handle)] for handle in handles]


@pytest.mark.parametrize("seed", range(25))
def test_iexprs(seed):
    """Arbor shows an iexpr's values through the current of a leak whose conductance it scales."""
    rng = random.Random(seed)
    ours, theirs = twins(rng, gaps=False)
    cut = geometry(morphology(ours), label_dict(), cv_policy("(default)"))
    for _ in range(8):
        text = expression(rng, "iexpr", ours, depth=2)
        if any(f"({name} " in text for name in ("log", "div", "exp")):
            text = f"(div (log (add 2 (radius))) (exp (distance 0.01 {expression(rng, 'region', ours)})) 3)"
        decor = arbor.decor()
        decor.paint("(all)", arbor.scaled_mechanism(arbor.density("pas/e=-66", g=1e-12), {"g": text}))
        probe = partial(arbor.cable_probe_total_ion_current_density, "(on-branches 0.5)")
        (found,) = first_samples(theirs, decor, "(default)", [probe])
        branches = Cables.of((at.branch, 0, 1) for _, at in found)
        assert_close(cut.evaluate(text, branches), [amps[0] / 1e-11 for amps, _ in found], text)


@pytest.mark.parametrize("seed", range(25))
def test_reference_points_and_resistances(seed):
    """Voltages interpolated from our references and resistances are those of Arbor's probes."""
    rng = random.Random(seed)
    ours, theirs = twins(rng, gaps=False)
    policy = rng.choice(["(max-extent 9)", "(default)", "(single)", "(explicit (uniform (all) 0 9 1))"])
    cut = geometry(morphology(ours), label_dict(), cv_policy(policy))
    start = "(sub (distance 0.3 (root)) (radius 30))"
    decor = arbor.decor().paint("(all)", Vm=(1 * U.mV, start))
    sites = "(sum (uniform (all) 0 20 2) (on-branches 0) (on-branches 1))"
    probes = [
        lambda tag: arbor.cable_probe_membrane_voltage(sites, tag),
        lambda tag: arbor.cable_probe_axial_current(sites, tag),
        arbor.cable_probe_membrane_voltage_cell,
    ]
    voltages, currents, [(on_cables, _)] = first_samples(theirs, decor, policy, probes)
    volts = np.zeros(len(cut.parents))
    volts[cut.volume_of] = on_cables

    def resistance(branch, start, end):
        return np.sign(end - start) * cut.resistance_of(Cables.of([(branch, min(start, end), max(start, end))]))[0]

    for (voltage, at), (current, _) in zip(voltages, currents, strict=True):
        near, far, prox, dist = cut.references(at.branch, at.pos)
        whole = resistance(at.branch, prox, dist) if near != far else np.inf
        drop = volts[near] - volts[far]
        assert_close(volts[near] - drop * resistance(at.branch, prox, at.pos) / whole, voltage[0])
        assert_close(drop * 100 / (35.4 * whole), current[0])
        if near != far:
            assert cut.spans.take([far]).stretches() == [(at.branch, prox, dist)]


@pytest.mark.parametrize("seed", range(15))
def test_placement(seed):
    rng = random.Random(seed)
    ours, theirs = twins(rng)
    turn, twist, shift = ([rng.uniform(-3, 3) for _ in range(count)] for count in (4, 4, 3))
    motion, its_motion = (i.rotate(*turn) * i.translate(*shift) * i.rotate(*twist) for i in (isometry, arbor.isometry))
    assert_close(*(segment_rows(t.apply_isometry(m).segments) for t, m in ((ours, motion), (theirs, its_motion))))
    placed, expected = place_pwlin(morphology(ours), motion), arbor.place_pwlin(arbor.morphology(theirs), its_motion)
    cell = arbor.cable_cell(theirs, arbor.decor())
    sites = "(sum (segment-boundaries) (on-branches 0.3))"
    for at, its_at in zip(morphology_provider(ours).reify_locset(sites), cell.locations(sites), strict=True):
        assert_close(point_rows([placed.at(at)]), point_rows([expected.at(its_at)]))
        assert_close(point_rows(placed.all_at(at)), point_rows(expected.all_at(its_at)))
    for text in ("(all)", "(complete (tag 1))", "(radius-lt (all) 1)"):
        cables = cell.cables(text)
        own = morphology_provider(ours).reify_region(text)
        assert_close(segment_rows(placed.segments(own)), segment_rows(expected.segments(cables)), text)
        assert_close(segment_rows(placed.all_segments(own)), segment_rows(expected.all_segments(cables)), text)
    for _ in range(10):
        point = [rng.uniform(-40, 40) for _ in range(3)]
        (at, distance), (its_at, its_distance) = placed.closest(*point), expected.closest(*point)
        assert_close([at.branch, at.pos, distance], [its_at.branch, its_at.pos, its_distance])
