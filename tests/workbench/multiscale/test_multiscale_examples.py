"""Every example runs, draws, and shows what it says."""

import runpy
import sys
from pathlib import Path

import numpy as np
import pytest

EXAMPLES = Path(__file__).parents[3] / "examples" / "multiscale"


def spikes(trace, column=0):
    v = trace.values[:, column]
    return trace.time[1:][(v[:-1] < -10) & (v[1:] >= -10)]


def peaks(profile):
    return np.count_nonzero((profile[1:-1] > profile[:-2]) & (profile[1:-1] > profile[2:]) & (profile[1:-1] > 0.2))


def ex1_minimal(result, **_):
    assert result["v"].values[:, 0] == pytest.approx(-54.4 - 10.6 * np.exp(-result["v"].time / 3.333), abs=0.02)


def ex2_pulse_and_clamp(pulse, clamp, **_):
    megohms = 3333 / (np.pi * 0.05**2) / 1e6
    assert pulse["v"].values.max() == pytest.approx(-54.4 + 20 * megohms)
    assert clamp["clamp.current"].values[1500] == pytest.approx(9.4 / megohms)


def ex3_0_squid(pulse, clamp, **_):
    assert 100 < spikes(pulse["v"]).min() < spikes(pulse["v"]).max() < 200
    assert clamp["clamp.current"].values[115] < -1000 < 1000 < clamp["clamp.current"].values[290]


def ex3_2_axon(travelling, colliding, **_):
    assert (np.diff([spikes(travelling["v"], k)[0] for k in range(0, 200, 20)]) > 0).all()
    assert 10 < np.argmax([spikes(colliding["v"], k)[0] for k in range(100)]) < 90


def ex3_4_myelinated_axon(result, **_):
    assert (np.diff([spikes(result["v at the nodes"], k)[0] for k in range(5)]) > 0).all()
    assert not len(spikes(result["v"], 52))


def ex4_0_ball_and_stick(result, **_):
    assert spikes(result["v"], -1)[0] > spikes(result["v"])[0] > 10


def ex4_2_speed(result, **_):
    assert 31_400 < spikes(result["v"]).min() < 62_800 < spikes(result["v"]).max() < 94_000


def ex5_synaptic_input(results, **_):
    random, periodic = (one["Glu.g"].values[:, 0] for one in results.values())
    assert periodic[-200:] == pytest.approx(periodic[-400:-200], rel=1e-6)
    assert random.std() > periodic.std()


def ex6_chemical_oscillator(result, **_):
    assert peaks(result["a"].values[:, 0]) >= 5


def ex7_0_spatial_oscillator(result, **_):
    assert result["a"].values[-1, :50].std() > 10 * result["a"].values[-1, 115:135].std()


def ex7_1_diffusion(result, **_):
    trace = result["A"]
    spread = [np.average(trace.locations.path**2, weights=row) for row in trace.values[:3]]
    assert np.diff(spread) == pytest.approx(2 * 100 * 2, rel=1e-3)


def ex7_2_calcium_waves(result, **_):
    assert (np.diff(result["Ca"].values[1600:2400, 1:].argmax(axis=0)) > 0).all()


def ex7_3_transport(result, **_):
    assert result["A at the tip"].values[[120, -1], 0] == pytest.approx([0, 1], abs=0.01)


def ex7_4_travelling_oscillator(results, **_):
    one_way, both_ways = results.values()
    assert one_way["a"].values[-1].argmax() > one_way["a"].values[100].argmax()
    assert both_ways["b"].values[-1].max() < 0.1 * both_ways["b"].values[100].max()


def ex7_6_controlled_rate(result, **_):
    assert result["A"].values[-1] == pytest.approx(1 / (1 + result["C"].values[0] ** 2 / 4), rel=0.01)


def ex8_0_excitability(result, **_):
    times = result.spikes["spike/soma"]
    assert 5000 < times.min() < 19_000 < times.max() < 20_500


def ex8_1_synaptic_calcium_wave(result, **_):
    trace = result["Ca"]
    reached = trace.locations.path[trace.values.max(axis=0) > 1e-3]
    assert (reached.min(), reached.max()) == pytest.approx((5, 30), abs=2)
    assert trace.values[trace.time < 5000].max() < 5e-4


def ex8_2_potentiation(modulated, grown, **_):
    assert 10_000 < modulated.spikes["spike/soma"].min() < 24_000 < modulated.spikes["spike/soma"].max()
    sizes = grown["spine.head_diameter"].values
    assert (sizes.max(axis=0) > 1.5 * sizes[900]).all()


def ex9_0_morphology(passive, active, spiny, **_):
    assert passive["v"].locations.names[passive["v"].values[-1].argmax()].startswith("soma")
    assert active["cai"].values[-1].min() > 0
    assert len(spiny["v with spines"].locations) > 3 * len(passive["v"].locations)


def ex9_3_spiral_spines(cell, **_):
    heads = cell.locations("v", "head").end
    assert np.diff(np.unwrap(np.arctan2(heads[:, 2], heads[:, 1]))) == pytest.approx(2 * np.pi * 3 / 100)


def turing_pattern(stripes, spots, **_):
    assert peaks(stripes["a"].values[-1]) >= 4
    assert spots.max() > 5 * spots.min()


def propagating_bistable(decision, front, **_):
    assert decision["b"].values[-1].min() > 0.8
    assert (np.diff((front["b"].values[:600:100] > 0.45).sum(axis=1)) < 0).all()
    assert front["b"].values[-1].max() < 0.01


@pytest.mark.parametrize("path", sorted(set(EXAMPLES.glob("*.py")) - {EXAMPLES / "pathways.py"}), ids=lambda p: p.stem)
def test_an_example_shows_what_it_says(path, tmp_path, monkeypatch):
    pyplot = pytest.importorskip("matplotlib.pyplot")
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(EXAMPLES)
    monkeypatch.setattr(sys, "argv", [str(path)])
    names = runpy.run_path(str(path))
    pyplot.close("all")
    assert min(pyplot.imread(picture).std() for picture in tmp_path.glob("*.png")) > 0.03
    globals()[path.stem](**names)
