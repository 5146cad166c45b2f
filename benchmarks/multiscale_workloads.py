"""The manual's models in Ranvier. Each gives the CPU seconds of its run and its traces, as `multiscale_moose` does."""

import runpy
import time
from pathlib import Path

from ranvier import multiscale

PATHWAYS = runpy.run_path(str(Path(__file__).parent.parent / "examples" / "multiscale" / "pathways.py"))
# Of the reactions, as MOOSE's solvers have it.
RTOL = 1e-6
# The thickness that MOOSE gives the postsynaptic density of this model, in µm.
PSD = 0.063


def _run(cell, duration):
    """Each trace has a row for each sample, and a column for each place."""
    simulation = cell.simulation()
    start = time.process_time()
    recording = simulation.run(duration)
    return {"seconds": time.process_time() - start} | {name: trace.values for name, trace in recording.items()}


def _pyramidal_soma(cell, sodium, a_type):
    for name, gbar in {"Na": sodium, "KDR": 0.025, "KA": a_type, "Ca": 0.004}.items():
        cell.channel(name, "soma", gbar=gbar)
    cell.channel("CaPool", "soma", tau=33.3, depth="dia/4")
    cell.record("v", "soma")


def axon():
    cell = multiscale.Neuron(multiscale.axon(), dt=0.05, integrator="crank_nicolson")
    cell.passive(ra=1000)
    cell.channel("SquidNa")
    cell.channel("SquidK")
    cell.stimulate("inject", "0.02*(t > 5)", "soma")
    cell.record("v", "axon50, axon150")
    return _run(cell, 40)


def wave():
    cell = multiscale.Neuron(multiscale.soma(2, 10), reaction_dt=1)
    cell.chemistry(PATHWAYS["calcium_release"](), voxel=1, inside={"er": "dend"}, rtol=RTOL)
    cell.set("IP3", 0.02, where="x < 1")
    cell.record("Ca", every=5)
    return _run(cell, 12_000)


def excitability(duration=30_000):
    cell = multiscale.Neuron(multiscale.soma(12), dt=0.05, reaction_dt=2, diffusion_dt=10, integrator="crank_nicolson")
    cell.passive(cm=3, e=-60)
    _pyramidal_soma(cell, sodium=0.023, a_type=0.021)
    cell.chemistry(PATHWAYS["channel_phosphorylation"](), rtol=RTOL)
    cell.adapt("chan", "KA.modulation", scale=70)
    cell.adapt("cai", "Ca", offset=8e-5, scale=2)
    cell.stimulate("inject", "0.001*((t > 5*s && t < 7*s) - (t > 20*s && t < 21*s))")
    cell.record("chan")
    cell.record("Ca")
    return _run(cell, duration)


def potentiation(length=100, spacing=50, burst=10, duration=25_000, every=2):
    shape = multiscale.ball_and_stick((12, 12), (4, length), length // 50)
    cell = multiscale.Neuron(shape, dt=0.05, reaction_dt=2, integrator="crank_nicolson")
    cell.passive("soma", e=-60)
    _pyramidal_soma(cell, sodium=0.03, a_type=0.02)
    cell.spines("dend", spacing, regular=True, kind="active", psd=PSD)
    cell.chemistry(PATHWAYS["receptor_phosphorylation"](), rtol=RTOL)
    cell.set("binding.kb", PSD / 0.5)
    cell.adapt("chan_p.count", "Glu.modulation", offset=0.1)
    cell.adapt("cai", "Ca", offset=8e-5, scale=0.8)
    cell.synaptic_input("Glu", f"1 + 40*(t > {burst}*s && t < {burst + 1}*s)", weight=0.5, periodic=True)
    for name in ("chan_p", "active", "Ca", "dend.Ca.count"):
        cell.record(name, every=every)
    return _run(cell, duration)


def oscillator(length=500, duration=200_000):
    cell = multiscale.Neuron(multiscale.soma(2, length), reaction_dt=100, diffusion_dt=10)
    cell.chemistry(PATHWAYS["oscillator"](), rtol=RTOL)
    cell.set("b", 0.2, where="x < 2")
    cell.record("a", every=1000)
    return _run(cell, duration)
