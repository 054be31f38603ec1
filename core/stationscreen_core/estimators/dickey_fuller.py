"""The Dickey–Fuller regression and the choice of its lags, with arch's conventions.

`terms` is the number of deterministic terms: none, a constant, a trend, a squared trend.
"""

import math
from typing import Literal

import numpy as np

from stationscreen_core.numerics.arrays import Floats, Integers
from stationscreen_core.numerics.compiling import kernel, subroutine
from stationscreen_core.numerics.regression import dot, mean, sweep, t_ratio

Criterion = Literal["aic", "bic", "t-stat"]

AIC, BIC, T_STATISTIC = range(3)
CRITERION_CODES = {"aic": AIC, "bic": BIC, "t-stat": T_STATISTIC}
TERMS = {"n": 0, "c": 1, "ct": 2, "ctt": 3}
_TEN_PERCENT_POINT = 1.6448536269514722


def schwert_lags(n: int) -> int:
    return math.ceil(12 * float((n / 100) ** 0.25))


def default_max_lags(n: int, terms: int) -> int:
    return max(min(schwert_lags(n), (n - 1) // 2 - 1 - terms), 0)


@kernel
def design(y: Floats, terms: int, lags: int, skip: int) -> Floats:
    """Deterministic terms, lagged differences, lagged level and difference, as rows.

    The first `skip` differences, at least `lags` of them, are left out.
    """
    n = len(y) - 1 - skip
    columns = np.empty((terms + lags + 2, n))
    for t in range(n if terms else 0):
        columns[0, t] = 1.0
    for power in range(1, terms):
        for t in range(n):
            columns[power, t] = columns[power - 1, t] * (2 * t / n - 1)
    for lag in range(lags + 1):
        column, levels = columns[terms + lag - 1 if lag else -1], y[skip - lag :]
        for t in range(n):
            column[t] = levels[t + 1] - levels[t]
    levels = y[skip:]
    centre = mean(levels) if terms else 0.0
    for t in range(n):
        columns[terms + lags, t] = levels[t] - centre
    return columns


@subroutine
def _cross_products(y: Floats, terms: int, max_lags: int) -> Floats:
    """Products of the terms, level, lags 1 to `max_lags` and difference, in the lower triangle."""
    fixed = design(y, terms, 0, max_lags)
    n, first_lag = fixed.shape[1], terms + 1
    steps = np.empty(len(y) - 1)
    for t in range(len(steps)):
        steps[t] = y[t + 1] - y[t]

    # Moving both lags on by one changes a product by a term at each end, so this is O(T × lags).
    size = first_lag + max_lags + 1
    products = np.zeros((size, size))
    for gap in range(max_lags + 1):
        product = dot(steps[max_lags:], steps[max_lags - gap :])
        products[size - 1, terms + gap if gap else size - 1] = product
        for lag in range(1, max_lags - gap + 1):
            entering, leaving = max_lags - lag, max_lags - lag + n
            product += (
                steps[entering] * steps[entering - gap] - steps[leaving] * steps[leaving - gap]
            )
            products[terms + lag + gap, terms + lag] = product
    # So does moving one lag on against a term or the level, but for that variable's own steps:
    # those of a term are made of the lower terms, and those of the level are the differences.
    tick = 2 / n
    for j in range(first_lag):
        for i in range(j, first_lag):
            products[i, j] = dot(fixed[j], fixed[i])
        products[size - 1, j] = dot(fixed[j], steps[max_lags:])
        after_last = 1.0 if j < terms else fixed[j, n - 1] + steps[-1]
        for lag in range(1, max_lags + 1):
            before = terms + lag - 1 if lag > 1 else size - 1
            product = products[before, j] + fixed[j, 0] * steps[max_lags - lag]
            product -= after_last * steps[max_lags - lag + n]
            if j == terms:
                product += products[size - 1, before]
            elif j > 0:
                product += j * tick * products[before, j - 1]
                product += (j - 1) * tick * tick * products[before, 0]
            products[terms + lag, j] = product
    return products


@subroutine
def _cholesky(products: Floats, least: float) -> bool:
    """Factor the lower triangle in place.

    False if the earlier variables explain all but the share `least` of one.
    """
    size = len(products)
    for j in range(size):
        pivot = products[j, j]
        for k in range(j):
            pivot -= products[j, k] ** 2
        if not pivot > least * products[j, j]:
            return False
        products[j, j] = math.sqrt(pivot)
        reciprocal = 1 / products[j, j]
        for i in range(j + 1, size):
            value = products[i, j]
            for k in range(j):
                value -= products[i, k] * products[j, k]
            products[i, j] = value * reciprocal
    return True


@kernel
def select_lags(rows: Floats, terms: int, max_lags: int, criterion: int) -> Integers:
    """The best number of lags for each row, all fitted to one sample. -1 if that is singular."""
    chosen = np.full(len(rows), -1)
    n = rows.shape[1] - 1 - max_lags
    penalty = 2.0 if criterion == AIC else math.log(n)
    for i in range(len(rows)):
        factor = _cross_products(rows[i], terms, max_lags)
        if not _cholesky(factor, 1e-13):
            continue
        # The factor's last row holds what each regressor explains, given those before it.
        unexplained, best = factor[-1, -1] ** 2, math.inf
        for lags in range(max_lags, -1, -1):
            explained = factor[-1, terms + lags] ** 2
            score = n * math.log(unexplained) + penalty * lags
            if criterion == T_STATISTIC:
                chosen[i] = lags
                if explained * n >= _TEN_PERCENT_POINT**2 * unexplained:
                    break
            elif score <= best:
                chosen[i], best = lags, score
            unexplained += explained
    return chosen


@kernel
def factor_of_design(y: Floats, terms: int, lags: int, least: float) -> Floats:
    """The Cholesky factor of the products of `design`, in O(T × lags).

    Its last element is NaN if the earlier variables explain all but the share `least` of one.
    """
    products = _cross_products(y, terms, lags)
    size = len(products)
    factor = np.empty((size, size))
    for i in range(size):  # the level moves behind the lags
        row = terms if i == size - 2 else i + (terms <= i < size - 2)
        for j in range(i + 1):
            column = terms if j == size - 2 else j + (terms <= j < size - 2)
            factor[i, j] = products[max(row, column), min(row, column)]
    if not _cholesky(factor, least):
        factor[-1, -1] = math.nan
    return factor


@kernel
def t_ratios(rows: Floats, terms: int, lags: Integers, quick: bool) -> Floats:
    """The t-ratio of the lagged level in each row. If `quick`, to about twelve digits."""
    ratios = np.full(len(rows), np.nan)
    for i in range(len(rows)):
        if quick:
            factor = factor_of_design(rows[i], terms, lags[i], 1e-3)
            freedom = rows.shape[1] - lags[i] - len(factor)
            ratios[i] = factor[-1, -2] / factor[-1, -1] * math.sqrt(freedom)
            if not math.isnan(ratios[i]):
                continue
        columns = design(rows[i], terms, lags[i], lags[i])
        if sweep(columns, terms + lags[i]):
            level, step = columns[-2], columns[-1]
            freedom = len(step) - terms - lags[i] - 1
            ratios[i] = t_ratio(dot(level, level), dot(level, step), dot(step, step), freedom)
    return ratios
