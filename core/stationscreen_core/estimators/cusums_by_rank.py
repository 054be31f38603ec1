"""The CUSUMs of indicators at many quantiles, found by adding the points from the lowest up.

Neighbouring quantiles differ by few points, so this does far less arithmetic than `cusums_in_lanes`
for the same numbers. It is the quicker of the two without AVX-512.
"""

import math
from typing import Any

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from stationscreen_core.numerics.aligned import aligned_empty, aligned_full
from stationscreen_core.numerics.arrays import Floats, Integers, Reals
from stationscreen_core.numerics.compiling import kernel, subroutine
from stationscreen_core.numerics.lanes import (
    absolute,
    bits_less,
    full_like,
    lane_count,
    largest,
    load,
    maximum,
    running_sums,
    store,
)
from stationscreen_core.numerics.ordering import Positions

_LANES = lane_count(np.float32)
_ALL_LANES = 2**_LANES - 1
_ROUNDING = 1e-3  # a share of a block that exceeds any error of single precision


@kernel
def count_below(ordered: Reals, ranks: Integers) -> Integers:
    """How many values lie below the order statistic at each rank: fewer than it, if tied."""
    totals = np.empty((len(ordered), len(ranks)), np.int64)
    for i in range(len(ordered)):
        for j in range(len(ranks)):
            below, cut = ranks[j], ordered[i, ranks[j]]
            for back in range(1, 4):  # resampled values often come in twos and threes
                below -= (ranks[j] >= back) & (ordered[i, ranks[j] - back] == cut)
            while below > 0 and ordered[i, below - 1] == cut:
                below -= 1
            totals[i, j] = below
    return totals


@kernel
def bartlett_variances(
    order: Positions, totals: Integers, lags: Integers, margin: int, whole: Any
) -> Floats:
    """Σ (W - p m)² over all windows of lags + 1 points that touch the sample, scaled.

    A window holds m points, of which W are below the cut. Points join from the lowest up, and each
    adds to Σ W² by the windows that it shares with those before it. `margin` is the most lags.
    `whole` is an integer type that holds the length and a window's square: the narrower the faster.
    """
    count, n = order.shape
    variances = np.empty(totals.shape)
    ranks, shared = aligned_full((n + 2 * margin,), n, whole), aligned_empty((n,), whole)
    own, sizes, last_width = ranks[margin : margin + n], np.empty(n, np.int64), 0
    sums = np.zeros((n + 1, 2), np.int64)
    for i in range(count):
        times, width = order[i], min(lags[i] + 1, n)
        if width != last_width:
            last_width = width
            for t in range(n):  # Σ m over the windows that hold point t
                early, late = max(width - 1 - t, 0), max(t + width - n, 0)
                sizes[t] = width**2 - early * (early + 1) // 2 - late * (late + 1) // 2
        for rank in range(n):
            own[times[rank]], shared[rank] = rank, 0
        for gap in range(1, width):
            before, after, weight = ranks[margin - gap :], ranks[margin + gap :], width - gap
            for t in range(n):
                shared[t] += weight * ((before[t] < own[t]) + (after[t] < own[t]))
        pairs = weighted = 0
        for rank in range(totals[i, -1]):
            pairs, weighted = pairs + shared[times[rank]], weighted + sizes[times[rank]]
            sums[rank + 1, 0], sums[rank + 1, 1] = pairs, weighted
        size_squares = n * float(width) ** 2 - (float(width) ** 3 - width) / 3
        for j in range(totals.shape[1]):
            total = totals[i, j]
            share, squares = total / n, width * total + 2 * sums[total, 0]
            centred = squares - 2 * share * sums[total, 1] + share**2 * size_squares
            variances[i, j] = centred / (n * float(width))
    return variances


@subroutine
def _count_by_block(times: Positions, totals: Integers, block_of: Positions, counts: Reals) -> None:
    """counts[j, k] is how many of the totals[j] lowest points lie in the first k + 1 blocks."""
    quantiles, blocks = counts.shape
    cells, skips = counts.reshape(-1), np.zeros(totals[-1] + 1, np.uint32)
    for cell in range(len(cells)):
        cells[cell] = 0
    for total in totals:
        skips[total] += blocks
    offset = np.uint64(0)
    for rank in range(totals[-1]):  # with no branch for the processor to guess
        offset += skips[rank]
        cells[offset + block_of[times[rank]]] += np.float32(1)
    for first in range(0, blocks, _LANES):
        below = full_like(load(counts, (0, 0)), 0)
        for j in range(quantiles):
            below += load(counts, (j, first))
            store(counts, (j, first), running_sums(below) + (counts[j, first - 1] if first else 0))


@kernel
def highest_cusums(
    rows: Reals, order: Positions, totals: Integers, scales: Floats, floor: float
) -> Floats:
    """The largest T × |CUSUM| over its scale, among all quantiles and times, or else `floor`.

    The CUSUMs are first found at the ends of blocks, with a lane for each. Within one of length
    b they can go only b p (1 - p) further, so few blocks need to be followed point by point.
    Under a floor hardly any do, and the blocks can be longer.
    """
    count, n = rows.shape
    blocks = (int((1.25 if floor > 0 else 2.5) * math.sqrt(n) / _LANES) + 1) * _LANES
    quantiles = totals.shape[1]
    length = -(-n // blocks)
    ends, block_of = np.empty(blocks, np.float32), np.empty(n, np.uint32)
    for k in range(blocks):
        ends[k] = min((k + 1) * length, n)
    for t in range(n):
        block_of[t] = t // length
    counts = aligned_empty((quantiles, blocks), ends.dtype)
    highest, tops = np.full(count, np.nan), np.empty(quantiles)
    for i in range(count):
        row, times, best = rows[i], order[i], floor
        _count_by_block(times, totals[i], block_of, counts)
        for j in range(quantiles):
            share, top = totals[i, j] / n, full_like(load(ends, 0), 0)
            for first in range(0, blocks, _LANES):
                top = maximum(top, absolute(load(counts, (j, first)) - load(ends, first) * share))
            tops[j] = largest(top)
            best = max(best, (tops[j] - _ROUNDING * length) * n / scales[i, j])
        for j in range(quantiles):
            total, share = totals[i, j], totals[i, j] / n
            bar = best * scales[i, j] / n - length * (share * (1 - share) + _ROUNDING)
            if scales[i, j] > 0:  # a row with no scale at all stays NaN
                highest[i] = best
            if not tops[j] > bar:
                continue
            cut, peak, carried = row[times[total]], 0, int(bar < 0)
            for first in range(0, blocks, _LANES):
                cusum = absolute(load(counts, (j, first)) - load(ends, first) * share)
                near = bits_less(bar, cusum)  # at the end of one block, and the start of the next
                pending, carried = (near | near << 1 | carried) & _ALL_LANES, near >> (_LANES - 1)
                while pending:
                    k, pending = first + trailing_zeros(pending), pending & (pending - 1)
                    start = min(k * length, n)
                    running = n * int(counts[j, k - 1]) - total * start if k else 0
                    for t in range(np.uint64(start), np.uint64(min(start + length, n))):
                        running += n * (row[t] < cut) - total
                        peak = max(peak, abs(running))
            if peak / scales[i, j] >= best:
                best = highest[i] = peak / scales[i, j]
    return highest
