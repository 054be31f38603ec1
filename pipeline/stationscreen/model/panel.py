"""A table of series, and the record of where it came from."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stationscreen.model.notes import Note


class Clock(NamedTuple):
    """The same moments in UTC and in a market's own zone."""

    utc: NDArray[np.datetime64]
    local: NDArray[np.datetime64]


@dataclass(frozen=True)
class Origin:
    """Where a panel came from and how it was understood."""

    inputs: list[dict[str, Any]] = field(default_factory=list)
    facts: dict[str, str] = field(default_factory=dict)
    options: dict[str, Any] = field(default_factory=dict)
    notes: list[Note] = field(default_factory=list)
    percent_signs: frozenset[str] = frozenset()
    """The series whose values were written with a percent sign."""
    percent_headings: frozenset[str] = frozenset()
    percent_returns: frozenset[str] = frozenset()
    """Those whose headings say percent; and those whose headings say returns too."""
    clocks: dict[str, list[Clock]] = field(default_factory=dict)
    """For intraday series with a zone, from each file that has a part of them."""
    headings: dict[str, str] = field(default_factory=dict)
    """What stood above a series' values, where that is more than its name."""
    transform_codes: dict[str, int] = field(default_factory=dict)
    """FRED-MD's code, from 1 to 7, for the transformation that makes each series stationary."""
    kinds: dict[str, str] = field(default_factory=dict)
    """Prices, returns, percent or levels, for the series whose kind the metadata give."""


@dataclass(frozen=True, eq=False, repr=False)
class Panel:
    """Series as they were read, before any transformation."""

    frame: pd.DataFrame
    """Dates ascending × series, with the values as in the file and NaN where there is none."""
    _origin: Origin = field(default_factory=Origin)

    def provenance(self) -> dict[str, Any]:
        """The ``inputs`` with their hashes, and the ``reading`` they were given, ready for JSON."""
        origin = self._origin
        reading: dict[str, Any] = {
            **origin.facts,
            "options": dict(origin.options),
            "notes": [*map(str, origin.notes)],
        }
        for said in ("percent_signs", "percent_headings", "percent_returns"):
            if names := getattr(origin, said):
                reading[said] = sorted(names)
        for said in ("transform_codes", "kinds"):
            if by_series := getattr(origin, said):
                reading[said] = dict(by_series)
        return {"inputs": [dict(each) for each in origin.inputs], "reading": reading}

    def _in_local_time(self) -> pd.DataFrame:
        """The frame with each series on its own clock, whose midnight is what ends its days."""
        if not self._origin.clocks:
            return self.frame
        columns = {}
        for name, column in self.frame.items():
            values = column.dropna()
            times = values.index.to_numpy("datetime64[us]", copy=True)
            for clock in self._origin.clocks.get(str(name), []):
                places = values.index.get_indexer(pd.DatetimeIndex(clock.utc))
                times[places[places >= 0]] = clock.local[places >= 0]
            # The hour that comes twice in autumn keeps its order.
            ticks = np.arange(len(times)).astype("timedelta64[us]")
            columns[name] = values.set_axis(np.maximum.accumulate(times - ticks) + ticks)
        return pd.DataFrame(columns).sort_index()

    def __repr__(self) -> str:
        rows, series = self.frame.shape
        return f"<Panel of {series} series and {rows} rows>"
