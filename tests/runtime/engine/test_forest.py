import numpy as np
import pytest

from ranvier.runtime.engine.forest import ANY_KIND, arrange


def forest(rng, trees, size):
    parents = []
    for _ in range(trees):
        root = len(parents)
        parents.append(-1)
        for k in range(1, rng.integers(1, size + 1)):
            parents.append(root + (k - 1 if rng.random() < 0.75 else rng.integers(k)))
    return np.array(parents)


def neighbours(line, first, links, width):
    """Pairs of a slot of this row and its child or parent, in the order in which they are taken."""
    row, mask, start, end = line
    apart = [(first + bit.bit_length() - 1, slot) for slot, bit in links[start // 2 : end // 2].tolist()]
    return apart + [(first + k, row + k) for k in range(width) if mask >> k & 1]


def turns(layout, width):
    """For each row or single slot in turn: the slots, and their pairs with children and with parents."""
    for first, line in zip(range(layout.lone, layout.packed, width), layout.rows.tolist(), strict=True):
        below, above = (
            neighbours(line[:4], first, layout.children, width),
            neighbours(line[4:], first, layout.parents, width),
        )
        yield range(first, first + width), below, above
    for slot, parent, start, end in layout.singles.tolist():
        below = [(slot, child) for child in layout.children[start // 2 : end // 2, 0].tolist()]
        yield [slot], below, [(slot, parent)] * (parent >= 0)


@pytest.mark.parametrize("width", [1, 2, 4, 8])
@pytest.mark.parametrize("seed", range(6))
def test_every_edge_is_eliminated_once_and_after_all_below_it(seed, width):
    rng = np.random.default_rng(seed)
    parents = forest(rng, trees=1 + 7 * seed, size=120)
    layout = arrange(parents, rng.choice([ANY_KIND, 1, 1, 1, 1, 1, 1, 2], len(parents)), width)
    assert len(set(layout.slots)) == len(parents) and layout.slots.max() < layout.size
    edges = sorted((layout.slots[child], layout.slots[parent]) for child, parent in enumerate(parents) if parent >= 0)
    done, upward, downward = set(range(layout.lone)), [], []
    for slots, below, above in turns(layout, width):
        assert done.isdisjoint(slots) and done >= {child for _, child in below}
        done.update(slots)
        upward += [(child, slot) for slot, child in below]
        downward += above
    assert sorted(upward) == sorted(downward) == edges
    assert done >= set(layout.slots)


def test_a_parent_takes_its_children_in_one_order_whatever_else_is_in_the_group():
    tree = forest(np.random.default_rng(3), trees=1, size=400)

    def order(copies, width):
        parents = np.concatenate([np.where(tree < 0, -1, tree + k * len(tree)) for k in range(copies)])
        layout = arrange(parents, np.zeros(len(parents), np.int64), width)
        node = {slot: k for k, slot in enumerate(layout.slots[: len(tree)].tolist())}
        pairs = [
            (node[slot], node[child]) for _, below, _ in turns(layout, width) for slot, child in below if slot in node
        ]
        return sorted(pairs, key=lambda pair: pair[0])

    assert np.bincount(tree[1:]).max() > 2
    assert order(1, 1) == order(1, 4) == order(1, 8) == order(5, 8)


def test_cells_of_one_shape_are_solved_almost_wholly_in_rows():
    tree = forest(np.random.default_rng(1), trees=1, size=200)
    parents = np.concatenate([np.where(tree < 0, -1, tree + k * len(tree)) for k in range(8)])
    layout = arrange(parents, np.zeros(len(parents), np.int64), 8)
    assert len(layout.singles) < 0.05 * len(parents) and layout.size < 1.05 * len(parents)


def test_a_lone_cable_leaves_no_lane_empty():
    layout = arrange(np.arange(-1, 799), np.zeros(800, np.int64), 8)
    assert layout.size == 800
