"""Gates: the class that every form extends, and the four forms that are built in."""

from typing import Any

from ranvier.dslc.diagnostics import ModelError, nearest
from ranvier.dslc.ir.calculus import at_zero, derivatives, is_affine
from ranvier.dslc.ir.expr import ZERO, as_number
from ranvier.workbench.gates.expression import Expression, Symbol, expanded, primitive, reachable
from ranvier.workbench.gates.symbols import Formula, Named, Parameter, expression_of

_EXPONENTS = ("exponent", "power", "p", "instances")


class Gate(Symbol):
    """A weight without unit. It is an expression too, so `m**3 * h` is the open fraction of a channel.

    A form of your own extends this class and defines `derivative`. The gate starts at `initial`, or else at its
    steady state. Any other keyword becomes a free property, which reads as an attribute.
    """

    def __init__(
        self, name: str, *, steady_state: Formula | None = None, initial: Formula | None = None, **properties: Any
    ) -> None:
        super().__init__(name)
        for key in properties:
            if key in _EXPONENTS:
                hint = f"raise the gate to its power in the channel: `Channel(name, {name}**{properties[key]})`"
                raise ModelError(f"the property `{key}` of the gate `{name}` would have no effect", hint=hint)
            if key == "properties" or key in vars(self) or hasattr(type(self), key):
                raise ModelError(f"`{key}` cannot be a free property of the gate `{name}`", hint="choose another name")
        self.properties = properties
        self._steady_state = None if steady_state is None else self.term("inf", steady_state)
        self._initial = None if initial is None else expression_of(initial, f"the initial value of `{name}`")

    def __getattr__(self, name: str) -> Any:
        known = vars(self).get("properties")
        if known is None:
            raise AttributeError(f"`{name}` is not set: a form's `__init__` starts with `super().__init__(name)`")
        if name not in known:
            raise AttributeError(f"the gate `{self.name}` has no property `{name}`; {nearest(name, known)}")
        return known[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.properties]

    def term(self, name: str, formula: Formula, unit: str = "") -> Expression:
        """A part of the gate's equations, which the .mod text calls `GATE_name`."""
        return Named(f"{self.name}_{name}", formula, unit)

    def derivative(self) -> Formula:
        """The gate's rate of change, per ms. `self` stands for its present value."""
        hint = "use AlphaBeta, SteadyStateTau, SimpleGate or ParameterGate, or extend Gate and define `derivative`"
        raise ModelError(f"the gate `{self.name}` has no differential equation", hint=hint)

    @property
    def steady_state(self) -> Expression | None:
        """As it was given, or else worked out from an equation that is linear in the gate, or else None."""
        if self._steady_state is not None:
            return self._steady_state
        rate = self._rate()
        symbols = reachable([rate])
        tree = primitive(expanded(as_number(rate._tree), symbols))
        if not is_affine([tree], [self._tree]) or (slope := derivatives([tree], self._tree)[0]) is ZERO:
            return None
        others = {name: symbol for name, symbol in symbols.items() if symbol is not self and symbol._formula is None}
        return Expression(at_zero([tree], [self._tree])[0] / -slope, others)

    def _rate(self) -> Expression:
        return expression_of(self.derivative(), f"the derivative of `{self.name}`")


class AlphaBeta(Gate):
    """x' = alpha*(1 - x) - beta*x, with an opening and a closing rate in 1/ms."""

    def __init__(self, name: str, alpha: Formula, beta: Formula, **properties: Any) -> None:
        super().__init__(name, **properties)
        self.alpha, self.beta = self.term("alpha", alpha, "/ms"), self.term("beta", beta, "/ms")
        self.tau = 1 / (self.alpha + self.beta)
        if self._steady_state is None:
            self._steady_state = self.alpha / (self.alpha + self.beta)

    def derivative(self) -> Formula:
        return self.alpha * (1 - self) - self.beta * self


class SteadyStateTau(Gate):
    """x' = (steady_state - x)/tau, with a time constant in ms."""

    def __init__(self, name: str, steady_state: Formula, tau: Formula, **properties: Any) -> None:
        super().__init__(name, **properties)
        self._steady_state = self._target = self.term("inf", steady_state)
        self.tau = self.term("tau", tau, "ms")

    def derivative(self) -> Formula:
        return (self._target - self) / self.tau


def _refuse_dynamics(name: str, properties: dict[str, Any]) -> None:
    for key in properties.keys() & {"steady_state", "initial"}:
        raise ModelError(f"the gate `{name}` has no state, so `{key}` would have no effect")


class SimpleGate(Gate):
    """A gate that equals an expression at every moment."""

    def __init__(self, name: str, value: Formula, **properties: Any) -> None:
        _refuse_dynamics(name, properties)
        super().__init__(name, **properties)
        self._formula = expression_of(value, f"`{name}`")
        self._steady_state = self


class ParameterGate(Gate):
    """A gate that keeps the value that it is given: a parameter of its channel."""

    def __init__(self, name: str, value: float, **properties: Any) -> None:
        _refuse_dynamics(name, properties)
        super().__init__(name, **properties)
        self._default = Parameter(name, value).default
        self._steady_state = self
