"""How something other than a mechanism, such as a cell's chemistry, joins a group's arena and its time loop."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

from ranvier.runtime.engine.model import Indices, Places

if TYPE_CHECKING:
    from ranvier.runtime.engine.contents import Contents


class Phase(NamedTuple):
    """`function` is the name of one of the engine's, or an address. `owner` and `task` label it in a profile."""

    function: str | int
    record: Any
    owner: str
    task: str


class Extension(Protocol):
    """One for each group, made from what its cells have under `Cell.extensions[this class]`, by gid.

    It reserves its room in the arena as it is made. All that it changes must be there, for snapshots to hold it.
    Its variables are those whose `owner` is its own.
    """

    owner: str

    def __init__(self, contents: "Contents", parts: Mapping[int, Any]) -> None: ...

    def build(self) -> list[Phase]:
        """Once the arena is allocated: the phases that it adds to each step, after the states have been updated."""

    def initialise(self) -> None:
        """Go back to the start, before the mechanisms do."""

    def prepare(self, dt: float) -> None:
        """Called before stepping, whenever the step or a value has changed."""

    def locate(self, gid: int, places: Places) -> Indices:
        """The indices in the arena."""

    def state(self, gid: int) -> dict[str, Indices]:
        """Where a cell's state is, for checkpoints: under names and in an order that the cell alone decides."""

    def explain(self, site: int, place: int) -> str:
        """The words for a fault that it has reported as `FAULTS["extension"]`, with its own number as the block."""
