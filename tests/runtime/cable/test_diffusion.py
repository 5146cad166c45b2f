import numpy as np
import pytest
from cable_rig import MIDDLE, Run, cell, compiled, cylinder, events, fork, passive, properties, recipe

import ranvier as A
from ranvier import units as U

PROBES = {"c": ("ion_diff_concentration_cell", "ca"), "middle": ("ion_diff_concentration", MIDDLE, "ca")}


def diffusing():
    """With D = 1 µm²/ms."""
    return passive().set_ion("ca", int_con=0 * U.mM, diff=1e-9 * U.m2 / U.s)


def extents(run):
    return np.array([(cable.prox, cable.dist) for cable in run.metadata("c")])


def injected(name, tree, policy, end):
    decor = diffusing().place(MIDDLE, A.synapse(f"{name}/x=ca", alpha=2), "source")
    inputs = [events("source", 3, [0])]
    return Run(A.cable_cell(tree, decor, None, policy), PROBES, end, 0.1, 1, event_generators=lambda _: inputs)


@pytest.mark.parametrize("policy", ["(fixed-per-branch 21)", "(fixed-per-branch 101)", "(fixed-per-branch 1001)"])
@pytest.mark.parametrize("radius", [0.3, 2])
def test_the_variance_grows_as_2_d_t(policy, radius):
    run = injected("inject_norm_amount", cylinder(200, radius), policy, 20)
    x = 200 * extents(run).mean(axis=1) - 100
    assert run["c"] @ x**2 / run["c"].sum(axis=1) == pytest.approx(2 * run.t, abs=1e-6)


@pytest.mark.parametrize("name", ["inject_norm_amount", "inject_norm_concentration"])
@pytest.mark.parametrize("count", [1, 7, 51])
def test_the_injected_amount_does_not_depend_on_the_grid(name, count):
    run = injected(name, cylinder(4, 1.5), f"(fixed-per-branch {count})", 100)
    assert run["middle"][-1, 0] == pytest.approx(6 / (np.pi * 1.5**2 * 4), rel=1e-9)


def test_the_amount_is_conserved_across_unequal_radii_and_a_fork():
    tree, radii, lengths = cylinder(6, 3), np.array([3, 0.2, 1]), np.array([6, 5, 8])
    for radius, length in zip(radii[1:], lengths[1:], strict=True):
        tree.append(0, (6, 0, 0, radius), (6, length, 0, radius), 3)
    run = injected("inject_norm_amount", tree, "(fixed-per-branch 5)", 500)
    branches = [cable.branch for cable in run.metadata("c")]
    volumes = np.pi * radii[branches] ** 2 * lengths[branches] * np.diff(extents(run))[:, 0]
    assert run["c"] @ volumes == pytest.approx(6, rel=1e-12, abs=0)
    assert run["c"][-1] == pytest.approx(6 / volumes.sum(), rel=1e-6)


def test_a_cone_holds_what_cylinders_of_its_area_do():
    """That is area*diam/4, as .mod files reckon it: more than the cone's own volume by the square of its slope."""
    tree = A.segment_tree()
    tree.append(A.mnpos, (0, 0, 0, 2), (10, 0, 0, 0.5), 3)
    run = injected("inject_norm_amount", tree, "(fixed-per-branch 51)", 300)
    assert run["middle"][-1, 0] == pytest.approx(6 / (np.pi * 10 * (4 + 1 + 0.25) / 3 * (1 + 0.15**2)), rel=1e-3)


def test_nothing_crosses_a_stretch_that_has_no_diffusivity():
    decor = diffusing().paint("(cable 0 0.45 0.55)", ion="ca", diff=0 * U.m2 / U.s)
    decor.paint("(cable 0 0 0.25)", ion="ca", int_con=4 * U.mM)
    run = Run(cell(decor, cylinder(4, 1), 4), PROBES, 101, 0.5, 100)
    assert run["c"][-1] == pytest.approx([2, 2, 0, 0])


def test_reset_recovers_from_a_diffusing_state_that_has_diverged(tmp_path):
    source = """NEURON { SUFFIX filling RANGE tau }
        PARAMETER { tau = 0 }
        STATE { x }
        BREAKPOINT { SOLVE flow METHOD sparse }
        KINETIC flow { LONGITUDINAL_DIFFUSION 1 {x}  ~ x << (1/tau) }"""
    decor = A.decor().paint("(branch 1)", A.density("filling"))
    simulation = A.simulation(recipe([cell(decor, fork(), 3)], settings=properties(compiled(tmp_path, filling=source))))
    with pytest.raises(A.SimulationError):
        simulation.run(1 * U.ms)
    simulation.set(0, "filling.tau", 2)
    simulation.reset()
    simulation.run(1 * U.ms)
    assert simulation.get(0, "filling.x") == pytest.approx(0.5)
