import itertools
import math
import pickle

import numpy as np
import pytest

from ranvier import units as U
from ranvier.dslc.diagnostics import ModelError
from ranvier.runtime.network import schedules
from ranvier.runtime.network.schedules import explicit_schedule, poisson_schedule, regular_schedule

MAKERS = {
    "regular": lambda A, U: A.regular_schedule(0.1 * U.ms),
    "regular, bounded": lambda A, U: A.regular_schedule(0.35 * U.ms, 0.025 * U.ms, 70 * U.ms),
    "explicit": lambda A, U: A.explicit_schedule([t * U.ms for t in (5, 0, 0.3, 5, 99.5, 100)]),
    "poisson": lambda A, U: A.poisson_schedule(3 * U.kHz),
    "poisson, rare": lambda A, U: A.poisson_schedule(50 * U.Hz, seed=2**64 - 1),
    "poisson, dense": lambda A, U: A.poisson_schedule(900 * U.kHz, tstart=7 * U.ms, seed=42, tstop=60 * U.ms),
}
each_kind = pytest.mark.parametrize("make", MAKERS.values(), ids=MAKERS)


@each_kind
def test_times_are_arbors(make):
    arbor = pytest.importorskip("arbor")
    theirs = make(arbor, arbor.units)
    unit = arbor.units.ms if isinstance(theirs, arbor.poisson_schedule) else 1
    for t0, t1 in [(0, 100), (0.3, 55.5)]:
        # A logarithm may differ in its last place between libraries.
        np.testing.assert_allclose(make(schedules, U).events(t0, t1), theirs.events(t0 * unit, t1 * unit), rtol=1e-14)


@each_kind
def test_times_do_not_depend_on_how_the_range_is_cut_or_on_earlier_calls(make):
    whole = make(schedules, U)._times(0, 100)
    rng = np.random.default_rng(1)
    ranges = list(itertools.pairwise(sorted([0, 100, *rng.uniform(0, 100, 200), *rng.choice(whole, 30)])))
    schedule = make(schedules, U)
    assert np.array_equal(np.concatenate([schedule._times(*each) for each in ranges]), whole)
    for t0, t1 in rng.permutation(ranges)[:40]:
        assert np.array_equal(schedule._times(t0, t1), whole[(whole >= t0) & (whole < t1)])


@each_kind
def test_equal_schedules_have_equal_keys_and_survive_pickling(make):
    schedule = make(schedules, U)
    times = schedule.events(0, 100)
    copied = pickle.loads(pickle.dumps(schedule))
    assert copied.events(0, 100) == times
    assert [other(schedules, U)._key() for other in MAKERS.values()].count(copied._key()) == 1


def test_regular_times_are_multiples_of_dt_in_a_half_open_range():
    assert regular_schedule(0.3 * U.ms, 1 * U.ms, 4 * U.ms).events(0, math.inf) == [1, 2, 3]
    assert regular_schedule(dt=250 * U.us).events(0.5 * U.ms, 1 * U.ms) == [0.5, 0.75]


def test_poisson_intervals_are_exponential():
    intervals = np.sort(np.diff(poisson_schedule(2 * U.kHz, seed=5).events(0, 20_000)))
    count = len(intervals)
    assert abs(count - 40_000) < 4 * math.sqrt(40_000)
    kolmogorov = np.abs(1 - np.exp(-2 * intervals) - np.arange(count) / count).max()
    assert kolmogorov < 1.95 / math.sqrt(count)
    assert poisson_schedule(0 * U.Hz).events(0, 1e9) == []


def test_a_poisson_schedule_forgets_the_times_that_have_passed():
    schedule = poisson_schedule(10 * U.kHz)
    assert len(schedule._times(0, 10_000)) > 90_000
    assert len(pickle.dumps(schedule)) < 10_000


def test_an_explicit_schedule_takes_an_array():
    assert explicit_schedule(np.array([3, 1, 2]) * U.s).times_ms == [1000, 2000, 3000]
    assert explicit_schedule().events(0, 1) == []


@pytest.mark.parametrize(
    ("kind", "attribute", "value"),
    [
        ("regular", "dt", 7 * U.ms),
        ("explicit", "times_ms", [1.0]),
        ("poisson", "seed", 1),
        ("poisson", "freq", 1 * U.kHz),
        ("poisson", "tstart", 3 * U.ms),
    ],
)
def test_a_change_takes_effect_but_leaves_a_frozen_copy_alone(kind, attribute, value):
    schedule, fresh, unchanged = (MAKERS[kind](schedules, U) for _ in range(3))
    schedule.events(0, 1)
    frozen = schedule._frozen()
    setattr(schedule, attribute, value)
    setattr(fresh, attribute, value)
    assert schedule.events(1, 20) == fresh.events(1, 20) != frozen.events(1, 20) == unchanged.events(1, 20)


@pytest.mark.parametrize(
    ("mistake", "error", "message"),
    [
        (lambda: regular_schedule(0 * U.ms), ModelError, "dt must be a positive number"),
        (lambda: regular_schedule(0.1), TypeError, "dt needs a unit"),
        (lambda: regular_schedule(dt=None), TypeError, "needs dt"),
        (lambda: regular_schedule(tstart=1 * U.ms), TypeError, "needs dt"),
        (lambda: regular_schedule(-1 * U.ms, 1 * U.ms), ModelError, "tstart must be a non-negative number"),
        (lambda: regular_schedule(5 * U.ms, 1 * U.ms, 2 * U.ms).events(0, 9), ModelError, "before its tstart"),
        (lambda: regular_schedule(1 * U.ms).events(0, -1), ModelError, "t1 must be a non-negative number"),
        (lambda: regular_schedule(1 * U.ms).events(0, math.inf), ModelError, "the limit is"),
        (lambda: explicit_schedule([-1 * U.ms]), ModelError, "negative"),
        (lambda: explicit_schedule([math.inf * U.ms]), ModelError, "non-finite"),
        (lambda: explicit_schedule([1.0]), TypeError, "needs a unit"),
        (lambda: poisson_schedule(1 * U.ms), ModelError, "frequency must be in kHz"),
        (lambda: poisson_schedule(1 * U.Hz, seed=-1), TypeError, "seed"),
        (lambda: poisson_schedule(1 * U.Hz, seed=1.0), TypeError, "seed"),
        (lambda: poisson_schedule(1 * U.kHz).events(1e15, 1e15 + 1), ModelError, "the limit is"),
    ],
)
def test_mistakes_are_named(mistake, error, message):
    with pytest.raises(error, match=message):
        mistake()
