"""Diffusion and transport against closed forms, and the conservation of mass."""

import itertools
import os
from pathlib import Path

import numpy as np
import pytest

from ranvier import chemistry, multiscale

PYRAMID = Path(__file__).parents[3] / "examples" / "multiscale" / "pyramid.swc"
# A folder of reconstructions, which the project does not hold, can be named to test on those too.
FOLDER = os.environ.get("RANVIER_MORPHOLOGIES")
MORPHOLOGIES = [PYRAMID, *(sorted(p for p in Path(FOLDER).iterdir() if p.suffix in (".swc", ".asc")) if FOLDER else ())]
PER_MILLIMOLAR_IN_CUBIC_MICRON = 602214.076


def after(space, duration, field="A"):
    simulation = space.simulation()
    simulation.run(duration)
    return simulation.get(field)


def test_a_gaussian_spreads_as_the_heat_equation_says(one_pool):
    rod = multiscale.Cylinder(one_pool(diffusion=10), 100, 2, voxel=0.25, reaction_dt=1)
    rod.set("A", "exp(-(x - 50)^2/(2*9))")
    x, variance = rod.locations("A").path, 9 + 2 * 10 * 2
    assert after(rod, 2000) == pytest.approx(
        3 / np.sqrt(variance) * np.exp(-((x - 50) ** 2) / (2 * variance)), abs=2e-4
    )


def cosine_error(model, voxel, dt):
    rod = multiscale.Cylinder(model, 10, 1, voxel=voxel, reaction_dt=1000, diffusion_dt=dt)
    rod.set("A", "1 + cos(pi*x/10)")
    exact = 1 + np.cos(np.pi * rod.locations("A").path / 10) * np.exp(-10 * np.pi**2 / 100)
    return np.abs(after(rod, 1000) - exact).max()


def test_diffusion_is_of_second_order_in_space_and_first_in_time(one_pool):
    model = one_pool(diffusion=10)
    assert cosine_error(model, 1, 0.01) / cosine_error(model, 0.5, 0.01) == pytest.approx(4, rel=0.03)
    assert cosine_error(model, 0.02, 20) / cosine_error(model, 0.02, 10) == pytest.approx(2, rel=0.03)


def test_a_cone_has_the_modes_of_a_spherical_shell(one_pool):
    """With its apex at r = 0, `sin(k r + phase)/r` decays at the rate `D k²`, if it is level at both ends."""
    brentq = pytest.importorskip("scipy.optimize").brentq
    k = brentq(lambda k: 20 * k - np.arctan(30 * k) + np.arctan(10 * k) - np.pi, 0.1, 0.3)
    phase = np.arctan(10 * k) - 10 * k
    cone = multiscale.Cylinder(one_pool(diffusion=10), 20, (1, 3), voxel=0.1, reaction_dt=1)
    cone.set("A", f"1 + 10*sin({k}*(x + 10) + {phase})/(x + 10)")
    r = cone.locations("A").path + 10
    assert after(cone, 3000) == pytest.approx(1 + 10 * np.sin(k * r + phase) / r * np.exp(-10 * k * k * 3), abs=2e-4)


def test_a_fork_that_keeps_the_cross_section_is_like_one_cylinder(one_pool):
    shape = multiscale.branched(dend=(2, 10), branch=(np.sqrt(2), 10))
    cell = multiscale.Neuron(shape, reaction_dt=0.5)
    cell.chemistry(one_pool(diffusion=10), "dend, branch", voxel=0.1)
    cell.set("A", "1 + cos(pi*p/20)")
    exact = 1 + np.cos(np.pi * cell.locations("A").path / 20) * np.exp(-10 * np.pi**2 / 400 * 2)
    assert after(cell, 2000) == pytest.approx(exact, abs=1e-4)


