import itertools

import numpy as np
import pytest
from small_models import LEAK, circuit, passive, same, squid

from ranvier import units as U
from ranvier.dslc.diagnostics import ModelError, ModelWarning

RECORD = ["*.v", "*.gbar", "cell.hh.current"]


@pytest.mark.parametrize("warm", [0, 10])
@pytest.mark.parametrize(
    "axes",
    [
        {"*.gkbar": [0.03, 0.036, 0.04], "other.fast.weight": [0.5, 2], "other.CaS.gbar": [0, 0.002]},
        {"seed": [0, 1, 2], "temperature": [6.3, 10], "other.fast.delay": [1, 5]},
        {"cell.v": [-70, -50], "cell.hh.h": [0.1, 0.6], "cell.area": [8e3, 1e4], "other.cai": [0.01]},
    ],
    ids=["stored", "planned", "states"],
)
def test_each_run_of_a_sweep_equals_a_single_run_bit_for_bit(axes, warm):
    model = circuit()
    if warm:
        model.run(warm)
    model.snapshot("before")
    checksum = model.checksum()
    sweep = model.sweep(axes, 30, record=RECORD, threads=1 + bool(warm))
    assert model.checksum() == checksum
    for index, values in zip(np.ndindex(sweep.shape), itertools.product(*axes.values()), strict=True):
        model.reset("before")
        for name, value in zip(axes, values, strict=True):
            model.set(name, value)
        assert same(model.run(30, record=RECORD), sweep[index]), values


def test_a_lone_compartment_gives_the_same_bits_alone_as_in_vector_lanes():
    currents = np.linspace(0, 2, 9)
    for current, result in zip(currents, squid().sweep({"cell.current": currents}, 30, threads=1), strict=True):
        assert same(squid(current).run(30), result)


def test_measures_come_back_as_arrays_and_tables():
    axes, shares = {"cell.current": [0, 500, 1000] * np.ones(3) * U.pA, "cell.pas.e": [-70, -60]}, []
    sweep = passive().sweep(axes, 30, measure=lambda result: {"end": result["cell.v"][-1]}, progress=shares.append)
    expected = np.array([[0], [0.5], [1]]) / LEAK + [-70, -60]
    assert sweep.values["end"] == pytest.approx(expected)
    assert sweep.to_pandas().iloc[3].to_dict() == pytest.approx({"cell.current": 0.5, "cell.pas.e": -60, "end": -55})
    assert sweep.to_csv().startswith("cell.current,cell.pas.e,end\n0.0,-70.0,")
    assert shares[-1] == pytest.approx(1)


def test_without_a_grid_the_values_go_in_step_and_results_make_a_long_table():
    model = passive()
    model.cell.voltage_clamp(0)
    sweep = model.sweep({"cell.clamp.level": [-60, -50], "cell.pas.g": [0.001, 0.002]}, 1, grid=False)
    assert [result["cell.clamp.current"][-1] for result in sweep] == pytest.approx([1, 4])
    assert sweep.to_pandas().shape == (80, 5)


def test_a_run_that_diverges_costs_only_itself():
    with pytest.warns(ModelWarning, match=r"1 of 4 runs failed. With .*'cell.pas.g': -0.0399"):
        sweep = passive().sweep(
            {"cell.current": [1], "cell.pas.g": [0.001, 0.002, -0.0399, 0.004]},
            30,
            measure=lambda result: result["cell.v"][-1],
            threads=1,
        )
    assert sweep.values[0] == pytest.approx([-60, -65, np.nan, -67.5], nan_ok=True)
    assert list(sweep.errors) == [(0, 2)]
    with pytest.raises(ModelError, match="NaN or infinite"):
        sweep[0, 2]


@pytest.mark.parametrize(
    ("axes", "options", "words"),
    [
        ({"cell.cm": [1, -1]}, {}, "`cell.cm` must be positive"),
        ({"cell.pas.*": [1]}, {}, "different units"),
        ({"cell.cm": []}, {}, "no values"),
        ({"cell.cm": [1], "cell.v": [1, 2]}, {"grid": False}, "equally long"),
        ({"cell.cm": [1]}, {"measure": lambda result: result["v"]}, "`v` was not recorded"),
    ],
)
def test_a_bad_sweep_is_named(axes, options, words):
    with pytest.raises(ModelError, match=words):
        passive().sweep(axes, 1, **options)


def test_a_measure_that_is_named_like_an_axis_does_not_replace_it():
    found = passive().sweep({"cell.v": [-60, -50]}, 1, measure=lambda run: {"cell.v": run.stop})
    assert found.to_csv().splitlines() == ["cell.v (swept),cell.v", "-60.0,1.0", "-50.0,1.0"]


@pytest.mark.parametrize("starts", [[-60, -50], [-50, -60]])
def test_measures_that_differ_in_their_names_make_no_table(starts):
    found = passive().sweep({"cell.v": starts}, 1, measure=lambda run: {"high": 1} if run["cell.v"][0] > -55 else {})
    with pytest.raises(ModelError, match="differ in their names"):
        found.to_csv()
