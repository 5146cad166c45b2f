"""Models that the workbench's tests share."""

import numpy as np

import ranvier

# On 10,000 µm², 1 µF/cm² is 0.1 nF and 0.001 S/cm² is 0.1 µS.
AREA, CAPACITANCE, LEAK = 1e4, 0.1, 0.1


def passive(**options):
    """It rests at -70 mV, with a time constant of 1 ms."""
    model = ranvier.Model(**options)
    model.add_compartment("cell", area=AREA, v=-70).add("pas")
    return model


def squid(current=1.0, **options):
    model = ranvier.Model(**options)
    model.add_compartment("cell", area=AREA, current=current).add("hh")
    return model


def circuit(**options):
    """Noise, a graded synapse, a long delay, a depressing synapse, given spikes, calcium and a controller."""
    model = squid(**options)
    model.cell.add("noise.Conductance", mean=0.001, sigma=0.002)
    other = model.add_compartment("other", area=AREA)
    other.add("hh")
    other.add("liu.CaS", gbar=0.001).add("control.OLeary", tau_m=100, tau_g=20)
    other.add("liu.CalciumPool")
    model.connect("cell", other, "synapses.AMPA", name="fast", gmax=0.05, delay=12)
    model.connect(other, "cell", "prinz.Glutamatergic", name="graded")
    model.connect(model.add_spike_train("input", [3, 24.5, 50]), other, "synapses.TsodyksMarkram", name="given")
    return model


def ball_and_stick():
    tree = ranvier.segment_tree()
    soma = tree.append(ranvier.mnpos, ranvier.mpoint(0, 0, 0, 10), ranvier.mpoint(20, 0, 0, 10), 1)
    tree.append(soma, ranvier.mpoint(20, 0, 0, 1), ranvier.mpoint(520, 0, 0, 1), 3)
    return tree


def same(first, second):
    """Whether two results agree to the last bit."""
    pairs = [(first.time, second.time), *((first[name], second[name]) for name in first)]
    pairs += [(times, second.spikes[name]) for name, times in first.spikes.items()]
    return list(first) == list(second) and all(np.array_equal(*pair) for pair in pairs)
