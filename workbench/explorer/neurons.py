"""Explore a workbench model."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ranvier.workbench.cell import Cell
from ranvier.workbench.explorer.charts import Chart, gate_charts
from ranvier.workbench.explorer.controls import FACTOR, Control, Variable, control, variable
from ranvier.workbench.explorer.scene import Shape
from ranvier.workbench.explorer.spaces import shape_of
from ranvier.workbench.explorer.subject import MOST_VALUES, Run, Settings, Stop, Subject, Trace
from ranvier.workbench.mechanism import Mechanism
from ranvier.workbench.model import INTEGRATORS, Model
from ranvier.workbench.multiscale.node import NeuronNode
from ranvier.workbench.multiscale.recording import places_of
from ranvier.workbench.node import Node
from ranvier.workbench.plots import shapes, sources
from ranvier.workbench.point import Point
from ranvier.workbench.result import Result

# Not a name that a model can hold. It stands for a mechanism's gate curves among the things plotted.
_GATES = ".gate curves"
_MOST_AT_FIRST, _MOST_PANELS = 6, 6


def _shape(part: Node, name: str, count: int) -> Shape:
    if isinstance(part, NeuronNode):
        return shape_of(part._parts.anatomy, places_of(part._parts.anatomy, part._records[name].sites))
    assert isinstance(part, Cell | Mechanism)
    cell = sources.cell_of(part)
    cones = shapes.cones(cell.morphology, *sources.by_cable(part, np.arange(count)))
    own = np.flatnonzero(np.isfinite(cones.values))
    soma = shapes.cones(cell.morphology, *sources.by_cable(cell, np.arange(cell._size("v")) == _soma(cell)))
    x, y, z = ((soma.prox + soma.dist) / 2)[np.nanargmax(soma.values), :3].tolist()
    columns = np.full(len(cones.values), -1)
    columns[own] = cones.values[own]
    diameters = cones.prox[:, 3] + cones.dist[:, 3]
    return Shape(cones.prox[:, :3], cones.dist[:, :3], diameters, columns, [*map(str, range(count))], (x, y, z))


def _soma(cell: Cell) -> int:
    return cell._volume_at(cell._centre())


class Neurons(Subject):
    """Each run starts from the state that the model was opened in, or from its snapshot that `basis` names."""

    kind, title, methods = "neurons", "model", INTEGRATORS

    def __init__(self, model: Model) -> None:
        self._model = model = model.copy()
        self._opened, self._shapes = model._session.snapshot(), dict[str, Shape]()
        cells = [node for node in model._walk() if isinstance(node, Cell)]
        usual = [(trace.node, trace.name) for trace in model._session.traces(None)]
        usual = [(node, name) for node, name in usual if not (isinstance(node._parent, Cell) and name == "v")]
        names = [cell._key("v") for cell in cells] + [node._key(name) for node, name in usual]
        self.plotted = sorted(names, key=lambda name: not name.endswith(".v"))[:_MOST_AT_FIRST]
        self.first = Settings(100.0 if cells else 1000.0, model.dt, model.integrator)
        self.title = ", ".join([node.path for node in model][:4]) or self.title

    def _restore(self, basis: str | None) -> None:
        self._model._session.restore(self._opened if basis is None else self._model._snapshot(basis))

    def _control(self, name: str) -> Control:
        field = self._model.describe(name)
        made = control(name, self._model.get(name), field.unit, (field.min, field.max))
        return made._replace(high=max(100.0, made.high), whole=True) if name == "seed" else made

    def controls(self, basis: str | None) -> list[Control]:
        self._restore(basis)
        return [self._control(name) for name in self._model.find() if self._model.describe(name).kind == "parameter"]

    def variables(self, basis: str | None) -> list[Variable]:
        found = []
        for node in self._model._walk():
            controlled = isinstance(node, Mechanism) and any(node)
            for name, field in node._fields.items():
                driven = name == "current" if isinstance(node, Point) else controlled and name in ("gbar", "gmax")
                found += [variable(node._key(name))] * (field.kind != "parameter" or driven)
            if isinstance(node, Mechanism) and node._entry.description.currents and node._entry.description.states:
                found.append(variable(node.path + _GATES))
        return found

    def snapshots(self) -> dict[str, Settings]:
        return {name: replace(self.first, basis=name) for name in self._model.snapshots}

    def _factors(self, settings: Settings) -> set[str]:
        self._restore(settings.basis)
        return {name for name in settings.values if self._control(name).unit == FACTOR}

    def prepared(self, settings: Settings) -> Model:
        model, factors = self._model, self._factors(settings)
        model.dt, model.integrator = settings.step, settings.method
        for name, value in settings.values.items():
            model.set(name, value * model.get(name) if name in factors else value)
        return model

    def _trace(self, result: Result, name: str, apart: bool, currents: bool) -> Trace:
        node, own = self._model._resolve(name)
        trace = Trace(name, name if apart else own, result.units[name], result[name])
        if trace.values.ndim == 2:
            if name not in self._shapes:
                self._shapes[name] = _shape(node, own, trace.values.shape[1])
            return trace._replace(panel=name, shape=self._shapes[name])
        if currents and own == "v" and isinstance(node, Point):
            return trace._replace(panel=name, currents=sources.membrane(result, node.path).currents)
        return trace

    def _currents(self, names: Sequence[str]) -> list[str]:
        """Those of the mechanisms and synapses of each compartment whose voltage is among the names."""
        homes = (node for node, own in map(self._model._resolve, names) if own == "v" and isinstance(node, Point))
        parts = (part for home in homes for part in home._walk() if isinstance(part, Mechanism))
        return [
            part._key("current") for part in parts if "current" in part._fields and part._home._membrane is part._home
        ]

    def _stride(self, settings: Settings, names: Sequence[str]) -> int:
        columns = 1 + sum(node._size(own) for node, own in map(self._model._resolve, names))
        return max(1, math.ceil(settings.duration / settings.step * columns / MOST_VALUES))

    def run(self, settings: Settings, plotted: Sequence[str], currents: bool, stop: Stop) -> Run:
        model, names = self.prepared(settings), [name for name in plotted if not name.endswith(_GATES)]
        record = [*names, *(self._currents(names) if currents else ())]
        every = (stride := self._stride(settings, record)) * settings.step
        result = model.run(settings.duration, record=record, sample_every=every, progress=stop.check)
        apart = len(names) <= _MOST_PANELS
        traces = [self._trace(result, name, apart, currents) for name in names]
        notes = [f"Sampled every {every:g} ms, to fit in memory. Briefer events can be missed."] * (stride > 1)
        return Run(result.time, traces, result, notes)

    def charts(self, settings: Settings, plotted: Sequence[str], run: Run) -> list[Chart]:
        model, paths = self.prepared(settings), [one.removesuffix(_GATES) for one in plotted if one.endswith(_GATES)]
        return gate_charts(sources.gate_curves([model[path] for path in paths])) if paths else []

    def python(self, settings: Settings, plotted: Sequence[str]) -> list[str]:
        lines = [] if settings.basis is None else [f"model.reset({settings.basis!r})"]
        lines += [f"model.dt = {settings.step!r}", f"model.integrator = {settings.method!r}"]
        factors = self._factors(settings)
        for name, value in settings.values.items():
            given, unit = f"{value!r} * model.get({name!r})" if name in factors else repr(value), self._unit(name)
            lines.append(f"model.set({name!r}, {given})" + f"  # {unit}" * bool(unit))
        names = [name for name in plotted if not name.endswith(_GATES)]
        return [*lines, f"result = model.run({settings.duration!r}, record={names!r})"]

    def _unit(self, name: str) -> str:
        return " ".join(self._model.describe(name).unit.split())
