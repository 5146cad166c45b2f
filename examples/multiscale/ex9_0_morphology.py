"""A morphology from a file, passive (ex9.0), with channels (ex9.1) and with spines (ex9.2). Name another to use it."""

import sys
from pathlib import Path

from ranvier import multiscale

cell = multiscale.Neuron(sys.argv[1] if len(sys.argv) > 1 else Path(__file__).with_name("pyramid.swc"))
cell.stimulate("inject", "0.2*(t > 20)", "soma0")
cell.record("v")
passive = cell.run(50)
cell.draw(passive["v"]).figure.savefig("ex9_0_morphology.png")

cell.stimulate("inject", "0.8*(t > 20)", "soma0")
cell.passive(e=-60)
cell.channel("Na", gbar="p < 50 ? 0.1 : 0.02")
cell.channel("KDR", gbar="p < 50 ? 0.05 : 0.01")
cell.channel("KA", gbar="0.005*(1 + p/100)")
cell.channel("Ca", gbar=0.002)
cell.channel("CaPool", depth="dia/4")
cell.record("v", "soma0", name="v in the soma")
cell.record("cai")
active = cell.run(100)
active.plot(title="Spikes spread back into the dendrites").savefig("ex9_1_channels.png")

cell.spines("dend, apic", spacing=5, size=3, size_spread=1.5, kind="active")
cell.record("v", name="v with spines")
cell.detect("soma0", -20)
spiny = cell.run(100)
cell.draw(spiny["v with spines"], min(next(iter(spiny.spikes.values())), default=20) + 1).figure.savefig(
    "ex9_2_spines.png"
)
