"""Small cells for trying mechanisms on. Quantities are plain numbers in mV, ms, nA, µS and mM."""

from functools import cache

import numpy as np

import ranvier as A
from ranvier.catalogues.builtin import entries
from ranvier.catalogues.catalogue import catalogue_of

U = A.units
CENTRE = "(location 0 0.5)"
AREA = 1e4  # µm², on which 1 nA is 10 µA/cm²
HUGE_CAPACITANCE = 1e12  # µF/cm²


@cache
def _folder(name):
    return catalogue_of(entries(name))


def properties(*folders, celsius=11.0):
    """The default catalogue, and each folder's mechanisms as `folder_name`."""
    props = A.neuron_cable_properties()
    props.set_property(tempK=(273.15 + celsius) * U.Kelvin)
    for folder in folders:
        props.catalogue.extend(_folder(folder), f"{folder}_")
    return props


def ball(decor):
    radius = np.sqrt(AREA / np.pi) / 2
    tree = A.segment_tree()
    tree.append(A.mnpos, A.mpoint(0, 0, 0, radius), A.mpoint(2 * radius, 0, 0, radius), tag=1)
    return A.cable_cell(tree, decor)


def membrane(v=-65.0, cm=1.0):
    return A.decor().set_property(Vm=v * U.mV, cm=cm * U.uF / U.cm2)


def staircase(levels, hold, dt):
    """A decor whose voltage takes each level for `hold`, whatever is painted on it.

    The capacitance is too large for any channel to charge, and a pulse one step long makes each jump.
    """
    decor = membrane(levels[0], HUGE_CAPACITANCE)
    for k, jump in enumerate(np.diff(levels), 1):
        amplitude = jump / dt * HUGE_CAPACITANCE * AREA * 1e-5
        decor.place(CENTRE, A.i_clamp((k * hold - dt / 4) * U.ms, dt * U.ms, amplitude * U.nA))
    return decor


def schedule(times):
    return A.explicit_schedule([float(time) * U.ms for time in times])


def events(target, times, weight):
    return A.event_generator(target, weight, schedule(times))


class _Recipe(A.recipe):
    def __init__(self, cells, props, probes, inputs, junctions):
        A.recipe.__init__(self)
        self.cells, self.props, self.watched, self.inputs, self.junctions = cells, props, probes, inputs, junctions

    def num_cells(self):
        return len(self.cells)

    def cell_kind(self, gid):
        return A.cell_kind.cable if isinstance(self.cells[gid], A.cable_cell) else A.cell_kind.artificial

    def cell_description(self, gid):
        return self.cells[gid]

    def probes(self, gid):
        return [make(tag) for tag, make in self.watched.get(gid, {}).items()]

    def event_generators(self, gid):
        return self.inputs.get(gid, [])

    def gap_junctions_on(self, gid):
        return self.junctions.get(gid, [])

    def global_properties(self, kind):
        return self.props


def simulate(cells, props, duration, dt, probes=None, times=(), inputs=None, junctions=None):
    """The samples by (gid, tag) at the given step edges, and each cell's spike times.

    `probes`, `inputs` and `junctions` are by gid; a cell's probes are by tag.
    """
    probes = probes or {}
    sim = A.simulation(_Recipe(cells, props, probes, inputs or {}, junctions or {}), A.context(threads=1))
    sim.record(A.spike_recording.local)
    within_step = schedule(np.asarray(times) + dt / 2)
    handles = {(gid, tag): sim.sample((gid, tag), within_step) for gid in probes for tag in probes[gid]}
    sim.run(duration * U.ms, dt * U.ms)
    samples = {key: np.hstack([data[:, 1:] for data, _ in sim.samples(h)]).squeeze() for key, h in handles.items()}
    spikes = sim.spikes()
    return samples, [np.sort(spikes["time"][spikes["source"]["gid"] == gid]) for gid in range(len(cells))]


def voltage(tag):
    return A.cable_probe_membrane_voltage(CENTRE, tag)


def ionic_current(tag):
    """In A/m², which is 100 µA/cm²."""
    return A.cable_probe_total_ion_current_density(CENTRE, tag)


def calcium(tag):
    return A.cable_probe_ion_int_concentration(CENTRE, "ca", tag)


def painted(mechanism, variable):
    return lambda tag: A.cable_probe_density_state(CENTRE, mechanism, variable, tag)


def placed(mechanism, variable, label="target"):
    return lambda tag: A.cable_probe_point_state(label, mechanism, variable, tag)
