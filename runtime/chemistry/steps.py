"""Reactions, enzymes and fluxes as elementary steps, each with a rate in either direction."""

from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

from ranvier.dslc.diagnostics import ModelError
from ranvier.dslc.ir.calculus import times
from ranvier.dslc.ir.expr import MINUS_ONE, ONE, ZERO, Expr, Ref, var
from ranvier.dslc.ir.functions import power
from ranvier.dslc.ir.graph import dependents, postorder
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


def _directions(law: Expr, part: Flux) -> tuple[Expr, Expr]:
    """A net rate `c * (forward - backward)` as its two parts, where the second is the one that reads the products.

    Any other law stays whole. Splitting `k * (1 - p) * A` would keep the mean but add noise that is not there.
    """
    substrates, products = (
        dependents([law], [symbol(pool) for pool, _ in side]) for side in (part.reactants, part.products)
    )
    pools, factor, inner = substrates | products, ONE, law
    while inner.op in ("mul", "div", "neg"):
        if inner.op == "neg":
            factor, inner = -factor, inner.args[0]
        elif inner.op == "div":
            factor, inner = factor / inner.args[1], inner.args[0]
        elif (inner.args[0] in pools) != (inner.args[1] in pools):
            inner, other = inner.args if inner.args[0] in pools else inner.args[::-1]
            factor *= other
        else:
            break
    sums = {1: ZERO, -1: ZERO}
    pending = [(1, inner)]
    while pending:
        sign, term = pending.pop()
        if term.op in ("add", "sub"):
            pending += [(sign, term.args[0]), (sign if term.op == "add" else -sign, term.args[1])]
        elif term.op == "neg":
            pending.append((-sign, term.args[0]))
        else:
            sums[sign] += term
    if factor.op == "neg" or factor is MINUS_ONE:
        factor, sums = -factor, {1: sums[-1], -1: sums[1]}
    reads_products, reads_substrates = (
        not side.isdisjoint(postorder([sums[-1]])) for side in (products - substrates, substrates - products)
    )
    if sums[-1] is ZERO or not (reads_products or not (part.products or reads_substrates)):
        return law, ZERO
    return times(factor, sums[1]), factor * sums[-1]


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
        return [
            Step(name, left, right, *(_directions(net, part) if part.reversible and discrete else (net, ZERO)), net)
        ]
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
