"""The numbers behind the plots, and that the plots draw those numbers."""

import re

import numpy as np
import pytest
from small_models import ball_and_stick

import ranvier as A
from ranvier import gates, plots
from ranvier import units as U
from ranvier.dslc.diagnostics import ModelError, ModelWarning
from ranvier.workbench.plots.shapes import cones, outlines
from ranvier.workbench.plots.sources import membrane

V = np.array([-90, -63, -31, 12.0])
SCHEME = """
NEURON { SUFFIX scheme  NONSPECIFIC_CURRENT i }
STATE { shut open dead }
INITIAL { shut = 1 }
BREAKPOINT { SOLVE states METHOD sparse  i = open*v }
KINETIC states {
    ~ shut <-> open (exp(v/30), 0.5)
    ~ open <-> dead (0.2, 0.01)
    %s
}
"""


@pytest.fixture
def ax():
    return pytest.importorskip("matplotlib.figure").Figure().subplots()


@pytest.fixture(scope="module")
def model():
    model = A.Model(temperature=16.3)
    model.add_compartment("cell", area=0.01 * U.mm2, current=1).add("hh")
    model.add_compartment("quiet", area=0.01 * U.mm2).add("pas")
    return model


def fork():
    tree = A.segment_tree()
    tree.append(A.mnpos, A.mpoint(0, 0, 0, 2), A.mpoint(100, 0, 0, 1), 1)
    tree.append(0, A.mpoint(100, 30, 0, 1), 3)
    tree.append(0, A.mpoint(100, 0, 50, 1), 3)
    tree.append(1, A.mpoint(100, 40, 0, 1), 3)
    return A.morphology(tree)


def test_gate_curves_of_a_models_mechanism_are_at_its_temperature(model):
    alpha, beta = 0.01 * (V + 55) / (1 - np.exp(-(V + 55) / 10)), 0.125 * np.exp(-(V + 65) / 80)
    (name, curves), *others = plots.gate_curves(model, V).items()
    assert (name, others) == ("cell.hh", [])
    assert curves.steady_states["n"] == pytest.approx(alpha / (alpha + beta), rel=1e-9)
    assert curves.time_constants["n"] == pytest.approx(1 / (3 * (alpha + beta)), rel=1e-6)


@pytest.mark.parametrize("conserve", ["", "CONSERVE shut + open + dead = 1"])
def test_a_kinetic_scheme_that_starts_elsewhere_gives_its_steady_state_and_slowest_mode(tmp_path, conserve):
    (path := tmp_path / "scheme.mod").write_text(SCHEME % conserve)
    curves = plots.gate_curves(path, V * U.mV)["scheme"]
    for k, rate in enumerate(np.exp(V / 30)):
        assert curves.steady_states["open"][k] == pytest.approx(1 / (0.5 / rate + 1 + 20), rel=1e-6)
        modes = np.sort(-np.linalg.eigvals([[-rate, 0.5, 0], [rate, -0.7, 0.01], [0, 0.2, -0.01]]))
        assert [taus[k] for taus in curves.time_constants.values()] == pytest.approx([1 / modes[1]] * 3, rel=1e-4)


def test_an_explicit_method_that_long_steps_would_break_gives_its_curves_too(tmp_path):
    (path := tmp_path / "slow.mod").write_text(
        "NEURON { SUFFIX slow }\nSTATE { x }\nBREAKPOINT { SOLVE d METHOD euler }\nDERIVATIVE d { x' = (v/100 - x)/7 }"
    )
    curves = plots.gate_curves(path, V)["slow"]
    assert curves.steady_states["x"] == pytest.approx(V / 100, abs=1e-4)
    assert curves.time_constants["x"] == pytest.approx([7] * 4, rel=1e-4)


def test_instant_gates_parameters_concentrations_and_presynaptic_voltages_count():
    instant = gates.SimpleGate("a", lambda v, half=0: gates.sigmoid(v - half))
    channel = gates.Channel("c", instant * gates.SteadyStateTau("b", lambda cai: cai / (cai + 1), 5), e=0)
    found = plots.gate_curves([channel, "prinz.Glutamatergic"], V, half=-31, cai=3)
    assert (found["c"].steady_states["a"][2], found["c"].steady_states["b"][0]) == pytest.approx((0.5, 0.75))
    assert list(found["c"].time_constants) == ["b"]
    assert found["prinz.Glutamatergic"].steady_states["s"] == pytest.approx(1 / (1 + np.exp(-(V + 35) / 5)))


