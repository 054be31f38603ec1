"""The recipes of a panel, and the clock that their trends and cycles run on."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, datetime

import numpy as np
import pandas as pd

from stationscreen.model.panel import Panel
from stationscreen.support.errors import InputError
from stationscreen_core.filters.recipe import FRED_MD_CODES, Observations, Recipe


@dataclass(frozen=True)
class RecipeBook:
    by_series: Mapping[str, Recipe]
    origin: datetime | int | None = None
    """From which a trend counts its days or, in a panel without dates, its rows."""
    fitted_until: date | None = None

    @classmethod
    def of_codes(cls, panel: Panel) -> "RecipeBook":
        if not (codes := panel._origin.transform_codes):
            raise InputError(
                "the input has no FRED-MD codes, which stand under the header in a row that "
                "starts with 'Transform:'"
            )
        return cls({name: FRED_MD_CODES[code] for name, code in codes.items()})

    def observations(self, frame: pd.DataFrame) -> Iterator[tuple[str, Observations]]:
        """Each column, on this clock."""
        index, dates = frame.index, None
        if isinstance(index, pd.DatetimeIndex):
            if isinstance(self.origin, int):
                raise InputError("the recipes were fitted to a panel without dates")
            dates = index.to_numpy("datetime64[us]")
            times = (dates - np.datetime64(self.origin or "1970", "us")) / np.timedelta64(1, "D")
        elif isinstance(self.origin, datetime):
            raise InputError("the recipes were fitted to a panel with dates, and this has none")
        else:
            times = index.to_numpy(np.float64) - (self.origin or 0)
        columns = np.ascontiguousarray(frame.to_numpy(np.float64).T)
        for name, values in zip(frame.columns, columns, strict=True):
            yield str(name), Observations(values, times, dates)


def origin_of(frame: pd.DataFrame) -> datetime | int:
    first = frame.index[0]
    return first.to_pydatetime() if isinstance(first, pd.Timestamp) else int(first)
