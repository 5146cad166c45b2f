"""The examples run, save their pictures, and show what the xolotl paper reports."""

import runpy
from pathlib import Path

import numpy as np
import pytest

from ranvier import measures, plots
from ranvier.workbench.plots.sources import membrane

EXAMPLES = Path(__file__).parents[2] / "examples" / "workbench"


@pytest.fixture
def example(tmp_path, monkeypatch):
    matplotlib = pytest.importorskip("matplotlib")
    pyplot = pytest.importorskip("matplotlib.pyplot")
    matplotlib.use("agg")
    monkeypatch.chdir(tmp_path)

    def run(name):
        with matplotlib.rc_context():
            names = runpy.run_path(str(EXAMPLES / f"{name}.py"))
        assert pyplot.imread(f"{name}.png").std() > 0.05
        return names

    yield run
    pyplot.close("all")


def mean_calcium(model):
    """In µM."""
    return 1000 * model.run(10_000, record="AB.cai")["AB.cai"].mean()


def test_sodium_drives_the_upstroke_and_potassium_the_fall(example):
    names = example("fig1_hodgkin_huxley")
    assert len(names["result"].spikes["cell"]) > 2
    assert names["result"].spikes["cell"].min() > 50
    _, v, currents = membrane(names["result"])
    dominant, slope = np.array(list(currents))[plots.dominant_current(v, currents)], np.gradient(v)
    assert (dominant[slope.argmax()], dominant[slope.argmin()]) == ("NaV", "Kd")
    rates = np.asarray(names["curve"].rates)
    assert rates[0] == 0 < rates[-1]
    assert (np.diff(rates) >= 0).all()


def test_the_clamp_recovers_the_exponent_and_the_conductance(example):
    names = example("fig2_voltage_clamp")
    assert names["best"] == 4
    assert names["conductances"] == pytest.approx(18 / (1 + np.exp(-(names["steps"] + 12.3) / 11.8)) ** 4, abs=1e-4)


def test_calcium_turns_tonic_firing_into_bursts_and_homeostasis_reaches_its_target(example):
    names = example("fig3_calcium")
    tonic, bursting = names["tonic"], names["bursting"]
    assert np.ptp(tonic["AB.cai"]) == 0
    assert measures.interval_cv(tonic.spikes["AB"]) < 0.02
    bursts = measures.bursts(bursting.spikes["AB"])
    assert bursts.spikes_per_burst >= 3
    assert bursts.duty_cycle < 0.2
    assert measures.spike_times(bursting.time, bursting["AB.cai"], 0.007).size == pytest.approx(len(bursts), abs=1)

    growth = names["growth"]
    assert growth["AB.Sensor.output"][-500:].mean() == pytest.approx(0.007, rel=0.01)
    assert len(names["glimpses"][0].spikes["AB"]) == 0
    assert len(measures.bursts(names["glimpses"][-1].spikes["AB"])) >= 3
    # The paper's bursting cell is the one that this homeostasis ends in.
    for name, density in names["DENSITIES"].items():
        assert 1e4 * growth[f"AB.{name}.gbar"][-1] == pytest.approx(density, rel=0.1)


def test_the_cell_recovers_from_a_knock_out_and_follows_a_new_target(example):
    names = example("fig4_snapshots")
    model, spikes = names["model"], {name: result.spikes["AB"] for name, result in names["results"].items()}
    assert len(spikes["calcium channels knocked out"]) > 2 * len(spikes["initial"])
    assert len(measures.bursts(spikes["recovered"])) >= 3
    conductances = {}
    for snapshot, target in (("initial", 7), ("recovered", 7), ("regrown to a lower target", 2)):
        model.reset(snapshot)
        conductances[snapshot] = model.get("*.gbar")
        assert mean_calcium(model) == pytest.approx(target, rel=0.02)
    assert conductances["recovered"] == pytest.approx(conductances["initial"], rel=0.02)


def test_the_pyloric_cells_burst_in_the_order_ab_lp_py(example):
    bursts = example("fig5_pyloric_network")["bursts"]
    for edge in ("starts", "ends"):
        events = sorted((time, name) for name, found in bursts.items() for time in getattr(found, edge))
        assert "AB LP PY " * 3 in " ".join(name for _, name in events) + " "


def test_a_new_calcium_error_adds_its_term_to_every_controller(example):
    names = example("self_assembly")
    assert names["model"].wiring().count("AB.CalciumError.output + AB.Bias.output") == 7
    for result, level in ((names["first"], 0.007), (names["second"], 0.004)):
        assert result["AB.Sensor.output"][-300:].mean() == pytest.approx(level, rel=0.03)
