"""The counter-based generator Philox4x32-10 (Salmon, Moraes, Dror and Shaw 2011), on vectors."""

from collections.abc import Sequence

from ranvier.dslc.codegen.values import Value

_MULTIPLIERS = (0xD2511F53, 0xCD9E8D57)
_KEY_STEPS = (0x9E3779B9, 0xBB67AE85)
_ROUNDS = 10
_WORD = 2**32 - 1
_FRACTION = 2**52 - 1


def philox(counter: Sequence[Value], key: Sequence[Value]) -> list[Value]:
    """Four words from four of counter and two of key. Each is in the low half of a lane; the high half is junk."""
    a, b, c, d = counter
    for round_ in range(_ROUNDS):
        first, second = (a & _WORD) * _MULTIPLIERS[0], (c & _WORD) * _MULTIPLIERS[1]
        k0, k1 = (word + round_ * step for word, step in zip(key, _KEY_STEPS, strict=True))
        a, b, c, d = (second >> 32) ^ b ^ k0, second, (first >> 32) ^ d ^ k1, first
    return [a, b, c, d]


def _whole(number: Value) -> Value:
    return (number + 2.0**52).bits & _FRACTION


def _unit_interval(high: Value, low: Value) -> Value:
    """The middle of one of 2**52 equal parts of (0, 1)."""
    fraction = ((high << 32) | (low & _WORD)) >> 12
    return (fraction | 0x3FF0000000000000).as_float - (1 - 2.0**-53)


def uniform_pair(key: Value, cell: Value, instance: Value, source: Value, count: Value) -> list[Value]:
    """Each is a whole number held as a float: 52 bits of key and count, 32 of cell and instance, 12 of source."""
    key, cell, instance, source, count = map(_whole, (key, cell, instance, source, count))
    a, b, c, d = philox([cell, instance, count, (count >> 32) | (source << 20)], [key, key >> 32])
    return [_unit_interval(a, b), _unit_interval(c, d)]
