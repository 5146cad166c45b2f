"""A sparse recurrent network of leaky integrate-and-fire cells, beside its mean-field rate (Brunel 2000)."""

import matplotlib.pyplot as plt
import numpy as np
from scipy import integrate, optimize, special

import ranvier as A
from ranvier import units as U

TAU, THRESHOLD, RESET, REFRACTORY = 20.0, 20.0, 10.0, 2.0  # ms and mV
EXCITATORY, INHIBITORY = 80, 20  # inputs to each cell
JUMP, BALANCE = 0.1, 6.0  # mV for an excitatory input; an inhibitory one is BALANCE times as large
CAPACITANCE = 250.0  # pF; the weight of an event is a charge in fC


class Network(A.recipe):
    """The first four fifths of the cells are excitatory. Each cell also has Poisson input at `external` kHz."""

    def __init__(self, size, external):
        self.size, self.external = size, external

    def num_cells(self):
        return self.size

    def cell_kind(self, gid):
        return A.cell_kind.lif

    def cell_description(self, gid):
        levels = {"V_th": THRESHOLD * U.mV, "E_R": RESET * U.mV, "V_m": THRESHOLD * gid / self.size * U.mV}
        times = {"tau_m": TAU * U.ms, "t_ref": REFRACTORY * U.ms}
        return A.lif_cell("out", "in", C_m=CAPACITANCE * U.pF, E_L=0 * U.mV, **levels, **times)

    def event_generators(self, gid):
        return [A.event_generator("in", JUMP * CAPACITANCE, A.poisson_schedule(self.external * U.kHz, seed=gid))]

    def connection_arrays_on(self, gids):
        random, split = np.random.default_rng(1), self.size * 4 // 5
        for low, high, count, jump in ((0, split, EXCITATORY, JUMP), (split, self.size, INHIBITORY, -BALANCE * JUMP)):
            sources = np.concatenate([low + random.choice(high - low, count, replace=False) for _ in gids])
            yield A.connection_arrays((sources, "out"), (gids.repeat(count), "in"), jump * CAPACITANCE, 1.5 * U.ms)


def simulate(size, external, duration):
    """The cell and the time of each spike."""
    simulation = A.simulation(Network(size, external))
    simulation.record(A.spike_recording.all)
    simulation.run(duration * U.ms, 0.1 * U.ms)
    return simulation.spikes()["source"]["gid"], simulation.spikes()["time"]


def mean_field_rate(external):
    """The rate, in Hz, at which the network's input makes a cell fire at that same rate."""

    def excess(rate):
        mean = TAU * JUMP * (external + rate * (EXCITATORY - BALANCE * INHIBITORY))
        sigma = JUMP * np.sqrt(TAU * (external + rate * (EXCITATORY + BALANCE**2 * INHIBITORY)))
        passage, _ = integrate.quad(lambda u: special.erfcx(-u), (RESET - mean) / sigma, (THRESHOLD - mean) / sigma)
        return 1 / (REFRACTORY + TAU * np.sqrt(np.pi) * passage) - rate

    return 1000 * optimize.brentq(excess, 0, 0.1)


def main(size=500, duration=500, drives=(9.5, 11, 12.5, 14), settle=100):
    runs = [simulate(size, external, duration) for external in drives]
    rates = [1000 * (times > settle).sum() / size / (duration - settle) for _, times in runs]
    figure, axes = plt.subplot_mosaic("aac;aac;bbc", figsize=(11, 4.5), layout="constrained")
    cells, times = runs[len(runs) // 2]
    axes["a"].scatter(times, cells, s=1, linewidths=0, c=np.where(cells < size * 4 // 5, "#0072B2", "#D55E00"))
    axes["a"].set(ylabel="Cell", xlim=(0, duration), title=f"With {drives[len(runs) // 2]} kHz of external input")
    axes["b"].hist(times, np.arange(0, duration + 1, 2), weights=np.full(len(times), 500 / size), color="k")
    axes["b"].set(xlabel="Time (ms)", ylabel="Rate (Hz)", xlim=(0, duration))
    grid = np.linspace(8.5, 14.5, 40)
    axes["c"].plot(grid, [mean_field_rate(external) for external in grid], "k", label="Mean field")
    axes["c"].plot(drives, rates, "o", color="#0072B2", label="Network")
    axes["c"].set(xlabel="External input (kHz)", ylabel="Rate (Hz)")
    axes["c"].legend(frameon=False)
    figure.savefig("integrate_and_fire.png", dpi=150)
    return rates


if __name__ == "__main__":
    main()
