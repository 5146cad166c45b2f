"""Compile a .mod file, paint it on a branched cell, and plot the voltage.

Give the path of a morphology file to use that in place of the tree that is made here.
"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt

import ranvier as A
from ranvier import units as U


def forked_tree() -> A.segment_tree:
    tree = A.segment_tree()
    soma = tree.append(A.mnpos, A.mpoint(-20, 0, 0, 10), A.mpoint(0, 0, 0, 10), tag=1)
    trunk = tree.append(soma, A.mpoint(0, 0, 0, 1), A.mpoint(200, 0, 0, 0.8), tag=3)
    tree.append(trunk, A.mpoint(450, 120, 0, 0.3), tag=3)
    tree.append(trunk, A.mpoint(320, -60, 0, 0.4), tag=3)
    return tree


shape = A.load_morphology(sys.argv[1]).morphology if len(sys.argv) > 1 else forked_tree()
labels = A.label_dict({"soma": "(tag 1)", "centre": '(on-components 0.5 (region "soma"))'})

decor = A.decor().set_property(rL=150 * U.Ohm * U.cm)
decor.paint('"soma"', A.density("hh", gnabar=0.3))
decor.paint('"soma"', A.density("adapt", gbar=0.003))
decor.paint('(complement (region "soma"))', A.density("pas/e=-65", g=1e-4))
decor.place('"centre"', A.i_clamp(20 * U.ms, 250 * U.ms, 0.3 * U.nA))
decor.place('"centre"', A.threshold_detector(-10 * U.mV), "spike")

model = A.single_cell_model(A.cable_cell(shape, decor, labels, A.cv_policy_max_extent(10 * U.um)))
model.properties.catalogue.extend(A.build_catalogue(Path(__file__).parent / "mechanisms"))
model.probe("voltage", '"centre"', "soma", frequency=20 * U.kHz)
model.probe("voltage", "(on-components 1 (all))", "tip", frequency=20 * U.kHz)
model.run(300 * U.ms)

figure, axes = plt.subplots(figsize=(8, 3.5), layout="constrained")
for trace, name in zip(model.traces, ("soma", "farthest tip"), strict=False):
    axes.plot(trace.time, trace.value, label=name)
axes.set(xlabel="time (ms)", ylabel="voltage (mV)")
axes.legend(frameon=False)
figure.savefig("quickstart.png", dpi=130)
print(f"{len(model.spikes)} spikes; the plot is in quickstart.png")
