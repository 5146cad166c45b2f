"""The reaction networks that the examples share, with the constants of the MOOSE manual's. Units: mM, s and m."""

from ranvier import chemistry


def oscillator(diffusion=1e-11):
    """`a` makes more of itself and of `b`, which removes it and spreads ten times as fast."""
    model = chemistry.Model("oscillator")
    model.add_compartment("dend", 1e-18)
    model.add_pool("a", 0.1, diffusion=diffusion / 10)
    model.add_pool("b", 0.1, diffusion=diffusion)
    model.add_pool("s", 1)
    model.add_enzyme("s -> a", "a", km=1, kcat=1, complex=False)
    model.add_enzyme("s -> b", "a", km=1, kcat=0.5, complex=False)
    model.add_enzyme("a -> s", "b", km=0.1, kcat=1, complex=False)
    model.add_reaction("b -> s", 0.3)
    return model


def calcium_release(ip3=0.004, diffusion=1e-11):
    """Calcium opens the IP3 receptors of the ER, and more of it closes them again."""
    model = chemistry.Model("release")
    model.add_compartment("dend", 8e-18)
    model.add_pool("Ca", 8e-5, diffusion=diffusion)
    model.add_pool("IP3", ip3, buffered=True)
    for name, start in {"R": 1e-4, "R_IP3": 0, "R_Ca": 0, "R_Ca2": 0, "open": 0, "SERCA": 0.002}.items():
        model.add_pool(name, start)
    model.add_compartment("er", 1e-18)
    model.add_pool("Ca_er", 0.4086, compartment="er")
    model.add_pool("pore", 0.001, compartment="er")
    model.add_reaction("R + IP3 <-> R_IP3", 12000, 8)
    model.add_reaction("R_IP3 + Ca <-> R_Ca", 15000, 1.65)
    model.add_reaction("R_Ca + Ca <-> R_Ca2", 1800, 0.21)
    model.add_reaction("3 R_Ca -> 3 R_Ca + open", 5.2e8)
    model.add_reaction("open ->", 5)
    model.add_enzyme("Ca -> Ca_er", "SERCA", km=1.5e-4, kcat=8, complex=False)
    model.add_flux("Ca_er <-> Ca", "8000*open*(Ca_er - Ca)", compartment="dend", name="release")
    model.add_flux("Ca_er <-> Ca", "40*pore*(Ca_er - Ca)", compartment="er", name="leakage")
    return model


def _add_kinase(model, upstream, downstream, calmodulin, channels, km, buffered):
    """Calcium activates CaMKII, which phosphorylates a channel in the same compartment or in another."""
    model.add_pool("Ca", 8e-5, compartment=upstream, diffusion=1e-10, buffered=buffered)
    model.add_pool("CaM", calmodulin, compartment=upstream, diffusion=1e-11)
    model.add_pool("Ca_CaM", compartment=upstream, diffusion=1e-11)
    model.add_pool("CaMKII", 1 / 120, compartment=upstream)
    for name, start in {"active": 0, "chan": channels, "chan_p": 0}.items():
        model.add_pool(name, start, compartment=downstream)
    model.add_reaction("2 Ca + CaM <-> Ca_CaM", 1e7, 40)
    once_a_second = model[downstream].volume / model[upstream].volume
    model.add_reaction("Ca_CaM + CaMKII <-> active", 100, once_a_second, name="binding")
    model.add_enzyme("chan -> chan_p", "active", km=km, kcat=2, name="kinase")
    model.add_reaction("chan_p -> chan", 1)
    return model


def channel_phosphorylation():
    model = chemistry.Model("phosphorylation")
    model.add_compartment("dend", 1e-19)
    return _add_kinase(model, "dend", "dend", calmodulin=0.005, channels=0.001, km=0.001, buffered=True)


def receptor_phosphorylation():
    """Calcium spreads between a spine and its dendrite, and the active kinase moves to the postsynaptic density."""
    model = chemistry.Model("potentiation")
    for name, volume in {"dend": 1e-18, "head": 1e-19, "psd": 1e-20}.items():
        model.add_compartment(name, volume)
    model.add_pool("dend.Ca", 8e-5, compartment="dend", diffusion=1e-10)
    return _add_kinase(model, "head", "psd", calmodulin=0.01, channels=0.1, km=0.01, buffered=False)
