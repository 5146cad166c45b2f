"""A model that has been changed or copied behaves as one that was built so."""

import pickle

import numpy as np
import pytest
from small_models import AREA, ball_and_stick, passive, same

import ranvier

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
