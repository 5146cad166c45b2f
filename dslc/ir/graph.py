"""Walk and rewrite expression graphs, without recursion."""

from collections.abc import Callable, Container, Iterable, Mapping

from ranvier.dslc.ir.expr import FALSE, Expr, Ref, arithmetic, compare, node, select
from ranvier.dslc.ir.functions import PRIMITIVES, call

_PRICES = {"var": 0, "const": 0, "bool": 0, "neg": 0, "div": 10, "philox": 90, "log_of_fraction": 30}
_PRICES |= {op: row.cost for op, row in PRIMITIVES.items()}


def postorder(roots: Iterable[Expr], known: Container[Expr] = ()) -> list[Expr]:
    """Each node once, after its arguments. Nodes in `known` are left out, and so is what only they reach."""
    order: list[Expr] = []
    seen: set[Expr] = set()
    pending = [(root, False) for root in reversed(list(roots))]
    while pending:
        current, finished = pending.pop()
        if finished:
            order.append(current)
        elif current not in seen and current not in known:
            seen.add(current)
            pending.append((current, True))
            pending.extend([(arg, False) for arg in reversed(current.args)])
    return order


def variables(roots: Iterable[Expr]) -> list[Ref]:
    return [found.value for found in postorder(roots) if found.op == "var"]


def dependents(roots: Iterable[Expr], leaves: Iterable[Expr]) -> set[Expr]:
    """The leaves, and every node at or below the roots whose value depends on one of them."""
    found = set(leaves)
    for current in postorder(roots):
        if not found.isdisjoint(current.args):
            found.add(current)
    return found


def rebuild(old: Expr, args: list[Expr]) -> Expr:
    """The same operation on other arguments, simplified again."""
    if all(new is arg for new, arg in zip(args, old.args, strict=True)):
        return old
    match old.op:
        case "add" | "sub" | "mul" | "div":
            return arithmetic(old.op, *args)
        case "lt" | "le" | "eq":
            return compare(old.op, *args)
        case "neg":
            return -args[0]
        case "not":
            return ~args[0]
        case "and":
            return args[0] & args[1]
        case "or":
            return args[0] | args[1]
        case "select":
            return select(*args)
        case "effect" if args[0] is FALSE:
            return FALSE
    return call(old.op, *args) if old.op in PRIMITIVES else node(old.op, *args, value=old.value)


def rewrite(
    roots: Iterable[Expr], replacements: Mapping[Expr, Expr], rule: Callable[[Expr, list[Expr]], Expr] = rebuild
) -> list[Expr]:
    """The roots with the replacements made, and `rule(old node, new arguments)` for every other node."""
    roots = list(roots)
    new = dict(replacements)
    for current in postorder(roots, replacements):
        new[current] = rule(current, [new[arg] for arg in current.args])
    return [new[root] for root in roots]


def frontier(roots: Iterable[Expr], inside: Container[Expr]) -> list[Expr]:
    """The largest expressions that lie wholly `inside`: those that are a root, or an argument of a node outside."""
    roots = list(roots)
    used = [*(arg for current in postorder(roots, inside) for arg in current.args), *roots]
    return list(dict.fromkeys(found for found in used if found in inside))


def cost(roots: Iterable[Expr], known: Container[Expr] = ()) -> int:
    """Roughly how many vector multiplications it takes as long to do as to compute the roots."""
    return sum(_PRICES.get(current.op, 1) for current in postorder(roots, known))


def longest_chain(roots: Iterable[Expr]) -> int:
    """The `cost` of the dearest run of operations in which each waits for the one before."""
    ready: dict[Expr, int] = {}
    for current in postorder(roots):
        ready[current] = _PRICES.get(current.op, 1) + max((ready[arg] for arg in current.args), default=0)
    return max(ready.values(), default=0)
