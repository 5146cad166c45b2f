"""The value of each kind of expression, and assignment."""

import operator
import re
from collections.abc import Callable

from ranvier.dslc.diagnostics import ModelError
from ranvier.dslc.ir.expr import FALSE, TRUE, Expr, Ref, as_condition, as_number, const, select, var
from ranvier.dslc.ir.functions import call, power
from ranvier.dslc.passes.execution import Execution, Handler
from ranvier.dslc.passes.module import Variable
from ranvier.dslc.passes.physical_units import UnknownUnit, parse_unit
from ranvier.dslc.syntax import tree

_OPERATORS: dict[str, Callable[[Expr, Expr], Expr]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": power,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": Expr.equals,
    "!=": lambda a, b: ~a.equals(b),
}
_READ_ONLY = {
    "constant": "declare it as a PARAMETER or under ASSIGNED",
    "collected": "it is the sum of other mechanisms' OUTPUTs; use a LOCAL",
    "valence": "the charge is the ion's; use a LOCAL",
    "noise": "white noise is drawn by the simulator; use a LOCAL",
    "random": "call random_uniform(), random_normal() or random_negexp() on it",
}


def counted(run: Execution, node: tree.Node) -> Expr:
    """An index, or a bound of a FROM. What NEURON accepts there, it works out in whole numbers, and so does this."""
    return _whole(run, node) if all(map(_is_whole_arithmetic, tree.walk(node))) else run.number(node)


def _is_whole_arithmetic(node: tree.Node) -> bool:
    match node:
        case tree.Number():
            return node.span.text.isdigit()
        case tree.Name():
            return node.index is None
        case tree.Unary():
            return node.operator != "!"
    return isinstance(node, tree.Chain) and node.operators[0] in ("+", "-", "*", "/")


def _whole(run: Execution, node: tree.Node) -> Expr:
    if isinstance(node, tree.Unary):
        return -_whole(run, node.operand) if node.operator == "-" else _whole(run, node.operand)
    if not isinstance(node, tree.Chain):
        return call("trunc", run.number(node))
    value = _whole(run, node.operands[0])
    for symbol, operand in zip(node.operators, node.operands[1:], strict=True):
        right = _whole(run, operand)
        value = _OPERATORS[symbol](value, right)
        if symbol == "/":
            hint = "as in NEURON, each variable of an index or a FROM is truncated first; divide in a LOCAL instead"
            run.fault(right.equals(0), "this divisor is 0 as a whole number", operand.span, hint)
            value = call("trunc", value)
    return value


def places(run: Execution, name: tree.Name, variable: Variable) -> list[tuple[Expr, Ref]]:
    """Each variable that a name can mean, with the condition under which it does."""
    if name.index is None:
        if variable.size is not None:
            raise ModelError(f"`{name.name}` is an array", name.span, f"name an element, such as `{name.name}[0]`")
        return [(TRUE, variable.refs[0])]
    if variable.size is None:
        raise ModelError(f"`{name.name}` is not an array", name.span, f"declare it as `{name.name}[size]`")
    index = call("trunc", counted(run, name.index))
    outside = ~((index >= 0) & (index < variable.size))
    hint = f"its elements are 0 to {variable.size - 1}"
    if outside is FALSE:
        return [(TRUE, variable.element(int(index.value)))]
    if outside is TRUE and run.guard is TRUE:
        raise ModelError(f"`{name.name}` has no element {index.value:g}", name.span, hint)
    run.fault(outside, f"the index is outside `{name.name}`", name.span, hint)
    run.spend(25 * variable.size, name.span)
    return [(index.equals(k), ref) for k, ref in enumerate(variable.refs)]


def fixed_place(run: Execution, name: tree.Name) -> Ref:
    """The one variable that a name means, for statements that shape a system of equations."""
    (_, ref), *others = places(run, name, run.lookup(name))
    if others:
        hint = "index it with numbers, DEFINEs and the counters of loops over them"
        raise ModelError(f"which element of `{name.name}` this is must be known when compiling", name.span, hint)
    return ref


def read(run: Execution, name: tree.Name) -> Expr:
    variable = run.lookup(name)
    if variable.role == "random":
        raise ModelError(f"`{name.name}` is a random stream, not a number", name.span, _READ_ONLY["random"])
    (_, first), *others = places(run, name, variable)
    if variable.role == "constant":
        return const(variable.field.default)
    if variable.role == "valence" and variable.ion:
        return var(Ref("global", ".".join(variable.ion)))
    value = run[first]
    if value is var(first) or value.op == "select":
        run.module.first_reads.setdefault(first, name.span)
    if run.starting and variable.role == "assigned" and variable.ion is None and first not in run.values:
        run.module.early_reads.setdefault(first, name.span)
    for condition, ref in others:
        value = select(condition, run[ref], value)
    return value


def write(run: Execution, name: tree.Name, value: Expr) -> None:
    variable = run.lookup(name)
    if variable.role in _READ_ONLY:
        raise ModelError(f"`{name.name}` cannot be assigned", name.span, _READ_ONLY[variable.role])
    if variable.role == "builtin" and name.name != "v":
        raise ModelError(f"`{name.name}` belongs to the simulator, and cannot be assigned", name.span, "use a LOCAL")
    for condition, ref in places(run, name, variable):
        run.assign(ref, select(condition, value, run[ref]))


def _chain(run: Execution, node: tree.Chain) -> Expr:
    value = run.visit(node.operands[0])
    for symbol, operand in zip(node.operators, node.operands[1:], strict=True):
        if symbol in _OPERATORS:
            right = run.number(operand)
            if symbol == "/" and right.op != "const":
                run.module.divisors.setdefault(right.args[0] if right.op == "neg" else right, operand.span)
            value = _OPERATORS[symbol](as_number(value), right)
        else:
            value = _short_circuit(run, as_condition(value), operand, symbol == "&&")
    return value


def _short_circuit(run: Execution, left: Expr, operand: tree.Node, both: bool) -> Expr:
    right = [FALSE]
    run.when(left if both else ~left, lambda: right.append(run.condition(operand)))
    return left & right[-1] if both else left | right[-1]


def _unary(run: Execution, node: tree.Unary) -> Expr:
    if node.operator == "!":
        return ~run.condition(node.operand)
    return -run.number(node.operand) if node.operator == "-" else run.visit(node.operand)


def _number(run: Execution, node: tree.Number) -> Expr:
    if node.unit and _is_formula(run, node.unit):
        message = f"`({node.unit})` is taken for a unit, as in NEURON, and so has no effect"
        run.module.warn(message, node.span, "to multiply, put a `*` before it")
    return const(node.value)


def _is_formula(run: Execution, unit: str) -> bool:
    """Whether what stands for a unit names a variable, and is either no unit or written as a difference."""
    words = re.findall(r"[A-Za-z_]\w*", unit)
    if not any(word in scope for word in words for scope in (run.module.variables, *run.scopes)):
        return False
    try:
        parse_unit(unit, run.module.unit_aliases)
    except (UnknownUnit, ArithmeticError):
        return True
    return " - " in unit or unit.startswith("1-")


def _string(run: Execution, node: tree.String) -> Expr:
    raise ModelError("text is not a number", node.span, "only printf takes a string")


HANDLERS: dict[type, Handler] = {
    tree.Number: _number,
    tree.String: _string,
    tree.Name: read,
    tree.Unary: _unary,
    tree.Chain: _chain,
    tree.Assign: lambda run, node: write(run, node.target, run.number(node.value)),
}
