"""The Dickey–Fuller t-ratio in every window of a series, in O(T²) time and O(T) memory.

Each lane is a series. The kernels return t|t|, which orders windows as t does and needs no root.
"""

import numpy as np

from stationscreen_core.numerics.aligned import aligned_full
from stationscreen_core.numerics.arrays import Floats, Reals
from stationscreen_core.numerics.compiling import kernel
from stationscreen_core.numerics.lanes import (
    absolute,
    full_like,
    lane_count,
    load,
    maximum,
    store,
    where_less,
)

# The share of a sum of squares below which a window is flat, or fits exactly.
SINGULAR = 1e-10
SINGULAR_IN_SINGLES = 1e-5


@kernel
def plain_windows(steps: Reals, window: int, starts: int, stride: int, singular: float) -> Reals:
    """For each end, the largest t|t| of the regressions with no lags. -inf where there is none.

    `steps` are packed differences. Levels are measured from the window's first, which keeps the
    sums small and a flat window at exactly zero. Then Σ Δy is the last level, and Σ y Δy follows
    from that and Σ Δy².
    """
    groups, n, lanes = steps.shape
    best = aligned_full((groups, n + 1, lanes), -np.inf, steps.dtype)
    sizes = np.empty((n, 2), steps.dtype)
    for t in range(n):
        sizes[t, 0], sizes[t, 1] = 1 / (t + 1), t - 1  # the reciprocal, and degrees of freedom
    for group in range(groups):
        for start in range(0, starts, stride):
            ahead, out = steps[group, start:], best[group, start + 1 :]
            level = total = squares = variation = full_like(load(ahead, 0), 0)
            for t in range(n - start):
                step = load(ahead, t)
                total += level
                squares += level * level
                variation += step * step
                level += step
                if t + 1 >= window:
                    mean_step = level * sizes[t, 0]
                    xx = squares - total * total * sizes[t, 0]
                    yy = variation - level * mean_step
                    xy = (level * level - variation) * 0.5 - total * mean_step
                    unexplained = xx * yy - xy * xy
                    signed = xy * absolute(xy) * sizes[t, 1] / unexplained
                    highest, floor = load(out, t), singular * squares * variation
                    store(out, t, where_less(floor, unexplained, maximum(highest, signed), highest))
    return best


@kernel
def augmented_windows(packed: Floats, window: int, starts: int, lags: int) -> Floats:
    """As `plain_windows`, with lags: each observation updates a factorization in O(lags²).

    This is Gentleman's (1973) Givens rotation without square roots, X'X = R' D R.
    """
    groups, n, lanes = packed.shape
    size = lags + 3  # constant, lagged differences, level, difference
    best = np.full(packed.shape, -np.inf)
    row = np.empty((size, lanes))
    for group in range(groups):
        y = packed[group]
        for start in range(lags, lags + starts):
            factor = np.zeros((size, size, lanes))  # D on the diagonal, and R above it
            origin = load(y, start)
            squares = variation = full_like(origin, 0)
            for end in range(start + 1, n):
                weight = full_like(origin, 1)
                level, step = load(y, end - 1) - origin, load(y, end) - load(y, end - 1)
                squares, variation = squares + level * level, variation + step * step
                store(row, 0, weight)
                for lag in range(1, lags + 1):
                    store(row, lag, load(y, end - lag) - load(y, end - lag - 1))
                store(row, size - 2, level)
                store(row, size - 1, step)
                for i in range(size):
                    x, old = load(row, i), load(factor, (i, i))
                    new = old + weight * x * x
                    store(factor, (i, i), new)
                    keep, gain = (
                        where_less(0, new, old / new, 1),
                        where_less(0, new, weight * x / new, 0),
                    )
                    weight *= keep
                    for j in range(i + 1, size):
                        value, coefficient = load(row, j), load(factor, (i, j))
                        store(row, j, value - x * coefficient)
                        store(factor, (i, j), keep * coefficient + gain * value)
                if end - start >= window:
                    xx, slope = (
                        load(factor, (size - 2, size - 2)),
                        load(factor, (size - 2, size - 1)),
                    )
                    residual = load(factor, (size - 1, size - 1))
                    signed = slope * absolute(slope) * xx * (end - start - size + 1) / residual
                    highest, floor = load(best, (group, end)), SINGULAR * squares * variation
                    highest = where_less(floor, xx * residual, maximum(highest, signed), highest)
                    store(best, (group, end), highest)
    return best


def windows_of_one(steps: Floats, window: int) -> Floats:
    """`plain_windows` from every start of a single series. Here each lane is a start."""
    n, lanes = len(steps), lane_count(np.float64)
    padded = np.concatenate([steps, np.zeros(lanes - 1)])
    shifted = np.lib.stride_tricks.sliding_window_view(padded, lanes)[None].copy()
    by_lane = plain_windows(shifted, window, n + 1 - window, lanes, SINGULAR)[0]
    best: Floats = by_lane[:, 0].copy()
    for lane in range(1, lanes):
        np.maximum(best[lane:], by_lane[:-lane, lane], out=best[lane:])
    return best
