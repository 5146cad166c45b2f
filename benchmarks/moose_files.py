"""Run every kkit and cspace file under a folder on MOOSE and on Ranvier: `python benchmarks/moose_files.py PATH`.

The error is the largest difference of any pool at any of 20 times, as a share of that pool's own peak. A run lasts the
file's MAXTIME, or 1,000 s at most, with diffusion off. MOOSE couples compartments and tables once per tick of its
clock, with an error of first order. Where it differs, it is run with finer ticks and extrapolated to none.
"""

import argparse
import multiprocessing
import os
import re
import resource
import tempfile
import warnings
from collections import Counter
from pathlib import Path
from typing import Any
from unittest import mock

import moose
import numpy as np
from numpy.typing import NDArray

from ranvier import chemistry
from ranvier.dslc.diagnostics import ModelError

TOLERANCE, SAMPLES, CPU_SECONDS = 1e-3, 20, 90
TICKS = (2_000, 40_000, 400_000, 1_600_000)

# This one starts exactly between its two stable states, where rounding decides. Its pool `b` is given 1 % more.
TIPPED = {"M1719.g": "b"}


def tight_solver(path: str, make: Any = moose.Ksolve) -> Any:
    """Tolerances only count if they are set before the solver is given its reactions. `epsAbs` is in molecules."""
    solver = make(path)
    solver.epsAbs, solver.epsRel = 1e-13, 1e-9
    return solver


def run_moose(path: Path, duration: float, ticks: int, result: Path) -> None:
    """Pools are in the order of the file, with the enzymes' complexes last, as in Ranvier."""
    resource.setrlimit(resource.RLIMIT_CPU, (CPU_SECONDS, CPU_SECONDS))
    for stream in (1, 2):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
    moose.loadModel(str(path), "/model", "ee")
    pools = sorted(moose.wildcardFind("/model/##[ISA=PoolBase]"), key=lambda p: (p.parent.isA["EnzBase"], p.idValue))
    for pool in pools:
        pool.diffConst = 0
        if pool.name == TIPPED.get(path.name):
            pool.concInit *= 1.01
    with mock.patch.object(moose, "Ksolve", tight_solver):
        moose.addChemSolver("/model", "gsl")
    for tick in range(10, 18):
        moose.setClock(tick, duration / ticks)
    moose.reinit()
    rows = []
    for _ in range(SAMPLES):
        moose.start(duration / SAMPLES)
        rows.append([pool.conc for pool in pools])
    np.save(result, rows)


def from_moose(path: Path, duration: float, ticks: int) -> NDArray[np.float64] | None:
    """In a process of its own, as MOOSE can crash or hang."""
    with tempfile.TemporaryDirectory() as folder:
        result = Path(folder, "result.npy")
        child = multiprocessing.get_context("fork").Process(target=run_moose, args=(path, duration, ticks, result))
        child.start()
        child.join()
        rows = np.load(result) if result.exists() else None
    return rows if rows is not None and np.isfinite(rows).all() else None


def compare(path: Path) -> tuple[str, str]:
    stated = re.search(r"^MAXTIME = (\S+)", path.read_text(errors="replace"), re.MULTILINE)
    duration = min(float(stated[1]), 1000) if stated else 100
    try:
        model = chemistry.load(path)
    except ModelError as error:
        return "neither runs" if from_moose(path, duration, TICKS[0]) is None else "refused", str(error).split("\n")[0]
    if path.name in TIPPED:
        model[TIPPED[path.name]].initial *= 1.01
    course = model.run(duration, SAMPLES + 1, rtol=1e-9)
    ours = np.array(list(course.values())).T
    peaks = np.maximum(np.abs(ours).max(axis=0), 1e-9 * np.abs(ours).max()) + 1e-300
    history, before = [], np.inf
    for ticks in TICKS:
        theirs = from_moose(path, duration, ticks)
        if theirs is not None and ticks > TICKS[0]:
            coarse = from_moose(path, duration, ticks // 2)
            theirs = None if coarse is None else 2 * theirs - coarse
        if theirs is not None:
            errors = (np.abs(ours[1:] - theirs) / peaks).max(axis=0)
            history.append(f"{errors.max():.1e} in {list(course)[errors.argmax()]} at {ticks:,} ticks")
            if errors.max() <= TOLERANCE:
                return "agrees", "; ".join(history)
            if ticks > TICKS[0] and errors.max() > 0.5 * before:
                break
            before = errors.max()
    if theirs is not None and (channels := [name for name in model.parameters if name.endswith(".permeability")]):
        shut = chemistry.load(path, values=dict.fromkeys(channels, 0.0)).run(duration, SAMPLES + 1, rtol=1e-9)
        error = np.abs(np.array(list(shut.values())).T[1:] - theirs) / peaks
        history.append(f"{error.max():.1e} with Ranvier's channels shut")
    elif history:
        history.append(f"{errors[peaks > 1e-6].max():.1e} in the pools that pass 1 nM")
    return "differs" if history else "MOOSE fails", "; ".join(history)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("path", type=Path)
    parser.add_argument("names", nargs="*", help="only the files of these names")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    tally: Counter[str] = Counter()
    for path in sorted(found for found in options.path.rglob("*") if found.suffix in (".g", ".cspace")):
        if not options.names or path.name in options.names:
            outcome, detail = compare(path)
            tally[outcome] += 1
            print(f"{path.relative_to(options.path)!s:48} {outcome:12} {detail}", flush=True)
    print(", ".join(f"{outcome}: {count}" for outcome, count in tally.items()))


if __name__ == "__main__":
    main()
