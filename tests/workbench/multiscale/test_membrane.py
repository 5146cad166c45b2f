"""The cable, its spines, and what is placed on them."""

import numpy as np
import pytest

import ranvier
from ranvier import gates, multiscale


def settled(cell, field="v", region="*", duration=300):
    cell.record(field, region, name="settling")
    return cell.run(duration)["settling"].values[-1]


def test_a_soma_charges_with_its_time_constant():
    cell = multiscale.Neuron(multiscale.soma(20), dt=0.01, integrator="crank_nicolson")
    cell.passive(rm=20_000, cm=2, e=-70, v=-70)
    cell.stimulate("inject", "0.01*(t > 5)")
    cell.stimulate("inject", "0.01*(t > 5*ms)")
    cell.record("v")
    trace = cell.run(100)["v"]
    resistance = 20_000 / (np.pi * 400 * 1e-8) / 1e6
    assert trace.values[:, 0] == pytest.approx(
        -70 - 0.02 * resistance * np.expm1(-(trace.time - 5).clip(0) / 40), abs=1e-5
    )


def test_a_clamped_tree_of_ralls_proportions_follows_the_cosine_of_its_electrotonic_distance():
    shape = multiscale.branched(
        soma=(0.01, 0.01), dend=(2, 300), branch=(2 * 2 ** (-2 / 3), 200), levels=2, compartments=20
    )
    cell = multiscale.Neuron(shape)
    cell.passive("soma", ra=1e-6)
    cell.stimulate("clamp", -55, "soma")
    cell.channel("Leak", name="ruler", g=0, e="cosh(maxL - L)/cosh(maxL)")
    lengths = [50 * np.sqrt(100 * 2 * 2 ** (-2 * level / 3)) for level in range(3)]
    whole = 300 / lengths[0] + 200 / lengths[1] + 200 / lengths[2]
    paths = cell.locations("v").path
    distance = np.interp(
        paths, [0, 300, 500, 700], np.cumsum([0, 300 / lengths[0], 200 / lengths[1], 200 / lengths[2]])
    )
    profile = np.cosh(whole - distance) / np.cosh(whole)
    assert cell.simulation().get("ruler.e") == pytest.approx(profile, rel=1e-9)
    cell.record("clamp.current", "soma")
    cell.record("v")
    result = cell.run(200)
    assert result["v"].values[-1] == pytest.approx(-65 + 10 * profile, abs=2e-3)
    conductance = np.pi * 1e-8 / (100 * lengths[0] * 1e-4) * np.tanh(whole)
    assert result["clamp.current"].values[-1] == pytest.approx(10e-3 * conductance * 1e9, rel=1e-3)


def test_a_file_gives_the_area_and_the_voltage_of_a_cable_cell(request):
    path = request.config.rootpath / "examples" / "multiscale" / "pyramid.swc"
    cell = multiscale.Neuron(path, max_length=5)
    with pytest.warns(ranvier.ModelWarning, match="`soma` has 4 compartments, and each gets this current"):
        cell.stimulate("inject", 0.05, "soma")
    model = ranvier.Model()
    twin = model.add_cell("cell", path, policy=ranvier.cv_policy_max_extent(5 * ranvier.units.um))
    twin.add("multiscale.Leak")
    twin.axial_resistivity, twin.soma.current = 100, 0.05 * len(cell.locations("v", "soma"))
    assert settled(cell, "area", duration=1).sum() == pytest.approx(twin._geometry.area.sum(), rel=1e-3)
    cell.record("v", "soma")
    assert cell.run(150)["v"].values[-1] + 65 == pytest.approx(model.run(150)["cell.soma.v"][-1] + 65, rel=3e-3)


def test_formulas_know_the_place_and_later_values_prevail():
    cell = multiscale.Neuron(multiscale.ball_and_stick((10, 20), (2, 100), 4))
    formulas = {"p": [0, 12.5, 37.5, 62.5, 87.5], "g/maxG": np.array([0, 22.5, 47.5, 72.5, 97.5]) / 110}
    formulas |= {"dia*len": [200, 50, 50, 50, 50], "x + maxP": [110, 132.5, 157.5, 182.5, 207.5]}
    for formula, expected in formulas.items():
        cell.channel("Leak", g=0, e=formula)
        assert cell.simulation().get("Leak.e") == pytest.approx(expected)
    cell.channel("Leak", "soma, dend[23]", where="p < 70", e=1)
    cell.set("Leak.e", 2, "dend0")
    assert cell.simulation().get("Leak.e") == pytest.approx([1, 2, 157.5, 1, 207.5])


def test_gates_globals_and_ions_can_be_used():
    cell = multiscale.Neuron(multiscale.soma())
    cell.passive(rm=np.inf)
    cell.channel(gates.Channel("open", ion="k"), gbar=3e-4)
    cell.channel("pas/e=-20", g=1e-4)
    cell.ion("k", reversal=-100)
    assert settled(cell) == pytest.approx(-80)


@pytest.mark.parametrize(("rise", "decay"), [(2, 9), (5, 5), (9, 2)])
def test_periodic_input_gives_the_receptors_peak_at_its_times(rise, decay):
    cell = multiscale.Neuron(multiscale.soma())
    cell.synapse("Glu", gmax=0.002, rise=rise, decay=decay)
    cell.synaptic_input("Glu", "t < 150 ? 10 : 0", weight=0.5, periodic=True)
    cell.record("Glu.g", every=0.025)
    trace = cell.run(300)["Glu.g"]
    since = (trace.time - 100).clip(0)
    shape = since * np.exp(-since / 5) if rise == decay else np.abs(np.exp(-since / decay) - np.exp(-since / rise))
    assert trace.values[:, 0] == pytest.approx(0.001 * shape / shape.max(), abs=1e-7)


