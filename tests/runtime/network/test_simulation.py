import copy
import gc
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import tracemalloc
import weakref

import numpy as np
import pytest
from mixed_network import CENTRE, TIRING, Recipe, built, mixed, properties, recording, results, run, tree

import ranvier as A
from ranvier import units as U

COUNTER = """
NEURON { ARTIFICIAL_CELL counter }
STATE { total }
NET_RECEIVE(weight) { total = total + weight }
"""
RUNAWAY = """
NEURON { SUFFIX runaway  RANGE at }
PARAMETER { at = 7.01 }
STATE { x }
INITIAL { x = 0 }
AFTER SOLVE { x = sqrt(at - t) }
"""


def counting(sources=(), **parts):
    cells = [A.artificial_cell("counter", None, "in"), *(A.spike_source_cell("out", one) for one in sources)]
    return Recipe(cells, properties(built(COUNTER)), **parts)


def total(sim):
    return sim.get(0, "counter.total")[0]


def passive(decor=None, dendrites=0):
    decor = (decor or A.decor()).paint("(all)", A.density("pas", g=1e-4))
    return A.cable_cell(tree(dendrites), decor, None, A.cv_policy_max_extent(60 * U.um))


def voltage(gid):
    return [A.cable_probe_membrane_voltage(CENTRE, "v")]


def test_update_replaces_connections_and_generators_but_not_events_under_way():
    def wired(weight, generated):
        connections = {0: [A.connection((1, "out"), "in", weight, 3 * U.ms)]}
        generators = {0: [A.event_generator("in", generated, A.regular_schedule(5 * U.ms))]}
        return counting([A.regular_schedule(1 * U.ms)], connections_on=connections, event_generators=generators)

    sim = run(A.simulation(wired(1, 1e4)), 10)
    sim.update(wired(100, 1e6))
    assert total(run(sim, 20)) == 10 * 1 + 7 * 100 + 2 * 1e4 + 2 * 1e6


def test_a_faulty_update_changes_nothing():
    sim = run(recording(mixed()), 10)
    faulty = mixed()
    faulty.connections_on = lambda gid: [A.connection((0, "none"), "drive", 1, 1 * U.ms)] if gid == 7 else []
    for recipe, words in ((faulty, "no source with the label `none`"), (counting(), "has 13 cells, and the recipe 1")):
        with pytest.raises(A.ModelError, match=words):
            sim.update(recipe)
    sim.update(mixed())
    sim.reset()
    assert results(run(sim, 20)) == results(run(recording(mixed()), 20))


def test_samplers_added_and_removed_between_runs_and_a_change_of_dt():
    sim = A.simulation(Recipe([passive()], probes=voltage))
    first = sim.sample(0, "v", A.regular_schedule(1 * U.ms))
    second = run(sim, 2, dt=0.5).sample(0, "v", A.regular_schedule(1 * U.ms))
    run(sim, 4, dt=0.125).remove_sampler(first)
    run(sim, 6, dt=0.125)
    steps = [(0, 0), (2, 0), (4, 0), (4, 8), (4, 16), (4, 24)]
    expected = [(t, -70 + 5 / 1.05**coarse / 1.0125**fine) for t, (coarse, fine) in enumerate(steps)]
    np.testing.assert_allclose(sim.samples(first)[0][0], expected[:4], rtol=1e-12)
    np.testing.assert_allclose(sim.samples(second)[0][0], expected[2:], rtol=1e-12)


def test_a_run_that_ends_inside_a_step_cuts_it_short():
    sim = A.simulation(Recipe([passive()]))
    assert sim.run(1.25 * U.ms, 0.5 * U.ms) == 1.25
    assert sim.get(0, "v") == pytest.approx([-70 + 5 / 1.05**2 / 1.025], abs=1e-11)


@pytest.mark.parametrize("threads", [1, 2])
def test_nan_stops_the_run_with_time_cell_place_and_mechanism(threads):
    cells = [passive(A.decor().paint("(branch 2)", A.density("runaway", at=at)), 2) for at in (9.01, 7.01, 8.01)]
    cells += [A.artificial_cell("NetStim", "out", start=1, interval=2.5)]
    sim = A.simulation(Recipe(cells, properties(built(RUNAWAY))), A.context(threads=threads))
    sim.record(A.spike_recording.local)
    with pytest.raises(A.SimulationError, match=r"at t = 7 ms, `runaway` on cell 1 at \(location 2 .*state `x`"):
        run(sim, 100)
    assert sim.time == 7 and sim.spikes()["time"].tolist() == [1, 3.5, 6]
    for refused in (lambda: run(sim, 100), sim.serialize):
        with pytest.raises(A.ModelError, match="has stopped"):
            refused()
    sim.set(None, "runaway.at", 25)
    sim.reset()
    assert run(sim, 16).get(1, "runaway.x") == pytest.approx([3, 3])


