"""Run the SBML Test Suite: `python benchmarks/sbml_suite.py PATH/TO/sbml-test-suite [CASE...]`.

Each case passes, is refused, or is wrong. The exit status is 1 if any is wrong, or under 98 % of those in scope pass.
"""

import argparse
import io
import re
import sys
import warnings
from collections import Counter
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ranvier import chemistry
from ranvier.dslc.diagnostics import ModelError

OUT_OF_SCOPE = {"CSymbolDelay": "delay function", "AlgebraicRule": "algebraic rule", "FastReaction": "fast reaction"}


def fields(path: Path) -> dict[str, list[str]]:
    found = re.findall(r"^(\w+):(.*)$", path.read_text(errors="replace"), re.MULTILINE)
    return {key: [word.strip() for word in value.split(",") if word.strip()] for key, value in reversed(found)}


class Case:
    def __init__(self, folder: Path, oldest: bool) -> None:
        self.name = folder.name
        self.tags, self.settings = fields(folder / f"{self.name}-model.m"), fields(folder / f"{self.name}-settings.txt")
        self.file = sorted(folder.glob("*-sbml-l?v?.xml"))[0 if oldest else -1]
        self.results = folder / f"{self.name}-results.csv"

    @property
    def group(self) -> str:
        tags = self.tags.get("componentTags", []) + self.tags.get("testTags", [])
        if self.tags.get("packagesPresent") or not self.tags["testType"][0].endswith("TimeCourse"):
            return "package"
        return next((group for tag, group in OUT_OF_SCOPE.items() if tag in tags), "in scope")

    def number(self, key: str) -> float:
        return float(self.settings[key][0].strip("()"))

    def times(self, model: chemistry.Model) -> NDArray[np.float64]:
        steps = int(self.number("steps"))
        return (self.number("start") + np.arange(steps + 1) * self.number("duration") / steps) * model.units.time

    def expected(self) -> dict[str, NDArray[np.float64]]:
        header, *rows = (line.split(",") for line in self.results.read_text().splitlines() if line.strip())
        return dict(zip(map(str.strip, header[1:]), np.array(rows, float).T[1:], strict=True))

    def column(self, model: chemistry.Model, course: chemistry.TimeCourse, name: str) -> NDArray[np.float64]:
        if name in model.pools and name not in self.settings["concentration"]:
            return course.amount(name)
        return course[f"{name}.flux" if name in model.reactions else name]


def semantic(case: Case, round_trip: bool) -> str:
    """What is wrong, if anything."""
    model = chemistry.load(case.file)
    if round_trip:
        model = chemistry.load(io.StringIO(model.to_sbml()))
    for name in set(case.settings["variables"]) & set(model.reactions):
        model.add(chemistry.Parameter(f"{name}.flux", 0))
        model.add_function(f"{name}.flux", f"`{name}`")
    course = model.run(times=case.times(model))
    for name, expected in zip(case.settings["variables"], case.expected().values(), strict=True):
        found = case.column(model, course, name)
        close = np.isclose(found, expected, case.number("relative"), case.number("absolute"), equal_nan=True)
        if not close.all():
            k = close.argmin()
            return f"{name} is {found[k]:.8g} at t = {course.time[k]:g}, not {expected[k]:.8g}"
    return ""


def stochastic(case: Case, runs: int) -> str:
    """The suite allows a correct simulator a few excursions, which should not come back with another seed.

    Its score for a deviation takes the counts to be normal. Where they are far from that, an exact sampler fails it
    too; the case is then `skewed` if it passes with the samples' own fourth moment in place of the normal one.
    """
    model, expected = chemistry.load(case.file), case.expected()
    counts, allowed_for = [], []
    for seed in range(3):
        course = model.ensemble(runs, times=case.times(model), seed=seed + 3 * int(case.name))
        outside = excused = 0
        for output in case.settings["output"]:
            name, _, statistic = output.rpartition("-")
            found, mean, deviation = case.column(model, course, name), expected[f"{name}-mean"], expected[f"{name}-sd"]
            noisy = deviation > 0
            outside += int((~np.isclose(found[:, ~noisy], mean[~noisy])).any(axis=0).sum())
            found, mean, deviation = found[:, noisy], mean[noisy], deviation[noisy]
            if statistic == "mean":
                score = np.sqrt(runs) * (found.mean(axis=0) - mean) / deviation
            else:
                score = np.sqrt(runs / 2) * (((found - mean) ** 2).mean(axis=0) / deviation**2 - 1)
                fair = score * np.sqrt(2 / ((found - mean) ** 2 / deviation**2).var(axis=0))
                excused += int(((np.abs(score) >= -case.number("sdRange")) & (np.abs(fair) < 3)).sum())
            outside += int((np.abs(score) >= -case.number(f"{statistic}Range")).sum())
        counts.append(outside)
        allowed_for.append(outside - excused)
        if outside <= 1:
            if seed:
                print(f"{case.name} passed with another seed: excursions {counts}")
            return ""
    return f"{'skewed: ' * (min(allowed_for) <= 1)}excursions with three seeds {counts}, of which {allowed_for} remain"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suite", type=Path)
    parser.add_argument("cases", nargs="*")
    parser.add_argument("--only", choices=["semantic", "stochastic"])
    parser.add_argument("--oldest", action="store_true", help="read each case's oldest level, and not its newest")
    parser.add_argument("--round-trip", action="store_true", help="write each model and read it back first")
    parser.add_argument("--runs", type=int, default=10_000)
    options = parser.parse_intermixed_args()
    warnings.simplefilter("ignore")
    failed = False
    for kind in [options.only] if options.only else ["semantic", "stochastic"]:
        tally: Counter[tuple[str, str]] = Counter()
        for folder in sorted((options.suite / "cases" / kind).glob("[0-9]*")):
            if options.cases and folder.name not in options.cases:
                continue
            case = Case(folder, options.oldest)
            try:
                detail = semantic(case, options.round_trip) if kind == "semantic" else stochastic(case, options.runs)
                outcome = "skewed" if detail.startswith("skewed") else "wrong" if detail else "passed"
            except ModelError as error:
                outcome, detail = "refused", str(error).partition("\n")[0].rpartition("error: ")[2]
            tally[case.group, outcome] += 1
            if outcome in ("wrong", "skewed") or (outcome == "refused" and case.group == "in scope"):
                print(f"{case.name} {outcome}: {detail.removeprefix('skewed: ')}", flush=True)
        print(f"{kind:16} passed refused  skewed   wrong")
        for group in sorted({group for group, _ in tally}):
            print(
                f"{group:16}", *(f"{tally[group, outcome]:6} " for outcome in ("passed", "refused", "skewed", "wrong"))
            )
        failed |= any(outcome == "wrong" for _, outcome in tally) or not tally
        failed |= tally["in scope", "refused"] > 0.02 * (tally["in scope", "refused"] + tally["in scope", "passed"])
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
