"""A passive soma under a pulse of current (ex2.0), and under a step of voltage (ex2.1)."""

from ranvier import multiscale


def passive_soma():
    cell = multiscale.Neuron(multiscale.soma(500))
    cell.passive(rm=3333, e=-54.4)
    cell.record("v")
    return cell


cell = passive_soma()
cell.stimulate("inject", "20*(t > 100 && t < 200)")
pulse = cell.run(300)
pulse.plot(title="A pulse of 20 nA").savefig("ex2_pulse.png")

cell = passive_soma()
cell.stimulate("clamp", "-65 + 20*(t > 100 && t < 200)")
cell.record("clamp.current")
clamp = cell.run(300)
clamp.plot(title="A step of 20 mV").savefig("ex2_clamp.png")
