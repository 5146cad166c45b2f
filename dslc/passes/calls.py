"""Calls: of the file's own routines, which are inlined, and of what the simulator provides."""

import re
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from ranvier.dslc.diagnostics import ModelError, nearest
from ranvier.dslc.ir.control import Site
from ranvier.dslc.ir.expr import ONE, TRUE, ZERO, Expr, Ref, select, var
from ranvier.dslc.ir.functions import COMPOSITES, PRIMITIVES, call
from ranvier.dslc.ir.kernel import DT, membrane
from ranvier.dslc.passes import data_tables, randomness
from ranvier.dslc.passes.execution import Execution, Handler
from ranvier.dslc.passes.expressions import write
from ranvier.dslc.syntax import tree

TIME = Ref("builtin", "t")
# Set while NEURON's extra evaluation of BREAKPOINT, at a nudged voltage, is imitated.
NUDGED = Ref("scratch", "%nudged")

_FARADAY, _GAS_CONSTANT = 96485.33212331001, 8.31446261815324
_CONVERSION = re.compile(r"%%|%([-+ #0]*\d{0,3}(?:\.\d{0,3})?)[lhL]*([a-zA-Z]?)")


class Intrinsic(NamedTuple):
    arities: tuple[int, ...] | range
    lower: Callable[[Execution, tree.Call], Expr | None]


def _on_numbers(formula: Callable[..., Expr]) -> Callable[[Execution, tree.Call], Expr]:
    return lambda run, node: formula(*map(run.number, node.arguments))


def _call(run: Execution, node: tree.Call) -> Expr | None:
    routine = run.module.routines.get(node.name)
    if routine is None and node.name not in _INTRINSICS:
        known = [name for name in (*run.module.routines, *_INTRINSICS) if name[0] != "%"]
        raise ModelError(f"there is no FUNCTION or PROCEDURE `{node.name}`", node.span, nearest(node.name, known))
    arities = (len(routine.parameters),) if routine else _INTRINSICS[node.name].arities
    if len(node.arguments) not in arities:
        wanted = " or ".join(map(str, arities[:3]))
        hint = f"it is defined on line {routine.span.line}" if routine else "see the list of built-in functions"
        raise ModelError(f"`{node.name}` takes {wanted} argument(s), not {len(node.arguments)}", node.span, hint)
    if routine is None:
        return _INTRINSICS[node.name].lower(run, node)
    arguments = [run.number(argument) for argument in node.arguments]
    if routine.kind == "FUNCTION_TABLE":
        return data_tables.interpolate(run, routine.name, arguments)
    if routine.kind not in ("FUNCTION", "PROCEDURE"):
        raise ModelError(f"a {routine.kind} block cannot be called", node.span, f"write `SOLVE {node.name}`")
    with run.frame(node.span):
        result = run.declare(routine.name) if routine.kind == "FUNCTION" else None
        for parameter, value in zip(routine.parameters, arguments, strict=True):
            run.declare(parameter.name, value)
        run.visit(routine.body)
        if result is None:
            return ZERO
        run.module.first_reads.setdefault(result, routine.span)
        return run[result]


def _variable_argument(node: tree.Call) -> tree.Name:
    if not isinstance(first := node.arguments[0], tree.Name):
        raise ModelError(f"the first argument of `{node.name}` must be a variable", first.span)
    return first


def _printf(run: Execution, node: tree.Call) -> None:
    text, *values = node.arguments
    if not isinstance(text, tree.String):
        raise ModelError("printf starts with a format", text.span, 'write `printf("%g\\n", x)`')
    numbers: list[Expr] = []

    def conversion(match: re.Match[str]) -> str:
        if match[0] == "%%" or not match[2] or not values:
            return "%%" if match[0] == "%%" else "%" + match[0]
        value = values.pop(0)
        if isinstance(value, tree.String):
            return value.value.replace("%", "%%")
        numbers.append(run.number(value))
        return f"%{match[1]}{match[2] if match[2] in 'eEfFgG' else 'g'}"

    escapes = {"n": "\n", "t": "\t", "r": "\r"}
    plain = re.sub(r"\\(.)", lambda match: escapes.get(match[1], match[1]), text.value)
    run.emit(Site("print", _CONVERSION.sub(conversion, plain)), *numbers)


