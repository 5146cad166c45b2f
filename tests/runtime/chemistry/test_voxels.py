import numpy as np
import pytest
from scipy.integrate import solve_ivp

from ranvier.dslc.codegen.control_flow import Unit
from ranvier.dslc.codegen.jit import machine_code
from ranvier.dslc.codegen.target import named_target
from ranvier.dslc.diagnostics import ModelError
from ranvier.dslc.records import address
from ranvier.runtime.chemistry.model import Model
from ranvier.runtime.chemistry.native import course, phases
from ranvier.runtime.chemistry.parts import AVOGADRO
from ranvier.runtime.chemistry.program import emit_kernels
from ranvier.runtime.chemistry.voxels import Voxels
from ranvier.runtime.engine import native
from ranvier.runtime.engine.records import ENGINE, PHASE


def binding(volume=1e-21):
    model = Model()
    model.add_compartment("cell", volume)
    model.add_pool("A", 1.0)
    model.add_pool("B", 0.5)
    model.add_pool("C")
    model.add_reaction("A + B <-> C", 2, 1, name="r")
    return model


def exploding():
    model = Model()
    model.add_compartment("cell", 1e-18)
    model.add_pool("A", 1.0)
    model.add_reaction("2 A -> 3 A", 0.0, name="growth")
    return model


def test_each_lane_follows_its_own_stiffness_and_volume():
    kf = np.logspace(-2, 7, 10)
    voxels = Voxels(binding(), 10, given={"r.kf": kf, "cell": np.logspace(-21, -15, 10)}, rtol=1e-8)
    for _ in range(4):
        voxels.advance(0.25)
    for k, found in zip(kf, voxels.concentration("C"), strict=True):
        peer = solve_ivp(lambda t, c, k=k: k * (1 - c) * (0.5 - c) - c, (0, 1), [0], "LSODA", rtol=1e-11, atol=1e-13)
        assert found == pytest.approx(peer.y[0, -1], rel=1e-7)
    np.testing.assert_allclose(voxels["A"] + voxels["C"], voxels["cell"] * AVOGADRO, rtol=1e-14)
    assert voxels.clock[0] == 1


@pytest.mark.parametrize("width", [2, 4, 8])
def test_a_voxel_does_not_depend_on_its_neighbours_or_the_width(width):
    kf = np.logspace(-2, 5, 11)
    many, one = Voxels(binding(), 11, given={"r.kf": kf}, width=width), Voxels(binding(), 1, given={"r.kf": kf[5]})
    many.advance(0.3)
    one.advance(0.3)
    assert many["C"][5] == one["C"][0]


def test_the_method_is_of_order_four():
    model = Model()
    model.add_parameter("y", 1)
    model.add_function("y", "-y^2 * (1 + t)", kind="derivative")

    def error(steps):
        voxels = Voxels(model, 1, rtol=0.1)
        voxels.state[len(voxels.values) * voxels.stride] = 1  # so that it takes one step in each interval
        for _ in range(steps):
            voxels.advance(1 / steps)
        return abs(voxels["y"][0] - 1 / 2.5)

    assert np.log2(error(16) / error(32)) == pytest.approx(4, abs=0.2)


def test_what_is_written_between_calls_takes_effect():
    voxels = Voxels(binding(), 3, rtol=1e-9)
    voxels.advance(50)
    bound = voxels["C"].copy()
    voxels["r.kf"][1] = 0
    voxels.advance(2)
    np.testing.assert_allclose(voxels["C"], bound * [1, np.exp(-2), 1], rtol=1e-7)


def test_functions_and_tables_are_stored_for_each_voxel():
    model = binding()
    model.add_parameter("lag", 0)
    model.add_pool("total")
    model.add_function("total", "A + C + lag")
    model.add_table("u", [0, 1, 2], [0, 4, 0])
    model.add_pool("X")
    model.add_flux("-> X", "u")
    voxels = Voxels(model, 3, given={"lag": [0, 1, 2]}, rtol=1e-9)
    for _ in range(3):
        voxels.advance(0.5)
    np.testing.assert_allclose(voxels.concentration("total"), [1, 2, 3])
    np.testing.assert_allclose(voxels["u"], 2)
    np.testing.assert_allclose(voxels.concentration("X"), 3.5, rtol=1e-7)


