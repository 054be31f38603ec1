import numpy as np

from stationscreen_core.methods.registry import METHODS
from stationscreen_core.numerics.batch import Batch


def configured(name, series, calibration="paper", **options):
    return METHODS[name](**options).resolve(series, calibration)


def statistic(name, series, calibration="paper", **options):
    method = configured(name, series, calibration, **options)
    return method.statistics(Batch(np.array([series], dtype=float)))[0]


def path(name, series, **options):
    return configured(name, series, **options).paths(Batch(np.array([series], dtype=float)))[0]


def returns(kind, n, seed=0):
    rng = np.random.default_rng([seed, n])
    values = rng.standard_t(4, n)
    if kind == "tied":
        return np.round(2 * values) / 2
    if kind == "zeros":
        return values * (rng.random(n) > 0.35)
    if kind == "floored":  # the lowest quantiles have a constant indicator
        return np.maximum(values, -0.5)
    if kind == "broken":
        return np.where(np.arange(n) < n // 3, values, 2 * values + 1)
    return values


def walk(n, seed=0, memory=(0.5, -0.3)):
    shocks = np.random.default_rng([seed, n]).standard_normal(n + len(memory))
    return 10 + np.convolve(shocks, [1, *memory], "valid").cumsum()
