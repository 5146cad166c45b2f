"""The firing patterns of Izhikevich (2003), figure 2: one model, with four parameters."""

import matplotlib.pyplot as plt

import ranvier

# a, b, c, d and the drive
PATTERNS = {
    "regular_spiking": (0.02, 0.2, -65, 8, 10),
    "intrinsically_bursting": (0.02, 0.2, -55, 4, 10),
    "chattering": (0.02, 0.2, -50, 2, 10),
    "fast_spiking": (0.1, 0.2, -65, 2, 10),
    "low_threshold_spiking": (0.02, 0.25, -65, 2, 10),
    "thalamocortical": (0.02, 0.25, -65, 0.05, 2),
}


def main(duration=200, dt=0.01):
    model = ranvier.Model(dt=dt)
    for name, values in PATTERNS.items():
        holder = model.add_compartment(name, area=100)  # its membrane plays no part
        holder.add("izhikevich.Cell", **dict(zip([*"abcd", "drive"], values, strict=True)))
    result = model.run(duration, record=["*.V"])
    figure, axes = plt.subplots(2, 3, figsize=(11, 5), sharex=True, sharey=True, layout="constrained")
    for name, panel in zip(PATTERNS, axes.flat, strict=True):
        panel.plot(result.time, result[f"{name}.Cell.V"], "k", linewidth=0.7)
        panel.set(title=name.replace("_", " ").capitalize(), xmargin=0)
    figure.supxlabel("Time (ms)")
    figure.supylabel("Voltage (mV)")
    figure.savefig("izhikevich.png", dpi=150)
    return result


if __name__ == "__main__":
    main()
