"""A minimal switch: an active kinase activates more of itself, and a saturated phosphatase undoes that."""

import matplotlib.pyplot as plt

from ranvier import chemistry

model = chemistry.Model("switch")
model.add_compartment("spine", volume=1e-19)  # m³
model.add_pool("inactive", 1e-3)  # mM
model.add_pool("active")
model.add_pool("phosphatase", 1e-4)
model.add_pool("signal", 2e-4, buffered=True)
model.add_reaction("inactive + signal -> active + signal", kf=100)
model.add_enzyme("inactive -> active", "active", km=2e-3, kcat=2, complex=False)
model.add_enzyme("active -> inactive", "phosphatase", km=2e-5, kcat=1.8, complex=False)

for state in model.steady_states():
    print(f"{state.kind:9} active = {1e3 * state['active']:.4f} µM, eigenvalue {state.eigenvalues[0].real:+.3f} /s")
curves = model.dose_response("phosphatase", 1e-5, 1.6e-4)
print(f"It is bistable from {1e3 * curves.folds[0]:.3f} to {1e3 * curves.folds[1]:.3f} µM of phosphatase")

# A pulse of signal turns it on for good, and a pulse of phosphatase turns it off.
model.add_table("signal", [0, 20, 25], [2e-4, 2e-3, 2e-4], interpolate=False)
model.add_table("phosphatase", [0, 70, 78], [1e-4, 2.5e-4, 1e-4], interpolate=False)

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
model.run(110, 1101).plot("active", "signal", "phosphatase", ax=left).set_title("It remembers a pulse")
curves.plot("active", ax=right).set_title("Stable (solid) and unstable (dashed) states")
figure.savefig("bistable.png", dpi=130)
