"""Rewrites that save time and move a result by a rounding error.

They leave alone whatever is compared, rounded, or used as a time or an index, where a last bit can matter.
"""

from collections.abc import Iterable

from ranvier.dslc.ir.control import ordered_loops
from ranvier.dslc.ir.expr import ONE, Expr, node
from ranvier.dslc.ir.graph import postorder, rebuild, rewrite
from ranvier.dslc.passes.hoist import Steady, functions_of

_SENSITIVE = ("lt", "le", "eq", "floor", "ceil", "trunc", "fmod", "effect", "fetch")


def exact_nodes(roots: list[Expr], also: Iterable[Expr]) -> set[Expr]:
    """The nodes to leave alone. The search stops at a loop's results: they are iterated to a tolerance, or counts."""
    order = postorder(roots)
    sensitive = [current for current in order if current.op in _SENSITIVE and not current.open_loops]
    results = {current for current in order if current.op == "result"}
    return {*postorder([*sensitive, *also], results), *postorder(ordered_loops(roots))}


def multiply_by_reciprocals(roots: list[Expr], steady: Steady, untouched: Iterable[Expr]) -> list[Expr]:
    """`x / c` becomes `x * (1 / c)` where `c` is steady and `x` is not."""
    fixed, exact = functions_of(roots, steady), exact_nodes(roots, untouched)

    def rule(old: Expr, args: list[Expr]) -> Expr:
        if old.op == "div" and old not in exact and old.args[1] in fixed and old.args[0] not in fixed:
            return args[0] * (ONE / args[1])
        return rebuild(old, args)

    return rewrite(roots, {}, rule)


def fuse_multiply_adds(roots: list[Expr], untouched: Iterable[Expr]) -> list[Expr]:
    """`a*b + c` becomes one operation. It is decided here, and not by LLVM, so that every vector width agrees."""
    exact = exact_nodes(roots, untouched)

    def rule(old: Expr, args: list[Expr]) -> Expr:
        if old.op in ("add", "sub") and old not in exact:
            left, right = args
            if right.op == "mul":
                return node("fma", right.args[0] if old.op == "add" else -right.args[0], right.args[1], left)
            if left.op == "mul":
                return node("fma", *left.args, right if old.op == "add" else -right)
        return rebuild(old, args)

    return rewrite(roots, {}, rule)
