"""The arrays that a monitor keeps, and their axes. None grows with the history."""

from typing import NamedTuple

import numpy as np

from stationscreen_core.numerics.arrays import Floats

WINDOWS = (5, 10, 20, 35, 55, 80)
"""The latest observations that are compared with the baseline."""
RECENT = WINDOWS[-1]
SCALE, BETA, LOCATION, STALE = range(4)
"""The aspects. The first three have a MOSUM in each window."""
MARKET_POSITION = -1
"""Stands for the market where a series' position is given."""

# What is kept of an observation. Peers' volatility is divided out of the value and the market.
VALUE, MARKET, ROOT, STAMP = range(4)
# The baseline, of the observations that have left the windows: their count, and EWMAs.
COUNT, MEAN_ROOT, MEAN_VALUE, MEAN_MARKET, MEAN_PRODUCT, MEAN_MARKET_SQUARE = range(6)
# Counters.
FILLED, COMPARED, FLAT_RUN, FLAT_SINCE, FLAT_SHARE, IS_STALE, SEEN = range(7)


class Memory(NamedTuple):
    """The first axis of each array is the series."""

    recent: Floats
    """By what is kept, and age. The latest observation comes first."""
    learned: Floats
    """The baseline."""
    counters: Floats
    noise: Floats
    """By aspect and window: the mean square of the MOSUM statistic."""


def blank_memory(series: int) -> Memory:
    return Memory(
        np.zeros((series, 4, RECENT)),
        np.zeros((series, 6)),
        np.zeros((series, 7)),
        np.zeros((series, 3, len(WINDOWS))),
    )
