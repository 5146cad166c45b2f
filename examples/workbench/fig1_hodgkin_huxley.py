"""A spiking neuron with three conductances: figure 1 of Gorur-Shandilya, Hoyland and Marder (2018)."""

import matplotlib.pyplot as plt
import numpy as np

import ranvier
from ranvier import plots
from ranvier import units as U

density = U.uS / U.mm2
model = ranvier.Model()
cell = model.add_compartment("cell", area=0.01 * U.mm2, cm=10 * U.nF / U.mm2, v=-60)
cell.add("liu.NaV", gbar=1000 * density, e=50)
cell.add("liu.Kd", gbar=300 * density, e=-80)
cell.add("liu.Leak", gbar=1 * density, e=-50)

curve = model.fi_curve("cell", np.linspace(-0.1, 1, 45) * U.nA, duration=2 * U.s)
cell.current_clamp([(50 * U.ms, 0 * U.nA), (100 * U.ms, 0.2 * U.nA)])
result = model.run(150 * U.ms, record=["*.v", "*.current"])

figure, axes = plt.subplot_mosaic("VVVfff;sssttt", figsize=(10, 6), layout="constrained")
plots.trace(result, ax=axes["V"]).set_title("0.2 nA from 50 ms, by dominant current")
axes["f"].plot(curve.currents, curve.rates, "k.-")
axes["f"].set(xlabel="Injected current (nA)", ylabel="Firing rate (Hz)", title="f-I curve")
axes["f"].spines[["top", "right"]].set_visible(False)
plots.steady_states(cell, ax=axes["s"])
plots.time_constants(cell, ax=axes["t"], legend=False)
figure.savefig("fig1_hodgkin_huxley.png", dpi=150)
