import csv
import io

import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid, solve_ivp
from scipy.special import exprel
from small_models import AREA, circuit, passive, same, squid

import ranvier
from ranvier.dslc.diagnostics import ModelError
from ranvier.workbench.tables import write_csv

ALL = ["*.v", "*.cai", "*.gbar"]


def rates(v):
    alpha = [1 / exprel(-(v + 40) / 10), 0.07 * np.exp(-(v + 65) / 20), 0.1 / exprel(-(v + 55) / 10)]
    beta = [4 * np.exp(-(v + 65) / 18), 1 / (1 + np.exp(-(v + 35) / 10)), 0.125 * np.exp(-(v + 65) / 80)]
    return np.array(alpha), np.array(beta)


def squid_by_scipy(times):
    """With 10 µA/cm²."""

    def slopes(_, y):
        (v, m, h, n), (alpha, beta) = y, rates(y[0])
        current = 120 * m**3 * h * (v - 50) + 36 * n**4 * (v + 77) + 0.3 * (v + 54.3)
        return [10 - current, *(alpha * (1 - y[1:]) - beta * y[1:])]

    alpha, beta = rates(-65.0)
    start = [-65, *(alpha / (alpha + beta))]
    return solve_ivp(slopes, (0, times[-1]), start, "DOP853", times, rtol=1e-12, atol=1e-12).y[0]


@pytest.mark.parametrize(
    ("integrator", "order"),
    [("implicit_euler", 1), ("exponential_euler", 2), ("crank_nicolson", 2), ("runge_kutta", 4)],
)
def test_each_integrator_converges_at_its_order(integrator, order):
    """The gates step from the new voltage, as if half a step apart from it, which gives the middle two their order."""
    results = [squid(integrator=integrator).run(6, dt, sample_every=0.1) for dt in (0.005, 0.0025)]
    exact = squid_by_scipy(results[0].time)
    coarse, fine = (np.abs(result["cell.v"] - exact).max() for result in results)
    assert np.log2(coarse / fine) == pytest.approx(order, abs=0.15)


@pytest.mark.parametrize("warm", [0, 10, 25.0123])
def test_reset_is_bit_exact_with_noise_and_events_under_way(warm):
    model = circuit()
    if warm:
        model.run(warm)
    model.snapshot("here")
    before, first = model.checksum(), model.run(40, record=ALL)
    assert len(first.spikes["other"]) > 0
    model.set("*.gkbar", 0.03)
    model.seed, model.other.fast.delay, model.cell.area = 5, 3, 2 * AREA
    model.run(13, 0.01, record="*.current")
    model.reset("here")
    assert model.checksum() == before
    assert same(first, model.run(40, record=ALL))


def test_reset_with_no_name_starts_again_from_the_parameters_as_they_were_set():
    model = circuit()
    first = model.run(40, record=ALL)
    assert model.other.CaS.gbar != 0.001
    model.reset()
    assert same(first, model.run(40, record=ALL))


def test_runs_in_pieces_join_to_the_whole():
    whole, model = circuit().run(60), circuit()
    pieces = [model.run(duration) for duration in (2, 1, 21.5, 0, 35.5)]
    assert np.array_equal(np.concatenate([piece.time for piece in pieces]), whole.time)
    assert np.array_equal(np.concatenate([piece["other.v"] for piece in pieces]), whole["other.v"])
    for name, times in whole.spikes.items():
        assert np.array_equal(np.concatenate([piece.spikes[name] for piece in pieces]), times)


def test_the_seed_chooses_the_noise_and_no_two_instances_share_it():
    traces = []
    for seed in (0, 1):
        model = passive(seed=seed)
        model.cell.add("noise.Conductance", tau=0.05)
        model.add_copy("twin", "cell")
        traces += model.run(200, record="*.Conductance.g").values()
    assert np.abs(np.corrcoef(traces) - np.eye(4)).max() < 0.08


def test_recording_changes_nothing_and_thins_out_exactly():
    plain, thin = circuit().run(30), circuit().run(30, record=["*.v", "*.current", "*.m_inf"], sample_every=0.1)
    assert np.array_equal(plain.time[::4], thin.time)
    assert np.array_equal(plain["other.v"][::4], thin["other.v"])


def test_the_recorded_currents_balance_the_charge():
    model = squid(dt=0.001, integrator="runge_kutta")
    model.cell.add("neuron.IClamp", dur=2, amp=0.5)
    model.connect("cell", "cell", "expsyn", name="autapse", weight=0.05)
    result = model.run(5, record=["cell.v", "*.current"])
    outward = sum(result[f"cell.{name}.current"] for name in ("hh", "IClamp", "autapse"))
    charge = cumulative_trapezoid(result["cell.current"] - outward, result.time)
    assert result["cell.v"][1:] + 65 == pytest.approx(charge / 0.1, abs=0.01)
    assert result.units["cell.hh.current"] == "nA"


def test_a_run_that_diverges_names_the_place_and_leaves_the_model_as_it_was():
    model = squid()
    model.run(5)
    model.cell.hh.gl = -0.1
    model.set("*bar", 0)
    before = model.checksum()
    with pytest.raises(ModelError, match="on `cell`"):
        model.run(100, 0.005)
    assert (model.time, model.checksum()) == (5, before)


def test_more_samples_than_memory_can_hold_are_refused_with_advice():
    with pytest.raises(ModelError, match="sample_every"):
        passive().run(1e15)


def test_progress_is_reported_and_can_stop_a_run(capsys):
    model, shares = squid(), []
    model.run(50, progress=shares.append)
    assert shares == sorted(shares)
    assert shares[-1] == 1

    def stop(share):
        raise KeyboardInterrupt

    untouched = model.copy()
    with pytest.raises(KeyboardInterrupt):
        model.run(50, progress=stop)
    assert same(model.run(10, progress=True), untouched.run(10))
    assert "100%" in capsys.readouterr().err


def test_results_convert_to_pandas_and_to_csv_without_loss(tmp_path):
    result = squid().run(1, record=["cell.v", "cell.hh.n"])
    frame = result.to_pandas()
    assert (frame.index.name, list(frame)) == ("time", ["cell.v", "cell.hh.n"])
    result.to_csv(path := tmp_path / "out.csv")
    assert path.read_text().startswith("time,cell.v,cell.hh.n\n")
    assert np.array_equal(np.loadtxt(path, delimiter=",", skiprows=1), frame.reset_index().to_numpy())


def test_text_that_looks_like_a_formula_stays_text_in_a_spreadsheet():
    text = write_csv({"=1+1": [-1.5], "@note": ["-2+3"], "plain": ["a,b"]}, None)
    assert list(csv.reader(io.StringIO(text))) == [["'=1+1", "'@note", "plain"], ["-1.5", "'-2+3", "a,b"]]


def test_the_library_names_each_family_with_a_prefix():
    library = ranvier.library_catalogue()
    assert all(name in library for name in ("hh", "liu.NaV", "control.OLeary", "bbp.Ih", "neuron.NetStim"))
    assert "engine.detector" not in library


def test_runge_kutta_keeps_its_order_with_a_pool_that_gives_its_own_reversal_potential():
    def voltage(dt):
        model = passive(integrator="runge_kutta")
        model.cell.current = 5
        model.cell.add("liu.CaS", gbar=0.01)
        model.cell.add("liu.CalciumPool")
        model.run(3, dt)
        return model.cell.v

    coarse, fine = np.diff([voltage(dt) for dt in (0.04, 0.02, 0.01)])
    assert np.log2(coarse / fine) == pytest.approx(4, abs=0.3)
