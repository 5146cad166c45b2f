"""Explore a well-stirred chemical model, and edit its reactions."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from ranvier.dslc.diagnostics import ModelError
from ranvier.runtime.chemistry import parts
from ranvier.runtime.chemistry.model import Model
from ranvier.runtime.chemistry.names import numbers_of
from ranvier.runtime.chemistry.program import METHODS
from ranvier.runtime.chemistry.simulation import Simulation
from ranvier.workbench.explorer.controls import Control, Variable, control
from ranvier.workbench.explorer.subject import MOST_VALUES, Run, Settings, Stop, Subject, Trace

_MOST_AT_FIRST = 8
# The layout takes a time that grows as the cube of this.
_MOST_NODES = 600


class Edited(NamedTuple):
    """`values` are the model's numbers before any slider moved, and `lines` are the edits as Python."""

    model: Model
    values: Mapping[str, float]
    lines: tuple[str, ...] = ()


def _rate_unit(side: parts.Side) -> str:
    counts = [count for _, count in side if isinstance(count, float)]
    order = sum(counts) if len(counts) == len(side) else math.nan
    return {0.0: "mM/s", 1.0: "1/s", 2.0: "1/(mM s)"}.get(order, f"mM^{1 - order:g}/s" if order == order else "")


def _unit(part: parts.Part, field: str) -> str:
    if isinstance(part, parts.Pool):
        return {"concentration": "mM", "count": "molecules", "amount": "mol"}[part.given_as]
    if isinstance(part, parts.Reaction):
        return _rate_unit(part.reactants if field == "kf" else part.products)
    return {"volume": "m³", "km": "mM", "kcat": "1/s"}.get(field, "")


def _call(edit: Mapping[str, Any]) -> tuple[str, tuple[Any, ...], dict[str, Any]]:
    """The method of the model that makes an edit, with its arguments."""
    what, name = edit["what"], str(edit.get("name", "")).strip()
    if what == "remove":
        return "remove", (name,), {"dependents": True}
    if what == "pool":
        return "add_pool", (name, float(edit["concentration"])), {"compartment": str(edit["compartment"])}
    if what == "reaction":
        equation = str(edit["equation"])
        rates = (float(edit["kf"]), *([float(edit["kb"])] if "<->" in equation or edit.get("kb") else []))
        return "add_reaction", (equation, *rates), {"name": name} if name else {}
    raise ModelError(f"there is no edit `{what}`")


def _points(settings: Settings) -> int:
    return max(1, round(settings.duration / settings.step)) + 1


class Reactions(Subject):
    kind, methods, time_unit = "reactions", tuple(METHODS), "s"

    def __init__(self, model: Model) -> None:
        model = model.copy()
        self.title, self.first = model.name, Settings(100.0, 0.1, "deterministic", {}, Edited(model, model.values))
        self.plotted = sorted(model.pools, key=lambda name: model[name].buffered)[:_MOST_AT_FIRST]
        self._standard = model.units == parts.Units()
        self.notes = [] if self._standard else ["Numbers are in the model's own units, but the time is in s."]

    def controls(self, basis: Edited) -> list[Control]:
        """A number that a rule or a table sets has none."""
        setters = (part for part in basis.model if isinstance(part, parts.Rule | parts.Table))
        ruled = {part.target for part in setters if getattr(part, "kind", "") != "derivative"}
        found = []
        for name, (part, field) in numbers_of(basis.model).items():
            if name not in ruled:
                least = math.ulp(0) if field in ("volume", "km") else -math.inf
                unit = _unit(part, field) if self._standard else ""
                group = part.name if isinstance(part, parts.Process) else f"{type(part).__name__}s"
                found.append(control(name, basis.values[name], unit, (least, math.inf), group))
        return found

    def variables(self, basis: Edited) -> list[Variable]:
        found = [Variable(name, "Pools", name) for name in basis.model.pools]
        targets = (part.target for part in basis.model if isinstance(part, parts.Rule | parts.Table))
        found += [
            Variable(name, "Parameters", name) for name in dict.fromkeys(targets) if name in basis.model.parameters
        ]
        return found

    def prepared(self, settings: Settings) -> Model:
        basis: Edited = settings.basis
        for name, (part, field) in numbers_of(basis.model).items():
            setattr(part, field, settings.values.get(name, basis.values[name]))
        return basis.model

    def run(self, settings: Settings, plotted: Sequence[str], currents: bool, stop: Stop) -> Run:
        model = self.prepared(settings)
        if settings.duration / settings.step * len(settings.basis.values) > MOST_VALUES:
            raise ModelError(f"{_points(settings):,} samples are too many to keep", hint="lengthen the step")
        simulation = Simulation(model, settings.method)
        stop.interrupt = lambda: setattr(simulation, "_cancelled", True)
        stop.check()
        course = simulation.run(settings.duration, _points(settings))
        stop.check()
        simulation._retire()
        unit, pools = "mM" if self._standard else "", model.pools
        traces = [
            Trace(name, *(("Concentration", unit) if name in pools else (name, "")), course[name]) for name in plotted
        ]
        return Run(course.time, traces, course)

    def python(self, settings: Settings, plotted: Sequence[str]) -> list[str]:
        lines = [*settings.basis.lines, *(f"model.set({name!r}, {value!r})" for name, value in settings.values.items())]
        return [*lines, f"result = model.run({settings.duration!r}, {_points(settings)}, method={settings.method!r})"]

    def graph(self, basis: Edited) -> dict[str, Any]:
        model, graph = basis.model, basis.model.graph()
        positions = graph.positions() if len(graph.nodes) <= _MOST_NODES else {}
        equations = {name: part.equation for name, part in model.reactions.items()}
        return {
            "nodes": [
                {"name": name, "kind": graph.nodes[name], "x": x, "y": y, "equation": equations.get(name, "")}
                for name, (x, y) in positions.items()
            ],
            "edges": [edge[:3] for edge in graph.edges if positions],
            "compartments": list(model.compartments),
            "note": f"More than {_MOST_NODES} pools and reactions are not drawn." * (len(graph.nodes) > _MOST_NODES),
        }

    def edited(self, settings: Settings, edit: Mapping[str, Any]) -> Settings:
        model, (method, arguments, options) = self.prepared(replace(settings, values={})).copy(), _call(edit)
        getattr(model, method)(*arguments, **options)
        given = [*map(repr, arguments), *(f"{key}={value!r}" for key, value in options.items())]
        basis = Edited(model, model.values, (*settings.basis.lines, f"model.{method}({', '.join(given)})"))
        kept = {name: value for name, value in settings.values.items() if name in basis.values}
        return replace(settings, values=kept, basis=basis)

    def sbml(self, settings: Settings) -> str:
        return self.prepared(settings).to_sbml()
