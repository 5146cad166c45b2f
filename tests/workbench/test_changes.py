"""A model that has been changed or copied behaves as one that was built so."""

import pickle

import numpy as np
import pytest
from small_models import AREA, ball_and_stick, passive, same, squid

import ranvier
from ranvier import units as U

SOURCES = {
    "baked": """NEURON { SUFFIX baked USEION k READ ko NONSPECIFIC_CURRENT i RANGE g }
        PARAMETER { g = 1e-3 }
        ASSIGNED { v i rest size salt speed diam area ko celsius }
        INITIAL { rest = v  size = g*100*3.141592653589793/area  salt = ko/2.5  speed = 2^((celsius - 6.3)/10) }
        BREAKPOINT { i = speed*size*salt*(v - rest) }""",
    "shifted": """NEURON { SUFFIX shifted NONSPECIFIC_CURRENT i GLOBAL shift }
        PARAMETER { shift = 0 }
        ASSIGNED { v i }
        STATE { m }
        BREAKPOINT { SOLVE gate METHOD cnexp  i = 1e-3*m*(v + 20) }
        DERIVATIVE gate { m' = (1/(1 + exp(-(v + 50 + shift)/5)) - m)/(1 + exp(v/30) + exp(-v/40)) }""",
    "ticker": """NEURON { POINT_PROCESS ticker }
        STATE { count }
        INITIAL { net_send(1, 1) }
        NET_RECEIVE(weight) { count = count + 1  net_send(1, 1) }""",
    "chaser": """NEURON { POINT_PROCESS chaser POINTER p }
        ASSIGNED { p }
        STATE { x }
        BREAKPOINT { SOLVE chase METHOD cnexp }
        DERIVATIVE chase { x' = p - x }""",
    "adjusted": """NEURON { SUFFIX adjusted NONSPECIFIC_CURRENT i GLOBAL tadj }
        PARAMETER { tadj = 1 }
        ASSIGNED { v i celsius }
        INITIAL { tadj = 2^((celsius - 6.3)/10) }
        BREAKPOINT { i = 1e-3*tadj*(v + 70) }""",
    "tally": """NEURON { SUFFIX tally USEION k READ ik }
        ASSIGNED { ik }
        STATE { q }
        BREAKPOINT { SOLVE count METHOD cnexp }
        DERIVATIVE count { q' = ik }""",
    "stepped": "NEURON { SUFFIX stepped }\nSTATE { x }\nINITIAL { x = dt }",
    "rates": "NEURON { SUFFIX rates RANGE a, b, c }\nPARAMETER { a = 1 (ms-1)  b = 1 (mM-1 ms-1)  c = 1 (S cm-2) }",
    "spy": "NEURON { POINT_PROCESS spy POINTER p RANGE seen }\nASSIGNED { p seen }\nBEFORE STEP { seen = p }",
}


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("changes")
    for name, text in SOURCES.items():
        (folder / f"{name}.mod").write_text(text)
    return {name: folder / f"{name}.mod" for name in SOURCES}


def cylinder(files, **options):
    """It settles at 10/π mV above its start, over the product of its factors. Its size cancels out."""
    model = ranvier.Model(**options)
    model.add_compartment("cell", length=10, diameter=10, current=0.01).add(files["baked"])
    model.run(30)
    return model


@pytest.mark.parametrize(
    ("name", "value", "factor"), [("*.diameter", 20, 1), ("*.ko", 5, 2), ("temperature", 16.3, 2), ("*.g", 2e-3, 2)]
)
def test_initial_works_out_again_what_follows_from_a_parameter_and_nothing_else(files, name, value, factor):
    model = cylinder(files)
    model.set(name, value)
    assert model.run(100)["cell.v"][-1] == pytest.approx(-65 + 10 / np.pi / factor)


def test_slices_and_copies_work_out_again_what_follows_from_their_size_and_temperature(files):
    model, warm = cylinder(files), passive(temperature=16.3)
    warm.run(1)
    warm.add_copy("twin", model.cell)
    assert warm.run(100)["twin.v"][-1] == pytest.approx(-65 + 5 / np.pi)
    model.slice("cell", 2)
    assert model.run(100)["cell_1.v"][-1] == pytest.approx(-65 + 5 / np.pi, abs=1e-2)


