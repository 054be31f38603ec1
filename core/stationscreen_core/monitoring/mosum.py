"""MOSUM statistics: moving sums of a series' latest observations, less its baseline.

They are those of Eichinger and Kirch (2018; see R's package mosum), at several bandwidths, with
the baseline in place of the earlier window.
"""

import math

from stationscreen_core.monitoring.baseline import baseline_beta
from stationscreen_core.monitoring.constants import MONITOR
from stationscreen_core.monitoring.state import (
    BETA,
    LOCATION,
    MARKET,
    MEAN_MARKET,
    MEAN_ROOT,
    MEAN_VALUE,
    RECENT,
    ROOT,
    SCALE,
    VALUE,
    WINDOWS,
)
from stationscreen_core.numerics.arrays import Floats
from stationscreen_core.numerics.compiling import kernel, subroutine


@kernel
def mosum_statistics(recent: Floats, learned: Floats, mosums: Floats) -> None:
    """Fill in aspect × window: the log ratio of scales, a correlation, and a standardized mean.

    The last two are of the residuals from the baseline's beta, and are free of the scale.
    """
    beta = baseline_beta(learned)
    roots = residuals = products = squares = market_squares = 0.0
    first = 0
    for window, width in enumerate(WINDOWS):
        for age in range(first, width):
            market = recent[MARKET, age] - learned[MEAN_MARKET]
            residual = recent[VALUE, age] - learned[MEAN_VALUE] - beta * market
            roots += recent[ROOT, age]
            residuals += residual
            products += residual * market
            squares += residual * residual
            market_squares += market * market
        first = width
        mosums[SCALE, window] = 2 * math.log(roots / width / learned[MEAN_ROOT])
        mosums[BETA, window] = _over_root(products, squares * market_squares)
        mosums[LOCATION, window] = _over_root(residuals, squares * width)


@subroutine
def _over_root(total: float, square: float) -> float:
    return total / math.sqrt(square) if square > 0 else 0.0


@kernel
def onset(recent: Floats, learned: Floats, aspect: int, sign: float) -> tuple[int, float]:
    """For how many observations a change has likeliest lasted, and its size over them."""
    beta = baseline_beta(learned)
    best, age_at_best, size = -math.inf, RECENT, math.nan
    total = weights = 0.0
    for age in range(1, RECENT + 1):
        market = recent[MARKET, age - 1] - learned[MEAN_MARKET]
        residual = recent[VALUE, age - 1] - learned[MEAN_VALUE] - beta * market
        if aspect == SCALE:
            total, weights = total + recent[ROOT, age - 1] / learned[MEAN_ROOT], weights + 1
            ratio = total / weights
            # The likelihood ratio for a change in the scale of the roots, were they gamma.
            gain, change = math.copysign(age * (ratio - 1 - math.log(ratio)), ratio - 1), ratio**2
        else:
            regressor = market if aspect == BETA else 1.0
            total, weights = total + residual * regressor, weights + regressor**2
            gain, change = _over_root(total, weights), total / weights
        if age >= MONITOR.min_onset_age and sign * gain > best:
            best, age_at_best, size = sign * gain, age, change
    return age_at_best, size
