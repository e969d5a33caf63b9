"""Random numbers for kernels: splitmix64 (Steele, Lea and Flood 2014), its state in a one-word array."""

import hashlib

import numpy as np
from numpy.typing import NDArray

from planning.search.kernels import kernel

Rng = NDArray[np.uint64]


def generator(seed: int, stream: int = 0) -> Rng:
    """The state of a stream of random numbers. Streams of one seed are independent."""
    digest = hashlib.sha256(f"{seed}/{stream}".encode()).digest()
    return np.array([int.from_bytes(digest[:8])], np.uint64)


@kernel(inline=True)
def _word(rng: Rng) -> np.uint64:
    rng[0] += np.uint64(0x9E3779B97F4A7C15)
    word: np.uint64 = rng[0]
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return word ^ (word >> np.uint64(31))


@kernel(inline=True)
def below(rng: Rng, count: int) -> int:
    """A whole number in `[0, count)`, for a count under 2**31."""
    return np.int64(_word(rng) >> np.uint64(32)) * count >> 32  # type: ignore[return-value]


@kernel(inline=True)
def uniform(rng: Rng) -> float:
    """A number in `(0, 1)`, so its logarithm is finite."""
    return (np.int64(_word(rng) >> np.uint64(12)) + 0.5) * 2.0**-52
