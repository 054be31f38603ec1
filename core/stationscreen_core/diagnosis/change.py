"""What changed in a series, and when, supposing that it changed once.

Ranks are turned into the first four Legendre polynomials, which respond to location, scale, skew
and tails, are uncorrelated, and cannot be swayed by an outlier. The one whose mean shifts most
names the change and dates it.
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from stationscreen_core.estimators.long_run_variance import bartlett_covariance
from stationscreen_core.numerics.arrays import Floats

Kind = Literal["location", "scale", "skew", "tails"]

_KINDS: tuple[Kind, ...] = ("location", "scale", "skew", "tails")
_TRIM = 0.05
# The 90% point of the likelihood ratio for a break date (Siegmund, 1988).
_NINETY_PERCENT = -2 * math.log(1 - math.sqrt(0.9))


@dataclass(frozen=True)
class Moments:
    mean: float
    std: float
    skew: float
    kurtosis: float

    @classmethod
    def of(cls, values: Floats) -> "Moments":
        mean, std = float(values.mean()), float(values.std())
        if np.ptp(values) == 0:
            return cls(mean, 0.0, math.nan, math.nan)
        scores = (values - mean) / std
        squares = scores * scores
        return cls(mean, std, float(np.mean(squares * scores)), float(np.mean(squares * squares)))


@dataclass(frozen=True)
class Diagnosis:
    kind: Kind
    position: int
    """The first observation after the change."""
    interval: tuple[int, int]


def diagnose(values: Floats) -> Diagnosis:
    n = len(values)
    _, tie_group, ties = np.unique(values, return_inverse=True, return_counts=True)
    ranks = (np.cumsum(ties) - ties / 2)[tie_group] / n
    scores = np.polynomial.legendre.legvander(2 * ranks - 1, len(_KINDS)).T[1:]
    edge = max(int(_TRIM * n), 5)
    ratios = np.array([_likelihood_ratios(score, edge) for score in scores])
    clearest, best = np.unravel_index(ratios.argmax(), ratios.shape)
    # A change of location moves the third score too, and one of scale the fourth. Either may be
    # the clearer, for having less noise, so within each pair the larger shift decides.
    pair = np.arange(clearest % 2, len(_KINDS), 2)
    before, after = np.split(scores[pair], [edge + best], axis=1)
    shifts = np.abs(after.mean(axis=1) - before.mean(axis=1)) * np.sqrt(2 * pair + 3)
    moved = pair[shifts.argmax()]
    best = ratios[moved].argmax()
    plausible = edge + np.flatnonzero(ratios[moved] >= ratios[moved, best] - _NINETY_PERCENT)
    position = edge + int(best)
    kind = _refine(_KINDS[moved], values[:position], values[position:])
    return Diagnosis(kind, position, (int(plausible[0]), int(plausible[-1])))


def _likelihood_ratios(score: Floats, edge: int) -> Floats:
    """The squared t-ratio of a shift at each date, against the noise about the best shift."""
    n = len(score)
    sums = np.concatenate([[0.0], np.cumsum(score - score.mean())])
    sizes = np.arange(edge, n - edge + 1)
    explained = sums[sizes] ** 2 * n / (sizes * (n - sizes))
    split = sizes[explained.argmax()]
    residual_sums = sums - np.interp(np.arange(n + 1), [0, split, n], [0, sums[split], 0])
    # Long lags, so that a swing in volatility counts as noise; never less than no memory at all.
    noise = max(bartlett_covariance(residual_sums, residual_sums, lags) for lags in (0, n // 20))
    return np.asarray(explained / max(noise, 1e-12))


def _refine(kind: Kind, before: Floats, after: Floats) -> Kind:
    """Ranks follow the middle of a distribution. If the moment stayed put, the shape changed."""
    old, new = Moments.of(before), Moments.of(after)
    if kind == "location":
        median_shift = float(np.median(after) - np.median(before))
        if abs(new.mean - old.mean) < abs(median_shift) / 3:
            return "skew"
    if kind == "scale":
        spreads = [float(np.ptp(np.quantile(side, [0.25, 0.75]))) for side in (before, after)]
        if min(*spreads, old.std, new.std) > 0:
            middle, whole = math.log(spreads[1] / spreads[0]), math.log(new.std / old.std)
            if abs(whole) < abs(middle) / 3:
                return "tails"
    return kind