def test_gate_curves_take_quantities():
    channel = gates.Channel("c", gates.SteadyStateTau("m", lambda v, cai, celsius: cai * v, gates.celsius), e=0)
    curves = plots.gate_curves(channel, [0.1 * U.V], cai=2 * U.uM, celsius=283.15 * U.Kelvin)["c"]
    assert (*curves.steady_states["m"], *curves.time_constants["m"]) == pytest.approx((0.2, 10), rel=1e-5)


def test_a_part_brings_its_tables_and_the_size_and_concentrations_of_its_own_region(tmp_path):
    (path := tmp_path / "local.mod").write_text(
        "NEURON { SUFFIX local USEION ca READ cai }\nASSIGNED { diam area }\nSTATE { a b c d }\nFUNCTION_TABLE f(v)\n"
        "BREAKPOINT { SOLVE s METHOD cnexp }\n"
        "DERIVATIVE s { a' = f(v) - a  b' = diam - b  c' = area - c  d' = cai - d }"
    )
    cell = A.Model().add_cell("cell", ball_and_stick(), policy="(every-segment)")
    cell.cai = [0.5] + [0] * (len(cell.v) - 1)
    part = cell.add(path, region="soma").table("f", [0, 1], [-100, 0])
    steady = plots.gate_curves(part, [-75, -50])["local"].steady_states
    assert (
        pytest.approx(np.array([[a, 20, 400 * np.pi, 0.5] for a in (0.25, 0.5)])) == np.array(list(steady.values())).T
    )


def test_a_state_that_never_settles_is_nan_with_a_warning():
    with pytest.warns(ModelWarning, match="no steady state"):
        assert np.isnan(plots.gate_curves("noise.Kd", V[2:])["noise.Kd"].steady_states["m"]).all()


def test_the_dominant_current_is_the_strongest_that_moves_the_voltage_its_way():
    currents = {"a": [-1, -3, 2, -1, 1], "b": [-2, 9, 1, -1, 4]}
    assert plots.dominant_current([0, 1, 2, 1, 0], currents).tolist() == [1, 0, 0, -1, 1]
    shares = plots.current_shares(currents)
    assert (shares.total_inward.tolist(), shares.total_outward.tolist()) == ([3, 3, 0, 2, 0], [0, 9, 3, 0, 5])
    assert shares.outward["a"] == pytest.approx([0, 0, 2 / 3, 0, 0.2])


def test_a_trace_draws_every_step_and_splits_a_mechanisms_recorded_currents(model, ax):
    result = model.run(30, record=["*.v", "*.current", "*.hh.i*"])
    assert membrane(result, "cell").currents["hh.ina"] == pytest.approx(100 * result["cell.hh.ina"])
    assert plots.trace(result, model.cell, ax=ax) is ax
    runs = ax.collections[0].get_segments()
    assert np.concatenate([runs[0][:1, 1], *(run[1:, 1] for run in runs)]).tolist() == result["cell.v"].tolist()
    assert {text.get_text() for text in ax.get_legend().texts} == {"hh.ina", "hh.ik", "hh.il"}
    assert list(membrane(model.run(5, record=["cell.v", "*.current", "*.ik", "*.il"])).currents) == ["hh"]


def test_a_currentscape_has_five_panels_on_one_time_axis(model, ax):
    plots.currentscape(model.run(30, record=["*.v", "*.current", "*.hh.i*"]), "cell", ax=ax)
    assert [panel.get_xlim() for panel in ax.child_axes] == [ax.get_xlim()] * 5
    assert [len(panel.collections) for panel in ax.child_axes] == [0, 1, 3, 1, 3]


def test_bars_are_in_millisiemens_and_curves_are_named(model, ax):
    plots.conductances(model.cell, ax=ax)
    assert [bar.get_height() for bar in ax.patches] == pytest.approx([120, 36, 0.3])
    assert [line.get_label() for line in plots.time_constants("hh", ax=ax.figure.subplots()).lines] == ["m", "h", "n"]


def test_a_conductance_in_any_unit_has_its_bar(tmp_path, ax):
    (path := tmp_path / "odd.mod").write_text(
        "NEURON { SUFFIX odd NONSPECIFIC_CURRENT i RANGE a, b, e }\n"
        "PARAMETER { a = 5 (uS/cm2)  b = 5 (S/m2)  e = 1 (mV) }\nBREAKPOINT { i = (1e-6*a + 1e-4*b)*(v - e) }"
    )
    plots.conductances(A.Model().add_compartment("cell", area=100).add(path)._parent, ax=ax)
    assert [bar.get_height() for bar in ax.patches] == pytest.approx([0.005, 0.5])


