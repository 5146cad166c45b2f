"""Three small mechanisms find each other and regulate a neuron, after O'Leary et al. (2014)."""

from pathlib import Path

import matplotlib.pyplot as plt

import ranvier
from ranvier import plots
from ranvier import units as U

RATES = {"NaV": 15, "CaT": 0.18, "CaS": 0.22, "ACurrent": 2, "KCa": 8, "Kd": 5, "HCurrent": 0.08}

model = ranvier.Model(temperature=11, dt=0.1 * U.ms, seed=1)
cell = model.add_compartment("AB", area=0.0628 * U.mm2, v=-60)
cell.add("liu.CalciumPool", tau=200)
cell.add("calcium.Sensor", tau=3 * U.s)
cell.add("liu.Leak", gbar=0.099 * U.uS / U.mm2)
cell.add("control.CalciumError", target=7 * U.uM)
for name, rate in RATES.items():
    channel = cell.add(f"liu.{name}", gbar=0.15 * U.uS / U.mm2)
    channel.add("control.IntegralController", tau_m=3140 / rate)
    channel.add("control.GaussianNoise", sigma=4 * U.uM)
cell.NaV.e = 30

kept = ["AB.Sensor.output", "*.gbar"]
first = model.run(100 * U.s, record=kept, sample_every=100 * U.ms)
activity = model.run(1 * U.s, record=["*.v", "*.current"])

# A new mechanism of the type that the controllers collect adds a term to all of them, with no other edit.
Path("Bias.mod").write_text("""
NEURON { SUFFIX Bias  TYPE calcium_error OUTPUT output  RANGE output }
PARAMETER { output = -0.003 (mM) }
""")
cell.add("Bias.mod")
print(model.wiring())
second = model.run(100 * U.s, record=kept, sample_every=100 * U.ms)

plt.rcParams.update({"axes.spines.top": False, "axes.spines.right": False})
figure, axes = plt.subplot_mosaic("cs;gs", figsize=(12, 6), layout="constrained")
for result, level in ((first, 7), (second, 4)):
    seconds = result.time / 1000
    axes["c"].plot(seconds, 1000 * result["AB.Sensor.output"], "k", linewidth=1)
    axes["c"].hlines(level, seconds[0], seconds[-1], "#D55E00", "--")
    for name, colour in plots.colours(RATES).items():
        axes["g"].semilogy(seconds, 1000 * result[f"AB.{name}.gbar"], color=colour)
axes["c"].set(ylabel="Mean calcium (µM)", title="A target of 7 µM, and from 100 s a bias of −3 µM")
axes["g"].set(xlabel="Time (s)", ylabel="Conductance (mS/cm²)", ylim=(0.1, None))
plots.currentscape(activity, ax=axes["s"])
figure.savefig("self_assembly.png", dpi=150)
