"""Multiscale models beside MOOSE (`pip install pymoose`): agreement, speed, and cost at ten times the size.

python benchmarks/multiscale.py [agreement] [speed]

Times are CPU seconds of the run alone, the best of a few. MOOSE is given the quicker of its two solvers of reactions.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import multiscale_workloads as ours
import numpy as np


def in_moose(name, **arguments):
    with tempfile.TemporaryDirectory() as folder:
        script, output = Path(__file__).with_name("multiscale_moose.py"), Path(folder, "traces.npz")
        command = [sys.executable, script, output, name, json.dumps(arguments)]
        done = subprocess.run(command, capture_output=True, text=True, env=os.environ | {"MPLBACKEND": "Agg"})
        if done.returncode:
            raise RuntimeError(f"MOOSE failed on `{name}`:\n{done.stderr[-2000:]}")
        with np.load(output) as traces:
            return dict(traces)


def rises(trace, level, every):
    """The times at which a trace comes up through a level."""
    k = np.flatnonzero((trace[:-1] < level) & (trace[1:] >= level))
    return every * (k + (level - trace[k]) / (trace[k + 1] - trace[k]))


def axon(traces):
    near, far = (rises(v, -20, 0.1)[0] for v in traces["v"].T)
    return {"conduction speed (m/s)": 1 / (far - near)}


def wave(traces):
    near, far = (rises(traces["Ca"][:, voxel], 0.001, 0.005) for voxel in (1, 8))
    speeds = 7 / (far - near)
    return {"first wave (µm/s)": speeds[0], "second wave (µm/s)": speeds[1], "peak Ca (µM)": 1e3 * traces["Ca"].max()}


def excitability(traces):
    spikes, channels = rises(traces["v"][:, 0], -20, 1e-4), 1e3 * traces["chan"][:, 0]
    return {
        "first spike (s)": spikes[0],
        "spikes during the pulse": np.sum(spikes < 7),
        "spikes after it": np.sum(spikes >= 7),
        "least unphosphorylated KA (µM)": channels.min(),
        "the same at 15 s": channels[7500],
        "mean Ca (µM)": 1e3 * traces["Ca"].mean(),
    }


def potentiation(traces):
    spikes, receptors = rises(traces["v"][:, 0], -20, 1e-4), 1e3 * traces["chan_p"].mean(axis=1)
    return {
        "spikes in the burst": np.sum(spikes < 11),
        "spikes after it": np.sum((spikes >= 11.5) & (spikes < 24.5)),
        "phosphorylated receptors at 9 s (µM)": receptors[4500],
        "the same at their peak": receptors.max(),
        "the same at the end": receptors[-1],
        "mean active CaMKII (µM)": 1e3 * traces["active"].mean(),
        "mean Ca in spines (µM)": 1e3 * traces["Ca"].mean(),
        "Ca ions that the dendrite gains": np.ptp(traces["dend.Ca.count"].sum(axis=1)),
    }


MEASURES = {"ex3.2": axon, "ex7.2": wave, "ex8.0": excitability, "ex8.2": potentiation}


def compared(measure):
    """By name, Ranvier's figure and MOOSE's."""
    own, theirs = measure(getattr(ours, measure.__name__)()), measure(in_moose(measure.__name__))
    return {name: (own[name], theirs[name]) for name in own}


def agreement():
    print(f"{'':48}{'Ranvier':>10}{'MOOSE':>10}{'apart':>9}")
    for example, measure in MEASURES.items():
        for name, (own, theirs) in compared(measure).items():
            print(f"{example} {name:42}{own:10.4g}{theirs:10.4g}{own / theirs - 1:9.1%}", flush=True)


def speed():
    spiny = {"spacing": 2, "burst": 0, "duration": 1000, "every": 20}
    workloads = [
        ("oscillator, 250 voxels, 200 s", "oscillator", {"length": 500}, "a"),
        ("50 spines on 56 voxels, 1 s", "potentiation", {"length": 100, **spiny}, "chan_p"),
    ]
    print(f"{'':32}{'Ranvier':>9}{'MOOSE':>9}{'ratio':>8}{'10 x as long':>14}{'cost':>7}{'apart':>8}")
    for title, name, arguments, trace in workloads:
        runs = [
            [getattr(ours, name)(**arguments | {"length": k * arguments["length"]}) for _ in range(3)] for k in (1, 10)
        ]
        own, large = (min(one["seconds"] for one in tries) for tries in runs)
        peer = min(
            (in_moose(name, **arguments, method=one) for one in ("lsoda", "gsl") * 2), key=lambda r: r["seconds"]
        )
        theirs, apart = peer["seconds"], runs[0][0][trace].mean() / peer[trace].mean() - 1
        print(
            f"{title:32}{own:9.3f}{theirs:9.3f}{theirs / own:8.1f}{large:14.3f}{large / own:7.1f}{apart:8.1%}",
            flush=True,
        )


if __name__ == "__main__":
    for part in (agreement, speed):
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            part()
