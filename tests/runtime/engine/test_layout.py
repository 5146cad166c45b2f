import numpy as np
import pytest

from ranvier.runtime.engine.layout import instance_rows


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
