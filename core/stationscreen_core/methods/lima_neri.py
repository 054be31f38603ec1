"""Lima and Neri's (2010) test of strict stationarity: a CUSUM of indicators at 81 quantiles."""

from typing import Any

import numpy as np

from stationscreen_core.declaration import SHAPE
from stationscreen_core.estimators.cusums_by_rank import (
    bartlett_variances,
    count_below,
    highest_cusums,
)
from stationscreen_core.estimators.cusums_in_lanes import find_cuts, follow_cuts, window_variances
from stationscreen_core.estimators.long_run_variance import BARTLETT, long_run_covariance
from stationscreen_core.methods._fluctuation import FluctuationTest
from stationscreen_core.numerics.arrays import Floats, Integers, Reals
from stationscreen_core.numerics.batch import Batch
from stationscreen_core.numerics.compiling import kernel
from stationscreen_core.numerics.kernel_files import processor_features
from stationscreen_core.numerics.lanes import lane_count

_PERCENTS = np.arange(10, 91)
_HAS_WIDE_VECTORS = "+avx512f" in processor_features()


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
    uses_ranks = needs_order = True
    weight = 3
    nanoseconds = 23

    def statistics(self, batch: Batch) -> Floats:
        return self.rivals(batch, 0.0)

    def rivals(self, batch: Batch, statistic: float) -> Floats:
        lags, taper = self._bandwidth(batch.rows)
        if _goes_by_rank(taper):
            rows, _, totals, scales = _by_rank(batch, lags)
            order = batch.ordered(rows.dtype.type)[1]
            return highest_cusums(rows, order, totals, scales, 0.99 * statistic)
        _, _, peaks, scales = _in_lanes(batch, lags, taper)
        return np.asarray(np.fmax.reduce(peaks / scales, axis=1))

    def paths(self, batch: Batch) -> Floats:
        lags, taper = self._bandwidth(batch.rows)
        found = _by_rank(batch, lags) if _goes_by_rank(taper) else _in_lanes(batch, lags, taper)
        rows, cuts, _, scales = found
        paths = np.empty(rows.shape)
        for i, row in enumerate(rows):
            below = row < cuts[i, :, None]
            steps = batch.length * below - below.sum(axis=1, keepdims=True)
            cusums = np.abs(steps.cumsum(axis=1) - steps)
            paths[i] = np.fmax.reduce(cusums / scales[i, :, None], axis=0)
        return paths


def _goes_by_rank(taper: int) -> bool:
    return taper == BARTLETT and not _HAS_WIDE_VECTORS


def _in_lanes(batch: Batch, lags: Integers, taper: int) -> tuple[Reals, Reals, Reals, Floats]:
    """The rows as compared; and each quantile's cut, peak, and what to divide that by."""
    count, n = batch.rows.shape
    precision = _precision(n, lags)
    rows = batch.cast(precision)
    cuts, totals = find_cuts(batch.sorted(precision), _ranks(n), lane_count(precision))
    sums = follow_cuts(rows, cuts, totals, lags).reshape(3, count, -1)
    cuts, totals = cuts.reshape(count, -1), totals.reshape(count, -1)
    if taper == BARTLETT:
        variances = window_variances(sums, totals, lags, n)
    else:
        variances = tapered_variances(rows, cuts, totals, lags, taper)
    return rows, cuts, sums[0], _scales(variances, totals, n)


def _by_rank(batch: Batch, lags: Integers) -> tuple[Reals, Reals, Integers, Floats]:
    """As `_in_lanes`, but with the number of values below each cut in place of its peak."""
    n, most = batch.length, int(lags.max())
    precision, ranks = _precision(n, lags), _ranks(n)
    ordered, order = batch.ordered(precision)
    totals = count_below(ordered, ranks)
    whole = np.min_scalar_type(-max(n + 1, (most + 1) ** 2, 2**8))
    variances = bartlett_variances(order, totals, lags, min(most, n - 1), whole)
    return batch.cast(precision), ordered[:, ranks], totals, _scales(variances, totals, n)


def _precision(n: int, lags: Integers) -> type[np.floating[Any]]:
    """Single precision holds whole numbers exactly up to 2²⁴."""
    width = int(lags.max()) + 1
    return np.float32 if max(n * n // 4, (n + width) * width**2) <= 2**24 else np.float64


def _ranks(n: int) -> Integers:
    """To lie below an interpolated quantile is to lie below the next order statistic."""
    return -(-_PERCENTS * (n - 1) // 100)


def _scales(variances: Floats, totals: Reals | Integers, n: int) -> Floats:
    variances[totals == 0] = np.nan  # ties can make an indicator constant
    return np.sqrt(variances * float(n) ** 3)
