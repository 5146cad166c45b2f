"""The structures that chemistry's Python half fills in and its native half works on.

A kernel is `f(work, tables)`. In the workspace, slot `s` of lane `k` is `work[s * width + k]`.
"""

from ranvier.dslc.records import Record

# The first slots of every workspace.
CLOCK = {"t": 0, "shift": 1, "flipped": 2, "least": 3, "choice": 4}

# These spaces hold a number for each state, and end on a multiple of BATCH slots, with zeros in front to fill it.
# The stored numbers that are not states follow on in `value`.
BATCH = 8
STATE_SPACES = ("rate", "solution", "drift", "tolerance", "value")

FIRST_STEP = 1e-6  # as a share of the interval

# In one voxel and one interval.
MAX_VOXEL_STEPS = 1_000_000
MAX_VOXEL_FIRINGS = 100_000_000

# Random numbers are made so many at a time, at most.
MOST_DRAWS = 32

KERNELS = ("start", "prepare", "settle", "latch", "timers", "watch", "rates", "linearise", "solve", "conserve")

# Why a loop returned. After RUNNING it only needs to be called again.
RUNNING, FINISHED, INTERRUPTED, STALLED, BAD_PROPENSITY, ENDLESS = range(6)

# One network and its workspace. The spaces point to the start of their padding.
SOLVER = Record(
    **dict.fromkeys(KERNELS, "i64"),
    **dict.fromkeys(STATE_SPACES, "*f64"),
    work="*f64",
    tables="*f64",
    stored="*f64",  # the first stored number
    states="i64",
    recorded="i64",
    numbers="i64",
    padded="i64",  # the doubles in one of the state spaces
    scratch="*f64",
    rtol="f64",
    status="i64",
    budget="i64",  # steps or firings until the loop returns
    # Gillespie's method
    total="*f64",  # of the propensities
    choose="i64",  # `f(work, tables, x)` fires the channel at `x`, between 0 and the total
    seed="f64",
    cell="f64",
    voxel="f64",
    source="f64",
    draws="i64",
    waited="f64",  # how much of the present draw's exponential waiting time has passed
    # A time course
    t="f64",
    step="f64",
    longest="f64",
    forced="i64",  # recent steps that failed their error test at the shortest length, and were taken
    stop="f64",  # when a delayed event is due
    timed="i64",
    watching="i64",
    eventful="i64",  # whether to return when a latch flips
    drifts="i64",  # whether rates change with the time itself
    times="*f64",
    count="i64",
    cursor="i64",
    out="*f64",
)

# Stored number `s` of voxel `v` is `values[s * stride + v]`. `clock` is the time and the interval, in s.
VOXELS = Record(
    solver=SOLVER,
    count="i64",
    stride="i64",
    values="*f64",
    steps="*f64",
    draws="*f64",
    waited="*f64",
    cells="*f64",
    ids="*f64",
    clock="*f64",
    time_unit="f64",
    fault="i64",
    fault_voxel="i64",
    block="i64",  # what the engine is told of a fault, beside the voxel
    site="i64",
)
