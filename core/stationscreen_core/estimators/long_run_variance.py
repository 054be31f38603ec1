"""Kernel estimates of a long-run variance, and the rules for how many lags they use."""

import math
from typing import Literal

import numpy as np

from stationscreen_core.numerics.arrays import Floats, Integers
from stationscreen_core.numerics.compiling import kernel, subroutine

Taper = Literal["bartlett", "parzen", "quadratic-spectral"]
LagRule = Literal["auto", "xiao-lima-8", "xiao-lima-12"]

BARTLETT, PARZEN, QUADRATIC_SPECTRAL = range(3)
TAPER_CODES = {"bartlett": BARTLETT, "parzen": PARZEN, "quadratic-spectral": QUADRATIC_SPECTRAL}


@kernel
def accumulate(values: Floats, centre: float, sums: Floats) -> None:
    """Fill `sums`, which is one longer than `values`, with partial sums of `values - centre`."""
    total = sums[0] = 0.0
    for t in range(len(values)):
        total += values[t] - centre
        sums[t + 1] = total


@kernel
def bartlett_covariance(a: Floats, b: Floats, lags: int) -> float:
    """The Bartlett long-run covariance of two series, from their partial sums, in O(T).

    Two points j apart share lags + 1 - j windows of length lags + 1, which is their weight.
    """
    n = len(a) - 1
    width = lags + 1
    total = 0.0
    a_ahead, b_ahead = a[width:], b[width:]
    for t in range(len(a_ahead)):
        total += (a_ahead[t] - a[t]) * (b_ahead[t] - b[t])
    for inside in range(1, min(width, n + 1)):  # windows that hang over either end
        total += a[inside] * b[inside]
        if inside < n:
            total += (a[n] - a[n - inside]) * (b[n] - b[n - inside])
    return total / (n * width)


@subroutine
def _taper_weight(x: float, taper: int) -> float:
    if taper == PARZEN:
        return 1 - 6 * x**2 + 6 * x**3 if x <= 0.5 else 2 * (1 - x) ** 3
    z = 6 * math.pi * x / 5
    return 3 * (math.sin(z) / z - math.cos(z)) / z**2


@kernel
def long_run_covariance(a: Floats, b: Floats, lags: int, taper: int) -> float:
    """As `bartlett_covariance`, with weights K(j / (lags + 1)) from any taper."""
    if taper == BARTLETT or lags == 0:
        return bartlett_covariance(a, b, lags)
    n = len(a) - 1
    total = bartlett_covariance(a, b, 0) * n
    for lag in range(1, n if taper == QUADRATIC_SPECTRAL else min(lags + 1, n)):
        a_ahead, b_ahead = a[lag:], b[lag:]
        products = 0.0
        for t in range(n - lag):
            products += (a_ahead[t + 1] - a_ahead[t]) * (b[t + 1] - b[t])
            products += (b_ahead[t + 1] - b_ahead[t]) * (a[t + 1] - a[t])
        total += _taper_weight(lag / (lags + 1), taper) * products
    return total / n


def choose_lags(rows: Floats, rule: int | LagRule) -> Integers:
    """The number of lags for each row."""
    count, n = rows.shape
    if isinstance(rule, int):
        return np.full(count, rule)
    centred = rows - rows.mean(axis=1, keepdims=True)

    def products(lag: int) -> Floats:
        return np.asarray(np.vecdot(centred[:, lag:], centred[:, : n - lag]))

    with np.errstate(divide="ignore", invalid="ignore"):
        if rule == "auto":  # Hobijn, Franses and Ooms (2004), as in arch
            pilot = {lag: 2 * products(lag) for lag in range(1, int(n ** (2 / 9)) + 1)}
            slope = sum(lag * value for lag, value in pilot.items())
            ratio = slope / (products(0) + sum(pilot.values()))
            lags = np.minimum(np.floor(1.1447 * np.cbrt(ratio**2 * n)), n)
        else:  # Lima and Neri's equations (3.5) and (3.6)
            rho = products(1) / products(0)
            andrews = np.cbrt(1.5 * n * (2 * rho / (1 - rho**2)) ** 2)
            ceiling = (8 if rule == "xiao-lima-8" else 12) * np.cbrt(n / 100)
            lags = np.rint(np.minimum(andrews, ceiling))
    return np.asarray(np.nan_to_num(lags), dtype=np.int64)
