"""A burst of input to one spine sets off a calcium wave, which goes as far as the dendrite has IP3."""

import pathways

from ranvier import multiscale, units

model = pathways.calcium_release(ip3=1e-4, diffusion=2e-11)
model.add_compartment("head", 1e-19)
model.add_pool("head.Ca", 8e-5, compartment="head", diffusion=2e-11)

cell = multiscale.Neuron(multiscale.ball_and_stick(dend=(2, 40), compartments=4), dt=0.05, reaction_dt=2)
cell.spines("dend", spacing=10, regular=True, kind="active")
cell.chemistry(model, "dend", voxel=1, inside={"er": "dend"})
cell.set("IP3", 8e-4, where="p > 5 && p < 30")
cell.adapt("cai", "head.Ca", offset=8e-5, scale=8)
for receptor in ("Glu", "NMDA"):
    cell.synaptic_input(receptor, "1 + 40*(t > 5*s && t < 6*s)", "head1", weight=0.5, periodic=True)
cell.record("v", "soma", every=1)
for field in ("head.Ca", "Ca", "Ca_er"):
    cell.record(field, every=20)

result = cell.run(16 * units.s)
result.plot(title="A wave from a spine").savefig("ex8_1_synaptic_calcium_wave.png")
