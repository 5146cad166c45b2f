"""Two molecules compete for one precursor in a cone.

A nudge decides the contest, and the decision spreads. Then the two are swapped in the wide half. Neither is the
stronger, so it is the taper alone that drives the front between them to the narrow end.
"""

import numpy as np

from ranvier import chemistry, multiscale, units

model = chemistry.Model()
model.add_compartment("cone", 1e-18)
for name, start in {"a": 0.2, "b": 0.4, "c": 0.4}.items():
    model.add_pool(name, start, diffusion=2e-11)
for rival in "bc":
    model.add_reaction(f"a + 2 {rival} -> 3 {rival}", 5)
    model.add_reaction(f"{rival} -> a", 0.4)

cone = multiscale.Cylinder(model, length=100, diameter=(2, 1), reaction_dt=200, diffusion_dt=20)
cone.set("b", 0.404, where="x > 99")
cone.record("b")
simulation = cone.simulation()
decision = simulation.run(60 * units.s)
decision.plot(title="A nudge at one end decides").savefig("propagating_bistable_decision.png")

b, c, wide = simulation.get("b"), simulation.get("c"), cone.locations("b").path < 50
simulation.set("b", np.where(wide, c, b))
simulation.set("c", np.where(wide, b, c))
front = simulation.run(200 * units.s)
front.plot(title="The front runs to the narrow end").savefig("propagating_bistable_front.png")
