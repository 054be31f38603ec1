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
from stationscreen_core.estimators.broken_trends import break_ratios, lowest_shift_ratios
from stationscreen_core.estimators.dickey_fuller import default_max_lags
from stationscreen_core.methods._unit_root import AugmentedTest
from stationscreen_core.numerics.arrays import Floats, Integers
from stationscreen_core.numerics.batch import Batch
from stationscreen_core.resampling.random_walk import GaussianRandomWalk
from stationscreen_core.resampling.wild import WildBootstrap

_SHORTEST_REGIME = 5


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
    nanoseconds = 40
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

    def _statistics(self, batch: Batch, lags: Integers) -> Floats:
        if not (batch.simulated and self.trend == "c"):
            return super()._statistics(batch, lags)
        lowest = lowest_shift_ratios(batch.rows, lags, *self._dates(batch.length))
        if (left := np.isnan(lowest)).any():
            lowest[left] = super()._statistics(Batch(batch.rows[left]), lags[left])
        return lowest

    def _candidates(self, batch: Batch, lags: Integers) -> Floats:
        ratios = break_ratios(batch.rows, lags, "c" in self.trend, "t" in self.trend)
        first, stop = self._dates(batch.length)
        ratios[:, :first] = ratios[:, stop:] = np.nan
        return ratios

    def _dates(self, length: int) -> tuple[int, int]:
        """The first that is considered, and the one after the last."""
        edge = int(length * self.trim)
        first = edge + (self.trend != "t")  # arch starts a slope on its own one date earlier
        return first, first + length - 2 * edge
