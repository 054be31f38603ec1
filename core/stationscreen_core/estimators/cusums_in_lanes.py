"""The CUSUMs of indicators at many quantiles, followed through time with a lane for each."""

import numpy as np

from stationscreen_core.numerics.arrays import Floats, Integers, Reals
from stationscreen_core.numerics.compiling import kernel
from stationscreen_core.numerics.lanes import (
    absolute,
    full_like,
    load,
    maximum,
    store,
    where_less,
)


@kernel
def find_cuts(ordered: Reals, ranks: Integers, lanes: int) -> tuple[Reals, Reals]:
    """The order statistic at each rank and how many values lie below it, in groups of lanes."""
    groups = -(-len(ranks) // lanes)
    cuts = np.empty((len(ordered), groups, lanes), ordered.dtype)
    totals = np.empty_like(cuts)
    for i in range(len(ordered)):
        for group in range(groups):
            for lane in range(lanes):
                below = ranks[min(group * lanes + lane, len(ranks) - 1)]
                cut = ordered[i, below]
                while below > 0 and ordered[i, below - 1] == cut:
                    below -= 1
                cuts[i, group, lane], totals[i, group, lane] = cut, below
    return cuts, totals


@kernel
def follow_cuts(rows: Reals, cuts: Reals, totals: Reals, lags: Integers) -> Reals:
    """Follow the indicator of each cut through time, in whole numbers, with a lane for each.

    Returns three sums for each cut: the peak of T × |CUSUM|; Σ W² over all windows of lags + 1
    points that touch the sample, W being the count in one; and Σ W × (points that it hangs over).
    """
    count, n = rows.shape
    sums = np.empty((3, *cuts.shape), rows.dtype)
    for i in range(count):
        row, width = rows[i], min(lags[i] + 1, n)
        entering = row[width:]
        for group in range(cuts.shape[1]):
            cut, total = load(cuts, (i, group)), load(totals, (i, group))
            up, down = n - total, 0 - total
            cusum = peak = window = squares = overhang = full_like(cut, 0)
            for t in range(width):
                cusum += where_less(row[t], cut, up, down)
                peak = maximum(peak, absolute(cusum))
                window = where_less(row[t], cut, window + 1, window)
                squares += window * window
                overhang += window * (width - 1 - t)
            for t in range(len(entering)):
                cusum += where_less(entering[t], cut, up, down)
                peak = maximum(peak, absolute(cusum))
                window = where_less(entering[t], cut, window + 1, window)
                window = where_less(row[t], cut, window - 1, window)
                squares += window * window
            for t in range(1, width):
                window = where_less(row[n - width + t - 1], cut, window - 1, window)
                squares += window * window
                overhang += window * t
            store(sums, (0, i, group), peak)
            store(sums, (1, i, group), squares)
            store(sums, (2, i, group), overhang)
    return sums


@kernel
def window_variances(sums: Reals, totals: Reals, lags: Integers, n: int) -> Floats:
    """Centre the window counts: Σ (W - p m)², where m is the points that a window holds."""
    variances = np.empty(totals.shape)
    for i in range(len(totals)):
        width = float(min(lags[i] + 1, n))
        sizes = n * width**2 - (width**3 - width) / 3  # Σ m²
        for j in range(totals.shape[1]):
            share = totals[i, j] / n
            weighted = width**2 * totals[i, j] - sums[2, i, j]  # Σ m W
            variances[i, j] = (sums[1, i, j] - 2 * share * weighted + share**2 * sizes) / (
                n * width
            )
    return variances
