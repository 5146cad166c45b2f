"""What a model is made of. Each part is plain data, whose fields are checked as they are set.

Unless a model's `units` say otherwise, concentrations are in mM, volumes in m³, amounts in mol and times in s.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ranvier.dslc.diagnostics import ModelError, nearest
from ranvier.dslc.ir.expr import const
from ranvier.runtime import units
from ranvier.runtime.chemistry.checks import Check, finite, not_negative, number, one_of, positive
from ranvier.runtime.chemistry.formula import Formula, number_text, quoted
from ranvier.runtime.chemistry.parsing import parse_formula

AVOGADRO = 6.02214076e23

Floats = NDArray[np.float64]
Side = tuple[tuple[str, float | Formula], ...]


class Units(NamedTuple):
    """How many mol, m³ and s a model's units of amount, volume and time are."""

    amount: float = 1.0
    volume: float = 1.0
    time: float = 1.0

    @property
    def molecules(self) -> float:
        """The number of molecules in a unit of amount."""
        count = self.amount * AVOGADRO
        return 1.0 if math.isclose(count, 1) else count

    def _convert(self, value: Any, kind: str, what: str) -> Any:
        """A quantity of `ranvier.units` as a number in these units; a plain number as it is."""
        if not isinstance(value, units.quantity):
            return value
        unit, size = {
            "volume": (units.m3, self.volume),
            "concentration": (units.mM, self.amount / self.volume),
            "time": (units.s, self.time),
        }[kind]
        return (units.values_in if np.ndim(value.value) else units.value_in)(value, unit, what) / size


def _formula(value: Any, what: str) -> Formula:
    if isinstance(value, Formula):
        return value
    return parse_formula(value) if isinstance(value, str) else Formula(const(number(value, what)))


def _optional(check: Check) -> Check:
    return lambda value, what: None if value is None else check(value, what)


def _pairs(value: Any) -> Any:
    return value.items() if isinstance(value, Mapping) else value


def _side(value: Any, what: str) -> Side:
    return tuple((pool, count if isinstance(count, Formula) else finite(count, what)) for pool, count in _pairs(value))


def _series(value: Any, what: str) -> Floats:
    series = np.array(value, dtype=float)
    if series.ndim != 1 or not series.size or not np.isfinite(series).all():
        raise ModelError(f"{what} must be a list of finite numbers")
    series.flags.writeable = False
    return series


@dataclass(eq=False)
class Part:
    """`_numbers` are the fields that formulas can read and rules can set, by what they add to the part's name.

    Those and the `_data` can change with no new code. Every other field is structure.
    """

    name: str
    _checks: ClassVar[dict[str, Check]] = {}
    _numbers: ClassVar[dict[str, str]] = {}
    _data: ClassVar[tuple[str, ...]] = ()
    # Replaced whenever the structure of any part changes. Until then, no model needs to look at its own.
    _edition: ClassVar[list[object]] = [object()]

    def __setattr__(self, key: str, value: Any) -> None:
        fields = self.__dataclass_fields__
        if key not in fields or key[0] == "_":
            hint = nearest(key, [name for name in fields if name[0] != "_"])
            raise AttributeError(f"a {type(self).__name__} has no field `{key}`; {hint}")
        if key == "name" and ("name" in vars(self) or not isinstance(value, str) or not value or "`" in value):
            raise ModelError(f"{value!r} cannot be the name: a name is text with no backtick, and is given once")
        if key in self._checks:
            value = self._checks[key](value, f"the `{key}` of `{self.name}`")
        vars(self)[key] = value
        if key not in self._data and key not in self._numbers.values():
            Part._edition[0] = object()

    def _structure(self) -> tuple[Any, ...]:
        free = {*self._data, *self._numbers.values()}
        return tuple(value for key, value in vars(self).items() if key not in free)

    def _formulas(self) -> Iterator[Formula]:
        return (value for value in vars(self).values() if isinstance(value, Formula))

    def _mentions(self) -> Iterator[tuple[str, str]]:
        """The names that it refers to outside formulas, each with the kind of thing that it must be."""
        return iter(())


@dataclass(eq=False)
class Compartment(Part):
    """A well-stirred space. In a formula its name is its volume."""

    volume: float
    _checks: ClassVar = {"volume": positive}
    _numbers: ClassVar = {"": "volume"}


@dataclass(eq=False)
class Parameter(Part):
    value: float
    _checks: ClassVar = {"value": number}
    _numbers: ClassVar = {"": "value"}


@dataclass(eq=False)
class Pool(Part):
    """One species in one compartment. `initial` is a concentration, a count or an amount, as `given_as` says.

    No reaction changes a `buffered` pool. In a formula the name is its concentration, or its amount if `as_amount`.
    `diffusion` (m²/s) and `motor` (m/s) only matter in space.
    """

    compartment: str
    initial: float = 0.0
    given_as: str = "concentration"
    buffered: bool = False
    as_amount: bool = False
    diffusion: float = 0.0
    motor: float = 0.0
    _checks: ClassVar = {
        "initial": finite,
        "given_as": one_of("concentration", "count", "amount"),
        "diffusion": not_negative,
        "motor": finite,
    }
    _numbers: ClassVar = {"": "initial"}
    _data: ClassVar = ("diffusion", "motor")

    def _mentions(self) -> Iterator[tuple[str, str]]:
        yield self.compartment, "compartment"


