"""Whole molecules that react and hop at random."""

import numpy as np
import pytest

from ranvier import multiscale


def endings(space, duration, runs, *fields):
    """For each field, a row of counts for each seed."""
    found = []
    for seed in range(runs):
        simulation = space.simulation(seed)
        simulation.run(duration)
        found.append([simulation.get(f"{field}.count") for field in fields])
    return [np.array(rows) for rows in zip(*found, strict=True)]


def assert_means_agree(samples, expected):
    errors = (samples.mean(axis=0) - expected) / np.sqrt(
        np.maximum(samples.var(axis=0, ddof=1), expected) / len(samples)
    )
    assert np.abs(errors).max() < 4


@pytest.mark.parametrize("molecules", [40, 40_000])
def test_the_means_of_reaction_diffusion_and_transport_are_the_deterministic_run(one_pool, molecules):
    model = one_pool(diffusion=4, motor=1)
    model.add_pool("B", diffusion=1e-12)
    model.add_reaction("A <-> B", 2, 1)
    rods = [
        multiscale.Cylinder(model, 8, (1, 2), method=method, reaction_dt=50)
        for method in ("gillespie", "deterministic")
    ]
    for rod in rods:
        rod.set("A.count", molecules, where="x < 1")
    drawn, exact = endings(rods[0], 1000, 100, "A", "B"), endings(rods[1], 1000, 1, "A", "B")
    for samples, expected in zip(drawn, exact, strict=True):
        assert (samples == samples.round()).all()
        assert_means_agree(samples, expected[0])
    assert ((drawn[0] + drawn[1]).sum(axis=1) == molecules).all()
    # Each molecule goes its own way, so that the count in a voxel is binomial.
    spread = drawn[0].var(axis=0, ddof=1) / (exact[0][0] * (1 - exact[0][0] / molecules))
    assert spread[:5].mean() == pytest.approx(1, abs=0.2)


@pytest.mark.parametrize("each", [3, 3000])
def test_diffusion_alone_brings_counts_to_a_poisson_distribution(one_pool, each):
    rod = multiscale.Cylinder(one_pool(diffusion=100), 2000, 1, method="gillespie", reaction_dt=100)
    rod.set("A.count", each)
    counts = endings(rod, 20_000, 3, "A")[0]
    assert (counts.sum(axis=1) == 2000 * each).all()
    assert counts.var() / each == pytest.approx(1, abs=0.07)


@pytest.mark.parametrize("buffered", [False, True])
def test_stochastic_spines_on_a_deterministic_dendrite_have_its_concentration(one_pool, buffered):
    model = one_pool(1e-4, diffusion=100)
    model["A"].buffered = buffered
    model.add_compartment("head", 1e-19)
    model.add_pool("head.A", compartment="head", diffusion=1e-10)
    cell = multiscale.Neuron(multiscale.soma(4, 2000))
    cell.spines("soma", 1, regular=True)
    cell.chemistry(model, spine_method="gillespie")
    dend, heads = (rows[0] for rows in endings(cell, 1000, 1, "A", "head.A"))
    volume, head_volume = np.pi * 4 * 2000, np.pi / 32 * 2000
    molecules = 1e-4 * 602214.076 * volume
    assert (heads == heads.round()).all()
    assert heads.sum() == pytest.approx(molecules * head_volume / (volume + head_volume * (not buffered)), rel=0.03)
    assert heads.var() == pytest.approx(heads.mean(), rel=0.12)
    assert dend.sum() + heads.sum() * (not buffered) == pytest.approx(molecules, rel=1e-12)


def test_a_seed_repeats_a_run_and_another_does_not(spiny):
    cell = spiny()
    cell.record("Ca_CaM.count")
    first, again, other = (cell.run(100, seed=seed)["Ca_CaM.count"].values for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)
