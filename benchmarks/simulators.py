"""Time the same workloads on Ranvier, Arbor, NEURON and CoreNEURON, and print the tables of docs/performance.md.

Each measurement is the best of some fresh processes, taken in turn. Arbor is timed at its best size of cell group.
NEURON and CoreNEURON, which take much longer, run once. Where Ranvier is compared with itself, a busy host would swamp
the difference between two bests, so that is the median over many pairs of runs.
"""

import argparse
import importlib
import json
import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from typing import Any

from cells import properties
from workloads import WORKLOADS

DT = 0.025
MANY_CELLS = {"population": [64, 500], "noise": [64, 500], "sweep": [1, 4], "network": [1, 16]}
ON_NEURON = ("point", "population", "network")


def measure(simulator: str, workload: str, threads: int = 1, group: int = 0, scale: int = 1, way: str = "") -> Any:
    """`way` is `sampled` (one voltage at every step), `stepped` (a `run` each ms) or `brief` (a tenth as long)."""
    if "neuron" in simulator:
        return importlib.import_module("neuron_workloads").measure(workload, simulator == "coreneuron")
    A = importlib.import_module(simulator)
    ms, start = A.units.ms, time.perf_counter()
    recipe, duration = WORKLOADS[workload](A, properties(A), 0, scale)
    context = A.context(threads=threads)
    hints = {A.cell_kind.cable: A.partition_hint(group)} if group else {}
    simulation = A.simulation(recipe, context, A.partition_load_balance(recipe, context, hints))
    simulation.record(A.spike_recording.local)
    if way == "sampled":
        simulation.sample((0, "v"), A.regular_schedule(DT * ms))
    simulation.run(DT * ms, DT * ms)
    ready = time.perf_counter()
    for end in range(1, duration + 1) if way == "stepped" else [duration / 10 if way == "brief" else duration]:
        simulation.run(end * ms, DT * ms)
    run, megabytes = time.perf_counter() - ready, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return {"run": run, "setup": ready - start, "spikes": len(simulation.spikes()), "megabytes": megabytes}


def in_fresh_process(case: dict[str, Any], **environment: str) -> Any:
    command = [sys.executable, __file__, os.environ["MORPHOLOGIES"], "--child", json.dumps(case)]
    output = subprocess.run(command, check=True, capture_output=True, env=os.environ | environment).stdout
    return json.loads(next(line for line in output.splitlines() if line.startswith(b"{")))


def best(repeats: int, workload: str, cases: dict[str, list[dict[str, Any]]]) -> dict[str, Any]:
    results: dict[str, list[Any]] = {name: [] for name in cases}
    for _ in range(repeats):
        for name, variants in cases.items():
            results[name] += [in_fresh_process({"workload": workload, **variant}) for variant in variants]
    return {name: {key: min(one[key] for one in found) for key in found[0]} for name, found in results.items()}


def slowdown(pairs: int, workload: str, **variant: Any) -> float:
    def seconds(**options: Any) -> float:
        return in_fresh_process({"workload": workload, "simulator": "ranvier", **options})["run"]

    return statistics.median(seconds(**variant) / seconds() for _ in range(pairs))


def cold_start(workload: str) -> float:
    with tempfile.TemporaryDirectory() as empty:
        return in_fresh_process({"workload": workload, "simulator": "ranvier"}, RANVIER_CACHE=empty)["setup"]


def compare(workload: str, repeats: int) -> dict[str, Any]:
    ours, theirs = {"simulator": "ranvier"}, [{"simulator": "arbor", "group": n} for n in MANY_CELLS.get(workload, [1])]
    cases = {"Ranvier": [ours], "Arbor": theirs}
    slow = {}
    if workload in ON_NEURON:
        slow = {name: [{"simulator": name.lower()}] for name in ("NEURON", "CoreNEURON")}
    found = best(repeats, workload, cases) | best(1, workload, slow)
    found["cold"] = min(cold_start(workload) for _ in range(repeats))
    if workload == "layer5":
        found |= {way: slowdown(4 * repeats, workload, way=way) for way in ("sampled", "stepped")}
    if workload in MANY_CELLS:
        found["threads"] = 1 / slowdown(4 * repeats, workload, threads=2)
        large = {"scale": 10, "way": "brief"}
        found |= best(1, workload, {"Ranvier x10": [ours | large], "Arbor x10": [theirs[-1] | large]})
    return found


def report(results: dict[str, Any]) -> None:
    print("| workload | run, s | Arbor | NEURON | CoreNEURON | two threads | set-up, s | empty cache | MB | MB, ×10 |")
    print("|---" * 10 + "|")
    for workload, found in results.items():
        ours, arbor = found["Ranvier"], found["Arbor"]
        ratios = [
            f"{found[peer]['run'] / ours['run']:.1f}" if peer in found else ""
            for peer in ("Arbor", "NEURON", "CoreNEURON")
        ]
        threads = f"{found['threads']:.2f}" if "threads" in found else ""
        large = f"{found['Ranvier x10']['megabytes']:.0f} ({found['Arbor x10']['megabytes']:.0f})" if threads else ""
        setup = f"{ours['setup']:.2f} ({arbor['setup']:.2f}) | +{found['cold'] - ours['setup']:.1f}"
        memory = f"{ours['megabytes']:.0f} ({arbor['megabytes']:.0f})"
        print(f"| {workload} | {ours['run']:.3f} | {' | '.join(ratios)} | {threads} | {setup} | {memory} | {large} |")
    for workload, found in results.items():
        print(
            workload,
            "spikes:",
            {name: found[name]["spikes"] for name in ("Ranvier", "Arbor", "NEURON", "CoreNEURON") if name in found},
        )
        for way in {"sampled", "stepped"} & found.keys():
            print(f"{workload} {way}: {found[way] - 1:+.1%}")


def plot(results: dict[str, Any], path: str) -> None:
    import matplotlib.pyplot as plt

    figure, axes = plt.subplots(figsize=(8, 3.2), layout="constrained")
    for offset, peer in zip((-0.27, 0, 0.27), ("Arbor", "CoreNEURON", "NEURON"), strict=True):
        bars = {
            k + offset: one[peer]["run"] / one["Ranvier"]["run"]
            for k, one in enumerate(results.values())
            if peer in one
        }
        axes.bar_label(axes.bar(list(bars), list(bars.values()), 0.25, label=peer), fmt="%.1f", fontsize=8)
    axes.set_xticks(range(len(results)), list(results))
    axes.set(yscale="log", ylim=(1, None), ylabel="the peer's run time over Ranvier's")
    axes.yaxis.set_major_formatter("{x:g}")
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False)
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("morphologies", help="a folder with C060114A7.asc and allen_rbp4.swc")
    parser.add_argument("workloads", nargs="*", default=list(WORKLOADS))
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--plot", metavar="FILE")
    parser.add_argument("--child", help=argparse.SUPPRESS)
    options = parser.parse_args()
    os.environ["MORPHOLOGIES"] = options.morphologies
    if options.child:
        print(json.dumps(measure(**json.loads(options.child))), flush=True)
        return
    results = {workload: compare(workload, options.repeats) for workload in options.workloads}
    report(results)
    if options.plot:
        plot(results, options.plot)


if __name__ == "__main__":
    main()
