"""Date a break to the observation, with a 90% interval."""

import math
from itertools import pairwise

import numpy as np

from stationscreen_core.diagnosis.lenses import Lens
from stationscreen_core.estimators.long_run_variance import bartlett_covariance
from stationscreen_core.numerics.arrays import Floats

# The 90% point of the log-likelihood ratio for a break date (Siegmund, 1988).
_NINETY_PERCENT = -math.log(1 - math.sqrt(0.9))
_MARGIN = 5  # observations that a regime keeps
_SWEEPS = 2
_LAGS = 40


def sharpen(lens: Lens, positions: list[int], length: int) -> list[int]:
    """Move each rough position to the likeliest one between its neighbours."""
    edges = [0, *positions, length]
    for _ in range(_SWEEPS):
        for at in range(1, len(edges) - 1):
            start, split, stop = edges[at - 1 : at + 2]
            edges[at] = start + int(_profile(lens.gains(start, split, stop)).argmax())
    return edges[1:-1]


def date_breaks(lens: Lens, likeliest: list[int], length: int) -> list[tuple[int, tuple[int, int]]]:
    """Each break's position and interval."""
    dates, start = [], 0
    for split, stop in pairwise([*likeliest, length]):
        dates.append(_date(lens, start, split, stop))
        start = max(split, dates[-1][0])
    return dates


def _date(lens: Lens, start: int, split: int, stop: int) -> tuple[int, tuple[int, int]]:
    shortfalls = _shortfalls(lens.gains(start, split, stop), split - start, lens.is_likelihood)
    plausible = start + np.flatnonzero(shortfalls <= _NINETY_PERCENT)
    # A bid, a peg or a default comes with a jump. Give such a date the prior weight of all the
    # others together, as volatility may take months to settle after it.
    for jump in lens.jumps(start, split, stop):
        if jump < stop - _MARGIN and shortfalls[jump - start] <= math.log(stop - start):
            return jump, (min(int(plausible[0]), jump), max(int(plausible[-1]), jump))
    return split, (int(plausible[0]), int(plausible[-1]))


def _shortfalls(gains: Floats, split: int, is_likelihood: bool) -> Floats:
    """How much less likely than `split` each position is, as a log-likelihood ratio.

    Going away from the break, the profile falls like a random walk with drift. Its variance over
    twice its drift is 1 for a true likelihood, and more where volatility clusters.
    """
    profile = _profile(gains)
    profile[split] = gains[split:].sum()
    sides = np.split(gains, [split])
    least = 1 if is_likelihood else 1e-300
    spreads = np.repeat([max(_spread(side), least) for side in sides], [*map(len, sides)])
    return np.asarray((profile[split] - profile) / spreads)


def regimes_of(positions: list[int], length: int) -> list[slice]:
    return [slice(*pair) for pair in pairwise([0, *positions, length])]


def _profile(gains: Floats) -> Floats:
    """The log-likelihood of a break before each observation."""
    profile = np.cumsum(gains[::-1])[::-1]
    margin = min(_MARGIN, len(gains) // 2)
    profile[:margin] = profile[len(gains) - margin + 1 :] = -np.inf
    return profile


def _spread(gains: Floats) -> float:
    sums = np.concatenate([[0], np.cumsum(gains - gains.mean())])
    variance = max(
        bartlett_covariance(sums, sums, lags) for lags in (0, min(_LAGS, len(gains) // 4))
    )
    return float(variance / max(2 * abs(gains.mean()), 1e-300))
