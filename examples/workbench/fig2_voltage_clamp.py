"""Recover a channel's exponent by voltage clamp: figure 2 of Gorur-Shandilya, Hoyland and Marder (2018)."""

import matplotlib.pyplot as plt
import numpy as np
from scipy.optimize import curve_fit

import ranvier
from ranvier import units as U

model = ranvier.Model(dt=0.1 * U.ms)
cell = model.add_compartment("cell", area=0.06 * U.mm2, v=-60)
cell.add("liu.Kd", gbar=300 * U.uS / U.mm2)
clamp = cell.voltage_clamp([(10 * U.ms, -60 * U.mV), (100 * U.ms, 0 * U.mV)])

steps = np.linspace(-75, 50, 26)
results = []
for level in steps:
    model.reset()
    clamp.level_1 = level
    results.append(model.run(100 * U.ms))
currents = np.array([result["cell.clamp.current"][-1] for result in results])
conductances = currents / (steps - cell.Kd.e)


def fit(exponent):
    """The best sigmoid to that power, and its root-mean-square error."""

    def curve(v, top, half, width):
        return top / (1 + np.exp((half - v) / width)) ** exponent

    fitted = curve(steps, *curve_fit(curve, steps, conductances, (conductances.max(), 0, 10))[0])
    return fitted, np.sqrt(np.mean((fitted - conductances) ** 2))


exponents = np.arange(1, 6.1, 0.25)
errors = [fit(exponent)[1] for exponent in exponents]
best = exponents[np.argmin(errors)]
print(f"The best exponent is {best:g}")

plt.rcParams.update({"axes.spines.top": False, "axes.spines.right": False})
figure, ((a, b, c), (d, e, f)) = plt.subplots(2, 3, figsize=(11, 6), layout="constrained")
colours = plt.cm.viridis(np.linspace(0, 0.92, len(steps)))
for result, colour in zip(results, colours, strict=True):
    a.plot(result.time, result["cell.v"], color=colour, linewidth=1)
    # The step that charges the membrane would dwarf the rest.
    b.plot(result.time[102:], result["cell.clamp.current"][102:], color=colour, linewidth=1)
c.scatter(steps, currents, c=colours)
d.scatter(steps, conductances, c=colours)
for exponent in (1, 2, 3, 4):
    e.plot(steps, fit(exponent)[0] - conductances, label=f"n = {exponent}")
e.legend(frameon=False, fontsize="small")
f.plot(exponents, errors, "k.-")
a.set(xlim=(0, 50), xlabel="Time (ms)", ylabel="Clamped voltage (mV)")
b.set(xlim=(0, 50), xlabel="Time (ms)", ylabel="Clamp current (nA)")
c.set(xlabel="Voltage (mV)", ylabel="Final current (nA)")
d.set(xlabel="Voltage (mV)", ylabel="Conductance (µS)")
e.set(xlabel="Voltage (mV)", ylabel="Sigmoidⁿ less conductance (µS)")
f.set(xlabel="Exponent n", ylabel="Error of the fit (µS)", title=f"Best: n = {best:g}")
figure.savefig("fig2_voltage_clamp.png", dpi=150)
