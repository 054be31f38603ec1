"""Fit the memory of a series: the smallest adequate autoregression."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import chdtrc

from stationscreen_core.numerics.arrays import Floats
from stationscreen_core.numerics.compiling import kernel
from stationscreen_core.numerics.regression import sweep

MAX_AR_ORDER = 12
_CLEAR_SHIFT = 20  # a likelihood ratio that a stationary series very rarely reaches


def fit_autoregression(values: Floats, order: int) -> tuple[Floats, Floats]:
    """The slopes (lag 1 first) and residuals of a least-squares AR(`order`) with a constant."""
    if order == 0:
        return np.empty(0), values - values.mean()
    lagged = sliding_window_view(values, order + 1)[:, ::-1]
    lagged = lagged - lagged.mean(axis=0)
    slopes = np.linalg.lstsq(lagged[:, 1:], lagged[:, 0])[0].astype(np.float64)
    return slopes, lagged[:, 0] - lagged[:, 1:] @ slopes


def largest_root(slopes: Floats) -> float:
    """How much of a shock an autoregression keeps, step after step. 1 is a unit root."""
    return float(np.abs(np.roots([1, *-slopes])).max()) if len(slopes) else 0.0


@kernel
def autoregression_residuals(rows: Floats, order: int) -> Floats:
    """The residuals of `fit_autoregression` for each row; NaN for a row that it fits exactly."""
    n = rows.shape[1] - order
    residuals = np.empty((len(rows), n))
    columns = np.empty((order + 2, n))
    for i in range(len(rows)):
        for t in range(n):
            columns[0, t] = 1.0
        for column in range(order + 1):
            lagged = rows[i, column:]
            for t in range(n):
                columns[column + 1, t] = lagged[t]
        factor = 1.0 if sweep(columns, order + 1) else np.nan
        for t in range(n):
            residuals[i, t] = factor * columns[order + 1, t]
    return residuals


@kernel
def portmanteau(residuals: Floats, lags: int) -> float:
    """A Box–Pierce statistic that tolerates volatility clustering.

    Each autocovariance is divided by its own standard error, as in Lobato, Nankervis and
    Savin (2001), where the usual test assumes one for all.
    """
    statistic = 0.0
    for lag in range(1, lags + 1):
        ahead = residuals[lag:]
        covariance = variance = 0.0
        for t in range(len(ahead)):
            product = ahead[t] * residuals[t]
            covariance += product
            variance += product * product
        if variance > 0:
            statistic += covariance**2 / variance
    return statistic


def adequate_order(values: Floats) -> int:
    """The smallest AR order whose residuals show no autocorrelation at the 5% level."""
    largest = min(MAX_AR_ORDER, len(values) // 10)
    horizon = max(min(10, len(values) // 10), 1)
    row = np.array(values, ndmin=2)
    for order in range(largest):
        residuals = autoregression_residuals(row, order)[0]
        if chdtrc(horizon, portmanteau(residuals, order + horizon)) > 0.05:
            return order
    return largest


def fit_memory(values: Floats) -> tuple[Floats, Floats]:
    """The slopes and residuals of the smallest adequate AR, fitted around any clear shift."""
    steadied = _without_clear_shift(values)
    return fit_autoregression(steadied, adequate_order(steadied))


def _without_clear_shift(values: Floats) -> Floats:
    """The series to estimate memory from: less one step in the mean, if there plainly is one.

    A large step looks like long memory. An AR fitted across it would absorb it, so the larger
    the step, the less the tests would see.
    """
    if adequate_order(values) == 0:
        return values
    n = len(values)
    sizes = np.arange(max(n // 20, 5), n - max(n // 20, 5) + 1)
    sums = np.cumsum(values - values.mean())[sizes - 1]
    split = sizes[np.argmax(sums**2 / (sizes * (n - sizes)))]
    steadied = np.concatenate([part - part.mean() for part in np.split(values, [split])])
    order = adequate_order(steadied)
    plain, stepped = (fit_autoregression(series, order)[1].var() for series in (values, steadied))
    return steadied if 0 < stepped < plain * np.exp(-_CLEAR_SHIFT / n) else values
