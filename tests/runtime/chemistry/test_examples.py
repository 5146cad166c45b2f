import runpy
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy.signal import find_peaks


@pytest.fixture
def example(tmp_path, monkeypatch):
    def run(name):
        found = runpy.run_path(str(Path(__file__).parents[3] / "examples" / "chemistry" / f"{name}.py"))
        assert (tmp_path / f"{name}.png").exists()
        return found

    monkeypatch.chdir(tmp_path)
    yield run
    plt.close("all")


def test_the_switch_remembers_a_pulse(example):
    found = example("bistable")
    before, during, after = found["model"].run(times=[19, 65, 110])["active"]
    assert during > 10 * max(before, after)
    assert not all(branch.stable.all() for branch in found["curves"].branches)


def test_a_larger_volume_keeps_its_state_longer(example):
    found = example("stochastic_switching")
    assert (found["low"], found["threshold"], found["high"]) == pytest.approx((0.3e-3, 0.95e-3, 2e-3))
    assert found["kept"][0] + 0.3 < found["kept"][-1]


def test_mapk_oscillates_with_the_published_period_of_about_20_minutes(example):
    course = example("mapk_feedback")["model"].run(9000, 901)
    assert np.diff(course.time[find_peaks(course["ERK_PP"])[0]])[-1] == pytest.approx(1200, rel=0.15)


def test_the_relaxation_oscillator_fires_briefly(example):
    activator = example("relaxation_oscillator")["course"]["activator"]
    assert len(find_peaks(activator, height=5e-4)[0]) >= 3
    assert (activator > activator.max() / 2).mean() < 0.1


def test_the_repressilators_proteins_take_turns(example):
    course = example("repressilator")["course"]
    assert np.corrcoef(course["LacI"], course["TetR"])[0, 1] < -0.2
