"""The statistic of one series against its peers, and its replicates under the null.

The test is our own. It is the largest weighted scan statistic (`cusum`) among the series' block
scores, with a parametric bootstrap from `regime_switching`. `pooled_null` makes the p-values.
"""

from bisect import bisect
from dataclasses import dataclass

import numpy as np

from stationscreen_core.numerics.arrays import Floats
from stationscreen_core.scanning.block_scores import Aspect, scores_against
from stationscreen_core.scanning.constants import SCAN
from stationscreen_core.scanning.cusum import scan
from stationscreen_core.scanning.regime_switching import fit_regime_switching

WEIGHTS: dict[Aspect, float] = {
    "scale": 1,
    "beta": SCAN.beta_weight,
    "location": SCAN.location_weight,
}
_DURATIONS: dict[Aspect, float] = {
    "scale": 1,
    "beta": SCAN.beta_duration,
    "location": SCAN.location_duration,
}
_DAILY_STEP, _COARSER_STEPS = 0.75, (5, 20)  # days, above which data are daily, weekly and monthly


@dataclass(frozen=True, eq=False)
class PeerStatistic:
    statistics: dict[Aspect, float]
    """Weighted. The largest is the test's."""
    replicates: Floats
    """Of the largest."""


def max_duration(panel_length: int, step: float | None) -> float:
    """The mean duration, in observations, beyond which a regime counts as change.

    `step` is the mean number of days from one date to the next.
    """
    least = SCAN.least_max_observations
    if step is not None and step > _DAILY_STEP:
        least = SCAN.least_max_days[bisect(_COARSER_STEPS, step)] / step
    return max(panel_length * SCAN.max_duration_fraction, least)


def in_blocks(observations: float, length: int, blocks: int) -> float:
    """A duration in blocks. No regime may be so long that a series holds fewer than four."""
    return min(observations * blocks / length, blocks / 4)


def peer_statistic(
    relative: Floats, market: Floats, longest: float, replicates: int, rng: np.random.Generator
) -> PeerStatistic:
    scores = scores_against(market, relative)
    blocks = len(scores["scale"])
    longest = in_blocks(longest, len(relative), blocks)
    nulls = [
        _weight(aspect, blocks)
        * fit_regime_switching(score, longest * _DURATIONS[aspect]).statistics(
            blocks, replicates, rng
        )
        for aspect, score in scores.items()
    ]
    return PeerStatistic(_weighted(scores), np.max(nulls, axis=0))


def statistics_against(market: Floats, relative: Floats) -> dict[Aspect, float]:
    return _weighted(scores_against(market, relative))


def _weighted(scores: dict[Aspect, Floats]) -> dict[Aspect, float]:
    found = scan(np.array([*scores.values()])).tolist()
    blocks = len(scores["scale"])
    return {x: _weight(x, blocks) * each for x, each in zip(scores, found, strict=True)}


def _weight(aspect: Aspect, blocks: int) -> float:
    """The weights make up for the scale's persistence, which few blocks have no room to show."""
    return 1 + (WEIGHTS[aspect] - 1) * blocks / SCAN.max_blocks
