"""SBML's mathematics, from libSBML's trees to the IR."""

import graphlib
import itertools
import math
import operator
from collections.abc import Callable, Iterator, Mapping
from decimal import Decimal
from functools import partial, reduce
from typing import Any

from ranvier.dslc.diagnostics import ModelError
from ranvier.dslc.ir.expr import FALSE, ONE, TRUE, ZERO, Expr, Ref, as_condition, as_number, const, node, select, var
from ranvier.dslc.ir.functions import call, maximum, minimum, power
from ranvier.dslc.ir.graph import postorder, rebuild, rewrite
from ranvier.runtime.chemistry.formula import TIME, rate_of

MAX_INLINED_OPERATIONS = 400_000

_CONSTANTS = {
    "CONSTANT_E": const(math.e),
    "CONSTANT_PI": const(math.pi),
    "CONSTANT_TRUE": TRUE,
    "CONSTANT_FALSE": FALSE,
    "NAME_TIME": TIME,
    "NAME_AVOGADRO": const(6.02214179e23),  # as SBML Level 3 fixes it
}
_SAME_NAME = ("exp", "floor", "sin", "cos", "tan", "sinh", "cosh", "tanh")
_UNARY: dict[str, Callable[[Expr], Expr]] = {
    **{name: partial(call, name) for name in _SAME_NAME},
    **{f"arc{name}": partial(call, f"a{name}") for name in ("sin", "cos", "tan")},
    "abs": partial(call, "fabs"),
    "ceiling": partial(call, "ceil"),
    "ln": partial(call, "log"),
    "factorial": partial(node, "factorial"),
    "rate_of": partial(node, "rate_of"),
    "arcsinh": lambda x: select(x < 0, -1, 1) * call("log", call("fabs", x) + call("sqrt", x * x + 1)),
    "arccosh": lambda x: call("log", x + call("sqrt", x * x - 1)),
    "arctanh": lambda x: 0.5 * call("log", (1 + x) / (1 - x)),
}


def _reciprocals(name: str, of: str) -> dict[str, Callable[[Expr], Expr]]:
    return {name: lambda x: 1 / _UNARY[of](x), f"arc{name}": lambda x: _UNARY[f"arc{of}"](1 / x)}


for _pair in (("sec", "cos"), ("csc", "sin"), ("cot", "tan"), ("sech", "cosh"), ("csch", "sinh"), ("coth", "tanh")):
    _UNARY |= _reciprocals(*_pair)

_BINARY: dict[str, Callable[[Expr, Expr], Expr]] = {
    "minus": operator.sub,
    "divide": operator.truediv,
    "power": power,
    "root": lambda degree, x: power(x, 1 / degree),
    "log": lambda base, x: call("log10", x) if base is const(10) else call("log", x) / call("log", base),
    "quotient": lambda a, b: call("trunc", a / b),
    "rem": partial(call, "fmod"),
    "implies": lambda a, b: ~as_condition(a) | as_condition(b),
}
_FOLDS: dict[str, tuple[Callable[[Expr, Expr], Expr], Expr]] = {
    "plus": (operator.add, ZERO),
    "times": (operator.mul, ONE),
    "max": (maximum, const(-math.inf)),
    "min": (minimum, const(math.inf)),
}
_LOGIC: dict[str, tuple[Callable[[Expr, Expr], Expr], Expr]] = {
    "and": (operator.and_, TRUE),
    "or": (operator.or_, FALSE),
    "xor": (lambda a, b: (a | b) & ~(a & b), FALSE),
}
_RELATIONS: dict[str, Callable[[Expr, Expr], Expr]] = {
    "eq": Expr.equals,
    "neq": lambda a, b: ~a.equals(b),
    "lt": operator.lt,
    "leq": operator.le,
    "gt": operator.gt,
    "geq": operator.ge,
}


def _operation(name: str, given: list[Expr]) -> Expr:
    numbers = [as_number(argument) for argument in given]
    if name in _FOLDS:
        return reduce(_FOLDS[name][0], numbers) if numbers else _FOLDS[name][1]
    if name in _LOGIC:
        return reduce(_LOGIC[name][0], map(as_condition, given), _LOGIC[name][1])
    if name in _RELATIONS:
        return reduce(operator.and_, itertools.starmap(_RELATIONS[name], itertools.pairwise(numbers)), TRUE)
    if name == "piecewise":
        value = numbers[-1] if len(given) % 2 else const(math.nan)
        for k in reversed(range(0, len(given) - 1, 2)):
            value = select(as_condition(given[k + 1]), numbers[k], value)
        return value
    if len(given) == 1 and name in ("minus", "not"):
        return -numbers[0] if name == "minus" else ~as_condition(given[0])
    if len(given) == 1 and name in ("root", "log"):
        numbers.insert(0, const(2 if name == "root" else 10))
    if name not in _UNARY and name not in _BINARY:
        raise ModelError(f"the function `{name}` is not supported")
    if len(numbers) != 1 + (name in _BINARY):
        raise ModelError(f"`{name}` cannot take {len(given)} arguments")
    return _BINARY[name](*numbers) if name in _BINARY else _UNARY[name](*numbers)


