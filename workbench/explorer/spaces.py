"""Explore a multiscale neuron, or chemistry in a cylinder or a grid."""

import math
from collections.abc import Sequence

import numpy as np

from ranvier.workbench.explorer.controls import FACTOR, Control, Variable, control, variable
from ranvier.workbench.explorer.scene import Shape
from ranvier.workbench.explorer.subject import MOST_VALUES, Run, Settings, Stop, Subject, Trace
from ranvier.workbench.multiscale.anatomy import Anatomy
from ranvier.workbench.multiscale.fields import Field
from ranvier.workbench.multiscale.pacing import stretches
from ranvier.workbench.multiscale.parts import Record
from ranvier.workbench.multiscale.recording import Locations, places_of
from ranvier.workbench.multiscale.simulation import Simulation, _is_electrical
from ranvier.workbench.multiscale.spaces import Space

_MOST_AT_FIRST = 4


def shape_of(anatomy: Anatomy, at: Locations) -> Shape:
    """The locations, and the compartments that hold none of them."""
    whole = places_of(anatomy, anatomy.compartments)
    bare = np.flatnonzero(~np.isin(whole.names, [name.partition("[")[0] for name in at.names]))
    start, end, diameter = (
        np.concatenate([getattr(whole, key)[bare], getattr(at, key)]) for key in ("start", "end", "diameter")
    )
    x, y, z = ((at.start + at.end) / 2)[at.path.argmin()].tolist()
    return Shape(start, end, diameter, np.append(np.full(len(bare), -1), np.arange(len(at))), at.names, (x, y, z))


class Spaces(Subject):
    """A slider sets its field everywhere, at time 0, as `Simulation.set` does."""

    kind = "spaces"

    def __init__(self, space: Space) -> None:
        self._parts = parts = space._parts.frozen()
        self._built: tuple[object, Simulation] | None = None
        self._pools = [name for chemistry, _ in parts.chemistries for name in chemistry.names.pools]
        recorded = [record.field.name for record in parts.records.values()]
        self.plotted = list(dict.fromkeys(recorded or ["v"] * parts.has_membrane + self._pools))[:_MOST_AT_FIRST]
        parts.records = {name: Record(parts.field(name), None, "auto") for name in self.plotted}
        self._last_plotted: Sequence[str] = self.plotted
        self._electrical, self.title = _is_electrical(parts), type(space).__name__
        self._chemical_step = min(parts.program.diffusion_dt, parts.program.reaction_dt)
        self.methods = ("implicit_euler", "crank_nicolson") if self._electrical else ()
        step = space._dt if self._electrical else self._chemical_step
        self.first = Settings(step * (4000 if self._electrical else 1000), step, space._integrator)
        simulation = Simulation(parts.frozen(), space._dt, space._integrator, 0)
        self._initial = {name: simulation.get(name) for name in self._parameters()}

    def _parameters(self) -> list[str]:
        parts = self._parts
        mechanisms = parts.all_mechanisms() if self._electrical else []
        names = [f"{one.name}.{key}" for one in mechanisms for key in one.entry.description.parameters]
        names += [name for chemistry, _ in parts.chemistries for name in chemistry.names.numbers]
        offers = parts.offers()
        fields = (offers[name][0]() for name in names if len(offers.get(name, ())) == 1)
        return [field.name for field in fields if field.writes and not self._is_driven(field)]

    def _is_driven(self, field: Field) -> bool:
        """A slider would do nothing to what a stimulus or an adaptor sets everywhere."""
        places = field.places()
        return bool(np.isin(places.indices, self._parts.couplings.claimed.get(places.variable, ())).all())

    def _group(self, name: str) -> str | None:
        return "Pools" if name in self._pools else None

    def controls(self, basis: None) -> list[Control]:
        return [
            control(name, values, self._parts.field(name).unit, group=self._group(name))
            for name, values in self._initial.items()
        ]

    def variables(self, basis: None) -> list[Variable]:
        offers = self._parts.offers()
        names = [name for name in offers if name not in self._initial and not name.endswith((".count", ".volume"))]
        names = [name for name in names if self._electrical or offers[name][0]().kind != "electrical"]
        return [variable(name, self._group(name)) for name in dict.fromkeys([*self.plotted, *self._pools, *names])]

    def _stride(self, settings: Settings, plotted: Sequence[str]) -> int:
        columns = sum(len(self._parts.field(name).sites.hosts) for name in plotted)
        return max(1, math.ceil(settings.duration / settings.step * columns / MOST_VALUES))

    def _simulation(self, settings: Settings, plotted: Sequence[str]) -> Simulation:
        every = self._stride(settings, plotted) * settings.step
        key = (settings.step, settings.method, every, tuple(plotted))
        if self._built is None or self._built[0] != key:
            parts = self._parts.frozen()
            names = [*plotted, *["v"] * self._electrical]
            parts.records = {name: Record(parts.field(name), every, "auto") for name in names}
            self._built = key, Simulation(parts, settings.step, settings.method, 0)
        return self._built[1]

    def _is_factor(self, name: str) -> bool:
        return control(name, self._initial[name], "").unit == FACTOR

    def _started(self, simulation: Simulation, settings: Settings) -> Simulation:
        simulation.reset()
        for name, value in settings.values.items():
            simulation.set(name, value * self._initial[name] if self._is_factor(name) else value)
        return simulation

    def prepared(self, settings: Settings) -> Simulation:
        return self._started(self._simulation(settings, self._last_plotted), settings)

    def run(self, settings: Settings, plotted: Sequence[str], currents: bool, stop: Stop) -> Run:
        simulation, pieces = self._started(self._simulation(settings, plotted), settings), []
        steps = simulation._steps(settings.duration, "a run")
        for end in stretches(0, steps, steps):
            stop.check()
            pieces.append(simulation.run((end - simulation._position) * simulation._dt))
        recording, self._last_plotted = simulation._joined(pieces), plotted
        traces = [
            Trace(name, name, one.unit, one.values, shape_of(self._parts.anatomy, one.locations))
            for name, one in recording.items()
            if name in plotted
        ]
        every = (stride := self._stride(settings, plotted)) * settings.step
        notes = [f"Sampled every {every:g} ms, to fit in memory. Briefer events can be missed."] * (stride > 1)
        return Run(next((one.time for one in recording.values()), np.zeros(0)), traces, recording, notes)

    def python(self, settings: Settings, plotted: Sequence[str]) -> list[str]:
        lines = []
        if self._electrical and (settings.step, settings.method) != (self.first.step, self.first.method):
            lines.append(f"# Make the Neuron with dt={settings.step!r}, integrator={settings.method!r}.")
        lines.append("simulation = model.simulation()")
        for name, value in settings.values.items():
            given = f"{value!r} * simulation.get({name!r})" if self._is_factor(name) else repr(value)
            lines.append(f"simulation.set({name!r}, {given})")
        return [*lines, f"result = simulation.run({settings.duration!r})"]
