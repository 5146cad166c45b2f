"""The numbers that reach the page, against closed forms."""

import io
import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import ranvier
from ranvier import multiscale
from ranvier.workbench.explorer.charts import extremes


def table(client):
    return np.loadtxt(io.StringIO(client.export("csv")), delimiter=",", skiprows=1)


def repeated(client, model):
    exec(client.export("python"), names := {"model": model})
    return names["result"]


@pytest.mark.parametrize("count", [0, 1, 199, 201, 1001, 50_000])
def test_decimation_keeps_the_extremes_of_every_pixel(count):
    values = np.random.default_rng(0).normal(size=count)
    kept, size = extremes(values, 100), max(1, math.ceil(count / 100))
    assert len(kept) <= 202 and (np.diff(kept) > 0).all()
    for first in range(0, count, size):
        pixel = values[first : first + size]
        assert {first + pixel.argmin(), first + pixel.argmax()} <= set(kept)


def test_each_run_starts_afresh_and_its_python_repeats_it(serve, passive):
    before, client = passive.checksum(), serve(passive, ["*.current", "*.gbar"], duration=50)
    assert [one["name"] for one in client.do()["layout"]["controls"]] == ["cell.current", "cell.Leak.gbar"]
    client.set("cell.current", -1)
    time, v = client.lines(client.set("cell.current", 0.1)["panels"][0])["cell.v"]
    assert v == pytest.approx(-55 - 10 * np.exp(-time / 10), abs=1e-6)
    assert passive.checksum() == before
    assert np.array_equal(repeated(client, passive)["cell.v"], table(client)[:, 1])


def test_zooming_in_gives_every_sample(serve, passive):
    client = serve(passive, duration=5000)
    assert len(client.lines(client.do(pixels=500)["panels"][0])["cell.v"][0]) <= 1002
    time, _ = client.lines(client.do(pixels=500, window=[100.05, 110.05])["panels"][0])["cell.v"]
    assert time == pytest.approx(np.arange(1000, 1102) / 10)


def test_a_snapshot_of_the_model_brings_its_state(serve, passive):
    passive.cell.current = 0.1
    passive.run(500)
    passive.snapshot("charged")
    passive.reset()
    client = serve(passive)
    time, v = client.lines(client.do({"do": "restore", "name": "charged"})["panels"][0])["cell.v"]
    assert (time[0], v[0]) == pytest.approx((500, -55))
    assert repeated(client, passive).start == pytest.approx(500)
    assert "already a snapshot" in client.do({"do": "save", "name": "charged"})["error"]


def test_a_run_that_diverges_leaves_the_last_plots(serve, tmp_path):
    (path := tmp_path / "runaway.mod").write_text(
        "NEURON { SUFFIX runaway NONSPECIFIC_CURRENT i RANGE g }\nPARAMETER { g = 0 }\nASSIGNED { i }\n"
        "BREAKPOINT { i = -g*(v + 70) }\n"
    )
    model = ranvier.Model()
    model.add_compartment("cell", area=100, v=-65).add(path)
    client = serve(model)
    good, failed = client.do(), client.set("cell.runaway.g", 0.01)
    assert failed["stale"] and "`cell`" in failed["error"] and failed["panels"] == good["panels"]
    with pytest.raises(OSError, match="400"):
        client.export("csv")
    assert client.set("cell.runaway.g", 0)["error"] == ""


def test_stop_ends_a_long_run_of_either_kind(serve, passive, decay):
    decay.add_reaction("B -> A", kf=1.0)
    for client, slow in (
        (serve(passive), {"do": "duration", "value": 1e11}),
        (serve(decay, duration=1e6), {"do": "method", "value": "gillespie"}),
    ):
        client.do()
        with ThreadPoolExecutor() as pool:
            running = pool.submit(client.do, slow, id=7)
            while client.explorer._server.visit._active[0] != 7 and not running.done():
                client.post("stop", id=6)
            client.post("stop", id=7)
            assert running.result()["stopped"]
        assert not client.do({"do": "reset"})["stale"]


def test_the_voltage_takes_the_colour_of_the_current_that_moves_it(serve, passive):
    passive.cell.v = -40
    passive.cell.add("liu.Leak", name="weak", gbar=1e-6, e=-65)
    client = serve(passive, duration=20)
    lines = client.lines(client.do({"do": "dominant", "value": True})["panels"][0])
    assert {name: np.isfinite(x).sum() for name, (x, _) in lines.items()} == {"": 0, "Leak": 200, "weak": 0}


def test_a_users_plots_follow_the_sliders_and_fail_alone(serve, passive):
    plots = {"broken": lambda model, result: 3, "mine": lambda model, result: ([model.time], [model.cell.current])}
    client = serve(passive, plots=plots)
    client.set("cell.current", 0.25)
    extras = client.post("extras")
    assert np.ravel(client.lines(extras["charts"][0])[""]).tolist() == [0, 0.25]
    assert "in the plot `broken`" in extras["error"]


