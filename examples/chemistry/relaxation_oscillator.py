"""A relaxation oscillator: a fast switch that uses up its own slowly supplied substrate."""

import matplotlib.pyplot as plt

from ranvier import chemistry

model = chemistry.Model("relaxation")
model.add_compartment("cell", 1e-18)
model.add_pool("substrate", 2e-3)
model.add_pool("activator", 1e-4)
model.add_reaction("-> substrate", kf=1e-4, name="supply")
model.add_flux("substrate -> activator", "substrate * (0.01 + 2 * activator^2 / (1e-3^2 + activator^2))")
model.add_reaction("activator ->", kf=1)

course = model.run(200, 8001)
branch = model.dose_response("supply.kf", 1e-5, 3e-3, log=True).branches[0]
swinging = branch.dose[~branch.stable]
print(f"The steady state is unstable for a supply between {swinging.min():.2g} and {swinging.max():.2g} mM/s")

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 4), layout="constrained", width_ratios=[2, 1])
course.plot(ax=left).set_title("Slow charge, fast release")
right.plot(1e3 * course["substrate"], 1e3 * course["activator"])
(state,) = model.steady_states()
right.plot(1e3 * state["substrate"], 1e3 * state["activator"], "o", color="k", fillstyle="none")
right.set(xlabel="substrate (µM)", ylabel="activator (µM)", title="The cycle and its steady state")
figure.savefig("relaxation_oscillator.png", dpi=130)
