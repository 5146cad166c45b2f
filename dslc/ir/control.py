"""Loops, linear solves and effects, as nodes of the same graph as the arithmetic.

A loop carries values from one round to the next. It goes round while its condition holds in any lane, and a lane
whose condition has failed keeps its values. An effect happens in the lanes where its guard holds.

A node is evaluated once, when it is first needed. So a `put` lists the reads that must come before it, and a loop
that stands among a kernel's effects must stay one node: a copy would run again, and later.
"""

import itertools
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ranvier.dslc.ir.expr import FALSE, ZERO, Expr, Operand, const, lift, node

_loop_numbers = itertools.count()


class Site(NamedTuple):
    """What an effect does, with the text that the engine needs for it.

    fault: stop the run with the message `text`.    print: write the operands in the format `text`.
    send: queue a self-event (time, flag).          move: give the last self-event another time.
    spike: emit a spike (time).                     put: store (index, value) in the memory called `text`.
    not_finite: stop the run, for a value is NaN or infinite; `text` is `current` if it may be one.

    Any further operands of a `put` are only there to be evaluated before it.
    """

    kind: str
    text: str = ""


class LoopParts(NamedTuple):
    carried: Sequence[Expr]
    starts: Sequence[Expr]
    condition: Expr
    nexts: Sequence[Expr]
    effects: Sequence[Expr]


def effect(site: Site, guard: Expr, *operands: Operand) -> Expr:
    """An effect, or FALSE for one that can never happen."""
    return FALSE if guard is FALSE else node("effect", guard, *map(lift, operands), value=site)


def each_in_turn(effects: Iterable[Expr]) -> list[Expr]:
    """Equal effects are one node, which happens once. The guard of the nth repeat gains `0 < n`, to tell it apart."""
    seen: Counter[Expr] = Counter()
    found = []
    for current in effects:
        if not seen[current]:
            found.append(current)
        elif current.op == "effect" and current.value.kind != "fault":
            guard, *operands = current.args
            found.append(effect(current.value, guard & node("lt", ZERO, const(seen[current])), *operands))
        seen[current] += 1
    return found


def ordered_loops(roots: Iterable[Expr]) -> list[Expr]:
    """The loops that stand among the effects. No rewrite that only saves time may touch them."""
    return [root for root in roots if root.op == "loop"]


def fetch(memory: str, index: Expr) -> Expr:
    """The number at a computed index of the group's `arena` or of its `connections`' arguments."""
    return node("fetch", index, value=memory)


def carried_values(count: int) -> list[Expr]:
    """Placeholders for the values that a new loop carries."""
    number = next(_loop_numbers)
    return [node("carry", value=(number, k)) for k in range(count)]


def loop(parts: LoopParts) -> Expr:
    carried, starts, condition, nexts, effects = parts
    return node("loop", *carried, *starts, condition, *nexts, *effects, value=(carried[0].value[0], len(carried)))


def loop_parts(whole: Expr) -> LoopParts:
    count, args = whole.value[1], whole.args
    rest = args[2 * count + 1 :]
    return LoopParts(args[:count], args[count : 2 * count], args[2 * count], rest[:count], rest[count:])


def results(whole: Expr, count: int) -> list[Expr]:
    return [node("result", whole, value=k) for k in range(count)]


def pivoted_solve(matrix: Sequence[Sequence[Expr]], right: Sequence[Expr]) -> list[Expr]:
    """The solution of a dense linear system, each lane choosing its own pivots as it runs."""
    entries = [entry for row, value in zip(matrix, right, strict=True) for entry in (*row, value)]
    return results(node("solve", *entries, value=len(right)), len(right))
