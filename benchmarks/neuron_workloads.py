"""The workloads that need only NEURON's own mechanisms, built as NEURON's users would build them."""

import math
import time
from typing import Any

import numpy as np
from cells import random_tree
from neuron import coreneuron, h

import ranvier

DT = 0.025


def _soma(length: float, diameter: float) -> Any:
    section = h.Section()
    section.L, section.diam = length, diameter
    section.insert("hh")
    return section


def _point_cells(currents: list[float]) -> tuple[list[Any], list[Any]]:
    somas = [_soma(20, 20) for _ in currents]
    clamps = [h.IClamp(soma(0.5)) for soma in somas]
    for clamp, nanoamps in zip(clamps, currents, strict=True):
        clamp.dur, clamp.amp = 1e9, nanoamps
    return somas, clamps


def _branched(gid: int) -> list[Any]:
    """A section for each branch of the tree that the other simulators get; the soma comes first."""
    shape, sections = ranvier.morphology(random_tree(ranvier, gid)), [_soma(12, 12)]
    for branch in range(1, shape.num_branches):
        [segment], section = shape.branch_segments(branch), h.Section()
        for point in (segment.prox, segment.dist):
            section.pt3dadd(point.x, point.y, point.z, 2 * point.radius)
        section.nseg = math.ceil(section.L / 20)
        section.insert("hh")
        section.gnabar_hh, section.gkbar_hh = 0.03, 0.01
        section.connect(sections[shape.branch_parent(branch)])
        sections.append(section)
    for section in sections:
        section.Ra = 100
    return sections


def _wire(context: Any, cells: list[list[Any]]) -> list[Any]:
    kept = []
    for gid, sections in enumerate(cells):
        synapses = [h.Exp2Syn(sections[1 + site % 6]((site + 0.5) / 20)) for site in range(20)]
        for site, synapse in enumerate(synapses):
            synapse.tau1, synapse.tau2, synapse.e = 0.5, 2, 0 if site % 4 else -80
        rng = np.random.default_rng([0, gid])
        for k, (source, delay) in enumerate(
            zip(rng.integers(len(cells), size=200), rng.uniform(2, 5, 200), strict=True)
        ):
            kept.append(connection := context.gid_connect(int(source), synapses[k % 20]))
            connection.weight[0], connection.delay = 0.01 / 200, delay
        drive, clock = h.ExpSyn(sections[0](0.5)), h.NetStim()
        drive.tau, clock.start, clock.interval, clock.number = 2, 1.01 + gid % 17, 23 + gid % 11, 100
        kept += [synapses, drive, clock, h.NetCon(clock, drive, 0, 0, 0.2)]
    return kept


def measure(workload: str, core: bool) -> dict[str, float]:
    start, context = time.perf_counter(), h.ParallelContext()
    cells = [_branched(gid) for gid in range(256)] if workload == "network" else []
    currents = {"point": [0.15], "population": [0.1 + 2e-4 * gid for gid in range(1000)], "network": []}[workload]
    somas, kept = _point_cells(currents)
    for gid, soma in enumerate(somas or [sections[0] for sections in cells]):
        context.set_gid2node(gid, 0)
        context.cell(gid, h.NetCon(soma(0.5)._ref_v, None, -10, 0, 0, sec=soma))
    kept += _wire(context, cells)
    times, gids = h.Vector(), h.Vector()
    context.spike_record(-1, times, gids)
    context.set_maxstep(10)
    h.dt, coreneuron.enable, coreneuron.verbose = DT, core, 0
    h.finitialize(-65)
    ready = time.perf_counter()
    context.psolve({"point": 20_000, "population": 1000, "network": 100}[workload])
    return {"run": time.perf_counter() - ready, "setup": ready - start, "spikes": len(times)}
