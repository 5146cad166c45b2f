"""Calcium releases more calcium from the endoplasmic reticulum, in waves that start where IP3 is highest."""

import pathways

from ranvier import multiscale, units

cell = multiscale.Neuron(multiscale.soma(2, 10), reaction_dt=5)
cell.chemistry(pathways.calcium_release(), voxel=1, inside={"er": "dend"})
cell.set("IP3", 0.02, where="x < 1")
cell.record("Ca")
cell.record("Ca", name="Ca along the dendrite", style="space")
cell.record("Ca_er")
cell.record("open", name="open receptors")

result = cell.run(20 * units.s)
result.plot(title="Calcium-induced calcium release").savefig("ex7_2_calcium_waves.png")
