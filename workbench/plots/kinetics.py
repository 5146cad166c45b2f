"""The steady states and time constants of any mechanism, measured on its compiled code.

An instance is held at each voltage. Ever longer steps take it to its steady state, and one very short step from beside
that gives the Jacobian. So nothing depends on what a file calls its rates, or on how it solves them.
"""

import math
import re
import warnings
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ranvier.catalogues.entry import Entry, check_value
from ranvier.dslc.diagnostics import ModelError, ModelWarning
from ranvier.dslc.ir.kernel import Kernel, instance
from ranvier.dslc.ir.mechanism import ION_QUANTITIES, Field
from ranvier.runtime.cable.global_properties import neuron_cable_properties
from ranvier.runtime.engine.faults import SimulationError
from ranvier.runtime.engine.group import NO_SPIKES, Group
from ranvier.runtime.engine.model import Cell, DataTable, Floats, Indices, Instances, Settings, Variable

_SHORT = 1e-4  # ms
_NUDGE = 1e-3
# Per ms. A slower mode is a conserved quantity, seen through rounding.
_SLOWEST_RATE = 1e-7
_SETTLED = 1e-4
# Steps in ms, and how many of each. An explicit method only survives the second plan.
_PLANS = ([(0.01 * 4.0**k, 8) for k in range(14)], [(0.005, 200_000)])
_IMMOVABLE = 1e30  # nF
_NO_UNIT = ("", "1")
_STEADY_STATE_NAME = re.compile(r"([A-Za-z]\w*?)_?[Ii]nf")


class GateCurves(NamedTuple):
    """By gate, at each `voltage` in mV. A time constant is in ms; an instant gate has none."""

    voltage: Floats
    steady_states: dict[str, Floats]
    time_constants: dict[str, Floats]


def surroundings(entry: Entry) -> dict[str, float]:
    """What the mechanism can read of its cell, as .mod files spell it, with NEURON's defaults."""
    ions, found = neuron_cable_properties().ions, {"celsius": 6.3}
    for ion in entry.description.ions:
        inside, outside, reversal = (value or 0.0 for value in ions[ion][1:4]) if ion in ions else (1.0, 1.0, 0.0)
        found |= {f"{ion}i": inside, f"{ion}o": outside, f"e{ion}": reversal}
    return found


class Specimen(NamedTuple):
    """`values` are parameters and `surroundings`, and `tables` have an instance for each voltage. In µm and µm²."""

    entry: Entry
    values: Mapping[str, float] = {}
    tables: Sequence[DataTable] = ()
    diam: float = 10.0
    area: float = 100 * math.pi


class _Rig:
    """One instance of a mechanism for each voltage, on membranes whose voltage cannot move."""

    def __init__(self, specimen: Specimen, voltage: Floats, instant: Collection[str]) -> None:
        entry, values, tables, diam, area = specimen
        described, around = entry.description, surroundings(entry)
        name, fields = described.name, described.parameters | described.globals
        for key, value in values.items():
            check_value(name, key, fields.get(key, Field()), value, described.written_for == "arbor")
        entry = entry.derive(name, {key: value for key, value in values.items() if key in described.globals}, {})
        around |= {key: value for key, value in values.items() if key in around}
        membrane: dict[str, Floats | float] = {"v": voltage, "celsius": around["celsius"], "capacitance": _IMMOVABLE}
        membrane |= {"diam": diam, "length": area / (math.pi * diam), "area": area, "volume": 0.25 * diam * area}
        for ion in described.ions:
            for quantity in ("internal", "external", "reversal"):
                membrane[f"{ion}.{quantity}"] = around[ION_QUANTITIES[quantity].format(ion)]
        volumes = np.arange(len(voltage))
        own: dict[str, Floats | float] = {key: value for key, value in values.items() if key in described.parameters}
        peers = [(0, volume) for volume in range(len(voltage))] if described.kind == "junction" else []
        cell = Cell(
            np.full(len(voltage), -1),
            membrane,
            [Instances(name, entry, volumes, own, peers=peers, tables=list(tables))],
            observed={Variable(name, variable) for variable in instant},
            locate=lambda volume: f"{voltage[volume]:g} mV",
        )
        valences = neuron_cable_properties().ion_valence
        valences |= {ion: use.valence for ion, use in described.ions.items() if use.valence is not None}
        self._group = Group({0: cell}, Settings(valences, rate_tables=False))
        self._block = self._group.contents.block_of(0, name)

    def read(self, names: Collection[str]) -> Floats:
        places: Indices = np.array([self._block.indices(name) for name in names], int)
        return self._group.values.take(places.reshape(len(names), len(self._block.slots)))

    def settle(self, plan: list[tuple[float, int]]) -> None:
        self._group.initialise(_SHORT)
        for dt, count in plan:
            self._group.advance(0.0, 0, count, dt, dt, NO_SPIKES)

    def stepped(self, name: str | None, change: Floats | float, states: list[str]) -> Floats:
        """The states one short step after a change to one of them, which is then undone."""
        before = self._group.snapshot()
        if name is not None:
            self._group.values[self._block.indices(name)] += change
        self._group.advance(0.0, 0, 1, _SHORT, _SHORT, NO_SPIKES)
        after = self.read(states)
        self._group.restore(before)
        return after


