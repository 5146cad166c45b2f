"""Scripts from before Arbor had units and probe tags. The units are those of Arbor 0.9's reference."""

import json
import math
import subprocess
import sys

import numpy as np
import pytest

SCRIPT = """\
import json, pickle
import numpy as np
import arbor as A
from arbor import units as U

def refusal(call):
    try:
        call()
    except (TypeError, A.ModelError) as error:
        return str(error)

tree = A.segment_tree()
tree.append(A.mnpos, (0, 0, 0, 5), (100 / np.pi, 0, 0, 5), 1)
decor = A.decor().set_property(Vm=-70, cm=0.02).paint("(all)", A.density("pas/e=-70", g=0.001))
for _ in range(2):
    decor.place("(root)", A.iclamp(1, 100, 0.05), "clamp")
decor.place("(root)", A.threshold_detector(-65), "out")
cell = A.cable_cell(tree, decor, None, A.cv_policy_single())

class Pair(A.recipe):
    def num_cells(self): return 2
    def cell_kind(self, gid): return A.cell_kind.lif if gid else A.cell_kind.cable
    def cell_description(self, gid):
        lif = A.lif_cell("out", "in")
        lif.C_m, lif.tau_m, lif.V_m = 40, 5, 0
        return lif if gid else cell
    def connections_on(self, gid): return [A.connection((0, "out"), "in", 200, 3)] * gid
    def probes(self, gid):
        twice = [A.cable_probe_membrane_voltage("(root)") for _ in range(2)]
        return [A.lif_probe_voltage()] if gid else [A.cable_probe_stimulus_current_cell(), *twice]

sim = A.simulation(Pair())
handles = [
    sim.sample(A.cell_member(0, 0), A.explicit_schedule([5])),
    sim.sample((0, 2), A.regular_schedule(1, 2, 6)),
    sim.sample(probeset_id=(1, 0), schedule=A.explicit_schedule(np.array([9.0]))),
]
sim.run(10, dt=0.001)
model = A.single_cell_model(cell)
model.probe("voltage", "(root)", 2)
model.probe("voltage", where="(root)", frequency=1)
model.probe("voltage", "(root)", "tagged", 0.5 * U.kHz)
model.run(tfinal=4, dt=0.001)

properties = A.cable_global_properties()
properties.set_property(Vm=-60, cm=0.02, rL=90, tempK=300)
properties.set_ion("k", int_con=50, ext_con=3, rev_pot=-80)
moved = A.regular_schedule(0.5)
moved.tstart, moved.tstop = 1, 2
sine = A.i_clamp(0.3, frequency=0.05, phase=1)
poisson = [A.poisson_schedule(5, 2, 7, 20), A.poisson_schedule(5, freq=2, seed=7, tstop=20), A.poisson_schedule(2)]
print(json.dumps({
    "samples": [sim.samples(handle)[0][0].tolist() for handle in handles],
    "metadata": str(sim.probe_metadata((0, 1))[0]),
    "times": [trace.time for trace in model.traces],
    "passive": [properties.membrane_potential, properties.membrane_capacitance, properties.axial_resistivity,
                properties.temperature, *properties.ion_data["k"][:3]],
    "painted": [one.value for _, one in A.decor().paint("(all)", tempK=290, ion="k", ext_con=4).paintings()],
    "clamps": [sine.envelope, sine.frequency, sine.phase, A.i_clamp([(1, 0), (2 * U.s, 0.5)]).envelope],
    "moved": moved.events(0, 10),
    "poisson": [[one.tstart.value_as(U.ms), one.freq.value_as(U.Hz), one.seed] for one in poisson],
    "extent": A.cv_data(A.cable_cell(tree, decor, None, A.cv_policy_max_extent(8))).num_cv,
    "pickles": pickle.loads(pickle.dumps(A.lif_probe_voltage)) is A.lif_probe_voltage,
    "refusals": [refusal(call) for call in (
        lambda: decor.set_ion("k", diff=0.005),
        lambda: A.poisson_schedule(2, seed=1),
        lambda: A.lif_cell("out", "in", C_m=40),
        lambda: A.voltage_clamp(-65),
        lambda: A.threshold_detector(-10 * U.ms),
        lambda: A.cable_probe_point_state(0, "expsyn", "g"),
        lambda: sim.sample((0, 3), moved),
    )],
}))
"""


def run(folder, script, *command):
    (folder / "old.py").write_text(script)
    return subprocess.run([sys.executable, *command, "old.py"], cwd=folder, capture_output=True, text=True)


@pytest.fixture(scope="module")
def done(tmp_path_factory):
    done = run(tmp_path_factory.mktemp("old"), SCRIPT, "-m", "ranvier", "as-arbor")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout), done.stderr.splitlines()


def test_an_old_network_follows_its_closed_form(done):
    """0.1 nA into 100 MΩ and 20 pF crosses the threshold after 2 ln 2 ms, and 200 fC raise 40 pF by 5 mV."""
    current, voltage, lif = done[0]["samples"]
    assert np.array(current) == pytest.approx(np.array([[5, 0.1]]))
    expected = [[t, -60 - 10 * math.exp(-(t - 1) / 2)] for t in (2, 4)]
    assert np.array(voltage) == pytest.approx(np.array(expected), abs=0.005)
    assert lif[0] == pytest.approx([9, 5 * math.exp(-(9 - 4 - 2 * math.log(2)) / 5)], abs=0.005)
    assert done[0]["metadata"] == "(location 0 0)"


def test_each_bare_number_has_its_old_unit(done):
    found = done[0]
    assert found["times"] == [pytest.approx(np.arange(0, 4, interval)) for interval in (0.5, 1, 2)]
    assert found["passive"] == [-60, 0.02, 90, 300, 50, 3, -80]
    assert found["painted"] == [290, 4]
    assert found["clamps"] == [[[0, 0.3]], 0.05, 1, [[1, 0], [2000, 0.5]]]
    assert found["moved"] == [1, 1.5]
    assert found["poisson"] == [[5, 2000, 7], [5, 2000, 7], [0, 2000, 0]]
    assert found["extent"] == math.ceil(100 / math.pi / 8)
    assert found["pickles"]


def test_each_place_is_warned_of_once(done):
    start = "warning: no unit is given, so Arbor 0.9's is assumed:"
    assert done[1][:3] == [
        f"old.py:14: {start} `Vm` in mV, `cm` in F/m^2",
        f"old.py:16: {start} `tstart` in ms, `duration` in ms, `current` in nA",
        f"old.py:17: {start} `threshold` in mV",
    ]
    assert len(set(done[1])) == len(done[1])


def test_what_had_no_certain_meaning_is_refused(done):
    words = [*["needs a unit"] * 4, "must be in mV", "not its number", "no probe number 3: the recipe gives it 3"]
    for expected, message in zip(words, done[0]["refusals"], strict=True):
        assert expected in message


def test_only_as_arbor_takes_the_old_forms(tmp_path):
    done = run(tmp_path, SCRIPT.replace("arbor", "ranvier"))
    assert "TypeError: the membrane potential needs a unit" in done.stderr
