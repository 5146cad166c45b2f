"""Cells that have no morphology."""

import math
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np

from ranvier.catalogues import builtin
from ranvier.dslc.diagnostics import ModelError
from ranvier.runtime import units as U
from ranvier.runtime.cable.checks import Checker
from ranvier.runtime.cable.lowered import Lowered, Series
from ranvier.runtime.cable.mechanisms import mechanism as Mechanism
from ranvier.runtime.cable.probes import probe
from ranvier.runtime.cable.readings import term
from ranvier.runtime.cable.variables import check_variable
from ranvier.runtime.engine.model import Cell, Instances
from ranvier.runtime.engine.signals import Reading
from ranvier.runtime.network.addresses import cell_kind
from ranvier.runtime.network.schedules import schedule_base

_FIRST = np.zeros(1, np.int64)
_ROOT = _FIRST - 1
_NOWHERE = [(0, 0.0)]


class lif_probe_metadata:
    """A LIF cell has no places to tell apart."""


def lif_probe_voltage(tag: str) -> probe:
    """In mV."""
    return probe(tag, "lif", ("voltage", lif_probe_metadata))


class adex_probe_metadata:
    """An AdEx cell has no places to tell apart."""


def adex_probe_voltage(tag: str) -> probe:
    """In mV."""
    return probe(tag, "adex", ("voltage", adex_probe_metadata))


def adex_probe_adaption(tag: str) -> probe:
    """The adaptation current `w`, in nA."""
    return probe(tag, "adex", ("adaption", adex_probe_metadata))


def artificial_probe_state(state: str, tag: str) -> probe:
    """A state, a parameter or an assigned variable of an artificial cell, as its last event left it."""
    return probe(tag, "artificial", (state, type(None)))


@dataclass
class LoweredPoint(Lowered):
    kind: str = field(kw_only=True)

    def series(self, asked: Any) -> list[Series]:
        if not isinstance(asked, probe) or asked._kind != self.kind:
            return super().series(asked)
        (variable, metadata), part = asked._arguments, self.cell.mechanisms[0]
        check_variable(part, variable)
        return [Series(Reading(1, [term(variable, _FIRST, owner=part.name)]), metadata())]

    def check(self, name: str, value: float) -> None:
        """Refuse a value for a parameter that the cell's description would refuse."""
        for neuron in (lif_cell, adex_cell):
            if self.kind == neuron._kind.name and name in neuron._parameters:
                neuron._number(name, value * neuron._parameters[name][0].units)


def _lowered(kind: cell_kind, part: Instances, source: str | None, target: str | None, celsius: float = 0.0) -> Lowered:
    membrane: dict[str, Any] = {"capacitance": 1.0, "area": 1.0, "celsius": celsius}
    lowered = LoweredPoint(Cell(_ROOT, membrane, [part], locate=lambda _: "its only place"), kind=kind.name)
    if source is not None:
        lowered.sources.add(source, _NOWHERE)
        part.sources = _FIRST
    if target is not None:
        lowered.targets.add(target, _NOWHERE)
        lowered.receivers.append((part.name, 0))
    return lowered


class artificial_cell:
    """An ARTIFICIAL_CELL of the cable cells' catalogue, with labels for its spikes and for its events."""

    __slots__ = ("mech", "source", "target")
    _kind = cell_kind.artificial

    def __init__(
        self,
        mechanism: str | Mechanism,
        source_label: str | None = None,
        target_label: str | None = None,
        **parameters: float,
    ) -> None:
        self.mech, self.source, self.target = Mechanism(mechanism, **parameters), source_label, target_label

    def _lower(self, checker: Checker) -> Lowered:
        entry = checker.entry(self.mech, "artificial")
        if entry.description.pointers or entry.description.ions:
            raise ModelError(f"`{self.mech.name}` uses a POINTER or an ion, and an artificial cell has neither")
        part = Instances(
            self.mech.name, entry, _FIRST, dict(self.mech._values), tables=checker.tables(self.mech, _FIRST)
        )
        return _lowered(self._kind, part, self.source, self.target, (checker.properties.temperature or 273.15) - 273.15)

    def __repr__(self) -> str:
        return f"artificial_cell({self.mech!r}, {self.source!r}, {self.target!r})"


