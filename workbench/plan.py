"""A model as the engine's cells, with a key for each of its numbers that lives there."""

import copy
import math
from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np

from ranvier.catalogues.entry import Entry
from ranvier.dslc.diagnostics import ModelError
from ranvier.runtime.engine.model import Cell, Floats, Instances, Places, Settings, Variable, Waveform
from ranvier.runtime.engine.signals import Reading, Term
from ranvier.workbench.fields import Value

if TYPE_CHECKING:
    from ranvier.workbench.model import Model
    from ranvier.workbench.node import Node

Role = Literal["membrane", "reversal", "detector"]

# From a current in nA on an area in µm² to mA/cm².
TO_DENSITY = 100.0


class Run(NamedTuple):
    """Control volumes of a cell that follow one another if `owner` is empty, and else such instances of a mechanism."""

    gid: int
    owner: str
    start: int
    stop: int

    def places(self, name: str) -> Places:
        return Places(Variable(self.owner, name), np.arange(self.start, self.stop), self.gid)


class Link(NamedTuple):
    """Takes the spikes of the node `source` to the one instance of the node `target`. `weight` is that one's key."""

    source: str
    target: str
    delay: float
    weight: str


@dataclass
class Part:
    """The `Instances` of one name on one cell, as they are gathered."""

    instances: Instances
    volumes: list[int] = field(default_factory=list)
    taken: set[int] = field(default_factory=set)
    columns: dict[str, list[float]] = field(default_factory=dict)
    sources: list[int] = field(default_factory=list)
    peers: list[tuple[int, int]] = field(default_factory=list)

    def finish(self) -> Instances:
        made = self.instances
        made.volumes, made.peers = np.array(self.volumes, np.int64), self.peers
        made.values = {
            name: column[0] if len(column) == 1 else np.array(column) for name, column in self.columns.items()
        }
        made.sources = np.array(self.sources, np.int64) if self.sources else None
        return made


def sum_of(*addends: tuple[Places, Floats | float]) -> Reading:
    """A column for each of the places, which are equally many in every addend."""
    count = len(addends[0][0].indices)
    return Reading(count, [Term(places, np.full(count, weights), np.arange(count)) for places, weights in addends])


