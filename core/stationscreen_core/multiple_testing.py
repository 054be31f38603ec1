"""Combining tests within a series, and adjusting across series."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from stationscreen_core.arrays import Floats
from stationscreen_core.resampling.stopping import PValue

Correction = Literal["bh", "by", "holm"]


def adjust(p_values: Floats, correction: Correction) -> Floats:
    """Benjamini–Hochberg or Benjamini–Yekutieli q-values, or Holm's adjusted p-values.

    NaN stays NaN, and is not counted as a test.
    """
    order = np.argsort(p_values)[: np.count_nonzero(~np.isnan(p_values))]
    count = len(order)
    ranks = np.arange(1, count + 1)
    if correction == "holm":
        ordered = np.maximum.accumulate(p_values[order] * ranks[::-1])
    else:
        factor = count * (np.sum(1 / ranks) if correction == "by" else 1)
        ordered = np.minimum.accumulate((p_values[order] * factor / ranks)[::-1])[::-1]
    adjusted = np.full(len(p_values), np.nan)
    adjusted[order] = np.minimum(ordered, 1)
    return adjusted


def simes(p_values: Sequence[PValue], weights: Sequence[float]) -> PValue:
    """One p-value for the null that all hold: Benjamini and Hochberg's (1997) weighted Simes test.

    It is valid for tests that are independent or positively dependent, as tests on one series are.
    Tests that agree reinforce each other, so tests that say the same thing cost little.
    """
    order = sorted(range(len(p_values)), key=lambda i: (p_values[i].value, p_values[i].is_bound))
    shares = np.cumsum([weights[i] for i in order]) / sum(weights)
    ratios = np.array([p_values[i].value for i in order]) / shares
    best = int(ratios.argmin())
    is_bound = any(p_values[i].is_bound for i in order[: best + 1])
    return PValue(min(float(ratios[best]), 1.0), is_bound=is_bound)
