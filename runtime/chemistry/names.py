"""What each name in a model stands for, and whether the parts fit together."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

from ranvier.dslc.diagnostics import ModelError, nearest
from ranvier.runtime.chemistry.formula import span_of
from ranvier.runtime.chemistry.parts import Compartment, Event, Part, Pool, Process, Rule, Table

P = TypeVar("P", bound=Part)


def of_kind(parts: Iterable[Part], kind: type[P]) -> dict[str, P]:
    return {part.name: part for part in parts if isinstance(part, kind)}


def numbers_of(parts: Iterable[Part]) -> dict[str, tuple[Part, str]]:
    """For each number's name, such as `A` or `binding.kf`, the part and the field that hold it."""
    found: dict[str, tuple[Part, str]] = {}
    for part in parts:
        for suffix, field in part._numbers.items():
            if found.setdefault(part.name + suffix, (part, field))[0] is not part:
                raise ModelError(f"`{part.name + suffix}` names two things")
    return found


class Names:
    """A model's parts by kind, and its rules by target. Making one checks every reference."""

    def __init__(self, parts: list[Part]) -> None:
        self.numbers = numbers_of(parts)
        self.pools, self.compartments = of_kind(parts, Pool), of_kind(parts, Compartment)
        self.processes, self.events = of_kind(parts, Process), of_kind(parts, Event)
        self.functions: dict[str, Rule | Table] = {}
        self.derivatives: dict[str, Rule] = {}
        self.initials: dict[str, Rule] = {}
        for part in parts:
            self.check(part)
            if isinstance(part, Rule | Table):
                self._file(part)
        for event in self.events.values():
            for target, _ in event.assignments:
                if target in self.functions:
                    raise ModelError(f"`{target}` is set by both `{self.functions[target].name}` and `{event.name}`")

    def check(self, part: Part) -> None:
        for name, kind in part._mentions():
            known = self.pools if kind == "pool" else self.compartments if kind == "compartment" else self.numbers
            if name not in known:
                what = "pool, parameter or compartment" if kind == "number" else kind
                raise ModelError(f"`{part.name}` refers to `{name}`, which is no {what}", hint=nearest(name, known))
        for formula in part._formulas():
            for name in formula.names:
                if name not in self.numbers and name not in self.processes:
                    message = f"`{part.name}` reads `{name}`, which is not in the model"
                    raise ModelError(message, span_of(formula, name), nearest(name, [*self.numbers, "t"]))

    def _file(self, part: Rule | Table) -> None:
        kind = part.kind if isinstance(part, Rule) else "value"
        rivals: list[Mapping[str, Rule | Table]] = [self.functions]
        if kind != "initial":
            rivals.append(self.derivatives)
        if kind != "derivative":
            rivals.append(self.initials)
        for rival in rivals:
            if part.target in rival:
                message = f"`{part.target}` is set by both `{rival[part.target].name}` and `{part.name}`"
                raise ModelError(message, hint="remove one of them")
        if isinstance(part, Table) or kind == "value":
            self.functions[part.target] = part
        else:
            (self.derivatives if kind == "derivative" else self.initials)[part.target] = part

    def holder(self, name: str) -> tuple[Part, str]:
        """The part and the field that hold a number."""
        if name not in self.numbers:
            raise ModelError(f"the model has no number `{name}`", hint=nearest(str(name), self.numbers))
        return self.numbers[name]

    def checked(self, name: str, value: Any, what: str | None = None) -> float:
        """A value, if it is one that the number can have."""
        part, field = self.holder(name)
        return float(part._checked(field, value, what or f"`{name}`"))

    def reacts(self, pool: str) -> bool:
        """Whether reactions change a pool."""
        return not (self.pools[pool].buffered or pool in self.functions)
