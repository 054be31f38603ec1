"""Combining tests within a series, and adjusting across series."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from stationscreen_core.inference.stopping import PValue
from stationscreen_core.numerics.arrays import Floats

Correction = Literal["bh", "by", "holm"]


def adjust(p_values: Floats, correction: Correction) -> Floats:
    """Benjamini–Hochberg or Benjamini–Yekutieli q-values, or Holm's adjusted p-values.

    NaN stays NaN, and is not counted as a test.
    """
    tested = np.flatnonzero(~np.isnan(p_values))
    order = tested[np.argsort(p_values[tested])]
    ranks = np.arange(1.0, len(order) + 1)
    if correction == "holm":
        ascending = np.maximum.accumulate(p_values[order] * ranks[::-1])
    else:  # as scipy.stats does it, whose import would be a fifth of a short run
        scaled = p_values[order] * (len(order) / ranks) * _penalty(len(order), correction)
        ascending = np.minimum.accumulate(scaled[::-1])[::-1]
    adjusted = np.full(len(p_values), np.nan)
    adjusted[order] = np.minimum(ascending, 1)
    return adjusted


def lone_threshold(tests: int, level: float, correction: Correction) -> float:
    """What a p-value must reach to be the only one of `tests` that is rejected."""
    return level / tests / _penalty(tests, correction)


def thresholds(p_values: Floats, level: float, correction: Correction) -> Floats:
    """How high those that are rejected could all be, and still be so. 0 for the others."""
    rejected = adjust(p_values, correction) <= level
    tests = max(int(np.count_nonzero(~np.isnan(p_values))), 1)
    if correction == "holm":
        smaller = np.argsort(np.argsort(p_values, kind="stable"))
        return np.asarray(rejected * level / np.maximum(tests - smaller, 1))
    return np.asarray(rejected * rejected.sum() * lone_threshold(tests, level, correction))


def _penalty(tests: int, correction: Correction) -> float:
    """What Benjamini and Yekutieli pay for any dependence among the tests."""
    return float(np.sum(1 / np.arange(1, tests + 1))) if correction == "by" else 1


def simes(p_values: Floats, weights: ArrayLike = 1) -> Floats:
    """One p-value for the null that all hold: Benjamini and Hochberg's (1997) weighted Simes test.

    It is valid for tests that are independent or positively dependent, as tests on one series are.
    Tests that agree reinforce each other, so tests that say the same thing cost little.

    The tests lie along the last axis. NaN is a test that did not run.
    """
    ratios, _ = _simes_ratios(p_values, weights)
    return np.asarray(np.minimum(np.fmin.reduce(ratios, axis=-1, initial=np.nan), 1))


def simes_threshold(p_values: Floats, weights: ArrayLike, levels: Floats) -> Floats:
    """The highest value under which enough of a row's tests lie for `simes` to reach its level.

    It is 0 if there is none.
    """
    ratios, shares = _simes_ratios(p_values, weights)
    reached = np.where(ratios <= levels[:, None] * (1 + 1e-9), shares, 0)
    return np.asarray(levels * reached.max(axis=1))


def combine(p_values: Sequence[PValue], weights: Sequence[float]) -> PValue:
    """`simes`, which is a bound if any of the p-values that decide it, or yet might, is one."""
    values = np.array([p.value for p in p_values])
    deciding = np.sort(values)[_simes_ratios(values, weights)[0].argmin()]
    is_bound = any(p.paused or (p.is_bound and p.value <= deciding) for p in p_values)
    return PValue(float(simes(values, weights)), is_bound=is_bound)


def _simes_ratios(p_values: Floats, weights: ArrayLike) -> tuple[Floats, Floats]:
    """The p-values in ascending order, each over the share of the weight up to it; and those."""
    order = np.argsort(p_values, axis=-1)
    ordered = np.take_along_axis(np.where(np.isnan(p_values), 0, weights), order, axis=-1)
    with np.errstate(invalid="ignore"):
        shares = ordered.cumsum(axis=-1) / ordered.sum(axis=-1, keepdims=True)
    return np.take_along_axis(p_values, order, axis=-1) / shares, shares
