"""Make the syntax tree while Lark parses: a method for each rule of the grammar."""

from contextvars import ContextVar
from dataclasses import replace
from typing import Any, TypeVar

from lark import Token, Transformer, Tree

from ranvier.dslc.diagnostics import ModelError, Source, Span
from ranvier.dslc.syntax import tree

T = TypeVar("T")

_HOOKS = ("BEFORE INITIAL", "AFTER INITIAL", "BEFORE BREAKPOINT", "BEFORE STEP", "AFTER SOLVE")

current_source: ContextVar[Source] = ContextVar("current_source")


def _span(first: Any, last: Any = None) -> Span:
    def of(item: Any) -> Span:
        return item.span if isinstance(item, tree.Node) else Span(current_source.get(), item.start_pos, item.end_pos)

    return of(first) if last is None else of(first).to(of(last))


def _only(kind: type[T], items: list[Any]) -> tuple[T, ...]:
    return tuple(item for item in items if isinstance(item, kind))


def _tokens(kind: str, items: list[Any]) -> list[Token]:
    return [item for item in items if isinstance(item, Token) and item.type == kind]


def _names(items: list[Any]) -> tuple[tree.Name, ...]:
    return tuple(tree.Name(_span(token), str(token)) for token in _tokens("NAME", items))


def _parts(rule: str, items: list[Any]) -> list[list[Any]]:
    """The children of each use of a rule that is left as Lark's own tree."""
    return [item.children for item in items if isinstance(item, Tree) and item.data == rule]


def _unit(items: list[Any]) -> str | None:
    return next((token[1:-1].strip() for token in _tokens("UNIT", items)), None)


def _count(item: Any) -> tree.Number | tree.Name:
    if isinstance(item, tree.Number):
        return item
    return tree.Name(_span(item), str(item)) if item.type == "NAME" else tree.Number(_span(item), float(item))


