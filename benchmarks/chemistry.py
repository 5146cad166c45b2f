"""Time chemical models on Ranvier, MOOSE and libRoadRunner: `python benchmarks/chemistry.py`.

A time is the least CPU time of one run from the initial values, with 101 samples of every pool, on one thread. Loading
and compiling are left out for all three. All integrate at a relative tolerance of 1e-6 and an absolute one of 1e-10 mM,
and the error of each against a far tighter run of libRoadRunner is shown. MOOSE gets the faster of its two integrators.
Each simulator runs in a process of its own. The exit status is 1 if Ranvier is under 3 times MOOSE or behind
libRoadRunner.
"""

import math
import multiprocessing
import os
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import moose
import numpy as np
import roadrunner
from numpy.typing import NDArray

from ranvier import chemistry

RTOL, ATOL, POINTS, SECONDS_EACH = 1e-6, 1e-10, 101, 0.5
AVOGADRO = 6.02214076e23
TARGETS = {"MOOSE": 3.0, "libRoadRunner": 1.0}

Run = Callable[[], NDArray[np.float64]]


def small(volume: float) -> chemistry.Model:
    """A Lotka-Volterra oscillator with a leak, whose swings die away slowly."""
    model = chemistry.Model("small")
    model.add_compartment("cell", volume)
    model.add_pool("food", 1e-3, buffered=True)
    model.add_pool("waste", 0, buffered=True)
    model.add_pool("X", 2e-3)
    model.add_pool("Y", 1e-3)
    model.add_reaction("food + X -> 2 X", 1e3)
    model.add_reaction("X + Y -> 2 Y", 1e3)
    model.add_reaction("Y -> waste", 1)
    model.add_reaction("food -> X", 0.02)
    return model


def stiff(volume: float) -> chemistry.Model:
    """Calmodulin binds calcium in microseconds, and switches on a kinase that acts over seconds."""
    model = chemistry.Model("stiff")
    model.add_compartment("cell", volume)
    model.add_pool("store", 1e-3, buffered=True)
    for name, level in {"Ca": 1e-4, "CaM0": 5e-3, "K": 1e-3, "S": 5e-3, "PP": 5e-4}.items():
        model.add_pool(name, level)
    for name in ("CaM1", "CaM2", "CaM3", "CaM4", "active", "Sp"):
        model.add_pool(name)
    model.add_reaction("store <-> Ca", 0.5, 0.5)
    for k, (on, off) in enumerate([(2e5, 2e2), (2e5, 1e2), (1e6, 5e3), (1e6, 2e3)]):
        model.add_reaction(f"CaM{k} + Ca <-> CaM{k + 1}", on, off)
    model.add_reaction("CaM4 + K <-> active", 1e4, 1)
    model.add_enzyme("S -> Sp", "active", km=2e-3, kcat=0.5)
    model.add_enzyme("Sp -> S", "PP", km=2e-3, kcat=0.2)
    return model


def large(volume: float) -> chemistry.Model:
    """100 species: 19 kinases and their phosphatases in a cascade, with feedback and random crosstalk."""
    model, random = chemistry.Model("100 species"), np.random.default_rng(1)
    model.add_compartment("cell", volume)
    for k in range(19):
        model.add_pool(f"K{k}", 1e-3)
        model.add_pool(f"A{k}", 5e-4 * (k == 0))
        model.add_pool(f"P{k}", 2e-4)
    for k in range(19):
        km, kcat = 1e-3 * random.uniform(0.5, 2, 2), random.uniform(0.5, 2, 2)
        model.add_enzyme(f"K{k} -> A{k}", f"A{(k - 1) % 19}", km[0], kcat[0])
        model.add_enzyme(f"A{k} -> K{k}", f"P{k}", km[1], kcat[1])
    for k in range(5):
        a, b = random.choice(19, 2, replace=False)
        model.add_pool(f"X{k}")
        model.add_reaction(f"A{a} + P{b} <-> X{k}", 1e3, 1)
    return model


# The model, its duration in s, and its volume in m³ for Gillespie's method.
WORKLOADS = {"small": (small, 100.0, 2e-18), "stiff": (stiff, 50.0, 1e-20), "100 species": (large, 100.0, 2e-19)}


def on_ranvier(model: chemistry.Model, duration: float, stochastic: bool) -> Run:
    def run() -> NDArray[np.float64]:
        course = model.run(
            duration, POINTS, method="gillespie" if stochastic else "deterministic", rtol=RTOL, atol=ATOL
        )
        return np.array(list(course.values())).T

    return run


