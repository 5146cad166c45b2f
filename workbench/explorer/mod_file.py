"""Explore a .mod file as it is edited: its gates, and its currents under a voltage clamp."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ranvier.catalogues.build import read_definition
from ranvier.catalogues.entry import Entry
from ranvier.dslc.diagnostics import ModelError
from ranvier.dslc.ir.mechanism import ION_QUANTITIES
from ranvier.workbench.explorer.charts import Chart, Line, gate_charts
from ranvier.workbench.explorer.controls import Control, Variable, control
from ranvier.workbench.explorer.subject import MOST_VALUES, Run, Settings, Stop, Subject, Trace
from ranvier.workbench.model import INTEGRATORS, Model
from ranvier.workbench.plots import kinetics, sources

_HOLD, _FIRST, _LAST = "clamp.holding", "clamp.first", "clamp.last"
_CLAMP = {_HOLD: -90.0, _FIRST: -60.0, _LAST: 40.0}
_SHADES = (
    "#440154", "#482475", "#414487", "#355f8d", "#2a788e", "#21918c", "#22a884", "#44bf70", "#7ad151",
    "#a8cf1c", "#e0c200",
)  # fmt: skip
# Over this many µm², a current in nA is the same number as its density in mA/cm².
_AREA = 100.0
# The shares of the duration before the step, during it and after it.
_PHASES = (0.1, 0.7, 0.2)
# A conductance that the file leaves at zero would show nothing.
_CONDUCTANCES, _STAND_IN = ("gbar", "gmax"), 1e-3


def _stand_ins(entry: Entry) -> dict[str, float]:
    parameters = entry.description.parameters.items()
    return {name: _STAND_IN for name, one in parameters if name in _CONDUCTANCES and not one.default > 0}


class ModFile(Subject):
    """Sliders keep their values while the file changes, as long as it has their parameters."""

    kind, methods = "mod", INTEGRATORS

    def __init__(self, path: Path) -> None:
        self._path, self.title, self.plotted = path.absolute(), path.name, ["current"]
        self.first = Settings(50.0, 0.025, "implicit_euler")
        self._entry: Entry | None = None
        self._seen, self._fault = "", ""
        # The page shows the faults of a mechanism, so that they can be mended while it is open.
        if "NEURON" not in read_definition(path).source.text:
            raise ModelError(f"{path} is not a mechanism: it has no NEURON block")
        self.refresh()

    def _version(self) -> str:
        try:
            return read_definition(self._path).digest
        except (ModelError, OSError) as error:
            return str(error)

    def has_changed(self) -> bool:
        return self._version() != self._seen

    def refresh(self) -> bool:
        if (version := self._version()) == self._seen:
            return False
        self._seen = version
        try:
            entry = Entry(read_definition(self._path))
            zeros = (f"`{name}` has no positive default, and starts at {_STAND_IN}." for name in _stand_ins(entry))
            self.notes = [*entry.description.warnings, *zeros]
        except (ModelError, OSError) as error:
            self._fault = str(error).replace(str(self._path), self._path.name)
            return False
        self._entry, self._fault = entry, ""
        return True

    def _compiled(self) -> Entry:
        if self._fault or self._entry is None:
            raise ModelError(self._fault)
        return self._entry

    def _catalogue_entry(self) -> tuple[str, Entry]:
        return self._compiled().description.name, self._compiled()

    def controls(self, basis: None) -> list[Control]:
        if self._entry is None:
            return []
        described, around = self._entry.description, kinetics.surroundings(self._entry)
        found = [
            control(name, _stand_ins(self._entry).get(name, one.default), one.units, (one.min, one.max), described.name)
            for name, one in (described.parameters | described.globals).items()
        ]
        found.append(control("celsius", around["celsius"], "degC", group="Surroundings"))
        for ion, use in described.ions.items():
            for quantity in (one for one in ("reversal", "internal", "external") if one in use.reads):
                name, unit = ION_QUANTITIES[quantity].format(ion), "mV" if quantity == "reversal" else "mM"
                found += [control(name, around[name], unit, group="Surroundings")] * (quantity not in use.writes)
        return found + [control(name, value, "mV") for name, value in _CLAMP.items()]

    def variables(self, basis: None) -> list[Variable]:
        if self._entry is None:
            return []
        described = self._entry.description
        names = ["current"] * bool(described.currents) + list(described.states)
        return [*(Variable(name, described.name, name) for name in names), Variable("v", "clamp", "v")]

    def _levels(self, settings: Settings) -> list[float]:
        first, last = (settings.values.get(name, _CLAMP[name]) for name in (_FIRST, _LAST))
        return [float(level) for level in np.linspace(first, last, len(_SHADES))]

    def _own(self, settings: Settings) -> dict[str, float]:
        moved = {name: value for name, value in settings.values.items() if name not in _CLAMP}
        return _stand_ins(self._compiled()) | moved

    def prepared(self, settings: Settings) -> Model:
        """A compartment for each step of the clamp. A junction is held, and its peer is stepped."""
        entry, given, hold = self._compiled(), self._own(settings), settings.values.get(_HOLD, _CLAMP[_HOLD])
        around = kinetics.surroundings(entry)
        around |= {name: given.pop(name) for name in around.keys() & given.keys()}
        model = Model(temperature=around.pop("celsius"), dt=settings.step, integrator=settings.method)
        for k, level in enumerate(self._levels(settings)):
            cell = stepped = model.add_compartment(f"step{k}", area=_AREA, v=hold)
            if entry.description.kind == "junction":
                stepped = model.add_compartment(f"pre{k}", area=_AREA, v=hold)
                cell.voltage_clamp(hold)
                mechanism = model.connect(stepped, cell, self, name="mechanism", mutual=False)
            else:
                mechanism = cell.add(self, name="mechanism")
            for name, value in given.items():
                mechanism[name] = value
            for name, value in around.items():
                # Setting a concentration that the file changes would override its INITIAL block.
                field = cell._field(name)
                if field.kind == "parameter" or (field.kind == "state" and np.isnan(field.default)):
                    cell[name] = value
            before, during, _ = (share * settings.duration for share in _PHASES)
            stepped.voltage_clamp([(before, hold), (during, level), (settings.duration, hold)])
        return model

    def run(self, settings: Settings, plotted: Sequence[str], currents: bool, stop: Stop) -> Run:
        if settings.duration / settings.step * len(_SHADES) * (len(plotted) + 1) > MOST_VALUES:
            raise ModelError("that is too many samples to keep", hint="shorten the duration, or lengthen the step")
        model, traces = self.prepared(settings), []
        paths = {name: f"mechanism.{name}" if f"step0.mechanism.{name}" in model else name for name in plotted or ["v"]}
        result = model.run(settings.duration, record=[f"step*.{path}" for path in paths.values()], progress=stop.check)
        density = self._compiled().description.kind == "density"
        for name, path in paths.items():
            for k, (level, colour) in enumerate(zip(self._levels(settings), _SHADES, strict=True)):
                unit = "mA/cm²" if name == "current" and density else result.units[f"step{k}.{path}"]
                traces.append(Trace(f"{name} at {level:.4g} mV", name, unit, result[f"step{k}.{path}"], colour=colour))
        return Run(result.time, traces, result)

    def charts(self, settings: Settings, plotted: Sequence[str], run: Run) -> list[Chart]:
        charts = gate_charts(sources.gate_curves(self, **self._own(settings)))
        if currents := [trace for trace in run.traces if trace.panel == "current"]:
            begin, end = settings.duration * np.cumsum(_PHASES[:2])
            # The samples next to an edge still belong to the voltage before it.
            during = (run.time > begin + 1.5 * settings.step) & (run.time < end - 0.5 * settings.step)
            if (rows := np.array([trace.values[during] for trace in currents])).size:
                peaks, levels = (
                    rows[np.arange(len(rows)), np.abs(rows).argmax(axis=1)],
                    np.array(self._levels(settings)),
                )
                lines = [
                    Line("peak", levels, peaks, "#D55E00", "points"),
                    Line("at the end", levels, rows[:, -1], "#0072B2", "points"),
                ]
                charts.append(Chart("I–V curve", "Voltage (mV)", currents[0].unit, lines))
        return charts

    def python(self, settings: Settings, plotted: Sequence[str]) -> list[str]:
        call = f"ranvier.plots.gate_curves({str(self._path)!r}, **values)"
        return ["import ranvier", f"values = {self._own(settings)!r}", f"curves = {call}"]
