"""Inject a step of current into NeuroML 2 cells, in Ranvier and in jNeuroML's export to NEURON, and compare.

    python benchmarks/neuroml_agreement.py MODELS --tools VENV/bin

MODELS holds clones of the Open Source Brain repositories named below, and VENV has pyNeuroML and NEURON.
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

DELAY, DT = 20.0, 0.005  # ms
GENERATED = "neuroConstruct/generatedNeuroML2"

# By name: the file, the current in nA, the temperature in degrees Celsius, and the duration in ms.
CELLS = {
    "Maex 1998 granule": (f"GranuleCell/{GENERATED}/Granule_98.cell.nml", 0.01, 32, 300),
    "Pospischil 2008 LTS": ("PospischilEtAl2008/NeuroML2/cells/LTS/LTS.cell.nml", 0.15, 36, 300),
    "Prinz 2004 AB/PD": (f"PyloricNetwork/{GENERATED}/AB_PD.cell.nml", 0.0, 10, 600),
    "ACnet2 pyramidal": (f"ACnet2/{GENERATED}/pyr_4_sym.cell.nml", 0.6, 6.3, 200),
    "Traub 2005 L2/3 RS": ("Thalamocortical/NeuroML2/cells/L23PyrRS.cell.nml", 0.75, 6.3, 100),
    "Migliore 2005 CA1": (f"CA1PyramidalCell/{GENERATED}/CA1.cell.nml", 1.2, 35, 60),
    "Hay 2011 L5b": (f"L5bPyrCellHayEtAl2011/{GENERATED}/L5PC.cell.nml", 1.5, 34, 80),
}

LEMS = """<Lems>
  <Target component="run"/>
  <Include file="Cells.xml"/> <Include file="Networks.xml"/> <Include file="Simulation.xml"/>
  <Include file="{file}"/>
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


def in_neuron(tools, folder, **settings):
    """The voltage of segment 0 at every step, in mV. A folder that has the answer is not run again."""
    if not (folder / "v.dat").exists():
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "LEMS_run.xml").write_text(LEMS.format(delay=DELAY, dt=DT, **settings))
        environment = os.environ | {"PATH": f"{tools}{os.pathsep}{os.environ['PATH']}"}
        for command in (["jnml", "LEMS_run.xml", "-neuron", "-nogui"], ["nrnivmodl"], ["python", "LEMS_run_nrn.py"]):
            done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
            if done.returncode:
                raise SystemExit(f"{command[0]} failed:\n{done.stdout[-2000:]}{done.stderr[-2000:]}")
    return 1e3 * np.loadtxt(folder / "v.dat")[:, 1]


def in_ranvier(cell, current, duration):
    site = '(on-components 0.5 (region "0"))'
    decor = cell.decor().place(site, A.i_clamp(DELAY * U.ms, duration * U.ms, current * U.nA))
    model = A.single_cell_model(cell.cable_cell(decor))
    model.properties = cell.properties()
    model.probe("voltage", site, "v", 1 / DT * U.kHz)
    model.run(duration * U.ms, DT * U.ms)
    return np.array(model.traces[0].value)


def spikes(v, threshold=-20.0):
    up = np.flatnonzero((v[:-1] < threshold) & (v[1:] >= threshold))
    return DT * (up + (threshold - v[up]) / (v[up + 1] - v[up]))


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("models", type=Path)
    parser.add_argument("--tools", type=Path, required=True, help="the folder of jnml, nrnivmodl and NEURON's python")
    parser.add_argument("--keep", type=Path, help="keep NEURON's results here, and use them again")
    parser.add_argument("--only", default="", help="run the cells whose names contain this")
    options = parser.parse_args()
    print("| Cell | Run (ms) | Spikes: Ranvier, NEURON | Largest shift (ms) | RMS difference (mV) | Load (s) |")
    with tempfile.TemporaryDirectory() as scratch:
        for name, (file, current, celsius, duration) in CELLS.items():
            if options.only not in name:
                continue
            path, start = (options.models / file).resolve(), time.process_time()
            cell = formats.load_cell(path, temperature=celsius * U.Celsius)
            loading = time.process_time() - start
            settings = {"file": path, "cell": cell.name, "current": current, "celsius": celsius, "duration": duration}
            theirs = in_neuron(options.tools.resolve(), (options.keep or Path(scratch)) / cell.name, **settings)
            ours = in_ranvier(cell, current, duration)
            a, b = spikes(ours), spikes(theirs)
            shift = f"{np.abs(a - b).max():.2g}" if len(a) == len(b) > 0 else "none to compare"
            rms = np.sqrt(np.mean((ours - theirs[: len(ours)]) ** 2))
            print(f"| {name} | {duration} | {len(a)}, {len(b)} | {shift} | {rms:.2g} | {loading:.1f} |", flush=True)


if __name__ == "__main__":
    main()
