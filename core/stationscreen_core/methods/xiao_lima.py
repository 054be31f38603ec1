"""Xiao and Lima's (2007) test of covariance stationarity."""

import math

import numpy as np

from stationscreen_core.estimators.long_run_variance import long_run_covariance
from stationscreen_core.methods._fluctuation import FluctuationTest
from stationscreen_core.numerics.arrays import Floats, Integers
from stationscreen_core.numerics.batch import Batch
from stationscreen_core.numerics.compiling import kernel
from stationscreen_core.numerics.regression import mean


@kernel
def whitened_sums(rows: Floats, lags: Integers, taper: int) -> Floats:
    """The 1-norm of the whitened partial sums of deviations and squared deviations.

    Whitening is by the inverse of the lower Cholesky factor, with the mean first.
    """
    count, n = rows.shape
    paths = np.empty((count, n))
    squares, first, second = np.empty(n), np.empty(n + 1), np.empty(n + 1)
    for i in range(count):
        centre = mean(rows[i])
        for t in range(n):
            squares[t] = (rows[i, t] - centre) ** 2
        variance = mean(squares)
        of_values = of_squares = first[0] = second[0] = 0.0
        for t in range(n):  # together, as each addition waits for the one before
            of_values += rows[i, t] - centre
            of_squares += squares[t] - variance
            first[t + 1], second[t + 1] = of_values, of_squares

        of_first = long_run_covariance(first, first, lags[i], taper)
        of_second = long_run_covariance(second, second, lags[i], taper)
        slope = long_run_covariance(first, second, lags[i], taper) / of_first
        left_over = of_second - slope**2 * of_first
        if not left_over > 1e-10 * variance**2:  # a two-valued series, whose squares add nothing
            left_over = math.nan
        first_scale, second_scale = 1 / math.sqrt(n * of_first), 1 / math.sqrt(n * left_over)
        for t in range(n):
            residual = second[t] - slope * first[t]
            paths[i, t] = abs(first[t]) * first_scale + abs(residual) * second_scale
    return paths


class XiaoLima(FluctuationTest):
    name = "xiao_lima"
    sees = frozenset({"location", "scale"})
    title = "Xiao–Lima"
    null = "The mean and the variance are constant."
    weight = 2

    def paths(self, batch: Batch) -> Floats:
        return whitened_sums(batch.rows, *self._bandwidth(batch.rows))

    def statistics(self, batch: Batch) -> Floats:
        return np.asarray(self.paths(batch).max(axis=1))