class Neuron:
    """A point neuron whose attributes are the parameters of the engine's mechanism of its kind.

    `_parameters` gives each one's default, in the unit of that mechanism, and whether it must be positive.
    """

    _kind: ClassVar[cell_kind]
    _parameters: ClassVar[dict[str, tuple[U.quantity, bool]]]

    def __init__(self, source_label: str, target_label: str, **parameters: U.quantity | None) -> None:
        self.source, self.target = source_label, target_label
        for name, value in ({name: default for name, (default, _) in self._parameters.items()} | parameters).items():
            setattr(self, name, self._parameters[name][0] if value is None and name in self._parameters else value)

    def __setattr__(self, name: str, value: Any) -> None:
        if name in self._parameters:
            self._number(name, value)
        elif name not in ("source", "target"):
            raise AttributeError(f"a {type(self).__name__} has no `{name}`; it has {', '.join(self._parameters)}")
        super().__setattr__(name, value)

    @classmethod
    def _number(cls, name: str, value: U.quantity) -> float:
        default, positive = cls._parameters[name]
        number = U.value_in(value, default.units, f"`{name}` of a {cls.__name__}")
        if (positive and number <= 0) or (name == "t_ref" and number < 0):
            raise ModelError(f"`{name}` of a {cls.__name__} cannot be {value}")
        return number

    def _lower(self, checker: Checker) -> Lowered:
        values: dict[str, Any] = {name: self._number(name, getattr(self, name)) for name in self._parameters}
        part = Instances(self._kind.name, builtin.entries("engine")[self._kind.name], _FIRST, values)
        return _lowered(self._kind, part, self.source, self.target)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{name}={getattr(self, name)}' for name in self._parameters)})"


class lif_cell(Neuron):
    """A leaky integrate-and-fire cell, solved exactly. An event's weight is a charge in fC."""

    _kind = cell_kind.lif
    _parameters: ClassVar = {
        "tau_m": (10 * U.ms, True),
        "V_th": (10 * U.mV, False),
        "C_m": (20 * U.pF, True),
        "E_L": (0 * U.mV, False),
        "E_R": (0 * U.mV, False),
        "V_m": (0 * U.mV, False),
        "t_ref": (2 * U.ms, False),
    }


class adex_cell(Neuron):
    """An adaptive exponential integrate-and-fire cell. An event's weight is a charge in pC."""

    _kind = cell_kind.adex
    _parameters: ClassVar = {
        "delta": (2.5 * U.mV, True),
        "V_th": (20 * U.mV, False),
        "C_m": (0.28 * U.nF, True),
        "E_L": (-70 * U.mV, False),
        "E_R": (-70 * U.mV, False),
        "V_m": (-70 * U.mV, False),
        "t_ref": (2.5 * U.ms, False),
        "g": (0.03 * U.uS, False),
        "tau": (144 * U.ms, True),
        "w": (0.005 * U.nA, False),
        "a": (0.004 * U.uS, False),
        "b": (0.08 * U.nA, False),
    }


class spike_source_cell:
    """Spikes at each time of its schedules."""

    __slots__ = ("_realtime_ratio", "_schedules", "_source", "_target")
    _kind = cell_kind.spike_source

    def __init__(self, source_label: str, schedule: schedule_base, *more: schedule_base) -> None:
        if not all(isinstance(one, schedule_base) for one in (schedule, *more)):
            raise TypeError(f"a {type(self).__name__} takes a schedule, not {(schedule, *more)!r}")
        self._source, self._schedules = source_label, [one._frozen() for one in (schedule, *more)]
        self._target: str | None = None
        self._realtime_ratio = 0.0

    def __repr__(self) -> str:
        return f"spike_source_cell({self._source!r}, {', '.join(map(repr, self._schedules))})"


class benchmark_cell(spike_source_cell):
    """Spikes on a schedule, ignores its events, and takes `realtime_ratio` ms of wall time to simulate 1 ms."""

    __slots__ = ()
    _kind = cell_kind.benchmark

    def __init__(
        self, source_label: str, target_label: str, schedule: schedule_base, realtime_ratio: float = 1.0
    ) -> None:
        super().__init__(source_label, schedule)
        if not 0 <= realtime_ratio < math.inf:
            raise ModelError(f"a realtime_ratio must be finite and not negative, and is given {realtime_ratio}")
        self._target, self._realtime_ratio = target_label, float(realtime_ratio)

    def __repr__(self) -> str:
        return f"benchmark_cell({self._source!r}, {self._target!r}, {self._schedules[0]!r}, {self._realtime_ratio:g})"
