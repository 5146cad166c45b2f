"""Seeded properties of the parser and of all that follows it in the front end."""

import random
import re
from dataclasses import fields

import pytest
from neuron_files.protocols import MODS

from ranvier.dslc.checks import examine
from ranvier.dslc.diagnostics import ModelError, Source, Span
from ranvier.dslc.syntax import tree
from ranvier.dslc.syntax.parser import parse

TEXTS = [path.read_text() for path in sorted(MODS.glob("*.mod"))]
TOKEN = re.compile(r"\w+|\s+|.")
WORDS = sorted({word for text in TEXTS for word in TOKEN.findall(text)} | {"1e999", '"', "\0", "é", "<<", "0"})


def mutated(rng):
    tokens = TOKEN.findall(rng.choice(TEXTS))
    names = [k for k, token in enumerate(tokens) if token[0].isalnum()]
    for _ in range(rng.randint(1, 2)):
        k = rng.choice(names) if rng.random() < 0.6 else rng.randrange(len(tokens))
        tokens[k] = rng.choice(["", rng.choice(WORDS), tokens[rng.choice(names)], f"{tokens[k]} {rng.choice(WORDS)} "])
    return "".join(tokens)


@pytest.mark.parametrize("seed", range(4))
def test_a_mutated_file_gives_a_mechanism_or_an_error_with_its_place(seed):
    rng, built = random.Random(seed), 0
    for _ in range(150):
        try:
            built += bool(examine(Source("m.mod", mutated(rng))).description.name)
        except ModelError as error:
            assert re.match(r"m\.mod:\d+:\d+: error: ", str(error))
    assert 10 < built < 140


LEVELS = [("||",), ("&&",), ("==", "!="), ("<", "<=", ">", ">="), ("+", "-"), ("*", "/")]
NOWHERE = Span(Source("", ""), 0, 0)


def expression(rng, depth, level=0):
    """A tree that needs no brackets beyond its own: each operand binds tighter than its operator."""
    if depth and level < len(LEVELS) and rng.random() < 0.7:
        level, count = rng.randrange(level, len(LEVELS)), rng.randint(1, 3)
        operands = tuple(expression(rng, depth - 1, level + 1) for _ in range(count + 1))
        return tree.Chain(NOWHERE, operands, tuple(rng.choices(LEVELS[level], k=count)))
    match rng.randrange(4 if depth else 1):
        case 1:
            return tree.Unary(NOWHERE, rng.choice("-+!"), expression(rng, depth - 1, len(LEVELS)))
        case 2:
            return tree.Chain(NOWHERE, (atom(rng, depth - 1), expression(rng, depth - 1, len(LEVELS))), ("^",))
    return atom(rng, depth)


def atom(rng, depth):
    match rng.randrange(5 if depth else 2):
        case 0:
            return tree.Number(NOWHERE, 10 ** rng.uniform(-9, 20), rng.choice([None, "mV", "/ms mM"]))
        case 1:
            return tree.Name(NOWHERE, rng.choice(["v", "e1", "iffy", "FROM_", "_a"]))
        case 2:
            return tree.Name(NOWHERE, "a", expression(rng, depth - 1))
        case 3:
            return tree.Call(NOWHERE, "f", tuple(expression(rng, depth - 1) for _ in range(rng.randrange(3))))
    return tree.Unary(NOWHERE, "()", expression(rng, depth - 1))


def body(rng, depth):
    return tree.Body(NOWHERE, tuple(statement(rng, depth) for _ in range(rng.randrange(4))))


def statement(rng, depth):
    name, first, second = tree.Name(NOWHERE, "x"), expression(rng, 3), expression(rng, 2)
    side = (tree.Species(NOWHERE, rng.randint(1, 3), name),) * rng.randint(1, 2)
    match rng.randrange(7 if depth else 4):
        case 0:
            return tree.Assign(NOWHERE, name, first)
        case 1:
            return tree.Derivative(NOWHERE, name, first)
        case 2:
            return tree.Reaction(NOWHERE, side, side, first, second)
        case 3:
            return tree.Equation(NOWHERE, first, second)
        case 4:
            return tree.While(NOWHERE, first, body(rng, depth - 1))
        case 5:
            return tree.From(NOWHERE, "k", first, second, None, body(rng, depth - 1))
    bodies = body(rng, depth - 1), body(rng, depth - 1)
    return tree.If(NOWHERE, (first, second), bodies, rng.choice([None, body(rng, depth - 1)]))


def printed(node):
    match node:
        case tree.Number():
            return repr(node.value) + (f"({node.unit})" if node.unit else "")
        case tree.Name():
            return node.name + (f"[{printed(node.index)}]" if node.index else "")
        case tree.Call():
            return f"{node.name}({', '.join(map(printed, node.arguments))})"
        case tree.Unary():
            return f"({printed(node.operand)})" if node.operator == "()" else node.operator + printed(node.operand)
        case tree.Chain():
            return "".join(
                sign + printed(part) for sign, part in zip(("", *node.operators), node.operands, strict=True)
            )
        case tree.Body():
            return f"{{ {' '.join(map(printed, node.statements))} }}"
        case tree.Assign() | tree.Derivative():
            return printed(node.target) + ("= " if isinstance(node, tree.Assign) else "'= ") + printed(node.value)
        case tree.Reaction():
            sides = (" + ".join(f"{one.count} x" for one in side) for side in (node.reactants, node.products))
            return f"~ {' <-> '.join(sides)} ({printed(node.forward)}, {printed(node.backward)})"
        case tree.Equation():
            return f"~ {printed(node.left)} = {printed(node.right)}"
        case tree.While():
            return f"WHILE ({printed(node.condition)}) {printed(node.body)}"
        case tree.From():
            return f"FROM k = {printed(node.first)} TO {printed(node.last)} {printed(node.body)}"
    arms = [f"if ({printed(test)}) {printed(arm)}" for test, arm in zip(node.conditions, node.bodies, strict=True)]
    return " else ".join(arms + ([printed(node.otherwise)] if node.otherwise else []))


def shape(value):
    if isinstance(value, tree.Node):
        return type(value), [shape(getattr(value, field.name)) for field in fields(value) if field.name != "span"]
    return list(map(shape, value)) if isinstance(value, tuple) else value


@pytest.mark.parametrize("seed", range(2))
def test_printing_then_parsing_gives_the_same_tree(seed):
    rng = random.Random(seed)
    for _ in range(100):
        original = body(rng, 2)
        [routine] = parse(Source("m.mod", text := f"INITIAL {printed(original)}"))
        assert shape(routine.body) == shape(original), text
