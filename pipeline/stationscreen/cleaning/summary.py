"""A cleaned panel described for `inspect`, and written back to a file."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from stationscreen.model.panel import Panel
from stationscreen.model.series import CleanPanel
from stationscreen.support.errors import InputError
from stationscreen.support.spreadsheet import write_csv


def summarize(panel: Panel, clean: CleanPanel) -> dict[str, Any]:
    """What was read and what would be tested, ready for JSON."""
    index, grid = panel.frame.index, panel.frame.to_numpy()

    def day(row: int) -> str | None:
        return index[row].date().isoformat() if isinstance(index, pd.DatetimeIndex) else None

    series = []
    for column, one in zip(grid.T, clean.series, strict=True):
        rows = np.flatnonzero(np.isfinite(column))
        series.append(
            {
                "name": one.name,
                "count": len(rows),
                "first_date": day(rows[0]) if len(rows) else None,
                "last_date": day(rows[-1]) if len(rows) else None,
                "last_value": float(column[rows[-1]]) if len(rows) else None,
                "tested": 0 if one.skip_reason else len(one.values),
                "alerts": list(one.alerts),
                "skip_reason": one.skip_reason,
            }
        )
    return {
        **panel.provenance(),
        "rows": len(index),
        "cells": int(np.isfinite(grid).sum()),
        "first_date": day(0),
        "last_date": day(-1),
        "frequency": clean.frequency,
        "values": clean.values,
        "notes": clean.notes,
        "series": series,
    }


def export_panel(clean: CleanPanel, path: Path) -> None:
    """Write the series that would be tested as a wide CSV or Parquet file."""
    columns = {
        one.name: pd.Series(one.values, index=one.dates)
        for one in clean.series
        if one.skip_reason is None
    }
    if not columns:
        raise InputError("--export: every series is skipped, so there is nothing to write")
    frame = pd.DataFrame(columns)
    frame.index.name = "date" if isinstance(frame.index, pd.DatetimeIndex) else "row"
    try:
        if path.suffix.lower() == ".csv":
            write_csv(frame, path, index=True)
        else:
            frame.reset_index(allow_duplicates=True).to_parquet(path, index=False)
    except OSError as error:
        raise InputError(f"--export: cannot write {path}: {error.strerror or error}") from None
