"""Reactions, enzymes and fluxes as elementary steps, each with a rate in either direction."""

from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

from ranvier.dslc.diagnostics import ModelError
from ranvier.dslc.ir.calculus import over, times
from ranvier.dslc.ir.expr import ONE, ZERO, Expr, Ref, select, var
from ranvier.dslc.ir.functions import power
from ranvier.dslc.ir.graph import postorder
from ranvier.runtime.chemistry.formula import Formula, expression_of, symbol
from ranvier.runtime.chemistry.parts import Enzyme, Flux, Process, Reaction, Side

# The concentration of a pool, after so many of its molecules have been set aside.
Concentration = Callable[[str, int], Expr]


class Step(NamedTuple):
    """`forward` and `backward` are amounts per time, and `net` is their difference as the model wrote it."""

    name: str
    reactants: Side
    products: Side
    forward: Expr
    backward: Expr
    net: Expr


def concentration(pool: str) -> Expr:
    return var(Ref("concentration", pool))


def _encounters(owner: str, side: Side, level: Concentration, discrete: bool) -> Expr:
    """The product of the concentrations. A molecule cannot meet itself, so counts give `n (n - 1)` for `2 A`."""
    counts: Counter[str] = Counter()
    product = ONE
    for pool, count in side:
        if isinstance(count, Formula) or count < 0:
            raise ModelError(f"`{owner}` follows mass action, so its stoichiometry must be positive numbers")
        if discrete and count.is_integer() and count <= 1000:
            for _ in range(int(count)):
                product *= level(pool, counts[pool])
                counts[pool] += 1
        else:
            product *= power(level(pool, 0), count)
    return product


def _directions(law: Expr) -> tuple[Expr, Expr]:
    """A net rate as what it adds and what it takes away, such as `V * kf * A` and `V * kb * B`."""
    split: dict[Expr, tuple[Expr, Expr]] = {}
    for current in postorder([law]):
        parts = [split[arg] for arg in current.args]
        split[current] = current, ZERO
        if current.op == "neg":
            split[current] = parts[0][::-1]
        elif current.op == "const" and current.value < 0:
            split[current] = ZERO, -current
        elif current.op in ("add", "sub"):
            (a, b), (c, d) = parts[0], parts[1] if current.op == "add" else parts[1][::-1]
            split[current] = a + c, b + d
        elif current.op == "div":
            split[current] = over(parts[0][0], current.args[1]), over(parts[0][1], current.args[1])
        elif current.op == "mul":
            (a, b), (c, d) = parts
            split[current] = times(a, c) + times(b, d), times(a, d) + times(b, c)
        elif current.op == "select":
            forward, backward = (select(current.args[0], parts[1][k], parts[2][k]) for k in (0, 1))
            split[current] = forward, backward
    return split[law]


def steps_of(
    part: Process, level: Concentration = lambda pool, _: concentration(pool), discrete: bool = False
) -> list[Step]:
    """The last step's flux is that of the whole."""
    name, left, right = part.name, part.reactants, part.products
    volume = ONE if part.compartment is None else symbol(part.compartment)

    def step(label: str, reactants: Side, products: Side, kf: Expr, kb: Expr) -> Step:
        forward = kf * _encounters(name, reactants, level, discrete)
        backward = times(kb, _encounters(name, products, level, discrete))
        return Step(
            label, reactants, products, volume * forward, times(volume, backward), volume * (forward - backward)
        )

    if isinstance(part, Flux):
        net = volume * expression_of(part.rate)
        return [Step(name, left, right, *(_directions(net) if part.reversible and discrete else (net, ZERO)), net)]
    if isinstance(part, Reaction):
        return [step(name, left, right, symbol(f"{name}.kf"), symbol(f"{name}.kb"))]
    assert isinstance(part, Enzyme)
    km, kcat, ratio = (symbol(f"{name}.{field}") for field in ("km", "kcat", "ratio"))
    if part.complex is None:
        substrate = _encounters(name, left, level, discrete)
        net = volume * kcat * level(part.enzyme, 0) * substrate / (km + substrate)
        return [Step(name, left, right, net, ZERO, net)]
    free, bound = ((part.enzyme, 1.0),), ((part.complex, 1.0),)
    return [
        step(f"{name}.binding", free + left, bound, (1 + ratio) * kcat / km, ratio * kcat),
        step(name, bound, free + right, kcat, ZERO),
    ]
