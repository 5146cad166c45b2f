"""Find the variables that are read before they are set."""

import itertools
from collections.abc import Mapping

from ranvier.dslc.ir.expr import FALSE, TRUE, Expr, var
from ranvier.dslc.ir.graph import dependents, postorder, rewrite
from ranvier.dslc.ir.kernel import Kernel
from ranvier.dslc.passes.module import Module

_MOST_COMPARISONS = 6
_HOLDS = {"lt": (-1,), "le": (-1, 0), "eq": (0,)}


def check_early_reads(module: Module, kernels: Mapping[str, Kernel]) -> None:
    """The kernels must not be pruned: a store that comes too late is one that nothing reads."""
    stored = {ref for kernel in kernels.values() for ref in kernel.stores}
    for ref, span in module.early_reads.items():
        if ref in stored:
            message = f"`{ref.name}` is read here, at the start, before it is set"
            module.warn(message, span, "it is 0 then; set it first, in INITIAL")


def check_unset(module: Module, kernels: Mapping[str, Kernel]) -> None:
    for kernel in kernels.values():
        for ref in (ref for ref in kernel.reads if ref.space == "local" and ref in module.first_reads):
            if _can_hold(needed := _when_needed(kernel.roots, var(ref))):
                name, verb = ref.name.partition("#")[0], "is" if needed is TRUE else "can be"
                hint = "it is 0 then, where NEURON's is arbitrary; give it a value on every path"
                module.warn(f"`{name}` {verb} read before it is set", module.first_reads[ref], hint)


def _when_needed(roots: list[Expr], leaf: Expr) -> Expr:
    """The condition under which the roots use the leaf's value."""
    affected = dependents(roots, [leaf])
    needed = dict.fromkeys(roots, TRUE)
    for current in reversed(postorder(roots)):
        if current not in affected or current not in needed:
            continue
        guards = [TRUE] * len(current.args)
        if current.op in ("select", "effect"):
            guards[1:] = [current.args[0]] * (len(guards) - 1)
        if current.op == "select":
            guards[2] = ~guards[2]
        elif current.op == "loop":  # a local that each round sets before it reads it still has a starting value
            count = current.value[1]
            guards[count : 2 * count] = [FALSE] * count
        for arg, guard in zip(current.args, guards, strict=True):
            needed[arg] = needed.get(arg, FALSE) | (needed[current] & guard)
    return needed.get(leaf, FALSE)


def _can_hold(condition: Expr) -> bool:
    """Try each order of each pair of numbers that is compared. With too many pairs, give the benefit of the doubt."""
    numbers = {found for found in postorder([condition]) if found.op not in ("and", "or", "not", *_HOLDS)}
    tests = [found for found in postorder([condition], numbers) if found.op in _HOLDS]
    pairs: list[tuple[Expr, ...]] = []
    for test in tests:
        if test.args not in pairs and test.args[::-1] not in pairs:
            pairs.append(test.args)
    if len(pairs) > _MOST_COMPARISONS:
        return False
    for signs in itertools.product((-1, 0, 1), repeat=len(pairs)):
        order = {pair[::way]: sign * way for pair, sign in zip(pairs, signs, strict=True) for way in (-1, 1)}
        if rewrite([condition], {t: TRUE if order[t.args] in _HOLDS[t.op] else FALSE for t in tests})[0] is TRUE:
            return True
    return False
