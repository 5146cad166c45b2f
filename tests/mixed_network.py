"""A small network with some of everything that has a state, and the means to compare two runs of it."""

import functools
import tempfile
from pathlib import Path

import numpy as np

import ranvier as A
from ranvier import units as U

CENTRE = "(location 0 0.5)"
CABLES, COUNT = 8, 13

# Each connection has its own weight and count, which its events change, and each event is echoed by a self-event.
TIRING = """
NEURON { POINT_PROCESS tiring  NONSPECIFIC_CURRENT i  RANGE tau, echo }
PARAMETER { tau = 2  echo = 3.31 }
ASSIGNED { i  latest }
STATE { g }
INITIAL { g = 0  latest = 0 }
BREAKPOINT { SOLVE fading METHOD cnexp  i = g*v }
DERIVATIVE fading { g' = -g/tau }
NET_RECEIVE(weight, count) {
    INITIAL { count = 1 }
    if (flag == 0) {
        g = g + weight
        count = count + 1
        weight = 0.99*weight
        latest = t
        net_send(echo, 1)
    } else {
        g = 0.9*g + weight/(count + t - latest)
    }
}
"""


def built(*texts):
    """A catalogue of .mod texts."""
    with tempfile.TemporaryDirectory() as folder:
        for k, text in enumerate(texts):
            Path(folder, f"m{k}.mod").write_text(text)
        return A.build_catalogue(folder)


@functools.cache
def _tiring():
    return built(TIRING)


def properties(*catalogues, **settings):
    found = A.neuron_cable_properties()
    for catalogue in (A.stochastic_catalogue(), A.neuron_catalogue(), A.bbp_catalogue(), _tiring(), *catalogues):
        found.catalogue.extend(catalogue, "")
    for name, value in settings.items():
        setattr(found, name, value)
    return found


class Recipe(A.recipe):
    """From a list of cells, and dictionaries or functions of the gid for the rest."""

    def __init__(self, cells, props=None, **parts):
        self.cells, self.props = cells, props or properties()
        for name, part in parts.items():
            setattr(self, name, part if callable(part) else lambda gid, part=part: part.get(gid, []))

    def num_cells(self):
        return len(self.cells)

    def cell_kind(self, gid):
        kinds = {A.cable_cell: "cable", A.lif_cell: "lif", A.artificial_cell: "artificial"}
        return A.cell_kind[kinds.get(type(self.cells[gid]), "spike_source")]

    def cell_description(self, gid):
        return self.cells[gid]

    def global_properties(self, kind):
        return self.props


def tree(dendrites=0, length=100.0):
    """A soma of 20 by 20 µm, with a fork of dendrites at its end."""
    found = A.segment_tree()
    found.append(A.mnpos, A.mpoint(0, 0, 0, 10), A.mpoint(20, 0, 0, 10), tag=1)
    for k in range(dendrites):
        found.append(0, A.mpoint(20, 0, 0, 1), A.mpoint(20 + length, 20 * k, 0, 0.5), tag=3)
    return found


def _cable(gid, gnabar):
    decor = A.decor().paint("(tag 1)", A.density("hh", gnabar=gnabar)).paint("(tag 3)", A.density("pas/e=-65"))
    if gid % 3 == 0:
        decor.paint("(tag 1)", A.density("Ca_HVA", gCa_HVAbar=1e-3))
        decor.paint("(tag 1)", A.density("CaDynamics_E2"))
        decor.set_ion("ca", method="nernst/ca")
    if gid == 1:
        decor.set_ion("na", diff=1e-9 * U.m2 / U.s)
    decor.place(CENTRE, A.synapse("ou_input", mu=0.05, sigma=0.1), "noise")
    decor.place("(terminal)", A.synapse("expsyn_stdp", Apre=1e-4, Apost=-1e-4), "plastic")
    decor.place("(terminal)", A.synapse("tiring"), "tiring")
    decor.place(CENTRE, A.synapse("expsyn"), "drive")
    decor.place(CENTRE, A.junction("gj"), "gap")
    decor.place(CENTRE, A.threshold_detector(-10 * U.mV), "out")
    return A.cable_cell(tree(2 * (gid % 3), 60 + 10 * gid), decor, None, A.cv_policy_max_extent(25 * U.um))


def _connections(gid, delay, shift):
    if gid >= COUNT - 1:
        return []
    sources = [(gid + step + shift) % COUNT for step in (1, 4, 6, 9, 11)]
    labels, weight = (["plastic", "tiring"], 0.002) if gid < CABLES else (["in"], 90.0)
    return [
        A.connection((source, "out"), (label, A.selection_policy.round_robin), weight, (delay + 0.5 * k) * U.ms)
        for k, source in enumerate(sources)
        for label in labels
    ]


def _generators(gid):
    if gid >= CABLES:
        return []
    return [
        A.event_generator("noise", 1, A.explicit_schedule([0 * U.ms])),
        A.event_generator("drive", 0.004, A.poisson_schedule(0.2 * U.kHz, seed=gid)),
        A.event_generator("tiring" if gid % 3 == 0 else "drive", 0.001, A.regular_schedule(5 * U.ms)),
    ]


def _probes(gid):
    if gid < CABLES:
        return [A.cable_probe_membrane_voltage_cell("v")]
    return [A.lif_probe_voltage("v")] if gid < CABLES + 2 else []


def mixed(gnabar=0.12, delay=1.3, shift=0, **settings):
    cells = [_cable(gid, gnabar) for gid in range(CABLES)]
    cells += [A.lif_cell("out", "in"), A.lif_cell("out", "in", tau_m=20 * U.ms)]
    cells += [A.artificial_cell("NetStim", "out", "in", start=1, interval=4, number=1e6, noise=1) for _ in range(2)]
    cells += [A.spike_source_cell("out", A.poisson_schedule(0.3 * U.kHz, seed=77), A.regular_schedule(10 * U.ms))]
    junctions = {a: [A.gap_junction_connection((b, "gap"), "gap", 0.002)] for a, b in ((1, 6), (6, 1))}
    return Recipe(
        cells,
        properties(**settings),
        connections_on=lambda gid: _connections(gid, delay, shift),
        event_generators=_generators,
        probes=_probes,
        gap_junctions_on=junctions,
    )


def recording(recipe, context=None, size=None, balance=A.partition_load_balance, seed=3):
    """A simulation of `mixed` that keeps its spikes, and samples the cell `gid` under the handle `gid`."""
    context = context or A.context()
    hints = {kind: A.partition_hint(size) for kind in A.cell_kind} if size else None
    sim = A.simulation(recipe, context, balance(recipe, context, hints), seed)
    sim.record(A.spike_recording.all)
    for gid in range(CABLES + 2):
        sim.sample(gid, "v", A.regular_schedule(0.5 * U.ms))
    return sim


def results(sim, since=0.0):
    """The spikes, and the samples of this rank's cells, from a time on."""
    spikes = sim.spikes()
    found = {"spikes": spikes[spikes["time"] >= since].tolist()}
    for gid in range(CABLES + 2):
        for data, _ in sim.samples(gid):
            found[gid] = data[data[:, 0] >= since - 1e-9].tolist()
    return found


def run(sim, *times, dt=0.025):
    for time in times:
        sim.run(time * U.ms, dt * U.ms)
    return sim


def sources(sim):
    return set(np.unique(sim.spikes()["source"]["gid"]).tolist())