def test_poisson_input_has_the_mean_and_the_variance_of_its_rate():
    cell = multiscale.Neuron(multiscale.axon(compartments=2000), dt=0.5)
    cell.synapse("expsyn", "axon", tau=1e15, e=-65)
    cell.synaptic_input("expsyn", "p < 1000 ? t/2 : 4000", weight=1e-9)
    simulation = cell.simulation(seed=3)
    simulation.run(200)
    counts = (simulation.get("expsyn.g") * 1e9).round().reshape(2, -1)
    assert counts.mean(axis=1) == pytest.approx([10, 800], rel=0.03)
    assert counts.var(axis=1) == pytest.approx([10, 800], rel=0.15)


def test_the_calcium_pool_holds_the_charge_that_came_in():
    cell = multiscale.Neuron(multiscale.soma(10))
    cell.channel("Ca")
    cell.channel("CaPool", depth="dia/4", tau=1e12)
    cell.stimulate("clamp", 0)
    cell.record("ica", every=0.025)
    simulation = cell.simulation()
    coulombs = -simulation.run(20)["ica"].values.sum() * 0.025e-3 * 1e-3 * np.pi * 100e-8
    assert simulation.get("cai") == pytest.approx(coulombs / (2 * 96485.332) / (np.pi * 250e-18), rel=1e-6)


def test_the_concentration_of_a_pool_can_be_set_and_then_decays():
    cell = multiscale.Neuron(multiscale.soma(10))
    cell.channel("CaPool", tau=10)
    simulation = cell.simulation()
    simulation.set("cai", 2)
    simulation.run(10)
    assert simulation.get("cai") == pytest.approx(2 / np.e)


def test_the_calcium_activated_channels_open_as_their_rates_say():
    cell = multiscale.Neuron(multiscale.soma(10))
    cell.passive(v=-20)
    cell.ion("ca", internal=0.008)
    cell.stimulate("clamp", -20)
    for name in ("KAHP", "KC"):
        cell.channel(name, gbar=1)
        cell.record(f"{name}.g")
    result = cell.run(1)
    assert result["KAHP.g"].values[-1] == pytest.approx(2 / 3)
    assert result["KC.g"].values[-1] == pytest.approx(0.4 * np.exp(30 / 11) / 18.975 / 2)


def test_regular_spines_wind_around_the_dendrite_and_grow():
    cell = multiscale.Neuron(multiscale.ball_and_stick(dend=(2, 100)))
    cell.spines("dend", 4, regular=True, size="1 + p/100", angle="p/10", angle_spread=0)
    p, heads = np.arange(2, 100, 4), cell.locations("v", "head")
    reach = 1 + 1.5 * (1 + p / 100)
    assert heads.end == pytest.approx(np.stack([10 + p, reach * np.cos(p / 10), reach * np.sin(p / 10)], axis=1))
    assert heads.diameter == pytest.approx(0.5 * (1 + p / 100))


def test_random_spines_follow_their_seed_and_their_spacing():
    def feet(seed):
        cell = multiscale.Neuron(multiscale.ball_and_stick(dend=(2, 4000)))
        cell.spines("dend", "p < 2000 ? 1 : 4", size_spread=1, seed=seed)
        return cell.locations("v", "neck")

    necks = feet(1)
    near = necks.start[necks.start[:, 0] < 2010, 0]
    assert (len(near), len(necks) - len(near)) == pytest.approx((2000, 500), abs=130)
    assert np.diff(near).std() == pytest.approx(1, rel=0.1)
    assert (necks.diameter.min(), necks.diameter.max()) == pytest.approx((0.1, 0.3), rel=0.01)
    assert np.array_equal(necks.start, feet(1).start)
    assert not np.array_equal(necks.start[:9], feet(2).start[:9])


def test_a_current_into_a_head_drops_across_the_neck():
    cell = multiscale.Neuron(multiscale.soma(20))
    cell.passive(rm=np.inf, ra=200)
    cell.spines("soma", 20, regular=True)
    cell.stimulate("clamp", -65, "soma")
    cell.stimulate("inject", 0.1, "head")
    megohms = 200e-2 * (1 / (np.pi * 0.01) + 0.25 / (np.pi * 0.0625))
    assert settled(cell, "v", "head") + 65 == pytest.approx(0.1 * megohms)


def test_a_spine_that_has_grown_acts_as_one_that_was_made_so(pathways):
    def traces(size, grown):
        cell = multiscale.Neuron(multiscale.ball_and_stick(dend=(1, 20), compartments=2), reaction_dt=1)
        cell.spines("dend", 5, regular=True, size=size, kind="active")
        cell.synapse("expsyn", "head")
        model = pathways.receptor_phosphorylation()
        model["CaM"].buffered = True
        for pool in ("CaMKII", "chan"):
            model.set(pool, model[pool].initial * (8 if pool == "CaMKII" else 4) ** grown)
        cell.chemistry(model)
        cell.adapt("cai", "Ca", offset=8e-5)
        if grown:
            cell.stimulate("spine.size", "t > 1 ? 2 : 1")
        cell.synaptic_input("NMDA", "t > 10 ? 100 : 0", weight=20, periodic=True)
        cell.synaptic_input("expsyn", "t > 10 ? 100 : 0", weight=1e-3, periodic=True)
        for field in ("v", "cai", "CaM", "Ca_CaM", "chan", "capacitance", "axial_conductance", "NMDA.g"):
            cell.record(field, every=1)
        return cell.run(100)

    made, grown = traces(2, False), traces(1, True)
    assert made["v"].values.max() > -30
    for name in made:
        assert grown[name].values[30:] == pytest.approx(made[name].values[30:], rel=2e-3), name
