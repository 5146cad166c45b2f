"""A spike leaps between the nodes of a myelinated axon, which alone have channels."""

from ranvier import multiscale

cell = multiscale.Neuron(multiscale.myelinated_axon(node=(1, 10), internode=(2, 990), nodes=5))
cell.passive(ra=500)
cell.passive("internode", rm=1e6, cm=0.1)
cell.channel("SquidNa", where="dia < 1.5", gbar=1.2)
cell.channel("SquidK", where="dia < 1.5", gbar=0.36)
cell.stimulate("inject", "0.1*(t > 10)", "soma")
cell.record("v", "node", name="v at the nodes")
cell.record("v", "axon")

result = cell.run(50)
result.plot(title="Saltatory conduction").savefig("ex3_4_myelinated_axon.png")
