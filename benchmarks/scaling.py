"""Time and memory per cell, for networks of different branched cells that have 1,000 synapses each.

    python benchmarks/scaling.py [--cells 1000 10000] [--synapses 1000] [--duration 10]

Each size is built and run in a fresh process, on one thread. Times are CPU times. Memory is what the process gains
beyond a network of 20 cells. The exit status is 1 if a cost per cell grows more than 1.3 times from the first size.
"""

import argparse
import json
import resource
import subprocess
import sys
import time

import numpy as np

import ranvier as A
from ranvier import units as U

CENTRE = "(location 0 0.5)"
DT, WARM_UP, RATE = 0.025, 6.0, 0.01  # ms, ms, and the kHz at which each cell is made to fire
LIMIT = 1.3
COSTS = {
    "build": "ms to build",
    "run": "µs for each simulated ms",
    "kept": "kB kept",
    "peak": "kB at the peak",
}


def random_tree(rng):
    """A soma with a binary dendrite of four levels."""
    tree = A.segment_tree()
    tips = [(tree.append(A.mnpos, A.mpoint(-12, 0, 0, 6), A.mpoint(0, 0, 0, 6), tag=1), np.zeros(3))]
    for level in range(4):
        radius, parents, tips = 1.5 * 0.75**level, 2 * tips, []
        for (parent, start), step in zip(parents, rng.uniform(20, 70, (len(parents), 3)), strict=True):
            tips.append(
                (tree.append(parent, A.mpoint(*start, radius), A.mpoint(*start + step, radius), 3), start + step)
            )
    return tree


class Network(A.recipe):
    """Each synapse is an instance of its own, and has one connection, from a cell that is drawn at random."""

    def __init__(self, cells, synapses):
        self.cells, self.synapses = cells, synapses

    def num_cells(self):
        return self.cells

    def cell_kind(self, gid):
        return A.cell_kind.cable

    def global_properties(self, kind):
        properties = A.neuron_cable_properties()
        properties.coalesce_synapses = False
        return properties

    def cell_description(self, gid):
        decor = A.decor().set_property(rL=100 * U.Ohm * U.cm)
        decor.paint("(tag 1)", A.density("hh")).paint("(tag 3)", A.density("hh", gnabar=0.03, gkbar=0.01))
        decor.place(f"(uniform (tag 3) 0 {self.synapses - 1} {gid})", A.synapse("exp2syn"), "in")
        decor.place(CENTRE, A.synapse("expsyn"), "drive").place(CENTRE, A.threshold_detector(-10 * U.mV), "out")
        tree = random_tree(np.random.default_rng(gid))
        return A.cable_cell(tree, decor, None, A.cv_policy_max_extent(20 * U.um))

    def connection_arrays_on(self, gids):
        for gid in gids.tolist():
            rng, sites = np.random.default_rng([1, gid]), np.arange(self.synapses)
            sources, delays = rng.integers(self.cells, size=len(sites)), rng.uniform(2, 5, len(sites))
            yield A.connection_arrays((sources, "out"), (gid, "in", sites), 0.002 / len(sites), delays * U.ms)

    def event_generators(self, gid):
        first = gid * 0.6180339887 % 1 / RATE
        return [A.event_generator("drive", 0.3, A.explicit_schedule((first + np.arange(10) / RATE) * U.ms))]


def kilobytes():
    """Now, and at the peak."""
    with open("/proc/self/statm") as numbers:
        pages = int(numbers.read().split()[1])
    return pages * resource.getpagesize() / 1e3, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1.024


def measure(cells, synapses, duration):
    A.simulation(Network(20, synapses)).run(DT * U.ms)
    before, began = kilobytes()[0], time.process_time()
    simulation = A.simulation(Network(cells, synapses))
    simulation.run(DT * U.ms)
    built = time.process_time()
    simulation.run(WARM_UP * U.ms)
    simulation.record(A.spike_recording.local)
    started = time.process_time()
    simulation.run((WARM_UP + duration) * U.ms)
    finished, (kept, peak) = time.process_time(), kilobytes()
    return {
        "build": 1e3 * (built - began) / cells,
        "run": 1e6 * (finished - started) / duration / cells,
        "kept": (kept - before) / cells,
        "peak": (peak - before) / cells,
        "rate": 1e3 * len(simulation.spikes()) / duration / cells,
        "volumes": np.mean([len(simulation.get(gid, "v")) for gid in range(0, cells, 10)]),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--cells", type=int, nargs="+", default=[1000, 10_000])
    parser.add_argument("--synapses", type=int, default=1000)
    parser.add_argument("--duration", type=float, default=10, help="in ms")
    parser.add_argument("--child", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.child:
        print(json.dumps(measure(*json.loads(options.child))))
        return 0
    rows = []
    for cells in options.cells:
        command = [sys.executable, __file__, "--child", json.dumps([cells, options.synapses, options.duration])]
        rows.append(row := json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout))
        costs = ", ".join(f"{row[key]:.1f} {words}" for key, words in COSTS.items())
        print(
            f"{cells:,} cells of {row['volumes']:.0f} control volumes, at {row['rate']:.1f} Hz, each: {costs}",
            flush=True,
        )
    growth = {key: max(row[key] for row in rows) / rows[0][key] for key in COSTS}
    print("growth:", ", ".join(f"{key} {ratio:.2f}" for key, ratio in growth.items()))
    return int(max(growth.values()) > LIMIT)


if __name__ == "__main__":
    sys.exit(main())