def test_the_start_of_a_clamp_to_an_expression_can_be_changed():
    model = passive()
    clamp = model.cell.voltage_clamp("-60 + t")
    model.run(1)
    model.reset()
    clamp.start = 5
    assert model.run(10)["cell.v"][-1] == pytest.approx(-55, abs=0.05)


def test_a_sweep_over_a_global_equals_setting_it(files):
    model = ranvier.Model()
    channel = model.add_compartment("cell", area=AREA).add(files["shifted"])
    model.run(1)
    swept = model.sweep({"cell.shifted.shift": [3]}, 20)[0]
    channel.shift = 3
    assert same(swept, model.run(20))


def test_a_copy_has_the_events_that_are_under_way(files):
    model, other = passive(), passive()
    model.cell.add(files["ticker"])
    model.connect(model.add_spike_train("input", [1]), "cell", "expsyn", weight=0.1, delay=3)
    model.run(2.5)
    other.run(7)
    model.add_copy("twin", "cell")
    other.add_copy("twin", model.cell)
    result, _ = model.run(3), other.run(3)
    assert model.twin.ticker.count == other.twin.ticker.count == 5
    assert np.array_equal(result["twin.v"], result["cell.v"])
    assert result["twin.v"].max() > -65


def test_cells_keep_their_own_noise_when_a_pointer_reads_one_of_them(files):
    model = ranvier.Model()
    for name in "ab":
        model.add_cell(name, ball_and_stick(), policy=1000).soma.add("noise.Conductance", mean=0.001, sigma=0.002)
    before = model.run(5)
    model.reset()
    model.a.soma.add(files["spy"]).bind("p", "a.soma.Conductance.mean")
    after = model.run(5)
    assert not np.allclose(after["a.soma.v"], after["b.soma.v"])
    assert after["b.soma.v"] == pytest.approx(before["b.soma.v"], rel=1e-12)


def test_a_sites_starting_voltage_is_its_cells():
    model = ranvier.Model()
    cell = model.add_cell("cell", ball_and_stick(), policy=1000)
    gates = cell.add("hh")
    cell.soma.v = -65 + 18 * np.log(4)
    opening = 0.1 * (cell.soma.v + 40) / -np.expm1(-(cell.soma.v + 40) / 10)
    assert np.max(gates.m) == pytest.approx(opening / (opening + 1))
    assert model.sweep({"cell.soma.v": [-50, -40]}, 1)[1]["cell.soma.v"][0] == -40
    cell.v = -60
    assert model.copy().run(1)["cell.soma.v"][0] == model.run(1)["cell.soma.v"][0] == -60


def test_a_sweep_equals_a_run_where_instances_of_one_mechanism_read_each_other(files):
    model = passive()
    first, second = model.cell.add(files["chaser"]), model.add_copy("other", "cell").chaser
    second.x = 1
    first.bind("p", "other.chaser.x")
    second.bind("p", "cell.chaser.x")
    swept = model.sweep({"cell.current": np.zeros(8)}, 1, record="*.x", threads=1)
    assert same(swept[7], model.run(1, record="*.x"))


def test_the_order_of_the_vector_does_not_depend_on_what_has_been_set():
    model = passive()
    model.cell.add("hh")
    names = model.find("*")
    model.cell.ko = 5
    assert model.find("*") == model.copy().find("*") == names


def test_a_global_that_initial_assigns_to_is_one_number_on_a_whole_cell(files):
    model, other = ranvier.Model(temperature=16.3), ranvier.Model()
    model.add_cell("cell", ball_and_stick()).add(files["adjusted"])
    model.run(1)
    assert pickle.loads(pickle.dumps(model)).cell.adjusted.tadj == pytest.approx(2)
    other.add_copy("cell", model.cell)
    assert other.cell.v == pytest.approx(model.cell.v)


