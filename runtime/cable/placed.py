"""The instances and the waveforms of what is placed on a cell."""

import itertools
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from ranvier.catalogues import builtin
from ranvier.catalogues.entry import Entry
from ranvier.dslc.diagnostics import ModelError
from ranvier.runtime.cable.checks import Checker
from ranvier.runtime.cable.decor import Placed
from ranvier.runtime.cable.lowered import Location, Lowered, Sites
from ranvier.runtime.cable.mechanisms import junction, mechanism, synapse
from ranvier.runtime.cable.painted import Usage
from ranvier.runtime.cable.stimuli import i_clamp, threshold_detector, voltage_clamp
from ranvier.runtime.engine.model import IDEAL_CLAMP, Floats, Instances, Places, Variable, Waveform
from ranvier.runtime.morphology.geometry import Geometry

DETECTOR = "threshold detector"

# From a current in nA on an area in µm² to mA/cm².
_TO_DENSITY = 100.0


class Point(NamedTuple):
    """One instance. `source` is -1 if it is not one; `peer` is a gid and a control volume."""

    used: mechanism
    volume: int
    source: int = -1
    weight: float = 1.0
    peer: tuple[int, int] | None = None


def instances(shape: Geometry, name: str, entry: Entry, points: Sequence[Point]) -> tuple[Instances, list[Usage]]:
    volumes = np.array([point.volume for point in points], np.int64)
    values: dict[str, Floats | float] = {"%weight": _TO_DENSITY / shape.area[volumes]}
    uses = {id(point.used): point.used for point in points}
    for key in {key: None for used in uses.values() for key in used._values}:
        default = entry.description.parameters[key].default
        column = [point.used._values.get(key, default) for point in points]
        values[key] = column[0] if len(uses) == 1 else np.array(column)
    made = Instances(name, entry, volumes, values)
    if entry.description.emits_spikes:
        made.sources = np.array([point.source for point in points], np.int64)
    if points[0].peer is not None:
        made.peers = [point.peer for point in points if point.peer is not None]
        values["%weight"] *= np.array([point.weight for point in points])
    special: dict[int, list[int]] = {key: [] for key, used in uses.items() if used._pointers or used._tables}
    for k, point in enumerate(points if special else ()):
        special.get(id(point.used), []).append(k)
    return made, [Usage(uses[key], np.array(numbers)) for key, numbers in special.items()]


def _on_membrane(name: str, volumes: Sequence[int]) -> tuple[Places, Floats]:
    return Places(Variable("", name), np.array(volumes, np.int64)), np.ones(len(volumes))


class Placement:
    """Sorts a decor's placements into the lowered cell. Junctions wait in `junctions` until they are connected."""

    def __init__(self, shape: Geometry, lowered: Lowered, checker: Checker) -> None:
        self._shape, self._lowered, self._checker = shape, lowered, checker
        self.points: dict[str, list[Point]] = {}
        self.junctions, self.junction_points = Sites(), list[Point]()
        self.stimulated = False
        self._merged: dict[Hashable, int] = {}
        self._detectors: list[tuple[int, float, int]] = []
        self._held: list[tuple[int, float, float]] = []

    def _volumes(self, locations: Sequence[Location]) -> list[int]:
        volumes = [self._shape.volume_at(branch, position, "nonempty") for branch, position in locations]
        for volume, (branch, position) in zip(volumes, locations, strict=True):
            if not self._shape.area[volume] > 0:
                raise ModelError(f"there is no membrane at (location {branch} {position:g}) to place anything on")
        return volumes

    def add(self, locations: Sequence[Location], item: Placed, label: str) -> None:
        if isinstance(item, synapse):
            self._synapses(locations, item.mech, label)
        elif isinstance(item, threshold_detector):
            for place, source in zip(locations, self._lowered.sources.add(label, locations), strict=True):
                self._detectors.append((self._shape.volume_at(*place, "empty"), item.threshold, source))
        elif isinstance(item, junction):
            by_pointer = any(pointer.variable == "v_peer" for pointer in item.mech._pointers.values())
            self._checker.entry(item.mech, "junction", *["point"] * by_pointer)
            self.junctions.add(label, locations)
            self.junction_points += [Point(item.mech, volume) for volume in self._volumes(locations)]
        elif isinstance(item, i_clamp):
            self.stimulated, target = True, _on_membrane("injected", self._volumes(locations))
            self._lowered.cell.waveforms.append(
                Waveform(item._times, item._values, [target], item.frequency, item.phase)
            )
        else:
            self._voltage_clamp(self._volumes(locations), item)

    def _synapses(self, locations: Sequence[Location], used: mechanism, label: str) -> None:
        """Linear synapses of one label, place and set of parameters become one instance."""
        lowered, described = self._lowered, self._checker.entry(used, "point").description
        points = self.points.setdefault(used._name, [])
        lowered.targets.add(label, locations)
        sources = lowered.sources.add(label, locations) if described.emits_spikes else itertools.repeat(-1)
        own = used._pointers or used._tables or described.emits_spikes
        merge = described.linear and self._checker.properties.coalesce_synapses and not own
        alike = (used._name, label, frozenset(used._values.items())) if merge else None
        for volume, source in zip(self._volumes(locations), sources, strict=False):
            number = self._merged.setdefault((volume, alike), len(points)) if merge else len(points)
            if number == len(points):
                points.append(Point(used, volume, source))
            lowered.receivers.append((used._name, number))

    def _voltage_clamp(self, volumes: list[int], clamp: voltage_clamp) -> None:
        start, stop, cell = clamp._times[0], clamp._stop, self._lowered.cell
        for volume in volumes:
            if any(other == volume and max(start, begin) < min(stop, end) for other, begin, end in self._held):
                raise ModelError(
                    f"two voltage clamps hold {cell.locate(volume)} at once",
                    hint="let one stop before the other starts",
                )
            self._held.append((volume, start, stop))
        strength = 1 / clamp._resistance if clamp._resistance * IDEAL_CLAMP > 1 else IDEAL_CLAMP
        kept = int(np.searchsorted(clamp._times, stop))
        last = float(np.interp(stop, clamp._times[: kept + 1], clamp._values[: kept + 1]))
        command = [*clamp._times[:kept], stop, stop], [*clamp._values[:kept], last, 0.0]
        cell.waveforms.append(Waveform(*command, [_on_membrane("clamp.command", volumes)]))
        cell.waveforms.append(
            Waveform([start, stop, stop], [strength, strength, 0.0], [_on_membrane("clamp.conductance", volumes)])
        )
        cell.clamped = sorted({*cell.clamped, *volumes})

    def detectors(self) -> list[Instances]:
        if not self._detectors:
            return []
        volumes, thresholds, sources = map(np.array, zip(*self._detectors, strict=True))
        entry = builtin.entries("engine")["detector"]
        return [Instances(DETECTOR, entry, volumes, {"threshold": thresholds}, "detector", sources)]
