"""A MAPK cascade whose last kinase inhibits the first, and so oscillates.

The equations and constants are those of Kholodenko (2000), Eur J Biochem 267:1583.
"""

import matplotlib.pyplot as plt

from ranvier import chemistry
from ranvier import units as U

model = chemistry.Model("MAPK")
model.add_compartment("cell", 1000 * U.um3)
levels = {"Raf": 90, "Raf_P": 10, "MEK": 280, "MEK_P": 10, "MEK_PP": 10, "ERK": 280, "ERK_P": 10, "ERK_PP": 10}
for name, nanomolar in levels.items():
    model.add_pool(name, nanomolar * U.nM)

model.add_parameter("Ki", 9e-6)  # mM
model.add_flux("Raf -> Raf_P", "2.5e-6 / (1 + ERK_PP / Ki) * Raf / (1e-5 + Raf)")
model.add_flux("Raf_P -> Raf", "0.25e-6 * Raf_P / (8e-6 + Raf_P)")
for kinase, target, vmax in (("Raf_P", "MEK", 0.75e-6), ("MEK_PP", "ERK", 0.5e-6)):
    for before, after in ((target, f"{target}_P"), (f"{target}_P", f"{target}_PP")):
        model.add_enzyme(f"{before} -> {after}", kinase, km=15 * U.nM, kcat=0.025, complex=False)
        model.add_flux(f"{after} -> {before}", f"{vmax} * {after} / (15e-6 + {after})")

for law in model.conservation_laws():
    print(law, "mol")
(state,) = model.steady_states()
print(f"The one steady state is a {state.kind}, with eigenvalues {state.eigenvalues[0]:.2e} and its conjugate")

figure, (left, right) = plt.subplots(1, 2, figsize=(12, 5), layout="constrained")
model.graph().plot(left)
model.run(9000, 901).plot("Raf_P", "MEK_PP", "ERK_PP", ax=right)
figure.savefig("mapk_feedback.png", dpi=130)
