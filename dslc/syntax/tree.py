"""The syntax tree of a .mod file."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from ranvier.dslc.diagnostics import Span


@dataclass(eq=False, repr=False)
class Node:
    span: Span


@dataclass(eq=False, repr=False)
class Number(Node):
    value: float
    unit: str | None = None


@dataclass(eq=False, repr=False)
class String(Node):
    value: str


@dataclass(eq=False, repr=False)
class Name(Node):
    name: str
    index: Node | None = None


@dataclass(eq=False, repr=False)
class Call(Node):
    name: str
    arguments: tuple[Node, ...]


@dataclass(eq=False, repr=False)
class Unary(Node):
    operator: str
    operand: Node


@dataclass(eq=False, repr=False)
class Chain(Node):
    """Operands joined, left to right, by operators of one precedence. Flat, so that a long sum is not deep."""

    operands: tuple[Node, ...]
    operators: tuple[str, ...]


@dataclass(eq=False, repr=False)
class Declaration(Node):
    """A name with all that a declaration can say about it. `role` is the keyword of its block."""

    name: str
    role: str = ""
    size: Number | Name | None = None
    default: float | None = None
    unit: str | None = None
    bounds: tuple[float, float] | None = None


@dataclass(eq=False, repr=False)
class Body(Node):
    statements: tuple[Node, ...]


@dataclass(eq=False, repr=False)
class Assign(Node):
    target: Name
    value: Node


@dataclass(eq=False, repr=False)
class Derivative(Node):
    target: Name
    value: Node


@dataclass(eq=False, repr=False)
class If(Node):
    """An `if` and its `else if`s, as one flat list."""

    conditions: tuple[Node, ...]
    bodies: tuple[Body, ...]
    otherwise: Body | None


@dataclass(eq=False, repr=False)
class While(Node):
    condition: Node
    body: Body


@dataclass(eq=False, repr=False)
class From(Node):
    counter: str
    first: Node
    last: Node
    stride: Node | None
    body: Body


@dataclass(eq=False, repr=False)
class Local(Node):
    declarations: tuple[Declaration, ...]


@dataclass(eq=False, repr=False)
class Solve(Node):
    block: Name
    method: Name | None
    steady: bool


@dataclass(eq=False, repr=False)
class Species(Node):
    count: int
    name: Name


@dataclass(eq=False, repr=False)
class Reaction(Node):
    reactants: tuple[Species, ...]
    products: tuple[Species, ...]
    forward: Node
    backward: Node | None


@dataclass(eq=False, repr=False)
class Flux(Node):
    species: Name
    rate: Node


@dataclass(eq=False, repr=False)
class Equation(Node):
    left: Node
    right: Node


@dataclass(eq=False, repr=False)
class Conserve(Node):
    terms: tuple[Species, ...]
    total: Node


@dataclass(eq=False, repr=False)
class Compartment(Node):
    """COMPARTMENT, where `size` is a volume, or LONGITUDINAL_DIFFUSION, where it is diffusivity times area."""

    diffusion: bool
    counter: str | None
    size: Node
    species: tuple[Name, ...]


@dataclass(eq=False, repr=False)
class Watch(Node):
    conditions: tuple[Node, ...]
    flags: tuple[Node, ...]


@dataclass(eq=False, repr=False)
class ForNetcons(Node):
    parameters: tuple[Declaration, ...]
    body: Body


@dataclass(eq=False, repr=False)
class Initial(Node):
    """The INITIAL block inside NET_RECEIVE."""

    body: Body


@dataclass(eq=False, repr=False)
class Verbatim(Node):
    code: str


@dataclass(eq=False, repr=False)
class UnitsSwitch(Node):
    on: bool


@dataclass(eq=False, repr=False)
class Routine(Node):
    """A block of code. `kind` is its keyword or keywords; a block with no name of its own is named by its kind."""

    kind: str
    name: str
    parameters: tuple[Declaration, ...]
    unit: str | None
    body: Body
    unknowns: tuple[Name, ...] = ()


@dataclass(eq=False, repr=False)
class Listing(Node):
    """A keyword of the NEURON block and the names after it."""

    keyword: str
    names: tuple[Name, ...]


@dataclass(eq=False, repr=False)
class UseIon(Node):
    ion: str
    reads: tuple[Name, ...]
    writes: tuple[Name, ...]
    valence: Number | Name | None


@dataclass(eq=False, repr=False)
class Type(Node):
    """The family that a mechanism belongs to, and the variable that it offers to those that COLLECT from it."""

    name: str
    output: Name | None


@dataclass(eq=False, repr=False)
class Control(Node):
    pointer: Name
    parameter: str


@dataclass(eq=False, repr=False)
class Collect(Node):
    total: Name
    type: str
    same_target: bool
    optional: bool


@dataclass(eq=False, repr=False)
class UnitAlias(Node):
    name: str
    meaning: str


@dataclass(eq=False, repr=False)
class UnitConstant(Node):
    """`name = (quantity) (unit)`: the size of a physical constant in the given unit."""

    name: str
    quantity: str
    unit: str


@dataclass(eq=False, repr=False)
class Include(Node):
    path: str


def children(node: Node) -> Iterator[Node]:
    for value in vars(node).values():
        if isinstance(value, Node):
            yield value
        elif type(value) is tuple:
            yield from (item for item in value if isinstance(item, Node))


def walk(*roots: Node) -> Iterator[Node]:
    """Every node at or below the roots, in written order."""
    pending = list(reversed(roots))
    while pending:
        node = pending.pop()
        yield node
        pending.extend(reversed(list(children(node))))


def with_bodies(node: Node, change: Callable[[Body], Body]) -> Node:
    """A statement with each body directly inside it changed."""
    if isinstance(node, Body):
        return change(node)
    if isinstance(node, If):
        otherwise = node.otherwise and change(node.otherwise)
        return replace(node, bodies=tuple(map(change, node.bodies)), otherwise=otherwise)
    return replace(node, body=change(node.body)) if isinstance(node, While | From | Initial | ForNetcons) else node
