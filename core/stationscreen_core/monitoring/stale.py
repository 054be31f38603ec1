"""Stale prices: a run of zero returns that neither chance nor a holiday explains.

The rule is our own. A run's chance is the series' usual share of zeros, to the power of its length.
"""

from typing import NamedTuple

import numpy as np

from stationscreen_core.monitoring.constants import MONITOR
from stationscreen_core.monitoring.state import FLAT_RUN, FLAT_SHARE, FLAT_SINCE, IS_STALE, SEEN
from stationscreen_core.numerics.arrays import Floats


class Holidays(NamedTuple):
    """A vendor may fill a holiday with the last price. Only its length tells it from a freeze."""

    longest: float
    """In the unit of the stamps."""
    are_filled: bool
    """Whether that is known of this feed. If not, it takes two series that stopped together."""


NO_HOLIDAYS = Holidays(0, are_filled=False)


def mark_stale(
    returns: Floats, stamp: float, counters: Floats, rate: float, holidays: Holidays
) -> list[int]:
    """The series that go stale on this date, which `counters` must have taken in."""
    long = np.flatnonzero(counters[:, FLAT_RUN] >= MONITOR.min_stale_run)
    if not len(long):
        return []
    run, since, share, seen, was_stale = counters[long].T[
        [FLAT_RUN, FLAT_SINCE, FLAT_SHARE, SEEN, IS_STALE]
    ]
    _, start, together = np.unique(since, return_inverse=True, return_counts=True)
    may_rest = (holidays.are_filled | (together[start] > 1)) & (stamp - since < holidays.longest)
    is_unlikely = (
        np.maximum(share, MONITOR.min_zero_share) ** run <= MONITOR.stale_budget_share * rate
    )
    is_known = seen - run >= MONITOR.min_baseline
    stale = long[(returns[long] == 0) & (was_stale == 0) & is_known & is_unlikely & ~may_rest]
    counters[stale, IS_STALE] = 1
    return [int(at) for at in stale]
