"""C's expressions as NMODL's, read as they would run with nothing attached from hoc but a Vector of times."""

import re
from collections import ChainMap
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ranvier.dslc.diagnostics import Span
from ranvier.dslc.ir.functions import PRIMITIVES
from ranvier.dslc.passes.c_text import Unreadable
from ranvier.dslc.passes.module import FILE_LEVEL, Module
from ranvier.dslc.syntax import tree

_SAME_NAME = {*PRIMITIVES, "fmin", "fmax", "nrn_ghk", "exprand", "normrand", "scop_random", "set_seed"} - {"exprelr"}
_DRAWS = {
    "nrnran123_dblpick": "%random_uniform",
    "nrnran123_negexp": "%random_negexp",
    "nrnran123_normal": "%random_normal",
    "nrn_random_pick": "%hoc_random",
}
_STOPS = ("exit", "abort", "hoc_execerror", "hxe")
# Flags that are 0 in a fixed-step run, until hoc attaches something.
_UNSET = ("usingR123", "_ran_compat", "cvode_active_")
_ARITHMETIC, _LOGIC = ("+", "-", "*", "/"), ("<", "<=", ">", ">=", "==", "!=", "&&", "||")


class Value(NamedTuple):
    """`whole` says that C holds it as an integer, and so divides it as one."""

    node: tree.Node
    whole: bool = False


@dataclass
class Surroundings:
    """What the C of one file can see beside its variables. `numbers` are the names that its NMODL code uses."""

    module: Module
    numbers: set[str]
    empty_functions: set[str]
    vectors: set[str] = field(default_factory=set)


def kind(node: Any) -> str:
    return type(node).__name__


def type_name(declared: Any) -> str:
    """`double`, `int` or `pointer`."""
    if kind(declared) == "PtrDecl":
        return "pointer"
    names = getattr(declared.type, "names", None) if kind(declared) == "TypeDecl" else None
    if names not in (["double"], ["int"], ["long"]):
        raise Unreadable
    return "double" if names == ["double"] else "int"