def replacement(part: Part, field: str, value: Any, what: str) -> float:
    """A new value for one of a part's numbers. Only a pool that was made below zero, as SBML allows, can be set so."""
    check = not_negative if isinstance(part, Pool) and part.initial >= 0 else part._checks[field]
    return float(check(value, what))


@dataclass(eq=False)
class Process(Part):
    """What turns `reactants` into `products`: pools, each with its stoichiometry.

    Its rate is a concentration per time in `compartment`. In a formula its name is its net flux, an amount per time.
    """

    reactants: Side
    products: Side
    compartment: str | None
    _checks: ClassVar[dict[str, Check]] = {"reactants": _side, "products": _side}

    @property
    def equation(self) -> str:
        def term(pool: str, count: float | Formula) -> str:
            lead = f"({count}) " if isinstance(count, Formula) else "" if count == 1 else f"{number_text(count)} "
            return lead + quoted(pool)

        left, right = (" + ".join(term(*entry) for entry in side) for side in (self.reactants, self.products))
        return f"{left} {'<->' if getattr(self, 'reversible', False) else '->'} {right}".strip()

    def _formulas(self) -> Iterator[Formula]:
        yield from super()._formulas()
        yield from (count for _, count in self.reactants + self.products if isinstance(count, Formula))

    def _mentions(self) -> Iterator[tuple[str, str]]:
        yield from ((pool, "pool") for pool, _ in self.reactants + self.products)
        if self.compartment is not None:
            yield self.compartment, "compartment"


@dataclass(eq=False)
class Reaction(Process):
    """Mass action, at the rate `kf * reactants - kb * products`."""

    kf: float
    kb: float = 0.0
    _checks: ClassVar = Process._checks | {"kf": not_negative, "kb": not_negative}
    _numbers: ClassVar = {".kf": "kf", ".kb": "kb"}

    @property
    def reversible(self) -> bool:
        return self.kb != 0


@dataclass(eq=False)
class Enzyme(Process):
    """Catalysis by the pool `enzyme`, through the pool `complex`; or with none, at `kcat * E * S / (km + S)`.

    The complex falls apart at `ratio * kcat`, and forms at `(1 + ratio) * kcat / km`.
    """

    enzyme: str
    km: float
    kcat: float
    complex: str | None = None
    ratio: float = 4.0
    _checks: ClassVar = Process._checks | {"km": positive, "kcat": not_negative, "ratio": not_negative}
    _numbers: ClassVar = {".km": "km", ".kcat": "kcat", ".ratio": "ratio"}

    def _mentions(self) -> Iterator[tuple[str, str]]:
        yield from super()._mentions()
        yield from ((pool, "pool") for pool in (self.enzyme, self.complex) if pool is not None)


@dataclass(eq=False)
class Flux(Process):
    """A reaction with any law. With no `compartment`, `rate` is an amount per time, as in SBML."""

    rate: Formula
    reversible: bool = False
    _checks: ClassVar = Process._checks | {"rate": _formula}


@dataclass(eq=False)
class Rule(Part):
    """`formula` gives the `value` of `target` at all times, its `derivative` in time, or its `initial` value."""

    target: str
    formula: Formula
    kind: str = "value"
    _checks: ClassVar = {"formula": _formula, "kind": one_of("value", "derivative", "initial")}

    def _mentions(self) -> Iterator[tuple[str, str]]:
        yield self.target, "number"


@dataclass(eq=False)
class Table(Part):
    """`target` follows `values` at `times`, along straight lines or in steps, and starts again after each `period`."""

    target: str
    times: Floats = field(repr=False)
    values: Floats = field(repr=False)
    interpolate: bool = True
    period: float | None = None
    _checks: ClassVar = {"times": _series, "values": _series, "period": _optional(positive)}
    _data: ClassVar = ("times", "values", "period")

    def _mentions(self) -> Iterator[tuple[str, str]]:
        yield self.target, "number"


@dataclass(eq=False)
class Event(Part):
    """`assignments` are made `delay` after `trigger` turns true. The other fields mean what they do in SBML."""

    trigger: Formula
    assignments: tuple[tuple[str, Formula], ...]
    delay: Formula | None = None
    priority: Formula | None = None
    persistent: bool = True
    values_from_trigger_time: bool = True
    true_before_start: bool = False
    _checks: ClassVar = {
        "trigger": _formula,
        "assignments": lambda value, what: tuple((name, _formula(text, what)) for name, text in _pairs(value)),
        "delay": _optional(_formula),
        "priority": _optional(_formula),
    }

    def _formulas(self) -> Iterator[Formula]:
        yield from super()._formulas()
        yield from (formula for _, formula in self.assignments)

    def _mentions(self) -> Iterator[tuple[str, str]]:
        return ((target, "number") for target, _ in self.assignments)
