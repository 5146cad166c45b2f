"""What a run has recorded."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ranvier.dslc.diagnostics import ModelError, nearest
from ranvier.dslc.text import PathLike
from ranvier.runtime.engine.model import Floats
from ranvier.workbench.multiscale.anatomy import Anatomy, Sites


class UnknownRecord(ModelError, KeyError):
    __str__ = ModelError.__str__


@dataclass(frozen=True, repr=False, eq=False)
class Locations:
    """Compartments or voxels as cylinders from `start` to `end`, which are rows of x, y and z. All is in µm.

    `path` is the distance from the soma. A voxel is named after the compartment that holds its middle, as `dend3[0]`.
    """

    names: list[str]
    start: Floats
    end: Floats
    diameter: Floats
    volume: Floats
    path: Floats

    def __len__(self) -> int:
        return len(self.names)

    def __repr__(self) -> str:
        return f"<{len(self)} locations: {self.names[0]}{f' to {self.names[-1]}' * (len(self) > 1)}>"


def places_of(anatomy: Anatomy, sites: Sites) -> Locations:
    mesh, hosts = sites
    whole = anatomy.mesh.take(hosts)
    is_whole = np.isclose(mesh.low, whole.low, 0, 1e-8) & np.isclose(mesh.high, whole.high, 0, 1e-8)
    numbers = np.floor(((mesh.low + mesh.high) / 2 - whole.low) / (mesh.high - mesh.low) + 1e-6).astype(int)
    names = [
        anatomy.names[host] + f"[{k}]" * (not same)
        for host, k, same in zip(hosts, numbers, is_whole.tolist(), strict=True)
    ]
    return Locations(names, mesh.start.copy(), mesh.end.copy(), mesh.diameter, mesh.volume.copy(), mesh.path.copy())


@dataclass(frozen=True, repr=False, eq=False)
class Trace:
    """`values` has a row for each `time`, in ms and `every` apart, and a column for each of the `locations`."""

    field: str
    unit: str
    every: float
    locations: Locations
    time: Floats
    values: Floats
    style: str = "auto"

    def _with(self, lines: Floats) -> "Trace":
        return replace(self, time=lines[:, 0], values=lines[:, 1:])

    def __repr__(self) -> str:
        return f"<Trace of {self.field} at {len(self.time)} times and {len(self.locations)} locations>"


class Recording(Mapping[str, Trace]):
    """Each record's `Trace` by its name. `spikes` has the times, in ms, for each detector, as `spike/soma`."""

    def __init__(self, traces: Mapping[str, Trace], spikes: Mapping[str, Floats]) -> None:
        self._traces, self.spikes = dict(traces), dict(spikes)

    def __getitem__(self, name: str) -> Trace:
        if name not in self._traces:
            raise UnknownRecord(f"`{name}` was not recorded", hint=nearest(str(name), self._traces))
        return self._traces[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._traces)

    def __len__(self) -> int:
        return len(self._traces)

    def __repr__(self) -> str:
        return f"<Recording of {', '.join([*self, *self.spikes]) or 'nothing'}>"

    def save(self, path: PathLike) -> None:
        """As CSV, or as HDF5 in the NSDF layout, by the path's suffix."""
        from ranvier.workbench.multiscale.writers import writer_for

        with writer_for(path, self) as write:
            write(self)

    def plot(self, *names: str, title: str | None = None) -> Any:
        """A figure with a panel for each record named, or for all."""
        from ranvier.workbench.multiscale.plots import plot_traces

        return plot_traces({name: self[name] for name in names or self}, title)
