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


def bonferroni(p_values: Sequence[PValue]) -> PValue:
    """One p-value for the null that all hold, valid under any dependence."""
    smallest = min(p_values, key=lambda p: (p.value, not p.is_bound))
    value = min(smallest.value * len(p_values), 1.0)
    return PValue(value, smallest.replicates, smallest.is_bound)


class JointStatistic:
    """One statistic from several positive ones, to be calibrated on the replicates they share.

    Logarithms make the null distributions about equally skewed, and a pilot sample, which takes
    no part in the p-value, puts them on one scale. The largest counts, as in Westfall and Young's
    (1993) max-T, so tests that say the same thing cost nothing extra.
    """

    def __init__(self, pilot: Floats) -> None:
        logs = np.ma.masked_invalid(self._log(pilot))
        self._centres = logs.mean(axis=1).filled(0)[:, None]
        self._scales = np.maximum(logs.std(axis=1).filled(1), 1e-12)[:, None]

    def __call__(self, statistics: Floats) -> Floats:
        """Tests × series → series."""
        return np.asarray(((self._log(statistics) - self._centres) / self._scales).max(axis=0))

    @staticmethod
    def _log(statistics: Floats) -> Floats:
        return np.log(np.maximum(statistics, 1e-300))
