"""Combining tests within a series, and adjusting across series."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stationscreen_core.inference.stopping import PValue
from stationscreen_core.numerics.arrays import Floats

Correction = Literal["bh", "by", "holm"]


def adjust(p_values: Floats, correction: Correction) -> Floats:
    """Benjamini–Hochberg or Benjamini–Yekutieli q-values, or Holm's adjusted p-values.

    NaN stays NaN, and is not counted as a test.
    """
    from scipy.stats import false_discovery_control  # slow to import, and workers never need it

    tested = ~np.isnan(p_values)
    adjusted = np.full(len(p_values), np.nan)
    if correction == "holm":
        adjusted[tested] = _holm(p_values[tested])
    else:
        adjusted[tested] = false_discovery_control(p_values[tested], method=correction)
    return adjusted


def loosest_threshold(rejections: int, tests: int, level: float, correction: Correction) -> float:
    """What the largest p-value may be, if so many of `tests` are to be rejected."""
    if correction == "holm":
        return level / (tests - rejections + 1)
    penalty = float(np.sum(1 / np.arange(1, tests + 1))) if correction == "by" else 1
    return level * rejections / tests / penalty


def _holm(p_values: Floats) -> Floats:
    order = np.argsort(p_values)
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1)


def simes(p_values: Floats, weights: ArrayLike = 1) -> Floats:
    """One p-value for the null that all hold: Benjamini and Hochberg's (1997) weighted Simes test.

    It is valid for tests that are independent or positively dependent, as tests on one series are.
    Tests that agree reinforce each other, so tests that say the same thing cost little.

    The tests lie along the last axis. NaN is a test that did not run.
    """
    ratios = _simes_ratios(p_values, weights)
    return np.asarray(np.minimum(np.fmin.reduce(ratios, axis=-1, initial=np.nan), 1))


def within_simes(p_values: Floats, weights: ArrayLike, level: float) -> NDArray[np.bool_]:
    """Which tests take part in bringing `simes` to `level`. None do if it stays above."""
    passes = _simes_ratios(p_values, weights) <= level * (1 + 1e-9)
    highest = np.where(passes, np.sort(p_values, axis=-1), -1).max(axis=-1, keepdims=True)
    return np.asarray(p_values <= highest)


def combine(p_values: Sequence[PValue], weights: Sequence[float]) -> PValue:
    """`simes`, which is a bound if any of the p-values that decide it, or yet might, is one."""
    values = np.array([p.value for p in p_values])
    deciding = np.sort(values)[_simes_ratios(values, weights).argmin()]
    is_bound = any(p.paused or (p.is_bound and p.value <= deciding) for p in p_values)
    return PValue(float(simes(values, weights)), is_bound=is_bound)


def _simes_ratios(p_values: Floats, weights: ArrayLike) -> Floats:
    """The p-values in ascending order, each over the share of the weight up to it."""
    order = np.argsort(p_values, axis=-1)
    ordered = np.take_along_axis(np.where(np.isnan(p_values), 0, weights), order, axis=-1)
    with np.errstate(invalid="ignore"):
        shares = ordered.cumsum(axis=-1) / ordered.sum(axis=-1, keepdims=True)
    return np.asarray(np.take_along_axis(p_values, order, axis=-1) / shares)
