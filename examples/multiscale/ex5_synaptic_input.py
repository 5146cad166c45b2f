"""A glutamate receptor under Poisson input (ex5.0), and under periodic input (ex5.1)."""

from ranvier import multiscale

results = {}
for name, periodic in (("ex5_0_random", False), ("ex5_1_periodic", True)):
    cell = multiscale.Neuron(multiscale.soma(20, 200))
    cell.synapse("Glu", gmax="1e-6*area")
    cell.synaptic_input("Glu", 50, weight=0.5, periodic=periodic)
    cell.record("v")
    cell.record("Glu.g")
    results[name] = cell.run(300, seed=1)
    results[name].plot(title="Input at 50 Hz").savefig(f"{name}.png")
