"""What an expression can read: the cell's own values, parameters, and names for other expressions."""

import inspect
import math
import numbers
from collections.abc import Callable

from ranvier.dslc.diagnostics import ModelError
from ranvier.workbench.gates.expression import Expression, Operand, Symbol, lifted

Formula = Operand | Callable[..., Operand]


class Input(Symbol):
    """A value that the simulator supplies. `ion` is the ion that it belongs to, if any."""

    def __init__(self, name: str, unit: str, ion: str | None = None) -> None:
        super().__init__(name, unit)
        self.ion = ion

    def _same(self, other: Symbol) -> bool:
        return isinstance(other, Input) and other.ion == self.ion


class Parameter(Symbol):
    """A number that each instance of a channel has for itself, and that changes with no recompiling."""

    def __init__(self, name: str, default: float, unit: str = "") -> None:
        super().__init__(name, unit)
        if not isinstance(default, numbers.Real) or not math.isfinite(default):
            raise ModelError(f"the parameter `{name}` needs a finite plain number as its default, not {default!r}")
        self._default = float(default)

    @property
    def default(self) -> float:
        return self._default or 0.0

    def _same(self, other: Symbol) -> bool:
        return isinstance(other, Parameter) and (other.default, other.unit) == (self.default, self.unit)

    def __repr__(self) -> str:
        return f"<Parameter {self.name} = {self.default!r}{f' {self.unit}' * bool(self.unit)}>"


class Named(Symbol):
    """An expression with a name, under which the .mod text computes it once and a run can record it."""

    def __init__(self, name: str, formula: Formula, unit: str = "") -> None:
        super().__init__(name, unit)
        self._formula = expression_of(formula, f"`{name}`")


v = Input("v", "mV")
celsius = Input("celsius", "degC")


def inside(ion: str) -> Expression:
    """The concentration of an ion inside the cell, in mM."""
    return Input(f"{ion}i", "mM", ion)


def outside(ion: str) -> Expression:
    """The concentration of an ion outside the cell, in mM."""
    return Input(f"{ion}o", "mM", ion)


_ARGUMENTS: dict[str, Expression] = {"v": v, "V": v, "celsius": celsius} | {
    str(symbol): symbol for ion in ("ca", "na", "k", "cl", "mg") for symbol in (inside(ion), outside(ion))
}


def _argument(argument: inspect.Parameter, what: str) -> Expression:
    name, default = argument.name, argument.default
    if isinstance(default, Expression):
        return default
    if name in _ARGUMENTS and default is argument.empty:
        return _ARGUMENTS[name]
    if name in _ARGUMENTS:
        hint = "leave out the default to read the cell's value, or rename the argument to make it a parameter"
        raise ModelError(f"the argument `{name}` of {what} is the cell's own, and cannot have a default", hint=hint)
    if default is argument.empty:
        hint = f"use `v`, `celsius` or a concentration such as `cai`, or make it a parameter with `{name}=1.0`"
        raise ModelError(f"the function for {what} takes `{name}`, which stands for nothing", hint=hint)
    return Parameter(name, default)


def expression_of(formula: Formula, what: str) -> Expression:
    """A number, an expression, or the result of a function that is called with the symbols that its arguments name."""
    try:
        if not callable(formula):
            return lifted(formula)
        arguments = inspect.signature(formula).parameters.values()
        by_place = [_argument(each, what) for each in arguments if each.kind is each.POSITIONAL_ONLY]
        by_name = {each.name: _argument(each, what) for each in arguments if each.kind is not each.POSITIONAL_ONLY}
        return lifted(formula(*by_place, **by_name))
    except TypeError as error:
        raise TypeError(f"in {what}: {error}") from error
