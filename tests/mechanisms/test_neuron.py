"""The `neuron` catalogue, against NEURON itself and against closed forms."""

import importlib.util
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import ranvier as A

from . import rig

DURATION, DT = 60.0, 2**-5
TRAIN = [(2.001, 0.01), (3.501, 0.02), (20.001, 0.005)]
# A mechanism, its parameters, and the time and the weight of each event that it gets.
PLACED = {
    "pulse": ("IClamp", {"del": 5.01, "dur": 10.02, "amp": 0.7}, []),
    "idle electrode": ("IClamp", {}, []),
    "levels": ("SEClamp", {"rs": 2, "dur1": 5, "amp1": -80, "dur2": 9, "amp2": 10, "dur3": 7, "amp3": -40}, []),
    "alpha": ("AlphaSynapse", {"onset": 3.3, "tau": 1.5, "gmax": 0.03, "e": -10}, []),
    "exponential": ("ExpSyn", {"tau": 3, "e": -80}, TRAIN),
    "default exponential": ("ExpSyn", {}, TRAIN),
    "two exponentials": ("Exp2Syn", {}, TRAIN),
    "rise slower than decay": ("Exp2Syn", {"tau1": 5, "tau2": 2}, TRAIN),
}
ARTIFICIAL = {
    "default train": ("NetStim", {}, []),
    "counted train": ("NetStim", {"start": 0, "interval": 3.3, "number": 7}, []),
    "empty train": ("NetStim", {"start": 1, "number": 0}, []),
    "triggered trains": ("NetStim", {"start": -1, "interval": 2, "number": 3}, [(4.2, 1), (5, 1), (30.1, 1)]),
    "stopped train": ("NetStim", {"start": 1, "interval": 4}, [(10, -1), (35.5, 1)]),
    "noise below its limit": ("NetStim", {"start": 1, "noise": -1}, []),
    "integration": ("IntFire1", {}, [(1.3 * k, 0.3) for k in range(1, 45)]),
    "inhibition": ("IntFire1", {"tau": 4, "refrac": 2}, [(1, 0.9), (2, -0.5), (3, 0.6), (4, 0.7), (5, 9), (7, 1.1)]),
}


@pytest.fixture(scope="module")
def neuron():
    if not importlib.util.find_spec("neuron"):
        pytest.skip("NEURON is not installed")
    shared = {"duration": DURATION, "dt": DT, "area": rig.AREA}
    cases = {
        key: {"name": name, "parameters": parameters, "arrivals": arrivals, "artificial": key in ARTIFICIAL, **shared}
        for key, (name, parameters, arrivals) in (PLACED | ARTIFICIAL).items()
    }
    command = [sys.executable, Path(__file__).with_name("neuron_oracle.py")]
    output = subprocess.run(command, input=json.dumps(cases), capture_output=True, text=True, check=True).stdout
    return json.loads(output.splitlines()[-1])


def inputs(arrivals):
    return {0: [rig.events("target", [time], weight) for time, weight in arrivals]}


def spikes_of(mechanism, duration, arrivals=()):
    cell = A.artificial_cell(mechanism, "spike", "target")
    return rig.simulate([cell], rig.properties("neuron"), duration, DT, inputs=inputs(arrivals))[1][0]


@pytest.mark.parametrize("case", PLACED)
def test_a_point_process_gives_neurons_voltage_and_current(case, neuron):
    name, parameters, arrivals = PLACED[case]
    decor = rig.membrane().paint("(all)", A.density("pas"))
    decor.place(rig.CENTRE, A.synapse(f"neuron_{name}", parameters), "target")
    times, probes = np.arange(0, DURATION, DT), {0: {"v": rig.voltage, "i": rig.placed(f"neuron_{name}", "i")}}
    samples, _ = rig.simulate(
        [rig.ball(decor)], rig.properties("neuron"), DURATION, DT, probes, times, inputs(arrivals)
    )
    np.testing.assert_allclose(samples[0, "v"], neuron[case]["v"][:-1], atol=1e-7)
    # NEURON records a step's current at the step's end. We do at its start, unless it needs the new voltage.
    current = neuron[case]["i"][:-1] if name == "SEClamp" else neuron[case]["i"][1:]
    np.testing.assert_allclose(samples[0, "i"], current, atol=1e-7)


@pytest.mark.parametrize("case", ARTIFICIAL)
def test_an_artificial_cell_gives_neurons_spikes(case, neuron):
    name, parameters, arrivals = ARTIFICIAL[case]
    expected = [time for time in neuron[case]["spikes"] if time < DURATION]
    spikes = spikes_of(A.mechanism(f"neuron_{name}", parameters), DURATION, arrivals)
    np.testing.assert_allclose(spikes, expected, atol=1e-9)


@pytest.mark.parametrize("noise", [0.4, 1])
def test_a_noisy_train_has_intervals_that_are_a_constant_plus_an_exponential(noise):
    spikes = spikes_of(A.mechanism("neuron_NetStim", start=0, interval=0.5, number=3000, noise=noise), 2000)
    assert len(spikes) == 3000
    assert stats.kstest(np.diff(spikes), stats.expon(0.5 * (1 - noise), 0.5 * noise).cdf).pvalue > 1e-3


def test_a_train_of_no_spikes_ignores_its_trigger():
    assert not spikes_of(A.mechanism("neuron_NetStim", number=0), 100, [(5, 1)]).size


@pytest.mark.parametrize("times", [[], [0.0, 1.234, 1.234, 1.24, 17.5]])
def test_a_list_of_times_is_played_exactly(times):
    np.testing.assert_allclose(spikes_of(A.mechanism("neuron_VecStim").table("times", times), 20), times, atol=1e-12)
