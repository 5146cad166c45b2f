"""No way of sharing out, cutting up or watching a run changes a bit of its results."""

import functools

import pytest
from mixed_network import CABLES, CENTRE, COUNT, Recipe, mixed, recording, results, run, sources

import ranvier as A
from ranvier import units as U


@functools.cache
def whole(cnexp="exact"):
    sim = run(recording(mixed(cnexp=cnexp)), 60)
    assert sources(sim) == set(range(COUNT))
    return results(sim)


def singly(recipe, context, hints):
    groups = [[1, 6], *([gid] for gid in reversed(range(COUNT)) if gid not in (1, 6))]
    described = [A.group_description(recipe.cell_kind(gids[0]), gids, A.backend.multicore) for gids in groups]
    return A.partition_by_group(recipe, context, described)


@pytest.mark.parametrize(("threads", "size"), [(2, None), (1, 2), (2, 3), (3, 100)])
def test_threads_and_group_sizes(threads, size):
    assert results(run(recording(mixed(), A.context(threads=threads), size), 60)) == whole()


def test_a_group_for_each_cell():
    assert results(run(recording(mixed(), balance=singly), 60)) == whole()


@pytest.mark.parametrize("cnexp", ["exact", "pade"])
def test_a_run_in_parts(cnexp):
    times = [0, 0.65, 1.3, 13, 26, 26, 60] if cnexp == "pade" else [0, 0.025, 5, 10, *range(11, 61)]
    assert results(run(recording(mixed(cnexp=cnexp)), *times)) == whole(cnexp)


def test_crank_nicolson_in_other_groups_and_from_a_checkpoint():
    first, second = (recording(mixed(integrator="crank_nicolson"), size=size) for size in (None, 2))
    second.deserialize(run(first, 10).serialize())
    assert results(run(second, 20)) == results(run(first, 20), 10)


def test_many_groups_that_each_hear_few_cells():
    """A hundred chains of two cells, each of which fires when its event arrives."""
    cells = [A.spike_source_cell("out", A.explicit_schedule([1 * U.ms])) for _ in range(100)]
    cells += [A.lif_cell("out", "in") for _ in range(200)]
    links = {gid: [A.connection((gid - 100, "out"), "in", 300, (2 + gid / 1024) * U.ms)] for gid in range(100, 300)}
    recipe, context = Recipe(cells, connections_on=links), A.context()
    sim = A.simulation(
        recipe, context, A.partition_load_balance(recipe, context, {A.cell_kind.lif: A.partition_hint(3)})
    )
    sim.record(A.spike_recording.local)
    times = (
        [1] * 100
        + [3 + gid / 1024 for gid in range(100, 200)]
        + [5 + (2 * gid - 100) / 1024 for gid in range(200, 300)]
    )
    assert run(sim, 10).spikes().tolist() == [((gid, 0), time) for gid, time in enumerate(times)]
    assert "_listeners" in vars(sim._stepper._dispatch)


def test_the_seed_matters():
    assert results(run(recording(mixed(), seed=4), 60))["spikes"] != whole()["spikes"]


def test_reset_repeats_the_run():
    sim = run(recording(mixed()), 33.31, dt=0.05)
    sim.reset()
    assert sim.time == 0
    assert results(run(sim, 60)) == whole()


def test_samplers_that_come_and_go_just_as_a_generator_fires():
    sim = recording(mixed())
    for time in range(5, 61, 5):
        handle = sim.sample(0, "v", A.poisson_schedule(3 * U.kHz))
        run(sim, time).remove_sampler(handle)
    assert results(sim) == whole()


def test_probes_of_every_kind():
    recipe = mixed()
    plain = recipe.probes
    extra = [
        A.cable_probe_total_current_cell("a"),
        A.cable_probe_ion_current_cell("na", "b"),
        A.cable_probe_ion_int_concentration_cell("ca", "c"),
        A.cable_probe_density_state(CENTRE, "hh", "m_alpha", "d"),
        A.cable_probe_point_state_cell("tiring", "latest", "e"),
        A.cable_probe_total_ion_current_density(CENTRE, "f"),
        A.cable_probe_ion_reversal_potential_cell("ca", "g"),
    ]
    recipe.probes = lambda gid: plain(gid) + (extra if gid in range(0, CABLES, 3) else [])
    sim = recording(recipe)
    for tag in "abcdefg":
        sim.sample(3, tag, A.regular_schedule(0.013 * U.ms))
    assert results(run(sim, 60)) == whole()


def test_looking_at_values_profiling_and_the_progress_bar(capsys):
    sim = recording(mixed())
    sim.profile()
    sim.progress_banner()
    for time in (0, 20, 60):
        sim.set(2, "hh.gnabar", sim.get(2, "hh.gnabar"))
        sim.set(3, "v", sim.get(3, "v"))
        run(sim, time)
    assert results(sim) == whole()
    assert "100%" in capsys.readouterr().err
