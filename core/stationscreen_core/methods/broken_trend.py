"""Unit-root tests that allow one break in a linear trend.

Its date is given in Perron's (1989) test, and searched for in Zivot and Andrews's (1992).
"""

import datetime
from abc import abstractmethod
from typing import Literal, Self

import numpy as np
from pydantic import Field, field_validator

from stationscreen_core.dates import parse_date
from stationscreen_core.declaration import Calibration, Infeasible, Scheme
from stationscreen_core.estimators.dickey_fuller import default_max_lags, design
from stationscreen_core.methods._unit_root import AugmentedTest
from stationscreen_core.numerics.arrays import Floats, Integers
from stationscreen_core.numerics.batch import Batch
from stationscreen_core.numerics.compiling import kernel
from stationscreen_core.numerics.regression import dot, sweep
from stationscreen_core.resampling.random_walk import GaussianRandomWalk
from stationscreen_core.resampling.wild import WildBootstrap

_SHORTEST_REGIME = 5


@kernel
def _sum_from_the_end(values: Floats) -> None:
    total = 0.0
    for t in range(np.uint64(len(values))):
        back = np.uint64(len(values) - 1) - t
        total += values[back]
        values[back] = total


@kernel
def _products_after_basis(a: Floats, b: Floats, basis: int, raw: Floats) -> None:
    """Take from `raw`, the product of two dummies at each date, what the basis explains of it."""
    for k in range(basis):
        for t in range(len(raw)):
            raw[t] -= a[k, t] * b[k, t]


@kernel
def break_ratios(rows: Floats, lags: Integers, shift: bool, slope: bool) -> Floats:
    """The lagged level's t-ratio for each row and each first observation of the new regime.

    All that is free of the date is partialled out once. A variable's product with a step is its
    sum from that date on, and with a ramp the sum of those sums, so each date costs O(lags).
    """
    ratios = np.full(rows.shape, np.nan)
    for i in range(len(rows)):
        basis = 2 + lags[i]
        steps = design(rows[i], 2, lags[i], lags[i])
        if not sweep(steps, basis):
            continue
        n = steps.shape[1]
        xx, xy, yy = dot(steps[-2], steps[-2]), dot(steps[-2], steps[-1]), dot(steps[-1], steps[-1])
        for variable in steps:
            _sum_from_the_end(variable)
        ramps = steps.copy() if slope else steps
        if slope:
            for variable in ramps:
                _sum_from_the_end(variable)

        step_step, step_ramp, ramp_ramp = np.empty(n), np.empty(n), np.empty(n)
        for t in range(n):
            m = float(n - t)
            step_step[t], step_ramp[t] = m, m * (m + 1) / 2
            ramp_ramp[t] = m * (m + 1) * (2 * m + 1) / 6
        _products_after_basis(steps, steps, basis, step_step)
        if slope:
            _products_after_basis(steps, ramps, basis, step_ramp)
            _products_after_basis(ramps, ramps, basis, ramp_ramp)

        freedom = n - basis - 1 - shift - slope
        out = ratios[i, lags[i] + 1 :]
        for t in range(2 if slope else 1, n - 1):
            x_step, y_step = steps[basis, t], steps[basis + 1, t]
            inverse = 1 / step_step[t] if shift else 0.0
            # The ramp, with the step partialled out in turn.
            overlap = step_ramp[t] * inverse
            x_ramp, y_ramp = (
                ramps[basis, t] - overlap * x_step,
                ramps[basis + 1, t] - overlap * y_step,
            )
            ramp_inverse = 1 / (ramp_ramp[t] - overlap * step_ramp[t]) if slope else 0.0
            level = xx - x_step * x_step * inverse - x_ramp * x_ramp * ramp_inverse
            cross = xy - x_step * y_step * inverse - x_ramp * y_ramp * ramp_inverse
            change = yy - y_step * y_step * inverse - y_ramp * y_ramp * ramp_inverse
            unexplained = level * change - cross * cross
            ratio = cross * np.sqrt(freedom / unexplained)
            out[t] = ratio if unexplained > 1e-12 * xx * yy else np.nan
    return ratios


class _BrokenTrendTest(AugmentedTest):
    def reference(self, calibration: Calibration, observed: Batch) -> Scheme:
        return WildBootstrap() if calibration == "robust" else GaussianRandomWalk()

    @abstractmethod
    def _candidates(self, batch: Batch, lags: Integers) -> Floats:
        """The t-ratio at each date that the test considers, and NaN elsewhere."""

    def _selection_model(self, batch: Batch) -> tuple[Floats, int]:
        return batch.rows, 2

    def _statistics(self, batch: Batch, lags: Integers) -> Floats:
        return np.asarray(np.fmin.reduce(self._candidates(batch, lags), axis=1))


class Perron(_BrokenTrendTest):
    name = "perron"
    title = "Perron"
    null = (
        "The log price has a unit root, and is not stationary about a trend with the given break."
    )

    date: datetime.date | None = Field(default=None, description="the first date of the new regime")
    index: int | None = Field(
        default=None, ge=0, description="or its position among the returns (or levels), from 0"
    )
    trend: Literal["c", "ct"] = Field(
        default="c", description="c: the level shifts; ct: the slope too"
    )

    @field_validator("date", mode="before")
    @classmethod
    def _read_date(cls, value: object) -> datetime.date | None:
        return None if value is None else parse_date(value)

    def resolve(self, series: Floats, calibration: Calibration) -> Self:
        if self.index is None and self.date:
            raise Infeasible("the series has no dates: give the option perron.index instead")
        if self.index is None:
            raise Infeasible("no break date: give one with the option perron.date")
        room = self.index - 1 - _SHORTEST_REGIME  # for lags
        if room < (self.lags or 0) or len(series) - self.index < _SHORTEST_REGIME:
            raise Infeasible("the break date needs five observations, besides lags, on each side")
        most = default_max_lags(len(series), 2) if self.max_lags is None else self.max_lags
        return self.model_copy(update={"max_lags": min(most, room)})

    def seconds(self, length: int) -> float:
        return 0 if self.index is None and self.date is None else super().seconds(length)

    def break_position(self, observed: Batch) -> int | None:
        return self.index

    def _candidates(self, batch: Batch, lags: Integers) -> Floats:
        assert self.index is not None, "resolve() comes first"
        ratios = break_ratios(batch.rows, lags, True, self.trend == "ct")
        return ratios[:, self.index : self.index + 1]


class ZivotAndrews(_BrokenTrendTest):
    name = "zivot_andrews"
    nanoseconds = 100
    title = "Zivot–Andrews"
    null = "The log price has a unit root, and is not stationary about a trend with one break."

    trend: Literal["c", "t", "ct"] = Field(
        default="c", description="what breaks: c, the level; t, the slope; ct, both"
    )
    trim: float = Field(
        default=0.15, gt=0, le=1 / 3, description="the share at each end with no break"
    )

    def min_length(self) -> int:
        return max(super().min_length(), int(np.ceil(((self.lags or 0) + 3) / self.trim)))

    def paths(self, batch: Batch) -> Floats:
        return self._candidates(batch, np.maximum(self._lags(batch), 0))

    def _candidates(self, batch: Batch, lags: Integers) -> Floats:
        ratios = break_ratios(batch.rows, lags, "c" in self.trend, "t" in self.trend)
        edge = int(batch.length * self.trim)
        first = edge + (self.trend != "t")  # arch starts a slope on its own one date earlier
        ratios[:, :first] = ratios[:, first + batch.length - 2 * edge :] = np.nan
        return ratios
