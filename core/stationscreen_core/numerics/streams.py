"""Random streams that depend on nothing but their key."""

import hashlib
import json
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.random.bit_generator import ISeedSequence

StreamKey = tuple[str | int, ...]

_LANES = 32
_FIRST_CELLS, _MOST_CELLS = 2**15, 2**19


class _HashedKey(ISeedSequence):
    """Seeds a generator from a hash, at a fifth of the cost of NumPy's `SeedSequence`."""

    def __init__(self, key: StreamKey) -> None:
        self._hash = hashlib.shake_128(json.dumps(key).encode())

    def generate_state(self, n_words: int, dtype: Any = np.uint32) -> Any:
        words = np.dtype(dtype).newbyteorder("<")
        return np.frombuffer(self._hash.digest(n_words * words.itemsize), words).astype(dtype)


def stream(*key: str | int) -> np.random.Generator:
    """The generator for `key`, such as (seed, series name, scheme, block)."""
    return np.random.Generator(np.random.SFC64(_HashedKey(key)))  # type: ignore[arg-type]


def blocks(length: int) -> Iterator[tuple[int, int]]:
    """The first replicate and the size of each block, without end.

    Most series stop early, so blocks start small. They grow because Python holds the GIL between
    kernels, and other threads then wait.
    """

    def whole_lanes(count: int) -> int:
        return max(round(count / _LANES), 1) * _LANES

    smallest = min(whole_lanes(_FIRST_CELLS // length), 64)
    largest = min(whole_lanes(_MOST_CELLS // length), 1024)
    first = 0
    while True:
        size = min(max(whole_lanes(first * 3 // 4), smallest), largest)
        yield first, size
        first += size
