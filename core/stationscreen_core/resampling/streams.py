"""Random streams that depend on nothing but their key."""

import hashlib
import json
from collections.abc import Iterator

import numpy as np

StreamKey = tuple[str | int, ...]

FIRST_BLOCK = 32
_LARGEST_BLOCK = 256
_CELLS_PER_BLOCK = 2**17  # a megabyte of doubles, which stays in cache from one test to the next


def stream(*key: str | int) -> np.random.Generator:
    """The generator for `key`, such as (seed, series name, scheme, block)."""
    digest = hashlib.blake2b(json.dumps(key).encode(), digest_size=16).digest()
    return np.random.Generator(np.random.SFC64(int.from_bytes(digest, "little")))


def blocks(length: int) -> Iterator[tuple[int, int]]:
    """The first replicate and the size of each block, without end.

    Most series stop early, so blocks start small; they double to spread Python's overhead.
    """
    fitting = _CELLS_PER_BLOCK // length // FIRST_BLOCK * FIRST_BLOCK
    largest = min(max(fitting, FIRST_BLOCK), _LARGEST_BLOCK)
    first = 0
    while True:
        size = min(max(first // 2 // FIRST_BLOCK * FIRST_BLOCK, FIRST_BLOCK), largest)
        yield first, size
        first += size