def test_a_mode_of_a_grid_decays_at_the_sum_of_its_three_rates(one_pool):
    grid = multiscale.Grid(one_pool(diffusion=1), (20, 16, 12), voxel=0.5, reaction_dt=5)
    grid.set("A", "1 + cos(pi*x/10)*cos(pi*y/8)*cos(pi*z/6)")
    at, sides = grid.locations("A"), np.array([10, 8, 6])
    mode = np.cos(np.pi * (at.start + at.end) / 2 / sides).prod(axis=1)
    found = after(grid, 1000)
    assert found == pytest.approx(1 + mode * np.exp(-(np.pi**2 / sides**2).sum()), abs=2e-3)
    assert found.mean() == pytest.approx(1, abs=1e-13)


def test_decay_and_a_held_end_give_a_hyperbolic_cosine(one_pool):
    model = one_pool(diffusion=10)
    model.add_reaction("A ->", 0.4)
    rod = multiscale.Cylinder(model, 10, 1, voxel=0.1, reaction_dt=0.1)
    rod.stimulate("A", 1, where="x < 0.1")
    x = rod.locations("A").path
    assert after(rod, 15_000) == pytest.approx(np.cosh((10 - x) / 5) / np.cosh(9.95 / 5), rel=3e-3)


@pytest.mark.parametrize("speed", [2, -2])
def test_motors_move_the_centre_of_mass_at_their_speed_whatever_the_taper(one_pool, speed):
    cone = multiscale.Cylinder(one_pool(motor=speed), 100, (3, 1), voxel=0.25)
    cone.set("A", "x > 45 && x < 55")
    simulation, x = cone.simulation(), cone.locations("A").path
    before = simulation.get("A.count")
    simulation.run(10_000)
    now = simulation.get("A.count")
    assert np.average(x, weights=now) - np.average(x, weights=before) == pytest.approx(10 * speed, rel=1e-9)
    assert now.min() >= 0


@pytest.mark.parametrize("speed", [3, -3])
def test_motors_against_diffusion_settle_to_an_exponential(one_pool, speed):
    rod = multiscale.Cylinder(one_pool(1, diffusion=5, motor=speed), 10, 1, reaction_dt=1000)
    profile = np.exp(speed / 5 * rod.locations("A").path)
    assert after(rod, 200_000) == pytest.approx(profile / profile.mean(), rel=1e-10)


def test_motors_share_their_load_at_a_fork_by_cross_section(one_pool):
    ends = [[10, 0, 0, 1], [10, 10, 0, 1], [10, -10, 0, 0.5]]
    starts = [[0, 0, 0, 1], [10, 0, 0, 1], [10, 0, 0, 0.5]]
    cell = multiscale.Neuron(multiscale.Shape([-1, 0, 0], starts, ends, ["trunk", "wide", "thin"]), reaction_dt=100)
    cell.chemistry(one_pool(motor=1), voxel=1)
    cell.set("A", 1, "trunk")
    simulation = cell.simulation()
    simulation.run(100_000)
    whole = 10 * np.pi * PER_MILLIMOLAR_IN_CUBIC_MICRON
    assert [simulation.get("A.count", name)[-1] for name in ("wide", "thin")] == pytest.approx(
        [0.8 * whole, 0.2 * whole]
    )


def test_an_inner_compartment_has_its_share_of_the_volume_and_diffuses_along(one_pool):
    model = one_pool(1)
    model.add_compartment("er", 2e-19)
    model.add_pool("B", compartment="er", diffusion=1e-11)
    model.add_pool("C", compartment="er")
    model.add_reaction("A -> C", 100)
    rod = multiscale.Cylinder(model, 10, 1, voxel=0.1, inside={"er": "dend"}, reaction_dt=0.5)
    rod.set("B", "1 + cos(pi*x/10)")
    exact = 1 + np.cos(np.pi * rod.locations("B").path / 10) * np.exp(-(np.pi**2) / 10)
    assert after(rod, 1000, "B") == pytest.approx(exact, abs=2e-4)
    assert after(rod, 1000, "C") == pytest.approx(5)


