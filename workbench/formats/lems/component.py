"""An element of a NeuroML 2 file as expressions: each of its variables, worked out when it is first asked for."""

import operator
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import reduce
from typing import NamedTuple

from ranvier.dslc.diagnostics import ModelError, nearest
from ranvier.dslc.ir.expr import ZERO
from ranvier.runtime.morphology.readers.xml_tree import Element
from ranvier.workbench.formats.document import Document
from ranvier.workbench.formats.elements import REMARKS, located
from ranvier.workbench.formats.formulas import identifier, names_in, parsed, shortened, substituted
from ranvier.workbench.formats.lems.dimensions import common, dimension_of
from ranvier.workbench.formats.lems.measures import NONE, Dimension, dimension, in_words, product, quantity
from ranvier.workbench.formats.lems.types import Derived, Formula
from ranvier.workbench.formats.mechanism import State, unused_name
from ranvier.workbench.gates.expression import Expression, lifted, where
from ranvier.workbench.gates.forms import AlphaBeta, Gate, SimpleGate, SteadyStateTau
from ranvier.workbench.gates.symbols import Parameter

MAX_CHAIN = 100

_LABELS = frozenset(["id", "type", "metaid", "neuroLexId", "species", "ion"])
_SELECTION = re.compile(r"\s*(\w+)(\[\*\])?/(\w+)\s*")
_REDUCTIONS = {"add": (operator.add, 0.0), "multiply": (operator.mul, 1.0)}
_UNITS = {
    dimension(name): unit
    for name, unit in {
        "time": "ms", "per_time": "/ms", "voltage": "mV", "conductance": "uS", "current": "nA", "length": "um",
        "concentration": "mM",
    }.items()
}  # fmt: skip


class Value(NamedTuple):
    expression: Expression
    dimension: Dimension | None


class Scope:
    """What the components of one mechanism share. If it is `adjustable`, their parameters stay parameters."""

    def __init__(self, document: Document, given: Mapping[str, Value], adjustable: bool) -> None:
        self.document, self.given, self.adjustable = document, given, adjustable
        self.taken: set[str] = set()
        self.open: list[tuple[Component, str]] = []
        self.unfinished: list[tuple[Component, str, State]] = []

    def finish(self) -> list[State]:
        """Give the states their equations. These may read variables that read the states, and so they come last."""
        for component, name, state in self.unfinished:
            flow, size = component.type.dynamics, component.type.dynamics.states[name]
            if name in flow.rates:
                state.rate = component.evaluate(flow.rates[name], product(size, dimension("time"), -1)).expression
            if name in flow.starts:
                state.start_at(component.evaluate(flow.starts[name], size).expression)
        return [state for _, _, state in self.unfinished]


