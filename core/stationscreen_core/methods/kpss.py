"""KPSS (Kwiatkowski et al., 1992) and its indicator form (de Jong, Amsler and Schmidt, 2007)."""

from abc import abstractmethod
from typing import Any, Literal

import numpy as np
from pydantic import Field

from stationscreen_core.estimators.long_run_variance import accumulate, long_run_covariance
from stationscreen_core.estimators.transforms import detrend
from stationscreen_core.methods._fluctuation import FluctuationTest
from stationscreen_core.numerics.arrays import Floats, Integers, Reals
from stationscreen_core.numerics.batch import Batch
from stationscreen_core.numerics.compiling import kernel
from stationscreen_core.numerics.regression import dot, mean


@kernel
def cramer_von_mises(rows: Floats, lags: Integers, taper: int) -> Floats:
    """Σ S² / (T² ω²) for each row, where S is the partial sum of deviations from the mean."""
    count, n = rows.shape
    statistics = np.empty(count)
    sums = np.empty(n + 1)
    for i in range(count):
        accumulate(rows[i], mean(rows[i]), sums)
        statistics[i] = dot(sums, sums) / (n * n * long_run_covariance(sums, sums, lags[i], taper))
    return statistics


@kernel
def signs_about_median(rows: Reals, ordered: Reals) -> Floats:
    count, n = rows.shape
    signs = np.empty((count, n))
    for i in range(count):
        # Comparing with the two middle values, and not their mean, leaves no room for rounding.
        low, high = ordered[i, (n - 1) // 2], ordered[i, n // 2]
        for t in range(n):
            signs[i, t] = (1.0 if rows[i, t] > low else 0.0) - (1.0 if rows[i, t] < high else 0.0)
    return signs


class _PartialSumTest(FluctuationTest):
    @abstractmethod
    def _scores(self, batch: Batch) -> Floats:
        """What is summed."""

    def statistics(self, batch: Batch) -> Floats:
        scores = self._scores(batch)
        return cramer_von_mises(scores, *self._bandwidth(scores))

    def choices(self, observed: Batch) -> dict[str, Any]:
        return super().choices(Batch(self._scores(observed)))

    def break_position(self, observed: Batch) -> int:
        scores = self._scores(observed)[0]
        return int(np.abs(np.cumsum(scores - scores.mean())[:-1]).argmax()) + 1


class Kpss(_PartialSumTest):
    name = "kpss"
    sees = frozenset({"location"})
    title = "KPSS"
    null = "The mean is constant."

    trend: Literal["c", "ct"] = Field(
        default="c", description="c: a constant; ct: and a linear trend"
    )

    def _scores(self, batch: Batch) -> Floats:
        return batch.rows if self.trend == "c" else detrend(batch.rows, 1)


class IndicatorKpss(_PartialSumTest):
    name = "ikpss"
    sees = frozenset({"location", "skew"})
    title = "Indicator KPSS"
    null = "The median is constant."
    uses_ranks = True

    def _scores(self, batch: Batch) -> Floats:
        return signs_about_median(batch.cast(np.float32), batch.sorted(np.float32))
