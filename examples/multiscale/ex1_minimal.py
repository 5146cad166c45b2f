"""The smallest model: one passive compartment of the size of Hodgkin and Huxley's squid axon, settling to rest."""

from ranvier import multiscale

cell = multiscale.Neuron(multiscale.soma(500))
cell.passive(rm=3333, e=-54.4)
cell.record("v")
print(cell, cell.fields, sep="\n")

result = cell.run(20)
result.plot(title="A passive soma").savefig("ex1_minimal.png")
