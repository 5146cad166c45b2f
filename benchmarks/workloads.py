"""Each workload gives a recipe and a duration in ms. `scale` multiplies the cells of those that have many."""

from typing import Any

from cells import CENTRE, allen_cell, cylinder, hh_point, layer5_cell, layer5_morphology, random_network, recipe


def point(A: Any, props: Any, seed: int, scale: int) -> tuple[Any, float]:
    return recipe(A, props, 1, lambda gid: hh_point(A, 0.15 + 0.01 * seed)), 20_000


def population(A: Any, props: Any, seed: int, scale: int) -> tuple[Any, float]:
    return recipe(A, props, 1000 * scale, lambda gid: hh_point(A, 0.1 + 2e-4 * (gid % 1000 + seed))), 1000


def layer5(A: Any, props: Any, seed: int, scale: int) -> tuple[Any, float]:
    cell = layer5_cell(A, layer5_morphology(A), 2.0 + 0.05 * seed)
    return recipe(A, props, 1, lambda gid: cell), 1000


def allen(A: Any, props: Any, seed: int, scale: int) -> tuple[Any, float]:
    return recipe(A, props, 1, lambda gid: allen_cell(A, 0.3 + 0.01 * seed)), 1000


def sweep(A: Any, props: Any, seed: int, scale: int) -> tuple[Any, float]:
    shape = layer5_morphology(A)

    def cell(gid: int) -> Any:
        return layer5_cell(A, shape, 1.5 + 0.1 * (gid % 8) + 0.01 * seed, 0.9 + 0.05 * (gid // 8 % 4))

    return recipe(A, props, 32 * scale, cell), 100


def network(A: Any, props: Any, seed: int, scale: int) -> tuple[Any, float]:
    return random_network(A, props, 256 * scale, 200, seed), 100


def noise(A: Any, props: Any, seed: int, scale: int) -> tuple[Any, float]:
    U = A.units

    def cell(gid: int) -> Any:
        decor = A.decor().paint("(all)", A.density("hh"))
        decor.place(CENTRE, A.synapse("ou_input", mu=0.2, sigma=0.05 + 0.001 * seed, tau=5), "noise")
        decor.place(CENTRE, A.threshold_detector(-10 * U.mV), "spike")
        return A.cable_cell(cylinder(A), decor)

    def switch_on(gid: int) -> Any:
        return [A.event_generator("noise", 1.0, A.explicit_schedule([0 * U.ms]))]

    return recipe(A, props, 1000 * scale, cell, inputs=switch_on), 500


WORKLOADS = {one.__name__: one for one in (point, population, layer5, allen, sweep, network, noise)}
