"""An observation's place in words: its date, or else its index."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stationscreen.report.formatting import place


@dataclass(frozen=True)
class Timeline:
    is_dated: bool

    def place(self, date: Any, index: Any) -> str | int | None:
        return place(date, index, is_dated=self.is_dated)

    def when(self, date: Any, index: Any) -> str:
        """An observation's date in words, or else its index."""
        if pd.isna(date if self.is_dated else index):
            return ""
        if not self.is_dated:
            return f"obs. {int(index):,}"
        time = "" if date == date.normalize() else f" {date:%H:%M}"
        return f"{date.day} {date.month_name()[:3]} {date.year}{time}"

    def month(self, at: Any) -> str:
        """A date's month in words, or else an index."""
        return f"{at.month_name()} {at.year}" if self.is_dated else f"observation {at:,}"

    def span(self, row: Any, date: str, index: str, ends: tuple[str, str]) -> str:
        """'A to B', from two pairs of a row's columns, named by filling `ends` into templates."""
        first, last = (
            self.when(getattr(row, date.format(end)), getattr(row, index.format(end)))
            for end in ends
        )
        return first and f"{first} to {last.removeprefix('obs. ')}"


def observed(
    column: NDArray[np.float64], *, is_dated: bool
) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
    """The rows of a series in the panel (or its indices, without dates), and its values."""
    rows = np.flatnonzero(~np.isnan(column))
    return rows if is_dated else np.arange(len(rows)), column[rows]
