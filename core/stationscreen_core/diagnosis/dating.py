"""Date a break to the observation, with a 90% interval.

The date maximizes the profile likelihood. The interval is the set of dates that a likelihood-ratio
test does not reject, with the ratio scaled by a long-run variance where volatility clusters.
"""

import math
from itertools import pairwise

import numpy as np

from stationscreen_core.diagnosis.constants import DIAGNOSIS
from stationscreen_core.diagnosis.segment_costs import SegmentCost
from stationscreen_core.estimators.long_run_variance import bartlett_covariance
from stationscreen_core.numerics.arrays import Floats

# The 90% point of the log-likelihood ratio for a break date (Siegmund, 1988).
NINETY_PERCENT = -math.log(1 - math.sqrt(0.9))


def refine_positions(cost: SegmentCost, positions: list[int], length: int) -> list[int]:
    """Move each rough position to the likeliest one between its neighbours."""
    edges = [0, *positions, length]
    for _ in range(DIAGNOSIS.dating_iterations):
        for at in range(1, len(edges) - 1):
            start, split, stop = edges[at - 1 : at + 2]
            edges[at] = start + int(_profile(cost.gains(start, split, stop)).argmax())
    return edges[1:-1]


def date_breaks(
    cost: SegmentCost, likeliest: list[int], length: int
) -> list[tuple[int, tuple[int, int]]]:
    """Each break's position and interval."""
    dates, start = [], 0
    for split, stop in pairwise([*likeliest, length]):
        dates.append(_date(cost, start, split, stop))
        start = max(split, dates[-1][0])
    return dates


def _date(cost: SegmentCost, start: int, split: int, stop: int) -> tuple[int, tuple[int, int]]:
    ratios = _log_likelihood_ratios(
        cost.gains(start, split, stop), split - start, cost.is_likelihood
    )
    plausible = start + np.flatnonzero(ratios <= NINETY_PERCENT)
    # A bid, a peg or a default comes with a jump. Give such a date the prior weight of all the
    # others together, as volatility may take months to settle after it.
    for jump in cost.jumps(start, split, stop):
        if jump < stop - DIAGNOSIS.min_regime_length and ratios[jump - start] <= math.log(
            stop - start
        ):
            return jump, (min(int(plausible[0]), jump), max(int(plausible[-1]), jump))
    return split, (int(plausible[0]), int(plausible[-1]))


def _log_likelihood_ratios(gains: Floats, split: int, is_likelihood: bool) -> Floats:
    """How much less likely than `split` each position is, as a log-likelihood ratio.

    Going away from the break, the profile falls like a random walk with drift. Its variance over
    twice its drift is 1 for a true likelihood, and more where volatility clusters.
    """
    profile = _profile(gains)
    profile[split] = gains[split:].sum()
    sides = np.split(gains, [split])
    least = 1 if is_likelihood else 1e-300
    factors = np.repeat([max(_overdispersion(side), least) for side in sides], [*map(len, sides)])
    return np.asarray((profile[split] - profile) / factors)


def regimes_of(positions: list[int], length: int) -> list[slice]:
    return [slice(*pair) for pair in pairwise([0, *positions, length])]


def _profile(gains: Floats) -> Floats:
    """The log-likelihood of a break before each observation."""
    profile = np.cumsum(gains[::-1])[::-1]
    margin = min(DIAGNOSIS.min_regime_length, len(gains) // 2)
    profile[:margin] = profile[len(gains) - margin + 1 :] = -np.inf
    return profile


def _overdispersion(gains: Floats) -> float:
    sums = np.concatenate([[0], np.cumsum(gains - gains.mean())])
    variance = max(
        bartlett_covariance(sums, sums, lags)
        for lags in (0, min(DIAGNOSIS.dating_lags, len(gains) // 4))
    )
    return float(variance / max(2 * abs(gains.mean()), 1e-300))
