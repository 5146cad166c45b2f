"""Operations on trees given as an array of parents, with -1 at each root. None of them recurses."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ranvier.runtime.morphology.primitives import Ints


def children_of(parents: Sequence[int]) -> list[list[int]]:
    """Each node's children. A last entry holds the roots, so that a parent of -1 indexes it."""
    children: list[list[int]] = [[] for _ in range(len(parents) + 1)]
    for node, parent in enumerate(parents):
        children[parent].append(node)
    return children


def nearest_marked(parents: Ints, marked: NDArray[np.bool_]) -> Ints:
    """For each node, itself or its nearest ancestor that is marked, or else its root.

    A node that a cycle cuts off from every root gets a node on that cycle.
    """
    reached = np.where(marked | (parents < 0), np.arange(len(parents)), parents)
    for _ in range(len(parents).bit_length()):
        further = reached[reached]
        if np.array_equal(further, reached):
            break
        reached = further
    return reached


def roots_of(parents: Ints) -> Ints:
    return nearest_marked(parents, parents < 0)


def cycle(parents: Ints) -> list[int]:
    """The nodes of one cycle, each followed by its parent and the least first. Empty if there is none."""
    reached = roots_of(parents)
    trapped = reached[parents[reached] >= 0]
    if not len(trapped):
        return []
    nodes = [int(trapped[0])]
    while (parent := int(parents[nodes[-1]])) != nodes[0]:
        nodes.append(parent)
    least = nodes.index(min(nodes))
    return nodes[least:] + nodes[:least]


def is_ordered(parents: Ints) -> bool:
    return bool((parents < np.arange(len(parents))).all())


def depth_first(parents: Ints, last_child_first: bool = False) -> Ints:
    """The nodes, each followed by all of its descendants."""
    direction = 1 if last_child_first else -1
    nodes = np.arange(len(parents))[::direction]
    children = nodes[np.argsort(parents[nodes], kind="stable")].tolist()
    starts = [0, *np.bincount(parents + 1, minlength=len(parents) + 1).cumsum().tolist()]
    order, pending = [], children[: starts[1]]
    while pending:
        node = pending.pop()
        order.append(node)
        pending += children[starts[node + 1] : starts[node + 2]]
    return np.array(order, dtype=np.int64)


def renumbered(parents: Ints, order: Ints) -> Ints:
    """The parents when node `order[i]` becomes node i."""
    places = np.full(len(parents) + 1, -1)
    places[order] = np.arange(len(order))
    return places[parents[order]]


def rerooted(parents: Ints, root: int) -> Ints:
    """The same edges, with those between `root` and its old root turned round."""
    turned = parents.copy()
    previous, node = -1, root
    while node >= 0:
        turned[node] = previous
        previous, node = node, int(parents[node])
    return turned