def one_spine(model, **options):
    cell = multiscale.Neuron(multiscale.soma(1, 2), reaction_dt=0.02)
    cell.spines("soma", 2, regular=True, neck=(0.2, 1), head=(0.6, 0.5))
    cell.chemistry(model, voxel=2, **options)
    return cell


@pytest.mark.parametrize("buffered", [False, True])
def test_a_head_fills_through_the_resistance_of_its_neck(one_pool, buffered):
    model = one_pool(1, diffusion=100)
    model["A"].buffered = buffered
    model.add_compartment("head", 1e-19)
    model.add_pool("head.A", compartment="head", diffusion=1e-10)
    dend, head = np.pi / 4 * 2, np.pi / 4 * 0.36 * 0.5
    flow = 0.1 / (1 / (np.pi * 0.01) + 0.25 / (np.pi * 0.09))
    rate, last = (flow / head, 1) if buffered else (flow / head + flow / dend, dend / (dend + head))
    assert after(one_spine(model), 40, "head.A") == pytest.approx(last * -np.expm1(-40 * rate), rel=5e-4)


def test_a_reaction_between_a_dendrite_and_its_spines_keeps_its_rate_and_the_mass(one_pool):
    model = one_pool(1)
    model.add_compartment("head", 1e-19)
    model.add_pool("B", compartment="head")
    model.add_reaction("A <-> B", 20, 10, compartment="head")
    cell = multiscale.Neuron(multiscale.soma(1, 3), reaction_dt=5)
    cell.spines("soma", 1, regular=True)
    cell.chemistry(model, voxel=3)
    share = 3 * 0.5**3 / 3
    rate = 20 * share + 10
    assert after(cell, 50, "B") == pytest.approx([20 / rate * -np.expm1(-0.05 * rate)] * 3, rel=1e-5)
    assert after(cell, 50, "A") + share * after(cell, 50, "B")[0] == pytest.approx(1, abs=1e-13)


@pytest.mark.filterwarnings("ignore::ranvier.dslc.diagnostics.ModelWarning")
@pytest.mark.parametrize("resized", [False, True], ids=["fixed", "resized"])
@pytest.mark.parametrize("path", MORPHOLOGIES, ids=lambda path: path.name)
def test_mass_is_kept_on_a_morphology_with_spines(path, resized):
    model, homes = chemistry.Model(), ("dend", "neck", "head", "psd")
    for home in homes:
        model.add_compartment(home, 1e-18)
        model.add_pool(f"{home}.A", compartment=home, diffusion=1e-10)
        model.add_pool(f"{home}.B", compartment=home, diffusion=1e-12, motor=-1e-6)
        model.add_reaction(f"{home}.A <-> {home}.B", 2, 1)
    cell = multiscale.Neuron(path, reaction_dt=20, diffusion_dt=5)
    cell.spines("*", 5, size_spread=1)
    cell.chemistry(model)
    cell.set("dend.A", "1 + sin(p/10)")
    cell.set("psd.B", 50)
    if resized:
        cell.adapt("head.B", "spine.head_volume", offset=0.05, scale=0.2)
        cell.stimulate("spine.neck_diameter", "0.2 + 0.1*sin(t/100 + p)")
    simulation, totals, sizes = cell.simulation(), [], []
    for _ in range(5):
        totals.append(
            sum(simulation.get(f"{home}.{pool}.count").sum() for home, pool in itertools.product(homes, "AB"))
        )
        sizes.append(simulation.get("head.volume"))
        simulation.run(1000)
    print(f"{path.name}: {len(sizes[0])} spines, drift {np.ptp(totals) / totals[0]:.2g}")
    assert totals == pytest.approx([totals[0]] * 5, rel=1e-12)
    assert (np.max(sizes[-1] / sizes[0]) > 2) == resized
    assert simulation.get("head.A").min() > 0