def test_neither_an_electrode_nor_a_sites_synapses_pass_for_the_currents_of_a_cell(ax):
    model = A.Model()
    cell = model.add_cell("cell", ball_and_stick(), policy="(single)")
    cell.add("hh")
    cell.soma.current = 0.2
    cell.soma.voltage_clamp([(2, -20)])
    model.connect(model.add_spike_train("input", [1]), cell, "expsyn", name="synapse")
    result = model.run(5, record=["*.v", "*.current"])
    assert set(membrane(result, "cell").currents) == {"hh", "soma.synapse"}
    assert not plots.trace(result, "cell.soma", ax=ax).collections
    with pytest.raises(ModelError, match="is a site"):
        plots.currentscape(result, "cell.soma", ax=ax)


def test_a_raster_puts_a_simulations_spikes_at_their_gids(ax):
    kind = [("source", [("gid", "u4"), ("index", "u4")]), ("time", "f8")]
    plots.raster(np.array([((7, 0), 1.0), ((2, 0), 3.0), ((7, 0), 4.0)], kind), ax=ax)
    assert ax.lines[0].get_xydata().reshape(-1, 3, 2)[:, :2].mean(axis=1).tolist() == [[3, 2], [1, 7], [4, 7]]


def test_cones_take_their_values_by_segment_by_cable_or_from_a_formula():
    by_segment = cones(fork(), [0, 30, 0, 40])
    assert by_segment.values.tolist() == by_segment.dist[:, 1].tolist()
    by_cable = cones(fork(), [5, 6], [A.cable(1, 0.5, 1), A.cable(0, 0, 0.5)])
    assert by_cable.values.tolist() == [5, 5, 6]
    assert by_cable.prox[:, 1] == pytest.approx([20, 30, 0])
    assert by_cable.dist[2] == pytest.approx([50, 0, 0, 1.5])
    by_iexpr = cones(fork(), "(distance (root))")
    assert by_iexpr.values == pytest.approx(cones(fork(), lambda x, y, z, radius: x + y + z).values)


def test_a_cone_seen_end_on_is_a_disc_and_from_the_side_a_trapezium():
    polygons, _ = outlines(cones(fork()), "xy")
    assert np.hypot(*(polygons[-1] - [100, 0]).T) == pytest.approx(1)
    assert set(np.round(polygons[0][:, 0], 9)) == {0, 100}


def test_a_workbench_cell_is_coloured_by_control_volume(ax):
    cell = A.Model().add_cell("cell", fork(), policy=10)
    plots.morphology(cell, cell.evaluate("(distance (root))"), plane="xz", label="µm", ax=ax)
    coloured = ax.collections[-1]
    for path, value in zip(coloured.get_paths(), coloured.get_array(), strict=True):
        if (x := path.vertices[:-1, 0].mean()) < 85:
            assert value == pytest.approx(x, abs=1)
    assert coloured.colorbar.ax.get_ylabel() == "µm"


@pytest.mark.parametrize(
    ("draw", "words"),
    [
        (lambda model, ax: plots.trace(model.run(1), ax=ax), "2 voltages, so name one"),
        (lambda model, ax: plots.trace(model.run(1), "cel", ax=ax), "did you mean `cell`"),
        (lambda model, ax: plots.currentscape(model.run(1), "cell", ax=ax), '"*.current"'),
        (lambda model, ax: plots.steady_states("hh", celcius=3, ax=ax), "did you mean `celsius`"),
        (lambda model, ax: plots.steady_states("pas", ax=ax), "no gates"),
        (lambda model, ax: plots.morphology(fork(), [1, 2], ax=ax), "there are 4 segments"),
        (lambda model, ax: plots.morphology(fork(), plane="xx", ax=ax), "not a plane"),
        (lambda model, ax: plots.raster({"a": [1]}, ax=[ax]), "one Matplotlib Axes"),
    ],
)
def test_bad_input_is_named(model, ax, draw, words):
    with pytest.raises((ModelError, TypeError), match=re.escape(words)):
        draw(model, ax)


def test_a_mechanisms_values_colour_only_its_region(ax):
    cell = A.Model().add_cell("cell", fork(), policy=10)
    leak = cell.add("pas", region="(tag 3)", g=cell.evaluate("(distance (root))", "(tag 3)"))
    coloured = plots.morphology(leak, leak.g, ax=ax).collections[-1]
    on_soma = [path.vertices[:, 0].min() < 95 for path in coloured.get_paths()]
    assert coloured.get_array().mask[on_soma].all()
    assert 100 < coloured.get_array().min() < coloured.get_array().max() < 150
