"""Write `k*x/(exp(x) - 1)`, which is 0/0 where x is 0, with `exprelr`, which is not."""

import math
import random
from collections.abc import Mapping
from functools import reduce
from operator import mul

from ranvier.dslc.ir.calculus import derivatives, is_affine
from ranvier.dslc.ir.expr import MINUS_ONE, ONE, ZERO, Expr, const, var
from ranvier.dslc.ir.functions import call
from ranvier.dslc.ir.graph import postorder, rebuild, rewrite, variables
from ranvier.workbench.gates.expression import Symbol, expanded, folded, primitive

_TRIALS = 4
_ROUNDING = 1e-13


def without_zero_over_zero(tree: Expr, symbols: Mapping[str, Symbol]) -> Expr:
    """The same function, continuous where a rate of the Hodgkin-Huxley kind has its removable singularity."""

    def rule(old: Expr, args: list[Expr]) -> Expr:
        new = rebuild(old, args)
        return _mended(new, symbols) if new.op in ("mul", "div") else new

    return rewrite([tree], {}, rule)[0]


def _factors(tree: Expr) -> tuple[list[Expr], list[Expr]]:
    """The factors of a product above the line, and those below it."""
    if tree.op == "neg":
        above, below = _factors(tree.args[0])
        return [MINUS_ONE, *above], below
    if tree.op not in ("mul", "div"):
        return [tree], []
    (above, below), other = map(_factors, tree.args)
    more, less = other if tree.op == "mul" else other[::-1]
    return above + more, below + less


def _exponent(factor: Expr) -> tuple[Expr, int] | None:
    """`x` and `sign`, if the factor is `sign*(exp(x) - 1)`."""
    if factor.op == "expm1":
        return factor.args[0], 1
    if factor.op in ("add", "sub"):
        for position, (power, other) in enumerate((factor.args, factor.args[::-1])):
            if power.op == "exp" and other is (ONE if factor.op == "sub" else MINUS_ONE):
                return power.args[0], -1 if factor.op == "sub" and position else 1
    return None


def _ratio(factor: Expr, exponent: Expr) -> Expr | None:
    """`k`, if the factor is `k*exponent` for all values of all symbols, and `k` stays finite where they vanish."""
    names = [ref.name for ref in variables([factor, exponent])]
    draw = random.Random(0)
    trials = [{name: draw.uniform(1, 30) for name in names} for _ in range(_TRIALS)]
    for x in map(var, sorted(variables([exponent]), key=lambda ref: ref.name != "v")):
        if x not in postorder([factor]) or not is_affine([factor, exponent], [x]):
            continue
        rise, run = derivatives([factor, exponent], x)
        if rise is ZERO or run is ZERO:
            continue
        k = rise * run.args[1] if run.op == "div" and run.args[0] is ONE else rise / run
        sides = [(folded(factor, at), folded(k * exponent, at), folded(rise * x, at)) for at in trials]
        if all(math.isclose(a, b, rel_tol=_ROUNDING, abs_tol=_ROUNDING * abs(size)) for a, b, size in sides):
            return k
    return None


def _mended(product: Expr, symbols: Mapping[str, Symbol]) -> Expr:
    above, below = _factors(product)
    for divisor in below:
        if (found := _exponent(divisor)) is None:
            continue
        exponent, sign = found
        for factor in above:
            k = _ratio(*(primitive(expanded(tree, symbols)) for tree in (factor, exponent)))
            if k is not None:
                above.remove(factor)
                below.remove(divisor)
                above += _factors(sign * k)[0] if k.op != "const" else [sign * k]
                below += _factors(k)[1]
                return _product([*above, call("exprelr", exponent)], below)
    return product


def _product(above: list[Expr], below: list[Expr]) -> Expr:
    """With the constant factors gathered in front."""
    scale = math.prod(each.value for each in above if each.op == "const")
    constants = [each for each in below if each.op == "const" and each.value]
    scale = float(f"{scale / math.prod(each.value for each in constants):.15g}")
    top = reduce(mul, (each for each in above if each.op != "const"), const(scale))
    return top / reduce(mul, (each for each in below if each not in constants), ONE)
