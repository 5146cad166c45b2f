"""Measures of traces whose answers are known in closed form."""

import numpy as np
import pytest

from ranvier import measures
from ranvier import units as U
from ranvier.dslc.diagnostics import ModelError

TIME = np.arange(0, 100, 0.01)
SINE = -20 + 40 * np.sin(2 * np.pi * TIME / 25)


def test_spikes_are_interpolated_crossings():
    spikes = measures.spike_times(TIME, SINE)
    assert spikes == pytest.approx(25 / 12 + 25 * np.arange(4), abs=1e-4)
    assert measures.spike_times(TIME, SINE, 0.03 * U.V).size == 0
    assert measures.firing_rate(spikes) == pytest.approx(40)
    assert measures.firing_rate([3.0]) == 0


def test_a_spikes_shape_is_nan_where_the_trace_does_not_show_it():
    shapes = measures.spike_shapes(TIME[100:9000], SINE[100:9000])
    assert shapes.peak == pytest.approx([20] * 4)
    assert shapes.trough == pytest.approx([-60, -60, -60, np.nan], nan_ok=True)
    assert shapes.width == pytest.approx([np.nan, 12.5, 12.5, np.nan], nan_ok=True)
    assert measures.spike_shapes(TIME, SINE - 100).peak.size == 0


def test_intervals_vary_not_at_all_in_a_clock_and_fully_in_a_poisson_train():
    assert measures.interval_cv(np.arange(9)) == 0
    assert measures.interval_cv(np.random.default_rng(1).exponential(5, 40_000).cumsum()) == pytest.approx(1, abs=0.02)


def test_bursts_that_the_recording_cuts_do_not_bias_the_means():
    spikes = (1000 * np.arange(6)[:, None] + [0, 10, 25, 50, 100]).ravel()[3:-2]
    found = measures.bursts(spikes)
    assert found.counts.tolist() == [2, 5, 5, 5, 5, 3]
    assert (found.period, found.duration, found.duty_cycle, found.spikes_per_burst) == (1000, 100, 0.1, 5)
    assert found.phases([400, 1250, 4900, 5100]) == pytest.approx([0.25, 0.9])
    assert len(measures.bursts(spikes, gap=0.03 * U.s)) == 11


@pytest.mark.parametrize("spikes", [[], [5], [5, 9], np.cumsum(np.linspace(10, 40, 12))])
def test_silence_and_tonic_firing_have_no_bursts(spikes):
    found = measures.bursts(spikes)
    assert len(found) == 0
    assert np.isnan([found.period, found.duty_cycle]).all()


def test_the_lemasson_error_ignores_phase_and_sampling_but_not_shape():
    assert measures.lemasson_error(TIME, np.roll(SINE, 700), TIME, SINE) < 1e-7
    assert measures.lemasson_error(TIME[::5], SINE[::5], TIME, SINE) < 1e-5
    assert measures.lemasson_error(TIME, 0.8 * SINE, TIME, SINE) > 1e-3
    flat = np.full_like(TIME, -60)
    assert measures.lemasson_error(TIME, flat + 30, TIME, flat) == pytest.approx(2)
    assert measures.lemasson_error(TIME, flat + 30 * (TIME >= 75), TIME, flat) == pytest.approx(2 / 16, rel=1e-3)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: measures.spike_times(TIME, SINE[1:]), "10000 samples and the voltage has 9999"),
        (lambda: measures.spike_times([0, 1, 2], [0, np.nan, 1]), "first at index 1"),
        (lambda: measures.spike_times(TIME, SINE, 1 * U.ms), "threshold must be in mV"),
        (lambda: measures.firing_rate([1, 3, 2]), "does not after index 1"),
        (lambda: measures.bursts([[1, 2]]), "one series"),
        (lambda: measures.bursts([1, 2], gap=0), "must be positive"),
    ],
)
def test_bad_input_is_named(call, words):
    with pytest.raises(ModelError, match=words):
        call()


def test_times_and_voltages_can_be_quantities():
    assert measures.firing_rate([1 * U.s, 1.25 * U.s]) == pytest.approx(4)
    assert measures.spike_times(np.arange(2) * U.s, np.array([-1, 1]) * U.V, 500) == pytest.approx([750])
