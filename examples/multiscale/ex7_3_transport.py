"""Motors carry a molecule along a dendrite at 1 µm/s, until it gathers at the tip."""

from ranvier import chemistry, multiscale, units

model = chemistry.Model()
model.add_compartment("dend", 1e-18)
model.add_pool("A", motor=1e-6)

cell = multiscale.Neuron(multiscale.soma(2, 50))
cell.chemistry(model, voxel=0.5)
cell.set("A", 0.1, where="x < 5")
cell.record("A", where="x < 49.5", every=250)
cell.record("A", where="x > 49.5", every=250, name="A at the tip")

result = cell.run(80 * units.s)
result.plot(title="Motor transport").savefig("ex7_3_transport.png")
