"""Lima and Neri's (2010) test of strict stationarity: a CUSUM of indicators at 81 quantiles."""

from typing import Any

import numpy as np

from stationscreen_core.declaration import SHAPE
from stationscreen_core.estimators.long_run_variance import BARTLETT, long_run_covariance
from stationscreen_core.methods._fluctuation import FluctuationTest
from stationscreen_core.numerics.arrays import Floats, Integers, Reals
from stationscreen_core.numerics.batch import Batch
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

_PERCENTS = np.arange(10, 91)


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
def count_below(rows: Reals, cuts: Reals, totals: Reals, lags: Integers) -> Reals:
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
                window += where_less(entering[t], cut, 1, 0) - where_less(row[t], cut, 1, 0)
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
def bartlett_variances(sums: Reals, totals: Reals, lags: Integers, n: int) -> Floats:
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


@kernel
def tapered_variances(
    rows: Reals, cuts: Reals, totals: Reals, lags: Integers, taper: int
) -> Floats:
    count, n = rows.shape
    variances = np.empty(cuts.shape)
    sums = np.zeros(n + 1)
    for i in range(count):
        for j in range(cuts.shape[1]):
            for t in range(n):
                sums[t + 1] = sums[t] + (rows[i, t] < cuts[i, j]) - totals[i, j] / n
            variances[i, j] = long_run_covariance(sums, sums, lags[i], taper)
    return variances


class LimaNeri(FluctuationTest):
    name = "lima_neri"
    sees = SHAPE
    title = "Lima–Neri"
    null = "The whole distribution is constant, judged by its quantiles."
    uses_ranks = True
    weight = 3

    def statistics(self, batch: Batch) -> Floats:
        _, _, peaks, scales = self._by_quantile(batch)
        return np.asarray(np.fmax.reduce(peaks / scales, axis=1))

    def paths(self, batch: Batch) -> Floats:
        rows, cuts, _, scales = self._by_quantile(batch)
        paths = np.empty(rows.shape)
        for i, row in enumerate(rows):
            below = row < cuts[i, :, None]
            steps = batch.length * below - below.sum(axis=1, keepdims=True)
            cusums = np.abs(steps.cumsum(axis=1) - steps)
            paths[i] = np.fmax.reduce(cusums / scales[i, :, None], axis=0)
        return paths

    def _by_quantile(self, batch: Batch) -> tuple[Reals, Reals, Reals, Floats]:
        """The rows as compared; and each quantile's cut, peak, and what to divide that by."""
        count, n = batch.rows.shape
        lags, taper = self._bandwidth(batch.rows)
        # Single precision holds whole numbers exactly up to 2²⁴.
        width = int(lags.max()) + 1
        exact = max(n * n // 4, (n + width) * width**2) <= 2**24
        precision: type[np.floating[Any]] = np.float32 if exact else np.float64
        rows = batch.cast(precision)
        # To lie below an interpolated quantile is to lie below the next order statistic.
        ranks = -(-_PERCENTS * (n - 1) // 100)
        cuts, totals = find_cuts(batch.sorted(precision), ranks, lane_count(precision))
        sums = count_below(rows, cuts, totals, lags).reshape(3, count, -1)
        cuts, totals = cuts.reshape(count, -1), totals.reshape(count, -1)
        if taper == BARTLETT:
            variances = bartlett_variances(sums, totals, lags, n)
        else:
            variances = tapered_variances(rows, cuts, totals, lags, taper)
        variances[totals == 0] = np.nan  # ties can make an indicator constant
        return rows, cuts, sums[0], np.sqrt(variances * float(n) ** 3)
