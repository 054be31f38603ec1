"""Many rows put in order, more quickly than by NumPy alone."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from stationscreen_core.numerics.arrays import Floats, Reals
from stationscreen_core.numerics.compiling import kernel
from stationscreen_core.numerics.kernel_files import processor_name
from stationscreen_core.numerics.lanes import lane_count, load, store, where_less

Positions = NDArray[np.uint32]

_LONGEST_FOR_SHORT_KEYS = 2**13  # beyond it, positions leave too few bits for the values
_MOVES_A_VALUE = 8
# NumPy's sort leans on AVX-512's compressing store, which AMD's Zen 4 runs as slow microcode.
_NUMPY_SORTS_SLOWLY = processor_name() == "znver4"
_SHORTEST_FOR_A_NETWORK, _LONGEST_FOR_A_NETWORK = 513, 25_000
_LONGEST_TO_COUNT = 10_000  # beyond it, the counts leave the first caches


def counting_is_quicker(length: int) -> bool:
    """Than sorting, for the values alone."""
    return _NUMPY_SORTS_SLOWLY and length <= _LONGEST_TO_COUNT


def network_is_quicker(rows: Reals) -> bool:
    count, n = rows.shape
    fits = (
        count >= lane_count(rows.dtype) and _SHORTEST_FOR_A_NETWORK <= n <= _LONGEST_FOR_A_NETWORK
    )
    return _NUMPY_SORTS_SLOWLY and rows.dtype == np.float32 and fits


@kernel
def sort_packed(packed: Reals) -> None:
    """Sort each lane through time, by Batcher's merge exchange (Knuth's Algorithm 5.2.2M)."""
    n, top = packed.shape[1], 1
    while 2 * top < n:
        top *= 2
    for group in range(len(packed)):
        values, p = packed[group], top
        while p:
            q, first, gap = top, 0, p
            while q >= p:
                for start in range(first, n - gap, 2 * p):
                    for t in range(start, min(start + p, n - gap)):
                        a, b = load(values, t), load(values, t + gap)
                        store(values, t, where_less(b, a, b, a))
                        store(values, t + gap, where_less(b, a, a, b))
                q, first, gap = q // 2, p, q - p
            p //= 2


@kernel
def order_by_counting(ranks: Floats, ascending: Reals) -> tuple[Reals, Positions]:
    """`ordered` in O(T), for rows that hold ascending[rank] for each of their `ranks`."""
    count, n = ranks.shape
    values, positions = np.empty((count, n), ascending.dtype), np.empty((count, n), np.uint32)
    own, places = np.empty(n, np.uint32), np.empty(len(ascending), np.uint32)
    for i in range(count):
        for t in range(n):
            own[t] = np.int32(ranks[i, t])
        for rank in range(len(places)):
            places[rank] = 0
        for t in range(n):
            places[own[t]] += np.uint32(1)
        below = 0
        for rank in range(len(places)):
            below, places[rank] = below + places[rank], below
        for t in range(n):
            rank = own[t]
            place = places[rank]
            places[rank] = place + np.uint32(1)
            values[i, place], positions[i, place] = ascending[rank], t
    return values, positions


def ordered(rows: Reals) -> tuple[Reals, Positions]:
    """Each row's values from the lowest up, and where they stood, at a third of `argsort`'s cost.

    NumPy sorts plain numbers with vector instructions. So each position rides in the last bits of
    its rounded value, and the few neighbours that this swaps are put right afterwards.
    """
    n = rows.shape[1]
    keys = np.empty(rows.shape, np.int32 if n <= _LONGEST_FOR_SHORT_KEYS else np.int64)
    position_bits = (n - 1).bit_length()
    _fill_keys(rows, rows.min(axis=1), rows.max(axis=1), position_bits, keys)
    keys.sort(axis=1)
    values, positions, is_whole = _put_right(rows, keys, 2**position_bits - 1)
    for i in np.flatnonzero(~is_whole):
        positions[i] = np.argsort(rows[i])
        values[i] = rows[i, positions[i]]
    return values, positions


@kernel
def _fill_keys(
    rows: Reals, lowest: Reals, highest: Reals, position_bits: int, keys: NDArray[Any]
) -> None:
    """Each value's step on an even scale from the lowest to the highest, and then its position."""
    steps = 2.0 ** min(8 * keys.itemsize - 1 - position_bits, 30) - 1
    for i in range(len(rows)):
        low = np.float64(lowest[i])
        scale = steps / (highest[i] - low)
        for t in range(rows.shape[1]):
            step = (rows[i, t] - low) * scale  # NaN in a constant row, or beside an infinity
            keys[i, t] = (
                np.int64(np.int32(min(step, steps) if step >= 0 else 0)) << position_bits | t
            )


@kernel
def _put_right(
    rows: Reals, keys: NDArray[Any], mask: int
) -> tuple[Reals, Positions, NDArray[np.bool_]]:
    """An insertion sort, which gives up on a row whose values the keys could not tell apart."""
    count, n = rows.shape
    values, positions = np.empty_like(rows), np.empty(rows.shape, np.uint32)
    is_whole = np.ones(count, np.bool_)
    for i in range(count):
        highest, moves = rows[i, keys[i, 0] & mask], _MOVES_A_VALUE * n
        for rank in range(n):
            position = np.uint32(keys[i, rank] & mask)
            value = values[i, rank] = rows[i, position]
            positions[i, rank] = position
            if not value < highest:
                highest = value
                continue
            at = rank
            while at > 0 and values[i, at - 1] > value:
                values[i, at], positions[i, at] = values[i, at - 1], positions[i, at - 1]
                at -= 1
            values[i, at], positions[i, at], moves = value, position, moves - (rank - at)
            if moves < 0:
                is_whole[i] = False
                break
    return values, positions, is_whole
