"""A potential that is imposed on the outside of a cell."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from ranvier.dslc.diagnostics import ModelError
from ranvier.runtime import units as U
from ranvier.runtime.cable.averages import means
from ranvier.runtime.cable.stimuli import oscillation, paired, points
from ranvier.runtime.engine.model import Cell, Floats, Places, Variable, Waveform
from ranvier.runtime.morphology.geometry import Geometry
from ranvier.runtime.morphology.placement import isometry, place_pwlin

OUTSIDE = Variable("", "extracellular")
STIMULUS = Variable("", "stimulus")
_INJECTED = Variable("", "injected")


class extracellular_potential:
    """`profile(x, y, z)`, from arrays in µm to an array times a unit of voltage, multiplied by a function of time.

    That is 1, or straight lines through the (time, factor) points of an `envelope`; with a `frequency`, times a sine.
    """

    __slots__ = ("_frequency", "_phase", "_profile", "_times", "_values")

    def __init__(
        self,
        profile: Callable[[Floats, Floats, Floats], Any],
        envelope: Sequence[tuple[U.quantity, float]] | None = None,
        *,
        frequency: U.quantity | None = None,
        phase: U.quantity | None = None,
    ) -> None:
        if not callable(profile):
            raise TypeError(f"the profile of a potential is a function of x, y and z, not {profile!r}")
        what = "a potential's envelope"
        factors = [(t, k * U.nil) for t, k in paired([(0 * U.ms, 1.0)] if envelope is None else envelope, what)]
        self._profile, (self._times, self._values) = profile, points(factors, U.nil, what)
        self._frequency, self._phase = oscillation(frequency, phase)

    def _at(self, where: Floats) -> Floats:
        given, what = self._profile(*where.T.copy()), "what the profile of an extracellular potential gives"
        values = np.asarray((U.values_in if np.ndim(getattr(given, "value", given)) else U.value_in)(given, U.mV, what))
        if values.shape not in ((), (len(where),)):
            raise ModelError(f"{what} has the shape {values.shape}, for {len(where)} points")
        for k in np.flatnonzero(np.isinf(values))[:1]:
            raise ModelError(f"{what} is infinite at {tuple(where[k].tolist())} µm")
        return np.full(len(where), values)

    def __repr__(self) -> str:
        return f"extracellular_potential({self._profile!r}, frequency={self._frequency:g} kHz)"


def _waveforms(
    cell: Cell, shape: Geometry, motion: isometry, fields: Sequence[extracellular_potential]
) -> Iterator[Waveform]:
    """A face carries a current for the difference of the potentials inside, each of which is `v` plus that outside."""
    count, cables = len(shape.parents), shape.cables
    middles = place_pwlin(shape.shape, motion)._points(cables.branch, (cables.prox + cables.dist) / 2)[:, :3]
    children = np.flatnonzero(shape.parents >= 0)
    parents, faces = shape.parents[children], np.full(count, cell.membrane["face"])[children]
    for field in fields:
        outside = means(shape.volume_of, shape.area_of(cables), field._at(middles), count)
        flows = faces * (outside[parents] - outside[children])
        inward: Any = np.bincount(children, flows, count) - np.bincount(parents, flows, count)
        targets = [(Places(_INJECTED, np.arange(count)), inward), (Places(OUTSIDE, np.arange(count)), outside)]
        yield Waveform(field._times, field._values, targets, field._frequency, field._phase)


def impose(cell: Cell, shape: Geometry, motion: isometry, fields: Sequence[extracellular_potential]) -> None:
    """Call it when the current clamps are in place. They get a tally of their own, as they now share `injected`."""
    for k, wave in enumerate(cell.waveforms):
        tally = [(at._replace(variable=STIMULUS), weights) for at, weights in wave.targets if at.variable == _INJECTED]
        cell.waveforms[k] = wave._replace(targets=[*wave.targets, *tally])
    cell.waveforms += _waveforms(cell, shape, motion, fields)
