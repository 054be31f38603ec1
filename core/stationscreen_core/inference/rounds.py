"""Which paused tests should draw more replicates, and how many.

A paused p-value is a bound on the one that its stopping rule will reach. Combining and correcting
are monotone, so whatever is rejected on the bounds would be rejected in the end (Fischer, Barry and
Ramdas, arXiv 2404.15586). Whatever is not rejected even on lower confidence bounds is given up. The
rest is open.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaincinv

from stationscreen_core.inference.corrections import (
    Correction,
    adjust,
    lone_threshold,
    simes,
    simes_threshold,
    thresholds,
)
from stationscreen_core.inference.stopping import ENOUGH_EXCEEDANCES, Count, penalized_count
from stationscreen_core.numerics.arrays import Floats, Integers

MOST_REPLICATES = 9_999_999
_NEAREST_HORIZON = 9_999
_HIGHEST_PAUSE_LEVEL = 0.05  # any higher, and too few replicates would give the critical value
_ROOM = 9  # for a test that has only a third of a combined p-value, or meets four exceedances
# The chance that a p-value is truly below its lower confidence bound. Even then it is seldom below
# its threshold: `benchmarks decisions` counts the rejections that this loses.
_DOUBT = 0.2
_LEAST_GROWTH, _MOST_GROWTH = 1.5, 2


@dataclass(frozen=True)
class Decision:
    """Some tests of each series are combined, corrected, and compared with `level`."""

    columns: list[int]
    weights: list[float]
    level: float
    also_uncorrected: bool = False


def pause_level(level: float) -> float:
    return min(level, _HIGHEST_PAUSE_LEVEL)


def first_round(level: float) -> int:
    """About as many replicates as a plain rejection draws before it pauses."""
    return min(math.ceil(ENOUGH_EXCEEDANCES / pause_level(level)) - 1, MOST_REPLICATES)


def horizon(series: int, level: float, correction: Correction) -> int:
    """Where the stopping rule must stop: far enough for a lone series to pass the correction."""
    needed = _ROOM / lone_threshold(max(series, 1), level, correction)
    rounded = math.ceil(needed / 1_000 - 1e-9) * 1_000 - 1
    return min(max(rounded, _NEAREST_HORIZON, first_round(level)), MOST_REPLICATES)


def plain_rejection(series: int, level: float, correction: Correction) -> int:
    """The replicates that one needs, among `series` of which half reject."""
    threshold = lone_threshold(max(series, 1), level, correction)
    threshold *= 2 if correction == "holm" else max(series / 2, 1)
    needed = max(math.ceil(penalized_count(1) / threshold), first_round(level))
    return min(needed, horizon(series, level, correction))


def few_rejections(found: int, series: int, level: float, correction: Correction) -> float:
    """The replicates that `found` plain ones need together: the fewer, the more for each."""
    together = penalized_count(1) / lone_threshold(max(series, 1), level, correction)
    return min(together, found * horizon(series, level, correction))


def lower_confidence_bound(count: Count) -> float:
    """A lower confidence bound on the p-value, by Poisson's law."""
    rate = gammaincinv(count.exceedances, _DOUBT) / count.seen if count.exceedances else 0
    within_reach = penalized_count(count.exceedances + 1) / (count.limit + 1)
    return min(max(float(rate), within_reach), count.minimum)


def next_round(
    bounds: Floats,
    lower_bounds: Floats,
    seen: Integers,
    decisions: list[Decision],
    correction: Correction,
) -> Integers:
    """How many replicates each test should have next; 0 if it needs no more. All: series × tests.

    `lower_bounds` are below `bounds` only for paused tests. NaN is a test that did not run.
    """
    aims = np.zeros(bounds.shape)  # the loosest p-value of each test that may settle a decision
    for decision in decisions:
        at, level = decision.columns, decision.level
        bound, lower = (simes(each[:, at], decision.weights) for each in (bounds, lower_bounds))
        corrected = thresholds(lower, level, correction) * (adjust(bound, correction) > level)
        for threshold in [corrected, np.full(len(lower), level)][: 1 + decision.also_uncorrected]:
            # A series that is already under its threshold waits for the others to get there.
            is_open = bound > threshold * (1 - 1e-12)
            aim = simes_threshold(lower_bounds[:, at], decision.weights, threshold * is_open)[
                :, None
            ]
            can_help = (lower_bounds[:, at] <= aim * (1 + 1e-9)) & (
                aim * (1 - 1e-9) < bounds[:, at]
            )
            aims[:, at] = np.maximum(aims[:, at], can_help * aim)
    goes_on = (aims > 0) & (lower_bounds < bounds)
    # A bound falls in proportion to the replicates, unless another of them is as extreme.
    growth = np.where(goes_on, bounds, 0) / np.where(goes_on, aims, 1)
    wanted = (seen + 1) * np.clip(growth, _LEAST_GROWTH, _MOST_GROWTH)
    return np.asarray(np.ceil(wanted) * goes_on, np.int64)
