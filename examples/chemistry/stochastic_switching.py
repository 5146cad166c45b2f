"""Memory needs molecules: Schlögl's (1972) switch flips by itself in a small volume, and holds in a large one."""

import matplotlib.pyplot as plt
import numpy as np

from ranvier import chemistry

# dX/dt = -(X - 0.3)(X - 0.95)(X - 2), with X in µM.
model = chemistry.Model("Schlögl")
cell = model.add_compartment("cell", volume=1e-19)
model.add_pool("X", 2e-3)
model.add_reaction("2 X <-> 3 X", kf=3.25e3, kb=1e6)
model.add_reaction("<-> X", kf=0.57e-3, kb=2.785)
low, threshold, high = (state["X"] for state in model.steady_states())

figure, axes = plt.subplot_mosaic("ad;bd;cd", figsize=(10, 5.5), layout="constrained", width_ratios=[2, 1])
for key, femtolitres in zip("abc", (0.05, 0.15, 0.6), strict=True):
    cell.volume = femtolitres * 1e-18  # nothing is compiled again
    course = model.run(1000, 2001, method="gillespie", seed=1)
    axes[key].plot(course.time, 1e3 * course["X"], linewidth=0.5)
    axes[key].hlines([1e3 * low, 1e3 * high], 0, 1000, "k", ":")
    axes[key].set(title=f"{femtolitres} fL", ylabel="X (µM)", ylim=(0, 3.5))
axes["c"].set_xlabel("time (s)")

volumes, kept = np.linspace(0.03, 0.3, 8), []
for femtolitres in volumes:
    cell.volume = femtolitres * 1e-18
    kept.append((model.ensemble(100, duration=30, points=2)["X"][:, -1] > threshold).mean())
    print(f"{femtolitres:.2f} fL: {kept[-1]:.0%} of the runs are still on after 30 s")
axes["d"].plot(volumes, kept, "o-")
axes["d"].set(xlabel="volume (fL)", ylabel="share still on after 30 s", ylim=(0, 1.05))
figure.savefig("stochastic_switching.png", dpi=130)
