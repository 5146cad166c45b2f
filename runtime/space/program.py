"""What a cell asks the engine to do beyond its mechanisms: plain data, as lists of tasks that clocks run.

Times are in ms and lengths in µm.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

import numpy as np

from ranvier.dslc.ir.expr import Expr
from ranvier.runtime.chemistry.facts import Fact, of_model, of_text
from ranvier.runtime.chemistry.model import Model
from ranvier.runtime.engine.model import Floats, Indices, Places, Variable

# No mechanism can have this name.
OWNER = "(space)"
# A held pool counts as this many times as large and as full, so that no flow changes its concentration.
RESERVOIR = 2.0**50

Bound = Literal["finite", "non-negative", "positive"]


def own(array: str, indices: Indices) -> Places:
    return Places(Variable(OWNER, array), indices)


def some(places: Places, which: Indices) -> Places:
    return places._replace(indices=places.indices[which])


class Assignment(NamedTuple):
    """For each row, reads all of the `inputs` and then writes the `outputs`, which are formulas in them and in time.

    The run stops where `checked` is not within its `bound`. `describe` words a row's fault.
    """

    inputs: Mapping[str, Places | Floats]
    outputs: Sequence[tuple[Places, Expr]]
    checked: Expr | None = None
    bound: Bound = "finite"
    describe: Callable[[int], str] = str


class Mixing(NamedTuple):
    """Sets each of `targets` to a weighted sum. A term is some places, their weights, and the target of each."""

    targets: Places
    terms: Sequence[tuple[Places, Floats, Indices]]


class Dealing(NamedTuple):
    """Sets `targets` to counts: each molecule of one of `sources` goes at random to one of those that it owns.

    `owners` has the source of each target. The sources stay as they are. It runs on the clock of reactions.
    """

    sources: Places
    targets: Places
    owners: Indices


class Forest(NamedTuple):
    """An implicit Euler step of the movement of molecules between nodes, each of which has at most one parent.

    A node holds `counts` in `volumes` times `scales` µm³. Edges are in order of depth. Along one, molecules go to the
    child at `down` µm³/ms times the parent's concentration, and back at `up`. They go whole and at random if `random`.
    """

    counts: Places
    volumes: Places
    scales: Floats
    children: Indices
    parents: Indices
    down: Places
    up: Places
    random: Indices


class Reactor(NamedTuple):
    """A network in many voxels, whose state is `array` from `offset` on. `describe` words a voxel's place."""

    model: Model
    voxels: int
    method: str
    given: dict[str, Floats]
    rtol: float
    array: str
    offset: int
    describe: Callable[[int], str]


class Settling(NamedTuple):
    """Brings what the functions of a `Reactor` set up to date."""

    array: str
    offset: int


class Train(NamedTuple):
    """Events for instances of a mechanism at `rates` in Hz, evenly or as a Poisson process.

    `progress` has a pair for each: how much of its interval is left, and how many it has had.
    `arguments` has a row of NET_RECEIVE's for each.
    """

    targets: Places
    rates: Places
    progress: str
    arguments: str
    periodic: bool


Task = Assignment | Mixing | Dealing | Forest | Reactor | Settling | Train

STAGES = (
    "tallies",  # in each step, at the time of its middle
    "diffusion",  # on the clock of diffusion
    "settings",  # on the clock of reactions, as are the next five; and at the start
    "averages",  # of the tallies
    "reactions",
    "effects",  # also at the start
    "geometry",  # whatever follows from the spines' sizes
    "functions",  # of the chemistry, which follow from all of those; also at the start
    "views",  # after either clock: what is recorded but is not stored as such
    "stimuli",  # after each step, for the middle of the next
    "sums",  # after the stimuli
)


@dataclass
class Program:
    """`arrays` has the first values of the cell's own memory. A checkpoint holds those that are `saved`.

    `translate` turns places of the membrane and its mechanisms into the engine's numbering.
    `reshaped` are the control volumes whose size changes. `kept` are constants of the chemistry that, like the
    parameters of mechanisms, stay as they have been written when the cell goes back to its start. `noted` has
    the facts of stimuli, adaptors and synaptic input, as they were described.
    """

    diffusion_dt: float
    reaction_dt: float
    arrays: dict[str, Floats] = field(default_factory=dict)
    saved: list[str] = field(default_factory=list)
    stages: dict[str, list[Task]] = field(default_factory=lambda: {name: [] for name in STAGES})
    translate: Callable[[Places], Places] = lambda places: places
    reshaped: Sequence[int] = ()
    kept: Sequence[str] = ()
    noted: tuple[Fact, ...] = ()

    def copy(self) -> "Program":
        stages = {name: list(tasks) for name, tasks in self.stages.items()}
        return replace(self, arrays=dict(self.arrays), saved=list(self.saved), stages=stages)

    def allocate(self, values: Floats, saved_as: str | None = None) -> Places:
        """A new array. Those that are saved are numbered among themselves, so that records do not rename them."""
        name = f"scratch{len(self.arrays)}" if saved_as is None else f"{saved_as}{len(self.saved)}"
        self.arrays[name] = values
        self.saved += [name] * (saved_as is not None)
        return own(name, np.arange(len(values)))

    def facts(self) -> Iterator[Fact]:
        """How it was described, by which a checkpoint knows its model. What is recorded plays no part."""
        yield "`reaction_dt`", [self.reaction_dt]
        yield "`diffusion_dt`", [self.diffusion_dt]
        yield from self.noted
        for task in (*self.stages["reactions"], *self.stages["diffusion"]):
            if isinstance(task, Reactor):
                yield "the method of the chemistry", of_text(task.method)
                yield from of_model(task.model, task.given, task.voxels)
            elif isinstance(task, Forest):
                for variable, _, _ in (task.down, task.up):
                    yield "the diffusion or transport", self.arrays[variable.name]

    def borrowed(self) -> Iterator[Places]:
        """The places of the membrane and of mechanisms that the tasks read or write."""
        for task in (task for tasks in self.stages.values() for task in tasks):
            found: list[Places | Floats] = []
            if isinstance(task, Assignment):
                found = [*task.inputs.values(), *(places for places, _ in task.outputs)]
            elif isinstance(task, Mixing):
                found = [task.targets, *(term[0] for term in task.terms)]
            yield from (self.translate(p) for p in found if isinstance(p, Places) and p.variable.owner != OWNER)
