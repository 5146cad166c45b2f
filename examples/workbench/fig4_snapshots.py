"""Knock out channels and return by snapshot: figure 4 of Gorur-Shandilya, Hoyland and Marder (2018)."""

import matplotlib.pyplot as plt

import ranvier
from ranvier import plots
from ranvier import units as U

# O'Leary et al. (2014): the rates of transcription set the ratios in which the conductances end.
RATES = {"NaV": 15, "CaT": 0.18, "CaS": 0.22, "ACurrent": 2, "KCa": 8, "Kd": 5, "HCurrent": 0.08}

model = ranvier.Model(temperature=11, dt=0.1 * U.ms)
cell = model.add_compartment("AB", area=0.0628 * U.mm2, v=-60)
cell.add("liu.CalciumPool", tau=200)
for name, rate in RATES.items():
    cell.add(f"liu.{name}", gbar=0.15 * U.uS / U.mm2).add("control.OLeary", target=7 * U.uM, tau_m=6280 / rate)
cell.add("liu.Leak", gbar=0.099 * U.uS / U.mm2)
cell.NaV.e = 30

model.run(200 * U.s, record=[])
model.snapshot("initial")
model.set("AB.Ca?.gbar", 0)
model.snapshot("calcium channels knocked out")
model.run(200 * U.s, record=[])
model.snapshot("recovered")

model.reset("initial")
model.set("*.target", 2 * U.uM)
model.set("AB.*.gbar", 0)
model.run(200 * U.s, record=[])
model.snapshot("regrown to a lower target")

results = {}
figure, columns = plt.subplots(2, 4, figsize=(13, 5.5), sharey="row", layout="constrained")
for snapshot, (upper, lower) in zip(model.snapshots, columns.T, strict=True):
    model.reset(snapshot)
    plots.conductances(cell, ax=upper).set(title=snapshot.capitalize(), ylim=(1e-3, 2e3))
    results[snapshot] = model.run(1 * U.s)
    plots.trace(results[snapshot], ax=lower).set(xticks=[], xlabel="1 s", ylim=(-80, 40))
for ax in columns[:, 1:].flat:
    ax.set_ylabel("")
figure.savefig("fig4_snapshots.png", dpi=150)
