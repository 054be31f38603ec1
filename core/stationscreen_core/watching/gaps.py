"""How far a series' latest observations are from what was learned of it."""

import math

from stationscreen_core.numerics.arrays import Floats
from stationscreen_core.numerics.compiling import kernel
from stationscreen_core.watching.learning import learned_beta
from stationscreen_core.watching.memory import (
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

_YOUNGEST_ONSET = 3


@kernel
def measure_gaps(recent: Floats, learned: Floats, gaps: Floats) -> None:
    """Fill in aspect × window: the log ratio of sizes, a correlation, and a standardized mean.

    The last two are of the residuals from the learned beta, and a change of scale leaves them be.
    """
    beta = learned_beta(learned)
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
        gaps[SCALE, window] = 2 * math.log(roots / width / learned[MEAN_ROOT])
        gaps[BETA, window] = _over_root(products, squares * market_squares)
        gaps[LOCATION, window] = _over_root(residuals, squares * width)


@kernel
def _over_root(total: float, square: float) -> float:
    return total / math.sqrt(square) if square > 0 else 0.0


@kernel
def onset(recent: Floats, learned: Floats, aspect: int, sign: float) -> tuple[int, float]:
    """For how many observations a change has likeliest lasted, and its size over them."""
    beta = learned_beta(learned)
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
        if age >= _YOUNGEST_ONSET and sign * gain > best:
            best, age_at_best, size = sign * gain, age, change
    return age_at_best, size