def _slowest(step_matrices: Floats) -> Floats:
    """For each state and voltage, the time constant of the slowest mode among the states that it depends on."""
    reaches = (step_matrices != 0).any(axis=0) | np.eye(step_matrices.shape[1], dtype=bool)
    for _ in range(len(reaches).bit_length()):
        reaches = reaches @ reaches
    found = {}
    for row in np.unique(reaches, axis=0):
        with np.errstate(divide="ignore"):
            rates = -np.log(np.abs(np.linalg.eigvals(step_matrices[:, row][:, :, row]))) / _SHORT
        decaying = rates > _SLOWEST_RATE
        found[row.tobytes()] = np.where(decaying.any(axis=1), 1 / np.where(decaying, rates, np.inf).min(axis=1), np.inf)
    return np.array([found[row.tobytes()] for row in reaches])


def _measured(rig: _Rig, states: list[str], unitless: Floats) -> tuple[Floats, Floats]:
    """The present states and their time constants, or NaN where they are still moving."""
    present, after = rig.read(states), rig.stepped(None, 0.0, states)
    sizes = np.maximum(np.abs(present), np.where(unitless, 1.0, 1e-9)[:, None])
    columns = [
        (rig.stepped(name, nudge, states) - after) / nudge for name, nudge in zip(states, _NUDGE * sizes, strict=True)
    ]
    taus = _slowest(np.array(columns).transpose(2, 1, 0))
    distance = np.abs(after - present) / _SHORT * np.clip(taus, _SHORT, 1 / _SLOWEST_RATE)
    settled = (distance <= _SETTLED * sizes) & (np.abs(present) < 1e12)
    return np.where(settled, present, np.nan), np.where(settled, taus, np.nan)


def _instant_gates(entry: Entry) -> dict[str, str]:
    """By gate, the assigned variables that are named like one, or that BEFORE BREAKPOINT hands to the current."""
    described, kernels = entry.description, entry.definition.lowered.kernels
    handed = kernels.get("before_currents", Kernel()).stores.keys() & kernels.get("currents", Kernel()).reads
    found = {}
    for name in (name for name, field in described.assigned.items() if field.units in _NO_UNIT):
        if (steady := _STEADY_STATE_NAME.fullmatch(name)) and steady[1] not in described.states:
            found[steady[1]] = name
        elif name in ("m", "h", "n") or instance(name) in handed:
            found[name] = name
    return found


def measure(specimen: Specimen, voltage: Floats) -> GateCurves:
    entry, described = specimen.entry, specimen.entry.description
    if described.kind in ("artificial", "voltage"):
        raise ModelError(f"`{described.name}` is of the {described.kind} kind, which has no gates")
    shared = {pattern.format(ion) for ion in entry.definition.description.ions for pattern in ION_QUANTITIES.values()}
    states = [name for name in described.states if name not in shared]
    named = _instant_gates(entry)
    rig = _Rig(specimen, voltage, named.values())
    unitless = np.array([described.states[name].units in _NO_UNIT for name in states])
    steady = taus = np.full((len(states), len(voltage)), np.nan)
    for plan in _PLANS:
        try:
            rig.settle(plan)
            if states:
                steady, taus = np.where(np.isnan(steady), _measured(rig, states, unitless), (steady, taus))
        except SimulationError:
            if plan is _PLANS[-1]:
                raise
        if not np.isnan(steady).any():
            break
    if moving := [f"`{name}`" for name, row in zip(states, steady, strict=True) if np.isnan(row).any()]:
        message = (
            f"{', '.join(moving)} of `{described.name}` came to no steady state at some voltages, and is NaN there"
        )
        warnings.warn(message, ModelWarning, stacklevel=3)
    curves = dict(zip([*named, *states], [*rig.read(named.values()), *steady], strict=True))
    return GateCurves(voltage, curves, dict(zip(states, taus, strict=True)))
