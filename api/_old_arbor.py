"""Arbor's interface from before it had units and probe tags, which only `ranvier as-arbor` accepts.

Each unit is the one that Arbor 0.9 states for that argument. A diffusivity is left out: there its effect depended on
the control volumes' length, so a script's number has no certain unit.
"""

import functools
import inspect
import itertools
import numbers
import sys
import warnings
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

import ranvier
from ranvier import _simulator
from ranvier.dslc.diagnostics import ModelError, ModelWarning
from ranvier.runtime import units as U

_PASSIVE = {"Vm": U.mV, "cm": U.F / U.m2, "rL": U.Ohm * U.cm, "tempK": U.Kelvin}
_IONIC = {"int_con": U.mM, "ext_con": U.mM, "rev_pot": U.mV}
_CLAMP = {"tstart": U.ms, "duration": U.ms, "current": U.nA, "frequency": U.kHz, "phase": U.rad}
_SCHEDULE = {"tstart": U.ms, "dt": U.ms, "tstop": U.ms, "freq": U.kHz}
_LIF = {"tau_m": U.ms, "t_ref": U.ms, "C_m": U.pF, "V_th": U.mV, "E_L": U.mV, "E_R": U.mV, "V_m": U.mV}

_tags = map("untagged {}".format, itertools.count())
_warned: set[tuple[Any, ...]] = set()


def _is_bare(value: object) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def _is_list(value: object) -> bool:
    return np.iterable(value) and not isinstance(value, str | U.quantity)


class _Call:
    """The arguments of one call, on their way into today's form."""

    def __init__(self, given: tuple[Any, ...], named: dict[str, Any]) -> None:
        self.given, self.named, self.assumed = list(given), named, dict[str, U.unit]()

    def with_unit(self, value: Any, name: str, unit: U.unit) -> Any:
        if not _is_bare(value):
            return value
        self.assumed[name] = unit
        return value * unit

    def name(self, first: int, *names: str) -> None:
        """Pass by these names the arguments from position `first` on, if that is a way to read the call."""
        rest = dict(zip(names, self.given[first:], strict=False))
        if len(self.given) <= first + len(names) and rest.keys().isdisjoint(self.named):
            self.given[first:], self.named = [], rest | self.named

    def add_units(self, units: dict[str, U.unit], positions: Sequence[str] = ()) -> None:
        for k, name in enumerate(positions[: len(self.given)]):
            if name in units:
                self.given[k] = self.with_unit(self.given[k], name, units[name])
        for name, value in self.named.items():
            if name in units:
                self.named[name] = self.with_unit(value, name, units[name])


_Translation = Callable[[_Call], None]


def _accepting(function: Callable[..., Any], translate: _Translation) -> Callable[..., Any]:
    @functools.wraps(function)
    def accepting(*given: Any, **named: Any) -> Any:
        caller = sys._getframe(1)
        # Ranvier's own calls stay strict: what they pass on was not written for Arbor 0.9.
        if caller.f_globals.get("__name__", "").startswith("ranvier."):
            return function(*given, **named)
        translate(call := _Call(given, named))
        if call.assumed and (place := (caller.f_code.co_filename, caller.f_lineno, *call.assumed)) not in _warned:
            units = ", ".join(f"`{name}` in {unit}" for name, unit in call.assumed.items())
            text = f"{place[0]}:{place[1]}: warning: no unit is given, so Arbor 0.9's is assumed: {units}"
            warnings.warn(text, ModelWarning, stacklevel=2)
            _warned.add(place)
        return function(*call.given, **call.named)

    return accepting


def _change(owner: Any, name: str, translate: _Translation) -> None:
    found = getattr(owner, name)
    if isinstance(found, property) and found.fset:
        setattr(owner, name, found.setter(_accepting(found.fset, translate)))
    else:
        setattr(owner, name, changed := _accepting(found, translate))
        if owner is ranvier:
            changed.__module__ = "ranvier"  # where pickle is to find it


def _units(units: dict[str, U.unit], *positions: str) -> _Translation:
    return lambda call: call.add_units(units, positions)


def _clamp(call: _Call) -> None:
    if len(call.given) == 2 and call.named.keys().isdisjoint(("duration", "current")):
        call.name(1, "envelope" if _is_list(call.given[1]) else "current")
    else:
        call.name(1, "tstart", "duration", "current")
    call.add_units(_CLAMP)
    if _is_list(points := call.named.get("envelope", "")):
        call.named["envelope"] = [
            (call.with_unit(time, "time", U.ms), call.with_unit(current, "current", U.nA)) for time, current in points
        ]


