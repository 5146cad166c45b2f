"""Translate VERBATIM blocks into NMODL: plain arithmetic and control flow, and the common idioms.

What is not understood stays a `Verbatim` node, which is an error only if a simulated block reaches it.
"""

import re
from collections import ChainMap
from dataclasses import replace
from typing import Any

from ranvier.dslc.diagnostics import ModelError, Span
from ranvier.dslc.passes import c_text
from ranvier.dslc.passes.c_expressions import Expressions, Surroundings, Value, kind, type_name
from ranvier.dslc.passes.c_text import Unreadable
from ranvier.dslc.passes.module import Module
from ranvier.dslc.syntax import tree

_NO_EFFECT = ("fflush", "nrnran123_setseq")
_BARE_RETURN = re.compile(r"\s*return\s+0\s*;\s*")

_Scope = ChainMap[str, str]


def translate(module: Module, outside: list[tree.Verbatim]) -> dict[str, tree.Routine]:
    """The module's routines with their C translated. `outside` is the C that stands in no block."""
    code = list(tree.walk(*module.routines.values()))
    if not outside and not any(isinstance(node, tree.Verbatim) for node in code):
        return module.routines
    empty = {name for block in outside for name in c_text.empty_functions(block.code)}
    around = Surroundings(module, {node.name for node in code if isinstance(node, tree.Name)}, empty)
    routines = {}
    for name, routine in module.routines.items():
        own = [*(parameter.name for parameter in routine.parameters), *([name] if routine.kind == "FUNCTION" else [])]
        scope = ChainMap({f"_l{local}": "double" for local in own})
        routines[name] = replace(routine, body=_translated(around, routine, routine.body, scope))
    used = {node.name for node in tree.walk(*routines.values()) if isinstance(node, tree.Name | tree.Call)}
    for block in outside:
        for name in (name for name in c_text.macros(block.code) if name in used):
            hint = f"write `DEFINE {name} ...`, a CONSTANT or a FUNCTION instead"
            raise ModelError(f"this C redefines `{name}`, which the mechanism uses", block.span, hint)
    return routines


def _translated(around: Surroundings, routine: tree.Routine, body: tree.Body, scope: _Scope) -> tree.Body:
    reader = _Reader(around, routine, body)
    blocks = [node for node in body.statements if isinstance(node, tree.Verbatim)]
    inner = scope.new_child()
    if all(_BARE_RETURN.fullmatch(block.code) for block in blocks):  # most are, and need no C parser
        return replace(body, statements=tuple(new for old in body.statements for new in reader.nmodl(old, inner)))
    try:
        return replace(body, statements=reader.block(c_text.parse(body.statements), inner).statements)
    except (Unreadable, RecursionError):
        return replace(body, statements=(blocks[0],))


def _calls(*nodes: tree.Node) -> set[str]:
    return {node.name for node in tree.walk(*nodes) if isinstance(node, tree.Call)}


def _known(test: tree.Node) -> bool | None:
    """The truth of a test on nothing but what hoc would attach."""
    if isinstance(test, tree.Number):
        return bool(test.value)
    if isinstance(test, tree.Unary) and (inner := _known(test.operand)) is not None:
        return inner != (test.operator == "!")
    if isinstance(test, tree.Chain) and test.operators in (("==",), ("!=",)):
        left, right = test.operands
        if isinstance(left, tree.Number) and isinstance(right, tree.Number):
            return (left.value == right.value) == (test.operators == ("==",))
    return None


