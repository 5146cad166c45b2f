"""Many stochastic runs of one model, shared among threads."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, as_completed

import numpy as np

from ranvier.runtime.chemistry.checks import whole
from ranvier.runtime.chemistry.parts import Floats
from ranvier.runtime.chemistry.sampling import check_size
from ranvier.runtime.chemistry.simulation import Simulation
from ranvier.runtime.chemistry.time_course import TimeCourse
from ranvier.runtime.cores import thread_concurrency


def run_ensemble(start: Callable[[], Simulation], runs: int, samples: Floats, threads: int | None) -> TimeCourse:
    """Run `k` has stream `k` of the seed, whichever thread takes it."""
    threads = min(runs, thread_concurrency() if threads is None else whole(threads, "`threads`", 1, 4096))
    simulations = [start() for _ in range(threads)]
    first = simulations[0]
    shape = runs, len(samples), len(first._system.recorded)
    check_size(int(np.prod(shape, dtype=object)))
    recorded, waiting = np.empty(shape), iter(range(runs))

    def work(simulation: Simulation) -> None:
        for run in waiting:
            if simulation._cancelled:
                return
            simulation._restart(run)
            simulation._record(samples, recorded[run])

    with ThreadPoolExecutor(threads) as pool:
        try:
            for finished in as_completed([pool.submit(work, simulation) for simulation in simulations]):
                finished.result()
        finally:
            for simulation in simulations:
                simulation._cancelled = True
    return first._course(samples, recorded)
