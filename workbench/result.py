"""What a run has recorded."""

from collections.abc import Iterator, Mapping
from typing import Any

from ranvier.dslc.diagnostics import nearest
from ranvier.dslc.extras import optional
from ranvier.dslc.text import PathLike
from ranvier.runtime.engine.model import Floats
from ranvier.workbench.node import UnknownName
from ranvier.workbench.tables import write_csv


class SpikeTimes(dict[str, Floats]):
    def __missing__(self, name: str) -> Floats:
        raise UnknownName(f"`{name}` is not a source of spikes", hint=nearest(str(name), self))


class Result(Mapping[str, Floats]):
    """Traces by name, each with a value for each `time`; one of a whole cell also has a column for each control volume.

    A sample is taken at the start of a step, so the times run from `start` to just before `stop`, all in ms.
    `spikes` has the times of each source's spikes, and `units` the unit of each trace.
    """

    def __init__(
        self,
        time: Floats,
        traces: Mapping[str, Floats],
        units: Mapping[str, str],
        spikes: Mapping[str, Floats],
        start: float,
        stop: float,
    ) -> None:
        self.time, self.units, self.start, self.stop = time, units, start, stop
        self.spikes: Mapping[str, Floats] = SpikeTimes(spikes)
        self._traces = traces

    def __getitem__(self, name: str) -> Floats:
        if name not in self._traces:
            hint = f'{nearest(str(name), self._traces)} To record more: `run(..., record=["*.v", "{name}"])`'
            raise UnknownName(f"`{name}` was not recorded", hint=hint)
        return self._traces[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._traces)

    def __len__(self) -> int:
        return len(self._traces)

    __eq__, __hash__ = object.__eq__, object.__hash__

    def _ipython_key_completions_(self) -> list[str]:
        return list(self)

    def _columns(self) -> dict[str, Floats]:
        found: dict[str, Floats] = {}
        for name, trace in self._traces.items():
            found |= {name: trace} if trace.ndim == 1 else {f"{name}[{k}]": one for k, one in enumerate(trace.T)}
        return found

    def to_pandas(self) -> Any:
        """A DataFrame of the traces, indexed by time."""
        pandas = optional("pandas", "analysis", "a table of results")
        return pandas.DataFrame(self._columns(), pandas.Index(self.time, name="time"))

    def to_csv(self, path: PathLike | None = None) -> str | None:
        """Write the time and the traces, to full precision. With no path, return the text."""
        return write_csv({"time": self.time, **self._columns()}, path)

    def plot(self, compartment: str | None = None, **options: Any) -> Any:
        """Draw a compartment's voltage, as `plots.trace` does. Gives the axes."""
        from ranvier.workbench.plots.activity import trace

        return trace(self, compartment, **options)

    def __repr__(self) -> str:
        names = ", ".join(list(self)[:8]) + (f" and {len(self) - 8} more" if len(self) > 8 else "")
        count = sum(map(len, self.spikes.values()))
        samples = f"{len(self.time)} samples of {names}" if names else "no traces"
        return f"<Result from {self.start:g} to {self.stop:g} ms: {samples}; {count} spikes>"
