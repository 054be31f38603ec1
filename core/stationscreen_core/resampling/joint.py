"""Resample the dates of a whole panel, so that its series stay as dependent as they were."""

from functools import lru_cache

import numpy as np

from stationscreen_core.numerics.arrays import Integers
from stationscreen_core.numerics.streams import stream

REPLICATES = 99
FEWEST_SERIES = 10  # among fewer, a count of rejections says nothing
# In a replicate, on average. A sample shows less persistence than its market has, and shorter
# blocks cut up what it does show: with eight, the 95% bound held in only 90% of universes.
_BLOCKS = 3


def block_dates(rng: np.random.Generator, source: int, length: int, mean_block: float) -> Integers:
    """The stationary bootstrap: `length` positions among `source` dates, in circular blocks."""
    opens = rng.random(length) < 1 / mean_block
    opens[0] = True
    firsts, block = np.flatnonzero(opens), np.cumsum(opens) - 1
    starts = rng.integers(source, size=len(firsts))
    return np.asarray((starts[block] + np.arange(length) - firsts[block]) % source)


def joint_positions(seed: int, dates: int, rows: Integers) -> Integers:
    """Replicates × observations, for a series that has values at these `rows` of the panel.

    On each date, every series takes its value of one and the same date. A series that had none
    then takes another, by wrapping around its own life, which keeps its blocks whole.
    """
    drawn = _panel_dates(seed, dates).take(rows, axis=1)  # indexing would order it by column
    own = np.arange(dates) % len(rows)
    own[rows] = np.arange(len(rows))
    return np.asarray(own[drawn])


@lru_cache(maxsize=4)
def _panel_dates(seed: int, dates: int) -> Integers:
    rng = stream(seed, "joint", dates)
    return np.array([block_dates(rng, dates, dates, dates / _BLOCKS) for _ in range(REPLICATES)])
