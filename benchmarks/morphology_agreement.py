"""Compare the lengths and areas of SWC and Neurolucida files in Ranvier, MorphIO and NEURON's Import3d.

    python benchmarks/morphology_agreement.py FOLDER [--differences]

It reads every such file below FOLDER, and counts files with the same bytes once. It needs the packages `morphio` and
`neuron`. A file that `load_morphology` refuses or warns of is not compared. Ranvier's areas are those of a simulation.
"""

import argparse
import json
import math
import subprocess
import sys
import warnings
from pathlib import Path

import morphio
import numpy as np

import ranvier as A
from ranvier.runtime.morphology.provider import Provider

FORMATS = {".swc": "SWC", ".asc": "Neurolucida"}
FIGURES = ("Neurite length", "Neurite area", "Soma area")
TOLERANCE = 1e-4  # relative; MorphIO keeps single precision

# Each file has a process of its own, since an error in hoc leaves sections behind.
NEURON = """
import json, sys
from neuron import h
h.load_file("stdlib.hoc"), h.load_file("import3d.hoc")
reader = h.Import3d_SWC_read() if sys.argv[1].lower().endswith(".swc") else h.Import3d_Neurolucida3()
reader.quiet = 1
reader.input(sys.argv[1])
h.Import3d_GUI(reader, 0).instantiate(None)
soma, neurites = ([each for each in h.allsec() if ("soma" in each.name()) == wanted] for wanted in (True, False))
areas = [sum(segment.area() for each in part for segment in each) for part in (neurites, soma)]
print("\\n" + json.dumps([sum(each.L for each in neurites), *areas]))
"""


def in_ranvier(path):
    """The `FIGURES`, or why there are none."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", A.ModelWarning)
        try:
            provider = Provider(A.load_morphology(path).morphology, frozenset())
        except A.ModelError:
            return "refused"
    if caught:
        return "warned of"
    shape, soma, neurites = provider.embedding, provider.region("(tag 1)"), provider.region("(complement (tag 1))")
    return shape.length_of(neurites).sum(), shape.area_of(neurites).sum(), shape.area_of(soma).sum()


def in_morphio(path):
    try:
        cell = morphio.Morphology(str(path))
    except morphio.MorphioError:
        return None, None, None
    length = area = 0.0
    for section in cell.iter():
        steps, radii = np.linalg.norm(np.diff(section.points.astype(float), axis=0), axis=1), section.diameters / 2
        length += steps.sum()
        area += np.pi * ((radii[1:] + radii[:-1]) * np.hypot(steps, np.diff(radii))).sum()
    try:
        return length, area, cell.soma.surface
    except (morphio.MorphioError, RuntimeError):  # It has no formula for a contour.
        return length, area, None


def in_neuron(path):
    try:
        done = subprocess.run([sys.executable, "-c", NEURON, path], capture_output=True, timeout=120, check=True)
        return json.loads(done.stdout.splitlines()[-1])
    except (subprocess.SubprocessError, ValueError):
        return None, None, None


PEERS = {"MorphIO": in_morphio, "NEURON": in_neuron}


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--differences", action="store_true", help="list each file left out and each disagreement")
    options = parser.parse_args()
    report = print if options.differences else lambda line: None
    morphio.set_maximum_warnings(0)
    found = sorted(path for path in options.folder.rglob("*") if path.suffix.lower() in FORMATS and path.is_file())
    paths = sorted({path.read_bytes(): path for path in found}.values())
    columns = [(kind, peer) for kind in FORMATS.values() for peer in PEERS]
    agreed = {(figure, *column): [] for figure in FIGURES for column in columns}
    left_out = {"refused": 0, "warned of": 0}
    for path in paths:
        name = path.relative_to(options.folder)
        if isinstance(ours := in_ranvier(path), str):
            left_out[ours] += 1
            report(f"{name}: {ours}; MorphIO {'refuses' if in_morphio(path)[0] is None else 'reads'} it")
            continue
        for peer, measure in PEERS.items():
            for figure, own, other in zip(FIGURES, ours, measure(path), strict=True):
                if other is None:
                    continue
                same = math.isclose(own, other, rel_tol=TOLERANCE, abs_tol=1e-9)
                agreed[figure, FORMATS[path.suffix.lower()], peer].append(same)
                if not same:
                    excess = f" ({own / other - 1:+.2%})" if other else ""
                    report(f"{name}: {figure.lower()} {own:.6g}{excess}, and {other:.6g} in {peer}")
    print(f"{len(paths)} files: " + ", ".join(f"{count} {why}" for why, count in left_out.items()))
    print("| | " + " | ".join(map(", ".join, columns)) + " |")
    print("|---" * (len(columns) + 1) + "|")
    for figure in FIGURES:
        cells = (agreed[figure, *column] for column in columns)
        print(f"| {figure} | " + " | ".join(f"{sum(x)} of {len(x)}" if x else "no figure" for x in cells) + " |")


if __name__ == "__main__":
    main()
