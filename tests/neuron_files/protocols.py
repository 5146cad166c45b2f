"""The experiments that both simulators run on the files in `mods`, as plain data."""

from pathlib import Path
from typing import NamedTuple

MODS = Path(__file__).with_name("mods")
RECORDED = Path(__file__).with_name("neuron_values.json")

DT, DURATION, EVERY, CELSIUS, LEAK = 0.025, 50, 2, 30.0, 0.02
# Quarter-step offsets put each edge and event into the same step on both simulators.
STEPS = [(start - DT / 4, 10, nanoamps) for start, nanoamps in [(5.1, -10), (15.1, 7.5), (35.1, 20)]]
FIRST = 0.01, [time + DT / 4 for time in (2.1, 17.1, 19.1, 37.1)]
SECOND = 0.03, [time + DT / 4 for time in (8.3, 18.2, 40.5)]


class Case(NamedTuple):
    """A leaky compartment with current steps. The variables and all the options belong to the last mechanism."""

    variables: list
    beside: tuple = ()
    parameters: dict = {}  # noqa: RUF012
    inputs: tuple = ()
    pointers: dict = {}  # noqa: RUF012
    tables: dict = {}  # noqa: RUF012


CASES = {
    "coupled_pump": Case(["cai", "store"], beside=("ghk_table",)),
    "ghk_table": Case(["m"]),
    "linear_start": Case(["a", "b", "w"]),
    "precedence": Case(["negated", "tower", "inverse", "nested_minus", "nested_over", "logic", "half", "chained"]),
    "pulse_synapse": Case(["g"], inputs=(FIRST, SECOND)),
    "shells": Case(["cai"], beside=("ghk_table",)),
    "sine_electrode": Case([]),
    "steady_scheme": Case(["C1", "C2", "O", "I"]),
    "stepped_by_hand": Case(["n", "h"], parameters={"gbar": 0.03}),
    "watcher": Case(["g"]),
    "follower": Case(
        ["a", "b", "c"],
        beside=("coupled_pump", "ghk_table"),
        pointers={"potential": "v", "calcium": "cai", "gate": "ghk_table.m"},
    ),
    "tabled_gate": Case(["n"], tables={"level": ([0.1, 0.2, 0.9, 0.7], [-90, -60, -40, 0]), "lag": (2.5,)}),
    "retrigger": Case(["open_time"], inputs=(FIRST, SECOND)),
    "rivals": Case(["g"], inputs=(FIRST, SECOND)),
    "hooks": Case(["start", "whole", "solved_at", "after_at", "before_at"]),
    "two_watches": Case(["rose", "fell", "extremes"]),
    "plain_c": Case(["m", "h", "halves", "sum", "hidden", "early"]),
    "remembering": Case([]),
    "algebraic": Case(["x", "z"]),
}

# A trunk that forks, as length and diameter in µm. The substance is made in the first twig.
BRANCHES, PIECES = [(60, 2), (40, 1), (80, 1.5)], 45
# What an artificial cell is sent.
CELL_INPUT = 0.45, [1.013, 2.5, 3.777, 4.1, 9.9, 10.01, 10.02, 30, 41.3, 41.31, 41.9]


def is_point(name):
    return "POINT_PROCESS" in (MODS / f"{name}.mod").read_text()
