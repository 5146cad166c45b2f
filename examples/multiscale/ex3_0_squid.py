"""Hodgkin and Huxley's channels under a pulse of current (ex3.0), and under a step of voltage (ex3.1)."""

from ranvier import multiscale


def squid():
    cell = multiscale.Neuron(multiscale.soma(500))
    cell.passive(rm=3333, e=-54.4)
    cell.channel("SquidNa", gbar=0.12)
    cell.channel("SquidK", gbar=0.036)
    cell.record("v")
    return cell


cell = squid()
cell.stimulate("inject", "10*(t > 100 && t < 200)")
pulse = cell.run(300)
pulse.plot(title="A pulse of 10 nA").savefig("ex3_0_squid_pulse.png")

cell = squid()
cell.stimulate("clamp", "-65 + 20*(t > 10 && t < 30)")
cell.record("clamp.current")
clamp = cell.run(50)
clamp.plot(title="Sodium flows in, and then potassium out").savefig("ex3_1_squid_clamp.png")
