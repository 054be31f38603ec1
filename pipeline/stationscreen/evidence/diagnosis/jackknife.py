"""An interval for the difference between two regimes, by the delete-a-block jackknife.

Leaving out whole blocks of consecutive observations allows for clustered volatility. The date of
the break is taken as known.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.special import stdtrit

from stationscreen_core.numerics.arrays import Integers

_BLOCKS = 6
_QUANTILE = float(stdtrit(_BLOCKS - 1, 0.95))  # for a 90% interval


def difference(
    measure: Callable[[Integers], float], sides: tuple[Integers, Integers]
) -> tuple[float, float, float]:
    """After less before, and the ends of its interval. `measure` takes indices."""
    before, after = map(measure, sides)
    margin = _QUANTILE * math.sqrt(sum(_variance(measure, side) for side in sides))
    return after - before, after - before - margin, after - before + margin


def _variance(measure: Callable[[Integers], float], side: Integers) -> float:
    count = min(_BLOCKS, len(side))
    if count < 3:
        return math.nan
    blocks = np.arange(len(side)) * count // len(side)
    return float((count - 1) * np.var([measure(side[blocks != out]) for out in range(count)]))
