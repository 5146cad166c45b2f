"""The random streams behind `uniform` locsets and random networks, which are Arbor's.

Threefry on 64-bit words: Salmon, Moraes, Dror and Shaw (2011), Parallel random numbers: as easy as 1, 2, 3.
"""

import functools
import operator
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ranvier.runtime.morphology.primitives import Floats

Words = NDArray[np.uint64]

_ROTATIONS = {
    2: ((16,), (42,), (12,), (31,), (16,), (32,), (24,), (21,)),
    4: ((14, 16), (52, 57), (23, 40), (5, 37), (25, 33), (46, 12), (58, 22), (32, 32)),
}
_KEY_PARITY = np.uint64(0x1BD11BDAA9FC1A22)


def threefry(counter: Sequence[ArrayLike], key: Sequence[ArrayLike], rounds: int) -> list[Words]:
    """Two or four words from as many of counter and of key, each of which is a number or an array."""
    size, keys = len(key), [np.atleast_1d(np.asarray(word, np.uint64)) for word in key]
    keys.append(functools.reduce(operator.xor, keys) ^ _KEY_PARITY)
    sums = (np.asarray(word, np.uint64) + keys[k] for k, word in enumerate(counter))
    words = [word.copy() for word in np.broadcast_arrays(*sums)]
    for turn in range(rounds):
        for pair, bits in enumerate(_ROTATIONS[size][turn % 8]):
            low, high = words[2 * pair], words[(2 * pair + 1 + 2 * (turn % 2)) % size]
            low += high
            wrapped = high >> np.uint64(64 - bits)
            high <<= np.uint64(bits)
            high |= wrapped
            high ^= low
        if turn % 4 == 3:
            injection = turn // 4 + 1
            for k in range(size):
                words[k] += keys[(injection + k) % (size + 1)]
            words[-1] += np.uint64(injection)
    return words


def as_uniform(words: Words) -> Floats:
    """In (0, 1]."""
    return words.astype(np.float64) * 2.0**-64 + 2.0**-65


def uniform_draws(seed: int, first: int, last: int) -> Floats:
    """The draws `first` to `last`, both included, of the seed's stream."""
    pairs = threefry((np.arange(first // 2, last // 2 + 1), 0), (seed % 2**64, 0), 20)
    return as_uniform(np.stack(pairs, axis=1).ravel()[first % 2 :][: max(last - first + 1, 0)])
