"""What a model is made of. Each part is plain data, whose fields are checked as they are set.

Unless a model's `units` say otherwise, concentrations are in mM, volumes in m³, amounts in mol and times in s.
"""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ranvier.dslc.diagnostics import ModelError, nearest
from ranvier.dslc.ir.expr import const
from ranvier.runtime import units
from ranvier.runtime.chemistry.checks import Check, finite, flag, not_negative, number, one_of, positive, series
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
        """A quantity of `ranvier.units`, or a list of them, in these units; anything else as it is."""
        listed = isinstance(value, list | tuple) and any(isinstance(each, units.quantity) for each in value)
        if not listed and not isinstance(value, units.quantity):
            return value
        unit, size = {
            "volume": (units.m3, self.volume),
            "concentration": (units.mM, self.amount / self.volume),
            "time": (units.s, self.time),
        }[kind]
        return (units.values_in if listed or np.ndim(value.value) else units.value_in)(value, unit, what) / size


def checked_units(given: Any) -> Units:
    """An amount or a volume is NaN where a file mixes several units of it."""
    if not isinstance(given, Units):
        raise TypeError(f"`units` must be a `chemistry.Units`, not {type(given).__name__}")
    for measure, size in given._asdict().items():
        if not math.isnan(number(size, f"the unit of {measure}")) or measure == "time":
            positive(size, f"the unit of {measure}")
    return given


def _formula(value: Any, what: str) -> Formula:
    if isinstance(value, Formula):
        return value
    return parse_formula(value) if isinstance(value, str) else Formula(const(number(value, what)))


def _optional(check: Check) -> Check:
    return lambda value, what: None if value is None else check(value, what)


def _pairs(value: Any, what: str) -> list[Any]:
    pairs = list(value.items() if isinstance(value, Mapping) else value if isinstance(value, Iterable) else [value])
    if not all(isinstance(pair, list | tuple) and len(pair) == 2 and isinstance(pair[0], str) for pair in pairs):
        raise TypeError(f"{what} must be a dict whose keys are names, not {value!r}")
    return pairs


def _assignments(value: Any, what: str) -> tuple[tuple[str, Formula], ...]:
    return tuple((name, _formula(text, what)) for name, text in _pairs(value, what))


def _side(value: Any, what: str) -> Side:
    return tuple(
        (pool, count if isinstance(count, Formula) else finite(count, what)) for pool, count in _pairs(value, what)
    )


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
            value = self._checked(key, value, f"the `{key}` of `{self.name}`")
        vars(self)[key] = value
        if key not in self._data and key not in self._numbers.values():
            Part._edition[0] = object()

    def _checked(self, key: str, value: Any, what: str) -> Any:
        return self._checks[key](value, what)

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
    `diffusion` (m²/s) and `motor` (m/s) only matter in space. Only a pool that was made below zero, as SBML allows,
    can be set so.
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
        "buffered": flag,
        "as_amount": flag,
        "diffusion": not_negative,
        "motor": finite,
    }
    _numbers: ClassVar = {"": "initial"}
    _data: ClassVar = ("diffusion", "motor")

    def __post_init__(self) -> None:
        vars(self)["_signed"] = self.initial < 0

    def _checked(self, key: str, value: Any, what: str) -> Any:
        unsigned = key == "initial" and not vars(self).get("_signed", True)
        return not_negative(value, what) if unsigned else super()._checked(key, value, what)

    def _mentions(self) -> Iterator[tuple[str, str]]:
        yield self.compartment, "compartment"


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
        if self.compartment is not None or not isinstance(self, Flux):
            yield str(self.compartment), "compartment"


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
    _checks: ClassVar = Process._checks | {"rate": _formula, "reversible": flag}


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
    _checks: ClassVar = {"times": series, "values": series, "interpolate": flag, "period": _optional(positive)}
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
        "assignments": _assignments,
        "delay": _optional(_formula),
        "priority": _optional(_formula),
        **dict.fromkeys(("persistent", "values_from_trigger_time", "true_before_start"), flag),
    }

    def _formulas(self) -> Iterator[Formula]:
        yield from super()._formulas()
        yield from (formula for _, formula in self.assignments)

    def _mentions(self) -> Iterator[tuple[str, str]]:
        return ((target, "number") for target, _ in self.assignments)
