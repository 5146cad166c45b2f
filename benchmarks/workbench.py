"""Figure 7 of the xolotl paper beside NEURON: speed against time step, duration and size, and error against time step.

    python benchmarks/workbench.py

Needs `pip install neuron==9.0.2` and a C++ compiler. Both run the library's .mod files by implicit Euler on one thread,
and record each cell's voltage. Speed is simulated time, times cells, over the least CPU time of a few runs.
"""

import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import ranvier
from ranvier import measures

CELSIUS, START, POOL, POOL_TAU = 11, -60, "CalciumPool", 200
TARGET_RATIO, TARGET_OVERHEAD = 10, 1.0
STEP, DURATION, FINEST_STEP = 0.1, 10_000, 0.002  # ms
# The error is that of 4 s of activity, read every 0.2 ms, after 2 s to settle.
SETTLE, COMPARED, INTERVAL = 2000, 4000, 0.2


class Cell(NamedTuple):
    """Area in µm², current in nA, and each channel's parameters."""

    name: str
    area: float
    current: float
    mechanisms: dict[str, dict[str, float]]


_BURSTER = {"CaT": 23, "CaS": 27, "ACurrent": 246, "KCa": 980, "Kd": 610, "HCurrent": 10.1, "Leak": 0.99}  # µS/mm²
CELLS = (
    Cell("spiking", 1e4, 0.2, {"NaV": {"gbar": 0.1}, "Kd": {"gbar": 0.03}, "Leak": {"gbar": 1e-4}}),
    Cell(
        "bursting",
        6.28e4,
        0.0,
        {"NaV": {"gbar": 0.1831, "e": 30}, POOL: {"tau": POOL_TAU}}
        | {name: {"gbar": 1e-4 * density} for name, density in _BURSTER.items()},
    ),
)


class Ours:
    def __init__(self, cell: Cell, count: int) -> None:
        self.model = ranvier.Model(temperature=CELSIUS)
        compartment = self.model.add_compartment("cell", area=cell.area, v=START, current=cell.current)
        for name, parameters in cell.mechanisms.items():
            compartment.add(f"liu.{name}", **parameters)
        if count > 1:
            self.model.replicate(compartment, count - 1)

    def run(self, duration: float, dt: float) -> Any:
        self.model.reset()
        return self.model.run(duration, dt, record="*.v")["cell.v"]


class Theirs:
    def __init__(self, cell: Cell, count: int) -> None:
        from neuron import h

        self._h, self._parts, h.celsius = h, [], CELSIUS
        for _ in range(count):
            section = h.Section()
            section.L = section.diam = (cell.area / np.pi) ** 0.5
            for name, parameters in cell.mechanisms.items():
                section.insert(name)
                for key, value in parameters.items():
                    setattr(section(0.5), f"{key}_{name}", value)
            if POOL in cell.mechanisms:
                section.cao = section(0.5).ca_out_CalciumPool
            clamp = h.IClamp(section(0.5)) if cell.current else None
            if clamp:
                clamp.dur, clamp.amp = 1e9, cell.current
            self._parts.append((h.Vector().record(section(0.5)._ref_v), clamp, section))
        self._context = h.ParallelContext()
        self._context.set_maxstep(1000)

    def run(self, duration: float, dt: float) -> Any:
        self._h.dt = dt
        self._h.finitialize(START)
        self._context.psolve(duration)
        return self._parts[0][0].as_numpy()


def for_neuron(text: str) -> str:
    """A library file with the declarations that NEURON asks for, and the one function that it lacks."""
    outside = re.findall(r"\b(?:i|ica|eca|cai)\b", text.partition("NEURON {")[2].partition("}")[0])
    declared = " ".join(name for name in dict.fromkeys(outside) if f"STATE {{ {name}" not in text)
    text = text.replace("\nPARAMETER {", f"\nASSIGNED {{ v {declared} }}\n\nPARAMETER {{", 1)
    return text.replace("sigmoid", "logistic") + "\nFUNCTION logistic(x) { logistic = 1/(1 + exp(-x)) }\n"


