"""The random stream behind `uniform` locsets, which is Arbor's.

Threefry-2x64 with 20 rounds: Salmon, Moraes, Dror and Shaw (2011), Parallel random numbers: as easy as 1, 2, 3.
"""

import numpy as np

from ranvier.runtime.morphology.primitives import Floats

_ROTATIONS = (16, 42, 12, 31, 16, 32, 24, 21)
_KEY_PARITY = 0x1BD11BDAA9FC1A22
_WORD = 2**64


def uniform_draws(seed: int, first: int, last: int) -> Floats:
    """The draws `first` to `last`, both included, of the seed's stream of numbers in (0, 1]."""
    key = (seed % _WORD, 0, seed % _WORD ^ _KEY_PARITY)
    low = np.arange(first // 2, last // 2 + 1, dtype=np.uint64) + np.uint64(key[0])
    high = np.zeros_like(low)
    for turn in range(20):
        rotation = _ROTATIONS[turn % 8]
        low += high
        high = (high << np.uint64(rotation) | high >> np.uint64(64 - rotation)) ^ low
        if turn % 4 == 3:
            injection = turn // 4 + 1
            low += np.uint64(key[injection % 3])
            high += np.uint64((key[(injection + 1) % 3] + injection) % _WORD)
    words = np.stack([low, high], axis=1).ravel()[first % 2 :][: max(last - first + 1, 0)]
    return words.astype(np.float64) * 2.0**-64 + 2.0**-65
