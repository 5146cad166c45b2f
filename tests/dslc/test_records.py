import gc
from itertools import pairwise

from ranvier.dslc.records import Record, address

PAIR = Record(count="i64", level="f64")


def test_records_share_no_cache_line():
    keep = []
    starts = sorted(address(PAIR.new(keep)) for _ in range(100))
    assert all(after - before >= PAIR.size + 128 for before, after in pairwise(starts))


def test_a_record_owns_its_memory_and_can_be_collected_with_a_cycle():
    record = PAIR.new([], count=3, level=0.5)
    others = [PAIR.new([], count=7) for _ in range(100)]
    others = [*others]  # younger than its records, so the collector comes to them first
    others.append(others)
    del others
    gc.collect()
    assert (record.count, record.level) == (3, 0.5)
