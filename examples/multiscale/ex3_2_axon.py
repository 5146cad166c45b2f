"""Spikes run along an axon (ex3.2). Those that meet others from its middle vanish with them (ex3.3)."""

from ranvier import multiscale

cell = multiscale.Neuron(multiscale.axon(soma=(10, 10), axon=(1, 2000), compartments=200))
cell.passive(ra=1000)
cell.channel("SquidNa", gbar=0.12)
cell.channel("SquidK", gbar=0.036)
cell.stimulate("inject", "0.02*(t > 10)", "soma")
cell.record("v", "axon")
travelling = cell.run(60)
travelling.plot(title="Propagation").savefig("ex3_2_axon.png")

cell.stimulate("inject", "0.03*(t > 10)", "axon100")
colliding = cell.run(60)
colliding.plot(title="Collision").savefig("ex3_3_collision.png")
