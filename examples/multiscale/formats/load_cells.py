"""One branched cell from a NeuroML 2 file, and one from a GENESIS file that borrows its channels."""

from pathlib import Path

import matplotlib.pyplot as plt

import ranvier
from ranvier import formats
from ranvier import units as U

HERE = Path(__file__).parent

model = ranvier.Model(temperature=10)
formats.load_cell(HERE / "branched.cell.nml").add_to(model, "neuroml")
genesis = formats.load_cell(HERE / "fork.p", mechanisms=[HERE / "squid.channels.nml"], temperature=10 * U.Celsius)
genesis.add_to(model, "genesis")
for cell, tip in ((model.neuroml, '(distal (region "trunk"))'), (model.genesis, '(distal (region "dend_a"))')):
    cell.add_site("tip", tip)
    cell.soma.current_clamp([(10, 0), (40, 0.4), (20, 0)])
result = model.run(70)

figure, axes = plt.subplots(2, figsize=(8, 5), sharex=True, layout="constrained")
for panel, name, title in zip(axes, ("neuroml", "genesis"), ("branched.cell.nml", "fork.p"), strict=True):
    panel.plot(result.time, result[f"{name}.soma.v"], "k", label="Soma")
    panel.plot(result.time, result[f"{name}.tip.v"], color="#D55E00", label="Tip of a dendrite")
    panel.set(ylabel="Voltage (mV)", title=title, xmargin=0)
axes[1].set_xlabel("Time (ms)")
axes[0].legend(frameon=False)
figure.savefig("load_cells.png", dpi=150)