class Plan:
    """A key is a node's path, a dot and a name. A number that has one is set by a store, and is held by snapshots.

    cells       by gid
    membranes   by path, a node's control volumes
    placed      by path, a node's instances, all of whose variables have keys
    named       by key, the variable of some control volumes
    exposed     by key, any other places, such as an extension's
    starts      by key, values that the cells themselves do not hold
    overrides   by key, the states to set once INITIAL has run
    sources     by path, the gid and the number of a source of spikes
    trains      by path, spike times that are given
    """

    def __init__(self, model: "Model") -> None:
        self.cells: list[Cell] = []
        self.owners: list[str] = []
        self.membranes: dict[str, Run] = {}
        self.placed: dict[str, Run] = {}
        self.named: dict[str, tuple[Run, str]] = {}
        self.exposed: dict[str, Places] = {}
        self.starts: dict[str, Value] = {}
        self.overrides: dict[str, Value] = {}
        self.sources: dict[str, tuple[int, int]] = {}
        self.trains: dict[str, Floats] = {}
        self.links: list[Link] = []
        self.valences = dict(model._valences)
        self.temperature, self.seed = model._number("temperature"), int(model._number("seed"))
        self.parts: dict[tuple[int, str], Part] = {}
        self._integrator = model.integrator
        self._variants: dict[str, list[Hashable]] = {}
        self._source_counts: Counter[int] = Counter()
        self._waves: dict[tuple[str, str], int] = {}
        self._foreign = False
        nodes = list(model._walk())
        for node in nodes:
            node._shape(self)
        if not self.cells:
            raise ModelError("the model is empty", hint='add a compartment: `model.add_compartment("cell", area=...)`')
        for node in nodes:
            node._lower(self)
            for name, value in node._values.items():
                if name in node._fields and node._fields[name].kind == "state":
                    self.overrides.update(node._assignments(name, value))
        for node in nodes:
            node._wire(self)
        for (gid, _), part in self.parts.items():
            self.cells[gid].mechanisms.append(part.finish())

    def add_cell(self, path: str, cell: Cell) -> int:
        """Returns its gid. The mechanisms that it comes with get keys below `path`, as do its extensions' states."""
        gid = len(self.cells)
        self.cells.append(cell)
        self.owners.append(path)
        cell.membrane.setdefault("celsius", self.temperature)
        if path:
            self.membranes[path] = Run(gid, "", 0, len(cell.parents))
        for part in cell.mechanisms:
            self.placed[f"{path}.%{part.name}"] = Run(gid, part.name, 0, len(part.volumes))
            self._foreign = True
        return gid

    def place(
        self,
        path: str,
        label: str,
        entry: Entry,
        gid: int,
        volumes: Sequence[int],
        values: Mapping[str, Value],
        role: Role = "membrane",
    ) -> Part:
        """Add instances. Those of one label share a part, unless their globals differ or densities overlap."""
        described = entry.description
        shared = {name: values.get(name, one.default) for name, one in described.globals.items()}
        identity = entry.definition.digest, *entry.ions.items(), *shared.items()
        variants, alone = self._variants.setdefault(label, []), described.kind in ("density", "voltage")
        for layer in range(len(self.parts) + 1):
            if (identity, layer) not in variants:
                variants.append((identity, layer))
            name = f"{label} #{k + 1}" if (k := variants.index((identity, layer))) else label
            if (gid, name) not in self.parts:
                own = replace(entry, globals=shared) if shared.keys() & values.keys() else entry  # type: ignore[arg-type]
                made = Instances(name, own, np.empty(0, np.int64), {}, role, bindings=[], tables=[], collections=[])
                self.parts[gid, name] = Part(made)
            if not alone or self.parts[gid, name].taken.isdisjoint(volumes):
                break
        part, count = self.parts[gid, name], len(volumes)
        self.placed[path] = Run(gid, name, len(part.volumes), len(part.volumes) + count)
        part.volumes += volumes
        part.taken.update(volumes)
        for key, default in (("%weight", 1.0), *((key, one.default) for key, one in described.parameters.items())):
            value = values.get(key, default)
            part.columns.setdefault(key, []).extend(value if isinstance(value, tuple) else [value] * count)
        if described.emits_spikes:
            part.sources += [self._new_source(path, gid)] * count
        return part

    def _new_source(self, path: str, gid: int) -> int:
        self.sources[path] = gid, self._source_counts[gid]
        self._source_counts[gid] += 1
        return self.sources[path][1]

    def part_of(self, path: str) -> Part:
        return self.parts[self.placed[path][:2]]

    def volumes_of(self, path: str) -> list[int]:
        """The control volume of each of a node's instances."""
        return self.part_of(path).volumes[self.placed[path].start : self.placed[path].stop]

    def area(self, gid: int) -> Floats:
        return np.broadcast_to(self.cells[gid].membrane["area"], len(self.cells[gid].parents))

    def name(self, key: str, volumes: Run, array: str) -> None:
        """Give a key to an array of the membrane."""
        self.named[key] = volumes, array
        self.cells[volumes.gid].observed.add(Variable("", array))

    def drive(self, path: str, volume: Run, array: str, times: Any, values: Any) -> None:
        """Add a node's waveform to an array of the membrane, or replace the one that it has there."""
        waveforms = self.cells[volume.gid].waveforms
        target = Places(Variable("", array), np.array([volume.start])), np.ones(1)
        position = self._waves.setdefault((path, array), len(waveforms))
        waveforms[position : position + 1] = [Waveform(times, values, [target])]

    def places(self, key: str) -> Places | None:
        path, _, name = key.rpartition(".")
        if key in self.named:
            return self.named[key][0].places(self.named[key][1])
        if key not in self.exposed and path in self.placed and self.placed[path][:2] in self.parts:
            described = self.part_of(path).instances.entry.description
            if name in described.parameters | described.states | described.assigned | described.globals:
                return self.placed[path].places(name)
        return self.exposed.get(key)

    def _holds(self, key: str) -> bool:
        if key in self.named or key in self.exposed or key in self.starts:
            return True
        path, _, name = key.rpartition(".%share." if ".%share." in key else ".")
        if path not in self.placed or self.placed[path][:2] not in self.parts:
            return False
        described = self.part_of(path).instances.entry.description
        return name in described.parameters or name in described.states or ".%share." in key

    def take(self, node: "Node", name: str) -> dict[str, Value] | None:
        """Take on what a node is now given for a name, if that needs no new plan. Returns what changes in `starts`."""
        field, assignments = node._field(name), dict(node._assignments(name, node._given(name)))
        if not all(map(self._holds, assignments)):
            return None
        if field.kind == "state":
            kept = {key: value for key, value in self.overrides.items() if key not in assignments}
            self.overrides = kept | assignments if name in node._values else kept
        if field.kind != "parameter" and math.isnan(field.default):
            return {}
        self.starts.update(assignments)
        return assignments

    def twin(self) -> "Plan":
        """One with the same cells, which can `take` values of its own."""
        made = copy.copy(self)
        made.starts = dict(self.starts)
        return made

    def reading(self, key: str) -> Reading | None:
        return None if (places := self.places(key)) is None else sum_of((places, 1.0))

    @property
    def extended(self) -> bool:
        """Whether it holds anything whose parameters the plan cannot see."""
        return self._foreign or any(cell.extensions for cell in self.cells)

    @property
    def settings(self) -> Settings:
        """The mechanisms' noise takes the seed from a field of its own, so that seeds can differ between lanes."""
        return Settings(self.valences, self.seed if self.extended else 0, integrator=self._integrator)

    def skeleton(self) -> tuple[Any, ...]:
        """Two plans of one tree that agree in this differ only in numbers that can be written."""
        clamped_faces = [np.asarray(cell.membrane.get("face", 0)).tobytes() for cell in self.cells if cell.clamped]
        return tuple(self.placed.values()), tuple(self.named), *clamped_faces

    def globals(self) -> tuple[Any, ...]:
        """Cells that share a group also share these."""
        return tuple(tuple(part.instances.entry.globals.items()) for part in self.parts.values())
