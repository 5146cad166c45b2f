"""Blocks, branches and loops."""

from collections.abc import Callable
from functools import partial

from ranvier.dslc.diagnostics import ModelError
from ranvier.dslc.ir.expr import FALSE, ONE, TRUE, ZERO, Expr, Ref
from ranvier.dslc.ir.functions import call
from ranvier.dslc.passes.execution import Execution, Handler
from ranvier.dslc.passes.expressions import counted
from ranvier.dslc.passes.resolve import array_size
from ranvier.dslc.syntax import tree

# A loop with no array in it gains nothing from being unrolled further than this.
_UNROLLED_WITHOUT_ARRAYS = 32


def _still_running(run: Execution) -> Expr:
    return run[run.returned].equals(ZERO)


def _body(run: Execution, body: tree.Body) -> None:
    with run.scope():
        for statement in body.statements:
            run.when(_still_running(run), partial(run.visit, statement))


def _local(run: Execution, node: tree.Local) -> None:
    for declaration in node.declarations:
        size = array_size(run.module, declaration)
        run.spend(size or 0, declaration.span)
        run.declare(declaration.name, size=size)


def _if(run: Execution, node: tree.If) -> None:
    outer = run.guard
    taken: list[tuple[Expr, dict[Ref, Expr]]] = []
    last = node.otherwise
    for test, body in zip(node.conditions, node.bodies, strict=True):
        condition = run.condition(test)
        if condition is TRUE:
            last = body
            break
        if condition is not FALSE:
            taken.append((condition, run.outcome(condition, partial(run.visit, body))))
            run.guard &= ~condition
    if last:
        run.visit(last)
    run.guard = outer
    for condition, values in reversed(taken):
        run.choose(condition, values)


def _loop(run: Execution, node: tree.While | tree.From, test: Callable[[], Expr], body: Callable[[], object]) -> None:
    """Unroll for as long as the condition is known, and leave the rest to run time."""

    def condition() -> Expr:
        return _still_running(run) & test()

    shaping = (tree.Derivative, tree.Reaction, tree.Flux, tree.Equation, tree.Conserve)
    code = list(tree.walk(node.body))
    needed = any(isinstance(part, shaping) or (isinstance(part, tree.Name) and part.index) for part in code)
    rounds = 0
    while needed or rounds < _UNROLLED_WITHOUT_ARRAYS:
        with run.trial():
            known = condition()
        if known.op != "bool":
            break
        if condition() is FALSE:
            return
        body()
        rounds += 1
    if any(isinstance(part, shaping) for part in code):
        hint = "bound it with numbers and DEFINEs"
        raise ModelError("a loop over equations needs bounds that are known when compiling", node.span, hint)
    run.repeat(condition, body, node.span)


def _while(run: Execution, node: tree.While) -> None:
    _loop(run, node, partial(run.condition, node.condition), partial(run.visit, node.body))


def _from(run: Execution, node: tree.From) -> None:
    with run.scope():
        counter = run.declare(node.counter, call("trunc", counted(run, node.first)))

        def round_() -> None:
            run.visit(node.body)
            run[counter] += call("trunc", counted(run, node.stride)) if node.stride else ONE

        _loop(run, node, lambda: run[counter] <= counted(run, node.last), round_)


def _verbatim(run: Execution, node: tree.Verbatim) -> None:
    hint = "write it in NMODL: a FUNCTION for a formula, RANDOM for a stream, POINTER for another mechanism's variable"
    raise ModelError("this C code would run in the simulation, and cannot be translated", node.span, hint)


HANDLERS: dict[type, Handler] = {
    tree.Body: _body,
    tree.Local: _local,
    tree.If: _if,
    tree.While: _while,
    tree.From: _from,
    tree.Verbatim: _verbatim,
    tree.UnitsSwitch: lambda run, node: None,
}