class _Reader:
    """Reads the statements of one body."""

    def __init__(self, around: Surroundings, routine: tree.Routine, body: tree.Body) -> None:
        self.around, self.routine, self.body = around, routine, body

    def nmodl(self, node: tree.Node, scope: _Scope) -> list[tree.Node]:
        if isinstance(node, tree.Verbatim):
            return self._returned(tree.Number(node.span, 0.0), node.span)
        if isinstance(node, tree.Local):
            scope.update({f"_l{declaration.name}": "double" for declaration in node.declarations})
        elif isinstance(node, tree.From):
            scope = scope.new_child({f"_l{node.counter}": "int"})
        return [tree.with_bodies(node, lambda inner: _translated(self.around, self.routine, inner, scope))]

    def block(self, node: Any, scope: _Scope) -> tree.Body:
        items = node if isinstance(node, list) else (node.block_items or []) if kind(node) == "Compound" else [node]
        inner = scope.new_child()
        return tree.Body(self.body.span, tuple(new for item in items if item for new in self._statement(item, inner)))

    def _statement(self, node: Any, scope: _Scope) -> list[tree.Node]:
        if kind(node) == "FuncCall" and getattr(node.name, "name", None) == c_text.PLACEHOLDER:
            position = getattr(node.args.exprs[0], "value", "") if node.args else ""
            return self.nmodl(self._written(position, c=False), scope)
        if kind(node) in ("Compound", "EmptyStatement"):
            return [self.block(node, scope)] if kind(node) == "Compound" else []
        origin = self._written(node.coord.file if node.coord else "", c=True)
        c = Expressions(self.around, scope, origin.span)
        try:
            rest = getattr(self, f"_{kind(node).lower()}", self._expression)(node, c)
        except Unreadable:
            return [origin]
        return [*c.before, *rest]

    def _written(self, position: str, c: bool) -> tree.Node:
        statements = self.body.statements
        if not position.isdecimal() or int(position) >= len(statements):
            raise Unreadable
        if isinstance(statements[int(position)], tree.Verbatim) != c:
            raise Unreadable
        return statements[int(position)]

    def _expression(self, node: Any, c: Expressions) -> list[tree.Node]:
        if kind(node) == "UnaryOp" and node.op.lstrip("p") in ("++", "--"):
            target = c.pure(node.expr)
            c.assign(target, c.combined(target, node.op[-1], c.number(1)))
            return []
        return [c.value(node).node]

    def _assignment(self, node: Any, c: Expressions) -> list[tree.Node]:
        name = node.lvalue.name if kind(node.lvalue) == "ID" else None
        if node.op == "=" and c.scope.get(name or "") in ("pointer", "vector", "data"):
            c.point(node.lvalue.name, node.rvalue)
        else:
            c.value(node)
        return []

    def _funccall(self, node: Any, c: Expressions) -> list[tree.Node]:
        name, given = getattr(node.name, "name", None), node.args.exprs if node.args else []
        if name in _NO_EFFECT:
            return []
        if name == "assert" and len(given) == 1:
            failed = tree.Unary(c.span, "!", c.value(given[0]).node)
            return [tree.If(c.span, (failed,), (tree.Body(c.span, (c.call("%stop"),)),), None)]
        if name == "fprintf" and given and getattr(given[0], "name", None) in ("stdout", "stderr"):
            name, given = "printf", given[1:]
        if name != "printf":
            return self._expression(node, c)
        parts = [
            tree.String(c.span, part.value[1:-1]) if getattr(part, "type", None) == "string" else c.pure(part).node
            for part in given
        ]
        return [c.call("printf", *parts)]

    def _decl(self, node: Any, c: Expressions) -> list[tree.Node]:
        if kind(node.type) == "FuncDecl":
            return []
        c.scope[node.name] = "unknown"
        if node.storage or not node.name or node.name.startswith("_l") or f"_l{node.name}" in c.scope:
            raise Unreadable
        c.scope[node.name] = declared = type_name(node.type)
        if declared != "pointer":
            c.before.append(tree.Local(c.span, (tree.Declaration(c.span, node.name, "LOCAL"),)))
        if node.init and declared == "pointer":
            c.point(node.name, node.init)
        elif node.init:
            c.assign(Value(tree.Name(c.span, node.name), declared == "int"), c.value(node.init))
        return []

    def _returned(self, value: tree.Node, span: Span) -> list[tree.Node]:
        result = tree.Assign(span, tree.Name(span, self.routine.name), value)
        return [*([result] if self.routine.kind == "FUNCTION" else []), tree.Call(span, "%return", ())]

    def _return(self, node: Any, c: Expressions) -> list[tree.Node]:
        value = (c.value(node.expr) if node.expr else c.number(0)).node
        if self.routine.kind != "FUNCTION" and _known(value) is not False:
            raise Unreadable  # to NEURON that is an error code
        return self._returned(value, c.span)

    def _if(self, node: Any, c: Expressions) -> list[tree.Node]:
        test = c.value(node.cond).node
        then, otherwise = self.block(node.iftrue, c.scope), self.block(node.iffalse, c.scope)
        holds = _known(test)
        if holds is None:
            return [tree.If(c.span, (test,), (then,), otherwise)]
        return _unattached(c, *((then, otherwise) if holds else (otherwise, then)))

    def _while(self, node: Any, c: Expressions) -> list[tree.Node]:
        return [tree.While(c.span, c.pure(node.cond).node, self.block(node.stmt, c.scope))]

    def _for(self, node: Any, c: Expressions) -> list[tree.Node]:
        c.scope = scope = c.scope.new_child()
        first = node.init.decls if kind(node.init) == "DeclList" else [node.init] if node.init else []
        start = [new for item in first for new in self._statement(item, scope)]
        loop = tree.While(c.span, c.pure(node.cond).node, self.block([node.stmt, node.next], scope))
        return [tree.Body(c.span, (*start, loop))]

    def _switch(self, node: Any, c: Expressions) -> list[tree.Node]:
        """A case runs on to the next `break`. One that stands deeper is refused, like any other jump."""
        subject = c.pure(node.cond)
        cases = getattr(node.stmt, "block_items", None) or []
        if len(cases) > 100 or _calls(subject.node) - {"%trunc"} or {*map(kind, cases)} - {"Case", "Default"}:
            raise Unreadable
        tests, bodies, otherwise = [], [], None
        for k, case in enumerate(cases):
            rest = [item for later in cases[k:] for item in later.stmts or []]
            body = self.block(rest[: [*map(kind, rest), "Break"].index("Break")], c.scope)
            if kind(case) == "Default":
                otherwise = body
            else:
                tests.append(c.combined(subject, "==", c.pure(case.expr)).node)
                bodies.append(body)
        return [tree.If(c.span, tuple(tests), tuple(bodies), otherwise)]


def _unattached(c: Expressions, taken: tree.Body, skipped: tree.Body) -> list[tree.Node]:
    """The branch that runs with no hoc object attached, unless the other needs only what Ranvier can attach."""
    calls = _calls(skipped)
    if any(name.startswith("%random_") for name in calls):
        return [skipped]
    if any(name.startswith("%times_") for name in calls):
        return [tree.If(c.span, (c.has_vector().node,), (skipped,), taken)]
    if "%hoc_random" not in calls or any(name.startswith("%random_") for name in _calls(taken)):
        return [taken]
    if not any("rand" in name.lower() for name in _calls(taken)):
        return [c.call("%hoc_random")]
    # Code further on may read the C local that the other branch draws into.
    assignments = [[node for node in tree.walk(body) if isinstance(node, tree.Assign)] for body in (taken, skipped)]
    picks = [node.target for node in assignments[1] if getattr(node.value, "name", None) == "%hoc_random"]
    locals_ = [name for name in picks if name.name in c.scope] if len(assignments[0]) == 1 else []
    copies = [tree.Assign(c.span, name, assignments[0][0].target) for name in locals_]
    return [c.call("%fallback_random"), taken, *copies]
