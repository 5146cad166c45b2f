"""Motors carry the oscillator's activator to the right (ex7.4), and also its other molecules to the left (ex7.5)."""

import pathways

from ranvier import multiscale, units

motors = {"ex7_4_one_way": {"a": 1e-6}, "ex7_5_both_ways": {"a": 2e-6, "b": -2e-6, "s": -2e-6}}
results = {}
for name, speeds in motors.items():
    model = pathways.oscillator(diffusion=0)
    for pool, speed in speeds.items():
        model[pool].motor = speed
    cell = multiscale.Neuron(multiscale.soma(500), reaction_dt=100)
    cell.chemistry(model, voxel=2)
    for pool in ("a", "b"):
        cell.record(pool, where="x > 10 && x < 490", every=1 * units.s)
    results[name] = cell.run(250 * units.s)
    results[name].plot(title="Reaction and transport").savefig(f"{name}.png")
