"""The structures that the engine's Python half fills in and its native half works on.

A phase is a function `f(record, engine)` with its record. A step is a list of phases, kernels among them.
"""

from ranvier.dslc.abi import BLOCK, CONTEXT
from ranvier.dslc.records import Record

PHASE = Record(function="i64", record="i64", ticks="i64")

# Grows as needed, in memory that the native half allocates.
BUFFER = Record(data="i64", count="i64", capacity="i64")

# `target` is a block's index times 2**32 plus a lane. `order` settles ties: a connection's is the place of its
# arguments, and self-events are numbered from SELF_EVENTS up as they are sent.
EVENT = Record(time="f64", order="i64", target="i64", flag="f64", connection="f64")
SELF_EVENTS = 1 << 62
MAX_SELF_EVENTS_PER_STEP = 5_000_000

# `source` is a gid times 2**32 plus the source's number on its cell; or negative, for an event generator.
SPIKE = Record(source="i64", time="f64")

# The engine's view of a block. `prompt` is 1 where self-events need not wait for the edge of a step.
RECEIVER = Record(**BLOCK.fields, sources="*i64", prompt="i64")

# Why a run stopped. A fault in a kernel has the number of its effect.
FAULTS = {
    "voltage": 10,
    "limit": 11,
    "runaway": 12,
    "memory": 13,
    "nothing_to_move": 14,
    "extension": 15,
    "spike_time": 16,
}

ENGINE = Record(
    **CONTEXT.fields,
    origin="f64",  # step `position` runs from `origin + position * dt`
    step_start="f64",  # kept while a Runge-Kutta stage has another `t`
    position="i64",
    stop="i64",
    slack="f64",  # a time this little before the edge of a step counts as on it
    phases="i64",
    phase_count="i64",
    profiling="i64",
    blocks="*i64",
    queue=BUFFER,  # a heap of EVENTs
    waiting=BUFFER,  # self-events that were taken off the heap but belong to the next step
    sent="i64",
    spikes=BUFFER,
    undetected="i64",  # how many of the spikes came before this step's threshold detectors
    printed=BUFFER,  # for each printf: the block, the site, the count of numbers, and the numbers
    incoming="i64",  # SPIKEs from the network
    incoming_count="i64",
    inputs="i64",  # SPIKEs of event generators, by time
    input_cursor="i64",
    input_count="i64",
    source_count="i64",
    sources="*i64",  # ascending; the connections of source `s` are `starts[s]:starts[s + 1]` of the next three
    starts="*i64",
    delays="*f64",
    targets="*i64",
    offsets="*i64",
    fault="i64",  # 0, or 1 more than the kind
    fault_block="i64",
    fault_site="i64",
    fault_place="i64",
    fault_time="f64",
)

# Solves `(capacity * rate / dt + load) x - flows between neighbours = capacity * rate / dt * x + sources` for `x`.
TREE = Record(
    lone="i64",  # the slots below this have no neighbours
    packed="i64",  # those from this on are eliminated one at a time, and those between in rows
    size="i64",
    # For each of these rows, twice, first for its children and then for its parents: the row that has most of them in
    # the same lanes, a mask of those lanes, and where the others start and end in `children` or `parents`.
    rows="*i32",
    single_count="i64",
    singles="*i32",  # the slot, its parent or -1, and where its children start and end
    children="*i32",  # the slot, and a mask of the lane that it belongs to
    parents="*i32",
    rate="f64",
    x="*f64",
    capacity="*f64",
    face="*f64",
    faces="*f64",  # the sum over a slot's neighbours
    diagonal="*f64",
    area="*f64",
    current="*f64",
    conductance="*f64",
    injected="*f64",
)

# `lines` has a line for each row: a head, and for each block of its pattern the indices in the arena of its own row
# and of that row's twin, and its mask. For currents, all rows come in order, and the head is the pattern or -1. For
# states, `counts` rows of each pattern come in turn, the head is the first slot, and a block adds its table's start.
# `kernels` has each block's own kernel, as `abi.on_rows` has it.
FUSED_ROWS = Record(tree=TREE, lines="*i32", counts="*i64", kernels="*i64")

# A block's kernel, for the rows from `bounds[0]` up to `bounds[1]`, from `bounds[2]` up to `bounds[3]`, and so on.
SOME_ROWS = Record(block=RECEIVER, kernel="i64", count="i64", bounds="*i32")

# A run of slots to `clear`, to `copy` into, to `mix` as `keep * target + scale * source`, or to `limit` to `scale`.
RANGE = Record(count="i64", target="*f64", source="*f64", keep="f64", scale="f64")

# `arena[to[i]] = arena[origin[i]]`
MOVES = Record(count="i64", to="*i64", origin="*i64")

# Row `r` of a sparse matrix over the arena is the entries `starts[r]:starts[r + 1]` of `indices` and `weights`.
_SPARSE: dict[str, str | Record] = {"rows": "i64", "starts": "*i64", "indices": "*i64", "weights": "*f64"}

WAVEFORMS = Record(
    **_SPARSE,
    steady_until="f64",
    lead="f64",  # the share of a step after its start at which they are evaluated
    staged="i64",  # 1 if they are evaluated at each stage of a step, on the piece that holds its middle
    points="*i64",
    times="*f64",
    values="*f64",
    frequencies="*f64",
    phases="*f64",
)

# Each row in turn becomes `arena[to[row]]`.
SUMS = Record(**_SPARSE, to="*i64")
# `out` has a line for each of `times`: the start of its step, and then the rows.
SAMPLER = Record(**_SPARSE, cursor="i64", times="*f64", out="*f64")

# A row is the current that flows to a clamped slot's neighbours. `saved` has room for three numbers for each.
CLAMPS = Record(**_SPARSE, tree=TREE, slots="*i64", command="*f64", conductance="*f64", current="*f64", saved="*f64")

# For the variables at `places`: their values in this stage and at the start of the step, and dt times their slopes.
_STAGED: dict[str, str | Record] = {"count": "i64", "places": "*i64", "base": "*f64", "slope": "*f64"}
SLOPES = Record(**_STAGED, positions="*i64")
STAGE = Record(**_STAGED, start="*f64", total="*f64", weight="f64", reach="f64")

# The instances of one block that hear of their own cell's spikes, by gid: those of one of its `sources`, or -1 for all.
LISTENERS = Record(block=RECEIVER, count="i64", gids="*i64", lanes="*i64", sources="*i64")
