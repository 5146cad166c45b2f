import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import linalg, stats

from ranvier import chemistry
from ranvier.dslc.diagnostics import ModelError, ModelWarning


@pytest.fixture
def counted():
    """Makes a model in which a concentration is a count."""

    def make(**pools):
        model = chemistry.Model(units=chemistry.Units(amount=1 / 6.02214076e23))
        model.add_compartment("cell", 1)
        for name, count in pools.items():
            model.add_pool(name, count=count)
        return model

    return make


def fits(samples, probabilities):
    """The chi-squared test's p, with rare outcomes pooled."""
    seen, expected = np.bincount(samples.astype(int), minlength=len(probabilities)), len(samples) * probabilities
    common = expected > 5
    seen, expected = np.append(seen[common], seen[~common].sum()), np.append(expected[common], expected[~common].sum())
    return stats.chi2.sf(((seen - expected) ** 2 / (expected + 1e-9)).sum(), len(seen) - 1)


def test_immigration_and_death_are_poisson(counted):
    model = counted(X=0)
    model.add_reaction("<-> X", 20, 1)
    final = model.ensemble(3000, 1, 2, threads=1).count("X")[:, -1]
    assert fits(final, stats.poisson.pmf(np.arange(60), 20 * (1 - np.exp(-1)))) > 1e-3


def test_dimerisation_follows_the_master_equation(counted):
    model = counted(A=9, B=0)
    model.add_reaction("2 A <-> B", 0.1, 0.7)
    dimers = np.arange(5)
    flows = np.diag(0.1 * (9 - 2 * dimers[:-1]) * (8 - 2 * dimers[:-1]), -1) + np.diag(0.7 * dimers[1:], 1)
    course = model.ensemble(3000, 0.5, 3, threads=1)
    assert fits(course.count("B")[:, -1], linalg.expm(0.5 * (flows - np.diag(flows.sum(axis=0))))[:, 0]) > 1e-3
    assert (course.count("A") + 2 * course.count("B") == 9).all()


def test_many_channels_that_share_a_pool_are_each_chosen_by_their_rate(counted):
    rates = np.arange(1.0, 22)
    model = counted(hub=200_000, **{f"P{k}": 0 for k in range(21)})
    for k, rate in enumerate(rates):
        model.add_reaction(f"hub -> P{k}", rate)
    course = model.run(1 / rates.sum(), 2, method="gillespie")
    shares = np.array([np.exp(-1), *(1 - np.exp(-1)) * rates / rates.sum()])
    assert stats.chisquare([counts[-1] for counts in course.values()], 200_000 * shares).pvalue > 1e-3


def test_a_reversible_law_fires_in_both_directions_and_no_other_is_split(counted):
    model = counted(A=100, B=0, C=100)
    model.add_parameter("p", 0.9)
    model.add_flux("A <-> B", "2 * (A - B)")
    model.add_flux("C <->", "(1 - p) * C")
    course = model.ensemble(2000, 5, 2, threads=1)
    assert fits(course["B"][:, -1], stats.binom.pmf(np.arange(101), 100, 0.5)) > 1e-3
    assert fits(course["C"][:, -1], stats.binom.pmf(np.arange(101), 100, np.exp(-0.5))) > 1e-3


@pytest.mark.parametrize(("rate", "mean"), [("t > 3 && t < 3.001 ? 5000 : 0", 5), ("0.5 * t", 4)])
def test_rates_may_follow_the_time(counted, rate, mean):
    model = counted(X=0)
    model.add_flux("-> X", rate)
    final = model.ensemble(1500, 4, 2, threads=1, max_step=0.1)["X"][:, -1]
    assert fits(final, stats.poisson.pmf(np.arange(40), mean)) > 1e-3


def test_counts_never_go_negative(counted):
    model = counted(A=7)
    model.add_flux("2 A ->", "100")
    assert model.run(10, 2, method="gillespie").count("A")[-1] == 1


def test_an_event_follows_the_firing_that_triggers_it(counted):
    model = counted(X=0)
    model.add_reaction("-> X", 100)
    model.add_event("X >= 5", {"X": 0})
    assert set(model.run(10, 1001, method="gillespie")["X"]) == {0, 1, 2, 3, 4}


def test_a_path_depends_on_the_seed_and_not_on_threads_or_sampling(counted):
    model = counted(X=0)
    model.add_reaction("<-> X", 20, 1)
    one, three = (model.ensemble(20, 8, 5, seed=4, threads=threads)["X"] for threads in (1, 3))
    assert_array_equal(one, three)
    assert_array_equal(model.run(8, 401, method="gillespie", seed=4)["X"][::100], one[0])
    assert len({tuple(run) for run in [*one, *model.ensemble(20, 8, 5, seed=5)["X"]]}) == 40


def test_what_cannot_be_counted_is_refused_or_warned_of(counted, cell):
    model = counted(A=5)
    model.add_flux("A ->", "-1", name="uphill")
    with pytest.raises(ModelError, match="the rate of `uphill` is -1"):
        model.ensemble(4, 1)
    model["uphill"].reactants = {"A": 0.5}
    with pytest.raises(ModelError, match="`uphill` does not change `A` by a fixed, whole number"):
        model.run(1, method="gillespie")
    model.add_function("x", "1", kind="derivative")
    with pytest.raises(ModelError, match="rate rule for `x`"):
        model.run(1, method="gillespie")
    with pytest.raises(ModelError, match=r"`A` has 6\.02e\+20 molecules"):
        cell(volume=1e-3, A=1).run(1, method="gillespie")
    with pytest.warns(ModelWarning, match="`A` would start with under half a molecule"):
        cell(A=1e-7).run(1, method="gillespie")
    with pytest.warns(ModelWarning, match="taken as counts"):
        assert cell(volume=1, A=100).run(1, method="gillespie").count("A")[-1] == 100