def _regular(call: _Call) -> None:
    alone = len(call.given) == 2 and not call.named
    call.add_units(_SCHEDULE, ("self", "dt") if alone else ("self", "tstart", "dt", "tstop"))


def _poisson(call: _Call) -> None:
    """The start used to come first, unless the frequency was all."""
    if len(call.given) > 2 or "freq" in call.named:
        call.name(1, "tstart", "freq", "seed", "tstop")
    # With keywords beside it, a lone number was the start then and would be the frequency now.
    call.add_units(_SCHEDULE, ("self", "freq") if len(call.given) == 2 and not call.named else ())


def _explicit(call: _Call) -> None:
    call.name(1, "times")
    if _is_list(times := call.named.get("times", "")):
        call.named["times"] = [call.with_unit(time, "times", U.ms) for time in times]


def _lif_attribute(call: _Call) -> None:
    call.add_units(_LIF, ("self", "", call.given[1]))


def _model_probe(call: _Call) -> None:
    tagged = "tag" in call.named or (len(call.given) > 3 and isinstance(call.given[3], str))
    call.name(1, "what", "where", *["tag"] * (tagged and "tag" not in call.named), "frequency")
    call.add_units({"frequency": U.kHz})
    if not tagged:
        call.named["tag"] = next(_tags)


def _tagging(maker: Callable[..., Any]) -> _Translation:
    names = list(inspect.signature(maker).parameters)

    def translate(call: _Call) -> None:
        if _is_bare(target := (dict(zip(names, call.given, strict=False)) | call.named).get("target")):
            raise TypeError(f"`{maker.__name__}` takes the label of a synapse, and not its number, {target}")
        if len(call.given) <= names.index("tag") and "tag" not in call.named:
            call.named["tag"] = next(_tags)

    return translate


def _numbered_probe(call: _Call) -> None:
    """A probe used to be named by its place in the list that the recipe gives for its cell."""
    if len(call.given) == 1 and "probeset_id" in call.named:
        call.given.append(call.named.pop("probeset_id"))
    address = call.given[1] if len(call.given) > 1 else None
    if isinstance(address, ranvier.cell_member) or (isinstance(address, tuple) and any(map(_is_bare, address[1:]))):
        member, population = ranvier.cell_member(address), call.given[0]._population
        if population.is_elsewhere(member.gid):
            call.given[1] = member.gid, ""
        elif member.index < len(tags := list(population.resident(member.gid).probes)):
            call.given[1] = member.gid, tags[member.index]
        else:
            raise ModelError(f"cell {member.gid} has no probe number {member.index}: the recipe gives it {len(tags)}")


def _translations() -> Iterable[tuple[Any, str, _Translation]]:
    owner: type
    for owner in ranvier.decor, ranvier.cable_global_properties:
        yield owner, "set_property", _units(_PASSIVE)
        yield owner, "set_ion", _units(_IONIC)
    yield ranvier.decor, "paint", _units(_PASSIVE | _IONIC)
    yield ranvier, "cv_policy_max_extent", _units({"length": U.um}, "length")
    yield ranvier.i_clamp, "__init__", _clamp
    yield ranvier.threshold_detector, "__init__", _units({"threshold": U.mV}, "self", "threshold")
    yield ranvier.connection, "__init__", _units({"delay": U.ms}, "self", "source", "dest", "weight", "delay")
    yield ranvier.lif_cell, "__setattr__", _lif_attribute
    yield ranvier.regular_schedule, "__init__", _regular
    yield ranvier.poisson_schedule, "__init__", _poisson
    yield ranvier.explicit_schedule, "__init__", _explicit
    for owner, rate in (ranvier.regular_schedule, "dt"), (ranvier.poisson_schedule, "freq"):
        for name in "tstart", "tstop", rate:
            yield owner, name, _units(_SCHEDULE, "self", name)
    for owner in ranvier.simulation, ranvier.single_cell_model:
        yield owner, "run", _units({"tfinal": U.ms, "dt": U.ms}, "self", "tfinal", "dt")
    yield ranvier.single_cell_model, "probe", _model_probe
    yield ranvier.simulation, "sample", _numbered_probe
    yield ranvier.simulation, "probe_metadata", _numbered_probe
    for name in _simulator.__all__:
        if name.startswith(("cable_probe_", "lif_probe_")) and inspect.isfunction(maker := getattr(ranvier, name)):
            yield ranvier, name, _tagging(maker)


@functools.cache
def accept() -> None:
    """Change the classes in place, so that a decor from a file, or a pickled cell, is still an instance of its own."""
    for owner, name, translate in _translations():
        _change(owner, name, translate)
    vars(ranvier)["iclamp"] = ranvier.i_clamp
