"""Spikes let in calcium, CaMKII then shuts the A current, and the cell fires on until it is silenced for a second."""

import pathways

from ranvier import multiscale, units

cell = multiscale.Neuron(multiscale.soma(12), dt=0.05, reaction_dt=2, integrator="crank_nicolson")
cell.passive(cm=3, e=-60)
for name, gbar in {"Na": 0.023, "KDR": 0.025, "KA": 0.021, "Ca": 0.004}.items():
    cell.channel(name, gbar=gbar)
cell.channel("CaPool", tau=33.3, depth="dia/4")
cell.chemistry(pathways.channel_phosphorylation(), voxel=12)
cell.adapt("cai", "Ca", offset=8e-5, scale=2)
cell.adapt("chan", "KA.modulation", scale=70)
cell.stimulate("inject", "0.001*((t > 5*s && t < 7*s) - (t > 20*s && t < 21*s))")
cell.detect("soma", -20)
for field in ("v", "inject", "Ca", "chan"):
    cell.record(field)

result = cell.run(30 * units.s)
result.plot(title="A switch of excitability").savefig("ex8_0_excitability.png")
