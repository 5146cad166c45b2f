"""Spines that wind around a dendrite, and grow with their distance from the soma."""

from ranvier import multiscale

cell = multiscale.Neuron(multiscale.ball_and_stick(dend=(2, 300), compartments=50))
cell.spines("dend", spacing=3, regular=True, size="4 + p/20", angle="2*pi*p/100", angle_spread=0)
cell.stimulate("inject", "0.1*(t > 20)", "soma")
cell.record("v")

result = cell.run(25)
cell.draw(result["v"]).figure.savefig("ex9_3_spiral_spines.png")
