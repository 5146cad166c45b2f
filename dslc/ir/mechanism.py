"""What the rest of Ranvier knows about a mechanism without its code: plain data that JSON can hold."""

import math
from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple

# An ion's quantities, and how a .mod file spells each one.
ION_QUANTITIES = {"current": "i{}", "reversal": "e{}", "internal": "{}i", "external": "{}o", "diffusive": "{}d"}
CONCENTRATIONS = ("internal", "external")


class Field(NamedTuple):
    """A variable that users can see. An array has one for each element, named like `ca[0]`."""

    units: str = ""
    default: float = math.nan
    min: float = -math.inf
    max: float = math.inf


class IonUse(NamedTuple):
    """The quantities of an ion that a mechanism reads and writes, and the valence that it insists on."""

    reads: tuple[str, ...] = ()
    writes: tuple[str, ...] = ()
    valence: int | None = None


class Collection(NamedTuple):
    """A sum over the compartment's mechanisms of a TYPE, or over those that control the same object as this one."""

    type: str
    same_target: bool = False
    optional: bool = False


@dataclass(frozen=True)
class Description:
    """`kind` is density, point, junction, voltage or artificial. `written_for` is `arbor` or `neuron`."""

    name: str
    kind: str
    written_for: str = "neuron"
    globals: dict[str, Field] = field(default_factory=dict)
    parameters: dict[str, Field] = field(default_factory=dict)
    states: dict[str, Field] = field(default_factory=dict)
    assigned: dict[str, Field] = field(default_factory=dict)
    ions: dict[str, IonUse] = field(default_factory=dict)
    currents: list[str] = field(default_factory=list)
    # Those of the currents that are inward where they are positive.
    electrode_currents: list[str] = field(default_factory=list)
    pointers: list[str] = field(default_factory=list)
    # Data that comes from Python, with its number of dimensions: FUNCTION_TABLEs, and 0 for a VecStim's times.
    tables: dict[str, int] = field(default_factory=dict)
    # The states that have a LONGITUDINAL_DIFFUSION statement.
    diffusing: list[str] = field(default_factory=list)
    # The arguments of NET_RECEIVE, or None if it takes no events.
    event_arguments: list[str] | None = None
    # The parameters that INITIAL builds into an assigned variable, which a later change would leave stale.
    baked_parameters: list[str] = field(default_factory=list)
    # Whether instances with equal parameters on one control volume add up to one instance.
    linear: bool = False
    post_events: bool = False
    emits_spikes: bool = False
    # Self-assembly: its TYPE and OUTPUT, the parameter that each CONTROL names (if any), and what it COLLECTs.
    type: str = ""
    output: str = ""
    controls: dict[str, str] = field(default_factory=dict)
    collects: dict[str, Collection] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "Description":
        groups = ("globals", "parameters", "states", "assigned")
        fields = {group: {name: Field(*row) for name, row in data[group].items()} for group in groups}
        ions = {ion: IonUse(tuple(use[0]), tuple(use[1]), use[2]) for ion, use in data["ions"].items()}
        collects = {name: Collection(*row) for name, row in data["collects"].items()}
        return cls(**{**data, **fields, "ions": ions, "collects": collects})
