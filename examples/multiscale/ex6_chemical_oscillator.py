"""A chemical oscillator in one well-stirred voxel."""

import pathways

from ranvier import multiscale, units

cell = multiscale.Neuron(multiscale.soma(500), reaction_dt=100)
cell.chemistry(pathways.oscillator(), voxel=1000)
cell.set("b", 0.5)
cell.record("a")
cell.record("b")

result = cell.run(200 * units.s)
result.plot(title="A damped oscillation").savefig("ex6_chemical_oscillator.png")