class Component:
    def __init__(self, element: Element, scope: Scope, parent: "Component | None" = None) -> None:
        self.element, self.scope, self.parent = element, scope, parent
        self.type = scope.document.type_of(element)
        self.values: dict[str, Value] = {}
        self._slots: dict[str, list[Component]] = defaultdict(list)
        for name in element.attributes:
            if name not in self.type.parameters and name not in _LABELS | self.type.texts and ":" not in name:
                raise element.error(
                    f"`{self.type.name}` has no parameter `{name}`", nearest(name, self.type.parameters)
                )
        for child in element.children:
            if child.name not in REMARKS:
                self._adopt(Component(child, scope, self))

    def _adopt(self, child: "Component") -> None:
        tag, kind = child.element.name, child.type.kind
        if self.type.child.get(tag) == kind and tag not in self._slots:
            self._slots[tag].append(child)
        elif tag not in self.type.child and kind in self.type.children:
            self._slots[self.type.children[kind]].append(child)
        else:
            which = "a second " * (tag in self._slots)
            raise child.element.error(
                f"{which}<{tag}> of the type `{child.type.name}` has no place in `{self.type.name}`"
            )

    def with_descendants(self) -> Iterator["Component"]:
        yield self
        for children in self._slots.values():
            for child in children:
                yield from child.with_descendants()

    def evaluate(self, formula: Formula, wanted: Dimension | None = None) -> Value:
        at = formula.element or self.element
        tree = parsed(formula.text, at)
        values = {name: self._seen(name, at) for name in names_in(tree)}
        try:
            found = common(wanted, dimension_of(tree, {name: value.dimension for name, value in values.items()}))
        except ModelError as error:
            hint = "divide each quantity by a <Constant> that has its unit, and multiply the result by one"
            raise at.error(f"in the formula `{shortened(formula.text)}`: {error}", hint) from None
        with located(at):
            return Value(substituted(tree, {name: value.expression for name, value in values.items()}), found)

    def exposure(self, name: str, wanted: str | None = None) -> Value:
        name = self.type.dynamics.exposed.get(name, name)
        if name not in self._names():
            raise self.element.error(f"the type `{self.type.name}` gives no `{name}`")
        value = self.value(name)
        if wanted is not None and value.dimension not in (dimension(wanted), None):
            found = in_words(value.dimension or NONE)
            raise self.element.error(f"`{name}` of `{self.type.name}` has the dimension {found}, not {wanted}")
        return value

    def _names(self) -> set[str]:
        own = self.type
        return {*own.parameters, *own.constants, *own.derived, *own.dynamics.derived, *own.dynamics.states}

    def _seen(self, name: str, at: Element) -> Value:
        """A name belongs to the nearest component that has it, counting outwards, or else to the cell."""
        owner: Component | None = self
        known: set[str] = set(self.scope.given)
        while owner is not None:
            if name in (names := owner._names()):
                return owner.value(name)
            owner, known = owner.parent, known | names
        if name not in self.scope.given:
            hint = nearest(name, (each for each in known if not each.startswith("_")))
            raise at.error(f"`{name}` is not defined, or a {self.type.kind} that reads it is not supported", hint)
        return self.scope.given[name]

    def value(self, name: str) -> Value:
        if name not in self.values:
            opened, derived = self.scope.open, self.type.dynamics.derived.get(name) or self.type.derived.get(name)
            at = (derived and derived.element) or self.element
            if (self, name) in opened:
                raise at.error(f"`{name}` of `{self.type.name}` is defined by way of itself")
            if len(opened) >= MAX_CHAIN:
                raise at.error(f"`{name}` ends a chain of more than the limit of {MAX_CHAIN} variables")
            opened.append((self, name))
            with located(at):
                self.values[name] = self._derive(derived, at) if derived else self._declare(name)
            opened.pop()
        return self.values[name]

    def _declare(self, name: str) -> Value:
        if name in self.type.dynamics.states:
            return Value(self._state(name), self.type.dynamics.states[name])
        if name in self.type.constants:
            number, size = self.type.constants[name]
            return Value(lifted(number), size)
        size = self.type.parameters[name]
        number = quantity(self.element, name, size)
        if name == "instances" and not (number >= 0 and number.is_integer()):
            raise self.element.error(f"`instances` must be a whole number that is not negative, not {number:g}")
        if name == "scale" and not number and self.type.name.startswith("HH"):
            raise self.element.error("`scale` cannot be 0")
        if not self.scope.adjustable:
            return Value(lifted(number), size)
        return Value(Parameter(unused_name(name, self.scope.taken), number, _UNITS.get(size, "")), size)

    def _state(self, name: str) -> Gate:
        flow = self.type.dynamics
        if self.type.kind in ("gate", "subgate") and name == "q":
            label = unused_name(identifier(self.element.attributes.get("id", name)), self.scope.taken)
        else:
            label = unused_name(name, self.scope.taken)
        if not flow.form:
            state = State(label, _UNITS.get(flow.states[name], ""))
            self.scope.unfinished.append((self, name, state))
            return state
        if flow.form == "alpha and beta":
            scale = self.exposure("rateScale", "none").expression
            return AlphaBeta(label, *(self.exposure(each, "per_time").expression * scale for each in ("alpha", "beta")))
        steady = self.exposure("inf", "none").expression
        if flow.form == "instant" or self.exposure("tauUnscaled", "time").expression._tree is ZERO:
            return SimpleGate(label, steady)
        return SteadyStateTau(label, steady, self.exposure("tau", "time").expression)

    def _derive(self, derived: Derived, at: Element) -> Value:
        if derived.select:
            return self._selected(derived, at)
        result, size = lifted(0.0), derived.dimension
        for condition, formula in reversed(derived.cases):
            case, size = self.evaluate(formula, size)
            result = case if condition is None else where(self.evaluate(condition).expression, case, result)
        return Value(result, size)

    def _selected(self, derived: Derived, at: Element) -> Value:
        if derived.select in self.scope.given:
            return self.scope.given[derived.select]
        match = _SELECTION.fullmatch(derived.select)
        if match and match[2] and match[1] in self.type.children.values() and derived.reduce in _REDUCTIONS:
            operation, neutral = _REDUCTIONS[derived.reduce]
            terms = [child.exposure(match[3], "none").expression for child in self._slots.get(match[1], ())]
            return Value(reduce(operation, terms, lifted(neutral)), NONE)
        if not match or match[2] or match[1] not in self.type.child:
            raise at.error(f"selecting `{derived.select}` is not supported")
        if match[1] not in self._slots:
            raise self.element.error(f"a `{self.type.name}` needs a <{match[1]}>")
        value = self._slots[match[1]][0].exposure(match[3])
        return Value(value.expression, common(derived.dimension, value.dimension))
