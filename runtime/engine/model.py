"""What the engine is given to simulate: plain data, numbered within each cell, with no trace of how it was described.

Units: ms, mV, mM, µm, nA, µS and nF; mA/cm² and S/cm² for densities.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ranvier.catalogues.entry import Entry

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]

# The conductance, in µS, that stands for a clamp with no series resistance.
IDEAL_CLAMP = 1e18


class Variable(NamedTuple):
    """A variable of the mechanism called `owner`, or of the membrane if that is empty."""

    owner: str
    name: str


class Places(NamedTuple):
    """A variable at some control volumes, or in some instances. `gid` is None for the cell that holds this."""

    variable: Variable
    indices: Indices
    gid: int | None = None


class Binding(NamedTuple):
    """Points a POINTER of some instances at as many places."""

    pointer: str
    instances: Indices
    places: Places


class Collection(NamedTuple):
    """Gives one instance the places whose sum is one of its COLLECT variables."""

    name: str
    instance: int
    places: Sequence[Places]


class DataTable(NamedTuple):
    """Gives some instances a FUNCTION_TABLE or a VecStim's times, laid out as `dslc.passes.data_tables` says."""

    name: str
    instances: Indices
    data: Floats


@dataclass
class Instances:
    """All the instances of one mechanism on one cell. A density mechanism has at most one on a control volume.

    `values` holds parameters that differ from their defaults, and `%weight` (see `dslc.ir.kernel.WEIGHT`).
    `sources` numbers the instances among the cell's sources of spikes; `peers` is the voltage across each junction.
    POST_EVENT follows all of the cell's detectors, unless `hears` gives the instance one source.
    """

    name: str
    entry: Entry
    volumes: Indices
    values: dict[str, Floats | float] = field(default_factory=dict)
    role: Literal["membrane", "reversal", "detector"] = "membrane"
    sources: Indices | None = None
    peers: Sequence[tuple[int, int]] = ()  # gid and control volume
    bindings: Sequence[Binding] = ()
    tables: Sequence[DataTable] = ()
    collections: Sequence[Collection] = ()
    hears: Mapping[int, int] = field(default_factory=dict)


class Waveform(NamedTuple):
    """Straight lines through points: 0 before the first, level after the last. Two at one time make a step.

    Where `frequency` (kHz) is not 0, that is the envelope of a sine. It is added to each target, times its weights.
    """

    times: Sequence[float] | Floats
    values: Sequence[float] | Floats
    targets: Sequence[tuple[Places, Floats]]
    frequency: float = 0.0
    phase: float = 0.0


def _numbered(volume: int) -> str:
    return f"control volume {volume}"


@dataclass
class Cell:
    """A forest of control volumes, in which each comes after its parent; a root's parent is -1.

    `membrane` gives one value, or one for each control volume, of:

    v, celsius, diam, length, area, volume, capacitance
    face                                    the conductance to the parent
    ION.reversal, .internal, .external      where a mechanism or a probe needs them
    ION.diffusive, ION.face                 the latter in µm³/ms, and only if the ion diffuses

    These start at 0, and can be observed or be a waveform's target:

    current, conductance, ION.current       outward densities, summed over the mechanisms
    electrode                               the part of `current` that is ELECTRODE_CURRENT
    injected                                all that waveforms add to the current balance, inward
    stimulus                                no part of the simulation: a tally of the current clamps, for probes
    clamp.command, clamp.conductance        what holds the voltage of the `clamped` control volumes
    clamp.current                           what that took, inward, over the last step

    `observed` are the variables that will be sampled, and `driven` those that one of the `extensions` reads or writes.
    `locate` words a control volume's place for a message.
    """

    parents: Indices
    membrane: dict[str, Floats | float]
    mechanisms: list[Instances] = field(default_factory=list)
    waveforms: list[Waveform] = field(default_factory=list)
    clamped: Sequence[int] = ()
    observed: set[Variable] = field(default_factory=set)
    driven: list[Places] = field(default_factory=list)
    extensions: dict[type, Any] = field(default_factory=dict)
    locate: Callable[[int], str] = _numbered


@dataclass(frozen=True)
class Settings:
    """`pade` asks for Arbor's gate update and for its order of initialisation."""

    valences: Mapping[str, int] = field(default_factory=dict)
    seed: int = 0
    pade: bool = False
    rate_tables: bool = True
    integrator: str = "implicit_euler"  # or crank_nicolson, exponential_euler or runge_kutta
    voltage_limit: float | None = None

    @property
    def crank_nicolson(self) -> bool:
        return self.integrator == "crank_nicolson"
