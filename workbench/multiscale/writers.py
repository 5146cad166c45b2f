"""Files that a recording is appended to, a piece at a time."""

import csv
import datetime
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import quote

import numpy as np

from ranvier.dslc.diagnostics import ModelError
from ranvier.dslc.extras import optional
from ranvier.dslc.text import PathLike
from ranvier.runtime.sheet import as_text
from ranvier.workbench.multiscale.recording import Recording, Trace

# Of what is ours in an NSDF file: the names of its populations, and the table of locations.
VERSION = 1
_VALUES_IN_A_CHUNK = 8192

Write = Callable[[Recording], None]


@contextmanager
def _csv(path: Path, layout: Recording) -> Iterator[Write]:
    """A row for each time at which anything was sampled. What was not sampled then is left empty."""
    if not layout:
        raise ModelError("there is no record to write as CSV", hint="spikes are only written to HDF5")
    with open(path, "w", newline="", encoding="utf-8") as stream:
        rows = csv.writer(stream, lineterminator="\n")
        titles = [
            f"{name} at {place}{f' ({trace.unit})' * bool(trace.unit)}"
            for name, trace in layout.items()
            for place in trace.locations.names
        ]
        rows.writerow(map(as_text, ["time (ms)", *titles]))

        def write(piece: Recording) -> None:
            traces = [
                (dict(zip(one.time.tolist(), one.values, strict=True)), len(one.locations)) for one in piece.values()
            ]
            for time in sorted({time for lines, _ in traces for time in lines}):
                cells = (lines[time].tolist() if time in lines else [""] * count for lines, count in traces)
                rows.writerow([f"{time:.12g}", *(cell for part in cells for cell in part)])

        yield write


def _key(name: str) -> str:
    """A slash would start a group."""
    return "%2E" if name == "." else quote(name, safe=" []()+,=:")


def _uniform(h5py: Any, file: Any, name: str, trace: Trace) -> Any:
    at, count = trace.locations, len(trace.locations)
    sources = file.create_dataset(f"map/uniform/{_key(name)}", data=at.names, dtype=h5py.string_dtype())
    sources.make_scale("source")
    chunks = min(count, _VALUES_IN_A_CHUNK), max(1, _VALUES_IN_A_CHUNK // count)
    data = file.create_dataset(
        f"data/uniform/{_key(name)}/{_key(trace.field)}", (count, 0), "f8", maxshape=(count, None), chunks=chunks
    )
    data.attrs.update(field=trace.field, unit=trace.unit, dt=trace.every, tstart=0.0, tunit="ms")
    table = np.column_stack([at.start, at.end, at.diameter, at.volume, at.path])
    coordinates = file.create_dataset(f"data/static/{_key(name)}/locations", data=table)
    coordinates.attrs.update(field="x0 y0 z0 x1 y1 z1 diameter volume path", unit="um")
    file[f"map/static/{_key(name)}"] = sources
    for one in (data, coordinates):
        one.dims[0].attach_scale(sources)
        one.dims[0].label = "source"
    return data


def _events(h5py: Any, file: Any, names: list[str]) -> dict[str, Any]:
    trains = {}
    for k, name in enumerate(names):
        trains[name] = file.create_dataset(
            f"data/event/detectors/spikes/{k}", (0,), "f8", maxshape=(None,), chunks=(256,)
        )
        trains[name].attrs.update(source=name, field="spikes", unit="ms")
    if names:
        kind = np.dtype([("source", h5py.string_dtype()), ("data", h5py.ref_dtype)])
        sources = file.create_dataset(
            "map/event/detectors/spikes", data=np.array([(n, t.ref) for n, t in trains.items()], kind)
        )
        file["data/event/detectors/spikes"].attrs.update(source=sources.ref, field="spikes", unit="ms")
    return trains


def _append(data: Any, values: Any) -> None:
    if count := values.shape[-1]:
        data.resize(data.shape[-1] + count, data.ndim - 1)
        data[..., -count:] = values


@contextmanager
def _nsdf(path: Path, layout: Recording) -> Iterator[Write]:
    """The Neuroscience Simulation Data Format (Ray et al. 2016), in its dialect of a dataset for each spike train."""
    h5py = optional("h5py", "hdf5", "writing HDF5")
    with h5py.File(path, "w") as file:
        now = datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds")
        file.attrs.update(nsdf_version="1.0", dialect="ONED", software="Ranvier", created=now, ranvier_layout=VERSION)
        for group in (
            "model/modeltree",
            *(f"{a}/{b}" for a in ("data", "map") for b in ("uniform", "nonuniform", "event", "static")),
        ):
            file.create_group(group)
        uniform = {name: _uniform(h5py, file, name, trace) for name, trace in layout.items()}
        trains = _events(h5py, file, list(layout.spikes))

        def write(piece: Recording) -> None:
            for name, trace in piece.items():
                if len(trace.time) and not uniform[name].shape[1]:
                    uniform[name].attrs["tstart"] = trace.time[0]
                _append(uniform[name], trace.values.T)
            for name, times in piece.spikes.items():
                _append(trains[name], times)

        yield write


_BY_SUFFIX = {".csv": _csv, ".h5": _nsdf, ".hdf5": _nsdf, ".nsdf": _nsdf}


def writer_for(path: PathLike, layout: Recording) -> AbstractContextManager[Write]:
    """The function that appends a piece. `layout` has the records that each piece will have."""
    if (suffix := Path(path).suffix.lower()) not in _BY_SUFFIX:
        raise ModelError(f"the format of `{path}` is not known", hint=f"end its name with {', '.join(_BY_SUFFIX)}")
    return _BY_SUFFIX[suffix](Path(path), layout)
