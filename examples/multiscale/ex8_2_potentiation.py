"""A burst strengthens two synapses: by their receptors' conductance (ex8.2), or by their spines' growth (ex8.3)."""

import pathways

from ranvier import multiscale, units


def spiny_cell(weight):
    shape = multiscale.ball_and_stick(soma=(12, 12), dend=(4, 100), compartments=2)
    cell = multiscale.Neuron(shape, dt=0.05, reaction_dt=2)
    cell.passive("soma", e=-60)
    for name, gbar in {"Na": 0.03, "KDR": 0.025, "KA": 0.02, "Ca": 0.004}.items():
        cell.channel(name, "soma", gbar=gbar)
    cell.spines("dend", spacing=50, regular=True, size_spread=0.2, kind="active")
    cell.chemistry(pathways.receptor_phosphorylation())
    cell.adapt("cai", "Ca", offset=8e-5, scale=0.8)
    cell.synaptic_input("Glu", "1 + 40*(t > 10*s && t < 11*s)", weight=weight, periodic=True)
    cell.detect("soma", -20)
    cell.record("v", "soma")
    for field in ("Ca", "dend.Ca", "chan_p.count"):
        cell.record(field, every=10)
    return cell


cell = spiny_cell(weight=0.5)
cell.adapt("chan_p.count", "Glu.modulation", offset=0.1)
modulated = cell.run(25 * units.s)
modulated.plot(title="Phosphorylated receptors conduct more").savefig("ex8_2_potentiation.png")

cell = spiny_cell(weight=10)
cell.adapt("chan_p.count", "spine.psd_area", offset=0.1, scale=0.005)
for field in ("spine.head_diameter", "capacitance", "Glu.gmax"):
    cell.record(field, "head", every=10)
grown = cell.run(25 * units.s)
grown.plot(title="Phosphorylated receptors widen the spine").savefig("ex8_3_spine_growth.png")
