"""Three genes that repress each other in a ring, after Elowitz and Leibler (2000), Nature 403:335."""

from math import log

import matplotlib.pyplot as plt

from ranvier import chemistry

# In these units an amount is a number of molecules, and with a volume of 1 so is a concentration.
model = chemistry.Model("repressilator", chemistry.Units(amount=1 / 6.02214076e23, volume=1e-18))
model.add_compartment("bacterium", 1)
proteins = ["LacI", "TetR", "cI"]
for protein in proteins:
    model.add_pool(protein, count=100 * (protein == "LacI"))
    model.add_pool(f"{protein}_mRNA")
for k, protein in enumerate(proteins):
    repressor, message = proteins[k - 1], f"{protein}_mRNA"
    model.add_flux(f"-> {message}", f"5e-4 + 0.5 / (1 + ({repressor} / 40)^2)")
    model.add_reaction(f"{message} ->", kf=log(2) / 120)
    model.add_reaction(f"{message} -> {message} + {protein}", kf=20 * log(2) / 120)
    model.add_reaction(f"{protein} ->", kf=log(2) / 600)

figure, axes = plt.subplots(2, sharex=True, figsize=(9, 5.5), layout="constrained")
for ax, method in zip(axes, ("deterministic", "gillespie"), strict=True):
    course = model.run(60_000, 1201, method=method)
    course.plot(*proteins, counts=True, ax=ax).set_title(method)
    print(f"{method}: LacI peaks at {course.count('LacI').max():.0f} molecules")
figure.savefig("repressilator.png", dpi=130)