def test_a_site_of_a_copied_or_loaded_cell_can_be_set():
    model = ranvier.Model()
    model.add_cell("cell", ball_and_stick())
    model.run(1)
    loaded = pickle.loads(pickle.dumps(model))
    loaded.cell.soma.v = model.add_copy("twin", "cell").soma.v = -20
    assert loaded.run(1)["cell.soma.v"][0] == model.run(1)["twin.soma.v"][0] == -20


@pytest.mark.parametrize(
    "meddle",
    [
        lambda model: model.cell.v,
        lambda model: model.set("cell.current", 1),
        lambda model: model.reset(),
        lambda model: model.reset("start"),
        lambda model: model.snapshot("now"),
        lambda model: model.run(1),
    ],
)
def test_a_progress_function_cannot_read_or_change_the_state_of_its_run(meddle):
    model = passive(integrator="exponential_euler")
    model.cell.v = -60
    model.snapshot("start")
    with pytest.raises(ranvier.ModelError, match="while it runs"):
        model.run(5, progress=lambda share: meddle(model))
    model.run(1, progress=lambda share: model.cell.pas.g)
    assert model.cell.v == pytest.approx(-70 + 10 / np.e)


def test_a_snapshot_takes_back_an_ion_that_only_a_value_brought():
    model = passive()
    model.snapshot("start")
    names, checksum = model.find(), model.checksum()
    model.cell.cai = 1
    assert "cell.cao" in model.find()
    model.reset("start")
    assert (model.find(), model.checksum()) == (names, checksum)


def test_a_starting_value_follows_the_step(files):
    model = passive(dt=0.5)
    assert model.cell.add(files["stepped"]).x == 0.5
    model.dt = 0.25
    assert model.cell.stepped.x == 0.25


def test_a_negative_power_in_a_unit_divides(files):
    rates = passive().cell.add(files["rates"], a=500 * U.Hz, b=3 / U.uM / U.s, c=20 * U.S / U.m2)
    assert (rates.a, rates.b, rates.c) == pytest.approx((0.5, 3, 0.002))
    with pytest.raises(ranvier.ModelError, match=r"rates\.a"):
        rates.a = 1 * U.s


def test_a_region_of_one_control_volume_takes_an_array_too():
    cell = ranvier.Model().add_cell("cell", ball_and_stick(), policy="(every-segment)")
    assert cell.add("pas", region="soma", g=cell.evaluate("(radius)", "soma"), e=np.array(-60)).g == pytest.approx(10)
    with pytest.raises(ranvier.ModelError, match="takes one number, not 2"):
        cell.pas.g = [1, 2]


def test_a_copy_brings_the_valences_that_a_model_lacks():
    model, other = passive(valences={"cl": -1}), passive()
    for one in (model, other):
        one.cell.add("nernst/cl")
        one.cell.cli, one.cell.clo = 1, np.e
    with pytest.raises(ranvier.ModelError, match=r"Model\(valences="):
        other.run(1)
    assert other.add_copy("twin", model.cell).ecl == pytest.approx(-8.314463 * 279.45 / 96.48533)


def test_a_model_that_has_not_run_warns_that_it_cannot_take_spikes_under_way():
    model = squid()
    model.connect("cell", "cell", "expsyn", delay=5)
    model.run(4)
    with pytest.warns(ranvier.ModelWarning, match="on their way within `cell`"):
        ranvier.Model().add_copy("twin", model.cell)


def test_the_last_mechanism_gets_its_ions_where_nothing_has_read_its_compartment():
    model = ranvier.Model()
    cell = model.add_compartment("cell", area=AREA, cm=1, v=-65)
    cell.add(ranvier.gates.Channel("potassium", gbar=1e-3, ion="k"))
    model.run(50, record=[])
    assert cell.v == pytest.approx(-77)


def test_a_current_stops_when_its_channel_is_removed(files):
    model = ranvier.Model()
    cells = [model.add_compartment(f"cell{k}", area=AREA) for k in range(20)]
    channels, tallies = [cell.add("hh") for cell in cells], [cell.add(files["tally"]) for cell in cells]
    model.run(1)
    for channel in channels[1:]:
        channel.remove()
    before = [tally.q for tally in tallies]
    model.run(1)
    assert tallies[0].q > before[0] > 0
    assert [tally.q for tally in tallies[1:]] == before[1:]