def on_moose(model: chemistry.Model, duration: float, stochastic: bool, method: str) -> Run:
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    cell = moose.CubeMesh("/cell")
    cell.volume = model["cell"].volume
    pools = {
        name: (moose.BufPool if pool.buffered else moose.Pool)(f"/cell/{name}") for name, pool in model.pools.items()
    }
    for name, pool in model.pools.items():
        pools[name].concInit = pool.initial
    for name, part in model.reactions.items():
        is_enzyme = isinstance(part, chemistry.Enzyme)
        made = moose.Enz(f"/cell/{part.enzyme}/{name}") if is_enzyme else moose.Reac(f"/cell/{name}")
        links = [("sub", pool) for pool, count in part.reactants for _ in range(int(count))]
        links += [("prd", pool) for pool, count in part.products for _ in range(int(count))]
        for role, pool in links + ([("enz", part.enzyme), ("cplx", part.complex)] if is_enzyme else []):
            moose.connect(made, role, pools[pool], "reac")
        if is_enzyme:
            made.kcat, made.k2, made.Km = part.kcat, part.ratio * part.kcat, part.km
        else:
            made.Kf, made.Kb = part.kf, part.kb
    solver = moose.Gsolve("/cell/solver") if stochastic else moose.Ksolve("/cell/solver")
    if not stochastic:
        solver.method, solver.epsRel, solver.epsAbs = method, RTOL, ATOL * cell.volume * AVOGADRO
    stoich = moose.Stoich("/cell/stoich")
    stoich.compartment, stoich.ksolve = cell, solver
    stoich.reacSystemPath = "/cell/##"
    tables = [moose.Table2(f"/{name}") for name in pools]
    for table, pool in zip(tables, pools.values(), strict=True):
        moose.connect(table, "requestOut", pool, "getConc")
    for tick in range(32):
        moose.setClock(tick, duration / (POINTS - 1))

    def run() -> NDArray[np.float64]:
        moose.reinit()
        moose.start(duration)
        return np.array([table.vector for table in tables]).T

    return run


def on_roadrunner(model: chemistry.Model, duration: float, stochastic: bool, rtol: float = RTOL) -> Run:
    """Its Gillespie solver wants counts and one-way reactions, so it is given the model in those terms."""
    scale = model["cell"].volume * AVOGADRO if stochastic else 1e3
    plain = chemistry.Model("plain", chemistry.Units(amount=1 / AVOGADRO))
    plain.add_compartment("cell", 1)
    for name, pool in model.pools.items():
        plain.add_pool(
            name, round(pool.initial * scale) if stochastic else pool.initial * scale, buffered=pool.buffered
        )
    for name, part in model.reactions.items():
        if isinstance(part, chemistry.Enzyme):
            free, bound = ((part.enzyme, 1),), ((part.complex, 1),)
            binding = (1 + part.ratio) * part.kcat / part.km
            steps = [
                (free + part.reactants, bound, binding, part.ratio * part.kcat),
                (bound, free + part.products, part.kcat, 0),
            ]
        else:
            steps = [(part.reactants, part.products, part.kf, part.kb)]
        for k, (left, right, kf, kb) in enumerate(steps):
            kf, kb = (rate * scale ** (1 - sum(n for _, n in side)) for rate, side in ((kf, left), (kb, right)))
            plain.add(chemistry.Reaction(f"{name}_{k}", left, right, "cell", kf, 0 if stochastic else kb))
            if stochastic and kb:
                plain.add(chemistry.Reaction(f"{name}_{k}_back", right, left, "cell", kb))
    runner = roadrunner.RoadRunner(plain.to_sbml())
    runner.timeCourseSelections = [f"[{name}]" for name in model.pools]
    if stochastic:
        runner.setIntegrator("gillespie")
        runner.integrator.variable_step_size, runner.integrator.seed = False, 1
    else:
        # It multiplies the absolute tolerance by each initial amount, which in µM is near 1.
        runner.integrator.relative_tolerance = rtol
        runner.integrator.absolute_tolerance = ATOL * scale * rtol / RTOL

    def run() -> NDArray[np.float64]:
        runner.reset()
        return np.array(runner.simulate(0, duration, POINTS)) / scale

    return run


def measure(
    simulator: Callable[..., Run], workload: str, stochastic: bool, *options: Any
) -> tuple[float, NDArray[np.float64]]:
    build, duration, volume = WORKLOADS[workload]
    run = simulator(build(volume if stochastic else 1e-18), duration, stochastic, *options)
    found, best, began, rounds = run(), math.inf, time.process_time(), 0
    while rounds < 1 or time.process_time() < began + SECONDS_EACH:
        start = time.process_time()
        run()
        best, rounds = min(best, time.process_time() - start), rounds + 1
    return best, found


def apart(*arguments: Any) -> tuple[float, NDArray[np.float64]]:
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
        return pool.submit(measure, *arguments).result()


def main() -> int:
    met = True
    exact_runs = {name: on_roadrunner(build(1e-18), end, False, 1e-11)() for name, (build, end, _) in WORKLOADS.items()}
    print(f"{'':26}{'Ranvier':>22}{'MOOSE':>31}{'libRoadRunner':>31}")
    for stochastic in (False, True):
        for workload in WORKLOADS:
            methods = [""] if stochastic else ["gsl", "lsoda"]
            results = {
                "Ranvier": apart(on_ranvier, workload, stochastic),
                "MOOSE": min((apart(on_moose, workload, stochastic, each) for each in methods), key=lambda r: r[0]),
                "libRoadRunner": apart(on_roadrunner, workload, stochastic),
            }
            exact = exact_runs[workload]
            line = f"{'Gillespie' if stochastic else 'deterministic':14}{workload:12}"
            for name, (seconds, found) in results.items():
                # A stochastic run is compared by its mean over time, and only to show that it is the same model.
                error = np.abs((found - exact).mean(axis=0) if stochastic else found - exact).max() / exact.max()
                ratio = seconds / results["Ranvier"][0]
                line += f"{1e3 * seconds:10.3f} ms {f'({error:.0e})':8}" + (
                    f"{ratio:6.1f} x " if name in TARGETS else ""
                )
                met &= ratio >= TARGETS.get(name, 0)
            print(line, flush=True)
    return int(not met)


if __name__ == "__main__":
    sys.exit(main())
