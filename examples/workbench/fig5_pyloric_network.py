"""The triphasic pyloric rhythm of Prinz et al. (2004): figure 5 of Gorur-Shandilya, Hoyland and Marder (2018)."""

import matplotlib.pyplot as plt

import ranvier
from ranvier import measures, plots
from ranvier import units as U

CHANNELS = ("NaV", "CaT", "CaS", "ACurrent", "KCa", "Kd", "HCurrent", "Leak")
DENSITIES = {  # µS/mm²
    "AB": (1000, 25, 60, 500, 50, 1000, 0.1, 0),
    "LP": (1000, 0, 40, 200, 0, 250, 0.5, 0.3),
    "PY": (1000, 24, 20, 500, 0, 1250, 0.5, 0.1),
}
SYNAPSES = {  # nS
    "Cholinergic": [("AB", "LP", 30), ("AB", "PY", 3)],
    "Glutamatergic": [("AB", "LP", 30), ("AB", "PY", 10), ("LP", "PY", 1), ("PY", "LP", 30), ("LP", "AB", 30)],
}

model = ranvier.Model(temperature=11)
for name, densities in DENSITIES.items():
    cell = model.add_compartment(name, area=0.0628 * U.mm2, v=-60)
    cell.add("prinz.CalciumPool")
    for channel, gbar in zip(CHANNELS, densities, strict=True):
        cell.add(f"prinz.{channel}", gbar=gbar * U.uS / U.mm2)
for kind, synapses in SYNAPSES.items():
    for pre, post, gmax in synapses:
        model.connect(pre, post, f"prinz.{kind}", gmax=gmax * U.nS)

model.run(5 * U.s)
result = model.run(7 * U.s, record=["*.v", "LP.Glutamatergic_from_PY.s"])
bursts = {name: measures.bursts(result.spikes[name], gap=150 * U.ms) for name in DENSITIES}
phases = {name: bursts["AB"].phases(found.starts).mean() for name, found in bursts.items()}
print(f"Period {bursts['AB'].period:.0f} ms; phases", {name: round(float(phase), 2) for name, phase in phases.items()})

figure, axes = plt.subplots(5, figsize=(9, 7.5), sharex=True, layout="constrained")
for name, ax in zip(DENSITIES, axes, strict=False):
    plots.trace(result, name, ax=ax).set(xlabel="", ylabel=f"{name} (mV)", ylim=(-80, 55))
axes[3].plot(result.time, result["LP.Glutamatergic_from_PY.s"], color="#D55E00", linewidth=1)
axes[3].set(ylabel="Synapse PY → LP")
axes[3].spines[["top", "right"]].set_visible(False)
plots.raster(result, ax=axes[4])
figure.savefig("fig5_pyloric_network.png", dpi=150)