def _event(kind: str, run: Execution, node: tree.Call) -> None:
    if "NET_RECEIVE" not in run.module.routines:
        raise ModelError(f"`{node.name}` needs a NET_RECEIVE block", node.span, "add one to this POINT_PROCESS")
    time, *flag = map(run.number, node.arguments)
    if kind == "send":
        run.fault(~(time >= 0), "the delay of this self-event is negative or NaN", node.span)
        time = run[TIME] + time
    elif kind == "move":
        run.fault(~(time >= run[TIME]), "this moves a self-event into the past", node.span)
    run.emit(Site(kind), time, *flag)


def _at_time(run: Execution, node: tree.Call) -> Expr:
    moment = run.number(node.arguments[0]) - 1e-11
    return (moment <= run[TIME]) & (moment > run[TIME] - DT)


def _state_discontinuity(run: Execution, node: tree.Call) -> None:
    if run[NUDGED] is ZERO:
        write(run, _variable_argument(node), run.number(node.arguments[1]))


def _ghk(run: Execution, node: tree.Call) -> Expr:
    """The Goldman-Hodgkin-Katz current for a permeability of 1 cm/s, in mA/cm2."""
    v, inside, outside, charge = map(run.number, node.arguments)
    u = 1e-3 * _FARADAY / _GAS_CONSTANT * charge * v / (run[Ref("builtin", "celsius")] + 273.15)
    return 1e-3 * _FARADAY * charge * (inside * call("exprelr", -u) - outside * call("exprelr", u))


def _ion(run: Execution, node: tree.Call) -> Expr:
    name = _variable_argument(node)
    variable = run.module.variables.get(name.name)
    if variable is None or variable.ion is None:
        raise ModelError(f"`{name.name}` is in no USEION statement", node.span, f"add `READ {name.name}` to one")
    return var(membrane(".".join(variable.ion)))


def _choose(run: Execution, node: tree.Call) -> Expr:
    """C's `?:`, which runs only the side that it takes."""
    condition, sides = run.condition(node.arguments[0]), [ZERO, ZERO]

    def evaluate(side: int) -> None:
        sides[side] = run.number(node.arguments[1 + side])

    run.when(condition, partial(evaluate, 0))
    run.when(~condition, partial(evaluate, 1))
    return select(condition, *sides)


def _return(run: Execution, node: tree.Call) -> None:
    run[run.returned] = ONE


_INTRINSICS: dict[str, Intrinsic] = {
    **{name: Intrinsic((row.arity,), _on_numbers(partial(call, name))) for name, row in PRIMITIVES.items()},
    **{name: Intrinsic((arity,), _on_numbers(formula)) for name, (arity, formula) in COMPOSITES.items()},
    **{name: Intrinsic(*row) for name, row in randomness.FUNCTIONS.items()},
    "printf": Intrinsic(range(1, 100), _printf),
    "net_send": Intrinsic((2,), partial(_event, "send")),
    "net_move": Intrinsic((1,), partial(_event, "move")),
    "net_event": Intrinsic((1,), partial(_event, "spike")),
    "at_time": Intrinsic((1,), _at_time),
    "state_discontinuity": Intrinsic((2,), _state_discontinuity),
    "nrn_ghk": Intrinsic((4,), _ghk),
    "%ion": Intrinsic((1,), _ion),
    "%return": Intrinsic((0,), _return),
    "%choose": Intrinsic((3,), _choose),
    "%stop": Intrinsic((0,), lambda run, node: run.fault(TRUE, "this C code ends the simulation", node.span)),
    "times_count": Intrinsic((0,), data_tables.times_count),
    "times_at": Intrinsic((1,), data_tables.times_at),
}
# Translated C calls these under names that no FUNCTION of the file can take.
_INTRINSICS |= {f"%{name}": _INTRINSICS[name] for name in ("trunc", "fmod", "times_count", "times_at")}

HANDLERS: dict[type, Handler] = {tree.Call: _call}
