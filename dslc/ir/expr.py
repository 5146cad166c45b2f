"""Immutable, hash-consed expressions: equal expressions are one object, so common code is shared from the start.

Every simplification here holds for NaN and infinity too, and none depends on what was built before. Dropping a
zero term, as in `0 - x`, may change the sign of a result that is zero.
"""

import math
import operator
import threading
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple
from weakref import WeakValueDictionary


class Ref(NamedTuple):
    """A variable. `space` says where it lives; `ir.kernel` lists the spaces."""

    space: str
    name: str


class Expr:
    """An operation on arguments. `open_loops` names the loops whose carried values it depends on."""

    __slots__ = ("__weakref__", "args", "op", "open_loops", "value")
    op: str
    args: tuple["Expr", ...]
    value: Any
    open_loops: frozenset[int]

    def __add__(self, other: "Operand") -> "Expr":
        return arithmetic("add", self, lift(other))

    def __radd__(self, other: float) -> "Expr":
        return lift(other) + self

    def __sub__(self, other: "Operand") -> "Expr":
        return arithmetic("sub", self, lift(other))

    def __rsub__(self, other: float) -> "Expr":
        return lift(other) - self

    def __mul__(self, other: "Operand") -> "Expr":
        return arithmetic("mul", self, lift(other))

    def __rmul__(self, other: float) -> "Expr":
        return lift(other) * self

    def __truediv__(self, other: "Operand") -> "Expr":
        return arithmetic("div", self, lift(other))

    def __rtruediv__(self, other: float) -> "Expr":
        return lift(other) / self

    def __neg__(self) -> "Expr":
        if self.op == "const":
            return const(-self.value)
        return self.args[0] if self.op == "neg" else node("neg", self)

    def __lt__(self, other: "Operand") -> "Expr":
        return compare("lt", self, lift(other))

    def __le__(self, other: "Operand") -> "Expr":
        return compare("le", self, lift(other))

    def __gt__(self, other: "Operand") -> "Expr":
        return lift(other) < self

    def __ge__(self, other: "Operand") -> "Expr":
        return lift(other) <= self

    def equals(self, other: "Operand") -> "Expr":
        return compare("eq", self, lift(other))

    def __and__(self, other: "Expr") -> "Expr":
        if self is FALSE or other is TRUE or self is other:
            return self
        if other is FALSE or self is TRUE:
            return other
        return FALSE if other is ~self else node("and", self, other)

    def __or__(self, other: "Expr") -> "Expr":
        if self is TRUE or other is FALSE or self is other:
            return self
        if other is TRUE or self is FALSE:
            return other
        return TRUE if other is ~self else node("or", self, other)

    def __invert__(self) -> "Expr":
        if self.op == "bool":
            return FALSE if self.value else TRUE
        return self.args[0] if self.op == "not" else node("not", self)

    def __bool__(self) -> bool:
        raise TypeError("an expression has no truth value until it runs")


Operand = Expr | float

CONDITIONS = frozenset({"bool", "lt", "le", "eq", "and", "or", "not"})

_CLOSED: frozenset[int] = frozenset()
_interned: "WeakValueDictionary[Hashable, Expr]" = WeakValueDictionary()
_interning = threading.Lock()


def node(op: str, *args: Expr, value: Hashable = None) -> Expr:
    """The one node with this operation, arguments and value, with no simplification."""
    key = (op, value.hex() if isinstance(value, float) else value, *map(id, args))
    found = _interned.get(key)
    if found is not None:
        return found
    made = Expr()
    made.op, made.args, made.value = op, args, value
    loops = _CLOSED
    for arg in args:
        if arg.open_loops:
            loops |= arg.open_loops
    if op == "carry":
        loops = frozenset({made.value[0]})
    elif op == "loop":
        loops -= {made.value[0]}
    made.open_loops = loops
    with _interning:
        return _interned.setdefault(key, made)


def const(value: float) -> Expr:
    return node("const", value=float(value))


def var(ref: Ref) -> Expr:
    return node("var", value=ref)


def lift(value: Operand) -> Expr:
    return value if isinstance(value, Expr) else const(value)


ZERO, ONE, MINUS_ONE = const(0), const(1), const(-1)
TRUE, FALSE = node("bool", value=True), node("bool", value=False)

_FOLD: dict[str, Callable[[Any, Any], Any]] = {
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "div": lambda a, b: a / b if b else math.copysign(math.inf, b) * a,
    "lt": operator.lt,
    "le": operator.le,
    "eq": operator.eq,
}


def arithmetic(op: str, a: Expr, b: Expr) -> Expr:
    if a.op == b.op == "const":
        return const(_FOLD[op](a.value, b.value))
    if op in ("add", "sub"):
        if b is ZERO:
            return a
        if a is ZERO:
            return b if op == "add" else -b
        if b.op == "neg":
            return arithmetic("sub" if op == "add" else "add", a, b.args[0])
        return node(op, a, b)
    if op == "mul" and b.op == "const":
        a, b = b, a
    if b is ONE or b is MINUS_ONE:
        return a if b is ONE else -a
    if op == "mul" and (a is ONE or a is MINUS_ONE):
        return b if a is ONE else -b
    if a.op == "neg" or b.op == "neg":
        return -(arithmetic(op, -a, b) if a.op == "neg" else arithmetic(op, a, -b))
    return node(op, a, b)


def compare(op: str, a: Expr, b: Expr) -> Expr:
    if a.op == b.op == "const":
        return TRUE if _FOLD[op](a.value, b.value) else FALSE
    if op == "eq" and b is ZERO and a.op == "select" and a.args[1] is ONE and a.args[2] is ZERO:
        return ~a.args[0]
    return node(op, a, b)


def select(condition: Expr, when_true: Operand, when_false: Operand) -> Expr:
    a, b = lift(when_true), lift(when_false)
    if condition.op == "not":
        condition, a, b = condition.args[0], b, a
    if condition.op == "bool":
        return a if condition.value else b
    if a.op == "select" and a.args[0] is condition:
        a = a.args[1]
    if b.op == "select" and b.args[0] is condition:
        b = b.args[2]
    if a is b:
        return a
    if a is ZERO and b is ONE:
        return node("select", ~condition, ONE, ZERO)
    return node("select", condition, a, b)


def as_number(value: Expr) -> Expr:
    """1 or 0 for a condition."""
    return select(value, ONE, ZERO) if value.op in CONDITIONS else value


def as_condition(value: Expr) -> Expr:
    """Whether a number is other than 0."""
    return value if value.op in CONDITIONS else ~value.equals(ZERO)


def apply(op: str, fold: Callable[..., float], *args: Expr) -> Expr:
    """A mathematical function of the arguments, worked out now if they are all constant."""
    if all(arg.op == "const" for arg in args):
        return const(fold(*(arg.value for arg in args)))
    return node(op, *args)