def test_stochastic_voxels_decay_binomially():
    model = Model()
    model.add_compartment("cell", 1e-18)
    model.add_pool("A", count=40)
    model.add_reaction("A ->", 1)
    voxels = Voxels(model, 20_000, "gillespie", seed=3)
    for _ in range(10):
        voxels.advance(0.1)
    p = np.exp(-1)
    assert voxels["A"].mean() == pytest.approx(40 * p, abs=4 * np.sqrt(40 * p * (1 - p) / 20_000))
    assert voxels["A"].var() == pytest.approx(40 * p * (1 - p), rel=0.04)


def test_a_stream_follows_the_seed_cell_and_voxel_alone():
    def final(count, **stream):
        voxels = Voxels(binding(1e-19), count, "gillespie", **stream)
        voxels.advance(0.2)
        return voxels["C"].tolist()

    together = final(6, seed=1, cells=7)
    assert final(2, seed=1, cells=7, ids=[4, 1]) == [together[4], together[1]]
    assert final(6, seed=1, cells=8) != together != final(6, seed=2, cells=7)


def test_a_fraction_of_a_molecule_is_rounded_without_bias():
    model = Model()
    model.add_compartment("cell", 1e-18)
    model.add_pool("A", count=2.3)
    counts = Voxels(model, 20_000, "gillespie")["A"]
    assert set(counts) == {2, 3}
    assert counts.mean() == pytest.approx(2.3, abs=4 * np.sqrt(0.21 / 20_000))


@pytest.mark.parametrize("method", ["deterministic", "gillespie"])
def test_a_copy_of_the_state_is_a_snapshot(method):
    voxels = Voxels(binding(), 5, method)
    voxels.advance(0.1)
    snapshot = voxels.state.copy()
    voxels.advance(0.4)
    first = voxels.state.copy()
    voxels.state[:] = snapshot
    voxels.advance(0.4)
    np.testing.assert_array_equal(voxels.state, first)


def test_the_engine_runs_the_phase_and_hears_of_a_fault():
    voxels = Voxels(exploding(), 12, given={"growth.kf": np.arange(12) == 10})
    voxels.clock[1], voxels.record.site = 0.3, 99
    keep = []
    phase = PHASE.new(keep, function=voxels.function, record=voxels.record)
    engine = ENGINE.new(keep, dt=300.0, stop=3, phases=phase, phase_count=1, inputs=np.zeros(2))
    advance = native.callable_at(native.library(2)["advance"], 1)
    advance(address(engine))
    assert voxels.concentration("A")[10] == pytest.approx(1 / (1 - 0.9), rel=1e-4)
    engine.stop = 10
    advance(address(engine))
    assert (engine.fault_site, engine.fault_place, engine.position) == (99, 10, 4)
    with pytest.raises(ModelError, match=r"voxel 10 after t = 0\.9 s, the rate of `growth`"):
        voxels.check()


def test_events_are_refused_by_name():
    model = binding()
    model.add_event("t > 1", {"A": 0}, name="wash")
    with pytest.raises(ModelError, match="`wash`"):
        Voxels(model, 2)


@pytest.mark.parametrize(
    ("name", "method"), [("sse2", "gillespie"), ("arm64", "gillespie"), ("arm64", "deterministic")]
)
def test_code_builds_for_other_processors(name, method):
    target, stochastic = named_target(name), method == "gillespie"
    width = 1 if stochastic else target.width
    units = [Unit(target) for _ in range(3)]
    course.emit(units[0], stochastic, width)
    phases.emit(units[1], stochastic, width)
    emit_kernels(units[2], binding()._compiled().system, method, "voxels", width)
    assert all(machine_code(str(unit.module), target) for unit in units)
