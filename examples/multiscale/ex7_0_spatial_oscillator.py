"""The oscillator in 250 voxels. A nudge at each end grows into a pattern that works its way inward."""

import pathways

from ranvier import multiscale, units

cell = multiscale.Neuron(multiscale.soma(500), reaction_dt=100, diffusion_dt=10)
cell.chemistry(pathways.oscillator(), voxel=2)
cell.set("b", 0.2, where="x < 2 || x > 498")
cell.record("a", every=1 * units.s)

result = cell.run(400 * units.s)
result.plot(title="Reaction and diffusion").savefig("ex7_0_spatial_oscillator.png")
