"""Clean every series of a panel."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from stationscreen.ingest import Panel
from stationscreen.series import CleanSeries


@dataclass(frozen=True)
class CleanPanel:
    """The series to test, and what was decided on the way."""

    series: list[CleanSeries]
    values: str
    frequency: str
    notes: list[str]


def clean_panel(
    panel: Panel,
    *,
    values: str = "auto",
    start: date | None = None,
    end: date | None = None,
    frequency: str | None = None,
    gaps: str = "drop",
    complete_only: bool = False,
) -> CleanPanel:
    """Turn each column into returns (or levels) over its own life."""
    frame = panel.frame
    dated = isinstance(frame.index, pd.DatetimeIndex)
    if start:
        frame = frame[frame.index >= pd.Timestamp(start)]
    if end:
        frame = frame[frame.index <= pd.Timestamp(end)]
    if values == "auto":
        values = "returns" if (frame < 0).any(axis=None) else "prices"
    if frequency in ("weekly", "monthly"):
        frame = frame.groupby(pd.DatetimeIndex(frame.index).to_period(frequency[0].upper())).tail(1)
    series = []
    for name in frame.columns:
        column = frame[name]
        origin = None if values == "levels" else 0.0
        if values == "prices":
            column = pd.Series(np.log(column.where(column > 0)))
            origin = float(column.dropna().iloc[0]) if column.count() else 0.0
            column = column.diff()
        column = column.dropna() / (100 if values == "percent" else 1)
        reason = None
        if complete_only and frame[name].isna().any():
            reason = "not complete over the period"
        elif not np.isfinite(column).all():
            reason = "not finite"
        elif column.nunique() < 2:
            reason = "constant"
        dates = column.index.to_numpy("datetime64[us]") if dated else None
        series.append(CleanSeries(name, column.to_numpy(), dates, origin, (), reason))
    return CleanPanel(series, values, frequency or "unknown", [])
