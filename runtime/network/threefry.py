"""The counter-based generator Threefry2x64-20 (Salmon, Moraes, Dror and Shaw 2011), as Arbor's schedules use it."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

_ROTATIONS = ((16, 42, 12, 31), (16, 32, 24, 21))
_PARITY = 0x1BD11BDAA9FC1A22
_WORD = 2**64 - 1

# A NumPy call costs as much as 50 words do in a Python integer, so a short run is packed into one, 128 bits a word.
_PACKED_PAIRS = 64


def _encrypt(counters: Any, seed: int, ones: Any) -> tuple[Any, Any]:
    """`ones` has a 1 in each of the words that `counters` holds side by side."""
    keys, mask = (seed, 0, seed ^ _PARITY), ones * _WORD
    a, b = (counters + ones * seed) & mask, ones * 0
    for injection in range(1, 6):
        for bits in _ROTATIONS[(injection - 1) % 2]:
            a = (a + b) & mask
            b = ((b << bits | b >> 64 - bits) ^ a) & mask
        a = (a + ones * keys[injection % 3]) & mask
        b = (b + ones * ((keys[(injection + 1) % 3] + injection) & _WORD)) & mask
    return a, b


def uniforms(seed: int, first_pair: int, pairs: int) -> NDArray[np.float64]:
    """The `2 * pairs` numbers in (0, 1] that follow the first `2 * first_pair` of the seed's stream."""
    words = np.zeros((pairs, 2), dtype="<u8")
    words[:, 0] = np.arange(first_pair, first_pair + pairs)
    if pairs <= _PACKED_PAIRS:
        ones = int.from_bytes((1).to_bytes(16, "little") * pairs, "little")
        a, b = _encrypt(int.from_bytes(words.tobytes(), "little"), seed, ones)
        words = np.frombuffer((a | b << 64).to_bytes(16 * pairs, "little"), dtype="<u8")
    else:
        words[:, 0], words[:, 1] = _encrypt(words[:, 0], seed, np.ones(pairs, dtype=np.uint64))
    return words.ravel().astype(np.float64) * 2.0**-64 + 2.0**-65
