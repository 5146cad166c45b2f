"""Calcium-based plasticity: a timing curve, and a memory that a network's own spikes erase (Higgins et al. 2014)."""

import matplotlib.pyplot as plt
import numpy as np
from plastic_circuits import Pairs, Recurrent, plastic_weights

import ranvier as A
from ranvier import units as U

CELL, LARGEST = "plasticity.CalciumCell", 0.2  # mV


def pairing(lags, frequency, pairs=60, dt=0.1):
    """A weight that starts at half of its largest, as a share of that, after pairs at a frequency in Hz. No noise."""
    inputs = 100 + 1000 / frequency * np.arange(pairs)
    # One more input, once calcium has gone, brings the weight up to date.
    simulation = A.simulation(Pairs(CELL, LARGEST / 2, lags, inputs, [inputs[-1] + 1000], sigma_w=0))
    simulation.run((inputs[-1] + 1001) * U.ms, dt * U.ms)
    return plastic_weights(simulation, len(lags), 1).ravel() / LARGEST


def forgetting(size, seconds, drive=14, **parameters):
    """The recipe, the weights after each second, and the spikes. Each cell's first two inputs start potentiated."""
    start = LARGEST * np.where(np.arange(40) < 2, 1, 0.3)
    recipe = Recurrent(CELL, size, start, 4 * LARGEST, drive=drive, sigma=5, **parameters)
    simulation = A.simulation(recipe, seed=1)
    simulation.record(A.spike_recording.all)
    history = [plastic_weights(simulation, size)]
    for second in range(1, seconds + 1):
        simulation.run(second * U.s, 0.1 * U.ms)
        history.append(plastic_weights(simulation, size))
    return recipe, np.array(history) / LARGEST, simulation.spikes()


def main(size=100, seconds=60, pairs=60):
    figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3.8), layout="constrained")
    lags = np.arange(-46.5, 48, 3)
    for frequency, colour in ((5, "#56B4E9"), (20, "#0072B2"), (40, "#000000")):
        left.plot(lags, pairing(lags, frequency, pairs), color=colour, label=f"{frequency} Hz")
    left.axhline(0.5, color="grey", linewidth=0.5)
    left.set(xlabel="Spike after input (ms)", ylabel="Weight / largest", title=f"After {pairs} pairings")
    left.legend(frameon=False)
    _, history, spikes = forgetting(size, seconds)
    right.plot(history[:, :10, 0], color="#D55E00", linewidth=0.3, alpha=0.6)
    right.plot(history[:, :, :2].mean(axis=(1, 2)), color="#D55E00", linewidth=2, label="Potentiated at the start")
    right.plot(history[:, :, 2:].mean(axis=(1, 2)), color="k", linewidth=2, label="The others")
    rate = len(spikes) / size / seconds
    right.set(xlabel="Time (s)", ylabel="Weight / largest", title=f"In a network at {rate:.1f} Hz", xmargin=0)
    right.legend(frameon=False)
    figure.savefig("calcium_plasticity.png", dpi=150)


if __name__ == "__main__":
    main()
