"""Run mechanisms in one compartment, through the public interface."""

import tempfile
from pathlib import Path

import numpy as np

import ranvier as A
from ranvier import units as U

CENTRE = "(location 0 0.5)"


def build(text, **others):
    """The catalogue of one file's text. `others` are files beside it, by stem, with the extension .inc."""
    with tempfile.TemporaryDirectory() as folder:
        for stem, included in others.items():
            Path(folder, f"{stem}.inc").write_text(included)
        (path := Path(folder, "subject.mod")).write_bytes(text.encode())
        return A.build_catalogue(path)


def properties(catalogue, celsius=6.3):
    found = A.neuron_cable_properties()
    found.set_property(Vm=-65 * U.mV, tempK=(celsius + 273.15) * U.Kelvin)
    found.catalogue.extend(catalogue, "")
    return found


def schedule(times):
    return A.explicit_schedule([float(time) * U.ms for time in times])


class Recipe(A.recipe):
    """`inputs` are a weight and times for each connection to the target `it`."""

    def __init__(self, cell, properties, probes=(), inputs=(), kind=None):
        super().__init__()
        self.cell, self.properties, self.kind = cell, properties, kind or A.cell_kind.cable
        self.given_probes, self.inputs = list(probes), inputs

    def num_cells(self):
        return 1

    def cell_kind(self, gid):
        return self.kind

    def cell_description(self, gid):
        return self.cell

    def probes(self, gid):
        return self.given_probes

    def event_generators(self, gid):
        return [A.event_generator("it", weight, schedule(times)) for weight, times in self.inputs]

    def global_properties(self, kind):
        return self.properties


def record(properties, decor, mechanism, point, variables, times, dt, inputs=(), seed=0):
    """Add the mechanism to the decor, and give each variable's values at the times, which are edges of steps."""
    if point:
        decor.place(CENTRE, A.synapse(mechanism), "it")
    else:
        decor.paint("(all)", A.density(mechanism))

    def probe(name):
        if name == "v":
            return A.cable_probe_membrane_voltage(CENTRE, name)
        if name == "cai":
            return A.cable_probe_ion_int_concentration(CENTRE, "ca", name)
        kind, where = (A.cable_probe_point_state, "it") if point else (A.cable_probe_density_state, CENTRE)
        return kind(where, mechanism.name, name, name)

    tree = A.segment_tree()
    tree.append(A.mnpos, A.mpoint(0, 0, 0, 10), A.mpoint(20, 0, 0, 10), tag=1)
    simulation = A.simulation(Recipe(A.cable_cell(tree, decor), properties, map(probe, variables), inputs), seed=seed)
    handles = {name: simulation.sample((0, name), schedule(np.add(times, dt / 2))) for name in variables}
    simulation.run((max(times) + dt) * U.ms, dt * U.ms)
    return {name: simulation.samples(handle)[0][0][:, 1] for name, handle in handles.items()}


def run(text, variables, times=(0,), dt=0.025, inputs=(), tables=None, **parameters):
    """The same for the text of a file, alone in its compartment. `variables` are separated by spaces."""
    catalogue = build(text)
    [name] = catalogue
    mechanism = A.mechanism(name, parameters)
    for table, data in (tables or {}).items():
        mechanism.table(table, *data)
    point = "POINT_PROCESS" in text
    return record(properties(catalogue), A.decor(), mechanism, point, variables.split(), times, dt, inputs)


def at(text, variables, time=0, dt=0.025, **options):
    """The variables at one time, as a list."""
    return [float(values[0]) for values in run(text, variables, [time], dt, **options).values()]