class Builder(Transformer[Token, Any]):
    def start(self, items: list[Any]) -> list[tree.Node]:
        return [node for item in items for node in (item if isinstance(item, tuple) else [item])]

    def neuron(self, items: list[Any]) -> tuple[tree.Node, ...]:
        return _only(tree.Node, items)

    units = neuron

    def listing(self, items: list[Any]) -> tree.Listing:
        return tree.Listing(_span(items[0], items[-1]), str(items[0]), _names(items))

    kind = access = listing

    def useion(self, items: list[Any]) -> tree.UseIon:
        reads, writes = (
            tuple(name for access in _only(tree.Listing, items) if access.keyword == word for name in access.names)
            for word in ("READ", "WRITE")
        )
        valence = next((_count(part[0]) for part in _parts("valence", items)), None)
        return tree.UseIon(_span(items[0]), str(items[0]), reads, writes, valence)

    def control(self, items: list[Any]) -> tree.Control:
        return tree.Control(_span(items[0], items[-1]), _names(items)[0], str(items[1]) if items[1:] else "")

    def collect(self, items: list[Any]) -> tree.Collect:
        options = ("SAME_TARGET" in items[2:], "OPTIONAL" in items[2:])
        return tree.Collect(_span(items[0], items[-1]), _names(items)[0], str(items[1]), *options)

    def family(self, items: list[Any]) -> tree.Type:
        return tree.Type(_span(items[0], items[-1]), str(items[0]), _names(items)[1] if items[1:] else None)

    def unit_alias(self, items: list[Any]) -> tree.UnitAlias:
        return tree.UnitAlias(_span(*items), items[0][1:-1].strip(), items[1][1:-1].strip())

    def unit_constant(self, items: list[Any]) -> tree.Node:
        name, size, unit = items
        if isinstance(size, tree.Number):
            return tree.Declaration(_span(name), str(name), "CONSTANT", default=size.value, unit=_unit([unit]))
        return tree.UnitConstant(_span(name, unit), str(name), size[1:-1].strip(), unit[1:-1].strip())

    def declarations(self, items: list[Any]) -> tuple[tree.Declaration, ...]:
        return tuple(replace(item, role=str(items[0])) for item in _only(tree.Declaration, items))

    def independent(self, items: list[Any]) -> tuple[tree.Declaration, ...]:
        return tuple(replace(item, role="INDEPENDENT") for item in items)

    def declaration(self, items: list[Any]) -> tree.Declaration:
        return tree.Declaration(
            _span(items[0]),
            str(items[0]),
            size=next((_count(part[0]) for part in _parts("size", items)), None),
            default=next((part[0].value for part in _parts("default", items)), None),
            unit=_unit(items),
            bounds=next(((part[0].value, part[1].value) for part in _parts("bounds", items)), None),
        )

    def signed(self, items: list[Any]) -> tree.Number:
        return tree.Number(_span(items[0], items[-1]), float("".join(items)))

    def define(self, items: list[Any]) -> tree.Declaration:
        return tree.Declaration(_span(items[0]), str(items[0]), "DEFINE", default=items[1].value)

    def include(self, items: list[Any]) -> tree.Include:
        return tree.Include(_span(items[0]), items[0][1:-1])

    def routine(self, items: list[Any]) -> tree.Routine:
        title = next(iter(_tokens("NAME", items)), items[0])
        parameters = tuple(item for part in _parts("parameters", items) for item in part)
        unknowns = tuple(name for part in _parts("solve_for", items) for name in _names(part))
        body = next(iter(_only(tree.Body, items)), tree.Body(_span(title), ()))
        return tree.Routine(_span(title), str(items[0]), str(title), parameters, _unit(items), body, unknowns)

    def parameters(self, items: list[tree.Declaration]) -> Tree[tree.Declaration]:
        seen: set[str] = set()
        for item in items:
            if item.name in seen:
                raise ModelError(f"there are two arguments called `{item.name}`", item.span, "rename one")
            seen.add(item.name)
        return Tree("parameters", [*items])

    def hook(self, items: list[Any]) -> tree.Routine:
        kind = f"{items[0]} {items[1]}"
        if kind not in _HOOKS:
            raise ModelError(f"there is no {kind} block", _span(items[0], items[1]), f"choose from {', '.join(_HOOKS)}")
        return tree.Routine(_span(items[0], items[1]), kind, kind, (), None, items[2])

    def body(self, items: list[Any]) -> tree.Body:
        # TABLE and CONDUCTANCE are hints at what the compiler works out for itself, so they make no node.
        return tree.Body(_span(items[0], items[-1]), _only(tree.Node, items))

    def assign(self, items: list[Any]) -> tree.Assign:
        return tree.Assign(_span(*items), *items)

    def derivative(self, items: list[Any]) -> tree.Derivative:
        name, primes, *index, value = items
        if len(primes) > 1:
            hint = f"add a state for the rate: `{name}' = rate` and `rate' = ...`"
            raise ModelError("only first derivatives can be integrated", _span(name, primes), hint)
        return tree.Derivative(_span(name, value), tree.Name(_span(name), str(name), *index), value)

    def conditional(self, items: list[Any]) -> tree.If:
        bodies = _only(tree.Body, items)
        otherwise = bodies[-1] if len(bodies) > len(items) // 2 else None
        conditions = tuple(item for item in items if not isinstance(item, tree.Body))
        return tree.If(items[0].span, conditions, bodies[: len(conditions)], otherwise)

    def while_loop(self, items: list[Any]) -> tree.While:
        return tree.While(items[0].span, *items)

    def from_loop(self, items: list[Any]) -> tree.From:
        counter, first, last, *stride, body = items
        return tree.From(_span(counter, last), str(counter), first, last, stride[0] if stride else None, body)

    def local(self, items: list[Any]) -> tree.Local:
        return tree.Local(_span(items[0], items[-1]), tuple(replace(item, role="LOCAL") for item in items))

    def solve(self, items: list[Any]) -> tree.Solve:
        block, *method = _names(items)
        steady = bool(method) and items[2] == "STEADYSTATE"
        return tree.Solve(_span(items[0], items[-1]), block, method[0] if method else None, steady)

    def reaction(self, items: list[Any]) -> tree.Reaction:
        tilde, reactants, products, forward, *backward = items
        return tree.Reaction(_span(tilde, items[-1]), reactants, products, forward, backward[0] if backward else None)

    def flux(self, items: list[Any]) -> tree.Flux:
        tilde, side, rate = items
        if len(side) != 1 or side[0].count != 1:
            raise ModelError("`<<` feeds exactly one state", _span(tilde, rate), "write a line for each state")
        return tree.Flux(_span(tilde, rate), side[0].name, rate)

    def side(self, items: list[Any]) -> tuple[tree.Species, ...]:
        return tuple(items)

    def species(self, items: list[Any]) -> tree.Species:
        count = float(items[0]) if len(items) > 1 else 1.0
        if not count.is_integer():
            raise ModelError("the number of molecules must be whole", _span(items[0]), "scale the rates instead")
        return tree.Species(_span(items[0], items[-1]), int(count), items[-1])

    def equation(self, items: list[Any]) -> tree.Equation:
        return tree.Equation(_span(*items), *items)

    def conserve(self, items: list[Any]) -> tree.Conserve:
        terms, total = items
        if not terms:
            raise ModelError("CONSERVE names no state", total.span, "write `CONSERVE a + b = total`")
        return tree.Conserve(_span(terms[0], total), terms, total)

    def compartment(self, items: list[Any]) -> tree.Compartment:
        size, *species = _only(tree.Node, items)
        counter = next(map(str, _tokens("NAME", items)), None)
        diffusion = items[0] != "COMPARTMENT"
        return tree.Compartment(_span(items[0], items[-1]), diffusion, counter, size, _only(tree.Name, species))

    def watch(self, items: list[Any]) -> tree.Watch:
        return tree.Watch(_span(items[0], items[-1]), tuple(items[::2]), tuple(items[1::2]))

    def for_netcons(self, items: list[Any]) -> tree.ForNetcons:
        return tree.ForNetcons(_span(items[0]), tuple(items[1].children), items[2])

    def initial(self, items: list[Any]) -> tree.Initial:
        return tree.Initial(_span(items[0]), items[1])

    def verbatim(self, items: list[Any]) -> tree.Verbatim:
        return tree.Verbatim(_span(items[0]), items[0].removeprefix("VERBATIM").removesuffix("ENDVERBATIM"))

    def switch(self, items: list[Any]) -> tree.UnitsSwitch:
        return tree.UnitsSwitch(_span(items[0]), items[0] == "UNITSON")

    def expression(self, items: list[Any]) -> tree.Chain:
        return tree.Chain(_span(items[0], items[-1]), tuple(items[::2]), tuple(map(str, items[1::2])))

    conjunction = equality = comparison = sum = product = expression

    def power(self, items: list[Any]) -> tree.Chain:
        return tree.Chain(_span(*items), tuple(items), ("^",))

    def unary(self, items: list[Any]) -> tree.Unary:
        return tree.Unary(_span(*items), str(items[0]), items[1])

    def group(self, items: list[Any]) -> tree.Unary:
        return tree.Unary(_span(items[0], items[2]), "()", items[1])

    def name(self, items: list[Any]) -> tree.Name:
        return tree.Name(_span(items[0]), str(items[0]), *items[1:])

    def call(self, items: list[Any]) -> tree.Call:
        return tree.Call(_span(items[0], items[-1]), str(items[0]), _only(tree.Node, items))

    def number(self, items: list[Any]) -> tree.Number:
        return tree.Number(_span(items[0], items[-1]), float(items[0]), _unit(items))

    def string(self, items: list[Any]) -> tree.String:
        return tree.String(_span(items[0]), items[0][1:-1])