def test_an_overflow_is_mended_by_reset_or_by_a_checkpoint():
    sim = run(recording(mixed()), 5)
    saved, expected = sim.serialize(), results(run(recording(mixed()), 10), 5)
    for mend in (sim.reset, lambda: sim.deserialize(saved)):
        sim.set(2, "hh.m", 1e200)
        with pytest.raises(A.SimulationError, match="cell 2"):
            run(sim, 20)
        mend()
        sim.clear_samplers()
        assert results(run(sim, 10), 5) == expected


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_leaves_the_simulation_as_if_the_run_had_ended_there(threads):
    sim, usual = run(recording(mixed(), A.context(threads=threads)), 1), signal.getsignal(signal.SIGINT)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            threading.Timer(0.05, os.kill, (os.getpid(), signal.SIGINT)).start()
            run(sim, 1e9)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, usual)
    end = round(sim.time) + 10
    assert results(run(sim, end)) == results(run(recording(mixed()), end))


def test_a_storm_of_self_events_after_a_long_quiet_meets_a_short_stretch():
    storm = A.artificial_cell("NetStim", start=2000, interval=1e-3, number=1e9)
    sim, times = A.simulation(Recipe([storm])), []
    sim._stepper.on_progress = times.append
    run(sim, 2050)
    assert np.diff(times).max() < 13


def test_a_run_on_another_thread():
    sim = A.simulation(Recipe([passive()]))
    (thread := threading.Thread(target=run, args=(sim, 5))).start()
    thread.join()
    assert sim.time == 5


def test_schedules_of_very_high_rate_take_little_memory_and_short_stretches():
    late = A.regular_schedule(50 * U.ms, 2**-18 * U.ms, 54 * U.ms)
    sim = A.simulation(counting(event_generators={0: [A.event_generator("in", 1, late)]}))
    counts = []
    run(sim, 1)._stepper.on_progress = lambda _: counts.append(total(sim))
    tracemalloc.start()
    try:
        run(sim, 60)
        assert tracemalloc.get_traced_memory()[1] < 16e6
    finally:
        tracemalloc.stop()
    assert total(sim) == 4 * 2**18 and np.diff(counts).max() < 2**18


def test_an_absurd_rate_is_refused():
    sim = A.simulation(counting([A.poisson_schedule(1e12 * U.kHz)]))
    with pytest.raises(A.ModelError, match=r"2.5e\+10 times in one step"):
        run(sim, 1)


def test_a_catalogue_that_is_dropped_while_in_use():
    def build():
        text = COUNTER.replace("total + weight", "total + 3*weight")
        generators = {0: [A.event_generator("in", 1, A.regular_schedule(1 * U.ms))]}
        cells = [A.artificial_cell("counter", None, "in")]
        return A.simulation(Recipe(cells, properties(built(text)), event_generators=generators))

    sim = build()
    gc.collect()
    built(COUNTER.replace("total + weight", "total - weight"))
    assert total(run(sim, 10)) == 30


def test_a_dropped_simulation_is_freed_without_the_collector():
    gc.disable()
    try:
        sim = run(recording(mixed()), 5)
        profile, arena = sim.profile(), weakref.ref(sim._population.groups[0])
        del sim
        assert arena() is None and profile.seconds
    finally:
        gc.enable()


def test_cells_morphologies_decors_and_catalogues_cross_processes():
    decor = A.decor().paint("(all)", A.density("hh")).place(CENTRE, A.synapse("tiring"), "in")
    decor.place(CENTRE, A.i_clamp(0.3 * U.nA)).place(CENTRE, A.threshold_detector(0 * U.mV), "out")
    shape, props = A.morphology(tree(2)), A.neuron_cable_properties()
    props.catalogue.extend(built(TIRING), "")
    script = "import ranvier as A; m = A.single_cell_model(cell or A.cable_cell(shape, decor)); m.properties = props\n"
    script += "m.run(30 * A.units.ms); assert m.spikes == expected"
    model = A.single_cell_model(A.cable_cell(shape, decor))
    model.properties = props
    model.run(30 * U.ms)
    assert model.spikes
    names = {"shape": shape, "decor": decor, "props": props, "expected": model.spikes}
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        pool.starmap(exec, [(script, names | {"cell": cell}) for cell in (None, model.cable_cell)])


