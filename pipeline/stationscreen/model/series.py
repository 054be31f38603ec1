"""Series that are cleaned and ready to be tested."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stationscreen.model.notes import Note


@dataclass(frozen=True, eq=False)
class Peers:
    """What its peers did on each of a series' own dates."""

    volatility: NDArray[np.float32]
    """The scale that the series would have had, moving with them. NaN where too few traded."""
    market: NDArray[np.float32]
    """Their return, less its mean."""
    max_duration: float
    """For how many observations it may stray from them, on average, and not have changed."""
    replicates: int
    """How many the series adds to its group's pool."""
    is_index: bool = False
    """Whether it follows their return far more closely than any of them does."""

    @property
    def known(self) -> NDArray[np.intp]:
        return np.flatnonzero(~np.isnan(self.volatility))


@dataclass(frozen=True)
class CleanSeries:
    """A series over its own life, with no missing values."""

    name: str
    values: NDArray[np.float64]
    """Returns as decimals, or the levels as given."""
    dates: NDArray[np.datetime64] | None
    """The date of each value, or None if the panel has no dates."""
    origin: float | None
    """The log price before the first return (0 where unknown), or None for levels."""
    alerts: tuple[str, ...] = ()
    """What looks wrong in the data, each as ``kind: details``."""
    skip_reason: str | None = None
    """Why no test may run on this series."""
    peers: Peers | None = None
    """Filled in by the market stage."""
    across_gaps: Mapping[np.datetime64, float] = field(default_factory=dict)
    """The returns that were left out for spanning a gap, by the date that ends each."""

    def date(self, index: int | None) -> datetime | None:
        if index is None or self.dates is None:
            return None
        date: datetime = self.dates[index].astype("datetime64[us]").item()
        return date

    def describe(self) -> dict[str, Any]:
        """The columns of the series table that need no test."""
        row = {"series": self.name, "n": len(self.values), "alerts": "; ".join(self.alerts)}
        if self.dates is not None and len(self.dates):
            row |= {"first_date": self.date(0), "last_date": self.date(-1)}
        return row


@dataclass(frozen=True)
class CleanPanel:
    """The series to test, and what was decided on the way."""

    series: list[CleanSeries]
    """One for every column, in order."""
    values: str
    """prices, returns, percent or levels."""
    frequency: str
    """That of most series, after any sampling."""
    notes: list[Note]
    """What reading and cleaning guessed, in sentences."""

    @cached_property
    def matrix(self) -> pd.DataFrame:
        """Dates × series, with NaN where a series has no value. Without dates, from row 0 on."""
        calendars = {id(one.dates): one.dates for one in self.series if one.dates is not None}
        dates = np.array([], "datetime64[us]")
        for calendar in calendars.values():
            if not np.array_equal(calendar, dates):
                dates = np.union1d(dates, calendar.astype(dates.dtype))
        longest = max((len(one.values) for one in self.series), default=0)

        values = np.full((len(self.series), len(dates) if calendars else longest), np.nan)
        for row, one in zip(values, self.series, strict=True):
            if one.dates is None:
                row[: len(one.values)] = one.values
            else:
                row[np.searchsorted(dates, one.dates.astype(dates.dtype))] = one.values
        index = pd.DatetimeIndex(dates) if calendars else None
        return pd.DataFrame(values.T, index, [one.name for one in self.series], copy=False)
