"""How a cell fires under steady currents."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ranvier.dslc.diagnostics import ModelError
from ranvier.runtime.engine.model import Floats
from ranvier.workbench.fields import number, positive
from ranvier.workbench.node import Node
from ranvier.workbench.point import Point

if TYPE_CHECKING:
    from ranvier.workbench.model import Model

# As many currents as this are tried at once, which costs little more than one.
_AT_ONCE = 16
_LARGEST = 2.0**14


class FICurve(NamedTuple):
    """In nA and Hz."""

    currents: Floats
    rates: Floats


def _rate(spikes: Floats, start: float, stop: float) -> float:
    """From the mean interval if the firing fills the window, and else from the count."""
    spikes = spikes[spikes >= start]
    if len(spikes) > 1 and max(spikes[0] - start, stop - spikes[-1]) <= 1.5 * np.diff(spikes).max():
        return float(1000 * (len(spikes) - 1) / (spikes[-1] - spikes[0]))
    return 1000 * len(spikes) / (stop - start)


def _path(where: Node) -> str:
    if not isinstance(where, Point):
        raise ModelError(f"`{where.path}` is neither a compartment nor a site, and takes no current")
    return where.path


def fi_curve(model: "Model", where: Node, currents: Any, duration: Any, settle: Any, dt: Any) -> FICurve:
    path, length, wait = _path(where), positive(duration, "ms", "the duration"), number(settle, "ms", "`settle`")
    if wait < 0:
        raise ModelError(f"`settle` cannot be negative, and is given {wait:g} ms")
    found = model.sweep(
        {f"{path}.current": currents},
        wait + length,
        dt,
        record=[],
        measure=lambda result: _rate(result.spikes[path], result.start + wait, result.stop),
    )
    return FICurve(found.axes[f"{path}.current"], found.values)


def rheobase(model: "Model", where: Node, duration: Any, spikes: int, tolerance: Any, dt: Any) -> float:
    """Currents rise in powers of two until the cell fires, so that a block at higher ones cannot mislead the search."""
    path, precision = _path(where), None if tolerance is None else positive(tolerance, "nA", "the tolerance")
    if spikes < 1:
        raise ModelError(f"`spikes` must be at least 1, and is given {spikes}")

    def firing(currents: Floats) -> Any:
        runs = model.sweep({f"{path}.current": currents}, duration, dt, record=[], threads=1, progress=False)
        return np.array([len(result.spikes[path]) >= spikes for result in runs])

    low, currents = 0.0, np.append(0, 2.0 ** np.arange(-15, 0))
    while not (fired := firing(currents)).any():
        if currents[-1] >= _LARGEST:
            hint = f"if its spikes stay below {model.get(f'{path}.threshold'):g} mV, lower `{path}.threshold`"
            raise ModelError(
                f"`{path}` does not fire {spikes} spikes with any current up to {currents[-1]:g} nA", hint=hint
            )
        low, currents = currents[-1], currents[-1] * 2.0 ** (np.arange(1, _AT_ONCE + 1) / 4)
    if currents[fired.argmax()] == 0:
        raise ModelError(
            f"`{path}` fires with no current, and so has no rheobase", hint="`fi_curve` takes negative currents"
        )
    while True:
        first = int(fired.argmax())
        low, high = currents[first - 1] if first else low, currents[first]
        if high - low <= max(precision or 1e-3 * high, 1e-12 * high):
            return float(high)
        currents = np.linspace(low, high, _AT_ONCE + 1)[1:]
        fired = firing(currents)
