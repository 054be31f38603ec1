"""The order of integration, by a bootstrap union of rejections (Smeekes and Taylor, 2012).

The union is that of `boot_union` in R's bootUR: ADF and DF-GLS, each about a constant and about a
line, scaled by their bootstrap critical values. The differences are tested first, as in its
`order_integration`. The tests and the wild bootstrap are those of the `robust` calibration.

Failing to reject a unit root is no evidence for one. That comes from `persistence_p_value`.
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import ndtri, stdtr

from stationscreen_core.declaration import Infeasible, Original
from stationscreen_core.estimators.autoregression import adequate_order, fit_autoregression
from stationscreen_core.estimators.dickey_fuller import (
    AIC,
    Criterion,
    default_max_lags,
    design,
    select_lags,
)
from stationscreen_core.estimators.transforms import detrend, normalize, polynomial_basis
from stationscreen_core.levels.constants import LEVELS
from stationscreen_core.methods.adf import Adf, DfGls
from stationscreen_core.numerics.arrays import Floats
from stationscreen_core.numerics.batch import Batch
from stationscreen_core.resampling.wild import WildBootstrap
from stationscreen_core.scanning.block_scores import winsorized

_FEWEST_MOVES = 10  # a series with fewer, such as the differences of exact lines, has no shocks
_FEWEST_EXCEEDANCES = 10  # with fewer, a p-value is read from an exponential tail


@dataclass(frozen=True)
class Order:
    differences: int
    """0, 1 or 2."""
    has_trend: bool
    """Whether a series that needs no differences is stationary only about a line."""


@dataclass(frozen=True)
class Trend:
    slope: float
    """For each observation."""
    error: float
    freedom: int

    @property
    def p_value(self) -> float:
        """Against a slope of zero."""
        return float(2 * stdtr(self.freedom, -abs(self.slope) / self.error))


def integration_order(values: Floats, alpha: float, rng: np.random.Generator) -> Order:
    """The fewest differences, up to two, after which one series rejects a unit root at `alpha`.

    The series must be one that `why_untestable` passes. Steps in it count as a unit root here:
    `dynamics.gather_evidence` tells the two apart, at several times the cost.
    """
    values = normalize(values)
    if union_p_value(np.diff(values), rng, of_differences=True) > alpha:
        return Order(2, False)
    if union_p_value(values, rng) > alpha:
        return Order(1, False)
    if fit_trend(values).p_value <= LEVELS.trend_share * alpha:
        return Order(0, True)
    return Order(int(persistence_p_value(values) <= alpha and not returns_to_level(values)), False)


def union_p_value(
    values: Floats, rng: np.random.Generator, *, of_differences: bool = False
) -> float:
    """Against a unit root. It has no floor, so that it can pass a correction across series.

    Differences are allowed no trend, and get their lags by BIC: where volatility moves, AIC takes
    so many that even white noise would keep its root too often.
    """
    trends: tuple[Literal["c", "ct"], ...] = ("c",) if of_differences else ("c", "ct")
    method: Criterion = "bic" if of_differences else "aic"
    most = _max_lags(len(values))
    tests = [test(trend=x, max_lags=most, method=method) for test in (Adf, DfGls) for x in trends]

    def statistics(batch: Batch) -> Floats:
        return np.nan_to_num([test.statistics(batch) for test in tests])

    if np.count_nonzero(np.diff(values)) < _FEWEST_MOVES:
        return 0.0
    try:
        draw = WildBootstrap().fit(Original(values, rng)).draw
    except Infeasible:
        return 0.0  # without shocks there is nothing to add up
    observed, first = statistics(Batch(values[None])), LEVELS.first_replicates
    replicates = statistics(Batch(draw(rng, 0, first).rows, simulated=True))
    p_value = _union(observed, replicates)
    if LEVELS.plain_rejection < p_value < LEVELS.plain_acceptance:
        more = Batch(draw(rng, first, LEVELS.union_replicates - first).rows, simulated=True)
        p_value = _union(observed, np.hstack([replicates, statistics(more)]))
    return p_value


def _union(observed: Floats, replicates: Floats) -> float:
    """Both are tests × series."""
    critical = np.minimum(np.quantile(replicates, LEVELS.union_quantile, axis=1), -1)[:, None]
    statistic, null = (observed / critical).max(), (replicates / critical).max(axis=0)
    beyond, count = int(np.sum(null >= statistic)), len(null)
    if beyond >= _FEWEST_EXCEEDANCES:
        return (beyond + 1) / (count + 1)
    # The tail starts at the last rank in use, and goes on falling as a normal one does there.
    # A normal tail itself, which falls ever faster, gave too many very small p-values.
    start, share = np.sort(null)[-_FEWEST_EXCEEDANCES], _FEWEST_EXCEEDANCES / (count + 1)
    hazard = math.exp(-(ndtri(share) ** 2) / 2) / math.sqrt(2 * math.pi) / share
    return share * math.exp(-hazard * (statistic - start) / max(null.std(), 1e-9))


def persistence_p_value(values: Floats) -> float:
    """Against a stationary autoregression whose slopes add up to 1 - 1 / √n or less.

    It is the upper tail of the ADF regression's t-ratio about that bound, with White's standard
    error. The test is our own.
    """
    n, columns = len(values), _adf_columns(values)
    estimator = np.linalg.pinv(columns[:-1].T)
    coefficients = estimator @ columns[-1]
    residuals = columns[-1] - coefficients @ columns[:-1]
    freedom = len(residuals) - len(coefficients)
    error = math.sqrt(np.sum((estimator[-1] * residuals) ** 2) * len(residuals) / freedom)
    # So near a unit root the t-ratio is biased down, by 3 / √(2c) for a root of 1 - c / n.
    ratio = (coefficients[-1] + n**-0.5) / max(error, 1e-300) + 3 / math.sqrt(2 * math.sqrt(n))
    return float(stdtr(freedom, -ratio))


def returns_to_level(values: Floats) -> bool:
    """Whether the sample is many times as long as the memory of the series about a constant.

    ADF also rejects a root in a series that rises ever more slowly, and never comes back.
    """
    columns = _adf_columns(values)
    _, *lagged, level = np.linalg.lstsq(columns[:-1].T, columns[-1])[0]
    return bool(-len(values) * level >= LEVELS.min_reversions * max(1 - sum(lagged), 0.1))


def _adf_columns(values: Floats) -> Floats:
    lags = max(int(select_lags(values[None], 1, _max_lags(len(values)), AIC)[0]), 0)
    return design(values, 1, lags, lags)


def fit_trend(values: Floats) -> Trend:
    """The standard error is from the long-run variance of an autoregression about the line."""
    about = detrend(values, 1)
    values = values - about + winsorized(about)  # one bad value near an end would make a slope
    n, about = len(values), detrend(values, 1)
    slopes, shocks = fit_autoregression(about, max(adequate_order(about), 1))
    memory = slopes.sum()
    memory = min(memory + (2 + 4 * max(memory, 0)) / n, 1 - 1 / n)  # less its downward bias
    line = polynomial_basis(n, 1)[1]
    # Shocks near the ends move a slope most, which matters where volatility has changed.
    variance = max(shocks.var(), np.average(shocks**2, weights=line[-len(shocks) :] ** 2), 1e-300)
    unit = line[1] - line[0]
    error = abs(unit) * math.sqrt(variance) / (1 - memory)
    return Trend(float(unit * line @ values), float(error), len(shocks) - len(slopes) - 2)


def _max_lags(length: int) -> int:
    return min(default_max_lags(length, 2), length // LEVELS.observations_a_lag)