def _spike_time_by_scipy():
    integrate = pytest.importorskip("scipy.integrate")

    def rates(v):
        alpha = [0.1 * (v + 40) / -np.expm1(-(v + 40) / 10), 0.07 * np.exp(-(v + 65) / 20)]
        alpha += [0.01 * (v + 55) / -np.expm1(-(v + 55) / 10)]
        beta = [4 * np.exp(-(v + 65) / 18), 1 / (1 + np.exp(-(v + 35) / 10)), 0.125 * np.exp(-(v + 65) / 80)]
        return np.array(alpha), np.array(beta)

    def slope(t, y):
        (v, m, h, n), (alpha, beta) = y, rates(y[0])
        ionic = 120 * m**3 * h * (v - 50) + 36 * n**4 * (v + 77) + 0.3 * (v + 54.3)
        return [0.2e5 / (400 * np.pi) - ionic, *(alpha * (1 - y[1:]) - beta * y[1:])]

    alpha, beta = rates(-65.0)
    start = [-65.0, *(alpha / (alpha + beta))]
    found = integrate.solve_ivp(slope, (0, 20), start, "DOP853", events=lambda t, y: y[0], rtol=1e-12, atol=1e-12)
    return found.t_events[0][2]


@pytest.mark.parametrize(("integrator", "order"), [("implicit_euler", 1), ("crank_nicolson", 2)])
def test_the_order_of_convergence_of_a_spike_time(integrator, order):
    decor = A.decor().paint("(all)", A.density("hh")).place(CENTRE, A.i_clamp(0.2 * U.nA))
    decor.place(CENTRE, A.threshold_detector(0 * U.mV), "out")
    props, exact, errors = properties(integrator=integrator), _spike_time_by_scipy(), []
    props.set_ion("na", rev_pot=50 * U.mV)
    props.set_ion("k", rev_pot=-77 * U.mV)
    for dt in (0.04, 0.0025):
        sim = A.simulation(Recipe([A.cable_cell(tree(), decor)], props))
        sim.record(A.spike_recording.local)
        errors.append(abs(run(sim, 20, dt=dt).spikes()["time"][1] - exact))
    assert np.log(errors[0] / errors[1]) / np.log(16) == pytest.approx(order, abs=0.15)


def test_a_profile_has_each_mechanism_and_phase():
    sim = recording(mixed())
    profile = sim.profile()
    assert ("hh", "states") not in profile.seconds
    owners = {owner for owner, _ in run(sim, 20).profile().seconds}
    assert {"hh", "tiring", "ou_input", ""} <= owners and min(profile.seconds.values()) > 0
    assert "cable equation" in str(profile) and str(profile).splitlines()[-1].startswith("total")


@pytest.mark.parametrize(("module", "options"), [("ranvier", []), ("arbor", ["--as-arbor"])])
def test_the_profile_command(tmp_path, module, options):
    (script := tmp_path / "model.py").write_text(f"""
import sys, {module} as A
tree = A.segment_tree()
tree.append(A.mnpos, A.mpoint(0, 0, 0, 10), A.mpoint(20, 0, 0, 10), tag=1)
A.single_cell_model(tree, A.decor().paint("(all)", A.density("hh"))).run(float(sys.argv[2]) * A.units.ms)
print(sys.argv[1])
""")
    command = [sys.executable, "-m", "ranvier", "profile", *options, script, "--until", "50"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert done.stdout == "--until\n" and "\nhh " in done.stderr and "building" in done.stderr


@pytest.mark.parametrize("schedule", [A.regular_schedule(1e-9 * U.ms), A.poisson_schedule(1e9 * U.kHz)])
@pytest.mark.parametrize("use", ["generator", "source", "sampler"])
def test_a_schedule_with_too_many_times_in_a_step_is_refused(schedule, use):
    cell = A.spike_source_cell("out", schedule) if use == "source" else A.lif_cell("out", "in")
    generators = {0: [A.event_generator("in", 1, schedule)] * (use == "generator")}
    sim = A.simulation(Recipe([cell], event_generators=generators, probes={0: [A.lif_probe_voltage("v")]}))
    if use == "sampler":
        sim.sample(0, "v", schedule)
    with pytest.raises(A.ModelError, match=r"about 2.5e\+07 times in one step(.|\n)*the limit is 20,000,000"):
        run(sim, 1)
    assert sim.time == 0


def test_a_simulation_cannot_be_copied():
    with pytest.raises(TypeError, match="give it a checkpoint"):
        copy.copy(A.simulation(Recipe([A.lif_cell("out", "in")])))


def test_a_single_cell_model_keeps_a_generator_as_it_was_given():
    decor = A.decor().place(CENTRE, A.synapse("expsyn"), "in")
    ends = []
    for later in (0.01, 0.02):
        model = A.single_cell_model(tree(), decor)
        model.event_generator(generator := A.event_generator("in", 0.01, A.explicit_schedule([1 * U.ms])))
        generator.weight = later
        model.probe("voltage", CENTRE, "v", 1 * U.kHz)
        model.run(5 * U.ms)
        ends.append(model.traces[0].value[-1])
    assert ends[0] == ends[1] > -64
