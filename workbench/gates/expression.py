"""Expressions that Python's operators build: a node of the IR, with the symbols that it reads."""

import math
import numbers
import operator
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NoReturn

import numpy as np

from ranvier.dslc.diagnostics import ModelError, nearest
from ranvier.dslc.ir.expr import FALSE, TRUE, Expr, Ref, as_condition, as_number, const, node, select, var
from ranvier.dslc.ir.functions import COMPOSITES, PRIMITIVES, call
from ranvier.dslc.ir.graph import rebuild, rewrite, variables
from ranvier.workbench.gates.text import inline

_NUMPY_OPERATORS: dict[str, Callable[..., Any]] = {
    "add": operator.add, "subtract": operator.sub, "multiply": operator.mul, "divide": operator.truediv,
    "power": operator.pow, "negative": operator.neg, "less": operator.lt, "less_equal": operator.le,
    "greater": operator.gt, "greater_equal": operator.ge, "equal": operator.eq, "not_equal": operator.ne,
}  # fmt: skip
_NUMPY_NAMES = {
    "absolute": "fabs", "minimum": "min", "maximum": "max", "arcsin": "asin", "arccos": "acos", "arctan": "atan",
}  # fmt: skip


def _binary(operation: Callable[[Expr, Expr], Expr]) -> Callable[["Expression", "Operand"], "Expression"]:
    def method(self: "Expression", other: "Operand") -> "Expression":
        return combined(lambda a, b: operation(as_number(a), as_number(b)), self, other)

    return method


class Expression:
    """A formula in the voltage (mV), concentrations (mM), parameters and gates. Time is in ms."""

    def __init__(self, tree: Expr, symbols: Mapping[str, "Symbol"]) -> None:
        self._tree, self._symbols = tree, symbols

    __add__, __radd__ = _binary(operator.add), _binary(lambda a, b: b + a)
    __sub__, __rsub__ = _binary(operator.sub), _binary(lambda a, b: b - a)
    __mul__, __rmul__ = _binary(operator.mul), _binary(lambda a, b: b * a)
    __truediv__, __rtruediv__ = _binary(operator.truediv), _binary(lambda a, b: b / a)
    __pow__, __rpow__ = _binary(lambda a, b: call("pow", a, b)), _binary(lambda a, b: call("pow", b, a))
    __lt__, __le__, __gt__, __ge__ = map(_binary, (operator.lt, operator.le, operator.gt, operator.ge))
    __eq__, __ne__ = _binary(Expr.equals), _binary(lambda a, b: ~a.equals(b))  # type: ignore[assignment]
    __hash__ = object.__hash__

    def __neg__(self) -> "Expression":
        return combined(lambda a: -as_number(a), self)

    def __pos__(self) -> "Expression":
        return self

    def __abs__(self) -> "Expression":
        return function("fabs", self)

    def __and__(self, other: "Operand") -> "Expression":
        return combined(lambda a, b: as_condition(a) & as_condition(b), self, other)

    def __or__(self, other: "Operand") -> "Expression":
        return combined(lambda a, b: as_condition(a) | as_condition(b), self, other)

    def __invert__(self) -> "Expression":
        return combined(lambda a: ~as_condition(a), self)

    def __bool__(self) -> NoReturn:
        raise TypeError(
            f"`{self}` is neither true nor false until the model runs: write `gates.where(condition, a, b)`, "
            "`gates.minimum` or `gates.maximum`, and join conditions with `&` and `|`"
        )

    def __float__(self) -> NoReturn:
        raise TypeError(f"`{self}` is not a number until the model runs: write `gates.exp` for `math.exp`, and so on")

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        name = _NUMPY_NAMES.get(ufunc.__name__, ufunc.__name__)
        if method == "__call__" and not options:
            if name in _NUMPY_OPERATORS:
                return _NUMPY_OPERATORS[name](*map(lifted, inputs))
            if name in PRIMITIVES or name in COMPOSITES:
                return function(name, *inputs)
        raise TypeError(f"`numpy.{ufunc.__name__}` cannot be used in a gate's expression")

    def __array_function__(self, called: Any, types: Any, args: Any, options: Any) -> Any:
        return where(*args, **options) if called.__name__ == "where" else NotImplemented

    def __str__(self) -> str:
        return inline(self._tree)

    def __repr__(self) -> str:
        return f"<Expression {self}>"

    def at(self, **values: float) -> float:
        """The value where the symbols have these values. A parameter that is left out has its default."""
        from ranvier.workbench.gates.singularities import without_zero_over_zero

        for name, value in values.items():
            if np.ndim(value) or not hasattr(value, "__float__"):
                raise TypeError(f"`at` takes one plain number for `{name}`, not {value!r:.60}")
        symbols = reachable([self])
        for name in values.keys() - symbols.keys() - {"v"}:
            raise ModelError(f"`{self}` does not read `{name}`", hint=nearest(name, symbols))
        open_symbols = {name: symbol for name, symbol in symbols.items() if name not in values}
        tree = expanded(as_number(self._tree), open_symbols)
        known = {name: symbol._default for name, symbol in symbols.items() if symbol._default is not None} | values
        for ref in variables([tree]):
            if ref.name not in known:
                raise ModelError(f"`{self}` needs a value for `{ref.name}`", hint=f"write `at({ref.name}=...)`")
        return folded(without_zero_over_zero(tree, {}), known)


