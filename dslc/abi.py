"""The boundary between a compiled mechanism and the engine.

The engine calls a kernel as `kernel(block, context)`. The kernels of `EVENT_KERNELS` work on one instance, which is
their third argument. Instances lie in rows of `width` lanes: field `f` of instance `i` is
`data[i // width, f, i % width]`. In vectors, a kernel of `ROW_KERNELS` can also be called for some of the rows.
"""

from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

from ranvier.dslc.records import Record

EVENT_KERNELS = ("receive", "connect", "post_event")
ROW_KERNELS = ("currents", "states")

# The effects that a kernel reports by calling `notify(context, block, effect, site, instance, operands, count)`.
EFFECTS = ("fault", "not_finite", "print", "send", "move", "spike")

# A rate table has a row for each interval of voltage; the middle of row TABLE_ZERO is at 0 mV. A row holds a cubic for
# each entry, in the distance from its middle, and is NaN where the table is not to be trusted, as the first always is.
TABLE_ZERO, TABLE_ROWS_PER_MV, TABLE_ROWS = 1024, 8, 1792
# A row is a run of `table_groups`. A group has all of its coefficients of each of these powers in turn.
TABLE_POWERS = (0, 2, 1, 3)


def table_groups(entries: int) -> list[range]:
    """Entries go in fours, and then a pair. The last group may have room for one more than there are."""
    return [range(first, first + (4 if entries - first > 2 else 2)) for first in range(0, entries, 4)]


def table_row_size(entries: int) -> int:
    return len(TABLE_POWERS) * table_groups(entries)[-1].stop


def on_rows(kernel: str) -> str:
    """The name of `kernel(block, context, first row, row after the last)`."""
    return f"{kernel}_on_rows"


# The instances of one mechanism in one group of cells.
BLOCK = Record(
    rows="i64",
    data="*f64",
    bases="*i32",  # for each row, the control volume of its first lane if the others follow it, or else -1
    masks="*i32",  # for each row, a bit for each lane in use
    twins="*i32",  # for each row, one with the same steady fields, so that few of those pass through the cache
    volumes="*i32",  # for each lane, its control volume
    peers="*i32",  # for each lane, the control volume at the far end of its gap junction
    globals="*f64",
    arrays="*i64",  # the addresses of the membrane's arrays; 0 for a current that nothing needs
    tables="*f64",
    table_rows="*i32",  # for each lane, the first row of its table, or -1
    table_dt="f64",  # the step that the tables were filled for; NaN if there are none
    formulas="i64",
    index="i64",
    receive="i64",
    post_event="i64",
)

# What kernels see of their group. The engine's own record starts with these fields.
CONTEXT = Record(
    t="f64",
    t_end="f64",
    dt="f64",
    step="f64",
    event_t="f64",
    event_flag="f64",
    event_connection="f64",
    arena="*f64",
    connections="*f64",
    notify="i64",
)


@dataclass(frozen=True)
class Interface:
    """What a compiled mechanism expects in its block, in order. A variable is named by its space and its name.

    `formulas(inputs, outputs, rows)` evaluates the table's entries and then its switches on rows of `table_inputs`,
    the first of which is the voltage. The other inputs are worked out from the `table_origins`.
    `steady` are the fields that nothing changes during a run; `writes`, what each kernel stores or adds to.
    """

    width: int
    fields: list[str]
    steady: list[str]
    globals: list[str]
    arrays: list[str]
    sites: list[list[str]]
    reads: list[str]
    writes: dict[str, list[str]]
    table_entries: int
    table_switches: int
    table_inputs: list[str]
    table_origins: list[str]

    @property
    def kernels(self) -> list[str]:
        return list(self.writes)

    @cached_property
    def stores(self) -> list[str]:
        return list(dict.fromkeys(name for names in self.writes.values() for name in names))

    @property
    def stepped(self) -> list[str]:
        """What the step of the states stores."""
        return list(dict.fromkeys([*self.writes.get("states", ()), *self.writes.get("concentrations", ())]))

    def to_json(self) -> dict[str, Any]:
        return asdict(self)
