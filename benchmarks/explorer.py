"""The time from a slider's move to the redrawn plot, for 5 s of the bursting stomatogastric neuron.

It needs Chromium on the PATH, and the `test` extra.
"""

import shutil
import statistics
import time

from playwright.sync_api import sync_playwright

import ranvier
from ranvier import units as U

DURATION, MOVES, WARM_UP = 5000.0, 60, 10
DENSITIES = {"NaV": 3396, "CaT": 42, "CaS": 51, "ACurrent": 228, "KCa": 1812, "Kd": 1133, "HCurrent": 20}  # µS/mm²
FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
# The clock stops in the first task after the frame that paints the new trace.
MOVE = """async (share) => {
    const slider = document.querySelector('[aria-label="AB.CaS.gbar"]'), plot = document.getElementById("traces");
    const before = plot.data.at(-1).y.join();
    const redrawn = new Promise((done) => document.addEventListener("redrawn", done, { once: true }));
    const began = performance.now();
    slider.value = share * slider.max;
    slider.dispatchEvent(new Event("input"));
    await redrawn;
    await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
    const took = performance.now() - began;
    if (plot.data.at(-1).y.join() === before) throw new Error("the trace did not change");
    return took;
}"""


def bursting_neuron():
    """Figure 3 of Gorur-Shandilya, Hoyland and Marder (2018), at that paper's step."""
    model = ranvier.Model(temperature=11, dt=0.1)
    cell = model.add_compartment("AB", area=0.0628 * U.mm2, v=-60)
    for name, gbar in DENSITIES.items():
        cell.add(f"liu.{name}", gbar=gbar * U.uS / U.mm2)
    cell.add("liu.Leak", gbar=0.099 * U.uS / U.mm2, e=-55)
    cell.add("liu.CalciumPool", tau=200)
    cell.NaV.e = 30
    model.run(10_000)
    return model


def run_alone(model):
    began = time.perf_counter()
    model.run(DURATION)
    return 1e3 * (time.perf_counter() - began)


def main():
    model = bursting_neuron()
    alone = statistics.median(run_alone(model) for _ in range(9))
    print(f"{'the run alone, with no page':34} median {alone:5.1f} ms")
    with model.explore(duration=DURATION, block=False, open_browser=False) as explorer, sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"), args=FLAGS)
        page = browser.new_page(viewport={"width": 1440, "height": 900})
        page.goto(explorer.url)
        for label, coloured in (("slider to redrawn plot", False), ("the same, coloured by current", True)):
            page.locator("#dominant").set_checked(coloured)
            page.locator("#status", has_text="Ran in").wait_for()
            took = [page.evaluate(MOVE, 0.2 + 0.002 * k) for k in range(WARM_UP + MOVES)][WARM_UP:]
            median, slow = statistics.median(took), statistics.quantiles(took, n=10)[-1]
            print(f"{label:34} median {median:5.1f} ms, 9 in 10 under {slow:5.1f} ms; {median / alone:.1f} × the run")
        browser.close()


if __name__ == "__main__":
    main()