def load_into_neuron(folder: Path) -> None:
    os.environ["NEURON_MODULE_OPTIONS"] = "-nogui"
    try:
        import neuron
    except ImportError:
        sys.exit("NEURON is not installed: pip install neuron==9.0.2")
    library = ranvier.library_catalogue()
    for name in {name for cell in CELLS for name in cell.mechanisms}:
        (folder / f"{name}.mod").write_text(for_neuron(library.source(f"liu.{name}")))
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    built = subprocess.run(["nrnivmodl"], cwd=folder, env=os.environ | {"PATH": path}, capture_output=True, text=True)
    if built.returncode or not neuron.load_mechanisms(str(folder)):
        sys.exit(f"nrnivmodl failed:\n{built.stdout}{built.stderr}")


def cpu_seconds(action: Callable[[], object]) -> float:
    began = time.process_time()
    action()
    return time.process_time() - began


def speed(kind: type[Ours] | type[Theirs], cell: Cell, count: int, duration: float, dt: float) -> float:
    simulator = kind(cell, count)
    simulator.run(dt, dt)
    seconds = [cpu_seconds(lambda: simulator.run(duration, dt)) for _ in range(2)]
    while sum(seconds) < 0.3 and len(seconds) < 50:
        seconds.append(cpu_seconds(lambda: simulator.run(duration, dt)))
    return count * duration / 1000 / min(seconds)


def activity(kind: type[Ours] | type[Theirs], cell: Cell, dt: float) -> tuple[Any, Any]:
    simulator, times = kind(cell, 1), np.arange(SETTLE, SETTLE + COMPARED, INTERVAL)
    return times, simulator.run(SETTLE + COMPARED, dt)[np.rint(times / dt).astype(int)]


def overhead(cell: Cell) -> float:
    """The median CPU time, in ms, of changing a conductance and running one step."""
    model = Ours(cell, 1).model
    model.run(STEP, STEP)

    def once() -> None:
        model.cell.Kd.gbar *= 1.0001
        model.run(STEP, STEP)

    return 1000 * float(np.median([cpu_seconds(once) for _ in range(300)]))


def report(cell: Cell) -> str:
    """Print the cell's rows, and return its verdict."""
    references = [activity(kind, cell, FINEST_STEP) for kind in (Ours, Theirs)]
    rates = [measures.firing_rate(measures.spike_times(*reference)) for reference in references]
    if not (rates[0] > 0 and abs(rates[0] / rates[1] - 1) < 0.01):
        sys.exit(f"the {cell.name} cell fires at {rates[0]:.3f} Hz, and in NEURON at {rates[1]:.3f} Hz")
    cases = [(1, DURATION, dt) for dt in (0.01, 0.025, STEP, 0.2)]
    cases += [(1, duration, STEP) for duration in (10, 100, 1000)]
    cases += [(count, min(DURATION, 200_000 // count), STEP) for count in (10, 100, 1000)]
    ratios = {}
    for case in cases:
        count, duration, dt = case
        ours, theirs = (speed(kind, cell, *case) for kind in (Ours, Theirs))
        ratios[case], errors = ours / theirs, ["", ""]
        if (count, duration) == (1, DURATION):
            pairs = zip((Ours, Theirs), references, strict=True)
            errors = [f"{measures.lemasson_error(*activity(kind, cell, dt), *fine):.1e}" for kind, fine in pairs]
        row(cell.name, count, duration, dt, f"{ours:.0f}", f"{theirs:.1f}", f"{ours / theirs:.1f}", *errors)
    return (
        f"{cell.name}: {ratios[1, DURATION, STEP]:.1f} times NEURON's speed (target {TARGET_RATIO}); "
        f"{overhead(cell):.2f} ms for a run after a parameter change (target under {TARGET_OVERHEAD:g}); "
        f"{rates[0]:.2f} Hz, and {rates[1]:.2f} Hz in NEURON"
    )


def row(*columns: object) -> None:
    print("|", " | ".join(f"{column:>13}" for column in columns), "|", flush=True)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        load_into_neuron(Path(folder))
        row("Cell", "Cells", "Duration (ms)", "Step (ms)", "Speed", "NEURON's", "Ratio", "Error", "NEURON's")
        row(*["-" * 12 + ":"] * 9)
        print("", *[report(cell) for cell in CELLS], sep="\n")


if __name__ == "__main__":
    main()
