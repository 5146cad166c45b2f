"""How long 100 s of a ball and stick take, under a current that swells and fades."""

import time

from ranvier import multiscale, units

cell = multiscale.Neuron(multiscale.ball_and_stick(soma=(20, 20), dend=(4, 500), compartments=10), dt=0.05)
cell.channel("SquidNa", gbar="p > 0 ? 0.04 : 0.12")
cell.channel("SquidK", gbar="p > 0 ? 0.012 : 0.036")
cell.stimulate("inject", "0.2*(1 + cos(t/(10*s)))*(t > 31.4*s && t < 94*s)", "soma")
cell.record("v", "soma", every=0.5)
cell.record("inject", "soma", every=100)

simulation = cell.simulation()
start = time.perf_counter()
result = simulation.run(100 * units.s)
print(f"100 s took {time.perf_counter() - start:.2f} s")
result.plot(title="The squid's channels fire fast or not at all").savefig("ex4_2_speed.png")
