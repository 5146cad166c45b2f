"""The files in `mods` give the numbers that NEURON 9.0.2 gives. `record_from_neuron.py` records those."""

import json

import numpy as np
import pytest
from neuron_files import protocols as p
from neuron_files import rig

import ranvier as A
from ranvier import units as U

NEURON = json.loads(p.RECORDED.read_text())

pytestmark = pytest.mark.filterwarnings("ignore::ranvier.dslc.diagnostics.ModelWarning")


def properties(*names):
    return rig.properties(A.build_catalogue([p.MODS / f"{name}.mod" for name in names]), p.CELSIUS)


@pytest.mark.parametrize("name", p.CASES)
def test_a_compartment_follows_neuron(name):
    case = p.CASES[name]
    decor = A.decor().paint("(all)", A.density("pas/e=-65", g=p.LEAK))
    for start, length, nanoamps in p.STEPS:
        decor.place(rig.CENTRE, A.i_clamp(start * U.ms, length * U.ms, nanoamps * U.nA))
    for other in case.beside:
        decor.paint("(all)", A.density(other))
    mechanism = A.mechanism(name, case.parameters)
    for pointer, target in case.pointers.items():
        mechanism.bind(pointer, target)
    for table, data in case.tables.items():
        mechanism.table(table, *data)
    times, expected = np.arange(0, p.DURATION, p.EVERY), NEURON[name]
    found = rig.record(
        properties(name, *case.beside), decor, mechanism, p.is_point(name), list(expected), times, p.DT, case.inputs
    )
    for key, values in expected.items():
        np.testing.assert_allclose(found[key], values, rtol=0, atol=1e-6 * np.abs(values).max(), err_msg=key)


def test_a_substance_diffuses_through_a_fork_as_in_neuron():
    tree = A.segment_tree()
    for k, (length, diameter) in enumerate(p.BRANCHES):
        tree.append(0 if k else A.mnpos, A.mpoint(0, 0, 0, diameter / 2), A.mpoint(length, 0, 0, diameter / 2), tag=k)
    decor = A.decor()
    for k in range(3):
        decor.paint(f"(tag {k})", A.density("spreading", source=float(k == 1)))
    cell = A.cable_cell(tree, decor, A.label_dict(), A.cv_policy_fixed_per_branch(p.PIECES))
    probe = A.cable_probe_density_state_cell("spreading", "c", "c")
    simulation = A.simulation(rig.Recipe(cell, properties("spreading"), [probe]))
    handle = simulation.sample((0, "c"), rig.schedule([p.DURATION + p.DT / 2]))
    simulation.run((p.DURATION + p.DT) * U.ms, p.DT * U.ms)
    [(data, cables)] = simulation.samples(handle)
    found = [value for value, cable in zip(data[0, 1:], cables, strict=True) if cable.dist > cable.prox]
    np.testing.assert_allclose(found, np.ravel(NEURON["spreading"]), rtol=2e-3)  # the error of 45 pieces


def test_an_artificial_cell_spikes_at_neurons_times():
    cell = A.artificial_cell("bursting_cell", "out", "it")
    recipe = rig.Recipe(cell, properties("bursting_cell"), inputs=[p.CELL_INPUT], kind=A.cell_kind.artificial)
    simulation = A.simulation(recipe)
    simulation.record(A.spike_recording.all)
    simulation.run(p.DURATION * U.ms, p.DT * U.ms)
    assert simulation.spikes()["time"].tolist() == pytest.approx(NEURON["bursting_cell"], abs=1e-12)
