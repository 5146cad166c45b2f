"""A molecule spreads from one end of a cylinder."""

from ranvier import chemistry, multiscale, units

model = chemistry.Model()
model.add_compartment("dend", 1e-18)
model.add_pool("A", diffusion=1e-10)

rod = multiscale.Cylinder(model, length=200, diameter=2, voxel=1)
rod.set("A", "x < 10")
rod.record("A", every=2 * units.s, style="profile")

result = rod.run(16 * units.s)
result.plot(title="Diffusion at 100 µm²/s").savefig("ex7_1_diffusion.png")