def _bottom_up(root: Any) -> Iterator[tuple[Any, int]]:
    """Each node of a tree after its children, with their number."""
    order: list[tuple[Any, int]] = []
    pending = [root]
    while pending:
        current = pending.pop()
        order.append((current, current.getNumChildren()))
        pending += map(current.getChild, range(order[-1][1]))
    return iter(order[::-1])


def _with_rates(old: Expr, args: list[Expr]) -> Expr:
    if old.op != "rate_of":
        return rebuild(old, args)
    if args[0].op == "const":
        return ZERO
    if args[0].op != "var" or args[0].value.space != "model":
        raise ModelError("`rateOf` takes one name")
    return rate_of(args[0].value.name)


class MathReader:
    """Inlines a model's function definitions into its formulas."""

    def __init__(self, libsbml: Any, definitions: Mapping[str, Any]) -> None:
        self._kinds = {getattr(libsbml, name): name[4:] for name in dir(libsbml) if name.startswith("AST_")}
        self._functions: dict[str, tuple[list[Expr], Expr] | ModelError] = {}
        self._inlined = 0
        bodies = {name: found.getBody() for name, found in definitions.items() if found.getBody() is not None}
        calls = {
            name: [tree.getName() for tree, _ in _bottom_up(body) if tree.isUserFunction()]
            for name, body in bodies.items()
        }
        try:
            order = [name for name in graphlib.TopologicalSorter(calls).static_order() if name in bodies]
        except graphlib.CycleError as error:
            raise ModelError(f"the function `{error.args[1][0]}` calls itself") from None
        for name in order:
            names = [definitions[name].getArgument(k).getName() for k in range(definitions[name].getNumArguments())]
            arguments = {argument: var(Ref("argument", argument)) for argument in names}
            try:
                self._functions[name] = list(arguments.values()), self._convert(bodies[name], arguments.get)
            except ModelError as error:  # it only matters if the function is called
                self._functions[name] = error

    def _call(self, name: str, arguments: list[Expr]) -> Expr:
        found = self._functions.get(name, ModelError(f"the function `{name}` is not defined"))
        if isinstance(found, ModelError):
            raise found
        parameters, body = found
        if len(parameters) != len(arguments):
            raise ModelError(f"`{name}` takes {len(parameters)} arguments, not {len(arguments)}")
        self._inlined += len(postorder([body]))
        if self._inlined > MAX_INLINED_OPERATIONS:
            raise ModelError(f"with its functions inlined, the model has over {MAX_INLINED_OPERATIONS:,} operations")
        return rewrite([body], dict(zip(parameters, map(as_number, arguments), strict=True)))[0]

    def _convert(self, root: Any, lookup: Callable[[str], Expr | None]) -> Expr:
        values: list[Expr] = []
        for tree, count in _bottom_up(root):
            kind = self._kinds.get(tree.getType(), "UNKNOWN")
            arguments = values[len(values) - count :]
            del values[len(values) - count :]
            if kind == "REAL_E" and math.isfinite(tree.getMantissa()):  # libSBML's own product is not the nearest float
                value: Expr | None = const(float(f"{Decimal(repr(tree.getMantissa())):f}e{tree.getExponent()}"))
            elif tree.isNumber():
                value = const(tree.getValue())
            elif kind in _CONSTANTS:
                value = _CONSTANTS[kind]
            elif kind == "NAME":
                value = lookup(tree.getName())
            elif kind == "FUNCTION":
                value = self._call(tree.getName(), arguments)
            else:
                name = kind.removeprefix("FUNCTION_").removeprefix("LOGICAL_").removeprefix("RELATIONAL_")
                value = _operation(name.lower(), arguments)
            if value is None:
                raise ModelError(f"`{tree.getName()}` is not defined")
            values.append(value)
        return values[0]

    def read(self, root: Any, lookup: Callable[[str], Expr | None]) -> Expr:
        return rewrite([self._convert(root, lookup)], {}, _with_rates)[0]
