"""Spike-timing-dependent plasticity: its window, and what it does to a recurrent network (Song et al. 2000)."""

import matplotlib.pyplot as plt
import numpy as np
from plastic_circuits import Pairs, Recurrent, plastic_weights

import ranvier as A
from ranvier import units as U

CELL = "plasticity.STDPCell"
RULE = {"w_max": 1.0, "a_plus": 0.01, "a_minus": 0.0105, "tau_plus": 20.0, "tau_minus": 20.0}  # mV and ms


def window(lags, dt=0.01):
    """The change of a weight after one input and one spike."""
    simulation = A.simulation(Pairs(CELL, 0.5, lags, [100.0], **RULE))
    simulation.run(200 * U.ms, dt * U.ms)
    return plastic_weights(simulation, len(lags), 1).ravel() - 0.5


def network(size, seconds):
    """The recipe, the plastic weights after each second, and the spikes."""
    recipe = Recurrent(CELL, size, 0.5, 2.5, drive=19, sigma=4, **RULE)
    simulation = A.simulation(recipe, seed=1)
    simulation.record(A.spike_recording.all)
    history = [plastic_weights(simulation, size)]
    for second in range(1, seconds + 1):
        simulation.run(second * U.s, 0.1 * U.ms)
        history.append(plastic_weights(simulation, size))
    return recipe, np.array(history), simulation.spikes()


def main(size=60, seconds=100):
    figure, (left, middle, right) = plt.subplots(1, 3, figsize=(12, 3.6), layout="constrained")
    lags, fine = np.arange(-57.5, 60, 5), np.linspace(0, 60, 100)
    left.plot(fine, RULE["a_plus"] * np.exp(-fine / RULE["tau_plus"]), "k", label="The rule")
    left.plot(-fine, -RULE["a_minus"] * np.exp(-fine / RULE["tau_minus"]), "k")
    left.plot(lags, window(lags), "o", color="#0072B2", markersize=4, label="Simulated")
    left.set(xlabel="Spike after input (ms)", ylabel="Change of weight (mV)", title="One pairing")
    left.legend(frameon=False)
    _, history, spikes = network(size, seconds)
    middle.plot(history[:, :, 0], color="#0072B2", linewidth=0.5)
    middle.set(xlabel="Time (s)", ylabel="Weight (mV)", title="One input of each cell", xmargin=0)
    right.hist(history[-1].ravel(), np.linspace(0, 1, 31), color="#0072B2")
    right.set(
        xlabel="Weight (mV)", ylabel="Synapses", title=f"After {seconds} s at {len(spikes) / size / seconds:.0f} Hz"
    )
    figure.savefig("stdp.png", dpi=150)


if __name__ == "__main__":
    main()
