"""Test a series against its peers, with a null that is pooled over all of them.

Each series adds a few replicates from its own fitted swings. A p-value is the share of the whole
pool that is as extreme, so it has no floor to speak of however many series there are.
"""

from dataclasses import dataclass

import numpy as np

from stationscreen_core.numerics.arrays import Floats, Reals
from stationscreen_core.scanning.scan import scan
from stationscreen_core.scanning.scores import Aspect, scores_against
from stationscreen_core.scanning.swings import fit_swings

# The less an aspect swings, the smaller its statistic is by chance, and the more it is weighted.
WEIGHTS: dict[Aspect, float] = {"scale": 1, "beta": 1.15, "location": 1.5}
# How long each may swing, relative to scale. Volatility has a long memory, and a mean has none.
MEMORIES: dict[Aspect, float] = {"scale": 1, "beta": 0.6, "location": 0.3}
_LONGEST_SWINGS = 23  # as a fraction of the panel: eleven weeks in five years
_FEWEST_FOR_A_SWING = 25


@dataclass(frozen=True, eq=False)
class Contrast:
    statistics: dict[Aspect, float]
    """Weighted. The largest is the test's."""
    replicates: Floats
    """Of the largest."""


def longest_swing(panel_length: int) -> float:
    """The mean duration, in observations, beyond which a swing against peers counts as change."""
    return max(panel_length / _LONGEST_SWINGS, _FEWEST_FOR_A_SWING)


def in_stretches(observations: float, length: int, stretches: int) -> float:
    """A duration in stretches. No swing may be so long that a series holds fewer than four."""
    return min(observations * stretches / length, stretches / 4)


def contrast(
    relative: Floats, market: Floats, longest: float, replicates: int, rng: np.random.Generator
) -> Contrast:
    scores = scores_against(market, relative)
    stretches = len(scores["scale"])
    longest = in_stretches(longest, len(relative), stretches)
    nulls = [
        WEIGHTS[aspect]
        * fit_swings(score, longest * MEMORIES[aspect]).statistics(stretches, replicates, rng)
        for aspect, score in scores.items()
    ]
    return Contrast(_weighted(scores), np.max(nulls, axis=0))


def statistics_against(market: Floats, relative: Floats) -> dict[Aspect, float]:
    return _weighted(scores_against(market, relative))


def _weighted(scores: dict[Aspect, Floats]) -> dict[Aspect, float]:
    found = scan(np.array([*scores.values()])).tolist()
    return {aspect: WEIGHTS[aspect] * each for aspect, each in zip(scores, found, strict=True)}


def pooled_p_values(statistics: Floats, replicates: Reals) -> Floats:
    """The p-values of one group, whose `replicates` are series × replicates.

    A series that changed has wide fitted swings, and would hide the others. So, stepping down as
    Westfall and Young do, each series meets a pool without those that are more extreme than it,
    though the steadier half always stays. The most extreme gets no such help, which is what keeps
    the size when nothing changed.
    """
    count, each = replicates.shape
    ascending = np.sort(statistics)
    places = np.searchsorted(ascending, statistics)  # ties share a place
    # A series is in the pool from one place upwards, and a replicate of it exceeds up to another.
    joins = np.where(places <= count // 2, 0, places)
    stops = np.maximum(np.searchsorted(ascending, replicates, "right"), joins[:, None])
    members = np.bincount(joins, minlength=count).cumsum()
    beyond = each * members - np.bincount(stops.ravel(), minlength=count + 1).cumsum()[:count]
    p_values = (beyond + 1) / (each * members + 1)
    return np.asarray(np.maximum.accumulate(p_values[::-1])[::-1][places])
