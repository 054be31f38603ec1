"""Phillips and Perron's (1988) unit-root test."""

import math
from typing import Literal, Self

import numpy as np
from pydantic import Field

from stationscreen_core.declaration import Calibration, Distribution, Family, Form, Method, Scheme
from stationscreen_core.estimators.dickey_fuller import TERMS, design, schwert_lags
from stationscreen_core.estimators.long_run_variance import accumulate, bartlett_covariance
from stationscreen_core.inference.distributions import ResponseSurface
from stationscreen_core.numerics.arrays import Floats
from stationscreen_core.numerics.batch import Batch
from stationscreen_core.numerics.compiling import kernel
from stationscreen_core.numerics.regression import dot, sweep
from stationscreen_core.resampling.wild import WildBootstrap


@kernel
def corrected_ratios(rows: Floats, terms: int, lags: int) -> Floats:
    """The Dickey–Fuller t-ratio of each row, corrected for autocorrelated residuals."""
    n = rows.shape[1] - 1
    statistics = np.full(len(rows), np.nan)
    sums = np.empty(n + 1)
    for i in range(len(rows)):
        columns = design(rows[i], terms, 0, 0)
        if not sweep(columns, terms):
            continue
        level, residuals = columns[-2], columns[-1]
        spread = dot(level, level)
        slope = dot(level, residuals) / spread
        for t in range(n):
            residuals[t] -= slope * level[t]
        squares = dot(residuals, residuals)
        accumulate(residuals, 0.0, sums)
        short_run, long_run = squares / n, bartlett_covariance(sums, sums, lags)
        ratio = slope * math.sqrt(spread * (n - terms - 1) / squares)
        bias = n * (long_run - short_run) / (2 * math.sqrt(long_run * spread))
        statistics[i] = math.sqrt(short_run / long_run) * ratio - bias
    return statistics


class PhillipsPerron(Method):
    name = "pp"
    has_table = True
    title = "Phillips–Perron"
    null = "The log price has a unit root."
    family = Family.UNIT_ROOT
    form = Form.LEVELS
    tail = "lower"

    lags: int | None = Field(
        default=None, ge=0, description="lags of the long-run variance; by default 12 (T/100)^¼"
    )
    trend: Literal["n", "c", "ct"] = Field(
        default="c", description="n: nothing; c: a constant; ct: and a linear trend"
    )

    def min_length(self) -> int:
        return max(20, (self.lags or 0) + 3)

    def resolve(self, series: Floats, calibration: Calibration) -> Self:
        lags = schwert_lags(len(series)) if self.lags is None else self.lags
        return self.model_copy(update={"lags": lags})

    def reference(self, calibration: Calibration, observed: Batch) -> Scheme | Distribution:
        if calibration == "robust":
            return WildBootstrap()
        return ResponseSurface("adf-t", self.trend, observed.length - 1)

    def statistics(self, batch: Batch) -> Floats:
        assert self.lags is not None, "resolve() comes first"
        return corrected_ratios(batch.rows, TERMS[self.trend], self.lags)
