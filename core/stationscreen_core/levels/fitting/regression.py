"""Regression on time with autoregressive, heavy-tailed errors whose scale may change.

The fit alternates between the coefficients and the autoregression, as Cochrane and Orcutt's does,
and reweights the observations by a Student-t likelihood. The rough scale that it starts from, and
the cap on what an outlier costs, are our own.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from stationscreen_core.levels.constants import LEVELS
from stationscreen_core.levels.fitting.partition import SegmentCosts
from stationscreen_core.numerics.arrays import Floats
from stationscreen_core.numerics.compiling import kernel
from stationscreen_core.scanning.block_scores import winsorized


@dataclass(frozen=True, eq=False)
class Regression:
    coefficients: Floats
    covariance: Floats
    slopes: Floats
    """Of the errors' autoregression, lag 1 first."""
    residuals: Floats
    innovations: Floats
    weights: Floats
    """Of each innovation: about the inverse of its variance, and less for an outlier."""
    losses: Floats
    """Minus twice each observation's log-likelihood, up to what all fits have in common."""

    @property
    def persistence(self) -> float:
        """The sum of the autoregression's slopes, which is 1 for a unit root."""
        return float(self.slopes.sum())

    def schwarz(self, length: int) -> float:
        """Schwarz's criterion on the last `length` observations, by which a model of the levels
        can be set beside one of the differences."""
        count = len(self.coefficients) + len(self.slopes)
        return float(self.losses[-length:].sum() + count * penalty_unit(length))


def penalty_unit(length: int) -> float:
    """What a parameter costs: Schwarz's log n, with a floor."""
    return math.log(max(length, LEVELS.min_penalty_length))


def regress(values: Floats, columns: Floats, scales: Floats) -> Regression:
    """`columns` is regressors × time. The order of the errors is chosen by Schwarz's criterion."""
    n, df = len(values), LEVELS.student_df
    most = min(LEVELS.max_order, n // LEVELS.observations_a_lag)
    both, precisions = np.vstack([columns, values]), scales**-2.0
    weights = precisions
    coefficients, inverse = _least_squares(both, weights)
    variance, rounding = 0.0, float(LEVELS.resolution * scales.mean()) ** 2
    for _ in range(LEVELS.iterations):
        slopes = _autoregression(values - coefficients @ columns, weights, most, rounding)
        white = whiten(both, slopes)
        coefficients, inverse = _least_squares(white, weights)
        innovations = white[-1] - coefficients @ white[:-1]
        squares = (innovations**2 + rounding) * precisions
        variance = variance or float(np.sqrt(squares).mean()) ** 2
        for _ in range(2):
            shares = (df + 1) / (df + squares / variance)
            variance = float(shares @ squares / shares.sum())
        weights = shares * precisions
    tails = np.minimum(
        (df + 1) * np.log1p(squares / variance / df), LEVELS.outlier_cost * penalty_unit(n)
    )
    # The information in a Student-t observation is this much less than its mean weight.
    dispersion = variance * (df + 3) / (df + 1)
    return Regression(
        coefficients,
        inverse * dispersion,
        slopes,
        values - coefficients @ columns,
        innovations,
        weights / dispersion,
        math.log(variance) + tails,
    )


@kernel
def whiten(rows: Floats, slopes: Floats) -> Floats:
    """What an autoregression leaves of each row, which is taken to be zero before its start."""
    white = rows.copy()
    for i in range(len(rows)):
        for lag in range(1, len(slopes) + 1):
            ahead = white[i, lag:]
            for t in range(len(ahead)):
                ahead[t] -= slopes[lag - 1] * rows[i, t]
    return white


def _least_squares(rows: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Of the last row on the others: the coefficients, and the inverse of the cross-products."""
    products = (rows[:-1] * weights) @ rows.T
    sizes = np.sqrt(products.diagonal()) + 1e-300
    units = np.outer(sizes, sizes)
    inverse = np.linalg.inv(products[:, :-1] / units + 1e-13 * np.eye(len(sizes))) / units
    return inverse @ products[:, -1], inverse


def _autoregression(errors: Floats, weights: Floats, most: int, rounding: float) -> Floats:
    lagged = np.array([errors[most - lag : len(errors) - lag] for lag in (*range(1, most + 1), 0)])
    products = (lagged * weights[most:]) @ lagged.T
    products += (1e-12 * products.trace() + rounding * weights.sum()) * np.eye(most + 1)
    factor, n = np.linalg.cholesky(products), lagged.shape[1]
    unexplained = np.cumsum(factor[-1, ::-1] ** 2)[::-1]
    order = int(np.argmin(n * np.log(unexplained) + np.arange(most + 1) * math.log(n)))
    return np.asarray(np.linalg.solve(products[:order, :order], products[:order, -1]), float)


def shock_sizes(values: Floats) -> Floats:
    """The size of each difference about its neighbours, which neither a step nor a turn inflates
    for longer than it takes."""
    steps = np.diff(values)
    padded = np.pad(steps, LEVELS.median_window // 2, "reflect")
    windows = sliding_window_view(padded, LEVELS.median_window)
    others = np.delete(windows, LEVELS.median_window // 2, axis=1)
    sizes = np.abs(steps - np.median(others, axis=1))
    return np.asarray(np.maximum(sizes, 1e-4 * np.abs(steps).mean()))


def rough_scales(values: Floats) -> Floats:
    """A scale for each observation, constant in pieces. It weights them, and tests nothing."""
    sizes = shock_sizes(values)
    splits = scale_splits(sizes, LEVELS.scale_penalty)
    pieces = np.split(sizes, splits)
    by_step = np.repeat([winsorized(piece).mean() for piece in pieces], [*map(len, pieces)])
    by_step = np.hypot(by_step, LEVELS.resolution * by_step.mean())
    return np.concatenate([by_step[:1], by_step])


def scale_splits(sizes: Floats, penalty: float) -> list[int]:
    """The optimal partition of the logarithms of absolute values, with `penalty` times log n."""
    logs = np.log(sizes + LEVELS.scale_floor * winsorized(sizes).mean())
    penalty *= math.log(len(logs)) * float(np.mean(np.diff(logs) ** 2)) / 2
    return SegmentCosts.of(logs, LEVELS.min_scale_length).partition(penalty + 1e-9)
