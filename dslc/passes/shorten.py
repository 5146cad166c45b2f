"""Regroup the products and the sum that make up a current, so that it is ready soon after the states are.

This moves a result by a rounding error. `gbar*m*m*m*h` is four operations deep as it is written, and three as a tree.
"""

from collections import Counter

from ranvier.dslc.ir.expr import CONDITIONS, Expr
from ranvier.dslc.ir.graph import postorder, rebuild, rewrite
from ranvier.dslc.ir.kernel import VOLTAGE, WEIGHT
from ranvier.dslc.passes.hoist import Steady, functions_of

# When a value is ready, in operations after the states.
_STEADY, _VOLTAGE = -1000, -8


def _weighted_early(roots: list[Expr], steady: Steady, exact: set[Expr]) -> list[Expr]:
    """`w*(a*x + b*y)` becomes `(w*a)*x + (w*b)*y`, if every term of every root has such a steady factor."""
    fixed = {found for found in functions_of(roots, steady) if found.op not in CONDITIONS}
    products: dict[Expr, Expr] = {}
    sums: dict[Expr, Expr] = {}
    for current in postorder(roots):
        if current in fixed:
            products[current] = WEIGHT * current
        elif current in exact or current.open_loops:
            continue
        elif current.op == "mul" and (factors := [k for k, arg in enumerate(current.args) if arg in products]):
            products[current] = products[current.args[factors[0]]] * current.args[1 - factors[0]]
        elif current.op == "add" and all(arg in products or arg in sums for arg in current.args):
            sums[current] = rebuild(current, [products[arg] if arg in products else sums[arg] for arg in current.args])
    weighted = {WEIGHT * plain: new for plain, new in (products | sums).items()} | {root: root for root in fixed}
    return [weighted[root] for root in roots] if all(root in weighted for root in roots) else roots


def shorten(roots: list[Expr], steady: Steady, exact: set[Expr]) -> list[Expr]:
    """`roots` are what a mechanism adds to the membrane. The `exact` nodes are left as they are."""
    roots = _weighted_early(roots, steady, exact)
    order = postorder(roots)
    uses = Counter([*roots, *(arg for current in order for arg in current.args)])
    totals = {root.args[1] if root.op == "mul" and root.args[0] is WEIGHT else root for root in roots}
    ready: dict[Expr, int] = {}
    parts: dict[Expr, list[Expr]] = {}

    def time(expression: Expr) -> int:
        for current in postorder([expression], ready):
            if current.op == "var":
                ready[current] = _STEADY if steady(current.value) else _VOLTAGE if current is VOLTAGE else 0
            else:
                ready[current] = max((ready[arg] + 1 for arg in current.args), default=_STEADY)
        return ready[expression]

    def rule(old: Expr, args: list[Expr]) -> Expr:
        if old.op not in ("add", "mul") or old in exact or old.open_loops:
            return rebuild(old, args)
        pairs = zip(old.args, args, strict=True)
        parts[old] = [
            part
            for arg, new in pairs
            for part in (parts[arg] if arg in parts and arg.op == old.op and uses[arg] == 1 else [new])
        ]
        left = sorted(parts[old], key=time)
        if old.op == "add":
            return sum(left[1:], left[0]) if old in totals else rebuild(old, args)
        while len(left) > 1:
            left = sorted([*left[2:], left[0] * left[1]], key=time)
        return left[0]

    return rewrite(roots, {}, rule)