class Expressions:
    """`scope` gives each local, as C spells it, its type; a pointer's becomes `vector` or `data` once it is set.

    What an expression assigns on the way goes to `before`, to be run ahead of its statement.
    """

    def __init__(self, around: Surroundings, scope: ChainMap[str, str], span: Span) -> None:
        self.around, self.scope, self.span = around, scope, span
        self.before: list[tree.Node] = []

    def call(self, name: str, *arguments: tree.Node) -> tree.Call:
        return tree.Call(self.span, name, arguments)

    def number(self, value: float) -> Value:
        return Value(tree.Number(self.span, value), whole=True)

    def value(self, node: Any) -> Value:
        method = getattr(self, f"_{kind(node).lower()}", None)
        if method is None:
            raise Unreadable
        found: Value = method(node)
        return found

    def pure(self, node: Any) -> Value:
        """An expression that may run at another time than its statement starts, and so must assign nothing."""
        count, found = len(self.before), self.value(node)
        if len(self.before) > count:
            raise Unreadable
        return found

    def combined(self, left: Value, symbol: str, right: Value) -> Value:
        whole = left.whole and right.whole
        if symbol == "%":
            return Value(self.call("%fmod", left.node, right.node), whole)
        if symbol not in (*_ARITHMETIC, *_LOGIC):
            raise Unreadable
        chain = tree.Chain(self.span, (left.node, right.node), (symbol,))
        return Value(self.call("%trunc", chain) if whole and symbol == "/" else chain, whole or symbol in _LOGIC)

    def assign(self, target: Value, value: Value) -> None:
        if not isinstance(target.node, tree.Name):
            raise Unreadable
        stored = self.call("%trunc", value.node) if target.whole and not value.whole else value.node
        self.before.append(tree.Assign(self.span, target.node, stored))

    def point(self, name: str, source: Any) -> None:
        """Set a pointer. Only a Vector and its data can be pointed at, and a file can have one Vector."""
        if kind(source) == "FuncCall" and getattr(source.name, "name", None) == "vector_vec":
            self._vector_argument(source)
            found = "data"
        else:
            self._vector(source)
            found = "vector"
        if self.scope[name] not in ("pointer", found):
            raise Unreadable
        next(names for names in self.scope.maps if name in names)[name] = found

    def _vector(self, node: Any) -> None:
        """Files keep a Vector's address in a POINTER, or in the bytes of an ASSIGNED variable."""
        steps = ""
        while kind(node) in ("Cast", "UnaryOp"):
            steps, node = steps + getattr(node, "op", ""), node.expr
        if kind(node) != "ID":
            raise Unreadable
        if self.scope.get(node.name) == "vector" and not steps:
            return
        variable = self.around.module.variables.get(node.name.removeprefix("_p_"))
        if variable is None or steps not in (("", "*&") if node.name.startswith("_p_") else ("*&",)):
            raise Unreadable
        if not self.around.vectors <= {variable.name}:
            raise Unreadable
        self.around.vectors.add(variable.name)

    def _vector_argument(self, node: Any) -> None:
        if not node.args or len(node.args.exprs) != 1:
            raise Unreadable
        self._vector(node.args.exprs[0])

    def has_vector(self) -> Value:
        return self.combined(Value(self.call("%times_count")), ">", self.number(0))

    def _constant(self, node: Any) -> Value:
        if re.fullmatch(r"0|[1-9]\d*", node.value):
            return self.number(float(node.value))
        if not re.fullmatch(r"(\d+\.\d*|\.\d+|\d+(?=[eE]))([eE][+-]?\d+)?", node.value):
            raise Unreadable
        return Value(tree.Number(self.span, float(node.value)))

    def _id(self, node: Any) -> Value:
        name, variables = node.name, self.around.module.variables
        if self.scope.get(name) in ("double", "int"):
            return Value(tree.Name(self.span, name.removeprefix("_l")), self.scope[name] == "int")
        if self.scope.get(name) == "vector":
            return self.has_vector()
        if name in self.scope:
            raise Unreadable
        if name in variables:
            hidden = f"_l{name}" in self.scope
            return Value(tree.Name(self.span, FILE_LEVEL * hidden + name))
        if name.startswith("_ion_"):
            return Value(self.call("%ion", tree.Name(self.span, name.removeprefix("_ion_"))))
        if name.startswith("_p_") and name[3:] in variables:
            return self.number(float(name[3:] in self.around.numbers))  # a POINTER that is read must be bound
        if name in _UNSET:
            return self.number(0)
        raise Unreadable

    def _arrayref(self, node: Any) -> Value:
        index = self.value(node.subscript).node
        if kind(node.name) == "ID" and self.scope.get(node.name.name) == "data":
            return Value(self.call("%times_at", index))
        array = self.value(node.name).node
        if not isinstance(array, tree.Name) or array.index:
            raise Unreadable
        return Value(tree.Name(self.span, array.name, index))

    def _cast(self, node: Any) -> Value:
        wanted = type_name(node.to_type.type)
        if wanted == "pointer":
            raise Unreadable
        inner = self.value(node.expr).node
        return Value(self.call("%trunc", inner), whole=True) if wanted == "int" else Value(inner)

    def _unaryop(self, node: Any) -> Value:
        if node.op not in ("-", "+", "!"):
            raise Unreadable
        inner = self.value(node.expr)
        return Value(tree.Unary(self.span, node.op, inner.node), inner.whole or node.op == "!")

    def _binaryop(self, node: Any) -> Value:
        if {getattr(side, "name", None) for side in (node.left, node.right)} == {"_nt", "nrn_threads"}:
            return self.number(float(node.op == "=="))
        return self.combined(self.value(node.left), node.op, self.pure(node.right))

    def _ternaryop(self, node: Any) -> Value:
        test, first, second = self.value(node.cond), self.pure(node.iftrue), self.pure(node.iffalse)
        return Value(self.call("%choose", test.node, first.node, second.node), first.whole and second.whole)

    def _assignment(self, node: Any) -> Value:
        target, value = self.pure(node.lvalue), self.value(node.rvalue)
        self.assign(target, value if node.op == "=" else self.combined(target, node.op[:-1], value))
        return target

    def _funccall(self, node: Any) -> Value:
        name, given = getattr(node.name, "name", None), node.args.exprs if node.args else []
        if name == "ifarg" or name in self.around.empty_functions:
            return self.number(0)
        if name in _DRAWS:
            return Value(self.call(_DRAWS[name]))
        if name in _STOPS:
            return Value(self.call("%stop"))
        if name == "vector_capacity":
            self._vector_argument(node)
            return Value(self.call("%times_count"), whole=True)
        if not isinstance(name, str) or (name not in _SAME_NAME and name not in self.around.module.routines):
            raise Unreadable
        return Value(self.call(name, *(self.pure(argument).node for argument in given)))
