"""The models of `multiscale_workloads` in MOOSE's Rdesigneur, which builds one model in a process.

python benchmarks/multiscale_moose.py OUTPUT.npz NAME '{"argument": value}'
"""

import json
import sys
import time

import moose
import numpy as np
import rdesigneur
from multiscale_workloads import PATHWAYS

from ranvier import chemistry

# The pool that forms each channel between compartments, and its permeability.
_PORES = {"release": ("open", 8000), "leakage": ("pore", 40)}


def _library(model):
    """A Ranvier model as the prototype `chem`."""
    moose.Neutral("/library")
    moose.Neutral("/library/chem")
    pools = {}
    for name, compartment in model.compartments.items():
        moose.CubeMesh(f"/library/chem/{name}").volume = compartment.volume
    complexes = {getattr(part, "complex", None) for part in model.reactions.values()}
    for name in model.pools.keys() - complexes:
        pool = model[name]
        made = (moose.BufPool if pool.buffered else moose.Pool)(
            f"/library/chem/{pool.compartment}/{name.split('.')[-1]}"
        )
        made.concInit, made.diffConst, pools[name] = pool.initial, pool.diffusion, made
    for name, part in model.reactions.items():
        ends = "sub", "prd"
        if isinstance(part, chemistry.Flux):
            pore, ends = pools[_PORES[name][0]], ("in", "out")
            made = moose.ConcChan(f"{pore.path}/{name}")
            moose.connect(pore, "nOut", made, "setNumChan")
        elif isinstance(part, chemistry.Reaction):
            made = moose.Reac(f"/library/chem/{part.compartment}/{name}")
        elif part.complex is None:
            made = moose.MMenz(f"{pools[part.enzyme].path}/{name}")
            moose.connect(pools[part.enzyme], "nOut", made, "enzDest")
        else:
            made = moose.Enz(f"{pools[part.enzyme].path}/{name}")
            moose.connect(made, "enz", pools[part.enzyme], "reac")
            moose.connect(made, "cplx", moose.Pool(f"{made.path}/complex"), "reac")
        sink = [] if part.products else [moose.BufPool(f"/library/chem/{part.compartment}/{name}_sink")]
        sides = [
            [pools[pool] for pool, count in side for _ in range(int(count))] for side in (part.reactants, part.products)
        ]
        for end, side in zip(ends, (sides[0], sides[1] + sink), strict=True):
            for pool in side:
                moose.connect(made, end, pool, "reac")
        if isinstance(part, chemistry.Flux):
            made.permeability = _PORES[name][1]
        elif isinstance(part, chemistry.Reaction):
            made.Kf, made.Kb = part.kf, part.kb
        else:
            made.kcat = part.kcat
            if part.complex:
                made.ratio = part.ratio
            made.Km = part.km
    return [["chem", "chem"]]


def _run(design, seconds, names, adjust=lambda: None):
    """Voltages are turned into mV."""
    design.buildModel()
    adjust()
    moose.reinit()
    for source in moose.wildcardFind("/model/##[ISA=RandSpike]"):
        source.lastEventT = 0
    start = time.process_time()
    moose.start(seconds)
    found = {"seconds": time.process_time() - start}
    for name, plot in zip(names, design.plotNames, strict=True):
        found[name] = np.array([table.vector for table in moose.vec(plot[0])]).T[:-1] * (1e3 if name == "v" else 1)
    return found


def _pyramidal_soma(sodium, a_type):
    """With no channel that reads calcium, MOOSE 5.0 prints an error in each step, which would count as its time."""
    densities = {"Na": sodium, "K_DR": 250, "K_A": a_type, "Ca": 40, "K_AHP": 1e-12}
    return {
        "chanProto": [[f"make_{name}()", name] for name in ("Ca_conc", *densities)],
        "chanDistrib": [["Ca_conc", "soma", "tau", "0.0333"]]
        + [[name, "soma", "Gbar", str(density)] for name, density in densities.items()],
    }


def axon():
    design = rdesigneur.rdesigneur(
        cellProto=[["ballAndStick", "cell", 10e-6, 10e-6, 1e-6, 2000e-6, 200]],
        passiveDistrib=[["#", "RA", "10"]],
        chanProto=[["make_HH_Na()", "Na"], ["make_HH_K()", "K"]],
        chanDistrib=[["Na", "#", "Gbar", "1200"], ["K", "#", "Gbar", "360"]],
        stimList=[["soma", "1", ".", "inject", "(t > 0.005)*2e-11"]],
        plotList=[["dend50,dend150", "1", ".", "Vm", ""]],
    )
    return _run(design, 0.04, ["v"])


