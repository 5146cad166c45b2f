"""An activator and a faster inhibitor make stripes along a cylinder, and spots on a grid."""

import matplotlib.pyplot as plt
import pathways

from ranvier import multiscale, units

model = pathways.oscillator(diffusion=5e-12)
rod = multiscale.Cylinder(model, length=100, diameter=2, reaction_dt=200, diffusion_dt=20)
rod.set("a", 0.12, where="x < 1")
rod.record("a", every=1 * units.s)
stripes = rod.run(400 * units.s)
stripes.plot(title="A Turing pattern").savefig("turing_pattern.png")

sheet = multiscale.Grid(model, (50, 50, 1), reaction_dt=200)
sheet.set("a", "0.1 + 0.02*sin(x*x*y)")
simulation = sheet.simulation()
simulation.run(300 * units.s)
spots = simulation.get("a").reshape(50, 50)
figure, ax = plt.subplots(layout="constrained", subplot_kw={"xlabel": "x (µm)", "ylabel": "y (µm)"})
figure.colorbar(ax.imshow(spots.T, origin="lower", extent=(0, 50, 0, 50)), label="a (mM)")
figure.savefig("turing_pattern_grid.png")
