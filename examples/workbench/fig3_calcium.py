"""Calcium makes bursts and tunes conductances: figure 3 of Gorur-Shandilya, Hoyland and Marder (2018)."""

import matplotlib.pyplot as plt

import ranvier
from ranvier import plots
from ranvier import units as U

DENSITIES = {"NaV": 3396, "CaT": 42, "CaS": 51, "ACurrent": 228, "KCa": 1812, "Kd": 1133, "HCurrent": 20}  # µS/mm²
# O'Leary et al. (2014): the rates of transcription set the ratios in which the conductances end.
RATES = {"NaV": 15, "CaT": 0.18, "CaS": 0.22, "ACurrent": 1, "KCa": 8, "Kd": 5, "HCurrent": 0.08}
TARGET = 0.007  # mM

model = ranvier.Model(temperature=11, dt=0.1 * U.ms)
cell = model.add_compartment("AB", area=0.0628 * U.mm2, v=-60)
for name, gbar in DENSITIES.items():
    cell.add(f"liu.{name}", gbar=gbar * U.uS / U.mm2)
cell.add("liu.Leak", gbar=0.099 * U.uS / U.mm2, e=-55)
cell.NaV.e = 30

model.run(5 * U.s)
tonic = model.run(200 * U.ms, record=["AB.v", "AB.cai"])
cell.add("liu.CalciumPool", tau=200)
model.run(10 * U.s)
bursting = model.run(2 * U.s, record=["AB.v", "AB.cai"])

cell.add("calcium.Sensor", tau=1 * U.s)
for name, rate in RATES.items():
    cell[name].gbar = 0.15 * U.uS / U.mm2
    cell[name].add("control.OLeary", target=TARGET, tau_m=6280 / rate)
model.reset()
model.snapshot("silent")
growth = model.run(300 * U.s, record=["AB.Sensor.output", "*.gbar"], sample_every=100 * U.ms)
glimpses = [model.run(1 * U.s)]
model.reset("silent")
glimpses[:0] = [model.run(1 * U.s) for _ in range(11)][::10]

plt.rcParams.update({"axes.spines.top": False, "axes.spines.right": False})
figure, axes = plt.subplot_mosaic("aaabbb;cccddd;eeefff;eeefff;gghhii", figsize=(11, 9), layout="constrained")
for result, (upper, lower), title in ((tonic, "ac", "No calcium dynamics"), (bursting, "bd", "With a calcium pool")):
    axes[upper].plot(result.time, 1000 * result["AB.cai"], "k")
    axes[upper].set(ylabel="Calcium (µM)", title=title, ylim=(-0.5, 15), xmargin=0, xticklabels=[])
    plots.trace(result, ax=axes[lower]).set_ylim(-80, 40)
seconds = growth.time[1:] / 1000
axes["e"].loglog(seconds, 1000 * growth["AB.Sensor.output"][1:], "k")
axes["e"].axhline(1000 * TARGET, color="#D55E00", linestyle="--")
axes["e"].set(xlabel="Time (s)", ylabel="Mean calcium (µM)", title="Homeostasis takes calcium to its target")
for name, colour in plots.colours(RATES).items():
    axes["f"].loglog(seconds, 1000 * growth[f"AB.{name}.gbar"][1:], color=colour, label=name)
axes["f"].set(xlabel="Time (s)", ylabel="Conductance (mS/cm²)")
axes["f"].legend(frameon=False, fontsize="small", ncols=2)
for result, panel in zip(glimpses, "ghi", strict=True):
    plots.trace(result, ax=axes[panel]).set(ylim=(-80, 40), title=f"At {result.start / 1000:g} s", xticks=[])
    axes[panel].set_xlabel("1 s")
figure.savefig("fig3_calcium.png", dpi=150)
