"""What a careful user would write without stationscreen. Each function does `count` units."""

import warnings

import exuber
import numpy as np
from arch import arch_model
from arch.bootstrap import StationaryBootstrap
from statsmodels.tsa.stattools import kpss as statsmodels_kpss

from stationscreen_core.numerics.arrays import Floats

_RNG = np.random.default_rng(0)
_QUANTILES = np.arange(10, 91) / 100


def _lags(n: int) -> int:
    return round(4 * float((n / 100) ** 0.25))


def kpss(returns: Floats, count: int) -> object:
    def statistic(values: Floats) -> Floats:
        return np.array([statsmodels_kpss(values, nlags=_lags(len(values)))[0]])

    with warnings.catch_warnings(action="ignore"):
        return StationaryBootstrap(10, returns, seed=_RNG).apply(statistic, count)


def lima_neri_statistic(values: Floats) -> float:
    lags = _lags(len(values))
    scores = (values[:, None] < np.quantile(values, _QUANTILES)).astype(float)
    scores -= scores.mean(axis=0)
    variances = (scores * scores).sum(axis=0)
    for lag in range(1, lags + 1):
        variances += 2 * (1 - lag / (lags + 1)) * (scores[lag:] * scores[:-lag]).sum(axis=0)
    return float((np.abs(scores.cumsum(axis=0)).max(axis=0) / np.sqrt(variances)).max())


def lima_neri(returns: Floats, count: int) -> object:
    n = len(returns)
    statistics = []
    for _ in range(count):
        block_start = np.maximum.accumulate(np.arange(n) * (_RNG.random(n) < 0.1))
        indices = _RNG.integers(n, size=n)[block_start] + np.arange(n) - block_start
        statistics.append(lima_neri_statistic(returns[indices % n]))
    return statistics


def kapetanios_statistic(values: Floats) -> float:
    n = len(values)
    values = (values - values.mean()) / values.std()
    exponents = -0.5 * (values[:, None] - np.quantile(values, np.linspace(0.1, 0.9, 20))) ** 2
    sums = np.array(
        [np.exp(exponents[:i] * i**0.4).sum(axis=0) / i**0.8 for i in range(n // 5, n + 1)]
    )
    densities = sums / np.sqrt(2 * np.pi)
    return float((np.abs(densities - densities[-1]) * np.sqrt(n**0.8 / densities[-1])).max())


def kapetanios(returns: Floats, count: int) -> object:
    n = len(returns)
    return [
        kapetanios_statistic(_RNG.choice(returns, n) + n**-0.2 * _RNG.standard_normal(n))
        for _ in range(count)
    ]


def gsadf(returns: Floats, count: int) -> object:
    return exuber.radf(_RNG.standard_normal((len(returns), count)).cumsum(axis=0)).gsadf


def garch_fit(returns: Floats, count: int) -> object:
    return [arch_model(returns, o=1, dist="t").fit(disp="off") for _ in range(count)]
