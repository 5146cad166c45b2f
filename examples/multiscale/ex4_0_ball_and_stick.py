"""A soma of a chosen size (ex4.0), and one with an excitable dendrite (ex4.1)."""

from ranvier import multiscale

shapes = {
    "ex4_0_soma": multiscale.soma(20, 200),
    "ex4_1_ball_and_stick": multiscale.ball_and_stick(soma=(20, 20), dend=(4, 500), compartments=10),
}
for name, shape in shapes.items():
    cell = multiscale.Neuron(shape)
    cell.channel("SquidNa", gbar="p > 0 ? 0.04 : 0.12")
    cell.channel("SquidK", gbar="p > 0 ? 0.012 : 0.036")
    cell.stimulate("inject", "t > 10 && t < 50", "soma")
    cell.record("v")
    result = cell.run(60)
    result.plot(title="1 nA into the soma").savefig(f"{name}.png")