def test_a_parameter_that_varies_over_a_cell_is_scaled(serve, rod):
    model = ranvier.Model()
    cell = model.add_cell("cell", rod)
    cell.add("liu.Leak", gbar=1e-4 + 1e-6 * cell.evaluate("(distance (root))"), e=-80)
    client, gbar = serve(model, duration=5), cell.Leak.gbar
    client.set("cell.Leak.gbar", 2)
    client.do({"do": "pick", "point": [400, 0, 0]})
    result = repeated(client, model)
    assert cell.Leak.gbar == pytest.approx(2 * gbar)
    tip = cell._volume_at("(location 0 0.999)")
    assert np.array_equal(table(client)[:, 1], result["cell.v"][:, tip])
    frames = client.numbers(client.post("extras")["scene"]["values"], "<f4")
    assert frames == pytest.approx(result["cell.v"].ravel(), rel=1e-6)


def test_a_mod_files_clamp_currents_are_densities(serve, mod_file):
    client = serve(mod_file, duration=100)
    client.set("ek", -100)
    v, current = client.lines(client.post("extras")["charts"][-1])["at the end"]
    assert current == pytest.approx(0.002 * (v + 100) / (1 + np.exp((-20 - v) / 10)), rel=1e-6)


def test_a_junction_is_held_while_its_peer_is_stepped(serve, tmp_path):
    (path := tmp_path / "gap.mod").write_text(
        "NEURON { JUNCTION_PROCESS gap NONSPECIFIC_CURRENT i RANGE g }\nPARAMETER { g = 2 }\n"
        "BREAKPOINT { i = g*(v - v_peer) }\n"
    )
    client = serve(path)
    assert client.do()["error"] == ""
    v, current = client.lines(client.post("extras")["charts"][-1])["at the end"]
    assert current == pytest.approx(2 * (-90 - v))


def test_a_pool_starts_where_its_file_says(serve, tmp_path):
    (path := tmp_path / "pool.mod").write_text(
        "NEURON { SUFFIX pool USEION ca WRITE cai }\nSTATE { cai }\nINITIAL { cai = 2 }\n"
        "BREAKPOINT { SOLVE d METHOD cnexp }\nDERIVATIVE d { cai' = -cai/10 }\n"
    )
    client = serve(path)
    client.do({"do": "plot", "name": "cai", "value": True})
    time, level = table(client).T[:2]
    assert level == pytest.approx(2 * np.exp(-time / 10))


def test_a_mod_file_that_starts_broken_can_be_mended(serve, mod_file):
    text = mod_file.read_text()
    mod_file.write_text(text.replace("STATE", "STAT"))
    client = serve(mod_file)
    assert "gate.mod:4" in client.do()["error"] and not client.post("poll")["changed"]
    mod_file.write_text(text)
    assert client.post("poll")["changed"]
    assert len(client.do()["panels"][0]["lines"]) == 11


def test_edits_of_reactions_are_repeated_and_undone(serve, decay):
    client = serve(decay)
    client.set("loss.kf", 0.02)
    client.do({"do": "edit", "what": "pool", "name": "C", "concentration": 0, "compartment": "cell"})
    client.do({"do": "edit", "what": "reaction", "equation": "A -> C", "kf": 0.01})
    assert "no pool `D`" in client.do({"do": "edit", "what": "reaction", "equation": "A -> D", "kf": 1})["error"]
    time, *_, made = table(client).T
    assert made == pytest.approx(2 / 3 * (1 - np.exp(-0.03 * time)), rel=1e-5)
    assert "C" not in decay and repeated(client, decay)["C"] == pytest.approx(made)
    client.do({"do": "reset"})
    assert table(client)[:, 1] == pytest.approx(2 * np.exp(-0.05 * time), rel=1e-5)


def test_chemistry_in_space_follows_its_sliders(serve, decay):
    rod = multiscale.Cylinder(decay, length=10, diameter=1)
    rod.set("A", "x")
    rod.record("A")
    client = serve(rod, duration=2000)
    client.set("loss.kf", 1)
    assert client.set("A", 2)["error"] == ""
    client.do({"do": "pick", "point": [7.4, 0, 0]})
    time, level = table(client).T
    assert level == pytest.approx(15 * np.exp(-time / 1000), rel=1e-3)
    assert repeated(client, rod)["A"].values[:, 7] == pytest.approx(level)


def test_a_users_plot_is_not_given_the_step_of_a_run_that_failed(serve):
    cell = multiscale.Neuron(multiscale.soma(), dt=0.05)
    cell.record("v")
    client = serve(cell, duration=1, plots={"step": lambda simulation, _: ([0], [simulation.run(1)["v"].time[1]])})
    client.do()
    assert client.do({"do": "step", "value": 0.3})["stale"]
    client.do({"do": "step", "value": 0.05})
    assert client.lines(client.post("extras")["charts"][0])[""][1] == pytest.approx([0.05])


def test_a_multiscale_neuron_shows_its_spines_alone_or_in_a_model(serve):
    cell = multiscale.Neuron(multiscale.ball_and_stick(dend=(2, 40), compartments=4))
    cell.spines("dend", spacing=10, regular=True, kind="passive")
    cell.record("v")
    (model := ranvier.Model()).add_neuron("cell", cell)
    for subject, name in ((cell, "leak.e"), (model, "cell.leak.e")):
        client = serve(subject, duration=200)
        assert client.set(name, -50)["error"] == ""
        assert table(client)[-1, 1] == pytest.approx(-50, abs=1e-3)
        assert len(client.numbers(client.post("extras")["scene"]["cylinders"])) == 8 * (1 + 4 + 2 * 4)
