"""Region, locset, iexpr and policy text, checked and flattened so that nothing after it needs recursion."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple, TypeVar

from ranvier.dslc.diagnostics import ModelError, Source, Span, nearest
from ranvier.runtime.morphology.grammar import ACCEPTS, FORMS, RANGES, Form, Language
from ranvier.runtime.morphology.sexpr import Atom, Group, Node, read_one, spell

LABEL_SORTS = ("region", "locset", "iexpr")
SORT_NAMES = {
    "region": "a region",
    "locset": "a locset",
    "iexpr": "an iexpr",
    "policy": "a CV policy",
    "flag": "a flag",
    "selection": "a network selection",
    "value": "a network value",
    "kind": "a kind of cell",
    "gids": "a range of gids",
}

_Value = TypeVar("_Value")


class Step(NamedTuple):
    """One call. An argument of `None` stands for the result of an earlier step."""

    sort: str
    name: str
    arguments: tuple[int | float | str | None, ...]
    span: Span

    def take_arguments(self, results: list[Any]) -> list[Any]:
        """The call's arguments, with those that are calls taken off the end of `results`."""
        return [results.pop() if given is None else given for given in reversed(self.arguments)][::-1]


class Expression(NamedTuple):
    """Calls in the order of evaluation: each after its arguments, the outermost last."""

    steps: tuple[Step, ...]

    @property
    def sort(self) -> str:
        return self.steps[-1].sort

    def fold(self, visit: Callable[[Step, list[Any]], _Value]) -> _Value:
        """The result of `visit` for the outermost call, given its results for the arguments that are calls."""
        results: list[_Value] = []
        for step in self.steps:
            results.append(visit(step, step.take_arguments(results)))
        return results[0]

    def __str__(self) -> str:
        return self.fold(call_text)


def call_text(step: Step, arguments: list[Any]) -> str:
    """A call as text, given the text of the arguments that are calls."""
    words = [text if given is None else spell(given) for given, text in zip(step.arguments, arguments, strict=True)]
    return f"({' '.join([step.name, *words])})"


def check_region(text: str) -> Expression:
    return check(text, "region")


def check_locset(text: str) -> Expression:
    return check(text, "locset")


def check_iexpr(text: str) -> Expression:
    return check(text, "iexpr")


def check(text: str, sort: str) -> Expression:
    """The expression of one sort that a text holds. A name in double quotes refers to a label."""
    if not isinstance(text, str):
        raise TypeError(f"{SORT_NAMES[sort]} is given as a string, not as {text!r}")
    return _parse(text, f"<{sort}>", (sort,))


def check_definition(label: str, text: str) -> Expression:
    """The region, locset or iexpr that a label stands for."""
    return _parse(text, f"<label {label}>", LABEL_SORTS)


@lru_cache(maxsize=4096)
def _parse(text: str, origin: str, sorts: tuple[str, ...]) -> Expression:
    return from_node(read_one(Source(origin, text)), sorts)


def from_node(node: Node, sorts: tuple[str, ...], forms: Language = FORMS) -> Expression:
    """The expression, of one of these sorts, that has been read as a part of some text."""
    wanted = " or ".join(SORT_NAMES[sort] for sort in sorts)
    if isinstance(node, Atom):
        if node.kind == "string" and len(sorts) == 1 and sorts[0] in LABEL_SORTS:
            return Expression((Step(sorts[0], sorts[0], (node.value,), node.span),))
        raise ModelError(f"expected {wanted}", node.span, _atom_hint(node, sorts[0], forms))
    expression = Expression(_flatten(node, forms))
    if expression.sort not in sorts:
        raise ModelError(f"expected {wanted}, but this is {SORT_NAMES[expression.sort]}", node.span)
    return expression


def _atom_hint(atom: Atom, sort: str, forms: Language) -> str | None:
    if atom.kind == "symbol" and atom.value in forms:
        return f"a function stands in parentheses, as in `{forms[str(atom.value)][0].describe(str(atom.value))}`"
    if isinstance(atom.value, str):
        return f'a label is written `({sort} "{atom.value}")`' if sort in LABEL_SORTS else None
    return f"a constant is written `(scalar {atom.span.text})`" if sort in ("iexpr", "value") else None


def _flatten(root: Group, forms: Language) -> tuple[Step, ...]:
    calls: list[tuple[str, list[Node], Span]] = []
    pending = [root]
    while pending:
        group = pending.pop()
        name = _function_name(group, forms)
        arguments = _operands(group) if name in ("join", "sum") else group.items[1:]
        calls.append((name, arguments, group.span))
        pending += [argument for argument in arguments if isinstance(argument, Group)]
    steps: list[Step] = []
    sorts: list[str] = []
    for name, arguments, span in reversed(calls):
        given = [sorts.pop() if isinstance(node, Group) else node.kind for node in reversed(arguments)][::-1]
        steps.append(_step(name, arguments, given, span, forms))
        sorts.append(steps[-1].sort)
    return tuple(steps)


def _function_name(group: Group, forms: Language) -> str:
    name = group.head
    if name is None:
        raise ModelError("expected the name of a function after `(`", group.span)
    if name not in forms:
        raise ModelError(f"there is no function `{name}`", group.items[0].span, nearest(name, forms))
    return name


def _operands(group: Group) -> list[Node]:
    """The arguments of an associative call, with nested calls of the same function opened up.

    Arbor writes a union of n regions as n nested pairs, which would cost n² to merge one pair at a time.
    """
    operands, pending = [], group.items[:0:-1]
    while pending:
        node = pending.pop()
        if isinstance(node, Group) and node.head == group.head and len(node.items) > 2:
            pending += node.items[:0:-1]
        else:
            operands.append(node)
    return operands


def _parameters(form: Form, count: int) -> tuple[str, ...]:
    return form.parameters + form.parameters[-1:] * (count - len(form.parameters)) * form.repeats


def _step(name: str, arguments: list[Node], sorts: list[str], span: Span, forms: Language) -> Step:
    for form in forms[name]:
        parameters = _parameters(form, len(sorts))
        if len(parameters) == len(sorts) and all(s in ACCEPTS[p] for p, s in zip(parameters, sorts, strict=True)):
            values = tuple(map(_literal, parameters, arguments))
            if name == "cable" and float(values[1] or 0) > float(values[2] or 0):
                raise ModelError("a cable's proximal end cannot lie beyond its distal end", span)
            return Step(form.sort, name, values, span)
    hint = "write " + " or ".join(f"`{form.describe(name)}`" for form in forms[name])
    for node in arguments if forms is FORMS else ():
        if isinstance(node, Atom) and isinstance(node.value, str):
            sort = "locset" if forms[name][0].parameters[:1] == ("locset",) else "region"
            hint += f"; {_atom_hint(node, sort, forms)}"
            break
    given = ", ".join(sorts[:8]) + (", ..." if len(sorts) > 8 else "")
    raise ModelError(f"`{name}` cannot take {f'the arguments ({given})' if sorts else 'no arguments'}", span, hint)


def _literal(parameter: str, node: Node) -> int | float | str | None:
    if isinstance(node, Group):
        return None
    if isinstance(node.value, str):
        return node.value
    if parameter in RANGES:
        low, high, rule = RANGES[parameter]
        if not low <= node.value <= high:
            raise ModelError(rule, node.span)
    return node.value + 0.0 if "real" in ACCEPTS[parameter] else node.value


class Unresolvable(Exception):
    """A call that has no value on the morphology at hand. Its evaluator adds the place in the text."""
