"""The structures that the tasks of a cell's program are given. Every index is into the arena."""

from ranvier.dslc.records import Record
from ranvier.runtime.engine.records import RECEIVER

# A row of `indices` has its inputs and then its outputs, and one of `constants` the inputs that never change.
ASSIGNMENT = Record(rows="i64", indices="*i64", constants="*f64", literals="*f64", time="*f64", block="i64", site="i64")

MIXING = Record(rows="i64", targets="*i64", starts="*i64", indices="*i64", weights="*f64")

# What a task's random numbers follow from. `ticks` is the count of its clock.
NOISE = Record(seed="f64", cell="f64", source="f64", ticks="*f64")

# The source of row `k` is dealt among `targets[starts[k]:starts[k + 1]]`.
DEALING = Record(rows="i64", sources="*i64", starts="*i64", targets="*i64", noise=NOISE)

# `rise` is the chance that a molecule which has come to an edge's child goes on to its parent. `fall` is the chance
# that one which has come to rest at or below the parent, and in none of its earlier children, is at or below the child.
FOREST = Record(
    nodes="i64",
    volumes="*i64",
    scales="*f64",
    room="*f64",
    edges="i64",
    ends="*i32",  # child, parent
    flows="*i64",  # down, up
    counts="*i32",  # the child's, the parent's
    chances="*f64",  # rise, fall
    random="*i32",
    period="*f64",
    noise=NOISE,
)

TRAIN = Record(
    rows="i64",
    block=RECEIVER,
    lanes="*i64",
    rates="*i64",
    progress="*f64",
    arguments="*f64",
    width="i64",  # of a row of arguments
    periodic="i64",
    seed="f64",
    cell="f64",
    source="f64",
)

# `tasks` is a table of PHASEs, in which list `k` is `starts[k]:starts[k + 1]`. `periods` and `ticks` are by clock.
SCHEDULE = Record(tasks="i64", starts="*i64", periods="*f64", ticks="*f64", time="*f64", now="*f64")
# The clocks come first.
LISTS = ("diffusion", "reactions", "before", "after")
