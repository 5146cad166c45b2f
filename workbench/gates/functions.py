"""The mathematical functions of expressions."""

from collections.abc import Callable

from ranvier.workbench.gates.expression import Expression, Operand, function


def _of_one(name: str, meaning: str) -> Callable[[Operand], Expression]:
    def apply(x: Operand) -> Expression:
        return function(name, x)

    apply.__name__ = apply.__qualname__ = name
    apply.__doc__ = meaning
    return apply


exp = _of_one("exp", "e to the power x.")
exprelr = _of_one("exprelr", "x/(exp(x) - 1), which is 1 at 0.")
sigmoid = _of_one("sigmoid", "1/(1 + exp(-x)).")
log = _of_one("log", "The natural logarithm.")
log10 = _of_one("log10", "The logarithm to base 10.")
sqrt = _of_one("sqrt", "The square root.")
sinh = _of_one("sinh", "The hyperbolic sine.")
cosh = _of_one("cosh", "The hyperbolic cosine.")
tanh = _of_one("tanh", "The hyperbolic tangent.")


def minimum(a: Operand, b: Operand) -> Expression:
    """The lesser of the two."""
    return function("min", a, b)


def maximum(a: Operand, b: Operand) -> Expression:
    """The greater of the two."""
    return function("max", a, b)
