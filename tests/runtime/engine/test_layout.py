import numpy as np
import pytest

from ranvier.runtime.engine.layout import ANY_KIND, arrange, instance_rows


def forest(rng, trees, size):
    parents = []
    for _ in range(trees):
        root = len(parents)
        parents.append(-1)
        for k in range(1, rng.integers(1, size + 1)):
            parents.append(root + (k - 1 if rng.random() < 0.75 else rng.integers(k)))
    return np.array(parents)


def levels_of(layout, width):
    """The edges that are eliminated at once, as pairs of slots, in order."""
    rows, singles = layout.row_edges.tolist(), layout.edges.tolist()
    for (row, single), (row_end, single_end) in zip(layout.levels[:-1], layout.levels[1:], strict=True):
        for child, parent, mask in rows[row // 3 : row_end // 3]:
            yield [(child + k, parent + k) for k in range(width) if mask >> k & 1]
        yield from ([tuple(edge)] for edge in singles[single // 2 : single_end // 2])


@pytest.mark.parametrize("width", [1, 2, 4, 8])
@pytest.mark.parametrize("seed", range(6))
def test_every_edge_is_eliminated_once_and_after_all_below_it(seed, width):
    rng = np.random.default_rng(seed)
    parents = forest(rng, trees=1 + 7 * seed, size=120)
    layout = arrange(parents, rng.choice([ANY_KIND, 1, 1, 1, 1, 1, 1, 2], len(parents)), width)
    assert len(set(layout.slots)) == len(parents) and layout.slots.max() < layout.size
    left = {(layout.slots[child], layout.slots[parent]) for child, parent in enumerate(parents) if parent >= 0}
    for edges in levels_of(layout, width):
        assert len({parent for _, parent in edges}) == len(edges)
        assert not {child for child, _ in edges} & {parent for _, parent in left}
        assert left >= set(edges)
        left -= set(edges)
    assert not left
    roots = {row + k for row, mask in layout.roots.tolist() for k in range(width) if mask >> k & 1}
    assert roots | set(layout.slots[layout.slots < layout.lone]) == set(layout.slots[parents < 0])


def test_cells_of_one_shape_are_solved_wholly_in_rows():
    tree = forest(np.random.default_rng(1), trees=1, size=200)
    parents = np.concatenate([np.where(tree < 0, -1, tree + k * len(tree)) for k in range(8)])
    layout = arrange(parents, np.zeros(len(parents), np.int64), 8)
    assert (len(layout.edges), layout.size) == (0, len(parents))


@pytest.mark.parametrize("apart", [False, True])
def test_instances_of_one_slot_keep_their_order(apart):
    slots = np.random.default_rng(0).integers(40, size=300)
    rows = instance_rows(slots, 8, scatter=True, apart=apart)
    assert len(set(rows.lanes)) == len(slots)
    assert sum(int(mask).bit_count() for mask in rows.masks) == len(slots)
    aligned = rows.bases[rows.lanes // 8] >= 0
    assert np.array_equal((rows.bases[rows.lanes // 8] + rows.lanes % 8)[aligned], slots[aligned])
    for slot in range(40):
        assert (np.diff(rows.lanes[slots == slot] // (8 if apart else 1)) > 0).all()
