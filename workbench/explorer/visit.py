"""What the page shows of a subject, and the commands that change it. Only `stop` may come from a second thread."""

import math
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from ranvier.dslc.diagnostics import ModelError, nearest
from ranvier.workbench.explorer.charts import Chart, user_chart
from ranvier.workbench.explorer.controls import named
from ranvier.workbench.explorer.panels import PLACE_COLOURS, View, display_unit, panels, series
from ranvier.workbench.explorer.scene import scene
from ranvier.workbench.explorer.subject import Run, Settings, Stop, Stopped, Subject
from ranvier.workbench.fields import number, positive
from ranvier.workbench.tables import write_csv

Json = dict[str, Any]
Plot = Callable[[Any, Any], Any]


def wording(error: Exception) -> str:
    return str(error) if isinstance(error, ModelError) else f"{type(error).__name__}: {error}"


def _known(name: Any, names: Iterable[str], what: str) -> str:
    if name not in (known := list(names)):
        raise ModelError(f"there is no {what} `{name}`", hint=nearest(str(name), known))
    return str(name)


class Visit:
    def __init__(self, subject: Subject, parameters: str | Sequence[str] | None, plots: Mapping[str, Plot]) -> None:
        self._subject, self._plots = subject, plots
        self._settings, self._plotted = subject.first, list(subject.plotted)
        self._snapshots = subject.snapshots()
        self._hidden: set[str] = set()
        self._revision, self._view, self._dominant, self._coloured = 0, View(), False, ""
        self._run: Run | None = None
        self._ghost: Run | None = None
        # What the last good run was made from, and the drag of a slider that it was part of.
        self._made: tuple[Settings, list[str], bool] | None = None
        self._gesture: object = None
        self._reread, self._took = False, 0.0
        self._active: tuple[object, Stop] = None, Stop()
        self._unwanted: object = object()
        self._survey()
        if parameters is not None:
            self._hidden = self._controls.keys() - named(parameters, self._controls, "parameter")

    def _survey(self) -> None:
        subject, settings = self._subject, self._settings
        self._controls = {one.name: one for one in subject.controls(settings.basis)}
        self._variables = {one.name: one for one in subject.variables(settings.basis)}
        self._graph, self._revision = subject.graph(settings.basis), self._revision + 1
        self._settings = replace(settings, values={k: v for k, v in settings.values.items() if k in self._controls})
        if self._variables:
            self._plotted = [name for name in self._plotted if name in self._variables]

    def _go_to(self, settings: Settings) -> None:
        before, self._settings = self._settings, settings
        if settings.basis is not before.basis:
            self._survey()

    def _obey(self, command: Mapping[str, Any]) -> None:
        settings, name, value = self._settings, command.get("name"), command.get("value")
        match command.get("do"):
            case "set":
                control = self._controls[_known(name, self._controls, "parameter")]
                values = {**settings.values, control.name: number(value, "", f"`{name}`")}
                kept = {key: one for key, one in values.items() if one != self._controls[key].value}
                self._settings = replace(settings, values=kept)
            case "duration":
                self._settings = replace(settings, duration=positive(value, "", "the duration"))
            case "step":
                self._settings = replace(settings, step=positive(value, "", "the step"))
            case "method":
                self._settings = replace(settings, method=_known(value, self._subject.methods, "method"))
            case "plot":
                others = [one for one in self._plotted if one != name]
                self._plotted = others + [_known(name, self._variables, "variable")] * bool(value)
            case "dominant":
                self._dominant = bool(value)
            case "colour":
                self._coloured = _known(value, self._plotted, "plot")
            case "pick":
                x, y, z = (number(one, "", "a coordinate") for one in command["point"])
                places = [*self._places(), (x, y, z)] if value else [(x, y, z)]
                self._view = self._view._replace(places=places[-len(PLACE_COLOURS) :])
            case "save":
                self._snapshots[self._new_name(str(name or "").strip())] = settings
            case "restore":
                self._go_to(self._snapshots[_known(name, self._snapshots, "snapshot")])
            case "reset":
                self._go_to(self._subject.first)
            case "edit":
                before = set(self._variables)
                self._go_to(self._subject.edited(settings, command))
                self._plotted += [one for one in self._variables if one not in before]
            case "run":
                self._gesture = object()
            case other:
                raise ModelError(f"there is no command `{other}`")

    def _new_name(self, name: str) -> str:
        if name in self._snapshots:
            raise ModelError(f"there is already a snapshot `{name}`", hint="choose another name")
        numbered = (f"snapshot {k}" for k in range(1, len(self._snapshots) + 2))
        return name or next(one for one in numbered if one not in self._snapshots)

    def _places(self) -> list[tuple[float, float, float]]:
        homes = [trace.shape.home for trace in (self._run.traces if self._run else ()) if trace.shape]
        return list(self._view.places) or homes[:1]

    def stop(self, request: object = None) -> None:
        """Ends the run of that request, even if it has not begun; or with none, whichever is under way."""
        self._unwanted = request
        active, stop = self._active
        if request is None or request == active:
            stop.request()

    def _rerun(self, request: Mapping[str, Any], forced: bool) -> None:
        wanted = self._settings, list(self._plotted), self._dominant
        if wanted == self._made and not forced and not self._reread:
            return
        self._active = request.get("id"), (stop := Stop())
        if self._unwanted is not None and self._unwanted == request.get("id"):
            raise Stopped
        began = time.perf_counter()
        run, gesture = self._subject.run(*wanted, stop), request.get("gesture")
        moved = self._made is not None and (self._made[0] != self._settings or self._reread)
        if moved and (gesture is None or gesture != self._gesture):
            self._ghost = self._run
        self._run, self._made, self._gesture = run, wanted, gesture
        self._reread, self._took = False, time.perf_counter() - began

    def update(self, request: Mapping[str, Any]) -> Json:
        """Obey the commands, and run once if they call for it. After a fault, the last good plots stay."""
        errors, commands = [], request.get("commands", [])
        window = request.get("window")
        self._view = self._view._replace(
            pixels=min(max(int(request.get("pixels", 1000)), 100), 8000),
            window=None if window is None else (float(window[0]), float(window[1])),
        )
        for command in commands:
            try:
                self._obey(command)
            except (ModelError, TypeError) as error:
                errors.append(wording(error))
        stale, stopped = True, False
        try:
            if self._subject.has_changed():
                self._reread, self._gesture = True, object()
                if self._subject.refresh():
                    self._survey()
            self._rerun(request, any(command.get("do") == "run" for command in commands))
            stale = False
        except Stopped:
            stopped = True
        except Exception as error:  # Whatever a model does, the page lives on.
            errors.append(wording(error))
        shown = [] if self._run is None else panels(self._run, self._ghost, self._view, self._subject.time_unit)
        return self._state(request.get("revision")) | {
            "panels": [chart.as_json() for chart in shown],
            "error": "\n".join(errors),
            "stale": stale,
            "stopped": stopped,
            "took": 1e3 * self._took,
        }

    def _state(self, revision: object) -> Json:
        subject, settings = self._subject, self._settings
        state = {
            "revision": self._revision,
            "values": dict(settings.values),
            "settings": {"duration": settings.duration, "step": settings.step, "method": settings.method},
            "plotted": self._plotted,
            "dominant": self._dominant,
            "snapshots": list(self._snapshots),
            "notes": [*subject.notes, *(self._run.notes if self._run else ())],
        }
        if revision == self._revision:
            return state
        controls = (one for name, one in self._controls.items() if name not in self._hidden)
        return state | {
            "layout": {
                "kind": subject.kind,
                "title": subject.title,
                "timeUnit": subject.time_unit,
                "methods": list(subject.methods),
                "controls": [
                    one._asdict() | {"value": one.value if math.isfinite(one.value) else None} for one in controls
                ],
                "variables": [one._asdict() for one in self._variables.values()],
                "graph": self._graph,
            }
        }

    def _scene(self, run: Run) -> Json | None:
        spread = {trace.name: (trace, trace.shape) for trace in run.traces if trace.shape}
        if not spread or not len(run.time):
            return None
        trace, shape = spread.get(self._coloured) or next(iter(spread.values()))
        factor, unit = display_unit(trace.unit, [trace.values])
        marks = list(zip(self._view.places or [shape.home], PLACE_COLOURS, strict=False))
        described = {"name": trace.name, "names": list(spread), "factor": factor, "unit": unit}
        return scene(shape, run.time, trace.values, marks) | described

    def _current(self) -> Run | None:
        """The last good run, unless something has changed since."""
        same = self._made == (self._settings, self._plotted, self._dominant) and not self._reread
        return self._run if same else None

    def extras(self, request: Mapping[str, Any]) -> Json:
        """What can wait until the sliders rest: the plots that are not against time, and the cell in 3-D."""
        if (run := self._current()) is None:
            return {"current": False}
        settings, charts, errors = self._settings, list[Chart](), []
        try:
            charts += self._subject.charts(settings, self._plotted, run)
        except ModelError as error:
            errors.append(wording(error))
        for title, plot in self._plots.items():
            try:
                charts.append(user_chart(title, plot(self._subject.prepared(settings), run.result)))
            except Exception as error:  # It is the user's own code.
                errors.append(f"in the plot `{title}`: {wording(error)}")
        drawn = [chart.as_json() for chart in charts]
        return {"current": True, "charts": drawn, "scene": self._scene(run), "error": "\n".join(errors)}

    def poll(self, request: Mapping[str, Any]) -> Json:
        return {"changed": self._subject.has_changed()}

    def export(self, request: Mapping[str, Any]) -> Json:
        form = _known(request.get("form"), ("csv", "python", "sbml"), "form")
        if form == "python":
            return {"text": "\n".join(self._subject.python(self._settings, self._plotted)) + "\n"}
        if form == "sbml":
            return {"text": self._subject.sbml(self._settings)}
        if (run := self._current()) is None:
            raise ModelError("there are no traces for the present settings, as their run has not finished")
        columns = {f"time ({self._subject.time_unit})": run.time}
        for trace in series(run, self._view.places):
            columns[f"{trace.name} ({trace.unit})" if trace.unit else trace.name] = trace.values
        return {"text": write_csv(columns, None)}
