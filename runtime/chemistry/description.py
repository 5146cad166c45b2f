"""A chemical model as parts that can be added, listed, changed and removed."""

import copy
import itertools
from collections.abc import Iterator, Mapping
from typing import Any, Self, TypeVar

from numpy.typing import ArrayLike

from ranvier.dslc.diagnostics import ModelError, nearest
from ranvier.runtime.chemistry import parts as kinds
from ranvier.runtime.chemistry import tables
from ranvier.runtime.chemistry.checks import flag, not_negative
from ranvier.runtime.chemistry.formula import RESERVED
from ranvier.runtime.chemistry.names import numbers_of, of_kind
from ranvier.runtime.chemistry.parsing import Equation, parse_equation
from ranvier.runtime.chemistry.parts import Part, Units
from ranvier.runtime.units import quantity

P = TypeVar("P", bound=Part)


class Description:
    """Every part has a name of its own. `model[name]` is the part, whose fields can be set."""

    def __init__(self, name: str = "model", units: Units | None = None) -> None:
        self.name, self.units = name, units or Units()
        self._parts: dict[str, Part] = {}
        self._compartments: list[str] = []
        self._counters: dict[str, Iterator[int]] = {}

    @property
    def units(self) -> Units:
        return self._units

    @units.setter
    def units(self, units: Units) -> None:
        self._units = kinds.checked_units(units)

    def __getitem__(self, name: str) -> Any:
        if name not in self._parts:
            raise ModelError(f"`{self.name}` has no part `{name}`", hint=nearest(str(name), self._parts))
        return self._parts[name]

    def __contains__(self, name: object) -> bool:
        return name in self._parts

    def __iter__(self) -> Iterator[Part]:
        return iter(self._parts.values())

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_known"} | {"_counters": {}}

    def copy(self) -> Self:
        return copy.deepcopy(self)

    @property
    def compartments(self) -> dict[str, kinds.Compartment]:
        return of_kind(self, kinds.Compartment)

    @property
    def pools(self) -> dict[str, kinds.Pool]:
        return of_kind(self, kinds.Pool)

    @property
    def parameters(self) -> dict[str, kinds.Parameter]:
        return of_kind(self, kinds.Parameter)

    @property
    def reactions(self) -> dict[str, kinds.Process]:
        """Mass-action reactions, enzymes and fluxes."""
        return of_kind(self, kinds.Process)

    @property
    def values(self) -> dict[str, float]:
        """Every number by its name: volumes, initial values, parameters, and constants such as `binding.kf`."""
        return {name: getattr(*held) for name, held in numbers_of(self).items()}

    def set(self, name: str, value: float) -> None:
        """Changes one of the `values`, unless a function or a table would override it."""
        numbers = numbers_of(self)
        if name not in numbers:
            raise ModelError(f"`{self.name}` has no number `{name}`", hint=nearest(name, numbers))
        for rule in self:
            gives = isinstance(rule, kinds.Table) or (isinstance(rule, kinds.Rule) and rule.kind != "derivative")
            if gives and vars(rule)["target"] == name:
                raise ModelError(f"`{name}` is set by `{rule.name}`, so a value for it would have no effect")
        part, field = numbers[name]
        setattr(part, field, part._checked(field, value, f"`{name}`"))

    def add(self, part: P) -> P:
        if not isinstance(part, Part):
            raise TypeError(f"expected a part of a model, not {type(part).__name__}")
        if part.name in self._parts:
            raise ModelError(f"`{self.name}` already has a part named `{part.name}`")
        self._parts[part.name] = part
        self._compartments += [part.name] * isinstance(part, kinds.Compartment)
        return part

    def remove(self, name: str, *, dependents: bool = False) -> list[str]:
        """Removes a part, and on request all that refers to it. Gives the names of what went."""
        gone = [self[name].name]
        for current in gone:
            held = {current, *(current + suffix for suffix in self._parts[current]._numbers)}
            users = [part.name for part in self if part.name not in gone and not held.isdisjoint(_references(part))]
            if users and not dependents:
                listed = ", ".join(f"`{user}`" for user in users[:10])
                raise ModelError(f"`{name}` is used by {listed}", hint="pass `dependents=True` to remove them too")
            gone += users
        for current in gone:
            del self._parts[current]
        self._compartments = list(self.compartments)
        return gone

    def _fresh(self, name: str | None, stem: str) -> str:
        if name is None:
            numbered = (f"{stem}{k}" for k in self._counters.setdefault(stem, itertools.count(1)))
            return next(candidate for candidate in numbered if candidate not in self._parts)
        if name in RESERVED:
            raise ModelError(f"`{name}` already means something in formulas", hint="choose another name")
        return name

    def _home(self, compartment: str | None) -> str:
        if compartment is None and len(self._compartments) == 1:
            return self._compartments[0]
        if not self._compartments:
            raise ModelError("the model has no compartment yet", hint="call `add_compartment` first")
        if compartment not in self._compartments:
            message = "say which `compartment`" if compartment is None else f"there is no compartment `{compartment}`"
            raise ModelError(message, hint=nearest(str(compartment), self._compartments))
        return str(compartment)

    def _equation(self, text: str, compartment: str | None) -> tuple[Equation, str]:
        equation = parse_equation(text)
        for name, span in equation.spans.items():
            if not isinstance(self._parts.get(name), kinds.Pool):
                raise ModelError(f"there is no pool `{name}`", span, nearest(name, self.pools))
        return equation, self._home(compartment or self[next(iter(equation.spans))].compartment)

    def add_compartment(self, name: str, volume: float | quantity) -> kinds.Compartment:
        return self.add(
            kinds.Compartment(self._fresh(name, "compartment"), self.units._convert(volume, "volume", "`volume`"))
        )

    def add_parameter(self, name: str, value: float = 0.0) -> kinds.Parameter:
        return self.add(kinds.Parameter(self._fresh(name, "parameter"), value))

    def add_pool(
        self,
        name: str,
        concentration: float | quantity | None = None,
        *,
        count: float | None = None,
        compartment: str | None = None,
        buffered: bool = False,
        diffusion: float = 0.0,
        motor: float = 0.0,
    ) -> kinds.Pool:
        """When the volume changes, whichever of `concentration` and `count` was given stays."""
        if concentration is not None and count is not None:
            raise ModelError(f"`{name}` is given both a concentration and a count")
        concentration = self.units._convert(concentration, "concentration", "`concentration`")
        given_as, initial = ("concentration", concentration) if count is None else ("count", count)
        initial = 0.0 if initial is None else not_negative(initial, f"the {given_as} of `{name}`")
        home = self._home(compartment)
        return self.add(
            kinds.Pool(self._fresh(name, "pool"), home, initial, given_as, buffered, False, diffusion, motor)
        )

    def add_reaction(
        self,
        equation: str,
        kf: float,
        kb: float | None = None,
        *,
        name: str | None = None,
        compartment: str | None = None,
    ) -> kinds.Reaction:
        """Mass action. The rate is a concentration per time in `compartment`, by default that of the first pool."""
        parsed, home = self._equation(equation, compartment)
        if (kb is None and parsed.reversible) or (kb and not parsed.reversible):
            raise ModelError(f"`{equation}` {'needs a' if kb is None else 'has no'} `kb`", hint="`<->` goes with `kb`")
        return self.add(kinds.Reaction(self._fresh(name, "reaction"), *parsed[:2], home, kf, kb or 0.0))

    def add_enzyme(
        self,
        equation: str,
        enzyme: str,
        km: float | quantity,
        kcat: float,
        *,
        complex: bool | str = True,
        ratio: float = 4.0,
        name: str | None = None,
        compartment: str | None = None,
    ) -> kinds.Enzyme:
        """`complex` names a pool, is True for a new one, `<name>_complex`, or is False for Michaelis-Menten.

        By default its `compartment` is the enzyme's, so that each molecule of that turns over at `kcat`.
        """
        if not isinstance(self._parts.get(enzyme), kinds.Pool):
            raise ModelError(f"there is no pool `{enzyme}`", hint=nearest(str(enzyme), self.pools))
        parsed, home = self._equation(equation, compartment or self[enzyme].compartment)
        if parsed.reversible or not parsed.reactants:
            raise ModelError(f"an enzyme turns substrates into products, as in `S -> P`, and not as in `{equation}`")
        name, km = self._fresh(name, "enzyme"), self.units._convert(km, "concentration", "`km`")
        complex = complex if isinstance(complex, str) else flag(complex or False, "`complex`")
        bound = f"{name}_complex" if complex is True else complex or None
        if complex is True and bound in self._parts and name not in self._parts:
            raise ModelError(f"`{self.name}` already has a part named `{bound}`", hint=f"pass `complex={bound!r}`")
        made = self.add(kinds.Enzyme(name, *parsed[:2], home, enzyme, km, kcat, bound, ratio))
        if bound is not None and bound not in self._parts:
            self.add_pool(bound, compartment=self[enzyme].compartment)
        return made

    def add_flux(
        self, equation: str, rate: str, *, name: str | None = None, compartment: str | None = None
    ) -> kinds.Flux:
        """A reaction whose net rate, a concentration per time, is any formula."""
        parsed, home = self._equation(equation, compartment)
        law: Any = rate
        return self.add(kinds.Flux(self._fresh(name, "flux"), *parsed[:2], home, law, parsed.reversible))

    def _setter(self, part: P, target: str) -> P:
        """A target that is not yet in the model becomes a parameter."""
        if not isinstance(target, str):
            raise TypeError(f"the `target` must be a name, not a {type(target).__name__}")
        if target == part.name and target not in self._parts:
            raise ModelError(f"`{target}` cannot name both a number and what sets it", hint="choose another `name`")
        is_new = target not in self._parts and "." not in target
        parameters = [kinds.Parameter(self._fresh(target, "parameter"), 0.0)] if is_new else []
        self.add(part)
        for parameter in parameters:
            self.add(parameter)
        return part

    def add_function(self, target: str, formula: str, *, kind: str = "value", name: str | None = None) -> kinds.Rule:
        """Sets a number to a formula at all times; or with `kind`, its `derivative` or its `initial` value."""
        given: Any = formula
        return self._setter(kinds.Rule(self._fresh(name, "function"), target, given, kind), target)

    def add_table(
        self,
        target: str,
        times: ArrayLike | quantity,
        values: ArrayLike | quantity,
        *,
        interpolate: bool = True,
        period: float | quantity | None = None,
        name: str | None = None,
    ) -> kinds.Table:
        """Sets a number from samples. Before the first and after the last it keeps their values."""
        is_pool = isinstance(pool := self._parts.get(target), kinds.Pool) and not pool.as_amount
        if isinstance(values, quantity) and not is_pool:
            raise TypeError(f"`{target}` is not a concentration, so its values must be plain numbers")
        levels: Any = self.units._convert(values, "concentration", "`values`") if is_pool else values
        knots, length = self.units._convert(times, "time", "`times`"), self.units._convert(period, "time", "`period`")
        table = kinds.Table(self._fresh(name, "table"), target, knots, levels, interpolate, length)
        tables.check(table)
        return self._setter(table, target)

    def add_event(
        self,
        trigger: str,
        assignments: Mapping[str, str | float],
        *,
        delay: str | float | None = None,
        name: str | None = None,
    ) -> kinds.Event:
        """Each time that `trigger` turns true, sets numbers to formulas."""
        fields: Any = trigger, assignments, delay
        return self.add(kinds.Event(self._fresh(name, "event"), *fields))


def _references(part: Part) -> Iterator[str]:
    yield from (name for name, _ in part._mentions())
    yield from (name for formula in part._formulas() for name in formula.names)
