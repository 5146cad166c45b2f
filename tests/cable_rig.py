"""Small models for tests. `A` is Ranvier, or Arbor where it is the oracle."""

import numpy as np

import ranvier
from ranvier import units as U

MIDDLE = "(location 0 0.5)"


def cylinder(length=10.0, radius=5.0, A=ranvier):
    tree = A.segment_tree()
    tree.append(A.mnpos, A.mpoint(0, 0, 0, radius), A.mpoint(length, 0, 0, radius), 1)
    return tree


def fork(A=ranvier):
    """A thick trunk, and two unequal branches of which one tapers."""
    tree = cylinder(60, 2, A)
    tree.append(0, A.mpoint(60, 0, 0, 1), A.mpoint(120, 80, 0, 0.4), 3)
    tree.append(0, A.mpoint(60, 0, 0, 0.7), A.mpoint(90, -40, 0, 0.7), 4)
    return tree


def cell(decor, tree=None, volumes=1, A=ranvier):
    return A.cable_cell(tree or cylinder(A=A), decor, A.label_dict(), A.cv_policy_fixed_per_branch(volumes))


def properties(catalogue=None, **choices):
    made = ranvier.neuron_cable_properties()
    if catalogue is not None:
        made.catalogue.extend(catalogue)
    for name, value in choices.items():
        setattr(made, name, value)
    return made


def recipe(cells, probes=(), settings=None, A=ranvier, **methods):
    """The probes are on cell 0. Each of `methods` is a function that takes the place of the recipe's own."""
    settings = settings or A.neuron_cable_properties()
    own = {
        "num_cells": lambda: len(cells),
        "cell_kind": lambda gid: getattr(A.cell_kind, type(cells[gid]).__name__.removesuffix("_cell")),
        "cell_description": cells.__getitem__,
        "probes": lambda gid: list(probes) if gid == 0 else [],
        "global_properties": lambda kind: settings if kind == A.cell_kind.cable else None,
    }
    members = {name: (lambda _, *given, method=method: method(*given)) for name, method in (own | methods).items()}
    return type("Model", (A.recipe,), members)()


def events(label, weight, times, A=ranvier):
    return A.event_generator(label, weight, A.explicit_schedule([time * A.units.ms for time in times]))


class Run:
    """`probes` maps tags to a name without `cable_probe_` and its arguments. `run[tag]` has a row for each time."""

    def __init__(self, cells, probes, end, dt=0.025, every=None, settings=None, A=ranvier, **methods):
        ms = A.units.ms
        made = [
            (getattr(A, name, None) or getattr(A, f"cable_probe_{name}"))(*rest, tag)
            for tag, (name, *rest) in probes.items()
        ]
        self.simulation = A.simulation(
            recipe(cells if isinstance(cells, list) else [cells], made, settings, A, **methods)
        )
        self.simulation.record(A.spike_recording.local)
        handles = {tag: self.simulation.sample((0, tag), A.regular_schedule((every or dt) * ms)) for tag in probes}
        self.simulation.run(end * ms, dt * ms)
        self.series = {tag: self.simulation.samples(handle) for tag, handle in handles.items()}
        self.spikes = self.simulation.spikes()

    @property
    def t(self):
        return next(iter(self.series.values()))[0][0][:, 0]

    def __getitem__(self, tag):
        return np.hstack([data[:, 1:] for data, _ in self.series[tag]])

    def metadata(self, tag):
        return self.series[tag][0][1]


def passive(g=1e-4, e=-65.0, rL=100.0):
    """In S/cm², mV and Ω cm, with 1 µF/cm²."""
    decor = ranvier.decor().set_property(Vm=e * U.mV, rL=rL * U.Ohm * U.cm)
    return decor.paint("(all)", ranvier.density(f"pas/e={e}", g=g))


def compiled(folder, **sources):
    for name, text in sources.items():
        (folder / f"{name}.mod").write_text(text)
    return ranvier.build_catalogue(folder)
