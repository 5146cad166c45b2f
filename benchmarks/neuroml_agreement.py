"""Inject a step of current into NeuroML 2 cells, in Ranvier and in jNeuroML's export to NEURON, and compare.

    python benchmarks/neuroml_agreement.py MODELS --tools VENV/bin

MODELS holds clones of the Open Source Brain repositories named below, and VENV has pyNeuroML and NEURON.
The export moves its gates by forward Euler, so its error is in proportion to the step. It runs at two steps, and its
spike times are also extrapolated to a step of zero. Ranvier runs at the finer step, by Crank-Nicolson.
"""

import argparse
import os
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

import ranvier as A
from ranvier import formats
from ranvier import units as U

DELAY = 20.0  # ms
GENERATED = "neuroConstruct/generatedNeuroML2"

# By name: the file, the current in nA, the temperature in degrees Celsius, and the duration and the step in ms.
CELLS = {
    "Maex 1998 granule": (f"GranuleCell/{GENERATED}/Granule_98.cell.nml", 0.01, 32, 300, 0.002),
    "Pospischil 2008 LTS": ("PospischilEtAl2008/NeuroML2/cells/LTS/LTS.cell.nml", 0.15, 36, 300, 0.002),
    "Prinz 2004 AB/PD": (f"PyloricNetwork/{GENERATED}/AB_PD.cell.nml", 0.0, 10, 600, 0.004),
    "ACnet2 pyramidal": (f"ACnet2/{GENERATED}/pyr_4_sym.cell.nml", 0.6, 6.3, 200, 0.004),
    "Traub 2005 L2/3 RS": ("Thalamocortical/NeuroML2/cells/L23PyrRS.cell.nml", 0.75, 6.3, 60, 0.004),
    "Migliore 2005 CA1": (f"CA1PyramidalCell/{GENERATED}/CA1.cell.nml", 1.2, 35, 45, 0.005),
    "Hay 2011 L5b": (f"L5bPyrCellHayEtAl2011/{GENERATED}/L5PC.cell.nml", 1.5, 34, 45, 0.005),
}

# Files that a cell needs and does not include.
UNNAMED = {"L5PC.cell.nml": ["CaDynamics_E2_NML2.nml"]}

LEMS = """<Lems>
  <Target component="run"/>
  <Include file="Cells.xml"/> <Include file="Networks.xml"/> <Include file="Simulation.xml"/>
  {includes}
  <pulseGenerator id="pulse" delay="{delay}ms" duration="{duration}ms" amplitude="{current}nA"/>
  <network id="net" type="networkWithTemperature" temperature="{celsius}degC">
    <population id="pop" component="{cell}" type="populationList" size="1">
      <instance id="0"><location x="0" y="0" z="0"/></instance>
    </population>
    <inputList id="inputs" component="pulse" population="pop">
      <input id="0" target="../pop/0/{cell}" destination="synapses"/>
    </inputList>
  </network>
  <Simulation id="run" length="{duration}ms" step="{dt}ms" target="net">
    <OutputFile id="out" fileName="v.dat"><OutputColumn id="v" quantity="pop/0/{cell}/0/v"/></OutputFile>
  </Simulation>
</Lems>
"""


NEURON = """
import numpy as np
from LEMS_run_nrn import NeuronSimulation, h
model, context = NeuronSimulation({duration}, {dt}, 1), h.ParallelContext()
context.set_maxstep(10)
traces = []
for h.dt in ({dt}, {dt} / 2):
    h.finitialize()
    context.psolve({duration})
    traces.append(np.array([h.v_time, h.v_v_out]))
np.savez("traces.npz", *traces)
"""


def in_neuron(tools, folder, **settings):
    """Times and voltages of segment 0, at the step and at half of it. What the folder already has is not made again."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "LEMS_run.xml").write_text(LEMS.format(delay=DELAY, **settings))
    steps = {
        "LEMS_run_nrn.py": ["jnml", "LEMS_run.xml", "-neuron", "-nogui"],
        "*/special": ["nrnivmodl"],
        "traces.npz": ["python", "-c", NEURON.format(**settings)],
    }
    environment = os.environ | {"PATH": f"{tools}{os.pathsep}{os.environ['PATH']}"}
    for result, command in steps.items():
        if not any(folder.glob(result)):
            done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
            if done.returncode:
                raise SystemExit(f"{command[0]} failed:\n{done.stdout[-2000:]}{done.stderr[-2000:]}")
    return list(np.load(folder / "traces.npz").values())


def in_ranvier(cell, current, duration, dt):
    site = '(on-components 0.5 (region "0"))'
    decor = cell.decor().place(site, A.i_clamp(DELAY * U.ms, duration * U.ms, current * U.nA))
    model = A.single_cell_model(cell.cable_cell(decor))
    model.properties = cell.properties()
    model.properties.integrator = "crank_nicolson"
    model.probe("voltage", site, "v", 1 / dt * U.kHz)
    model.run(duration * U.ms, dt * U.ms)
    return np.array([model.traces[0].time, model.traces[0].value])


def spikes(t, v, threshold=-20.0):
    up = np.flatnonzero((v[:-1] < threshold) & (v[1:] >= threshold))
    return t[up] + (t[up + 1] - t[up]) * (threshold - v[up]) / (v[up + 1] - v[up])


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("models", type=Path)
    parser.add_argument("--tools", type=Path, required=True, help="the folder of jnml, nrnivmodl and NEURON's python")
    parser.add_argument("--keep", type=Path, help="keep NEURON's results here, and use them again")
    parser.add_argument("--only", default="", help="run the cells whose names contain this")
    options = parser.parse_args()
    print("| Cell | Run (ms) | Step (ms) | Spikes | Shift (ms) | Shift from the limit (ms) | Load (s) |")
    with tempfile.TemporaryDirectory() as scratch:
        for name, (file, current, celsius, duration, dt) in CELLS.items():
            if options.only not in name:
                continue
            path, start = (options.models / file).resolve(), time.process_time()
            others = [path.with_name(each) for each in UNNAMED.get(path.name, ())]
            cell = formats.load_cell(path, temperature=celsius * U.Celsius, mechanisms=others)
            loading = time.process_time() - start
            settings = {"includes": "".join(f'<Include file="{each}"/>' for each in (*others, path))}
            settings |= {"cell": cell.name, "current": current, "celsius": celsius, "duration": duration, "dt": dt}
            theirs = in_neuron(options.tools.resolve(), (options.keep or Path(scratch)) / cell.name, **settings)
            ours, coarse, fine = (spikes(*each) for each in (in_ranvier(cell, current, duration, dt / 2), *theirs))
            if not len(ours) == len(coarse) == len(fine) > 0:
                print(f"| {name} | the spikes cannot be paired: {ours} in Ranvier, {fine} in NEURON |", flush=True)
                continue
            shifts = " | ".join(f"{np.abs(ours - other).max():.2g}" for other in (fine, 2 * fine - coarse))
            print(f"| {name} | {duration} | {dt / 2} | {len(ours)} | {shifts} | {loading:.1f} |", flush=True)


if __name__ == "__main__":
    main()