Operand = Expression | float


class Symbol(Expression):
    """An expression that is a name. `_formula` is what a symbol stands for, if it is only shorthand."""

    _formula: Expression | None = None
    _default: float | None = None

    def __init__(self, name: str, unit: str = "") -> None:
        if not (isinstance(name, str) and name.isascii() and name.isidentifier()):
            shown = f"`{name}`" if isinstance(name, str | Expression) else repr(name)
            hint = "give a name first, made of ASCII letters, digits and underscores"
            raise ModelError(f"{shown} cannot be the name of a {type(self).__name__}", hint=hint)
        if not isinstance(unit, str) or not all(c.isalnum() or c in " /-*." for c in unit):
            raise ModelError(f"{unit!r} cannot be the unit of `{name}`", hint='write it as NMODL does: "mV", "/ms"')
        super().__init__(leaf(name), {name: self})
        self.name, self.unit = name, unit

    def _same(self, other: "Symbol") -> bool:
        return other is self

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name}>"


def leaf(name: str) -> Expr:
    return var(Ref("symbol", name))


def lifted(value: object) -> Expression:
    if isinstance(value, Expression):
        return value
    if isinstance(value, bool):
        return Expression(TRUE if value else FALSE, {})
    if getattr(value, "shape", None) == () and hasattr(value, "item"):
        return lifted(value.item())
    if not isinstance(value, numbers.Real):
        hint = "numbers in it have no unit, and are in mV, ms, mM and degrees Celsius"
        raise TypeError(f"an expression cannot hold the {type(value).__name__} {value!r}: {hint}")
    return Expression(const(float(value)), {})


def merge(into: dict[str, Symbol], symbols: Iterable[Symbol]) -> None:
    for symbol in symbols:
        if not (known := into.setdefault(symbol.name, symbol))._same(symbol):
            raise ModelError(f"two things are called `{symbol.name}`: {known!r} and {symbol!r}", hint="rename one")


def combined(build: Callable[..., Expr], *operands: object) -> Expression:
    parts = [lifted(operand) for operand in operands]
    symbols: dict[str, Symbol] = {}
    merge(symbols, (symbol for part in parts for symbol in part._symbols.values()))
    tree = build(*(part._tree for part in parts))
    if tree.op == "const" and not math.isfinite(tree.value):
        raise ModelError(f"{tree.value} came of the numbers {', '.join(map(str, parts))} in an expression")
    return Expression(tree, symbols)


def function(name: str, *args: Operand) -> Expression:
    """A built-in function of NMODL. One that is made of others stays whole, so that it prints as it was written."""

    def build(*trees: Expr) -> Expr:
        numeric = [as_number(tree) for tree in trees]
        return call(name, *numeric) if name in PRIMITIVES else node(name, *numeric)

    return combined(build, *args)


def where(condition: Operand, when_true: Operand, when_false: Operand) -> Expression:
    """One expression where the condition holds, and the other elsewhere."""
    return combined(
        lambda c, a, b: select(as_condition(c), as_number(a), as_number(b)), condition, when_true, when_false
    )


def reachable(expressions: Iterable[Expression]) -> dict[str, Symbol]:
    """The symbols that the expressions read, also through shorthand. Each comes after those that it stands for."""
    found: dict[str, Symbol] = {}

    def visit(expression: Expression) -> None:
        for symbol in expression._symbols.values():
            if found.get(symbol.name) is not symbol:
                if symbol._formula is not None:
                    visit(symbol._formula)
                merge(found, [symbol])

    for expression in expressions:
        visit(expression)
    return found


def expanded(tree: Expr, symbols: Mapping[str, Symbol]) -> Expr:
    """The tree with all shorthand written out. `symbols` are in the order of `reachable`."""
    meanings: dict[Expr, Expr] = {}
    for symbol in symbols.values():
        if symbol._formula is not None:
            [meanings[symbol._tree]] = rewrite([as_number(symbol._formula._tree)], meanings)
    return rewrite([tree], meanings)[0]


def primitive(tree: Expr, replacements: Mapping[Expr, Expr] | None = None) -> Expr:
    """The tree in operations that the IR can fold and differentiate."""

    def rule(old: Expr, args: list[Expr]) -> Expr:
        return COMPOSITES[old.op][1](*args) if old.op in COMPOSITES else rebuild(old, args)

    return rewrite([tree], replacements or {}, rule)[0]


def folded(tree: Expr, values: Mapping[str, float]) -> float:
    return float(primitive(tree, {leaf(name): const(value) for name, value in values.items()}).value)
