"""A formula of one pool sets the rate at which another is used up."""

from ranvier import chemistry, multiscale, units

model = chemistry.Model()
model.add_compartment("dend", 1e-15)
for name, start in {"A": 1, "B": 0, "C": 0}.items():
    model.add_pool(name, start)
model.add_reaction("A <-> B", kf=0, kb=1, name="conversion")
model.add_function("conversion.kf", "(C/2)^2")

cell = multiscale.Neuron(multiscale.soma(5, 50), reaction_dt=100)
cell.chemistry(model, voxel=2)
cell.set("C", "1 + sin(x/10)")
cell.record("A", style="profile")
cell.record("C", style="profile", every=5 * units.s)

result = cell.run(5 * units.s)
result.plot(title="A is low where C is high").savefig("ex7_6_controlled_rate.png")