def wave():
    design = rdesigneur.rdesigneur(
        turnOffElec=True,
        chemDt=0.001,
        diffDt=0.001,
        chemPlotDt=0.005,
        cellProto=[["somaProto", "soma", 2e-6, 10e-6]],
        chemProto=_library(PATHWAYS["calcium_release"]()),
        chemDistrib=[["dend", "soma", "dend", "1", 1e-6], ["er", "soma", "endo", "1", "dend", 0.5]],
        plotList=[["soma", "1", "dend/Ca", "conc", ""]],
    )

    def adjust():
        moose.vec("/model/chem/dend/IP3")[0].concInit = 0.02

    return _run(design, 12, ["Ca"], adjust)


def excitability(duration=30_000):
    design = rdesigneur.rdesigneur(
        chemDt=0.002,
        chemPlotDt=0.002,
        cellProto=[["somaProto", "soma", 12e-6, 12e-6]],
        passiveDistrib=[["soma", "CM", "0.03", "Em", "-0.06"]],
        **_pyramidal_soma(sodium=230, a_type=210),
        chemProto=_library(PATHWAYS["channel_phosphorylation"]()),
        chemDistrib=[["dend", "soma", "dend", "1", 2e-6]],
        adaptorList=[["dend/chan", "conc", "K_A", "modulation", 0, 70], ["Ca_conc", "Ca", "dend/Ca", "conc", 8e-5, 2]],
        stimList=[["soma", "1", ".", "inject", "((t > 5 && t < 7) - (t > 20 && t < 21))*1e-12"]],
        plotList=[["soma", "1", *what, ""] for what in ((".", "Vm"), ("dend/chan", "conc"), ("dend/Ca", "conc"))],
    )
    return _run(design, duration / 1000, ["v", "chan", "Ca"])


def potentiation(length=100, spacing=50, burst=10, duration=25_000, every=2, method="lsoda"):
    pools = {"chan_p": "psd/chan_p", "active": "psd/active", "Ca": "head/Ca", "dend.Ca.count": "dend/Ca"}
    design = rdesigneur.rdesigneur(
        chemDt=0.002,
        diffDt=0.002,
        chemPlotDt=every / 1000,
        ode_method=method,
        cellProto=[["ballAndStick", "soma", 12e-6, 12e-6, 4e-6, length * 1e-6, length // 50]],
        passiveDistrib=[["soma", "Em", "-0.06"]],
        **_pyramidal_soma(sodium=300, a_type=200),
        spineProto=[["makeActiveSpine()", "spine"]],
        spineDistrib=[["spine", "#dend#", f"{spacing}e-6", "-1e-6", "1", "0"]],
        chemProto=_library(PATHWAYS["receptor_phosphorylation"]()),
        chemDistrib=[
            ["dend", "#", "dend", "1", 2e-6],
            ["head", "#", "spine", "1", "dend"],
            ["psd", "#", "psd", "1", "dend"],
        ],
        adaptorList=[["psd/chan_p", "n", "glu", "modulation", 0.1, 1], ["Ca_conc", "Ca", "head/Ca", "conc", 8e-5, 0.8]],
        stimList=[["head#", "0.5", "glu", "periodicsyn", f"1 + 40*(t > {burst} && t < {burst + 1})"]],
        plotList=[
            ["soma", "1", ".", "Vm", ""],
            *(["#", "1", path, "n" if "count" in name else "conc", ""] for name, path in pools.items()),
        ],
    )

    def adjust():
        """MOOSE rescales a reaction between compartments as it builds. The kinase is to leave once a second."""
        moose.element("/model/chem/head/binding").Kb = 1

    return _run(design, duration / 1000, ["v", *pools], adjust)


def oscillator(length=500, duration=200_000, method="lsoda"):
    design = rdesigneur.rdesigneur(
        turnOffElec=True,
        ode_method=method,
        cellProto=[["somaProto", "soma", 2e-6, length * 1e-6]],
        chemProto=_library(PATHWAYS["oscillator"]()),
        chemDistrib=[["dend", "soma", "dend", "1", 2e-6]],
        plotList=[["soma", "1", "dend/a", "conc", ""]],
    )

    def adjust():
        moose.vec("/model/chem/dend/b")[0].concInit = 0.2

    return _run(design, duration / 1000, ["a"], adjust)


if __name__ == "__main__":
    np.savez(sys.argv[1], **globals()[sys.argv[2]](**json.loads(sys.argv[3])))
